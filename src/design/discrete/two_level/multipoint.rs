//! The first level: a blend of expansions about the latest evaluations, in powers of the sizes, and in
//! exponentials of those that are switched off.

use super::variables::{Point, Variable, Variables};

/// The power and the rate that a requirement starts with, which suit stresses and displacements.
pub const USUAL: [f64; 2] = [-1.0, 3.5];
/// The same, but taking a dropped member to cost only what its slope says, as a redundant one nearly does.
pub const BOLD: [f64; 2] = [-1.0, 0.0];
const LINEAR: [f64; 2] = [1.0, 0.0];

/// A point whose weight in the blend would be less than this is left out of it.
const LEAST_WEIGHT: f64 = 0.03;

/// Row 0 is the objective, and each other is to be at most zero.
#[derive(Clone)]
pub struct Rows {
    pub values: Vec<f64>,
    /// By row, and then by variable.
    pub slopes: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub struct Evaluation {
    pub point: Point,
    pub rows: Rows,
}

pub struct Multipoint<'a> {
    variables: &'a Variables<'a>,
    /// Each with the power and the rate of each row.
    expansions: Vec<(&'a Evaluation, Vec<[f64; 2]>)>,
}

/// How one variable differs from the centre of an expansion.
struct Change {
    variable: usize,
    /// The logarithm of the ratio; or if it is off at either end, the difference in units of `length`.
    amount: f64,
    length: f64,
    is_switched: bool,
}

impl Change {
    /// What multiplies the slope at the centre: for the value, and for the slope less its factor 1/ratio.
    fn effect(&self, [power, rate]: [f64; 2]) -> (f64, f64) {
        let exponent = if self.is_switched { -rate } else { power };
        let growth = (exponent * self.amount).exp();
        (self.length * if exponent == 0.0 { self.amount } else { (growth - 1.0) / exponent }, growth)
    }
}

impl<'a> Multipoint<'a> {
    pub fn new(variables: &'a Variables, evaluations: &[&'a Evaluation], usual: [f64; 2]) -> Self {
        let mut multipoint = Self { variables, expansions: Vec::new() };
        multipoint.expansions =
            evaluations.iter().map(|&centre| (centre, multipoint.fit(centre, evaluations, usual))).collect();
        multipoint
    }

    pub fn at(&self, point: &Point) -> Rows {
        let nearness =
            |(centre, _): &(&Evaluation, _)| (self.variables.distance(&centre.point, point) + 1e-12).recip();
        let mut weights: Vec<_> = self.expansions.iter().map(nearness).collect();
        let least = LEAST_WEIGHT * weights.iter().sum::<f64>();
        weights.iter_mut().filter(|weight| **weight < least).for_each(|weight| *weight = 0.0);
        let (total, count) = (weights.iter().sum::<f64>(), self.expansions[0].1.len());
        let mut rows = Rows { values: vec![0.0; count], slopes: vec![vec![0.0; point.sizes.len()]; count] };
        for ((centre, exponents), weight) in
            self.expansions.iter().zip(weights).filter(|(_, weight)| *weight > 0.0)
        {
            let (weight, changes) = (weight / total, self.changes(centre, point));
            for (row, &exponents) in exponents.iter().enumerate() {
                rows.values[row] += weight * centre.rows.values[row];
                for change in &changes {
                    let (k, (effect, growth)) = (change.variable, change.effect(exponents));
                    let slope = weight * centre.rows.slopes[row][k];
                    rows.values[row] += slope * effect;
                    rows.slopes[row][k] += slope
                        * growth
                        * if change.is_switched { 1.0 } else { change.length / point.sizes[k] };
                }
            }
        }
        rows
    }

    fn changes(&self, centre: &Evaluation, point: &Point) -> Vec<Change> {
        let change = |(k, variable): (usize, &Variable)| {
            let (from, to) = (centre.point.sizes[k], point.sizes[k]);
            let is_switched = variable.is_off(&centre.point.genes) || variable.is_off(&point.genes);
            let length = from.max(variable.lower);
            Change {
                variable: k,
                amount: if is_switched { (to - from) / length } else { (to / from).ln() },
                length,
                is_switched,
            }
        };
        self.variables.list.iter().enumerate().map(change).collect()
    }

    /// For each row, the power and the rate from -5 to 5 that best foretell the other evaluations.
    fn fit(&self, centre: &Evaluation, evaluations: &[&Evaluation], usual: [f64; 2]) -> Vec<[f64; 2]> {
        let others =
            evaluations.iter().map(|other| (other, self.variables.distance(&centre.point, &other.point)));
        let others: Vec<_> = (others.filter(|(_, distance)| *distance > 1e-10))
            .map(|(other, distance)| (&other.rows.values, self.changes(centre, &other.point), distance))
            .collect();
        let fit_row = |row: usize| {
            let usual = if row == 0 { LINEAR } else { usual };
            let misfit = |exponents: [f64; 2]| {
                let miss = |(values, changes, distance): &(&Vec<f64>, Vec<Change>, f64)| {
                    let effects = changes
                        .iter()
                        .map(|change| centre.rows.slopes[row][change.variable] * change.effect(exponents).0);
                    ((centre.rows.values[row] + effects.sum::<f64>() - values[row]) / distance).powi(2)
                };
                // Evaluations that say little about an exponent leave it near the usual one.
                others.iter().map(miss).sum::<f64>()
                    + 1e-3 * (0..2).map(|k| (exponents[k] - usual[k]).powi(2)).sum::<f64>()
            };
            (0..2).fold(usual, |best, k| {
                let tried =
                    |step: i32| std::array::from_fn(|j| if j == k { 0.5 * f64::from(step) } else { best[j] });
                let trials = (-10..=10).map(tried).map(|exponents| (misfit(exponents), exponents));
                trials.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |(_, exponents)| exponents)
            })
        };
        (0..centre.rows.values.len()).map(fit_row).collect()
    }
}
