//! The elementary operations and their values.

use crate::numerics::special;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    /// A small whole power. The graph makes it from [`Binary::Power`].
    PowerInt(i32),
    Sqrt,
    Exp,
    Log,
    Log10,
    Abs,
    Sign,
    Floor,
    Ceil,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Gamma,
    NormalCdf,
    NormalQuantile,
    Not,
}

/// `a > b` is `Less(b, a)`, and `a != b` is `Not(Equal(a, b))`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Hypot,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
    /// The right side need not be defined where the left is false.
    And,
    /// The right side need not be defined where the left is true.
    Or,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::PowerInt(exponent) => whole_power(x, exponent),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Log10 => x.log10(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Erf => special::erf(x),
            Self::Gamma => special::gamma(x),
            Self::NormalCdf => special::normal_cdf(x),
            Self::NormalQuantile => special::normal_quantile(x),
            Self::Not => 1.0 - x,
        }
    }

    /// The operation as a message names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Negate => "negation",
            Self::PowerInt(_) => "the power",
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Log10 => "log10",
            Self::Abs => "abs",
            Self::Sign => "sign",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Erf => "erf",
            Self::Gamma => "gamma",
            Self::NormalCdf => "normal_cdf",
            Self::NormalQuantile => "normal_quantile",
            Self::Not => "not",
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        // IEEE's min, max, pow, hypot and comparisons can all swallow a NaN.
        let if_defined = |value: f64| if a.is_nan() | b.is_nan() { f64::NAN } else { value };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => if_defined(a.powf(b)),
            Self::Atan2 => a.atan2(b),
            Self::Hypot => if_defined(a.hypot(b)),
            Self::Min => if_defined(if a <= b { a } else { b }),
            Self::Max => if_defined(if a >= b { a } else { b }),
            Self::Less => if_defined(f64::from(a < b)),
            Self::LessOrEqual => if_defined(f64::from(a <= b)),
            Self::Equal => if_defined(f64::from(a == b)),
            Self::And => select(a, b, 0.0),
            Self::Or => select(a, 1.0, b),
        }
    }

    /// The operation as a message names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "the sum",
            Self::Subtract => "the difference",
            Self::Multiply => "the product",
            Self::Divide => "the division",
            Self::Power => "the power",
            Self::Atan2 => "atan2",
            Self::Hypot => "hypot",
            Self::Min => "min",
            Self::Max => "max",
            Self::Less | Self::LessOrEqual | Self::Equal => "the comparison",
            Self::And => "and",
            Self::Or => "or",
        }
    }
}

#[inline(always)]
pub(super) fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    let chosen = if condition == 0.0 { otherwise } else { then };
    if condition.is_nan() { f64::NAN } else { chosen }
}

/// By squaring, spelt out so that every evaluator and every platform rounds alike.
#[inline(always)]
fn whole_power(x: f64, exponent: i32) -> f64 {
    let (mut result, mut square, mut rest) = (1.0, x, exponent.unsigned_abs());
    while rest > 0 {
        if rest & 1 == 1 {
            result *= square;
        }
        square *= square;
        rest >>= 1;
    }
    if exponent < 0 { 1.0 / result } else { result }
}
