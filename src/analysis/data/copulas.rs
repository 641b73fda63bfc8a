//! `run fit(x, y)`: the coefficients of correlation, and the copulas in order of merit.

use serde_json::json;

use super::{note_failures, variable_name};
use crate::digits::{assignments, digits};
use crate::model::{Answer, Context, Mode, Model, NoAnswer, Reason};
use crate::numerics::special::normal_quantile;
use crate::probability::copula::COPULAS;
use crate::probability::fit::Method;
use crate::probability::fit::copula::{CopulaFit, Ranks};
use crate::probability::fit::correlation::{pearson, spearman};
use crate::record::{Axis, Cell, Figure, Findings, Mark, Plot, Section, Series, Table, by_name};

const PLOTTED: usize = 1000;

pub fn rank(model: &Model, columns: [&Mode; 2], method: Method, context: &Context) -> Answer<Findings> {
    let [x, y] = columns.map(|column| model.sample(column));
    let ranks = Ranks::new(x, y)
        .map_err(|cause| NoAnswer::new(Reason::NotApplicable, format!("no copula can be fitted: {cause}")))?;
    let fits = context.map_parallel(COPULAS.len(), &|| (), &|(), k| ranks.fit(&COPULAS[k], method, None));
    let failures: Vec<_> =
        COPULAS.iter().zip(&fits).filter_map(|(spec, fit)| Some((spec.name, fit.clone().err()?))).collect();
    let mut ranked: Vec<_> = fits.into_iter().flatten().collect();
    ranked.sort_by(|a, b| a.aic.total_cmp(&b.aic));

    let mut findings = Findings::by(match method {
        Method::Likelihood => "maximum likelihood on the ranks",
        Method::Moments => "inversion of Kendall's tau",
    });
    findings.set("count", x.len());
    if let Some(best) = ranked.first() {
        findings.set("family", best.family);
        findings.headline.push(("copula".into(), best.family.into()));
        describe(&mut findings, &ranked, columns);
    }
    findings.headline.push(("pairs".into(), Cell::Count(x.len() as u64)));
    for (name, value) in [("pearson", pearson(x, y)), ("spearman", spearman(x, y)), ("kendall", ranks.tau)] {
        findings.lead_with(name, value, Cell::Index);
    }
    note_failures(&mut findings, &failures, !ranked.is_empty())?;
    if ranks.pairs.len() < x.len() {
        let note = format!("The likelihoods are those of {} of the pairs, evenly chosen.", ranks.pairs.len());
        findings.sections.push(Section::Note(note));
    }
    if context.wants_figures {
        findings.figures.push(scatter(&ranks, columns));
    }
    Ok(findings)
}

fn describe(findings: &mut Findings, ranked: &[CopulaFit], [x, y]: [&Mode; 2]) {
    let best = &ranked[0];
    let arguments: Vec<_> =
        best.arguments.iter().map(|&(name, value)| format!("{name} = {}", digits(value, 4))).collect();
    let (first, second) = (variable_name(&x.name, "X"), variable_name(&y.name, "Y"));
    let line = format!("copula {first}, {second} ~ {}({})", best.family, arguments.join(", "));
    let (mut table, mut entries) = (Table::new("", &["copula", "ΔAIC", "parameters"]), Vec::new());
    for fit in ranked {
        let arguments = fit.arguments.iter().copied();
        table.rows.push(vec![
            fit.family.into(),
            format!("{:.1}", fit.aic - best.aic).into(),
            assignments(arguments.clone()).into(),
        ]);
        entries.push(json!({"family": fit.family, "parameters": by_name(arguments), "log_likelihood": fit.ln_likelihood, "aic": fit.aic}));
    }
    findings.set("declaration", line.as_str());
    findings.set("fits", entries);
    findings.sections.extend([Section::FullTable(table), Section::Script(line)]);
    // Independence has a likelihood of one and no parameter, so an AIC of zero.
    if best.aic > -2.0 {
        findings.warnings.push("no copula explains these pairs clearly better than independence does".into());
    }
}

/// On normal scores, where a Gaussian copula is an ellipse and dependence in a tail is a point.
fn scatter(ranks: &Ranks, [x, y]: [&Mode; 2]) -> Figure {
    let some = ranks.pairs.iter().step_by(ranks.pairs.len().div_ceil(PLOTTED));
    Figure::Plot(Plot {
        title: format!("The dependence of {} and {}", x.name, y.name),
        x: Axis::linear(format!("normal score of {}", x.name)),
        y: Axis::linear(format!("normal score of {}", y.name)),
        equal_scales: true,
        series: vec![Series::new("", Mark::Points(some.map(|pair| pair.map(normal_quantile)).collect()))],
    })
}
