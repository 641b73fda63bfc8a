//! A surrogate that stands in the graph for an expression, and is fitted when an analysis first reads it.

mod axis;
mod fit;
mod recipe;

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub use axis::{Axis, Scale};
pub use fit::{Fit, Sample};
pub use recipe::{Form, MOST_POINTS, Plan, Recipe, Shape};

use super::{MOST_VARIABLES, SurfaceOperator};
use crate::digits::assignments;
use crate::graph::{
    BlockEvaluator, BlockKernel, Evaluator, Expansion, Graph, Leaf, Node, NodeId, Operator, Tally, Tape,
};
use crate::model::{Answer, Model, NoAnswer, Reason};
use crate::span::Span;
use crate::surrogate::block_of;

/// The share of a plan's runs that may fail before the fit is refused.
const MOST_GAPS: f64 = 0.1;

#[derive(Debug)]
pub struct StandIn {
    pub name: String,
    pub recipe: Recipe,
    /// The expression that it stands for, in the model's graph.
    pub truth: NodeId,
    pub leaves: Vec<Leaf>,
    pub axes: Vec<Axis>,
    tape: Arc<Tape>,
    source: Arc<str>,
    has_costly_truth: bool,
    /// Until an analysis starts it has no value, so that checking a script never runs anything.
    is_armed: AtomicBool,
    uses: AtomicU64,
    fit: OnceLock<Answer<(Arc<Fit>, Option<String>)>>,
}

/// Why an expression can have no surrogate.
pub enum Unsuitable {
    /// This design variable has a range without an end.
    Unbounded(String),
    Other(String),
}

impl StandIn {
    /// Adds a surrogate of `truth`, which reads only variables and intervals, to the model's graph.
    pub fn declare(
        model: &mut Model,
        name: String,
        truth: NodeId,
        recipe: Recipe,
        span: Span,
    ) -> Result<NodeId, Unsuitable> {
        let leaves = model.graph.leaves(&[truth]);
        if !(1..=MOST_VARIABLES).contains(&leaves.len()) {
            let count = leaves.len();
            return Err(Unsuitable::Other(format!(
                "it reads {count} variables, and a surrogate takes from 1 to {MOST_VARIABLES}"
            )));
        }
        recipe.points(leaves.len()).map_err(Unsuitable::Other)?;
        let axes: Result<_, _> = leaves.iter().map(|&leaf| Axis::of(model, leaf, recipe.reach)).collect();
        let arguments: Vec<_> = leaves.iter().map(|&leaf| model.graph.leaf(leaf)).collect();
        let stand_in = Self {
            axes: axes.map_err(Unsuitable::Unbounded)?,
            tape: Tape::new(&model.graph, &leaves, &[truth]),
            source: model.source.clone(),
            has_costly_truth: model.graph.reads(truth).costly,
            is_armed: AtomicBool::new(false),
            uses: AtomicU64::new(0),
            fit: OnceLock::new(),
            name,
            recipe,
            truth,
            leaves,
        };
        Ok(model.graph.call(Arc::new(stand_in), &arguments, span)[0])
    }

    pub fn all(graph: &Graph) -> impl Iterator<Item = &Self> {
        graph.operators().filter_map(|operator| (&**operator as &dyn Any).downcast_ref())
    }

    /// The surrogate whose value this node is.
    pub fn at(graph: &Graph, node: NodeId) -> Option<&Self> {
        let Node::Output(call, _) = graph.node(node) else { return None };
        let Node::Call(index) = graph.node(call) else { return None };
        (&**graph.call_parts(index).0 as &dyn Any).downcast_ref()
    }

