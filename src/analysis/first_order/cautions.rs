//! Warnings that a probability taken from design points may mislead.

use crate::digits::digits;
use crate::model::StandardFunction;
use crate::numerics::special::{ln_normal_cdf, normal_cdf};
use crate::reliability::first_order::{
    DesignPoint, Rough, Shape, Survey, curvature_effect, sample_about, union_probability,
};

/// A rough estimate that differs from the reported probability by more than this factor is worth a warning.
const NOTABLE: f64 = 1.2;

/// More planes than this are not joined for the sake of a warning.
pub const MOST_JOINED: usize = 24;

pub const LOCAL_NOTE: &str = "The search was local: another design point may be nearer.";
pub const COSTLY_NOTE: &str = "Each call runs an outside program, so the search was local (another design \
     point may be nearer), and slopes are by differences unless the program supplies them.";

pub fn is_notable(ratio: f64) -> bool {
    !(1.0 / NOTABLE..=NOTABLE).contains(&ratio)
}

/// What the search itself could not settle.
pub fn of_survey(function: &mut StandardFunction, survey: &Survey) -> Vec<String> {
    let undefined = survey.undefined.as_ref().map(|u| {
        let cause = function.explain(u).message;
        format!(
            "the model is undefined nearer the origin than the design point, and that region is counted \
             as neither state: {cause}"
        )
    });
    let cut_short = survey.branches_cut_at.map(|count| {
        format!(
            "only {count} combinations of the branches of `min`, `max`, `abs` and `if` were searched one \
             by one; confirm with `reliability`"
        )
    });
    undefined.into_iter().chain(cut_short).collect()
}

/// If other design points, or the shape of the surface, belie the index `beta` that was taken from the nearest.
/// `misfit` says what is wrong when the one point is smooth. Without `may_sample`, no call is made.
pub fn of_estimate(
    function: &mut StandardFunction,
    points: &[DesignPoint],
    beta: f64,
    misfit: &str,
    may_sample: bool,
) -> Option<String> {
    let nearest = &points[0];
    if nearest.shape == Shape::Ring {
        let warning = "the limit surface follows the sphere through the design point, so that many points \
             are as near and this pf counts only one; use `reliability`";
        return Some(warning.into());
    }
    let rough = may_sample.then(|| sample_about(function.standard(), function.design(), points)).flatten();
    let verdict = match rough {
        Some(rough) => disagreement(rough, nearest.beta, beta),
        // So small a probability means nothing, whatever its factor.
        None if normal_cdf(-nearest.distance()) == 0.0 => return None,
        None if beta != nearest.beta || points.len() > MOST_JOINED => None,
        None if weighty_points(points) > 1 => {
            Some(format!("their planes together give {}", digits(union_probability(points), 2)))
        }
        None => curvature_effect(function, nearest).filter(|&ratio| is_notable(ratio)).map(|ratio| {
            format!(
                "its curvatures point to a {} pf",
                if (ratio > 1.0) == (beta > 0.0) { "higher" } else { "lower" }
            )
        }),
    };
    let cause = match (weighty_points(points), nearest.shape) {
        (count @ 2.., _) => format!("{count} design points matter, and this pf counts only the nearest"),
        (_, Shape::Corner) => {
            "the design point is a corner of the limit surface, which FORM takes for a plane".into()
        }
        _ => verdict.as_ref().map(|_| misfit)?.into(),
    };
    Some(format!(
        "{cause}{}; use `reliability`",
        verdict.map_or(String::new(), |verdict| format!(": {verdict}"))
    ))
}

/// What a rough sample says against an index, if it differs by more than its own error. The sign of `side` is
/// that of g at the origin.
pub fn disagreement(rough: Rough, side: f64, beta: f64) -> Option<String> {
    let ratio = rough.probability / normal_cdf(-side.signum() * beta);
    let pf = if side >= 0.0 { rough.probability } else { 1.0 - rough.probability };
    let is_significant = ratio.ln().abs() > 2.5 * rough.cov;
    // A structure that is all but sure to fail is not helped by the digits of its survival.
    let matters = is_notable(ratio) && (side >= 0.0 || (pf - normal_cdf(-beta)).abs() > 0.005);
    (is_significant && matters).then(|| match (ratio > 1.0) == (side >= 0.0) {
        _ if rough.cov < 0.2 => format!("a rough sample gives a pf near {}", digits(pf, 2)),
        true => "a rough sample gives a much higher pf".into(),
        false => "a rough sample gives a much lower pf".into(),
    })
}

/// How many points count, if those beyond the nearest add a twentieth or more to its probability.
pub fn weighty_points(points: &[DesignPoint]) -> usize {
    let nearest = ln_normal_cdf(-points[0].distance());
    let weights = points.iter().map(|point| (ln_normal_cdf(-point.distance()) - nearest).exp());
    let weights: Vec<_> = weights.take_while(|&weight| weight > 1e-3).collect();
    if weights.iter().sum::<f64>() >= 1.05 { weights.len() } else { 1 }
}
