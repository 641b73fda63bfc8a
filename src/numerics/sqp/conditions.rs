//! Our own check of feasibility and of the Karush-Kuhn-Tucker conditions, whatever an engine says.

use super::balance::{Column, Stops, balance};
use super::{Bounds, Point, Precision, Program, Role, Scales};
use crate::numerics::vector::{norm, scaled};

const MOST_PROBES: usize = 24;

/// How nearly a point meets the first-order conditions of a minimum.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub scales: Scales,
    /// The distance to the farthest constraint that is missed.
    pub violation: f64,
    /// The share of the objective's gradient that nothing balances.
    pub imbalance: f64,
    /// For a constraint, the rise of the objective for each unit that its row must exceed zero by. For an
    /// objective row, its weight.
    pub multipliers: Vec<f64>,
    /// The scaled gradient of the Lagrangian, with the part that bounds take up.
    pub(super) lagrangian: Vec<f64>,
    /// The length of the objective's scaled gradient in the variables that no bound holds.
    pub(super) slope: f64,
    residual: Vec<f64>,
}

impl Conditions {
    /// From the gradients at the point alone.
    pub fn at(point: &Point, roles: &[Role], bounds: &Bounds, precision: Precision) -> Self {
        Self::from_bundle(point, &[], Scales::at(point, bounds), roles, bounds, precision)
    }

    /// Adds gradients from a little way downhill until they balance or stop helping (Goldstein 1977). This
    /// recognizes a minimum that no constraint holds, and one at a corner, without a scale for the objective.
    pub fn probed(program: &mut dyn Program, point: &Point, bounds: &Bounds, precision: Precision) -> Self {
        let roles = program.roles();
        let mut conditions = Self::at(point, &roles, bounds, precision);
        let mut probes = Vec::new();
        while !conditions.hold(precision)
            && conditions.violation <= precision.feasibility
            && probes.len() < MOST_PROBES.min(4 * point.x.len())
        {
            let step = scaled(-precision.radius / norm(&conditions.residual), &conditions.residual);
            let unit = |j: usize| conditions.scales.variables[j].min(1e3 * bounds.magnitude(j, point.x[j]));
            let x: Vec<f64> = (0..step.len()).map(|j| point.x[j] + step[j] * unit(j)).collect();
            let Some(probe) = Point::evaluate(program, bounds, &bounds.clamp(&x)) else { break };
            probes.push(probe);
            let next =
                Self::from_bundle(point, &probes, conditions.scales.clone(), &roles, bounds, precision);
            let has_helped = next.imbalance < 0.999 * conditions.imbalance;
            conditions = next;
            if !has_helped {
                break;
            }
        }
        conditions
    }

    pub fn hold(&self, precision: Precision) -> bool {
        self.violation <= precision.feasibility && self.imbalance <= precision.stationarity
    }

    /// The variable in which the objective could fall the fastest.
    pub fn steepest_variable(&self) -> Option<usize> {
        (0..self.residual.len()).max_by(|&a, &b| self.residual[a].abs().total_cmp(&self.residual[b].abs()))
    }

    fn from_bundle(
        point: &Point,
        probes: &[Point],
        scales: Scales,
        roles: &[Role],
        bounds: &Bounds,
        precision: Precision,
    ) -> Self {
        let (mut columns, sources) = columns(point, probes, &scales, roles, precision);
        let objectives = columns.iter().filter(|column| column.is_objective);
        let steepest = objectives.map(|column| norm(&column.gradient)).fold(f64::MIN_POSITIVE, f64::max);
        for column in columns.iter_mut().filter(|column| column.is_objective) {
            column.gradient.iter_mut().for_each(|slope| *slope /= steepest);
        }
        let stops = |j: usize| {
            let slack = precision.slack * scales.variables[j];
            Stops {
                below: point.x[j] - bounds.lower[j] <= slack,
                above: bounds.upper[j] - point.x[j] <= slack,
            }
        };
        let stops: Vec<_> = (0..point.x.len()).map(stops).collect();
        let balance = balance(&columns, &stops);
        let unheld = |vector: &[f64]| -> Vec<f64> {
            let held = balance.sum.iter().zip(&stops).map(|(&slope, stops)| stops.takes(slope));
            vector.iter().zip(held).map(|(&slope, held)| if held { 0.0 } else { slope }).collect()
        };
        let objectives = columns.iter().filter(|column| column.is_objective);
        let slope = objectives.map(|column| norm(&unheld(&column.gradient))).fold(0.0, f64::max);
        let residual = unheld(&balance.sum);
        let mut multipliers = vec![0.0; roles.len()];
        for (&(row, factor), weight) in sources.iter().zip(&balance.weights) {
            multipliers[row] += weight * if roles[row] == Role::Objective { 1.0 } else { factor * steepest };
        }
        Self {
            violation: scales.violation(&point.values, roles),
            imbalance: norm(&residual) / slope.max(1e-9),
            multipliers,
            lagrangian: scaled(steepest, &balance.sum),
            slope: slope * steepest,
            residual,
            scales,
        }
    }
}

/// The gradients that may take part in the balance; and for each its row, and what that was multiplied by.
fn columns(
    point: &Point,
    probes: &[Point],
    scales: &Scales,
    roles: &[Role],
    precision: Precision,
) -> (Vec<Column>, Vec<(usize, f64)>) {
    let top = point.objective(roles);
    let top_rows = (0..roles.len()).filter(|&row| roles[row] == Role::Objective && point.values[row] == top);
    let top_slope = top_rows.map(|row| scales.slopes[row]).fold(0.0, f64::max);
    let (mut columns, mut sources) = (Vec::new(), Vec::new());
    for (row, &role) in roles.iter().enumerate() {
        let (value, slope) = (point.values[row], scales.slopes[row]);
        let factors = match role {
            Role::Objective if top - value <= precision.slack * slope.max(top_slope) => vec![-1.0],
            Role::AtLeastZero if slope > 0.0 && value <= precision.slack * slope => vec![slope.recip()],
            Role::Zero if slope > 0.0 => vec![slope.recip(), -slope.recip()],
            _ => continue,
        };
        for (at, &factor) in
            std::iter::once(point).chain(probes).flat_map(|at| factors.iter().map(move |f| (at, f)))
        {
            // With gradients from elsewhere, the two signs of an equality could span any direction.
            if role != Role::Zero || std::ptr::eq(at, point) {
                let gradient = scaled(-factor, &scales.apply(&at.gradients[row]));
                columns.push(Column { gradient, is_objective: role == Role::Objective });
                sources.push((row, factor));
            }
        }
    }
    (columns, sources)
}
