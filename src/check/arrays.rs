//! Lists, ranges, loops, indexing, and declarations with indices.

use super::checker::Slot;
use super::value::{element_name, indices_at, shape_description};
use super::{Array, Checker, MAX_ARRAY_ITEMS, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::span::Span;
use crate::syntax::tree::{Binding, Declared, Expr, ExprKind, Loops, Operator};

/// Each number of a long range is a node of its own, which costs about this many operations to find.
const STEPS_IN_A_NEW_NUMBER: usize = 2;

/// Makes one element of a declared array, given the element's name.
pub type MakeElement<'m, 'a> = dyn FnMut(&mut Checker<'a>, String) -> Outcome<Value> + 'm;

/// The two ends, if the expression is written as a range.
pub fn range_ends(expression: &Expr) -> Option<[&Expr; 2]> {
    match &expression.bare().kind {
        ExprKind::Binary(first, link) if link.operator == Operator::Range => Some([first, &link.operand]),
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// The number of items in an array of this shape, which is charged as work.
    pub fn item_count(&mut self, shape: &[usize], span: Span) -> Outcome<usize> {
        let size: f64 = shape.iter().map(|&length| length.max(1) as f64).product();
        if size > MAX_ARRAY_ITEMS as f64 {
            let message =
                format!("this has {} elements, and the limit is {MAX_ARRAY_ITEMS}", digits(size, 9));
            let help = "check the ranges; for a continuous quantity, use an interval `[a, b]`";
            return self.fail(Diagnostic::error("too_large", span, message).with_help(help));
        }
        self.spend(size as usize + shape.len(), span)?;
        Ok(shape.iter().product())
    }

    pub fn range(&mut self, [first, last]: [&Expr; 2]) -> Outcome<std::ops::RangeInclusive<i64>> {
        Ok(self.whole(first, "the start of a range")?..=self.whole(last, "the end of a range")?)
    }

    #[inline(never)]
    pub(super) fn range_value(&mut self, first: &Expr, last: &Expr) -> Outcome<Value> {
        let range = self.range([first, last])?;
        let length = self.item_count(&[length_of(&range)], first.span.join(last.span))?;
        self.spend(STEPS_IN_A_NEW_NUMBER * length, first.span.join(last.span))?;
        Ok(Value::shaped(vec![length], range.map(|whole| self.constant_value(whole as f64)).collect()))
    }

    /// `[a, b]`, or `[x for …]`.
    #[inline(never)]
    pub(super) fn list(&mut self, items: &[Expr], span: Span) -> Outcome<Value> {
        let mut values = Vec::with_capacity(items.len());
        for item in items {
            match &item.kind {
                ExprKind::Comprehension(body, loops) => self.for_each(Some(loops), &mut |checker| {
                    values.push(checker.value(body)?);
                    Ok(())
                })?,
                _ => values.push(self.value(item)?),
            }
        }
        self.stack(vec![values.len()], values, span)
    }

    /// An array whose leading indices have this shape. Parts that are arrays add their own indices.
    #[inline(never)]
    pub fn stack(&mut self, mut shape: Vec<usize>, parts: Vec<Value>, span: Span) -> Outcome<Value> {
        let inner = parts.first().map_or(&[][..], Value::shape);
        if let Some(odd) = parts.iter().find(|part| part.shape() != inner) {
            let (one, other) = (shape_description(inner), shape_description(odd.shape()));
            let error = Diagnostic::error("wrong_shape", span, format!("this mixes {one} with {other}"));
            return self.fail(error.with_help("every row of a matrix has the same length"));
        }
        shape.extend(inner);
        self.item_count(&shape, span)?;
        let items =
            if inner.is_empty() { parts } else { parts.iter().flat_map(Value::items).cloned().collect() };
        Ok(Value::shaped(shape, items))
    }

    /// Does something with the loops' names bound to each of their values in turn; once, if there are no loops.
    pub fn for_each(
        &mut self,
        loops: Option<&Loops>,
        body: &mut dyn FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        match loops {
            Some(loops) => self.nested_loops(&loops.bindings, loops.filter.as_ref(), body),
            None => body(self),
        }
    }

    fn nested_loops(
        &mut self,
        bindings: &[Binding],
        filter: Option<&Expr>,
        body: &mut dyn FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let Some((binding, inner)) = bindings.split_first() else {
            return if self.passes(filter)? { body(self) } else { Ok(()) };
        };
        let values = self.loop_values(&binding.domain)?;
        self.descend(binding.span())?;
        let outcome = self.scoped(|checker| {
            let place = checker.bind(&binding.name.text, Value::Text("".into()));
            values.into_iter().try_for_each(|value| {
                checker.rebind(place, value);
                checker.nested_loops(inner, filter, body)
            })
        });
        self.depth -= 1;
        outcome
    }

    fn passes(&mut self, filter: Option<&Expr>) -> Outcome<bool> {
        let Some(filter) = filter else { return Ok(true) };
        let node = self.condition(filter)?;
        Ok(self.as_constant(node, filter.span, "the condition of a `for`")? != 0.0)
    }

    /// The values of a range or a list, or the elements or rows of an array.
    #[inline(never)]
    fn loop_values(&mut self, domain: &Expr) -> Outcome<Vec<Value>> {
        if matches!(domain.kind, ExprKind::List(_)) {
            let inside = Span::new(domain.span.start + 1, domain.span.end - 1);
            return self.fail(
                Diagnostic::error("bad_domain", domain.span, "after `in`, square brackets mean an interval")
                    .with_help(format!(
                        "write a list in braces, `{{{}}}`, or a range such as `1..3`",
                        self.quote(inside)
                    ))
                    .with_fix(domain.span, format!("{{{}}}", inside.text(self.source))),
            );
        }
        let Value::Array(array) = self.value(domain)? else {
            let error =
                Diagnostic::error("bad_domain", domain.span, "a range, a list or an array is needed here");
            return self
                .fail(error.with_help(format!("write `1..{}` to count up to it", self.quote(domain.span))));
        };
        self.spend(array.items.len(), domain.span)?;
        Ok((0..array.shape[0]).map(|row| part(&array, 1, row)).collect())
    }

    #[inline(never)]
    pub(super) fn indexed(&mut self, object: &Expr, indices: &[Expr], span: Span) -> Outcome<Value> {
        let name = object.as_name().filter(|name| self.local(name).is_none());
        if let Some(name) = name
            && let Some(Slot::Growing(array)) = self.globals.get(name)
        {
            return self.earlier_elements(name, array.shape.clone(), object.span, indices, span);
        }
        let array = match self.value(object)? {
            Value::Array(array) => array,
            Value::Object(object) => return object.index(self, indices, span),
            other => return self.not_an_array(&other, object.span),
        };
        let (shape, offsets) = self.selection(&array.shape, object.span, indices, span)?;
        let parts = offsets.into_iter().map(|offset| part(&array, indices.len(), offset)).collect();
        self.stack(shape, parts, span)
    }

    #[inline(never)]
    fn not_an_array(&mut self, value: &Value, span: Span) -> Outcome<Value> {
        let message = format!("`{}` is {}, and has no elements", self.quote(span), value.description());
        let help = "square brackets index an array; to group or multiply, use `*` and round ones";
        self.fail(Diagnostic::error("bad_index", span, message).with_help(help))
    }

    #[inline(never)]
    fn earlier_elements(
        &mut self,
        name: &str,
        whole: Vec<usize>,
        object: Span,
        indices: &[Expr],
        span: Span,
    ) -> Outcome<Value> {
        let (declared, further) = indices.split_at(whole.len().min(indices.len()));
        let (shape, offsets) = self.selection(&whole, object, declared, span)?;
        let made = match self.globals.get(name) {
            Some(Slot::Growing(array)) if declared.len() == whole.len() => array.items.as_slice(),
            _ => &[],
        };
        let Some(parts) = offsets.iter().map(|&offset| made.get(offset).cloned()).collect::<Option<Vec<_>>>()
        else {
            let message = format!("`{}` is used before it is worked out", self.quote(span));
            let help = "an element may use only earlier ones; for equations that hold together, use `solve`";
            return self.fail(Diagnostic::error("bad_index", span, message).with_help(help));
        };
        let is_one_element = shape.is_empty();
        match (self.stack(shape, parts, span)?, further) {
            (value, []) => Ok(value),
            (Value::Array(array), _) if is_one_element => {
                let (shape, offsets) = self.selection(&array.shape, object, further, span)?;
                self.stack(
                    shape,
                    offsets.into_iter().map(|offset| part(&array, further.len(), offset)).collect(),
                    span,
                )
            }
            _ => self.too_many_indices(&whole, object, span),
        }
    }

    /// The shape that these leading indices pick, and the offsets of the parts that they pick.
    #[inline(never)]
    fn selection(
        &mut self,
        whole: &[usize],
        object: Span,
        indices: &[Expr],
        span: Span,
    ) -> Outcome<(Vec<usize>, Vec<usize>)> {
        if indices.len() > whole.len() {
            return self.too_many_indices(whole, object, span);
        }
        let (mut shape, mut offsets) = (Vec::new(), vec![0]);
        for (index, &length) in indices.iter().zip(whole) {
            let (picked_shape, nodes) = self.numbers(index)?;
            let picked = nodes.into_iter().map(|node| {
                let picked = self.as_whole(node, index.span, "an index")?;
                match usize::try_from(picked - 1) {
                    Ok(position) if position < length => Ok(position),
                    _ => self.out_of_range(picked, length, object, index.span),
                }
            });
            let picked = picked.collect::<Outcome<Vec<_>>>()?;
            shape.extend(picked_shape);
            self.item_count(&shape, span)?;
            offsets = offsets
                .iter()
                .flat_map(|offset| picked.iter().map(move |position| offset * length + position))
                .collect();
        }
        self.item_count(&[&shape, &whole[indices.len()..]].concat(), span)?;
        Ok((shape, offsets))
    }

    #[inline(never)]
    fn too_many_indices<T>(&mut self, shape: &[usize], object: Span, span: Span) -> Outcome<T> {
        let message = format!("too many indices: `{}` is {}", self.quote(object), shape_description(shape));
        self.fail(
            Diagnostic::error("bad_index", span, message)
                .with_help(format!("give it at most {}", shape.len())),
        )
    }

    #[inline(never)]
    fn out_of_range<T>(&mut self, index: i64, length: usize, object: Span, span: Span) -> Outcome<T> {
        let message = format!(
            "index {index} is outside `{}`, whose indices run from 1 to {length}",
            self.quote(object)
        );
        let help =
            if index < 1 { "indices start at 1" } else { "check the index against the array's declaration" };
        self.fail(Diagnostic::error("bad_index", span, message).with_help(help))
    }

    /// The lengths of a declaration's indices.
    pub fn declared_shape(&mut self, declared: &Declared) -> Outcome<Vec<usize>> {
        let lengths = declared.indices.iter().map(|index| {
            let range = range_ends(&index.domain).map(|ends| self.range(ends)).transpose()?;
            match range {
                Some(range) if *range.start() == 1 => Ok(length_of(&range)),
                _ => self.fail(
                    Diagnostic::error(
                        "bad_domain",
                        index.domain.span,
                        "an array's indices are a range that starts at 1",
                    )
                    .with_help(format!(
                        "write `{} in 1..n`, and shift the index where it is used",
                        index.name.text
                    )),
                ),
            }
        });
        let shape = lengths.collect::<Outcome<Vec<_>>>()?;
        self.item_count(&shape, declared.span)?;
        Ok(shape)
    }

    /// Does something for each element of a declaration, with its indices bound. It gets the element's offset.
    pub fn for_each_element(
        &mut self,
        declared: &Declared,
        shape: &[usize],
        body: &mut dyn FnMut(&mut Self, usize) -> Outcome<()>,
    ) -> Outcome<()> {
        (0..shape.iter().product()).try_for_each(|offset| {
            self.spend(shape.len(), declared.span)?;
            self.scoped(|checker| {
                for (binding, index) in declared.indices.iter().zip(indices_at(shape, offset)) {
                    let index = checker.constant_value(index as f64);
                    checker.bind(&binding.name.text, index);
                }
                body(checker, offset)
            })
        })
    }

    /// Declares a name, with or without indices. Each element may use the ones made before it.
    pub fn declare_elements(&mut self, declared: &Declared, make: &mut MakeElement<'_, 'a>) -> Outcome<()> {
        let name = &declared.name.text;
        let shape = self.declared_shape(declared)?;
        if shape.is_empty() || self.globals.contains_key(name) {
            return self.for_each_element(declared, &shape, &mut |checker, _| {
                let value = make(checker, name.clone())?;
                checker.declare(name, value);
                Ok(())
            });
        }
        self.globals.insert(name.clone(), Slot::Growing(Array { shape: shape.clone(), items: Vec::new() }));
        let outcome = self.for_each_element(declared, &shape, &mut |checker, offset| {
            let element = make(checker, element_name(name, &shape, offset))?;
            if let Some(Slot::Growing(array)) = checker.globals.get_mut(name) {
                array.items.push(element);
            }
            Ok(())
        });
        if let (Some(Slot::Growing(array)), Ok(())) = (self.globals.remove(name), outcome) {
            let value = self.stack(array.shape, array.items, declared.span)?;
            self.declare(name, value);
        }
        outcome
    }
}

fn length_of(range: &std::ops::RangeInclusive<i64>) -> usize {
    usize::try_from(range.end() - range.start() + 1).unwrap_or(0)
}

/// The part of an array at this offset among its first `fixed` indices: an item, or a row.
fn part(array: &Array, fixed: usize, offset: usize) -> Value {
    let inner = &array.shape[fixed..];
    if inner.is_empty() {
        return array.items[offset].clone();
    }
    let size: usize = inner.iter().product();
    Value::shaped(inner.to_vec(), array.items[offset * size..][..size].to_vec())
}
