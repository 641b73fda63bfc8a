//! Several starts, and the distinct local optima that they lead to.

use super::Study;
use super::local::Continuous;
use super::outcome::{Failure, Optimum};
use crate::numerics::sqp::Bounds;
use crate::probability::Stream;
use crate::probability::sobol::Sobol;

/// Further starts that are tried if none of those asked for leads anywhere.
const RESCUES: usize = 8;

/// The result of a search: the best optimum, and what else was learnt.
#[derive(Clone, Debug)]
pub struct Found {
    pub best: Optimum,
    /// The other local optima, best first.
    pub rivals: Vec<Optimum>,
    /// How the search went, in a few words.
    pub account: String,
    pub notes: Vec<String>,
}

/// Searches from `first` and from `count - 1` further designs spread over the bounds.
pub fn from_starts(
    study: Study,
    search: &mut dyn Continuous,
    bounds: &Bounds,
    first: &[f64],
    count: usize,
) -> Result<Found, Failure> {
    let has_choice = !bounds.free().is_empty();
    let count = if has_choice { count } else { 1 };
    let rescues = if has_choice && !study.problem.is_costly && !study.is_large() { RESCUES } else { 0 };
    let (mut optima, mut failure, mut tried) = (Vec::<Optimum>::new(), None::<Failure>, 0);
    while tried < count
        || optima.is_empty() && tried < count + rescues && !matches!(failure, Some(Failure::Unbounded { .. }))
    {
        study.context.continue_unless_interrupted()?;
        study.report_progress(tried as f64 / count as f64, &|| format!("start {} of {count}", tried + 1));
        let start =
            if tried == 0 { bounds.clamp(first) } else { spread(bounds, tried - 1, study.context.seed) };
        match search.verified(bounds, &start, &optima) {
            Ok(optimum) => optima.extend(optimum),
            Err(next) => failure = Some(next.after(failure)),
        }
        tried += 1;
    }
    study.context.continue_unless_interrupted()?;
    // Of optima that are as good as each other, the one that the script's own start led to is kept.
    let least = optima.iter().map(|optimum| optimum.at.value).fold(f64::INFINITY, f64::min);
    let Some(place) = optima.iter().position(|optimum| optimum.at.value <= least + 1e-7 * least.abs()) else {
        return Err(failure.unwrap_or_else(|| Failure::Undefined(first.to_vec())));
    };
    let mut best = optima.remove(place);
    let distinct = optima.len();
    optima.retain(|other| !are_joined(study, search, bounds, &best, other));
    let is_level = optima.len() < distinct;
    optima.sort_by(|a, b| a.at.value.total_cmp(&b.at.value));
    match failure {
        Some(Failure::Unbounded { variable, design }) => {
            let reached = match search.rough(&held_at(bounds, &design), &design) {
                Ok(candidate) => candidate.value,
                Err(Failure::Infeasible(miss)) => miss.value,
                Err(_) => f64::NEG_INFINITY,
            };
            if reached < least {
                return Err(Failure::Unbounded { variable, design });
            }
        }
        Some(Failure::Stalled { design, value: Some(value), .. }) if value < least - 1e-3 * least.abs() => {
            let at = study.problem.describe(&design);
            best.warnings.push(format!(
                "another start reached a better objective at {at}, which could not be verified as an optimum"
            ));
        }
        _ => {}
    }
    let rescued = (tried > count)
        .then(|| "The start that was given led to no optimum, so others were tried.".to_owned());
    let level = is_level.then(|| "Other designs close by are just as good.".to_owned());
    let account = if tried > 1 { format!("{tried} starts") } else { String::new() };
    Ok(Found { best, rivals: optima, account, notes: rescued.into_iter().chain(level).collect() })
}

/// Whether two optima are as good as each other and as the design halfway between, and so are no rivals.
fn are_joined(study: Study, search: &mut dyn Continuous, bounds: &Bounds, a: &Optimum, b: &Optimum) -> bool {
    let is_as_good = |value: f64| (value - a.at.value).abs() <= 1e-7 * a.at.value.abs();
    let halfway: Vec<f64> = a.at.design.iter().zip(&b.at.design).map(|(a, b)| a.midpoint(*b)).collect();
    !study.problem.is_costly
        && is_as_good(b.at.value)
        && search.rough(&held_at(bounds, &halfway), &halfway).is_ok_and(|between| is_as_good(between.value))
}

fn held_at(bounds: &Bounds, design: &[f64]) -> Bounds {
    Bounds { lower: design.to_vec(), upper: design.to_vec(), typical: bounds.typical.clone() }
}

/// The design with this number in an even spread over the bounds.
fn spread(bounds: &Bounds, number: usize, seed: u64) -> Vec<f64> {
    let (free, mut design) = (bounds.free(), bounds.clamp(&bounds.typical));
    let (sobol, mut stream) = (Sobol::new(free.len(), seed), Stream::new(seed, &[number as u64]));
    for (axis, &j) in free.iter().enumerate() {
        let mut share = [stream.uniform()];
        if let Some(sobol) = &sobol {
            sobol.fill(axis, number as u64, &mut share);
        }
        let reach = bounds.extent(j, design[j]);
        let (lower, upper) = (bounds.lower[j].max(design[j] - reach), bounds.upper[j].min(design[j] + reach));
        // Over several powers of ten, an even spread would never try the small values.
        let least = if lower > 0.0 { lower } else { 0.01 * design[j] };
        let is_wide = lower >= 0.0 && least > 0.0 && upper > 300.0 * least;
        design[j] =
            if is_wide { least * (upper / least).powf(share[0]) } else { lower + share[0] * (upper - lower) };
    }
    design
}
