//! The choice of points for a statistic, and the finer points that check it.

use std::sync::Arc;

use super::rule::Rule;
use super::statistic::{Scheme, Statistic, Summary};
use super::tails::{Tails, tails};
use crate::design::{MomentMethod, Study};
use crate::graph::Switch;
use crate::model::{Answer, MeasureKind, NoAnswer, Reason, StandardModel};
use crate::numerics::special::normal_quantile;
use crate::numerics::vector::scaled;
use crate::reliability::first_order::local_inverse_point;

/// The relative accuracy that is promised.
pub const TOLERANCE: f64 = 1e-4;
/// Limits on the points of a rule that a search runs over, and on the coordinates of one that checks it.
const MOST_SEARCH_POINTS: usize = 4096;
const MOST_CHECK_POINTS: usize = 60_000;
const MOST_COORDINATES: usize = 1 << 23;
const HIGHEST_LEVEL: usize = 12;

/// A statistic at one design, as accurately as is promised or can be had.
pub struct Accurate {
    pub value: f64,
    pub size: f64,
    /// Relative to `size`.
    pub error: f64,
    /// What suits a search near this design.
    pub scheme: Scheme,
    /// Whether that has points about the rare side of a switch.
    pub has_tails: bool,
}

/// A cheap scheme to start with.
pub fn first_scheme(study: Study, measure: usize, design: &[f64]) -> Scheme {
    let mut statistic = Statistic::new(study, measure, Scheme::Curve);
    let is_quantile = matches!(study.problem.model.measures[measure].kind, MeasureKind::Quantile(_));
    let (is_costly, dimension) = (statistic.standard().is_costly(), statistic.standard().dimension());
    match study.settings.moments {
        MomentMethod::ExceedanceCurve => return Scheme::Curve,
        MomentMethod::Auto if is_costly && is_quantile => return Scheme::Curve,
        _ => {}
    }
    let grid = suits_grid(study, measure, statistic.standard())
        .then(|| Rule::sparse_grid(dimension, 2 - usize::from(is_costly), MOST_SEARCH_POINTS));
    match grid.flatten().filter(|grid| is_costly || statistic.over(grid, design).is_ok()) {
        Some(grid) => Scheme::Grid(Arc::new(grid)),
        None => {
            let (centres, _) = centres(study, measure, statistic.standard(), design);
            sample_scheme(study, statistic.standard(), &centres)
        }
    }
}

/// Refines until two rules in a row agree. `None` if the scheme is to be taken as it is.
pub fn accurate(study: Study, measure: usize, scheme: &Scheme, design: &[f64]) -> Answer<Option<Accurate>> {
    let mut statistic = Statistic::new(study, measure, scheme.clone());
    let standard = statistic.standard().clone();
    if matches!(scheme, Scheme::Curve) || standard.is_costly() {
        return Ok(None);
    }
    if matches!(scheme, Scheme::Grid(_))
        && let Some(accurate) = on_grids(&mut statistic, design)
    {
        return Ok(Some(accurate));
    }
    let (centres, tails) = centres(study, measure, &standard, design);
    let most = MOST_COORDINATES.min(2_000_000_000 / standard.tape().step_count())
        / (standard.dimension() + 1)
        / centres.len();
    let mut count = 1 << 12;
    let mut last = statistic.over(&Rule::quasi_random(&centres, count, study.context.seed), design)?;
    let mut error = f64::INFINITY;
    loop {
        count *= 4;
        let finer = statistic.over(&Rule::quasi_random(&centres, count, study.context.seed), design)?;
        // The error at least halves with each step; one close pair alone may be luck.
        error = (0.5 * gap(&finer, &last)).max(if error.is_finite() { 0.25 * error } else { TOLERANCE });
        if error <= 0.5 * TOLERANCE || 4 * count > most {
            if tails.left_out > 10.0 * TOLERANCE * finer.size || tails.is_unsure && finer.size == 0.0 {
                let model = &study.problem.model;
                let message = format!(
                    "{} rests on rare events that too few points reach; write each such loss as `cost*pf(g)`",
                    model.place(model.measures[measure].span)
                );
                return Err(NoAnswer::new(Reason::NotConverged, message));
            }
            let (scheme, has_tails) = (sample_scheme(study, &standard, &centres), !tails.centres.is_empty());
            return Ok(Some(Accurate { value: finer.value, size: finer.size, error, scheme, has_tails }));
        }
        last = finer;
    }
}

