//! The analyses that `run` can name. Each is described once, and turns a method's result into findings.

mod bounds;
mod data;
mod first_order;
mod optimize;
mod options;
mod sampling;
mod structure;
mod surrogate;

use std::sync::Arc;

pub use data::annotate;
pub use options::{OptionFault, OptionKind, OptionSpec, OptionValue, Options};
pub use structure::at_means;

use crate::external::host_of;
use crate::model::{Answer, Context, Event, Model, NoAnswer, Reason};
use crate::record::Findings;
use crate::span::Span;

/// Every analysis, in the order of the manual.
pub fn analyses() -> impl Iterator<Item = &'static AnalysisSpec> {
    [
        sampling::ANALYSES,
        first_order::ANALYSES,
        optimize::ANALYSES,
        surrogate::ANALYSES,
        bounds::ANALYSES,
        data::ANALYSES,
        structure::ANALYSES,
    ]
    .into_iter()
    .flatten()
}

pub fn find_analysis(name: &str) -> Option<&'static AnalysisSpec> {
    analyses().find(|spec| spec.name == name)
}

#[derive(Debug)]
pub struct AnalysisSpec {
    pub name: &'static str,
    /// One line.
    pub doc: &'static str,
    pub subject: Subject,
    pub options: &'static [OptionSpec],
    /// Finds what is wrong before anything runs: options that are missing, in conflict or would be ignored,
    /// or a model that this analysis cannot take. Names, kinds and ranges are already checked.
    pub verify: fn(&Job) -> Result<(), OptionFault>,
    /// Runs at a design, which for an optimization is the start. Findings without an answer go in the `Ok`
    /// side when they have more to show than a message.
    pub run: fn(&Job, &[f64], &Context) -> Answer<Findings>,
}

/// What stands first in an analysis's brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// Nothing: it works on the objectives and requirements.
    DesignProblem,
    /// One limit state. A system may be named too, and the result is `not_applicable`.
    Limit,
    /// A limit state or a system.
    Event,
    /// Any expression that gives one number.
    Expression,
    /// An expression, limit state or system, which may depend on an interval.
    Imprecise,
    /// Two expressions that may depend on intervals, held as the modes of one event.
    Boxes,
    /// One column of data or two, held as the modes of one event.
    Data,
    /// A finite element model, held as a limit of its name that depends on all its numbers.
    Structure,
}

/// One analysis to run: a `run` statement at one value of its sweep.
#[derive(Clone, Debug)]
pub struct Job {
    pub spec: &'static AnalysisSpec,
    /// What stands above the statement, with the swept constant or design variable at its value.
    pub model: Arc<Model>,
    /// `None` for a design problem. An expression is held as if it were a limit.
    pub target: Option<Event>,
    pub options: Options,
    /// Which `run` of the script it comes from, from 0.
    pub run: usize,
    pub span: Span,
    pub swept: Vec<(String, f64)>,
}

impl Job {
    pub fn answer(&self, design: &[f64], context: &Context) -> Answer<Findings> {
        if self.spec.subject == Subject::Limit && self.event().is_system() {
            let (name, system) = (self.spec.name, self.event());
            let message = format!(
                "`{name}` rests on one limit surface, and `{}` is a system; run it on a member, such as `{}`, \
                 or run `reliability` or `form` on the system",
                system.name, system.modes[0].name
            );
            return Err(NoAnswer::new(Reason::NotApplicable, message));
        }
        let findings = surrogate::run_with_surrogates(self, design, context)?;
        // Curvatures need far more exact slopes from an outside program than a design point does.
        let curvatures = findings.fields.get("curvatures").and_then(|field| field.as_array());
        if let Some(host) = curvatures.filter(|all| !all.is_empty()).and_then(|_| host_of(&self.model.graph))
        {
            host.note_curvatures();
        }
        Ok(findings)
    }

    /// The target of an analysis whose subject is not the design problem.
    pub fn event(&self) -> &Event {
        self.target.as_ref().expect("the checker gives a target to each analysis that takes one")
    }
}
