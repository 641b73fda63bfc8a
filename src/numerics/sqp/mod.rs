//! Constrained minimization in any units: an engine, restarted on a rescaled problem until our own check passes.

mod asymptotes;
mod balance;
mod conditions;
mod curvature;
mod program;
mod restoration;
mod runaway;
mod scaled;
mod slsqp;
#[cfg(test)]
mod tests;

pub use asymptotes::moving_asymptotes;
pub use conditions::Conditions;
pub use curvature::escapes;
pub use program::{Bounds, Point, Precision, Program, Role, greatest_objective};
pub use scaled::{Scaled, Scales};
pub use slsqp::slsqp;

use self::restoration::Restoration;

const MOST_ROUNDS: usize = 12;
const MOST_RESTORATIONS: usize = 3;

/// Improves on the start of a scaled problem as far as it can. Its word is not taken for anything.
pub type Engine = fn(&mut Scaled, Precision) -> Vec<f64>;

#[derive(Clone, Copy, Debug)]
pub struct Solver {
    pub engine: Engine,
    pub precision: Precision,
}

/// A point that meets the constraints and the first-order conditions.
#[derive(Clone, Debug)]
pub struct Minimum {
    pub point: Point,
    pub conditions: Conditions,
    /// Whether the start was one already, or as good as.
    pub is_start: bool,
}

#[derive(Clone, Debug)]
pub enum NoMinimum {
    UndefinedStart,
    /// No point nearby misses the constraints by less; `conflict` lists the rows that prevent it.
    Infeasible {
        nearest: Vec<f64>,
        conflict: Vec<usize>,
    },
    Unbounded {
        variable: usize,
        reached: Vec<f64>,
    },
    /// The search ended, or was interrupted, at a point that fails the check.
    Stalled(Box<(Point, Conditions)>),
}

impl Solver {
    /// A local minimum of `program` within `bounds`, from a start that need not meet the constraints.
    pub fn minimize(
        self,
        program: &mut dyn Program,
        bounds: &Bounds,
        start: &[f64],
    ) -> Result<Minimum, NoMinimum> {
        let (roles, start, accepted) = (program.roles(), bounds.clamp(start), self.precision.accepted());
        // A start is often a round number, such as a bound of zero, at which a formula divides by zero.
        let point = Point::evaluate(program, bounds, &start);
        let point = point.or_else(|| Point::evaluate(program, bounds, &bounds.beside(&start, 1e-3)));
        let mut point = point.ok_or(NoMinimum::UndefinedStart)?;
        let (mut restorations, mut has_moved) = (0, true);
        // Where coarse precision is asked for, evaluations are too dear to polish a start that will do.
        let is_coarse = self.precision == Precision::COARSE;
        for round in 0..MOST_ROUNDS {
            let mut conditions = Conditions::at(&point, &roles, bounds, self.precision);
            if conditions.hold(self.precision) {
                return self.conclude(program, bounds, &start, point, conditions);
            }
            if round > 0 && conditions.violation > accepted.feasibility && !program.is_interrupted() {
                if restorations == MOST_RESTORATIONS {
                    break;
                }
                // A small miss is left to the engine, which has just been given better scales.
                if !has_moved || conditions.violation > 1e-3 {
                    restorations += 1;
                    point = self.restore(program, bounds, point, &conditions.scales)?;
                    (conditions, has_moved) = (Conditions::at(&point, &roles, bounds, self.precision), true);
                }
            } else if let Some(variable) = runaway::outgrown(&point.x, &start, bounds, 1e15) {
                return Err(NoMinimum::Unbounded { variable, reached: point.x });
            } else if (round > 0 || is_coarse)
                && Conditions::at(&point, &roles, bounds, accepted).hold(accepted)
            {
                break;
            }
            if !has_moved || program.is_interrupted() || bounds.free().is_empty() && round > 0 {
                break;
            }
            let next = self.descend(program, bounds, &point, &conditions);
            has_moved = conditions.scales.step(&point.x, &next.x) > 0.01 * self.precision.radius;
            point = next;
        }
        let conditions = Conditions::probed(program, &point, bounds, accepted);
        self.conclude(program, bounds, &start, point, conditions)
    }

