//! Concurrent subspace optimization (Padmanabhan 2003), for any program whose rows read coupled disciplines.
//!
//! Each cycle solves the whole system once. Every discipline then optimizes its own variables with its own
//! analysis alone, the points that they visit shape a quadratic model of each row, and the minimum of those models
//! is the next point. Move limits grow and shrink with the models' success.

mod design;
mod design_point;
mod quadratic;
mod subspace;

pub use design::{FormulaRow, design_subspaces, design_system};
pub use design_point::design_point;
pub use subspace::Subspace;

use self::quadratic::{Curvatures, Quadratics};
use crate::numerics::sqp::{
    Bounds, Conditions, NoMinimum, Point, Precision, Program, Role, Solver, greatest_objective, slsqp,
};
use crate::numerics::vector::norm;

const MOST_CYCLES: usize = 150;
/// Move limits, as shares of each variable's range.
const FIRST_LIMIT: f64 = 0.1;
const WIDEST_LIMIT: f64 = 0.5;
const NARROWEST_LIMIT: f64 = 1e-10;

/// A program on the coupled system, which can also be seen from inside each discipline.
pub trait Decomposed {
    fn whole(&mut self) -> &mut dyn Program;

    /// A row that is half the squared length of the point, and so needs no fitting.
    fn known_curvature(&self) -> Option<usize> {
        None
    }

    /// The disciplines' views of the rows about a point at which the whole program has just been evaluated.
    fn subspaces(&mut self, at: &Point) -> Vec<Subspace>;
}

/// A point that meets the conditions of a minimum on the whole program, which is left standing there.
pub fn minimize(
    problem: &mut dyn Decomposed,
    bounds: &Bounds,
    start: &[f64],
    precision: Precision,
) -> Result<Point, NoMinimum> {
    let roles = problem.whole().roles();
    let mut point =
        Point::evaluate(problem.whole(), bounds, &bounds.clamp(start)).ok_or(NoMinimum::UndefinedStart)?;
    let units: Vec<_> =
        (0..start.len()).map(|j| bounds.extent(j, point.x[j]).max(f64::MIN_POSITIVE)).collect();
    let (mut curvatures, mut limit) =
        (Curvatures::new(roles.len(), &units, problem.known_curvature()), FIRST_LIMIT);
    let mut is_at_rest = false;
    for _ in 0..MOST_CYCLES {
        if Conditions::at(&point, &roles, bounds, precision).hold(precision) {
            return Ok(point);
        }
        let limits = move_limits(bounds, &point.x, limit);
        for mut subspace in problem.subspaces(&point) {
            curvatures.fit(&point, &subspace.explore(&point, &roles, &limits));
        }
        let Some(next) = advance(problem.whole(), bounds, &point, &curvatures, &mut limit, precision) else {
            is_at_rest = true;
            break;
        };
        curvatures.match_gradients(&point, &next);
        point = next;
    }
    let accepted = precision.accepted();
    let conditions = Conditions::probed(problem.whole(), &point, bounds, accepted);
    if conditions.hold(accepted) {
        return Point::evaluate(problem.whole(), bounds, &point.x).ok_or(NoMinimum::UndefinedStart);
    }
    let is_missed = |&row: &usize| roles[row].shortfall(point.values[row]) > 0.0;
    if is_at_rest && conditions.violation > 1e3 * accepted.feasibility {
        return Err(NoMinimum::Infeasible {
            conflict: (0..roles.len()).filter(is_missed).collect(),
            nearest: point.x,
        });
    }
    Err(NoMinimum::Stalled(Box::new((point, conditions))))
}

fn move_limits(bounds: &Bounds, x: &[f64], limit: f64) -> Bounds {
    let moved = |side: f64| {
        bounds.clamp(&(0..x.len()).map(|j| x[j] + side * limit * bounds.extent(j, x[j])).collect::<Vec<_>>())
    };
    Bounds { lower: moved(-1.0), upper: moved(1.0), typical: bounds.typical.clone() }
}

