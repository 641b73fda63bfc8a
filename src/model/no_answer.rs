//! The named reasons for which a method may have no answer.

/// What every method returns. A last iterate never goes in the `Ok` side.
pub type Answer<T> = Result<T, NoAnswer>;

#[derive(Clone, Debug, PartialEq)]
pub struct NoAnswer {
    pub reason: Reason,
    /// The cause, and what to try.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    NoFailureFound,
    NotConverged,
    NotApplicable,
    Infeasible,
    Unbounded,
    ModelError,
}

impl NoAnswer {
    pub fn new(reason: Reason, message: impl Into<String>) -> Self {
        Self { reason, message: message.into() }
    }
}
