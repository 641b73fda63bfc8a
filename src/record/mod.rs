//! What an analysis hands to the reports: its fields for programs, and its story for people.

mod content;
mod plot;

use serde_json::{Map, Value};

pub use content::{Cell, Section, Table};
pub use plot::{Axis, Figure, Mark, Plot, Series};

use crate::model::{NoAnswer, Reason};

/// How an analysis ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It has its answer, perhaps with warnings.
    #[default]
    Ok,
    /// Failure is proved impossible on the variables' support.
    CannotFail,
    /// No failure was seen, and none ruled out.
    NoFailureFound,
    /// The method stopped short of its accuracy, or was interrupted.
    NotConverged,
    /// The method does not suit this problem.
    NotApplicable,
    /// No design was found that meets the requirements.
    Infeasible,
    /// The objective improves without end.
    Unbounded,
    /// The model has no value where one was needed.
    ModelError,
}

impl Status {
    /// The word that stands for it in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::CannotFail => "cannot_fail",
            Self::NoFailureFound => "no_failure_found",
            Self::NotConverged => "not_converged",
            Self::NotApplicable => "not_applicable",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::ModelError => "model_error",
        }
    }

    /// Whether the analysis gave an answer.
    pub fn is_answer(self) -> bool {
        matches!(self, Self::Ok | Self::CannotFail)
    }
}

impl From<Reason> for Status {
    fn from(reason: Reason) -> Self {
        match reason {
            Reason::NoFailureFound => Self::NoFailureFound,
            Reason::NotConverged => Self::NotConverged,
            Reason::NotApplicable => Self::NotApplicable,
            Reason::Infeasible => Self::Infeasible,
            Reason::Unbounded => Self::Unbounded,
            Reason::ModelError => Self::ModelError,
        }
    }
}

/// What an analysis found.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub status: Status,
    /// Why there is no answer, or how `cannot_fail` was proved.
    pub message: Option<String>,
    pub warnings: Vec<String>,
    /// The analysis's own JSON fields, in order. A number that is not finite becomes `null`.
    pub fields: Map<String, Value>,
    /// The method in a few words, such as "FORM, global search".
    pub method: String,
    /// The answer: a few labelled values that are shown first, and that make a row of a sweep's table.
    pub headline: Vec<(String, Cell)>,
    /// The evidence, in reading order.
    pub sections: Vec<Section>,
    /// Made only if the context wants figures.
    pub figures: Vec<Figure>,
    /// Rows for a spreadsheet, such as a front or samples. Made only if the context wants figures.
    pub export: Option<Table>,
    /// The single design that an optimization arrived at, where later analyses stand.
    pub optimum: Option<Vec<f64>>,
}

impl Findings {
    pub fn by(method: impl Into<String>) -> Self {
        Self { method: method.into(), ..Self::default() }
    }

    pub fn set(&mut self, field: &str, value: impl Into<Value>) {
        self.fields.insert(field.into(), value.into());
    }

    /// Sets a field and shows it in the headline under the same name.
    pub fn lead_with(&mut self, field: &str, value: f64, cell: fn(f64) -> Cell) {
        self.set(field, value);
        self.headline.push((field.into(), cell(value)));
    }
}

impl From<NoAnswer> for Findings {
    fn from(no_answer: NoAnswer) -> Self {
        Self { status: no_answer.reason.into(), message: Some(no_answer.message), ..Self::default() }
    }
}

/// A JSON object of numbers by name.
pub fn by_name<'a>(pairs: impl IntoIterator<Item = (&'a str, f64)>) -> Value {
    Value::Object(pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
}

/// The result of one analysis, at one value of a sweep.
#[derive(Clone, Debug)]
pub struct Record {
    pub(crate) analysis: &'static str,
    pub(crate) target: Option<String>,
    /// Which `run` of the script it answers. The records of one sweep share it.
    pub(crate) run: usize,
    pub(crate) swept: Vec<(String, f64)>,
    /// The design variables where the analysis stood.
    pub(crate) design: Vec<(String, f64)>,
    /// Present if the analysis may draw samples.
    pub(crate) seed: Option<u64>,
    pub(crate) calls: u64,
    pub(crate) seconds: f64,
    pub(crate) findings: Findings,
}

impl Record {
    /// The name of the analysis, such as `form`.
    pub fn analysis(&self) -> &str {
        self.analysis
    }

    /// The limit, system or expression that was analysed.
    pub fn target(&self) -> Option<&str> {
        self.target.as_deref()
    }

    /// How the analysis ended.
    pub fn status(&self) -> Status {
        self.findings.status
    }

    /// Why there is no answer, and what to try.
    pub fn message(&self) -> Option<&str> {
        self.findings.message.as_deref()
    }

    /// What should be known before the answer is relied on.
    pub fn warnings(&self) -> &[String] {
        &self.findings.warnings
    }

    /// A number of the result by its path in the JSON form, such as `pf`, `design.w` or `ci.0`.
    pub fn number(&self, path: &str) -> Option<f64> {
        let json = self.json();
        fn step<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
            if value.is_array() { value.get(key.parse::<usize>().ok()?) } else { value.get(key) }
        }
        path.split('.').try_fold(&json, step)?.as_f64()
    }

    pub(crate) fn json(&self) -> Value {
        let at = self.design.iter().chain(&self.swept).map(|(name, value)| (name.as_str(), *value));
        let mut json = serde_json::json!({
            "analysis": self.analysis,
            "target": self.target,
            "status": self.findings.status.as_str(),
            "message": self.findings.message,
            "warnings": self.findings.warnings,
            "at": by_name(at),
            "calls": self.calls,
            "seconds": self.seconds,
        });
        if let Some(seed) = self.seed {
            json["seed"] = seed.into();
        }
        for (field, value) in &self.findings.fields {
            json[field] = value.clone();
        }
        json
    }
}
