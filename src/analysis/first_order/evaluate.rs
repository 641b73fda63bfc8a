//! `evaluate`: an expression and its gradient at the means.

use crate::analysis::{AnalysisSpec, Job, OptionFault, Subject};
use crate::graph::Leaf;
use crate::model::{Answer, AtMeans, Context};
use crate::record::{Cell, Findings, Section, Table, by_name};

pub const SPEC: AnalysisSpec = AnalysisSpec {
    name: "evaluate",
    doc: "The value of an expression and its gradient, with each random variable at its mean.",
    subject: Subject::Expression,
    options: &[],
    verify: verify_means,
    run,
};

pub fn verify_means(job: &Job) -> Result<(), OptionFault> {
    match job.model.variable_without_mean(job.event().node, &job.model.start_design()) {
        None => Ok(()),
        Some(variable) => Err(OptionFault::of_run(
            format!("`{}` has no mean to stand at", variable.name),
            format!(
                "its tail is too heavy; truncate it, write `quantile({}, 0.5)`, or use `form`",
                variable.name
            ),
        )),
    }
}

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let (model, node) = (&job.model, job.event().node);
    let mut at_means = AtMeans::new(model, &[node], &context.calls);
    let inputs = 0..at_means.design_inputs().end;
    let value = at_means.evaluator_at(design, &[]).value(0);
    if !value.is_finite()
        && model.graph.as_constant(node).is_none()
        && let Some(fault) = at_means.fault(0..0)
    {
        return Err(fault);
    }
    let reads = model.graph.reads(node);
    let mut findings = Findings::by(match (reads.costly, reads.random) {
        (true, _) => "at the means; an outside program's slopes are its own or by differences",
        (_, true) => "at the means",
        _ => "exact",
    });
    findings.lead_with("value", value, Cell::Number);
    let (evaluator, mut gradient) = (at_means.evaluator_at(design, &[]), vec![0.0; inputs.len()]);
    evaluator.gradient(0, inputs.clone(), &mut gradient);
    let corner = evaluator.corner(0, inputs.clone());
    if !gradient.iter().all(|slope| slope.is_finite()) {
        findings.warnings.extend(at_means.fault(inputs).map(|fault| fault.message));
    } else if let Some(span) = corner {
        findings
            .warnings
            .push(format!("{} has a corner here, so the gradient is that of one side", model.place(span)));
    }
    let names = model
        .randoms
        .iter()
        .map(|random| &*random.name)
        .chain(model.designs.iter().map(|design| &*design.name));
    findings.set("gradient", by_name(names.zip(gradient.iter().map(|slope| slope + 0.0))));
    findings.sections.extend(gradient_table(job, design, &gradient));
    Ok(findings)
}

/// The variables that the expression reads, the most telling random ones first.
fn gradient_table(job: &Job, design: &[f64], gradient: &[f64]) -> Option<Section> {
    let model = &job.model;
    let number = |value: Option<f64>| value.map_or(Cell::Empty, |value| Cell::Number(value + 0.0));
    let row = |leaf| {
        let (name, at, slope, effect) = match leaf {
            Leaf::Random(index) => {
                let law = model.distribution(index, design).ok()?;
                (
                    &model.randoms[index].name,
                    law.mean(),
                    gradient[index],
                    law.std().map(|std| std * gradient[index]),
                )
            }
            Leaf::Design(index) => {
                (&model.designs[index].name, Some(design[index]), gradient[model.randoms.len() + index], None)
            }
            _ => return None,
        };
        Some((
            effect.map_or(-1.0, f64::abs),
            vec![name.as_str().into(), number(at), number(Some(slope)), number(effect)],
        ))
    };
    let mut rows: Vec<_> = model.influences(&[job.event().node]).into_iter().filter_map(row).collect();
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut table = Table::new("", &["variable", "at", "slope", "slope × std"]);
    table.rows = rows.into_iter().map(|(_, row)| row).collect();
    (!table.rows.is_empty()).then_some(Section::Table(table))
}
