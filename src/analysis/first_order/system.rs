//! `form` on a system: the modes' planes, integrated together.

use serde_json::json;

use super::cautions::{self, COSTLY_NOTE, LOCAL_NOTE, MOST_JOINED};
use super::figures::{importance_bars, limit_surface};
use super::points::{by_variable, describe_sensitivity, one_state};
use super::search::named_search;
use crate::analysis::Job;
use crate::model::{Answer, Calls, Context, StandardModel};
use crate::numerics::vector::dot;
use crate::record::{Cell, Findings, Section, Table};
use crate::reliability::first_order::{
    DesignPoint, ModeState, Nearest, SystemEstimate, find_design_points, first_order_system, is_linear,
    prove_safe, sample_about, system_by_search,
};

pub fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let (model, event, named) = (&job.model, job.event(), named_search(&job.options));
    let mut findings = Findings::by(match named {
        Some((_, name)) => format!("first-order system, local searches by {name}"),
        None => "first-order system".into(),
    });
    let estimate = match named {
        None => first_order_system(model, event, design, context),
        Some((search, _)) => {
            system_by_search(model, event, design, context, &mut |standard| match standard.dimension() {
                0 => find_design_points(standard, design, context),
                _ => Ok(Nearest::Points(vec![search.run(&mut standard.at(design), context).point?])),
            })
        }
    };
    // Modes that can each fail may be unable to fail together.
    let may_be_safe = !estimate.as_ref().is_ok_and(SystemEstimate::is_series);
    if may_be_safe && let Some(proof) = prove_safe(model, event.node, design) {
        return Ok(one_state(findings, true, proof));
    }
    let estimate = estimate?;
    if estimate.beta.is_infinite() {
        let is_safe = estimate.beta > 0.0;
        let why = if is_safe {
            "too few of its modes can fail on the variables' support"
        } else {
            "enough of its modes always do"
        };
        findings = one_state(findings, is_safe, why.into());
    } else {
        findings.lead_with("beta", estimate.beta + 0.0, Cell::Index);
        findings.lead_with("pf", estimate.pf, Cell::Probability);
    }
    let shares = estimate.shares();
    show_modes(&mut findings, job, design, &estimate, shares.as_deref());
    show_bounds(&mut findings, &estimate);
    let sensitivity = describe_sensitivity(&mut findings, model, design, &estimate.beta_gradient, "β");
    findings.sections.extend(sensitivity);
    if estimate.beta.is_finite() {
        findings.warnings.extend(caution(job, design, &estimate, context));
    }
    let note =
        if model.graph.reads(event.node).costly { Some(COSTLY_NOTE) } else { named.map(|_| LOCAL_NOTE) };
    findings.sections.extend(note.map(|note| Section::Note(note.into())));
    if context.wants_figures
        && let Some(shares) = shares
    {
        draw(&mut findings, job, design, &estimate, &shares);
    }
    Ok(findings)
}

/// The modes by number, the likeliest first.
fn by_index(estimate: &SystemEstimate) -> Vec<usize> {
    let mut order: Vec<_> = (0..estimate.modes.len()).collect();
    order.sort_by_key(|&mode| (estimate.modes[mode].beta * 1e7).round() as i64);
    order
}

fn show_modes(
    findings: &mut Findings,
    job: &Job,
    design: &[f64],
    estimate: &SystemEstimate,
    shares: Option<&[f64]>,
) {
    let (model, event, order) = (&job.model, job.event(), by_index(estimate));
    let all = StandardModel::new(model, &event.mode_nodes(), &Calls::default());
    let entry = |number: usize| {
        let mode = &estimate.modes[number];
        let share = shares.map(|shares| shares[number]);
        let mut entry =
            json!({ "name": event.modes[number].name, "beta": mode.beta, "pf": mode.pf, "share": share });
        if mode.beta.is_finite() {
            let u: Vec<_> = all.coordinates().iter().map(|&index| mode.beta * mode.alpha[index]).collect();
            entry["design_point"] = by_variable(model, all.physical(&u, design));
            entry["alpha"] = by_variable(model, mode.alpha.iter().copied());
        }
        entry
    };
    findings.set("modes", (0..event.modes.len()).map(entry).collect::<Vec<_>>());
    let leader =
        order.iter().copied().find(|&number| estimate.modes[number].beta.is_finite()).unwrap_or_default();
    let mut table = Table::new(
        "",
        &["mode", "beta", "pf", "share", &format!("correlation with {}", event.modes[leader].name)],
    );
    for number in order {
        let mode = &estimate.modes[number];
        let (beta, correlation) = match mode.state {
            ModeState::At(_) => {
                (Cell::Index(mode.beta), Cell::Index(dot(&mode.alpha, &estimate.modes[leader].alpha)))
            }
            ModeState::CannotFail => ("cannot fail".into(), Cell::Empty),
            ModeState::AlwaysFails => ("always fails".into(), Cell::Empty),
        };
        let share = shares.map_or(Cell::Empty, |shares| Cell::Share(shares[number]));
        table.rows.push(vec![
            event.modes[number].name.as_str().into(),
            beta,
            Cell::Probability(mode.pf),
            share,
            correlation,
        ]);
    }
    findings.sections.push(Section::Table(table));
}

