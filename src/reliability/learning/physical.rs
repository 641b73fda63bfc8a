//! The variables in their own units, in which a response is often far simpler than in standard normal space.

use std::cell::RefCell;

use crate::graph::{Leaf, Node};
use crate::model::{BlockFunction, Calls, Event, StandardModel};
use crate::reliability::sampling::point_in_block;
use crate::surrogate::block_of;

pub struct Physical {
    /// Its outputs are the variables, over the coordinates of the true model.
    pub variables: StandardModel,
    function: RefCell<BlockFunction>,
}

impl Physical {
    /// `None` if the variables are linear in the coordinates, so that nothing would be gained.
    pub fn of(event: &Event, truth: &StandardModel, design: &[f64]) -> Option<Self> {
        let model = truth.model();
        let mut leaves = model.graph.reachable(&event.mode_nodes());
        leaves.retain(|&node| matches!(model.graph.node(node), Node::Leaf(Leaf::Random(_))));
        let variables = StandardModel::new(model, &leaves, &Calls::default());
        if variables.coordinates() != truth.coordinates() {
            return None;
        }
        let physical = Self { function: RefCell::new(variables.blocks(design)), variables };
        let diagonal = physical.block(&[0.0, 1.0, 2.0].repeat(truth.dimension()), 3);
        let is_bent = |x: &[f64]| (x[0] - 2.0 * x[1] + x[2]).abs() > 1e-6 * (x[2] - x[0]).abs();
        diagonal.chunks(3).any(is_bent).then_some(physical)
    }

    pub fn block(&self, u: &[f64], count: usize) -> Vec<f64> {
        let mut block = vec![0.0; count * self.variables.outputs().len()];
        self.function.borrow_mut().evaluate(u, count, &mut block);
        block
    }

    pub fn points(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (count, block) = (points.len(), self.block(&block_of(points), points.len()));
        (0..count).map(|i| point_in_block(&block, count, i).collect()).collect()
    }
}