    /// One run of the engine, in the scales of `start`.
    fn descend(
        self,
        program: &mut dyn Program,
        bounds: &Bounds,
        start: &Point,
        at_start: &Conditions,
    ) -> Point {
        let (roles, scales) = (program.roles(), &at_start.scales);
        let objectives = (0..roles.len()).filter(|&row| roles[row] == Role::Objective);
        let whole = objectives.map(|row| at_start.multipliers[row] * scales.slopes[row]).sum();
        // At a feasible point, a steep slope against a bound must not dwarf the slopes that are left.
        let unheld =
            if at_start.violation <= self.precision.accepted().feasibility { at_start.slope } else { 0.0 };
        let slope = [unheld, whole, start.objective(&roles).abs()].into_iter().find(|slope| *slope > 1e-290);
        let (slope, mut scales) = (slope.unwrap_or(1.0), scales.clone());
        // Nor may it cost the engine its digits.
        for (scale, push) in scales.variables.iter_mut().zip(&at_start.lagrangian) {
            *scale *= (1e3 * slope / push.abs()).min(1.0);
        }
        let mut problem = Scaled::new(program, bounds, start.clone(), &scales, slope);
        let z =
            if bounds.free().is_empty() { Vec::new() } else { (self.engine)(&mut problem, self.precision) };
        (!z.is_empty()).then(|| problem.into_point(&z)).flatten().unwrap_or_else(|| start.clone())
    }

    /// A point that meets the constraints.
    fn restore(
        self,
        program: &mut dyn Program,
        bounds: &Bounds,
        from: Point,
        scales: &Scales,
    ) -> Result<Point, NoMinimum> {
        let mut restoration = Restoration::new(program, &from, scales);
        let (nearest, conflict) = match self.least_miss(&mut restoration, bounds, &from.x) {
            Ok(least) => (least.point.x, restoration.conflict(&least.conditions.multipliers)),
            Err(NoMinimum::Unbounded { reached, .. }) => (reached, Vec::new()),
            Err(NoMinimum::Stalled(end)) => (end.0.x, Vec::new()),
            Err(_) => return Ok(from),
        };
        let Some(point) = Point::evaluate(program, bounds, &nearest) else { return Ok(from) };
        let violation = Scales::at(&point, bounds).violation(&point.values, &program.roles());
        if violation > self.precision.accepted().feasibility && !conflict.is_empty() {
            return Err(NoMinimum::Infeasible { nearest, conflict });
        }
        Ok(point)
    }

    /// A miss that is level, as that of `x^2 >= 1` is at zero, may be at its greatest rather than its least.
    fn least_miss(
        self,
        restoration: &mut Restoration,
        bounds: &Bounds,
        start: &[f64],
    ) -> Result<Minimum, NoMinimum> {
        let (least, roles) = (self.minimize(restoration, bounds, start)?, restoration.roles());
        let miss = least.point.objective(&roles);
        if miss <= self.precision.feasibility || self.precision == Precision::COARSE {
            return Ok(least);
        }
        let starts = escapes(restoration, &least.point, &least.conditions, bounds);
        let mut others = starts.iter().filter_map(|start| self.minimize(restoration, bounds, start).ok());
        Ok(others.find(|other| other.point.objective(&roles) < 0.99 * miss).unwrap_or(least))
    }

    fn conclude(
        self,
        program: &mut dyn Program,
        bounds: &Bounds,
        start: &[f64],
        point: Point,
        conditions: Conditions,
    ) -> Result<Minimum, NoMinimum> {
        let accepted = self.precision.accepted();
        let is_minimum = conditions.hold(accepted);
        if conditions.violation <= accepted.feasibility && !program.is_interrupted() {
            let endless = runaway::endless_descent(program, &point, &conditions, bounds, accepted);
            let outgrown = runaway::outgrown(&point.x, start, bounds, 1e4).filter(|_| !is_minimum);
            if let Some(variable) = endless.or(outgrown) {
                return Err(NoMinimum::Unbounded { variable, reached: point.x });
            }
        }
        if !is_minimum {
            return Err(NoMinimum::Stalled(Box::new((point, conditions))));
        }
        let is_start = conditions.scales.step(start, &point.x) <= 0.1 * self.precision.stationarity;
        Ok(Minimum { is_start, point, conditions })
    }
}
