//! Warnings that a probability taken from one design point may mislead.

use crate::digits::digits;
use crate::model::StandardFunction;
use crate::numerics::special::{ln_normal_cdf, normal_cdf};
use crate::reliability::first_order::{DesignPoint, Shape, Survey, departure, describe, union_probability};

/// A rough estimate that differs from the reported probability by more than this factor is worth a warning.
const NOTABLE: f64 = 1.25;

pub const LOCAL_NOTE: &str = "The search was local: another design point may be nearer.";
pub const COSTLY_NOTE: &str = "Each call runs an outside program, so the search was local (another design point may be \
     nearer), and slopes are by differences unless the program supplies them.";

pub fn is_notable(ratio: f64) -> bool {
    !(1.0 / NOTABLE..=NOTABLE).contains(&ratio)
}

/// What the search itself could not settle.
pub fn of_survey(function: &mut StandardFunction, survey: &Survey) -> Vec<String> {
    let undefined = survey.undefined.as_ref().map(|u| {
        let cause = function.explain(u).message;
        format!("the model is undefined nearer the origin than the design point, and that region is counted as neither state: {cause}")
    });
    let cut_short = survey.branches_cut_at.map(|count| {
        format!("only {count} combinations of the branches of `min`, `max`, `abs` and `if` were searched one by one; confirm with `reliability`")
    });
    undefined.into_iter().chain(cut_short).collect()
}

/// If the design points beyond the nearest add a twentieth or more to its probability.
pub fn of_other_points(points: &[DesignPoint]) -> Option<String> {
    let nearest = points.first()?;
    if nearest.shape == Shape::Ring {
        return Some(
            "the limit surface follows the sphere through the design point, so that many points are as near \
             and this pf counts only one; use `reliability`"
                .into(),
        );
    }
    let weight =
        |point: &DesignPoint| (ln_normal_cdf(-point.distance()) - ln_normal_cdf(-nearest.distance())).exp();
    let weighty = &points[..points.partition_point(|point| weight(point) > 1e-3)];
    if weighty[1..].iter().map(weight).sum::<f64>() < 0.05 {
        return None;
    }
    let (count, together) = (weighty.len(), union_probability(weighty));
    let together = if together > 0.0 {
        format!("; together they give about {}", digits(together, 2))
    } else {
        String::new()
    };
    Some(format!(
        "{count} design points matter, and this pf counts only the nearest{together}; use `reliability`"
    ))
}

/// If the surface is far from its tangent plane.
pub fn of_shape(function: &mut StandardFunction, point: &DesignPoint) -> Option<String> {
    let what = match point.shape {
        Shape::Ring => return None,
        Shape::Corner => {
            format!("the design point is a corner of the limit surface, at {}", describe(function, &point.u))
        }
        Shape::Smooth | Shape::Jump => "the limit surface is curved".into(),
    };
    let Some(ratio) = departure(function, point) else {
        return (point.shape == Shape::Corner)
            .then(|| format!("{what}, which FORM replaces by a plane; use `reliability`"));
    };
    let beyond = normal_cdf(-point.distance());
    let effect = match point.beta >= 0.0 {
        true if ratio * beyond < 0.5 => is_notable(ratio).then(|| times(ratio))?,
        true => is_notable(ratio).then(|| "much higher".to_string())?,
        // Beyond the surface lies safety.
        false if ratio * beyond < 0.5 => is_notable(ratio)
            .then(|| format!("nearer to {}", digits(1.0 - ratio * beyond, 3)))
            .filter(|_| beyond > 1e-3)?,
        false => is_notable(ratio).then(|| "much lower".to_string())?,
    };
    Some(format!("{what}, so the true pf may be {effect}; use `reliability`"))
}

fn times(ratio: f64) -> String {
    let (factor, way) = if ratio > 1.0 { (ratio, "higher") } else { (1.0 / ratio, "lower") };
    if factor < 10.0 {
        format!("about {} times {way}", digits(factor, 2))
    } else {
        format!("over ten times {way}")
    }
}
