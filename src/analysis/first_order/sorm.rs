//! `sorm`: FORM's probability, corrected for the curvatures at the nearest design point.

use super::cautions::{self, COSTLY_NOTE, is_notable};
use super::figures::limit_surface;
use super::points::{describe_points, describe_variables, one_state, unless_proved_safe};
use crate::analysis::{AnalysisSpec, Job, Subject};
use crate::digits::digits;
use crate::model::{Answer, Context, StandardModel};
use crate::numerics::special::normal_quantile;
use crate::record::{Cell, Findings, Section, Table};
use crate::reliability::first_order::{DesignPoint, Nearest, SecondOrder, influences, second_order, survey};

pub const SPEC: AnalysisSpec = AnalysisSpec {
    name: "sorm",
    doc: "Second-order reliability at the nearest design point, by Breitung, Hohenbichler and Tvedt.",
    subject: Subject::Limit,
    options: &[],
    verify: |_| Ok(()),
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let standard = StandardModel::new(&job.model, &[job.event().node], &context.calls);
    let survey =
        survey(&standard, design, context).or_else(|error| unless_proved_safe(error, job, design))?;
    let mut findings = Findings::by("SORM");
    let points = match &survey.nearest {
        Nearest::Points(points) => points,
        Nearest::CannotFail(why) => return Ok(one_state(findings, true, why.clone())),
        Nearest::AlwaysFails(why) => return Ok(one_state(findings, false, why.clone())),
    };
    let (mut function, nearest) = (standard.at(design), &points[0]);
    let found = second_order(&mut function, nearest)?;
    findings.lead_with("pf", found.pf, Cell::Probability);
    findings.lead_with("beta", found.beta, Cell::Index);
    show_formulas(&mut findings, nearest, &found);
    let variables = describe_variables(
        &mut findings,
        &standard,
        &influences(&standard, job.event().node, design, nearest).0,
    );
    let others = describe_points(&mut findings, &standard, design, points);
    findings.sections.extend([variables].into_iter().chain(others));
    let misfit = "the limit surface is no paraboloid";
    findings.warnings.extend(cautions::of_estimate(&mut function, points, found.beta, misfit, true));
    findings.warnings.extend(disagreement(nearest, &found));
    findings.warnings.extend(cautions::of_survey(&mut function, &survey));
    findings.sections.extend(standard.is_costly().then(|| Section::Note(COSTLY_NOTE.into())));
    if context.wants_figures {
        findings.figures.extend(limit_surface(
            job,
            design,
            &points.iter().map(|point| &point.u[..]).collect::<Vec<_>>(),
            0.0,
        ));
    }
    Ok(findings)
}

fn show_formulas(findings: &mut Findings, point: &DesignPoint, found: &SecondOrder) {
    let mut table = Table::new("", &["formula", "pf", "beta"]);
    table.rows.push(vec!["FORM".into(), Cell::Probability(point.pf()), Cell::Index(point.beta)]);
    for (name, pf) in
        [("Breitung", found.breitung), ("Hohenbichler", found.hohenbichler), ("Tvedt", found.tvedt)]
    {
        findings.set(&name.to_lowercase(), pf);
        let beta = pf.map(|pf| -normal_quantile(pf)).filter(|beta| beta.is_finite());
        table.rows.push(vec![
            name.into(),
            pf.map_or("undefined".into(), Cell::Probability),
            beta.map_or(Cell::Empty, Cell::Index),
        ]);
    }
    findings.set("curvatures", found.curvatures.clone());
    findings.set("form_beta", point.beta);
    findings.sections.push(Section::Table(table));
    let curvatures = match found.curvatures[..] {
        [] => return,
        [least, .., greatest] if found.curvatures.len() > 6 => Cell::range(least, greatest, Cell::Number),
        _ => found
            .curvatures
            .iter()
            .map(|&curvature| digits(curvature, 4))
            .collect::<Vec<_>>()
            .join(", ")
            .into(),
    };
    findings.sections.push(Section::Facts(vec![("curvatures".into(), curvatures)]));
}

/// The three formulas agree wherever their common assumption, a large index or a slight curvature, holds.
fn disagreement(point: &DesignPoint, found: &SecondOrder) -> Option<String> {
    let beyond = |pf: f64| if point.beta < 0.0 { 1.0 - pf } else { pf };
    let is_off =
        |pf: Option<f64>| pf.is_none_or(|pf| beyond(pf) > 0.0 && is_notable(beyond(pf) / beyond(found.pf)));
    [found.breitung, found.hohenbichler, found.tvedt].into_iter().any(is_off).then(|| {
        "the curvature is so strong that the three formulas disagree or are undefined; use `reliability`"
            .into()
    })
}
