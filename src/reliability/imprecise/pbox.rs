//! The probability box of a response, and the distances between two boxes.

/// A box is kept as its quantiles at the middles of this many slices of equal probability.
pub const LEVELS: usize = 4000;

pub fn level(index: usize) -> f64 {
    (index as f64 + 0.5) / LEVELS as f64
}

#[derive(Clone, Debug, Default)]
pub struct Spread {
    /// The least and the greatest quantile at each [`level`].
    pub edges: [Vec<f64>; 2],
    /// The same at the probabilities that were asked for.
    pub quantiles: Vec<[f64; 2]>,
    /// The half width of the 95% interval of those, the wider of each pair; empty if nothing was sampled.
    pub errors: Vec<f64>,
    pub mean: Option<[f64; 2]>,
    pub warnings: Vec<String>,
}

/// A gap between two boxes, in the response's units and as a share of the reference's own size.
#[derive(Clone, Copy, Debug)]
pub struct Distance {
    pub absolute: f64,
    pub relative: f64,
}

impl Spread {
    /// The area between the two bounding distribution functions.
    pub fn area(&self) -> f64 {
        mean_gap(&self.edges[0], &self.edges[1])
    }

    /// The area between the upper distribution functions plus that between the lower ones.
    pub fn area_distance(&self, reference: &Self) -> Distance {
        let absolute = (0..2).map(|side| mean_gap(&self.edges[side], &reference.edges[side])).sum();
        Distance { absolute, relative: absolute / reference.area() }
    }

    /// At each probability that was asked for, the gap between the left edges plus that between the right ones.
    pub fn boundary_distances(&self, reference: &Self) -> Vec<Distance> {
        let distance = |(own, other): (&[f64; 2], &[f64; 2])| {
            let absolute = (own[0] - other[0]).abs() + (own[1] - other[1]).abs();
            Distance { absolute, relative: absolute / (other[1] - other[0]) }
        };
        self.quantiles.iter().zip(&reference.quantiles).map(distance).collect()
    }

    /// One edge as points of its distribution function, thinned for drawing.
    pub fn curve(&self, side: usize) -> Vec<[f64; 2]> {
        (8..LEVELS - 7).step_by(8).map(|index| [self.edges[side][index], level(index)]).collect()
    }
}

fn mean_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64
}
