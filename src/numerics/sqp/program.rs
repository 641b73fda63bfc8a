//! What the solvers are given: rows of values with their gradients, over a box.

/// What is asked of one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// To be minimized. Of several such rows, the greatest is.
    Objective,
    AtLeastZero,
    Zero,
}

impl Role {
    /// By how much a row with this value misses what is asked.
    pub fn shortfall(self, value: f64) -> f64 {
        match self {
            Self::Objective => 0.0,
            Self::AtLeastZero => (-value).max(0.0),
            Self::Zero => value.abs(),
        }
    }
}

/// A nonlinear program in any units. It may be undefined at some points: the solvers step back from them.
pub trait Program {
    /// One for each row; at least one is an objective.
    fn roles(&self) -> Vec<Role>;

    /// The value of each row. `None` and a number that is not finite both mean undefined.
    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>>;

    /// The gradient of each row where `values` was last asked. Solvers ask only at points that they accept.
    fn gradients(&mut self) -> Vec<Vec<f64>>;

    fn is_interrupted(&self) -> bool {
        false
    }
}

/// A box whose sides may be infinite. A variable whose two bounds are equal is held there.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// A plausible value of each variable, which hints at its units.
    pub typical: Vec<f64>,
}

impl Bounds {
    /// The variables that are not held.
    pub fn free(&self) -> Vec<usize> {
        (0..self.lower.len()).filter(|&j| self.lower[j] < self.upper[j]).collect()
    }

    pub fn clamp(&self, x: &[f64]) -> Vec<f64> {
        x.iter().enumerate().map(|(j, x)| x.clamp(self.lower[j], self.upper[j])).collect()
    }

    /// `x` with each free variable moved by this share of its extent, away from a bound that it is on.
    pub(super) fn beside(&self, x: &[f64], share: f64) -> Vec<f64> {
        let moved =
            |j: usize| x[j] + self.extent(j, x[j]) * if x[j] == self.upper[j] { -share } else { share };
        self.clamp(&(0..x.len()).map(moved).collect::<Vec<_>>())
    }

    pub fn hold(&mut self, variable: usize, value: f64) {
        self.lower[variable] = value;
        self.upper[variable] = value;
    }

    /// The width of a variable's range, or a stand-in for it if that is infinite.
    pub fn extent(&self, variable: usize, value: f64) -> f64 {
        let width = self.upper[variable] - self.lower[variable];
        let magnitude = value.abs().max(self.typical[variable].abs());
        match (width.is_finite(), magnitude > 0.0) {
            (true, _) => width,
            (false, true) => 10.0 * magnitude,
            (false, false) => 10.0,
        }
    }

    /// A change of the variable that counts as large at this value: its magnitude, as far as that means anything.
    pub fn magnitude(&self, variable: usize, value: f64) -> f64 {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        let (extent, typical) = (self.extent(variable, value), self.typical[variable].abs());
        let reference = if typical > 0.0 { extent.min(100.0 * typical) } else { extent };
        let floor = if lower < 0.0 && upper > 0.0 { 1e-2 } else { 1e-7 };
        value.abs().max(floor * reference).min(upper - lower)
    }
}

/// A point at which every row and its gradient is defined.
#[derive(Clone, Debug)]
pub struct Point {
    pub x: Vec<f64>,
    pub values: Vec<f64>,
    pub gradients: Vec<Vec<f64>>,
}

impl Point {
    /// Slopes in the variables that are held are set to zero, whether they exist or not.
    pub fn evaluate(program: &mut dyn Program, bounds: &Bounds, x: &[f64]) -> Option<Self> {
        let values = finite_values(program, x)?;
        Some(Self { x: x.to_vec(), values, gradients: finite_gradients(program, bounds, x)? })
    }

    pub fn objective(&self, roles: &[Role]) -> f64 {
        greatest_objective(&self.values, roles)
    }
}

pub fn greatest_objective(values: &[f64], roles: &[Role]) -> f64 {
    let objectives = values.iter().zip(roles).filter(|(_, role)| **role == Role::Objective);
    objectives.map(|(value, _)| *value).fold(f64::NEG_INFINITY, f64::max)
}

pub(super) fn finite_values(program: &mut dyn Program, x: &[f64]) -> Option<Vec<f64>> {
    program.values(x).filter(|values| values.iter().all(|value| value.is_finite()))
}

/// At `x`, where the program stands; or right beside it, if a slope is missing only there, as that of `sqrt` is at zero.
pub(super) fn finite_gradients(
    program: &mut dyn Program,
    bounds: &Bounds,
    x: &[f64],
) -> Option<Vec<Vec<f64>>> {
    gradients_here(program, bounds).or_else(|| {
        finite_values(program, &bounds.beside(x, 1e-10))?;
        gradients_here(program, bounds)
    })
}

fn gradients_here(program: &mut dyn Program, bounds: &Bounds) -> Option<Vec<Vec<f64>>> {
    let mut gradients = program.gradients();
    for (j, slope) in gradients.iter_mut().flat_map(|gradient| gradient.iter_mut().enumerate()) {
        if bounds.lower[j] == bounds.upper[j] {
            *slope = 0.0;
        } else if !slope.is_finite() {
            return None;
        }
    }
    Some(gradients)
}

/// How closely a point must meet the conditions of an optimum. Distances are relative to the variables' scales.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The share of the objective's gradient that the constraints may leave unbalanced.
    pub stationarity: f64,
    /// How far outside a constraint a point may lie.
    pub feasibility: f64,
    /// How far inside a constraint or bound a point may lie and still lean on it.
    pub slack: f64,
    /// Gradients from this far away may join in the balance, which allows for corners and noise.
    pub radius: f64,
    /// By this factor an answer may miss the first three, which the solver aims at.
    pub leeway: f64,
}

impl Precision {
    /// For exact derivatives.
    pub const FINE: Self =
        Self { stationarity: 2e-6, feasibility: 2e-9, slack: 1e-7, radius: 1e-4, leeway: 50.0 };
    /// For rows that are estimated, and so are slightly rough.
    pub const MEDIUM: Self =
        Self { stationarity: 2e-4, feasibility: 2e-7, slack: 2e-6, radius: 5e-3, leeway: 50.0 };
    /// For differences and very many variables. The objective is good to about the square of the first.
    pub const COARSE: Self =
        Self { stationarity: 2e-3, feasibility: 4e-6, slack: 2e-5, radius: 5e-3, leeway: 5.0 };

    /// What an answer must meet.
    pub fn accepted(self) -> Self {
        Self {
            stationarity: self.stationarity * self.leeway,
            feasibility: self.feasibility * self.leeway,
            slack: self.slack * self.leeway,
            leeway: 1.0,
            ..self
        }
    }
}