fn show_bounds(findings: &mut Findings, estimate: &SystemEstimate) {
    let mut facts = Vec::new();
    if let Some([lower, upper]) = estimate.bounds {
        findings.set("ditlevsen_bounds", vec![lower, upper]);
        facts.push(("Ditlevsen bounds".into(), Cell::range(lower, upper, Cell::Probability)));
    }
    findings.set("integration_error", estimate.error);
    if estimate.error > 2e-3 * estimate.pf {
        facts.push(("integration error (95%)".into(), Cell::Share(estimate.error / estimate.pf)));
    }
    findings.sections.extend((!facts.is_empty()).then_some(Section::Facts(facts)));
}

/// If the true system behaves unlike that of the planes.
fn caution(job: &Job, design: &[f64], estimate: &SystemEstimate, context: &Context) -> Option<String> {
    if is_linear(&StandardModel::new(&job.model, &job.event().mode_nodes(), &context.calls)) {
        return None;
    }
    let standard = StandardModel::new(&job.model, &[job.event().node], &context.calls);
    let points = if estimate.is_series() && estimate.beta > 0.0 {
        points_of_modes(job, &standard, estimate)
    } else if standard.is_costly() || 2 * estimate.modes.len() > MOST_JOINED {
        return None;
    } else if let Ok(Nearest::Points(points)) = find_design_points(&standard, design, context) {
        points
    } else {
        return Some("no point was found at which the modes change state together; use `reliability`".into());
    };
    let nearest = points.first()?;
    // Few points of a sample fall into a narrow corner.
    let rough =
        sample_about(&standard, design, &points).filter(|rough| estimate.is_series() || rough.cov < 0.25);
    let verdict =
        rough.and_then(|rough| cautions::disagreement(rough, nearest.beta, estimate.beta)).or_else(|| {
            // A shift of the index changes the probability by about the index times the shift.
            let shift = estimate.nearest_distance()? - nearest.distance();
            let is_unsure = rough.is_none_or(|rough| rough.cov > 0.1);
            let is_off = is_unsure && cautions::is_notable((shift * nearest.distance().max(1.0)).exp());
            is_off.then(|| "they meet elsewhere than their planes do".into())
        })?;
    Some(format!("the modes' limit surfaces are not planes: {verdict}; use `reliability`"))
}

/// Every design point of every mode, nearest first, in the coordinates of the whole system.
fn points_of_modes(job: &Job, standard: &StandardModel, estimate: &SystemEstimate) -> Vec<DesignPoint> {
    let mut points = Vec::new();
    for (mode, declared) in estimate.modes.iter().zip(&job.event().modes) {
        let ModeState::At(nearest) = &mode.state else { continue };
        let own = StandardModel::new(&job.model, &[declared.node], &Calls::default());
        points.extend(
            std::iter::once(nearest).chain(&mode.other_points).map(|point| point.restated(&own, standard)),
        );
    }
    points.retain(|point| point.beta > 0.0);
    points.sort_by(|a, b| a.beta.total_cmp(&b.beta));
    points
}

fn draw(findings: &mut Findings, job: &Job, design: &[f64], estimate: &SystemEstimate, shares: &[f64]) {
    let (event, order) = (job.event(), by_index(estimate));
    let bars: Vec<_> =
        order.iter().map(|&number| (event.modes[number].name.as_str(), shares[number])).collect();
    findings
        .figures
        .push(importance_bars("Share of the system's failures in which each mode has failed", &bars));
    let standard = StandardModel::new(&job.model, &[event.node], &Calls::default());
    let modes = order.iter().map(|&number| &estimate.modes[number]).filter(|mode| mode.beta.is_finite());
    let places: Vec<Vec<_>> = modes
        .map(|mode| standard.coordinates().iter().map(|&index| mode.beta * mode.alpha[index]).collect())
        .collect();
    findings.figures.extend(limit_surface(
        job,
        design,
        &places.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        0.0,
    ));
}
