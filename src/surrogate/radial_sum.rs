//! A weighted sum of functions of the distance to some centres: the form of kriging and of radial bases alike.

use nalgebra::DMatrix;

use crate::numerics::kernels::{lane, vectorized};
use crate::numerics::vector::dot;

/// A function of the squared distance, which is measured in lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    Gaussian,
    /// Of smoothness 5/2.
    Matern,
    Spherical,
    Multiquadric,
    ThinPlate,
}

impl Profile {
    /// The word for it in a script.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::Matern => "matern",
            Self::Spherical => "spherical",
            Self::Multiquadric => "multiquadric",
            Self::ThinPlate => "thin_plate",
        }
    }

    /// The first two derivatives by the square. Where the tip of a profile has none, they are zero.
    pub(super) fn slopes(self, square: f64) -> [f64; 2] {
        match self {
            Self::Gaussian => {
                let value = (-0.5 * square).exp();
                [-0.5 * value, 0.25 * value]
            }
            Self::Matern => {
                let r = (5.0 * square).sqrt();
                let decay = (-r).exp();
                [-5.0 / 6.0 * (1.0 + r) * decay, 25.0 / 12.0 * decay]
            }
            Self::Multiquadric => {
                let root = (1.0 + square).sqrt();
                [0.5 / root, -0.25 / root.powi(3)]
            }
            Self::Spherical if 1e-30 < square && square < 1.0 => {
                let r = square.sqrt();
                [0.75 * (r - 1.0 / r), 0.375 * (1.0 + 1.0 / square) / r]
            }
            Self::ThinPlate if 1e-30 < square => [0.5 * (square.ln() + 1.0), 0.5 / square],
            Self::Spherical | Self::ThinPlate => [0.0, 0.0],
        }
    }
}

vectorized! {
    /// The profile about one centre, at many points.
    fn profile_about(profile: Profile, centre: &[f64], lengths: &[f64], columns: &[&[f64]], out: &mut [f64]) {
        out.fill(0.0);
        for ((column, &centre), length) in columns.iter().zip(centre).zip(lengths) {
            let scale = length.recip();
            for (square, &x) in out.iter_mut().zip(*column) {
                let offset = (x - centre) * scale;
                *square += offset * offset;
            }
        }
        match profile {
            Profile::Gaussian => for s in out {
                *s = lane::exp(-0.5 * *s);
            },
            Profile::Matern => for s in out {
                let r = (5.0 * *s).sqrt();
                *s = (1.0 + r + 5.0 / 3.0 * *s) * lane::exp(-r);
            },
            Profile::Spherical => for s in out {
                *s = if *s >= 1.0 { 0.0 } else { 1.0 + s.sqrt() * (0.5 * *s - 1.5) };
            },
            Profile::Multiquadric => for s in out {
                *s = (1.0 + *s).sqrt();
            },
            Profile::ThinPlate => for s in out {
                *s = 0.5 * *s * lane::ln(*s + f64::MIN_POSITIVE);
            },
        }
    }

    pub(super) fn add_multiple(factor: f64, terms: &[f64], sums: &mut [f64]) {
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum += factor * term;
        }
    }
}

/// A row for each point of `columns`, and a column for each centre.
pub(super) fn profile_matrix(
    profile: Profile,
    lengths: &[f64],
    centres: &[Vec<f64>],
    columns: &[&[f64]],
) -> DMatrix<f64> {
    let count = columns[0].len();
    let mut entries = vec![0.0; count * centres.len()];
    for (centre, column) in centres.iter().zip(entries.chunks_exact_mut(count)) {
        profile_about(profile, centre, lengths, columns, column);
    }
    DMatrix::from_vec(count, centres.len(), entries)
}

#[derive(Clone, Debug)]
pub(super) struct RadialSum {
    pub profile: Profile,
    pub lengths: Vec<f64>,
    pub centres: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    pub constant: f64,
    /// The gradient of a linear part; empty if there is none.
    pub tilt: Vec<f64>,
}

impl RadialSum {
    pub fn predict(&self, columns: &[&[f64]], values: &mut [f64]) {
        values.fill(self.constant);
        self.tilt.iter().zip(columns).for_each(|(&tilt, column)| add_multiple(tilt, column, values));
        let mut terms = vec![0.0; values.len()];
        for (centre, &weight) in self.centres.iter().zip(&self.weights) {
            profile_about(self.profile, centre, &self.lengths, columns, &mut terms);
            add_multiple(weight, &terms, values);
        }
    }

    pub fn derivatives(&self, x: &[f64], gradient: &mut [f64], mut hessian: Option<&mut DMatrix<f64>>) {
        add_multiple(1.0, &self.tilt, gradient);
        let (mut offset, mut rise) = (x.to_vec(), x.to_vec());
        for (centre, &weight) in self.centres.iter().zip(&self.weights) {
            for (j, length) in self.lengths.iter().enumerate() {
                offset[j] = (x[j] - centre[j]) / length;
                rise[j] = 2.0 * offset[j] / length;
            }
            let [first, second] = self.profile.slopes(dot(&offset, &offset)).map(|slope| weight * slope);
            add_multiple(first, &rise, gradient);
            let Some(hessian) = hessian.as_deref_mut() else { continue };
            for (j, column) in hessian.as_mut_slice().chunks_exact_mut(x.len()).enumerate() {
                add_multiple(second * rise[j], &rise, column);
                column[j] += 2.0 * first / self.lengths[j].powi(2);
            }
        }
    }
}
