//! Nodes that are more than an elementary operation: several outputs, and a derivative rule of their own.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::{Interval, Undefined};

/// A function y = f(x) from many numbers to many. The same arguments must always give the same outputs.
pub trait Operator: Any + Debug + Send + Sync {
    /// The operation as a message names it.
    fn name(&self) -> String;

    fn output_count(&self) -> usize;

    /// Writes the outputs, and returns what can give the derivatives there; that should do no work until
    /// it is asked. No argument is NaN. An error says why there is no value, and the outputs become NaN.
    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String>;

    /// A faster way through many points than one `expand` each. `fixed` holds the arguments that are the
    /// same at all of them. The kernel is shared by all threads.
    fn block_kernel(self: Arc<Self>, _fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        None
    }

    /// Narrows `outputs`, which come as [`Interval::UNKNOWN`], to what the arguments allow.
    fn enclose(&self, _arguments: &[Interval], _outputs: &mut [Interval]) {}

    /// Whether each evaluation counts, so that none may be made while a script is only being checked.
    fn is_costly(&self) -> bool {
        false
    }

    /// About how many elementary operations one evaluation takes, if that is many.
    fn work(&self) -> usize {
        0
    }

    /// Whether it gets arguments that are NaN after all, because a branch inside it may not need them.
    fn takes_undefined(&self) -> bool {
        false
    }

    /// Running totals of work done, such as runs of a program.
    fn tallies(&self) -> Vec<Tally> {
        Vec::new()
    }
}

/// The derivatives of an operator at one point. Each method finds its result zeroed, and writes NaN where
/// it has none. Entries of arguments that are not `wanted` are ignored and need not be worked out.
pub trait Expansion: Send {
    /// `change = J * direction`.
    fn forward(&mut self, direction: &[f64], change: &mut [f64]);

    /// `gradient = J' * weights`.
    fn reverse(&mut self, weights: &[f64], wanted: &[bool], gradient: &mut [f64]);

    /// `product = H * direction`, where H is the Hessian of `weights . outputs`.
    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]);

    /// Says which arguments the next calls of `forward` will move, so that their slopes can be found together.
    fn foresee(&mut self, _moved: &[bool]) {}

    /// Why the outputs are NaN, for an operator that can point at a place inside itself.
    fn undefined(&self) -> Option<Undefined> {
        None
    }

    /// Whether this output has a corner exactly here, so that its derivatives are those of one side.
    fn has_corner(&self, _output: usize) -> bool {
        false
    }
}

/// An operator over many points, with some arguments fixed.
pub trait BlockKernel: Send + Sync {
    /// `arguments` holds a column for each argument that is not fixed, and `outputs` one for each output;
    /// all have the same length. Where there is no value, or an argument is NaN, the outputs are NaN.
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]);
}

/// A count that a result reports as its increase over the analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    /// The field of the result. Tallies of the field `calls` take the place of the count of points.
    pub field: &'static str,
    /// The key within the field, if the field is broken down by name.
    pub part: Option<String>,
    pub count: u64,
}