    /// Those that `roots` read, each with its node.
    pub fn under<'a>(graph: &'a Graph, roots: &[NodeId]) -> Vec<(NodeId, &'a Self)> {
        graph.reachable(roots).into_iter().filter_map(|node| Some((node, Self::at(graph, node)?))).collect()
    }

    /// From now on it may run the true expression.
    pub fn arm(&self) {
        self.is_armed.store(true, Relaxed);
    }

    /// The points at which it has been read so far.
    pub fn uses(&self) -> u64 {
        self.uses.load(Relaxed)
    }

    /// The runs behind its fit; none until it is fitted.
    pub fn runs(&self) -> usize {
        self.fit.get().and_then(|fit| fit.as_ref().ok()).map_or(0, |fit| fit.0.sample.values.len())
    }

    /// The fit, and a warning about runs that failed. It is made at the first call.
    pub fn fit(&self) -> Answer<&(Arc<Fit>, Option<String>)> {
        if !self.is_armed.load(Relaxed) {
            let message = format!(
                "the surrogate `{0}` has no value until an analysis runs; write `run evaluate({0})`",
                self.name
            );
            return Err(NoAnswer::new(Reason::NotApplicable, message));
        }
        self.fit.get_or_init(|| self.make_fit()).as_ref().map_err(Clone::clone)
    }

    /// The true values at these points, from one batch of runs; not finite where there is none.
    pub fn run(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let mut values = vec![0.0; points.len()];
        BlockEvaluator::new(&self.tape, &[]).evaluate(&block_of(points), points.len(), &mut values);
        values
    }

    /// Why the true expression has no value at a point.
    pub fn explain(&self, point: &[f64]) -> String {
        let mut evaluator = Evaluator::new(self.tape.clone());
        evaluator.move_to(point);
        let cause = evaluator.undefined(0).map_or_else(
            || "it has no finite value".into(),
            |undefined| {
                format!("{} (on line {})", undefined.cause, undefined.span.line_and_column(&self.source).0)
            },
        );
        format!(
            "{cause} at {}",
            assignments(self.axes.iter().map(|axis| axis.name.as_str()).zip(point.to_vec()))
        )
    }

    fn make_fit(&self) -> Answer<(Arc<Fit>, Option<String>)> {
        let refusal = |reason, why: String| {
            NoAnswer::new(reason, format!("the surrogate `{}` cannot be fitted: {why}", self.name))
        };
        let unfit = |why: String| {
            refusal(Reason::NotApplicable, format!("{why}; give it another plan or more points"))
        };
        let points = place(&self.axes, &self.recipe.points(self.axes.len()).map_err(unfit)?);
        let values = self.run(&points);
        let (good, gaps): (Vec<_>, Vec<_>) =
            points.into_iter().zip(values).partition(|run| run.1.is_finite());
        let count = good.len() + gaps.len();
        let found = gaps
            .first()
            .map(|gap| format!("{} of its {count} runs gave no value: {}", gaps.len(), self.explain(&gap.0)));
        if let Some(found) = found.as_ref().filter(|_| gaps.len() as f64 > MOST_GAPS * count as f64) {
            return Err(refusal(
                Reason::ModelError,
                format!("{found}. Mend the model there, or lower `reach`"),
            ));
        }
        let (points, values) = good.into_iter().unzip();
        let fit = Fit::new(self.recipe.form, &self.axes, Sample { points, values }).map_err(unfit)?;
        let warning =
            found.map(|found| format!("`{}` has values where the model has none. {found}", self.name));
        Ok((Arc::new(fit), warning))
    }

    fn operator(&self, uses: usize) -> Answer<SurfaceOperator> {
        self.uses.fetch_add(uses as u64, Relaxed);
        Ok(SurfaceOperator(self.fit()?.0.clone()))
    }
}

/// The distinct points, in the variables' own units, of a plan in the cube.
pub fn place(axes: &[Axis], plan: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut points = Vec::with_capacity(plan.len());
    for places in plan {
        let point: Vec<f64> = axes.iter().zip(places).map(|(axis, &place)| axis.at(place)).collect();
        if !points.contains(&point) {
            points.push(point);
        }
    }
    points
}

impl Operator for StandIn {
    fn name(&self) -> String {
        format!("the surrogate `{}`", self.name)
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        Ok(self.operator(1).map_err(|cause| cause.message)?.expansion(arguments, outputs))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Blocks { stand_in: self, fixed: fixed.to_vec() }))
    }

    /// Where it stands for a program, `calls` is that program's runs, even if there were none.
    fn tallies(&self) -> Vec<Tally> {
        let runs = self.has_costly_truth.then_some(Tally { field: "calls", part: None, count: 0 });
        runs.into_iter().chain([Tally { field: "surrogate_calls", part: None, count: self.uses() }]).collect()
    }
}

struct Blocks {
    stand_in: Arc<StandIn>,
    fixed: Vec<Option<f64>>,
}

impl BlockKernel for Blocks {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        match self.stand_in.operator(outputs[0].len()) {
            Ok(operator) => operator.fill(&self.fixed, arguments, outputs[0]),
            Err(_) => outputs[0].fill(f64::NAN),
        }
    }
}
