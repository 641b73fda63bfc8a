//! Where the design variables stand: at their start, or where the last optimization left them.

use std::collections::HashMap;

use crate::analysis::Job;
use crate::graph::{Leaf, NodeId};
use crate::model::{Answer, DesignVariable, Model, NoAnswer, Reason};
use crate::record::Findings;

/// Variables go by name, since each `run` has a model of its own.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    /// Each variable that the last optimization saw, with its optimum if there is a single one.
    optimum: HashMap<String, Option<f64>>,
    /// Why there is no single optimum, and what to do about it.
    obstacle: String,
}

impl Standing {
    /// Where an optimization leaves the design.
    pub fn after(job: &Job, findings: &Findings) -> Self {
        let optimum = findings.optimum.as_deref().filter(|_| job.swept.is_empty());
        let variables = job.model.designs.iter().enumerate();
        let (what, remedy) = if !job.swept.is_empty() {
            ("was swept", "add one without `for`")
        } else if findings.status.is_answer() {
            ("gave a front, not one design", "choose a design from it and fix it with `--set`")
        } else {
            ("gave no answer", "mend that first")
        };
        let line = job.span.line_and_column(&job.model.source).0;
        Self {
            optimum: variables
                .map(|(i, variable)| (variable.name.clone(), optimum.map(|at| at[i])))
                .collect(),
            obstacle: format!(
                "the `run {}` on line {line} {what}: {remedy}, or move this above it",
                job.spec.name
            ),
        }
    }

    /// The design at which to analyse `roots`, unless they depend on a variable that has no value.
    pub fn design_for(&self, model: &Model, roots: &[NodeId]) -> Answer<Vec<f64>> {
        let is_open = |variable: &DesignVariable| self.value(variable).is_none();
        if model.designs.iter().any(is_open) {
            for leaf in model.influences(roots) {
                if let Leaf::Design(index) = leaf
                    && is_open(&model.designs[index])
                {
                    let name = &model.designs[index].name;
                    let message = format!("`{name}` has no value here, because {}", self.obstacle);
                    return Err(NoAnswer::new(Reason::NotApplicable, message));
                }
            }
        }
        Ok(model.designs.iter().map(|variable| self.value(variable).unwrap_or(variable.start)).collect())
    }

    /// The design variables that have a value.
    pub fn known(&self, model: &Model) -> Vec<(String, f64)> {
        let known = |variable: &DesignVariable| Some((variable.name.clone(), self.value(variable)?));
        model.designs.iter().filter_map(known).collect()
    }

    pub fn value(&self, variable: &DesignVariable) -> Option<f64> {
        match self.optimum.get(&variable.name) {
            Some(&optimum) if !variable.fixed => optimum,
            _ => Some(variable.start),
        }
    }
}
