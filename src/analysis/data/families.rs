//! `run fit(column)`: the families in order of merit.

use serde_json::{Value, json};

use super::{note_failures, variable_name};
use crate::analysis::Job;
use crate::digits::digits;
use crate::model::{Answer, Context, Mode};
use crate::numerics::special::normal_quantile;
use crate::probability::fit::{Fit, Method, sorted};
use crate::probability::{FAMILIES, FamilySpec};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Table, by_name};

/// Fitted, these would end at or near the outermost values, and so deny that anything worse can happen.
const BOUNDED: [&str; 4] = ["uniform", "triangular", "beta", "generalized_pareto"];
/// Above the 1% point of A² for the two-parameter families, which is about 1.04 (Stephens 1974).
const POOR_FIT: f64 = 1.1;
/// Families whose AIC differs by less than this are not told apart.
const CLOSE: f64 = 2.0;
const TAIL: f64 = 1e-3;
const PLOTTED_FAMILIES: usize = 3;
const PLOTTED_VALUES: usize = 400;

struct Ranked {
    fit: Fit,
    ln_likelihood: f64,
    aic: f64,
    anderson_darling: f64,
}

pub fn rank(job: &Job, column: &Mode, method: Method, context: &Context) -> Answer<Findings> {
    let values = sorted(job.model.sample(column));
    let wanted = job.options.word("family").unwrap_or("usual");
    let is_wanted = |family: &&FamilySpec| match wanted {
        "usual" => !BOUNDED.contains(&family.name),
        _ => wanted == "all" || wanted == family.name,
    };
    let families: Vec<_> = FAMILIES.iter().filter(is_wanted).collect();
    let fits = context.map_parallel(families.len(), &|| (), &|(), k| {
        context.continue_unless_interrupted().map_err(|cause| cause.message)?;
        let fit = Fit::new(families[k], method, &[], &values)?;
        let ln_likelihood = fit.ln_likelihood(&values);
        Ok(Ranked {
            aic: fit.aic(ln_likelihood),
            anderson_darling: fit.anderson_darling(&values),
            ln_likelihood,
            fit,
        })
    });
    context.continue_unless_interrupted()?;
    let (mut ranked, mut failures) = (Vec::new(), Vec::new());
    for (family, fit) in families.iter().zip(fits) {
        match fit {
            Ok(fit) => ranked.push(fit),
            Err(cause) => failures.push((family.name, cause)),
        }
    }
    let by_distance = job.options.word("rank_by") == Some("anderson_darling");
    let merit = |it: &Ranked| if by_distance { it.anderson_darling } else { it.aic }.min(f64::INFINITY);
    ranked.sort_by(|a, b| merit(a).total_cmp(&merit(b)));

    let mut findings = Findings::by(method.description());
    if let Some(best) = ranked.first() {
        describe(&mut findings, &ranked, &variable_name(&column.name, "X"));
        findings.warnings.extend(doubt(best, ranked.len()));
    }
    note_failures(&mut findings, &failures, !ranked.is_empty())?;
    if context.wants_figures {
        let leaders = ranked.iter().take(PLOTTED_FAMILIES);
        findings.figures.extend(leaders.map(|it| probability_plot(&it.fit, &values, &column.name)));
    }
    Ok(findings)
}

fn describe(findings: &mut Findings, ranked: &[Ranked], name: &str) {
    let best = &ranked[0];
    let line = format!("random {name} ~ {}", declaration(&best.fit));
    findings.set("count", best.fit.count);
    findings.set("family", best.fit.family_name());
    findings.set("declaration", line.as_str());
    findings.set("fits", ranked.iter().map(entry).collect::<Vec<_>>());
    findings.headline.push(("family".into(), best.fit.family_name().into()));
    findings.headline.push(("values".into(), Cell::Count(best.fit.count as u64)));

    let mut table = Table::new(
        "",
        &["family", "ΔAIC", "Anderson-Darling", "0.1%", "99.9%", "parameters ± standard error"],
    );
    let least_aic = ranked.iter().map(|it| it.aic).fold(f64::INFINITY, f64::min);
    for it in ranked {
        let [low, high] = [TAIL, 1.0 - TAIL].map(|p| Cell::Number(it.fit.distribution.quantile(p)));
        let gap = format!("{:.1}", it.aic - least_aic).into();
        let row = vec![
            it.fit.family_name().into(),
            gap,
            Cell::Index(it.anderson_darling),
            low,
            high,
            it.fit.summary().into(),
        ];
        table.rows.push(row);
    }
    findings.sections.push(Section::FullTable(table));
    findings.sections.push(Section::Script(line));
    let rivals = ranked[1..].iter().filter(|it| (it.aic - best.aic).abs() < CLOSE);
    let rivals: Vec<_> = rivals.map(|it| it.fit.family_name()).collect();
    if !rivals.is_empty() {
        findings.sections.push(Section::Note(format!(
            "The data do not tell it from {}. Choose by what is known of the quantity, and by the tail that matters.",
            rivals.join(", ")
        )));
    }
}

