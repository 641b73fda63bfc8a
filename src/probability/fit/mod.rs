//! Distributions, correlations and copulas from measurements.

mod bounded;
mod condensed;
pub mod copula;
pub mod correlation;
mod likelihood;
mod moments;
mod uncertainty;

use self::condensed::{Node, condensed};
use self::moments::Moments;
use super::invalid::digits;
use super::law::Family;
use super::{Distribution, FamilySpec, Law};

const LEAST_COUNT: usize = 3;

/// A fit, or why there is none.
pub type Fitting<T> = Result<T, String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Likelihood,
    /// For a copula, from Kendall's tau.
    Moments,
}

impl Method {
    /// As scripts spell them, each with a line of help.
    pub const WORDS: &[(&str, &str)] = &[
        ("likelihood", "Maximum likelihood."),
        ("moments", "Matches the sample's moments; for a copula, its Kendall's tau."),
    ];

    pub fn of_word(word: Option<&str>) -> Self {
        if word == Some("moments") { Self::Moments } else { Self::Likelihood }
    }

    pub fn description(self) -> &'static str {
        if self == Self::Moments { "moments" } else { "maximum likelihood" }
    }
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub method: Method,
    /// In the family's own parameters.
    pub distribution: Distribution,
    /// The standard error of each parameter; `None` for one that was held.
    pub errors: Vec<Option<f64>>,
    pub count: usize,
    /// The least and the greatest measurement.
    pub range: [f64; 2],
}

/// The parameters that a family is fitted in.
pub fn parameter_names(family: &FamilySpec) -> &'static [&'static str] {
    family.family.own_form()
}

/// A family with some of its own parameters held.
struct Candidate {
    law: Law,
    held: Vec<Option<f64>>,
}

impl Candidate {
    fn with_held(&self, mut parameters: Vec<f64>) -> Vec<f64> {
        parameters.iter_mut().zip(&self.held).for_each(|(value, held)| *value = held.unwrap_or(*value));
        parameters
    }

    /// Refuses values that no member of the family can take.
    fn verify_support(&self, [least, most]: [f64; 2]) -> Fitting<()> {
        let (lower, upper) = match self.law.family {
            Family::Lognormal | Family::Weibull | Family::Frechet | Family::Gamma | Family::Rayleigh => {
                (Some(0.0), None)
            }
            Family::Exponential => (Some(0.0_f64.next_down()), None),
            Family::GeneralizedPareto => (self.held[0].map(f64::next_down), None),
            Family::Uniform => (self.held[0].map(f64::next_down), self.held[1].map(f64::next_up)),
            Family::Beta => (self.held[2], self.held[3]),
            Family::Triangular => (self.held[0], self.held[2]),
            _ => (None, None),
        };
        match (lower.is_some_and(|lower| least <= lower), upper.is_some_and(|upper| most >= upper)) {
            (true, _) => Err(format!("the least value, {}, lies outside its range", digits(least))),
            (_, true) => Err(format!("the greatest value, {}, lies outside its range", digits(most))),
            _ => Ok(()),
        }
    }
}

impl Fit {
    /// `held` gives values to some of the [`parameter_names`]. The `values` are finite.
    pub fn new(family: &FamilySpec, method: Method, held: &[(&str, f64)], values: &[f64]) -> Fitting<Self> {
        let names = parameter_names(family);
        let law = Law::new(family.name, names, false).map_err(|invalid| invalid.to_string())?;
        let held: Vec<_> =
            names.iter().map(|name| held.iter().find(|it| it.0 == *name).map(|it| it.1)).collect();
        let free = held.iter().filter(|value| value.is_none()).count();
        if free == 0 {
            return Err("every parameter is given, so nothing is left to fit".into());
        } else if values.len() < LEAST_COUNT.max(free + 1) {
            return Err(format!(
                "it takes at least {} values, and there are {}",
                LEAST_COUNT.max(free + 1),
                values.len()
            ));
        }
        let (candidate, moments) = (Candidate { law, held }, Moments::of(values));
        if moments.range[0] == moments.range[1] {
            return Err(format!("all the values are {}", digits(values[0])));
        }
        candidate.verify_support(moments.range)?;
        let (parameters, errors) = match (method, candidate.law.family) {
            (Method::Moments, _) => {
                let estimate = |values: &[f64]| moments::matched(&candidate, &Moments::of(values));
                (estimate(values)?, uncertainty::jackknife(values, 200, &estimate))
            }
            (_, Family::Uniform) => bounded::uniform(&candidate, &moments, values.len()),
            (_, Family::Triangular) => {
                let estimate = |values: &[f64]| Ok(bounded::triangular(&candidate, values));
                (estimate(values)?, uncertainty::jackknife(values, 20, &estimate))
            }
            _ => likelihood::maximize(&candidate, &moments, values)?,
        };
        let parameters = candidate.law.parameters(&parameters).map_err(|invalid| invalid.message)?;
        let error = |(k, held): (usize, &Option<f64>)| {
            held.is_none().then(|| errors.get(k).copied().unwrap_or(f64::NAN))
        };
        Ok(Self {
            method,
            distribution: Distribution::new(&candidate.law, &parameters),
            errors: candidate.held.iter().enumerate().map(error).collect(),
            count: values.len(),
            range: moments.range,
        })
    }

    pub fn family_name(&self) -> &'static str {
        self.distribution.law().family_name()
    }

    /// Each parameter's name, value and standard error.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, f64, Option<f64>)> {
        let names = self.distribution.law().parameter_names().into_iter();
        names
            .zip(self.distribution.parameters())
            .zip(&self.errors)
            .map(|((name, value), error)| (name, *value, *error))
    }

    /// "shape = 2.1 ± 0.3, scale = 14 ± 1.2".
    pub fn summary(&self) -> String {
        let written = |(name, value, error): (&str, f64, Option<f64>)| match error {
            Some(error) => {
                let count = 2.0 + (value.abs().log10().floor() - error.log10().floor()).clamp(0.0, 12.0);
                let count = if count.is_nan() { 4 } else { count as usize };
                format!(
                    "{name} = {} ± {}",
                    crate::digits::digits(value, count),
                    crate::digits::digits(error, 2)
                )
            }
            None => format!("{name} = {} (held)", digits(value)),
        };
        self.parameters().map(written).collect::<Vec<_>>().join(", ")
    }

    pub fn ln_likelihood(&self, values: &[f64]) -> f64 {
        condensed(values).iter().map(|node| node.count * self.distribution.ln_pdf(node.value)).sum()
    }

    /// Akaike's information criterion.
    pub fn aic(&self, ln_likelihood: f64) -> f64 {
        2.0 * (self.errors.iter().flatten().count() as f64 - ln_likelihood)
    }

    /// Anderson and Darling's A², which weighs misfit in the tails most.
    pub fn anderson_darling(&self, values: &[f64]) -> f64 {
        let term = |&Node { value, count, below }: &Node| {
            let tails = self.distribution.tails(value);
            -count - 2.0 * (below * tails.lower + (count - below) * tails.upper)
        };
        condensed(values).iter().map(term).sum()
    }
}

pub fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}
