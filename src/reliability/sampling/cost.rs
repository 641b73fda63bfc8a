//! What a call of the model costs, judged from its graph. A clock would make results differ between runs.

use std::sync::Arc;

use crate::graph::Node;
use crate::model::StandardModel;

/// Work is reckoned in nanoseconds of one present-day core.
pub const MILLISECOND: f64 = 1e6;

/// The default limit on the runs of an outside program.
pub const COSTLY_CALLS: u64 = 2000;

/// The work of drawing one point and evaluating the model there.
pub fn work_per_call(standard: &StandardModel) -> f64 {
    let graph = standard.graph();
    let declared: Vec<_> = standard.model().graph.operators().map(|op| Arc::as_ptr(op).addr()).collect();
    let work_of = |id| match graph.node(id) {
        _ if !graph.reads(id).random => 0.0,
        Node::Call(index) => {
            let (operator, arguments) = graph.call_parts(index);
            // What the script itself calls is an equation to solve; the rest are distributions, or
            // searches over a box of intervals.
            let is_implicit = declared.contains(&Arc::as_ptr(operator).addr());
            if is_implicit {
                300.0 + 30.0 * (arguments.len() + operator.output_count()) as f64
            } else {
                2.0 + 0.25 * operator.work() as f64
            }
        }
        Node::Leaf(_) => 1.2,
        _ => 0.25,
    };
    1.0 + graph.reachable(standard.outputs()).into_iter().map(work_of).sum::<f64>()
}

/// A power of ten that takes some tens of seconds at most.
pub fn default_max_calls(standard: &StandardModel, work_per_call: f64) -> u64 {
    if standard.is_costly() {
        return COSTLY_CALLS;
    }
    10u64.pow((40_000.0 * MILLISECOND / work_per_call).log10().clamp(6.0, 9.0) as u32)
}
