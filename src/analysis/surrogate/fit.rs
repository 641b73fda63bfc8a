//! `run surrogate_fit`.

use serde_json::{Value, json};

use crate::analysis::sampling::add_fact;
use crate::analysis::{AnalysisSpec, Job, OptionFault, Subject};
use crate::model::{Answer, Context};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Table, by_name};
use crate::reliability::learning::stand_in::{Fit, Form, Scale, Shape, StandIn};
use crate::surrogate::{Basis, Kriging, Polynomial, Surface, Term};

pub const SURROGATE_FIT: AnalysisSpec = AnalysisSpec {
    name: "surrogate_fit",
    doc: "How well a surrogate fits, the ranges that it covers, and its coefficients or lengths.",
    subject: Subject::Expression,
    options: &[],
    verify: |job| target(job).map(drop),
    run,
};

fn target(job: &Job) -> Result<&StandIn, OptionFault> {
    StandIn::at(&job.model.graph, job.event().node).ok_or_else(|| {
        let name = &job.event().name;
        let help = format!("declare one, as in `surrogate quick = kriging({name})`, and name that");
        OptionFault::of_run(format!("`{name}` is not a surrogate"), help)
    })
}

fn run(job: &Job, _: &[f64], context: &Context) -> Answer<Findings> {
    let stand_in = target(job).expect("the target was verified");
    let (fit, warning) = stand_in.fit()?;
    let count = fit.sample.values.len() as u64;
    let mut findings = Findings::by(stand_in.recipe.form.name().replace('_', " "));
    findings.warnings.extend(warning.clone());
    findings.set("cross_validation_error", fit.cross_validation_error());
    findings.set("points", count);
    if fit.cross_validation_error().is_finite() {
        let largest = fit.residuals().iter().fold(0.0, |largest, residual| residual.abs().max(largest));
        findings.headline.push(("cross-validation error".into(), Cell::Share(fit.cross_validation_error())));
        findings.set("largest_residual", largest);
        add_fact(&mut findings, "largest error when left out", Cell::Number(largest));
    } else {
        findings.warnings.push("no point can be left out, so the error is unknown; add points".into());
    }
    findings.headline.push(("points".into(), Cell::Count(count)));
    findings.set(
        "ranges",
        Value::Object(stand_in.axes.iter().map(|axis| (axis.name.clone(), json!(axis.range))).collect()),
    );
    let mut ranges = Table::new("", &["variable", "covered"]);
    let row =
        |name: &str, [lower, upper]: [f64; 2]| vec![name.into(), Cell::range(lower, upper, Cell::Number)];
    ranges.rows = stand_in.axes.iter().map(|axis| row(&axis.name, axis.range)).collect();
    if let Shape::Kriging(kriging) = &fit.shape {
        add_lengths(&mut findings, &mut ranges, stand_in, fit, kriging);
    } else if let Form::Radial(profile) = stand_in.recipe.form {
        findings.set("kernel", profile.name());
        add_fact(&mut findings, "kernel", profile.name());
    }
    findings.sections.push(Section::Table(ranges));
    if let Shape::Polynomial(polynomial) = &fit.shape {
        add_coefficients(&mut findings, stand_in, polynomial);
    }
    if context.wants_figures {
        findings.figures.push(figure(&stand_in.name, fit));
        findings.export = Some(runs(stand_in, fit));
    }
    Ok(findings)
}

fn add_lengths(
    findings: &mut Findings,
    ranges: &mut Table,
    stand_in: &StandIn,
    fit: &Fit,
    kriging: &Kriging,
) {
    let kernel = kriging.kernel();
    let in_units = |(scale, length): (&Scale, &f64)| length / scale.slopes(0.0)[0];
    let lengths: Vec<f64> = fit.scales.iter().zip(&kernel.lengths).map(in_units).collect();
    findings.set("kernel", kernel.profile.name());
    add_fact(findings, "kernel", kernel.profile.name());
    findings
        .set("lengths", by_name(stand_in.axes.iter().map(|axis| axis.name.as_str()).zip(lengths.clone())));
    ranges.headings.push("correlation length".into());
    ranges.rows.iter_mut().zip(lengths).for_each(|(row, length)| row.push(Cell::Number(length)));
}

fn add_coefficients(findings: &mut Findings, stand_in: &StandIn, polynomial: &Polynomial) {
    let is_chaos = polynomial.basis == Basis::Hermite;
    let name = |term: &Term| {
        let factor = |&(axis, degree): &(usize, usize)| match (&stand_in.axes[axis].name, degree) {
            (name, 1) => name.clone(),
            (name, _) if is_chaos => format!("He{degree}({name})"),
            (name, _) => format!("{name}^{degree}"),
        };
        if term.is_empty() { "1".into() } else { term.iter().map(factor).collect::<Vec<_>>().join("*") }
    };
    let names: Vec<String> = polynomial.terms.iter().map(name).collect();
    let terms = || names.iter().map(String::as_str).zip(polynomial.coefficients.iter().copied());
    findings.set("coefficients", by_name(terms()));
    let is_all_random = stand_in.axes.iter().all(|axis| axis.has_fixed_law());
    if let Some((mean, variance)) = polynomial.moments().filter(|_| is_all_random) {
        findings.set("independent_mean", mean);
        findings.set("independent_std", variance.sqrt());
        add_fact(findings, "mean, if the variables are independent", Cell::Number(mean));
        add_fact(findings, "std, likewise", Cell::Number(variance.sqrt()));
    }
    let mut table = Table::new("", &["term", "coefficient"]);
    table.rows = terms().map(|(name, value)| vec![name.into(), Cell::Number(value)]).collect();
    findings.sections.push(Section::FullTable(table));
    let reach = stand_in.recipe.reach;
    let scaled = format!("scaled so that what is covered runs from -{reach} to {reach}");
    findings.sections.push(Section::Note(if is_chaos {
        format!("In the terms a random variable is its standard normal score; one that the design moves, or a design variable, is {scaled}.")
    } else {
        format!("In the terms each variable is {scaled}.")
    }));
}

fn figure(name: &str, fit: &Fit) -> Figure {
    let values = &fit.sample.values;
    let points =
        values.iter().zip(fit.residuals()).map(|(&value, residual)| [value, value - residual]).collect();
    let ends = [f64::min, f64::max].map(|pick| [values.iter().copied().fold(f64::NAN, pick); 2]);
    Figure::Plot(Plot {
        title: "Each run, as the others predict it".into(),
        x: Axis::linear("true value"),
        y: Axis::linear(name),
        series: vec![Series::new("", Mark::Guide(ends.to_vec())), Series::new("", Mark::Points(points))],
        ..Plot::default()
    })
}

fn runs(stand_in: &StandIn, fit: &Fit) -> Table {
    let headings: Vec<_> =
        stand_in.axes.iter().map(|axis| axis.name.as_str()).chain(["value", "residual"]).collect();
    let mut table = Table::new("The runs", &headings);
    for ((point, value), residual) in fit.sample.points.iter().zip(&fit.sample.values).zip(fit.residuals()) {
        table.rows.push(point.iter().chain([value, residual]).copied().map(Cell::Number).collect());
    }
    table
}
