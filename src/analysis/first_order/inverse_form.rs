//! `inverse_form`: the value of g that goes with a given index.

use super::cautions::{COSTLY_NOTE, LOCAL_NOTE};
use super::collaborative::{self, collaboration, describe_states};
use super::figures::limit_surface;
use super::points::{by_variable, describe_sensitivity, rounded_among, show_trace};
use super::search::{self, named_search, verify_box};
use crate::analysis::{AnalysisSpec, Job, OptionFault, OptionKind, OptionSpec, Subject};
use crate::digits::digits;
use crate::model::{Answer, Context, StandardFunction, StandardModel};
use crate::multidisciplinary::collaborative_inverse_point;
use crate::numerics::special::normal_quantile;
use crate::numerics::vector::scaled;
use crate::record::{Cell, Findings, Section, Table};
use crate::reliability::first_order::{
    InversePoint, find_inverse_point, local_inverse_point, value_gradient,
};

const OPTIONS: &[OptionSpec] = &[
    OptionSpec {
        name: "beta",
        kind: OptionKind::Number { above: -1e6, below: 1e6 },
        default: "",
        doc: "The radius of the sphere. With a negative one, the greatest value is found.",
    },
    OptionSpec {
        name: "pf",
        kind: OptionKind::Number { above: 0.0, below: 1.0 },
        default: "",
        doc: "The target as a probability, instead of `beta`.",
    },
    OptionSpec {
        name: "search",
        kind: OptionKind::Word(&[
            search::AUTO,
            ("amv", "The advanced mean value method, with a line search and Newton steps for a concave g."),
            search::HLRF,
            search::IHLRF,
            search::TRUST_REGION,
            search::ELASTIC_SQP,
            search::GRADIENT_PROJECTION,
            search::REDUCED_GRADIENT,
            collaborative::CO,
            collaborative::CLA_CO,
        ]),
        default: "auto",
        doc: "How the point is found. Named searches are local; those of `form` are repeated until the index fits.",
    },
    search::BOX,
    search::TRACE,
];

pub const SPEC: AnalysisSpec = AnalysisSpec {
    name: "inverse_form",
    doc: "The least value of a limit state on the sphere of a target index: its first-order quantile.",
    subject: Subject::Limit,
    options: OPTIONS,
    verify,
    run,
};

fn verify(job: &Job) -> Result<(), OptionFault> {
    match (job.options.has("beta"), job.options.has("pf")) {
        (true, true) => {
            Err(OptionFault::at("pf", "`beta` and `pf` both give the target", "keep one of them"))
        }
        (false, false) => {
            let help = format!("write `inverse_form({}, beta = 3)`, or give `pf`", job.event().name);
            Err(OptionFault::of_run("`inverse_form` needs a target", help))
        }
        _ => verify_box(&job.options).and_then(|()| collaborative::verify(job)),
    }
}

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let beta = job
        .options
        .number("beta")
        .or_else(|| Some(0.0 - normal_quantile(job.options.number("pf")?)))
        .unwrap_or_default();
    let standard = StandardModel::new(&job.model, &[job.event().node], &context.calls);
    let mut function = standard.at(design);
    let is_local = standard.is_costly() || job.options.word("search").is_some_and(|word| word != "auto");
    let mut states = Vec::new();
    let (point, how) = match named_search(&job.options).filter(|_| standard.dimension() > 0) {
        Some((search, name)) => {
            (search.invert(&mut function, beta, context)?, format!("local searches by {name}"))
        }
        None if let Some((method, name)) = collaboration(job) => {
            let point;
            (point, states) = collaborative_inverse_point(&mut function, beta, method, context)?;
            (point, format!("local search by {name}"))
        }
        None if is_local => (
            local_inverse_point(&mut function, beta, &vec![0.0; standard.dimension()], context)?,
            "local search by AMV".into(),
        ),
        None => (find_inverse_point(&standard, design, beta, context)?, "global search".into()),
    };
    let mut findings = Findings::by(format!("inverse FORM, {how}"));
    findings.lead_with("value", point.value, Cell::Number);
    findings.lead_with("beta", beta, Cell::Index);
    let variables = describe_point(&mut findings, &standard, design, &point, beta);
    let sensitivity = describe_sensitivity(
        &mut findings,
        &job.model,
        design,
        &value_gradient(&mut function, &point),
        "value",
    );
    let states = describe_states(&mut findings, &states);
    findings.sections.extend(variables.into_iter().chain(states).chain(sensitivity));
    findings.warnings.extend(turns_inside(&mut function, &point, beta));
    let note = if standard.is_costly() { COSTLY_NOTE } else { LOCAL_NOTE };
    findings.sections.extend(is_local.then(|| Section::Note(note.into())));
    if job.options.flag("trace") {
        show_trace(&mut findings, &standard, design, &point.trace);
    }
    findings.figures.extend(
        context.wants_figures.then(|| limit_surface(job, design, &[&point.u], point.value)).flatten(),
    );
    Ok(findings)
}

fn describe_point(
    findings: &mut Findings,
    standard: &StandardModel,
    design: &[f64],
    point: &InversePoint,
    beta: f64,
) -> Option<Section> {
    let (model, values) = (standard.model(), standard.physical(&point.u, design));
    let alpha = standard.spread(&scaled(if beta == 0.0 { 0.0 } else { 1.0 / beta }, &point.u));
    findings.set("design_point", by_variable(model, values.iter().copied()));
    findings.set("alpha", by_variable(model, alpha.iter().copied()));
    let mut order = standard.coordinates().to_vec();
    order.sort_by_key(|&index| -(alpha[index].abs() * 1e7).round() as i64);
    let row = |index: usize| {
        let value = rounded_among(values[index], standard, design, index);
        vec![model.randoms[index].name.as_str().into(), Cell::Number(value), Cell::Index(alpha[index])]
    };
    let table = Table {
        rows: order.into_iter().map(row).collect(),
        ..Table::new("", &["variable", "design point", "alpha"])
    };
    (!table.rows.is_empty()).then_some(Section::Table(table))
}

/// The value is a quantile only if g keeps falling all the way out to the sphere.
fn turns_inside(function: &mut StandardFunction, point: &InversePoint, beta: f64) -> Option<String> {
    if function.standard().is_costly() || beta == 0.0 {
        return None;
    }
    let inside =
        (0..8).map(|eighths| beta.signum() * function.value(&scaled(f64::from(eighths) / 8.0, &point.u)));
    let extreme = inside.fold(f64::INFINITY, f64::min);
    (extreme < beta.signum() * point.value - 1e-9 * point.value.abs()).then(|| {
        format!(
            "g reaches {} inside the sphere, so this value is no quantile of it; use `statistics` with `quantiles`",
            digits(beta.signum() * extreme, 4),
        )
    })
}
