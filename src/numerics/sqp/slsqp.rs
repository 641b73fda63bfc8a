//! Kraft's sequential least-squares programming, from the basin crate.

use std::cell::RefCell;
use std::convert::Infallible;

use basin::{
    BoxBounds, Constrained, ConstraintJacobian, ConstraintSet, ConstraintSolveError, CostFunction,
    DenseMatrix, Executor, Gradient, NonlinearEqualityValues, NonlinearInequalityValues, Slsqp, State,
    StepOutcome,
};

use super::{Point, Precision, Scaled};
use crate::numerics::quadratic::nearest_step;
use crate::numerics::vector::{distance, dot, scaled};

/// Iterations in a row without a better point after which the run is given up.
const PATIENCE: usize = 25;

/// Where evaluations are dear and noisy, a step shorter than this is not worth one.
const COARSE_GRAIN: f64 = 2e-4;

pub fn slsqp(problem: &mut Scaled, precision: Precision) -> Vec<f64> {
    let (count, equalities) = (problem.lower.len(), problem.equalities);
    let constraints = ConstraintSet::new()
        .with_bounds(BoxBounds::new(Some(problem.lower.clone()), Some(problem.upper.clone())))
        .with_nonlinear_equalities(equalities)
        .with_nonlinear_inequalities(problem.row_count() - 1 - equalities);
    let (shared, grain) =
        (RefCell::new(problem), if precision == Precision::COARSE { COARSE_GRAIN } else { 0.0 });
    let callbacks = Callbacks { problem: &shared, grain, base: RefCell::default() };
    let solver = Slsqp::new().with_absolute_accuracy_tolerance(0.01 * precision.stationarity.powi(2));
    let mut z = vec![0.0; count];
    let executor = Executor::from_start(Constrained::new(callbacks, constraints), solver, z.clone());
    let Ok(mut stepper) = executor.max_iter(100 + 10 * count as u64).into_stepper() else { return z };
    let (mut best, mut least_violation, mut idle) = (None::<(f64, Vec<f64>)>, f64::INFINITY, 0);
    let mut merit = f64::INFINITY;
    if let Some(closed) = close_in(&mut shared.borrow_mut(), &z, stepper.solver().stationarity(), precision) {
        return closed;
    }
    while idle < PATIENCE && matches!(stepper.step(), Ok(StepOutcome::Continue)) {
        let stride = distance(&z, stepper.state().param());
        z.clone_from(stepper.state().param());
        let (solver, mut problem) = (stepper.solver(), shared.borrow_mut());
        let Some(values) = problem.values(&z) else { break };
        let violation = problem.violation(&values);
        let is_small =
            |measure: Option<f64>, limit: f64| measure.is_some_and(|measure| measure <= 0.3 * limit);
        let has_converged = violation <= 0.5 * precision.feasibility
            && is_small(solver.stationarity(), precision.stationarity)
            && is_small(solver.complementarity(), precision.feasibility);
        if has_converged || problem.should_stop(&z) {
            return z;
        } else if stride < grain {
            return close_in(&mut problem, &z, Some(0.0), precision).unwrap_or(z);
        }
        if stride < 0.1 * violation
            && let Some(closed) = close_in(&mut problem, &z, solver.stationarity(), precision)
        {
            return closed;
        }
        merit = values[0] + 100.0 * violation;
        idle += 1;
        if best.as_ref().is_none_or(|(least, _)| merit < *least) {
            (best, idle) = (Some((merit, z.clone())), 0);
        } else if violation < 0.5 * least_violation {
            idle = 0;
        }
        least_violation = least_violation.min(violation);
    }
    // The line search takes its last trial even if that is worse, so the end may not be the best point.
    best.filter(|(least, _)| merit > least + precision.slack).map_or(z, |(_, best)| best)
}

