//! Ranges that hold the second derivatives of an output throughout a box.

use std::f64::consts::LOG10_E;

use crate::graph::tape::Step;
use crate::graph::{Binary, Interval, Tape, Unary};

const ZERO: Interval = Interval { lower: 0.0, upper: 0.0, defined: true };
const ONE: Interval = Interval { lower: 1.0, upper: 1.0, defined: true };

/// One step as a function of at most two operands, each with the range of its slope.
struct Local {
    operands: [Option<(usize, Interval)>; 2],
    /// By the first twice, by one and the other, and by the second twice.
    bends: [Interval; 3],
}

impl Tape {
    /// Whether an operator reads one of the first `count` inputs. Operators give no ranges of derivatives.
    pub fn has_operator_on(&self, count: usize) -> bool {
        let varies = self.dependents(&(0..count));
        self.calls.iter().flat_map(|call| &call.arguments).any(|&slot| varies[slot])
    }

    /// The lower triangle, row by row, of the first output's Hessian in the first `count` inputs.
    /// `None` unless that output is defined and smooth wherever the inputs lie in their ranges.
    pub fn enclose_hessian(&self, inputs: &[Interval], count: usize) -> Option<Vec<Interval>> {
        let (ranges, varies) = (self.enclose_slots(inputs), self.dependents(&(0..count)));
        let mut gradients = vec![ZERO; ranges.len() * count];
        (0..count).for_each(|input| gradients[input * count + input] = ONE);
        let mut locals = Vec::with_capacity(ranges.len());
        for slot in (count..ranges.len()).filter(|&slot| varies[slot]) {
            let mut local = Local::of(self.steps[slot], &ranges, ranges[slot], &varies)?;
            local.operands = local.operands.map(|operand| operand.filter(|&(x, _)| varies[x]));
            for &(x, slope) in local.operands.iter().flatten() {
                for input in 0..count {
                    let term = product(slope, gradients[x * count + input]);
                    add(&mut gradients[slot * count + input], term);
                }
            }
            locals.push((slot, local));
        }
        // The Hessian is the sum of each step's own, weighted by the output's slope in that step.
        let (mut adjoints, mut hessian) = (vec![ZERO; ranges.len()], vec![ZERO; count * (count + 1) / 2]);
        adjoints[self.outputs[0]] = ONE;
        for (slot, Local { operands, bends }) in locals.into_iter().rev() {
            let adjoint = adjoints[slot];
            operands.iter().flatten().for_each(|&(x, slope)| add(&mut adjoints[x], product(adjoint, slope)));
            let [a, b] = operands.map(|operand| operand.map(|(x, _)| &gradients[x * count..][..count]));
            let terms = [a.map(|a| (a, None)), a.zip(b).map(|(a, b)| (a, Some(b))), b.map(|b| (b, None))];
            for (bend, term) in bends.into_iter().zip(terms).filter(|(bend, _)| *bend != ZERO) {
                if let Some((gradient, other)) = term {
                    add_outer(&mut hessian, product(adjoint, bend), gradient, other);
                }
            }
        }
        (is_bounded(&ranges[self.outputs[0]]) && hessian.iter().all(is_bounded)).then_some(hessian)
    }
}

impl Local {
    /// `y` is the step's own range. `None` if it may have a corner, a jump or a pole, or has no rule.
    fn of(step: Step, ranges: &[Interval], y: Interval, varies: &[bool]) -> Option<Self> {
        let passing = |x: usize| Self { operands: [Some((x, ONE)), None], bends: [ZERO; 3] };
        Some(match step {
            _ if !is_bounded(&y) => return None,
            // Such as a comparison that comes out the same throughout.
            _ if y.lower == y.upper => Self { operands: [None; 2], bends: [ZERO; 3] },
            Step::Unary(operation, x) => {
                let (slope, bend) = unary(operation, ranges[x], y)?;
                Self { operands: [Some((x, slope)), None], bends: [bend, ZERO, ZERO] }
            }
            Step::Binary(Binary::Power, a, b) if !varies[b] && ranges[a].lower > 0.0 => {
                let (n, base) = (ranges[b], ranges[a]);
                let (less_one, less_two) = (shifted(n, -1.0), shifted(n, -2.0));
                let slope = product(n, base.binary(Binary::Power, less_one));
                let bend = product(product(n, less_one), base.binary(Binary::Power, less_two));
                Self { operands: [Some((a, slope)), None], bends: [bend, ZERO, ZERO] }
            }
            Step::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let (low, high) = if ranges[a].upper <= ranges[b].lower { (a, b) } else { (b, a) };
                let taken = if operation == Binary::Min { low } else { high };
                (ranges[low].upper <= ranges[high].lower).then(|| passing(taken))?
            }
            Step::Binary(operation, a, b) => {
                let ([by_a, by_b], bends) = arithmetic(operation, ranges[a], ranges[b], y)?;
                Self { operands: [Some((a, by_a)), Some((b, by_b))], bends }
            }
            Step::Select(condition, _, otherwise) if ranges[condition] == ZERO => passing(otherwise),
            Step::Select(condition, then, _) if !ranges[condition].contains(0.0) => passing(then),
            _ => return None,
        })
    }
}

