//! The least value of a function on the unit cube, for many functions side by side.

use crate::probability::sobol::Sobol;

/// With more coordinates than this, the corners are not all visited.
pub const MOST_FOR_CORNERS: usize = 5;
const SCATTERED: usize = 16;
const MOST_ROUNDS: usize = 32;
const LEAST_STEP: f64 = 1e-4;

/// Writes a value for each lane. Coordinate j of lane i is `places[j*lanes + i]`.
pub type Objective<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

/// The centre, the corners and scattered points, and then a compass search from the best of them.
#[derive(Debug)]
pub struct CubeSearch {
    dimension: usize,
    starts: Vec<Vec<f64>>,
    rounds: usize,
}

impl CubeSearch {
    pub fn new(dimension: usize) -> Self {
        let mut starts = vec![vec![0.5; dimension]];
        starts.extend(corners(dimension, MOST_FOR_CORNERS));
        if let Some(sobol) = Sobol::new(dimension, 0) {
            let mut columns = vec![[0.0; SCATTERED]; dimension];
            columns.iter_mut().enumerate().for_each(|(j, column)| sobol.fill(j, 0, column));
            starts.extend((0..SCATTERED).map(|i| columns.iter().map(|column| column[i]).collect()));
        }
        Self { dimension, starts, rounds: MOST_ROUNDS }
    }

    /// For a function that is known to be least at a corner.
    pub fn of_corners(dimension: usize) -> Self {
        Self { dimension, starts: corners(dimension, MOST_FOR_CORNERS), rounds: 0 }
    }

    /// The most evaluations that one search takes.
    pub fn most_calls(&self) -> usize {
        self.starts.len() + 2 * self.dimension * self.rounds
    }

    /// The place of each lane's least value, or of a point where it has no value. Lanes do not affect each other.
    pub fn least(&self, lanes: usize, objective: &mut Objective) -> Vec<f64> {
        let mut trial = vec![0.5; self.dimension * lanes];
        let mut best = Best { places: trial.clone(), values: vec![f64::INFINITY; lanes] };
        let (mut values, mut has_moved) = (vec![0.0; lanes], vec![false; lanes]);
        for start in &self.starts {
            trial.chunks_mut(lanes).zip(start).for_each(|(column, &place)| column.fill(place));
            objective(&trial, &mut values);
            best.improve(&trial, &values, &mut has_moved);
        }
        let mut steps = vec![1.0; lanes];
        for _ in 0..self.rounds {
            has_moved.fill(false);
            for (j, way) in (0..self.dimension).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
                trial.copy_from_slice(&best.places);
                for (place, step) in trial[j * lanes..][..lanes].iter_mut().zip(&steps) {
                    *place = f64::clamp(*place + way * step, 0.0, 1.0);
                }
                if trial != best.places {
                    objective(&trial, &mut values);
                    best.improve(&trial, &values, &mut has_moved);
                }
            }
            for (step, _) in steps.iter_mut().zip(&has_moved).filter(|(_, has_moved)| !**has_moved) {
                *step = if *step > 4.0 * LEAST_STEP { *step / 4.0 } else { 0.0 };
            }
            if steps.iter().all(|&step| step == 0.0) {
                break;
            }
        }
        best.places
    }
}

/// The corners of the unit cube; only two opposite ones if it has over `most` dimensions.
pub fn corners(dimension: usize, most: usize) -> Vec<Vec<f64>> {
    if dimension > most {
        return vec![vec![0.0; dimension], vec![1.0; dimension]];
    }
    (0..1_u32 << dimension).map(|bits| (0..dimension).map(|j| f64::from(bits >> j & 1)).collect()).collect()
}

/// The point at a share of the way, which is exact at both ends.
pub fn between(lower: f64, upper: f64, share: f64) -> f64 {
    (1.0 - share) * lower + share * upper
}

struct Best {
    places: Vec<f64>,
    values: Vec<f64>,
}

impl Best {
    fn improve(&mut self, places: &[f64], values: &[f64], has_moved: &mut [bool]) {
        let lanes = values.len();
        for (lane, &value) in values.iter().enumerate() {
            // A hole in the model wins, so that it is reported and not stepped around.
            let value = if value.is_nan() { f64::NEG_INFINITY } else { value };
            if value < self.values[lane] {
                (self.values[lane], has_moved[lane]) = (value, true);
                (lane..places.len()).step_by(lanes).for_each(|at| self.places[at] = places[at]);
            }
        }
    }
}
