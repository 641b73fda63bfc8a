//! How far FORM is from the sampled probability, and why.

use super::findings::add_fact;
use crate::digits::digits;
use crate::model::{Context, Event, StandardModel};
use crate::numerics::special::{ln_add_exp, ln_normal_cdf, normal_cdf};
use crate::record::Findings;
use crate::reliability::first_order::{DesignPoint, Shape, first_order_system};
use crate::reliability::sampling::{Assessment, Estimate};

/// FORM counts as accurate within this part of pf.
const TOLERANCE: f64 = 0.1;

pub struct Verdict {
    pub word: &'static str,
    reason: String,
    /// FORM's index; NaN if it has none.
    beta: f64,
}

impl Verdict {
    pub(super) fn new(
        event: &Event,
        assessment: &Assessment,
        standard: &StandardModel,
        design: &[f64],
        context: &Context,
    ) -> Self {
        let unavailable = |reason: &str| Self { word: "unavailable", reason: reason.into(), beta: f64::NAN };
        let points = &assessment.design_points;
        let beta = match points.first() {
            _ if assessment.check.is_none() && points.is_empty() => {
                return unavailable("there is no limit surface");
            }
            _ if event.is_system() && standard.is_costly() => {
                return unavailable("it would take a search of each mode; `run form` makes them");
            }
            _ if event.is_system() => match first_order_system(standard.model(), event, design, context) {
                Ok(system) => system.beta,
                Err(cause) => return unavailable(&cause.message),
            },
            Some(nearest) => nearest.beta,
            None => return unavailable("its search finds no design point"),
        };
        let estimate = &assessment.estimate;
        Self::of_index(beta, estimate, &|ratio| match event.is_system() {
            true => "the modes are not planes".into(),
            false => cause(points, estimate.ln_pf, ratio),
        })
    }

    /// For a limit with these design points, nearest first.
    pub fn of_points(points: &[DesignPoint], estimate: &Estimate) -> Self {
        Self::of_index(points[0].beta, estimate, &|ratio| cause(points, estimate.ln_pf, ratio))
    }

    /// `cause` explains a ratio of FORM's pf to the sampled one.
    fn of_index(beta: f64, estimate: &Estimate, cause: &dyn Fn(f64) -> String) -> Self {
        let ratio = (ln_normal_cdf(-beta) - estimate.ln_pf).exp();
        if (ratio - 1.0).abs() <= TOLERANCE {
            let margin = (100.0 * (ratio - 1.0).abs()).max(100.0 * estimate.cov).ceil().clamp(1.0, 10.0);
            return Self { word: "accurate", reason: format!("its pf is within {margin}%"), beta };
        }
        let (word, size) = match ratio {
            2.0.. => ("conservative", format!("{} times too high", digits(ratio, 2))),
            1.0.. => ("conservative", format!("{:.0}% too high", 100.0 * (ratio - 1.0))),
            0.5.. => ("unconservative", format!("{:.0}% too low", 100.0 * (1.0 - ratio))),
            _ => ("unconservative", format!("{} times too low", digits(ratio.recip(), 2))),
        };
        Self { word, reason: format!("its pf is {size}, because {}", cause(ratio)), beta }
    }

    pub fn add_to(&self, findings: &mut Findings) {
        findings.set("form_verdict", self.word);
        findings.set("form_reason", self.reason.as_str());
        findings.set("form_beta", self.beta);
        findings.set("form_pf", normal_cdf(-self.beta));
        let index = if self.beta.is_finite() { format!(" (beta = {:.3})", self.beta) } else { String::new() };
        add_fact(findings, "FORM", format!("{}{index}: {}", self.word, self.reason));
    }
}

/// What keeps the plane at the nearest design point from giving the probability.
fn cause(points: &[DesignPoint], ln_pf: f64, ratio: f64) -> String {
    let nearest = &points[0];
    let ln_nearest = ln_normal_cdf(-nearest.beta);
    let tails = || points.iter().map(|point| ln_normal_cdf(-point.beta));
    let others = tails().skip(1).filter(|tail| *tail > ln_nearest - 4.0).count();
    let ln_all = tails().fold(f64::NEG_INFINITY, ln_add_exp);
    match nearest.shape {
        _ if nearest.beta < 0.0 && ln_pf < -std::f64::consts::LN_2 => {
            "the origin fails, though most points do not".into()
        }
        Shape::Ring => "a whole ring of points is as near as the design point".into(),
        _ if ratio < 1.0 && others > 0 && nearest.beta > 0.0 => {
            let curved = if (ln_all - ln_pf).abs() > 0.15 { ", and the surface is curved" } else { "" };
            format!("it counts one of {} design points that matter{curved}", others + 1)
        }
        Shape::Corner => "the design point is a corner of the failure region".into(),
        Shape::Jump => "the limit jumps at the design point".into(),
        Shape::Smooth if ratio < 1.0 => {
            "the surface bends towards the safe side, or fails elsewhere too".into()
        }
        Shape::Smooth => "the failure region is narrower or thinner than a half-space".into(),
    }
}