fn on_grids(statistic: &mut Statistic, design: &[f64]) -> Option<Accurate> {
    let dimension = statistic.standard().dimension();
    let grid = |level| {
        Rule::sparse_grid(dimension, level, MOST_CHECK_POINTS.min(MOST_COORDINATES / (dimension + 1)))
    };
    let mut rule = grid(2)?;
    let mut last = statistic.over(&rule, design).ok()?;
    for level in 3..=HIGHEST_LEVEL {
        let finer_rule = grid(level)?;
        let finer = statistic.over(&finer_rule, design).ok()?;
        let error = gap(&finer, &last);
        if error <= 0.2 * TOLERANCE {
            return Some(Accurate {
                value: finer.value,
                size: finer.size,
                error,
                scheme: Scheme::Grid(Arc::new(rule)),
                has_tails: false,
            });
        }
        if finer_rule.weights.len() <= MOST_SEARCH_POINTS {
            rule = finer_rule;
        }
        last = finer;
    }
    None
}

fn gap(finer: &Summary, coarser: &Summary) -> f64 {
    (finer.value - coarser.value).abs() / finer.size.max(f64::MIN_POSITIVE)
}

fn suits_grid(study: Study, measure: usize, standard: &StandardModel) -> bool {
    let is_moment =
        matches!(study.problem.model.measures[measure].kind, MeasureKind::Mean | MeasureKind::Std);
    is_moment && study.settings.moments == MomentMethod::Auto && (is_smooth(standard) || standard.is_costly())
}

fn is_smooth(standard: &StandardModel) -> bool {
    random_switches(standard).next().is_none()
}

/// Whether the outputs may jump as the random variables move.
pub fn has_jumps(standard: &StandardModel) -> bool {
    random_switches(standard).any(Switch::is_jump)
}

fn random_switches(standard: &StandardModel) -> impl Iterator<Item = Switch> {
    let graph = standard.graph();
    graph.reachable(standard.outputs()).into_iter().filter_map(|id| graph.random_switch(id))
}

fn sample_scheme(study: Study, standard: &StandardModel, centres: &[Vec<f64>]) -> Scheme {
    let has_jumps = has_jumps(standard);
    let count = if standard.is_costly() { 64 } else { MOST_SEARCH_POINTS << (4 * u32::from(has_jumps)) };
    // Many centres share the points of four.
    let count = count / centres.len().div_ceil(4).next_power_of_two();
    Scheme::Sample { rule: Arc::new(Rule::quasi_random(centres, count, study.context.seed)), has_jumps }
}

/// The origin; and for a far quantile its inverse FORM point too, with the opposite one for a second tail.
/// For a mean or a deviation, the design points of its rare switches.
fn centres(study: Study, measure: usize, standard: &StandardModel, design: &[f64]) -> (Vec<Vec<f64>>, Tails) {
    let mut centres = vec![vec![0.0; standard.dimension()]];
    if let MeasureKind::Quantile(probability) = study.problem.model.measures[measure].kind
        && !(0.1..=0.9).contains(&probability)
        && let Ok(point) = local_inverse_point(
            &mut standard.at(design),
            -normal_quantile(probability),
            &centres[0],
            study.context,
        )
    {
        centres.extend([scaled(-1.0, &point.u), point.u.clone(), point.u]);
    }
    let is_moment =
        matches!(study.problem.model.measures[measure].kind, MeasureKind::Mean | MeasureKind::Std);
    let has_switches = is_moment && !standard.is_costly() && !is_smooth(standard);
    let tails = if has_switches { tails(standard, design, study.context) } else { Tails::default() };
    centres.extend(tails.centres.iter().cloned());
    (centres, tails)
}
