//! The mean, standard deviation and quantiles of an expression.

mod exact;
pub(super) mod moments;
pub(super) mod rare;
mod sample;
pub(super) mod switches;
pub(super) mod tail;

pub use self::exact::exact_moments;
use self::moments::{Moments, unit_of};
use self::rare::{Cuts, Probe};
use self::sample::Sample;
use self::switches::RareSides;
pub use self::switches::Switches;
use super::Cloud;
use super::problem::Problem;
use crate::digits::digits;
use crate::model::{Answer, Context, NoAnswer, Reason, StandardModel};

/// One value in so many lies beyond each cut.
const OUTER: usize = 1000;
/// If the values beyond the cuts make this share of the variance, they are sampled on their own.
const HEAVY_SHARE: f64 = 0.1;

#[derive(Clone, Debug)]
pub struct StatisticsOptions {
    /// The probabilities of the quantiles.
    pub quantiles: Vec<f64>,
    /// The half width of the mean's 95% interval, in standard deviations.
    pub tolerance: f64,
    pub max_calls: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Quantile {
    pub p: f64,
    /// NaN if it could not be found.
    pub value: f64,
    pub ci: [f64; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// Each with the half width of its 95% interval; `None` if it does not exist, or cannot be found.
    pub mean: Option<[f64; 2]>,
    pub std: Option<[f64; 2]>,
    /// Whether rare values matter to those two, and were sampled by importance.
    pub has_weighed_tails: bool,
    /// Why one of the two is missing or in doubt.
    pub tail_warning: Option<String>,
    pub quantiles: Vec<Quantile>,
    /// The kept values, in rising order.
    pub sorted: Vec<f64>,
    /// The first points, if the context wants figures.
    pub points: Cloud,
    pub warnings: Vec<String>,
    /// Why the figures are not yet an answer, if they are not.
    pub shortfall: Option<NoAnswer>,
}

/// `switches` are those of the same expression, if a script wrote it.
pub fn statistics(
    standard: &StandardModel,
    design: &[f64],
    switches: Option<&Switches>,
    options: &StatisticsOptions,
    context: &Context,
) -> Answer<Statistics> {
    let problem = Problem::new(standard, design, options.max_calls, context);
    let least = Sample::least_size(&problem).min(problem.max_calls);
    let mut sides = switches.map_or_else(RareSides::default, |switches| switches.rare_sides(&problem, least));
    let probe_size = Probe::size(&problem, &sides.leads);
    let mut sample =
        Sample::draw(&problem, [f64::NEG_INFINITY, f64::INFINITY], options.tolerance, probe_size);
    if sample.is_empty() {
        context.continue_unless_interrupted()?;
        return Err(NoAnswer::new(Reason::NotConverged, "max_calls is too small for any estimate; raise it"));
    }
    let sorted = sample.sorted();
    let mut warnings = Vec::from_iter(sample.judge_gaps(&sorted)?);
    let points = std::mem::take(&mut sample.points);
    let costly = switches.filter(|_| standard.is_costly() && standard.dimension() > 0);
    if let Some(doubt) =
        costly.and_then(|switches| switches.unseen_costly_jumps(&problem, &points.whole_block()))
    {
        (sides.doubt, sides.hides_a_jump) = (Some(doubt), true);
    }
    let probe = Probe::new(&problem, &sides.leads, probe_size, cuts(&sorted));
    let mut found = find_moments(&problem, &sample, &sorted, &probe, options.tolerance);
    let is_flat = found.std.is_some_and(|[std, _]| std == 0.0);
    if is_flat && let Some(cause) = switches.and_then(|switches| plateau(switches, &sides)) {
        return Err(cause);
    }
    if sides.hides_a_jump {
        (found.mean, found.std) = (None, None);
        sides.doubt = sides.doubt.map(|doubt| format!("no mean or standard deviation is given: {doubt}"));
    }
    warnings.extend(sides.doubt);
    let quantile = |&p: &f64| sample.quantile(p, &sorted, is_flat, &mut warnings);
    let quantiles = options.quantiles.iter().map(quantile).collect();
    if context.is_interrupted() || (!sample.is_accurate && found.std.is_some() && !found.has_weighed_tails) {
        let [mean, reach] = found.mean.unwrap_or(sample.mean()).map(|value| digits(value, 5));
        let message =
            format!("{}; so far the mean is {mean} ± {reach}", stop_text(&problem, options.tolerance));
        found.shortfall = Some(NoAnswer::new(Reason::NotConverged, message));
    }
    Ok(Statistics { quantiles, sorted, points, warnings, ..found })
}

fn cuts(sorted: &[f64]) -> Cuts {
    let (count, outer) = (sorted.len(), sorted.len() / OUTER);
    Cuts { ends: [sorted[outer], sorted[count - 1 - outer]], centre: sorted[count / 2] }
}

/// The plain sample's own, unless rare values matter. One that rests on those and does not settle is left out.
fn find_moments(
    problem: &Problem,
    sample: &Sample,
    sorted: &[f64],
    probe: &Probe,
    tolerance: f64,
) -> Statistics {
    let ([std, std_reach], ends) = (sample.std(), cuts(sorted).ends);
    let bulk: Vec<_> = sorted.iter().map(|value| value.clamp(ends[0], ends[1])).collect();
    let unit = unit_of(ends.into_iter());
    let bulk_std = unit * Moments::in_unit(&bulk, unit).variance().sqrt();
    let (range, allowed) = ([sorted[0], sorted[sorted.len() - 1]], 0.5 * tolerance * bulk_std);
    let (index, margin) = (tail::tail_index(sorted), tail::least_index(sorted.len()));
    let exists = [index > margin, index > 2.0 * margin && std.is_finite()];
    let is_heavy = !problem.is_frugal() && bulk_std < (1.0 - HEAVY_SHARE).sqrt() * std;
    let is_missed = probe.finds_more(range, allowed, std).contains(&true);

    let mut weighed = [None; 2];
    if is_missed || is_heavy {
        let bulk = Sample::draw(problem, ends, 0.7 * tolerance, problem.calls_left() / 2);
        if bulk.is_accurate {
            weighed = probe.complete([bulk.mean(), bulk.std()], 0.7 * tolerance);
        }
    }
    let (is_left_out, plain) =
        (probe.finds_more_than_a_pole(range, allowed, std), [sample.mean(), sample.std()]);
    let [mean, whole_std] = [0, 1].map(|k| weighed[k].or((exists[k] && !is_left_out[k]).then_some(plain[k])));
    let whole_std = whole_std.filter(|_| mean.is_some());
    let tail_warning = match (whole_std, weighed[1]) {
        (None, _) => Some(missing_text(mean.is_some(), (!exists[1]).then_some(index))),
        (_, Some(_)) => None,
        _ if is_missed => Some(
            "the moments leave out huge values with a probability under 1e-10, as where a divisor comes near zero"
                .into(),
        ),
        _ => (index < 3.5 || std_reach > 0.02 * std)
            .then(|| "the standard deviation converges slowly, because a few extreme values make much of it".into()),
    };
    Statistics {
        mean,
        std: whole_std,
        has_weighed_tails: weighed[0].is_some(),
        tail_warning,
        ..Statistics::default()
    }
}

/// `index` is that of a tail which is too heavy.
fn missing_text(has_mean: bool, index: Option<f64>) -> String {
    let missing = if has_mean { "standard deviation" } else { "mean and the standard deviation" };
    let cause = index.map_or("values far beyond the samples add to them without settling".into(), |index| {
        format!("the tail falls off as x^-{}", digits(index.min(99.0), 2))
    });
    format!(
        "the {missing} may not exist, or may rest on values too rare to sample: {cause}. The quantiles are sound"
    )
}

/// Why equal values at all samples are no answer, if the expression may have others.
pub(super) fn plateau(switches: &Switches, sides: &RareSides) -> Option<NoAnswer> {
    switches.may_leave_a_plateau().then(|| {
        let detail = sides.doubt.as_deref().unwrap_or("`reliability` finds how likely another value is");
        let message =
            format!("the expression has the same value at every sample, but may not be constant: {detail}");
        NoAnswer::new(Reason::NotConverged, message)
    })
}

/// Why sampling ended short of a tolerance.
pub(super) fn stop_text(problem: &Problem, tolerance: f64) -> String {
    if problem.context.is_interrupted() {
        return format!("interrupted after {} calls", problem.calls());
    }
    format!(
        "max_calls = {} is too few for a tolerance of {}: raise one of them",
        problem.max_calls,
        digits(tolerance, 3)
    )
}
