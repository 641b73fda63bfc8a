//! The checked problem, free of syntax, and its evaluation in standard normal space.

mod at_means;
mod context;
mod copula;
mod correlation;
mod design;
mod edge;
mod event;
mod fault;
mod field;
mod latest;
mod marginal;
mod measured;
mod no_answer;
mod random;
mod stage;
mod standard;
mod transform;

use std::sync::{Arc, OnceLock};

pub use at_means::AtMeans;
pub use context::{Calls, Context, Progress, ProgressSink};
pub use design::{
    DesignVariable, Domain, Follower, Measure, MeasureKind, Objective, Relation, Requirement, Sense,
};
pub use event::{Event, Logic, Mode};
pub use fault::{Fault, FaultKind};
pub use field::Field;
pub use measured::Fitted;
pub use no_answer::{Answer, NoAnswer, Reason};
pub use random::{Copula, Correlation, CorrelationKind, IntervalQuantity, Moment, RandomVariable};
pub use stage::Stage;
pub use standard::{BlockFunction, StandardFunction, StandardModel};

use self::transform::Transform;
use crate::digits::assignments;
use crate::graph::{Graph, Leaf, NodeId, Tape, Undefined};
use crate::span::Span;
use crate::structures::Structure;

/// All that is declared above one `run`. Arrays are expanded: each element is a variable of its own.
///
/// The graph's leaves index the lists here. A *design* is a value for each design variable, in order,
/// optionally followed by one for each interval quantity.
#[derive(Debug, Default)]
pub struct Model {
    /// The script, kept to quote it in messages.
    pub source: Arc<str>,
    pub graph: Graph,
    pub designs: Vec<DesignVariable>,
    pub randoms: Vec<RandomVariable>,
    pub intervals: Vec<IntervalQuantity>,
    pub correlations: Vec<Correlation>,
    pub copulas: Vec<Copula>,
    pub fields: Vec<Field>,
    pub fits: Vec<Fitted>,
    /// The measurements that analyses look at.
    samples: Vec<Arc<[f64]>>,
    pub measures: Vec<Measure>,
    pub objectives: Vec<Objective>,
    pub requirements: Vec<Requirement>,
    pub followers: Vec<Follower>,
    /// Each finite element model, once for each of its load cases.
    pub structures: Vec<Arc<Structure>>,
    /// How much stood above the runs that have declarations below them.
    stages: Vec<Stage>,
    /// Made at the first analysis, after which nothing may be declared.
    transform: OnceLock<Transform>,
}

impl Clone for Model {
    fn clone(&self) -> Self {
        Self {
            source: self.source.clone(),
            graph: self.graph.clone(),
            designs: self.designs.clone(),
            randoms: self.randoms.clone(),
            intervals: self.intervals.clone(),
            correlations: self.correlations.clone(),
            copulas: self.copulas.clone(),
            fields: self.fields.clone(),
            fits: self.fits.clone(),
            samples: self.samples.clone(),
            measures: self.measures.clone(),
            objectives: self.objectives.clone(),
            requirements: self.requirements.clone(),
            followers: self.followers.clone(),
            structures: self.structures.clone(),
            stages: self.stages.clone(),
            // The copy may be given more variables.
            transform: OnceLock::new(),
        }
    }
}

impl Model {
    pub fn new(source: Arc<str>) -> Self {
        Self { source, ..Self::default() }
    }

    pub fn start_design(&self) -> Vec<f64> {
        self.designs.iter().map(|variable| variable.start).collect()
    }

    /// `design` with the middle of each interval quantity that it leaves out.
    pub fn complete(&self, design: &[f64]) -> Vec<f64> {
        let missing = self.intervals.iter().skip(design.len() - self.designs.len());
        design.iter().copied().chain(missing.map(|range| range.lower.midpoint(range.upper))).collect()
    }

    /// The leaves that a complete design gives values to.
    pub fn design_leaves(&self) -> impl Iterator<Item = Leaf> + use<> {
        (0..self.designs.len()).map(Leaf::Design).chain((0..self.intervals.len()).map(Leaf::Interval))
    }

    /// The values of nodes that read only the design.
    pub fn values_at(&self, nodes: &[NodeId], design: &[f64]) -> Result<Vec<f64>, Undefined> {
        self.graph.evaluate(nodes, &|leaf| self.design_value(leaf, design))
    }

    /// `roots` as functions of every random variable, in its own units, followed by a complete design.
    pub fn physical_tape(&self, roots: &[NodeId]) -> Arc<Tape> {
        let inputs: Vec<_> = (0..self.randoms.len()).map(Leaf::Random).chain(self.design_leaves()).collect();
        Tape::new(&self.graph, &inputs, roots)
    }

    /// The leaves under `roots`, and those that they depend on in turn through the parameters of
    /// distributions and of dependence and through measures; sorted.
    pub fn influences(&self, roots: &[NodeId]) -> Vec<Leaf> {
        let mut roots = roots.to_vec();
        for leaf in self.graph.leaves(&roots) {
            if let Leaf::Measure(index) = leaf {
                roots.push(self.measures[index].subject.node);
            }
        }
        let mut is_read = vec![false; self.randoms.len()];
        for leaf in self.graph.leaves(&roots) {
            if let Leaf::Random(index) = leaf {
                is_read[index] = true;
                roots.extend(&self.randoms[index].arguments);
            }
        }
        let ties = self.correlations.iter().filter(|pair| is_read[pair.first] && is_read[pair.second]);
        roots.extend(ties.map(|pair| pair.value));
        let copulas =
            self.copulas.iter().filter(|copula| copula.variables.iter().any(|&index| is_read[index]));
        roots.extend(copulas.flat_map(|copula| &copula.arguments));
        self.graph.leaves(&roots)
    }

    /// "`sqrt(fc)` on line 3".
    pub fn place(&self, span: Span) -> String {
        const LONGEST_QUOTE: usize = 60;
        let line = span.line_and_column(&self.source).0;
        let text = span.text(&self.source).split_whitespace().collect::<Vec<_>>().join(" ");
        if text.is_empty() {
            "the model".into()
        } else if text.chars().count() > LONGEST_QUOTE {
            format!("line {line}")
        } else {
            format!("`{text}` on line {line}")
        }
    }

    /// The error that names the operation, its line, and the inputs at which it has no value.
    pub fn undefined_at(&self, undefined: &Undefined, inputs: &[(&str, f64)]) -> NoAnswer {
        let mut message = format!("{} (in {})", undefined.cause, self.place(undefined.span));
        if !inputs.is_empty() {
            message += &format!(" at {}", assignments(inputs.iter().copied()));
        }
        NoAnswer::new(Reason::ModelError, message)
    }

    fn design_value(&self, leaf: Leaf, design: &[f64]) -> f64 {
        match leaf {
            Leaf::Design(index) => design[index],
            Leaf::Interval(index) => self.complete(design)[self.designs.len() + index],
            _ => f64::NAN,
        }
    }

    /// The names and values of the variables that `roots` depend on.
    fn named_inputs(&self, roots: &[NodeId], randoms: &[f64], design: &[f64]) -> Vec<(&str, f64)> {
        let named = |leaf| match leaf {
            Leaf::Random(index) => Some((self.randoms[index].name.as_str(), randoms[index])),
            Leaf::Design(index) => Some((self.designs[index].name.as_str(), design[index])),
            _ => None,
        };
        self.influences(roots).into_iter().filter_map(named).collect()
    }

    fn transform(&self) -> &Transform {
        self.transform.get_or_init(|| Transform::new(self))
    }
}