/// Where a solver ends. If the constraints cannot be met within the bounds, that is as near to them as may be.
fn best_within(
    program: &mut dyn Program,
    limits: &Bounds,
    start: &[f64],
    precision: Precision,
) -> Option<Vec<f64>> {
    match (Solver { precision, engine: slsqp }).minimize(program, limits, start) {
        Ok(minimum) => Some(minimum.point.x),
        Err(NoMinimum::Infeasible { nearest, .. }) => Some(nearest),
        Err(NoMinimum::Stalled(end)) => Some(end.0.x),
        Err(NoMinimum::Unbounded { .. } | NoMinimum::UndefinedStart) => None,
    }
}

/// The coordination step, with the move limit narrowed until the whole program bears it out. `None` if the models
/// see no way on.
fn advance(
    whole: &mut dyn Program,
    bounds: &Bounds,
    point: &Point,
    curvatures: &Curvatures,
    limit: &mut f64,
    precision: Precision,
) -> Option<Point> {
    let roles = whole.roles();
    let mut models = Quadratics::new(point, curvatures, &roles);
    let finer = Precision {
        stationarity: 0.1 * precision.stationarity,
        feasibility: 0.1 * precision.feasibility,
        ..precision
    };
    while *limit > NARROWEST_LIMIT && !whole.is_interrupted() {
        let x = best_within(&mut models, &move_limits(bounds, &point.x, *limit), &point.x, finer)?;
        let share = |j: usize| (x[j] - point.x[j]).abs() / bounds.extent(j, point.x[j]);
        let length = bounds.free().into_iter().map(share).fold(0.0, f64::max);
        let merit = Merit::new(point, &models.values(&x)?, &roles, bounds);
        if length <= NARROWEST_LIMIT || merit.promised <= 0.0 {
            return None;
        }
        let success = whole.values(&x).map_or(f64::NAN, |values| merit.gain(&values) / merit.promised);
        if success > 0.75 && length > 0.9 * *limit {
            *limit = (2.0 * *limit).min(WIDEST_LIMIT);
        } else if !(0.25..).contains(&success) {
            *limit = 0.4 * length;
        }
        if success > 0.0 {
            match Point::evaluate(whole, bounds, &x) {
                Some(next) => return Some(next),
                None => *limit = 0.4 * length,
            }
        }
    }
    None
}

/// The objective plus a price on missing the constraints, as it is judged from one point.
struct Merit<'a> {
    point: &'a Point,
    roles: &'a [Role],
    /// The slope of each row over the variables' ranges, which turns a miss into a distance.
    slopes: Vec<f64>,
    price: f64,
    /// The gain that the models foresee.
    promised: f64,
}

impl<'a> Merit<'a> {
    fn new(point: &'a Point, foreseen: &[f64], roles: &'a [Role], bounds: &Bounds) -> Self {
        let slope = |gradient: &Vec<f64>| {
            norm(&(0..gradient.len()).map(|j| gradient[j] * bounds.extent(j, point.x[j])).collect::<Vec<_>>())
        };
        let slopes: Vec<_> = point.gradients.iter().map(slope).collect();
        let price = 2.0 * greatest_objective(&slopes, roles);
        let mut merit = Self { point, roles, slopes, price, promised: 0.0 };
        // The price must be high enough for a step towards the constraints to count as a gain.
        let (cost, relief) = (
            greatest_objective(foreseen, roles) - point.objective(roles),
            merit.miss(&point.values) - merit.miss(foreseen),
        );
        if relief > 0.0 {
            merit.price = price.max(2.0 * cost / relief).max(f64::MIN_POSITIVE.sqrt());
        }
        merit.promised = merit.gain(foreseen);
        merit
    }

    fn miss(&self, values: &[f64]) -> f64 {
        let distance = |row: usize| self.roles[row].shortfall(values[row]) / self.slopes[row];
        norm(&(0..values.len()).filter(|&row| self.slopes[row] > 0.0).map(distance).collect::<Vec<_>>())
    }

    fn gain(&self, values: &[f64]) -> f64 {
        let fall = self.point.objective(self.roles) - greatest_objective(values, self.roles);
        fall + self.price * (self.miss(&self.point.values) - self.miss(values))
    }
}
