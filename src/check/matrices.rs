//! Sizes, products and transposes of arrays.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::functions::Builtin;
use super::value::shape_description;
use super::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::graph::{Binary, Graph, LinearMap, NodeId, Unary};
use crate::span::Span;
use crate::syntax::tree::{Call, Link, Operator};

/// A constant matrix with more entries than this multiplies as one node, and not as a node for each term.
const LARGEST_SPELT_OUT: usize = 2500;

/// How many multiplications of plain numbers cost as much as one step of expansion.
pub(super) const FLOPS_IN_A_STEP: usize = 200;

#[rustfmt::skip]
pub const FUNCTIONS: &[Builtin] = &[
    Builtin::new("size", &["array", "index"], "The length of an array; for a matrix, along index 1 (rows) or 2 (columns).", size),
    Builtin::new("matmul", &["A", "B"], "The matrix product. A vector counts as a row on the left and as a column on the right.", matmul),
    Builtin::new("dot", &["a", "b"], "The scalar product of two vectors.", dot),
    Builtin::new("norm", &["a"], "The root of the sum of the squares of an array's elements.", norm),
    Builtin::new("transpose", &["A"], "A matrix with its rows and columns exchanged.", transpose),
];

impl Checker<'_> {
    /// On matrices, `*`, `/` and `^` work by element in some languages and by matrix in others, so here they
    /// do neither.
    #[inline(never)]
    pub(super) fn refuse_ambiguous(&mut self, left: &Value, link: &Link, right: &Value) -> Outcome<()> {
        let (left, right) = (left.shape().len(), right.shape().len());
        let help = match link.operator {
            Operator::Multiply if left.min(right) > 0 && left.max(right) > 1 => {
                "write `matmul(A, B)` for the matrix product"
            }
            Operator::Divide if right > 1 => "write `linsolve(K, f)` to solve K u = f",
            Operator::Power if left.max(right) > 1 => "write `matmul(A, A)` for the square of a matrix",
            _ => return Ok(()),
        };
        let symbol = link.operator.symbol();
        let message = format!("`{symbol}` on a matrix could be read in two ways");
        let help = format!("{help}; to work by element, declare an array: `let C[i in 1..n, j in 1..n] = …`");
        self.fail(Diagnostic::error("wrong_shape", link.span, message).with_help(help))
    }
}

fn size(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let (array, index) = match checker.plain_arguments(call)?[..] {
        [array] => (array, None),
        [array, index] => (array, Some(checker.whole(index, "the number of an index")?)),
        _ => return checker.wrong_count(call, "1 or 2 arguments", "size(x)` or `size(K, 1)"),
    };
    let value = checker.value(array)?;
    let length = match (value.shape(), index) {
        ([], _) => return checker.wrong_kind(&value, array.span, "an array"),
        ([length], None) => Some(length),
        (shape, index) => index.and_then(|index| shape.get(usize::try_from(index - 1).ok()?)),
    };
    match length {
        Some(&length) => Ok(checker.constant_value(length as f64)),
        None => {
            let message = format!("say which length of {} is meant", value.description());
            checker.wrong_shape(
                call.span,
                message,
                "write `size(K, 1)` for the rows, or `size(K, 2)` for the columns",
            )
        }
    }
}

fn transpose(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [matrix] = checker.arguments(call)?;
    let (shape, nodes) = checker.numbers(matrix)?;
    let [rows, columns] = shape[..] else {
        let message = format!("`transpose` takes a matrix, but this is {}", shape_description(&shape));
        return checker.wrong_shape(
            matrix.span,
            message,
            "a vector needs none: `matmul` takes it as a row or a column",
        );
    };
    Ok(Value::of_nodes(vec![columns, rows], &transposed(&nodes, rows, columns)))
}

pub(super) fn transposed(nodes: &[NodeId], rows: usize, columns: usize) -> Vec<NodeId> {
    (0..columns).flat_map(|j| (0..rows).map(move |i| nodes[i * columns + j])).collect()
}

fn norm(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [array] = checker.arguments(call)?;
    let (_, nodes) = checker.numbers(array)?;
    let square = inner_product(&mut checker.model.graph, &nodes, &nodes, call.span);
    Ok(Value::Number(checker.model.graph.unary(Unary::Sqrt, square, call.span)))
}

fn dot(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [first, second] = checker.arguments(call)?;
    let ((one, a), (other, b)) = (checker.numbers(first)?, checker.numbers(second)?);
    if one.len() != 1 || one != other {
        let (one, other) = (shape_description(&one), shape_description(&other));
        let message = format!("`dot` takes two vectors of one length, but has {one} and {other}");
        return checker.wrong_shape(call.span, message, "for a product with a matrix, write `matmul(A, b)`");
    }
    Ok(Value::Number(inner_product(&mut checker.model.graph, &a, &b, call.span)))
}

fn matmul(checker: &mut Checker, call: &Call) -> Outcome<Value> {
    let [first, second] = checker.arguments(call)?;
    let ((one, a), (other, b)) = (checker.numbers(first)?, checker.numbers(second)?);
    if !(1..=2).contains(&one.len()) || !(1..=2).contains(&other.len()) || one.last() != other.first() {
        let message =
            format!("{} cannot be multiplied by {}", shape_description(&one), shape_description(&other));
        return checker.wrong_shape(
            call.span,
            message,
            "the first needs as many columns as the second has rows",
        );
    }
    let (leading, trailing) = (&one[..one.len() - 1], &other[1..]);
    let (rows, inner, columns) = (leading.iter().product(), other[0], trailing.iter().product());
    let shape = [leading, trailing].concat();
    checker.item_count(&shape, call.span)?;
    let by_columns = transposed(&b, inner, columns);
    let products = column_products(checker, &a, &by_columns, [rows, inner, columns], call.span)?;
    Ok(Value::of_nodes(shape, &transposed(&products, columns, rows)))
}

/// The matrix `a` times each of the `vectors`, one product after another.
fn column_products(
    checker: &mut Checker,
    a: &[NodeId],
    vectors: &[NodeId],
    sizes: [usize; 3],
    span: Span,
) -> Outcome<Vec<NodeId>> {
    let [rows, inner, columns] = sizes;
    let large = (a.len() > LARGEST_SPELT_OUT).then_some(a);
    let known = large.and_then(|a| {
        a.iter().map(|&node| checker.model.graph.as_constant(node)).collect::<Option<Vec<_>>>()
    });
    let map = known.map(|entries| Arc::new(LinearMap::new(DMatrix::from_row_slice(rows, inner, &entries))));
    let mut products = Vec::new();
    for vector in (0..columns).map(|j| &vectors[j * inner..][..inner]) {
        if let Some(map) = &map {
            checker.spend(a.len() / FLOPS_IN_A_STEP, span)?;
            products.extend(checker.model.graph.call(map.clone(), vector, span).iter());
            continue;
        }
        for row in (0..rows).map(|i| &a[i * inner..][..inner]) {
            checker.spend(2 * inner, span)?;
            products.push(inner_product(&mut checker.model.graph, row, vector, span));
        }
    }
    Ok(products)
}

fn inner_product(graph: &mut Graph, a: &[NodeId], b: &[NodeId], span: Span) -> NodeId {
    let terms: Vec<_> = a.iter().zip(b).map(|(&a, &b)| graph.binary(Binary::Multiply, a, b, span)).collect();
    graph.reduce(Binary::Add, &terms, span).unwrap_or_else(|| graph.constant(0.0))
}
