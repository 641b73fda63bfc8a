//! A structure at the means: its displacements, forces and reactions, and its drawings.

mod drawing;
mod survey;
mod tables;

use std::sync::Arc;

pub use survey::at_means;

use self::survey::Survey;
use super::{AnalysisSpec, Job, Subject};
use crate::model::{Answer, Context, Model};
use crate::record::{Figure, Findings};
use crate::structures::Structure;

pub const ANALYSES: &[AnalysisSpec] = &[AnalysisSpec {
    name: "statics",
    doc: "Solves a structure with every random variable at its mean, and lists and draws what it finds.",
    subject: Subject::Structure,
    options: &[],
    verify: |_| Ok(()),
    run: statics,
}];

fn statics(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let is_target = |structure: &&Arc<Structure>| structure.name() == job.event().name;
    let structure = job.model.structures.iter().find(is_target).expect("the checker lists every structure");
    context.calls.add(1);
    let survey = Survey::new(&job.model, structure, design)?;
    let mut findings =
        Findings::by(format!("finite elements at the means, {} equations", structure.equation_count()));
    tables::report(&survey, &mut findings);
    if context.wants_figures {
        findings.figures = drawing::material(&survey).into_iter().chain(drawing::response(&survey)).collect();
    }
    Ok(findings)
}

/// Each structure of the model at a design, for the report of an optimization.
pub fn drawings(model: &Model, design: &[f64]) -> Vec<Figure> {
    const MOST_DRAWN: usize = 6;
    let (mut figures, mut last_name) = (Vec::new(), "");
    let is_cheap = |numbers: Vec<_>| numbers.into_iter().all(|node| !model.graph.reads(node).costly);
    for structure in
        model.structures.iter().filter(|structure| is_cheap(structure.layout.numbers())).take(MOST_DRAWN)
    {
        let Ok(survey) = Survey::new(model, structure, design) else { continue };
        if std::mem::replace(&mut last_name, &structure.layout.name) != structure.layout.name {
            figures.extend(drawing::material(&survey));
        }
        figures.extend(drawing::response(&survey));
    }
    figures
}
