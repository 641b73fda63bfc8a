//! What every sampler is asked for, and what it gives back.

use super::Cloud;
use crate::digits::digits;
use crate::model::{NoAnswer, Reason};
use crate::numerics::special::{
    binomial_interval, ln_one_minus_exp, normal_quantile_from_ln, student_t_quantile,
};

/// Half of a 95% interval, in standard errors.
pub const COVERAGE: f64 = 1.96;

#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The coefficient of variation of pf at which to stop.
    pub cov: f64,
    /// `None` for a limit that suits the cost of the model.
    pub max_calls: Option<u64>,
}

pub type Sampled<T> = Result<T, NoEstimate>;

#[derive(Clone, Debug)]
pub enum NoEstimate {
    /// pf is 0, for this reason.
    CannotFail(String),
    /// `ci` is the 95% interval as far as the sampling got, if it got anywhere.
    Unanswered { cause: NoAnswer, ci: Option<[f64; 2]> },
}

impl From<NoAnswer> for NoEstimate {
    fn from(cause: NoAnswer) -> Self {
        Self::Unanswered { cause, ci: None }
    }
}

impl From<NoEstimate> for NoAnswer {
    fn from(no_estimate: NoEstimate) -> Self {
        match no_estimate {
            NoEstimate::CannotFail(proof) => Self::new(Reason::NoFailureFound, proof),
            NoEstimate::Unanswered { cause, .. } => cause,
        }
    }
}

/// The running estimate after some calls of the model, not counting those that prepared the method.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    pub calls: u64,
    pub pf: f64,
    pub ci: [f64; 2],
}

/// A probability of failure with its sampling error.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub pf: f64,
    /// Still finite where `pf` underflows.
    pub ln_pf: f64,
    /// ln(1 - pf), with its own digits where pf is near 1.
    ln_survival: f64,
    pub cov: f64,
    /// The 95% interval.
    pub ci: [f64; 2],
    pub warnings: Vec<String>,
    pub method: &'static str,
    /// How many independent points, lines or replicates it is the mean of.
    pub terms: u64,
    pub history: Vec<Checkpoint>,
    /// Some of the points that failed; or of those that survived, if `is_of_survival`.
    pub failures: Cloud,
    /// Whether survival was the rare state, and was sampled in place of failure.
    pub is_of_survival: bool,
}

impl Estimate {
    /// -Φ⁻¹(pf).
    pub fn beta(&self) -> f64 {
        if self.pf <= 0.5 {
            -normal_quantile_from_ln(self.ln_pf)
        } else {
            normal_quantile_from_ln(self.ln_survival)
        }
    }

    /// From a mean of terms that are skewed to the right, so that the interval is even in the logarithm.
    pub(super) fn from_mean(ln_mean: f64, cov: f64, dof: f64, terms: u64) -> Self {
        if ln_mean == f64::NEG_INFINITY {
            return Self::new(ln_mean, f64::INFINITY, [0.0, 1.0], terms);
        }
        let reach = student_t_quantile(0.975, dof.clamp(1.0, 1e4)) * cov;
        let ci = [ln_mean - reach, ln_mean + reach].map(|end| end.min(0.0).exp());
        Self::new(ln_mean.min(0.0), cov, ci, terms)
    }

    pub(super) fn from_counts(hits: u64, trials: u64) -> Self {
        if trials == 0 {
            return Self::nothing();
        }
        let pf = hits as f64 / trials as f64;
        let cov = ((1.0 - pf) / hits as f64).sqrt();
        Self { pf, ..Self::new(pf.ln(), cov, binomial_interval(hits, trials).into(), trials) }
    }

    /// What is known before any sample is drawn.
    pub(super) fn nothing() -> Self {
        Self::from_mean(f64::NEG_INFINITY, f64::INFINITY, 1.0, 0)
    }

    fn new(ln_pf: f64, cov: f64, ci: [f64; 2], terms: u64) -> Self {
        Self {
            pf: ln_pf.exp(),
            ln_pf,
            ln_survival: ln_one_minus_exp(ln_pf),
            cov,
            ci,
            warnings: Vec::new(),
            method: "",
            terms,
            history: Vec::new(),
            failures: Cloud::default(),
            is_of_survival: false,
        }
    }

    pub(super) fn saw_failure(&self) -> bool {
        self.ln_pf > f64::NEG_INFINITY
    }

    /// The logarithm of the standard error, which is zero if no failure was seen.
    pub(super) fn ln_error(&self) -> f64 {
        if self.saw_failure() { self.ln_pf + self.cov.ln() } else { f64::NEG_INFINITY }
    }

    /// The estimate of the opposite event.
    pub(super) fn complement(self) -> Self {
        let opposite = |[lower, upper]: [f64; 2]| [1.0 - upper, 1.0 - lower];
        let mirrored = |step: &Checkpoint| Checkpoint { pf: 1.0 - step.pf, ci: opposite(step.ci), ..*step };
        let is_sure = self.ln_survival == f64::NEG_INFINITY;
        Self {
            pf: 1.0 - self.pf,
            ln_pf: self.ln_survival,
            ln_survival: self.ln_pf,
            cov: if is_sure { f64::INFINITY } else { (self.ln_error() - self.ln_survival).exp() },
            ci: opposite(self.ci),
            history: self.history.iter().map(mirrored).collect(),
            is_of_survival: !self.is_of_survival,
            ..self
        }
    }

    /// The ends of the interval, with enough digits to tell them apart.
    pub fn interval_texts(&self) -> [String; 2] {
        let count = (2.0 - (1.0 - self.ci[0] / self.ci[1]).log10()).clamp(3.0, 12.0) as usize;
        let decimals = count.max(3) - 1;
        self.ci.map(
            |end| if self.ci[1] < 0.01 { format!("{end:.decimals$e}") } else { digits(end, decimals + 1) },
        )
    }

    /// "pf lies between 0.0012 and 0.0015".
    pub(super) fn range_text(&self) -> String {
        let [lower, upper] = self.interval_texts();
        if self.saw_failure() {
            format!("pf lies between {lower} and {upper}")
        } else if self.ci[1] < 1.0 {
            format!("no failure seen, pf is under {upper}")
        } else {
            "no failure seen".into()
        }
    }
}