fn entry(it: &Ranked) -> Value {
    let (fit, distribution) = (&it.fit, &it.fit.distribution);
    json!({
        "family": fit.family_name(),
        "parameters": by_name(fit.parameters().map(|(name, value, _)| (name, value))),
        "standard_errors": by_name(fit.parameters().map(|(name, _, error)| (name, error.unwrap_or(0.0)))),
        "mean": distribution.mean(),
        "std": distribution.std(),
        "log_likelihood": it.ln_likelihood,
        "aic": it.aic,
        "anderson_darling": it.anderson_darling,
    })
}

/// By its moments where those say it all, since engineers think in them.
fn declaration(fit: &Fit) -> String {
    let (family, distribution) = (fit.family_name(), &fit.distribution);
    let mut arguments: Vec<_> = fit.parameters().map(|(name, value, _)| (name, value)).collect();
    let spread = distribution.quantile(0.84) - distribution.quantile(0.16);
    if let (2, Some(mean), Some(std)) = (arguments.len(), distribution.mean(), distribution.std())
        && family != "uniform"
        && std < 2.0 * spread
    {
        arguments = vec![("mean", mean), ("std", std)];
    }
    // A position needs more digits the narrower the scatter about it is.
    let count = |value: f64| 5 + (value.abs() / spread).log10().clamp(0.0, 10.0) as usize;
    let written: Vec<_> =
        arguments.iter().map(|&(name, value)| format!("{name} = {}", digits(value, count(value)))).collect();
    format!("{family}({})", written.join(", "))
}

fn doubt(best: &Ranked, rivals: usize) -> Option<String> {
    let family = best.fit.family_name();
    if BOUNDED.contains(&family) {
        return Some(format!(
            "a fitted {family} may end near the outermost values, and nothing beyond them can then happen"
        ));
    }
    let subject =
        if rivals > 1 { format!("even the best family, {family},") } else { format!("the {family} family") };
    (best.anderson_darling > POOR_FIT).then(|| {
        format!(
            "{subject} departs from the data by more than chance would (Anderson-Darling {}); look at the probability \
             plot for outliers, rounding or mixed batches",
            digits(best.anderson_darling, 3)
        )
    })
}

/// Each value against its rank's normal score, with the fit as a curve that runs on into the tails.
fn probability_plot(fit: &Fit, sorted: &[f64], name: &str) -> Figure {
    let count = sorted.len();
    let score = |rank: usize| normal_quantile((rank as f64 + 0.625) / (count as f64 + 0.25));
    let least_gap = 10.0 / PLOTTED_VALUES as f64;
    let mut points: Vec<[f64; 2]> = Vec::new();
    for (rank, &value) in sorted.iter().enumerate() {
        if count <= PLOTTED_VALUES || points.last().is_none_or(|last| score(rank) > last[1] + least_gap) {
            points.push([value, score(rank)]);
        }
    }
    let reach = score(count - 1) + 0.75;
    let curve =
        (-40..=40).map(|step| f64::from(step) * reach / 40.0).map(|z| [fit.distribution.at_standard(z), z]);
    Figure::Plot(Plot {
        title: format!("Probability plot of {name}: {}", fit.family_name()),
        x: Axis::linear(name),
        y: Axis::linear("normal score"),
        series: vec![
            Series::new("data", Mark::Points(points)),
            Series::new(fit.family_name(), Mark::Line(curve.collect())),
        ],
        ..Plot::default()
    })
}
