//! The ranges outside which a structure's numbers mean nothing.

use crate::digits::digits;
use crate::graph::{BlockKernel, Formula, Interval};
use crate::numerics::Real;
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Positive,
    NotNegative,
    Poisson,
}

#[derive(Clone, Debug)]
pub struct Guard {
    pub rule: Rule,
    /// Such as "the area of member 3".
    pub subject: String,
    pub span: Span,
}

impl Guard {
    pub fn check(&self, value: f64) -> Result<(), String> {
        let range = match self.rule {
            _ if value.is_infinite() => "be finite",
            Rule::Positive if value <= 0.0 => "be positive",
            Rule::NotNegative if value < 0.0 => "not be negative",
            Rule::Poisson if value <= -1.0 || value > 0.5 => "be above -1 and at most 0.5",
            _ => return Ok(()),
        };
        Err(format!("{} is {}, but must {range}", self.subject, digits(value, 6)))
    }
}

/// A positive number passed on as it is, for a modulus that is kept out of the matrix.
#[derive(Debug)]
pub struct Guarded(pub Guard);

impl Formula for Guarded {
    fn name(&self) -> String {
        self.0.subject.clone()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        outputs[0] = arguments[0];
        self.0.check(arguments[0].value())
    }

    fn block_kernel(&self, _fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(KeepPositive))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let Interval { lower, upper, defined } = arguments[0];
        if upper > 0.0 {
            outputs[0] = Interval { lower: lower.max(0.0), upper, defined: defined && lower > 0.0 };
        }
    }
}

struct KeepPositive;

impl BlockKernel for KeepPositive {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        for (output, &value) in outputs[0].iter_mut().zip(arguments[0]) {
            *output = if value > 0.0 && value < f64::INFINITY { value } else { f64::NAN };
        }
    }
}
