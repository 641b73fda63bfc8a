//! What an expression of the script stands for.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::{Checker, Outcome};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::model::Event;
use crate::span::Span;
use crate::syntax::tree::{Call, Expr, Name};

#[derive(Clone, Debug)]
pub enum Value {
    Number(NodeId),
    /// A node that is 1 where the condition holds and 0 where it does not.
    Condition(NodeId),
    /// A limit state, which also serves as a number, or a system.
    Event(Arc<Event>),
    Text(Arc<str>),
    Array(Arc<Array>),
    Object(Arc<dyn Object>),
}

/// Values that are not themselves arrays, with the last index running fastest.
#[derive(Debug)]
pub struct Array {
    pub shape: Vec<usize>,
    pub items: Vec<Value>,
}

/// A thing with members, such as a table of data or a structure.
pub trait Object: Any + Debug + Send + Sync {
    /// As a message names it: "a table of data".
    fn description(&self) -> String;

    /// The names that may follow its dot, for completion.
    fn member_names(&self) -> Vec<String>;

    /// `object.name`.
    fn member(&self, checker: &mut Checker, name: &Name) -> Outcome<Value>;

    /// `object.name(arguments)`.
    fn method(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        let message = format!("`{}` of {} takes no arguments", call.name.text, self.description());
        checker.fail(
            Diagnostic::error("wrong_arguments", call.span, message).with_help("leave out the parentheses"),
        )
    }

    /// `object[indices]`.
    fn index(&self, checker: &mut Checker, _indices: &[Expr], span: Span) -> Outcome<Value> {
        let message = format!("{} cannot be indexed", self.description());
        checker.fail(
            Diagnostic::error("bad_index", span, message).with_help("name one of its members after a dot"),
        )
    }
}

impl Value {
    /// An array, or for an empty shape its one item.
    pub fn shaped(shape: Vec<usize>, mut items: Vec<Self>) -> Self {
        debug_assert_eq!(shape.iter().product::<usize>(), items.len());
        if shape.is_empty() { items.remove(0) } else { Self::Array(Arc::new(Array { shape, items })) }
    }

    pub fn of_nodes(shape: Vec<usize>, nodes: &[NodeId]) -> Self {
        Self::shaped(shape, nodes.iter().copied().map(Self::Number).collect())
    }

    /// One number, or else a vector.
    pub fn one_or_array(nodes: &[NodeId]) -> Self {
        Self::of_nodes(if nodes.len() == 1 { Vec::new() } else { vec![nodes.len()] }, nodes)
    }

    /// The length along each index; empty for all but arrays.
    pub fn shape(&self) -> &[usize] {
        if let Self::Array(array) = self { &array.shape } else { &[] }
    }

    /// An array's items, or else the value itself.
    pub fn items(&self) -> &[Self] {
        if let Self::Array(array) = self { &array.items } else { std::slice::from_ref(self) }
    }

    /// The node of a number, a condition, a limit state or a system.
    pub fn node(&self) -> Option<NodeId> {
        match self {
            Self::Number(node) | Self::Condition(node) => Some(*node),
            Self::Event(event) => Some(event.node),
            _ => None,
        }
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.items().iter().filter_map(Self::node).collect()
    }

    pub fn as_object<T: Object>(&self) -> Option<&T> {
        let Self::Object(object) = self else { return None };
        (object.as_ref() as &dyn Any).downcast_ref()
    }

    /// As a message names it: "a 2 by 3 matrix".
    pub fn description(&self) -> String {
        match self {
            Self::Number(_) => "a number".into(),
            Self::Condition(_) => "a condition".into(),
            Self::Event(event) if event.is_system() => "a system".into(),
            Self::Event(_) => "a limit state".into(),
            Self::Text(_) => "text".into(),
            Self::Array(array) => shape_description(&array.shape),
            Self::Object(object) => object.description(),
        }
    }
}

pub fn shape_description(shape: &[usize]) -> String {
    let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
    match shape.len() {
        0 => "a single value".into(),
        1 => format!("an array of {}", lengths[0]),
        2 => format!("a {} matrix", lengths.join(" by ")),
        _ => format!("a {} array", lengths.join(" by ")),
    }
}

/// The indices, from 1, of the item at `offset`.
pub fn indices_at(shape: &[usize], mut offset: usize) -> Vec<usize> {
    let mut indices = vec![0; shape.len()];
    for (index, &length) in indices.iter_mut().zip(shape).rev() {
        *index = offset % length + 1;
        offset /= length;
    }
    indices
}

/// The name of an array's item, such as `K[1,2]`; for an empty shape, the name itself.
pub fn element_name(name: &str, shape: &[usize], offset: usize) -> String {
    if shape.is_empty() {
        return name.to_owned();
    }
    let indices: Vec<_> = indices_at(shape, offset).iter().map(usize::to_string).collect();
    format!("{name}[{}]", indices.join(","))
}
