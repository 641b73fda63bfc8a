//! `run statistics`.

use serde_json::json;

use super::findings::{add_fact, level_cell, point_table};
use super::{MAX_CALLS, nothing_to_verify, standard_model, switches};
use crate::analysis::{AnalysisSpec, Job, OptionKind, OptionSpec, Subject};
use crate::model::{Answer, Context};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Table};
use crate::reliability::sampling::{Statistics, StatisticsOptions, exact_moments, statistics};

/// The default for an outside program, which its default budget of runs can reach.
const COSTLY_TOLERANCE: f64 = 0.05;

pub const STATISTICS: AnalysisSpec = AnalysisSpec {
    name: "statistics",
    doc: "The mean, standard deviation and quantiles of an expression.",
    subject: Subject::Expression,
    options: &[
        OptionSpec {
            name: "quantiles",
            kind: OptionKind::Numbers { above: 0.0, below: 1.0 },
            default: "[0.05, 0.95]",
            doc: "The probabilities of the quantiles to report.",
        },
        OptionSpec {
            name: "tolerance",
            kind: OptionKind::Number { above: 0.0, below: 1.0 },
            default: "0.001; 0.05 with an outside program",
            doc: "Stops when the mean is known to this many standard deviations, with 95% confidence.",
        },
        MAX_CALLS,
        OptionSpec::SEED,
    ],
    verify: nothing_to_verify,
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let standard = standard_model(job, context);
    let is_loosened = standard.is_costly() && !job.options.has("tolerance");
    let options = StatisticsOptions {
        quantiles: job.options.numbers("quantiles").unwrap_or(&[0.05, 0.95]).to_vec(),
        tolerance: job.options.number("tolerance").unwrap_or(if is_loosened {
            COSTLY_TOLERANCE
        } else {
            0.001
        }),
        max_calls: job.options.count("max_calls"),
    };
    let mut result = statistics(&standard, design, Some(&switches(job, design)), &options, context)?;
    let method = match mend_heavy_tail(&mut result, job, design) {
        true => "exact moments, and quantiles from scrambled Sobol points",
        false if result.has_weighed_tails => "scrambled Sobol points, and importance sampling of the tails",
        false => "scrambled Sobol points",
    };
    let mut findings = result.shortfall.clone().map_or_else(Findings::default, Findings::from);
    findings.method = method.into();
    findings.warnings = result.tail_warning.iter().chain(&result.warnings).cloned().collect();
    for (field, estimate) in [("mean", result.mean), ("std", result.std)] {
        let [value, reach] = estimate.unwrap_or([f64::NAN; 2]);
        if result.shortfall.is_none() {
            findings.lead_with(field, value, |value| {
                if value.is_nan() { "none".into() } else { Cell::Number(value) }
            });
        }
        if estimate.is_some() {
            findings.set(&format!("{field}_ci"), [value - reach, value + reach]);
            let interval = Cell::range(value - reach, value + reach, Cell::Number);
            add_fact(&mut findings, &format!("95% interval of the {field}"), interval);
        }
    }
    if is_loosened {
        add_fact(
            &mut findings,
            "tolerance",
            format!("{COSTLY_TOLERANCE} std, the default for an outside program"),
        );
    }
    if result.shortfall.is_none() {
        add_quantiles(&mut findings, &result);
    }
    if context.wants_figures {
        let name = &job.event().name;
        findings
            .figures
            .extend(histogram(name, &result.sorted).into_iter().chain(exceedance(name, &result.sorted)));
        findings.export =
            Some(point_table("Samples", &result.points, (name, &result.points.values), &standard, design));
    }
    Ok(findings)
}

/// Puts exact moments, if there are any, in the place of those that rest on a heavy tail.
fn mend_heavy_tail(result: &mut Statistics, job: &Job, design: &[f64]) -> bool {
    let is_heavy = result.tail_warning.is_some() || result.has_weighed_tails;
    let Some(moments) = is_heavy.then(|| exact_moments(&job.model, job.event().node, design)).flatten()
    else {
        return false;
    };
    [result.mean, result.std] = moments.map(|moment| Some([moment?, 0.0]));
    let missing =
        if result.mean.is_some() { "standard deviation does" } else { "mean and the standard deviation do" };
    result.tail_warning = result
        .std
        .is_none()
        .then(|| format!("the {missing} not exist for this distribution. The quantiles are sound"));
    true
}

fn add_quantiles(findings: &mut Findings, result: &Statistics) {
    let entries = result.quantiles.iter().map(|it| json!({"p": it.p, "value": it.value, "ci": it.ci}));
    findings.set("quantiles", entries.collect::<Vec<_>>());
    let mut table = Table::new("", &["p", "quantile", "95% interval"]);
    for quantile in &result.quantiles {
        let interval = Cell::range(quantile.ci[0], quantile.ci[1], Cell::Number);
        table.rows.push(vec![level_cell(quantile.p), Cell::Number(quantile.value), interval]);
    }
    if !table.rows.is_empty() {
        findings.sections.push(Section::FullTable(table));
    }
}

/// Leaves out the far ends, which would squeeze the rest into one bar.
fn histogram(name: &str, sorted: &[f64]) -> Option<Figure> {
    let count = sorted.len();
    let (lower, upper) = (sorted[count / 1000], sorted[count - 1 - count / 1000]);
    let middle = sorted[3 * count / 4] - sorted[count / 4];
    let reach = if middle > 0.0 { 6.0 * middle } else { f64::INFINITY };
    let (lower, upper) = (lower.max(sorted[count / 2] - reach), upper.min(sorted[count / 2] + reach));
    let bins = (count as f64).sqrt().clamp(5.0, 60.0) as usize;
    let width = (upper - lower) / bins as f64;
    let bar = |bin: usize| {
        let (left, right) = (lower + bin as f64 * width, lower + (bin + 1) as f64 * width);
        let end = sorted.partition_point(|&x| if bin + 1 == bins { x <= upper } else { x < right });
        [left, right, (end - sorted.partition_point(|&x| x < left).min(end)) as f64 / (count as f64 * width)]
    };
    (width > 0.0).then(|| {
        Figure::Plot(Plot {
            title: format!("The distribution of {name}"),
            x: Axis::linear(name),
            y: Axis::linear("probability density"),
            series: vec![Series::new("", Mark::Histogram((0..bins).map(bar).collect()))],
            ..Plot::default()
        })
    })
}

/// Down to the last ten values, in equal steps of the logarithm from either end.
fn exceedance(name: &str, sorted: &[f64]) -> Option<Figure> {
    const STEPS: i32 = 60;
    let count = sorted.len() as f64;
    let rank = |step: i32| (0.5 * count * (20.0 / count).powf(f64::from(step) / f64::from(STEPS))) as usize;
    let low = (1..=STEPS).rev().map(rank);
    let ranks = low.chain((0..=STEPS).map(|step| sorted.len() - rank(step)));
    (count > 40.0 && sorted[0] < sorted[sorted.len() - 1]).then(|| {
        let curve = ranks.map(|rank| [sorted[rank], 1.0 - rank as f64 / count]).collect();
        Figure::Plot(Plot {
            title: format!("The probability that {name} exceeds a value"),
            x: Axis::linear(name),
            y: Axis::logarithmic("probability"),
            series: vec![Series::new("", Mark::Line(curve))],
            ..Plot::default()
        })
    })
}