/// A Newton step onto the constraints, from a point that is optimal but for a slight miss. There the objective
/// loses just what SLSQP's penalty gains, so its own line search would refuse the step.
fn close_in(
    problem: &mut Scaled,
    z: &[f64],
    stationarity: Option<f64>,
    precision: Precision,
) -> Option<Vec<f64>> {
    let values = problem.values(z)?;
    let violation = problem.violation(&values);
    let is_slight =
        (0.5 * precision.feasibility..(100.0 * precision.feasibility).max(1e-5)).contains(&violation);
    if !is_slight || stationarity? > precision.stationarity.max(30.0 * violation) {
        return None;
    }
    let gradients = problem.gradients(z)?;
    let mut planes = problem.planes(z, &values, &gradients);
    planes.retain(|(room, _)| *room < 1e-2);
    Some(problem.moved(z, &nearest_step(&scaled(-10.0 * violation, &gradients[0]), &planes)?))
}

struct Callbacks<'a, 'b, 'c> {
    problem: &'a RefCell<&'b mut Scaled<'c>>,
    /// Points this near the last one that was accepted are answered from its tangent planes.
    grain: f64,
    base: RefCell<Option<Point>>,
}

type Evaluated<T> = Result<T, ConstraintSolveError<Infallible>>;

impl Callbacks<'_, '_, '_> {
    fn base_near(&self, z: &[f64]) -> Option<Point> {
        self.base.borrow().as_ref().filter(|base| distance(&base.x, z) < self.grain).cloned()
    }

    fn values(&self, z: &[f64]) -> Vec<f64> {
        if let Some(base) = self.base_near(z) {
            let plane = |(value, slopes): (&f64, &Vec<f64>)| value + dot(slopes, z) - dot(slopes, &base.x);
            return base.values.iter().zip(&base.gradients).map(plane).collect();
        }
        let mut problem = self.problem.borrow_mut();
        problem.values(z).unwrap_or_else(|| vec![f64::NAN; problem.row_count()])
    }

    fn gradients(&self, z: &[f64]) -> Vec<Vec<f64>> {
        if let Some(base) = self.base_near(z) {
            return base.gradients;
        }
        let mut problem = self.problem.borrow_mut();
        let Some((values, gradients)) = problem.values(z).zip(problem.gradients(z)) else {
            return vec![vec![f64::NAN; z.len()]; problem.row_count()];
        };
        if self.grain > 0.0 {
            self.base.replace(Some(Point { x: z.to_vec(), values, gradients: gradients.clone() }));
        }
        gradients
    }

    fn equalities(&self) -> usize {
        self.problem.borrow().equalities
    }
}

impl CostFunction for Callbacks<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Infallible> {
        Ok(self.values(z)[0])
    }
}

impl Gradient for Callbacks<'_, '_, '_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, z: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        Ok(self.gradients(z).swap_remove(0))
    }
}

impl NonlinearEqualityValues for Callbacks<'_, '_, '_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_equalities(&self, z: &Vec<f64>) -> Evaluated<Vec<f64>> {
        Ok(self.values(z)[1..=self.equalities()].iter().map(|value| -value).collect())
    }
}

/// basin's inequalities are at most zero, so every constraint changes its sign.
impl NonlinearInequalityValues for Callbacks<'_, '_, '_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_inequalities(&self, z: &Vec<f64>) -> Evaluated<Vec<f64>> {
        Ok(self.values(z)[1 + self.equalities()..].iter().map(|value| -value).collect())
    }
}

impl ConstraintJacobian for Callbacks<'_, '_, '_> {
    type Param = Vec<f64>;
    type Jacobian = DenseMatrix;
    type Error = Infallible;

    fn constraint_jacobian(&self, z: &Vec<f64>) -> Evaluated<DenseMatrix> {
        let rows = &self.gradients(z)[1..];
        let entries: Vec<f64> = rows.iter().flatten().map(|slope| -slope).collect();
        Ok(DenseMatrix::from_row_slice(rows.len(), z.len(), &entries))
    }
}
