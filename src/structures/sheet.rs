//! Arithmetic on nodes of the graph, so that formulas can be nested as they are written.

use std::cell::RefCell;
use std::sync::Arc;

use crate::graph::{Binary, Graph, Node, NodeId, Operator, Unary};
use crate::span::Span;

pub struct Sheet<'a> {
    graph: RefCell<&'a mut Graph>,
    span: Span,
}

impl<'a> Sheet<'a> {
    pub fn new(graph: &'a mut Graph, span: Span) -> Self {
        Self { graph: RefCell::new(graph), span }
    }

    pub fn number(&self, value: f64) -> NodeId {
        self.graph.borrow_mut().constant(value)
    }

    pub fn known(&self, node: NodeId) -> Option<f64> {
        self.graph.borrow().as_constant(node)
    }

    pub fn is_zero(&self, node: NodeId) -> bool {
        self.known(node) == Some(0.0)
    }

    pub fn is_random(&self, node: NodeId) -> bool {
        self.graph.borrow().reads(node).random
    }

    pub fn node(&self, node: NodeId) -> Node {
        self.graph.borrow().node(node)
    }

    pub fn unary(&self, operation: Unary, x: NodeId) -> NodeId {
        self.graph.borrow_mut().unary(operation, x, self.span)
    }

    pub fn binary(&self, operation: Binary, a: NodeId, b: NodeId) -> NodeId {
        self.graph.borrow_mut().binary(operation, a, b, self.span)
    }

    pub fn call(&self, operator: Arc<dyn Operator>, arguments: &[NodeId]) -> Arc<[NodeId]> {
        self.graph.borrow_mut().call(operator, arguments, self.span)
    }

    pub fn add(&self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Subtract, a, b)
    }

    /// A factor of zero stands for something that is absent, such as a load, and takes the other with it.
    pub fn multiply(&self, a: NodeId, b: NodeId) -> NodeId {
        if self.is_zero(a) || self.is_zero(b) {
            self.number(0.0)
        } else {
            self.binary(Binary::Multiply, a, b)
        }
    }

    pub fn divide(&self, a: NodeId, b: NodeId) -> NodeId {
        if self.is_zero(a) { a } else { self.binary(Binary::Divide, a, b) }
    }

    pub fn scale(&self, factor: f64, x: NodeId) -> NodeId {
        self.multiply(self.number(factor), x)
    }

    pub fn power(&self, x: NodeId, exponent: f64) -> NodeId {
        self.binary(Binary::Power, x, self.number(exponent))
    }

    pub fn sum(&self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        terms.into_iter().fold(self.number(0.0), |sum, term| self.add(sum, term))
    }

    /// The sum of each node times its number.
    pub fn combine(&self, terms: &[(f64, NodeId)]) -> NodeId {
        self.sum(terms.iter().map(|&(factor, x)| self.scale(factor, x)))
    }

    pub fn dot(&self, a: &[NodeId], b: &[NodeId]) -> NodeId {
        self.sum(a.iter().zip(b).map(|(&a, &b)| self.multiply(a, b)))
    }

    pub fn cross(&self, a: &[NodeId], b: &[NodeId]) -> NodeId {
        self.subtract(self.multiply(a[0], b[1]), self.multiply(a[1], b[0]))
    }

    pub fn norm(&self, vector: &[NodeId]) -> NodeId {
        self.unary(Unary::Sqrt, self.dot(vector, vector))
    }

    /// `a` at 0 and `b` at 1.
    pub fn between(&self, a: NodeId, b: NodeId, fraction: NodeId) -> NodeId {
        self.add(a, self.multiply(fraction, self.subtract(b, a)))
    }

    /// From the constant term upwards.
    pub fn polynomial(&self, coefficients: &[NodeId], x: NodeId) -> NodeId {
        coefficients.iter().rfold(self.number(0.0), |sum, &next| self.add(next, self.multiply(sum, x)))
    }
}
