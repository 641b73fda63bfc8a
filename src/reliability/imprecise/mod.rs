//! Bounds on probabilities and quantiles where some quantities are known only to lie in intervals.
//!
//! In interval Monte Carlo (Xiao 2015) a point of standard space stands for a box of inputs. The least and the
//! greatest response on that box are two ordinary functions of the point, which the ordinary samplers take.

mod convolution;
mod edges;
mod enclosure;
mod envelope;
mod monotone;
mod parameters;
mod pbox;
mod response;
mod sampled;
mod search;
mod stand_in;

use std::sync::Arc;

pub use convolution::{Convolution, Slicing, convolve};
pub use edges::Edges;
pub use pbox::{Distance, Spread};
pub use response::{Extremes, Treatment};
pub use sampled::{Bound, Effort, pf_bounds, spread};
pub use stand_in::{Plan, StandIn, stand_in};

use crate::graph::NodeId;
use crate::model::Model;

/// The sign that turns the search for each end, lower and then upper, into a search for a least value.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// What is to be bounded, and how.
#[derive(Clone)]
pub struct Question<'a> {
    pub model: Arc<Model>,
    pub node: NodeId,
    pub design: &'a [f64],
    pub over: Over,
    pub extremes: Extremes,
}

impl Question<'_> {
    pub fn is_costly(&self) -> bool {
        self.model.graph.reads(self.node).costly
    }
}

/// The distributions that the bounds hold for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Over {
    /// All that lie between the edges of each variable's probability box.
    Envelope,
    /// The named families, with one fixed value for each interval.
    Family,
}