/// The first and second derivative over `x`, where the operation has the range `y`.
fn unary(operation: Unary, x: Interval, y: Interval) -> Option<(Interval, Interval)> {
    let times = |factor: f64, x: Interval| product(Interval::point(factor), x);
    let power = |x: Interval, n: i32| match n {
        0 => ONE,
        1 => x,
        _ => x.unary(Unary::PowerInt(n)),
    };
    Some(match operation {
        Unary::Negate => (Interval::point(-1.0), ZERO),
        Unary::Abs if !x.contains(0.0) => (Interval::point(x.lower.signum()), ZERO),
        Unary::PowerInt(n) => {
            (times(n.into(), power(x, n - 1)), times((n * (n - 1)).into(), power(x, n - 2)))
        }
        Unary::Sqrt => (times(0.5, power(y, -1)), times(-0.25, power(y, -3))),
        Unary::Exp => (y, y),
        Unary::Log => (power(x, -1), times(-1.0, power(x, -2))),
        Unary::Log10 => (times(LOG10_E, power(x, -1)), times(-LOG10_E, power(x, -2))),
        Unary::Sin => (x.unary(Unary::Cos), times(-1.0, y)),
        Unary::Cos => (times(-1.0, x.unary(Unary::Sin)), times(-1.0, y)),
        Unary::Sinh => (x.unary(Unary::Cosh), y),
        Unary::Cosh => (x.unary(Unary::Sinh), y),
        Unary::Tan | Unary::Tanh => {
            let sign = if operation == Unary::Tan { 1.0 } else { -1.0 };
            let slope = shifted(times(sign, power(y, 2)), 1.0);
            (slope, product(times(2.0 * sign, y), slope))
        }
        Unary::Atan => {
            let slope = power(shifted(power(x, 2), 1.0), -1);
            (slope, product(times(-2.0, x), power(slope, 2)))
        }
        _ => return None,
    })
}

fn arithmetic(
    operation: Binary,
    a: Interval,
    b: Interval,
    y: Interval,
) -> Option<([Interval; 2], [Interval; 3])> {
    let negated = |x: Interval| x.unary(Unary::Negate);
    Some(match operation {
        Binary::Add => ([ONE, ONE], [ZERO; 3]),
        Binary::Subtract => ([ONE, negated(ONE)], [ZERO; 3]),
        Binary::Multiply => ([b, a], [ZERO, ONE, ZERO]),
        Binary::Divide => {
            let inverse = ONE.binary(Binary::Divide, b);
            let (by_b, mixed) = (negated(product(y, inverse)), negated(product(inverse, inverse)));
            ([inverse, by_b], [ZERO, mixed, product(product(Interval::point(-2.0), y), mixed)])
        }
        _ => return None,
    })
}

/// Adds `weight` times g g', or times g h' + h g' if there is an `other` gradient h.
fn add_outer(triangle: &mut [Interval], weight: Interval, g: &[Interval], other: Option<&[Interval]>) {
    let places = (0..g.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
    for ((i, j), entry) in places.zip(triangle) {
        let outer = match other {
            Some(h) => product(g[i], h[j]).binary(Binary::Add, product(h[i], g[j])),
            None => {
                let outer = product(g[i], g[j]);
                if i == j { Interval { lower: outer.lower.max(0.0), ..outer } } else { outer }
            }
        };
        add(entry, product(weight, outer));
    }
}

/// Most factors here are zero or one, and those need no widening.
fn product(a: Interval, b: Interval) -> Interval {
    match (a, b) {
        (ZERO, _) | (_, ZERO) => ZERO,
        (ONE, other) | (other, ONE) => other,
        _ => a.binary(Binary::Multiply, b),
    }
}

fn add(sum: &mut Interval, term: Interval) {
    if term != ZERO {
        *sum = if *sum == ZERO { term } else { sum.binary(Binary::Add, term) };
    }
}

fn shifted(x: Interval, by: f64) -> Interval {
    x.binary(Binary::Add, Interval::point(by))
}

fn is_bounded(range: &Interval) -> bool {
    range.defined && range.lower.is_finite() && range.upper.is_finite()
}
