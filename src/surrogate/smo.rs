//! The dual of a support vector machine with a hard margin, by sequential minimal optimization.

use nalgebra::DMatrix;

use super::radial_sum::add_multiple;

/// In units of the margin.
const TOLERANCE: f64 = 1e-3;
/// Points that no surface separates would go on for ever; cross-validation then shows how poor the fit is.
const MOST_STEPS: usize = 30_000;

/// Each point's multiplier times its label, which is 1 or -1; or 0, to leave the point out.
/// Pairs are chosen by the second-order rule of Fan, Chen and Lin (2005).
pub(super) fn solve(kernel: &DMatrix<f64>, labels: &[f64]) -> Vec<f64> {
    let count = labels.len();
    let column = |i: usize| &kernel.as_slice()[i * count..][..count];
    let diagonal: Vec<f64> = (0..count).map(|i| column(i)[i]).collect();
    let least_bend = 1e-12 * diagonal.iter().sum::<f64>();
    let (mut weights, mut slopes) = (vec![0.0; count], labels.to_vec());
    for _ in 0..MOST_STEPS {
        // How far a weight may move up (1) or down (-1) before its multiplier turns negative.
        let room = |i: usize, way: f64| if labels[i] == way { f64::INFINITY } else { -way * weights[i] };
        let rising = (0..count).filter(|&i| room(i, 1.0) > 0.0);
        let Some(up) = rising.max_by(|&a, &b| slopes[a].total_cmp(&slopes[b])) else { break };
        let bend = |j: usize| (diagonal[up] + diagonal[j] - 2.0 * column(up)[j]).max(least_bend);
        let falling = (0..count).filter(|&j| room(j, -1.0) > 0.0 && slopes[up] - slopes[j] > TOLERANCE);
        let gains = falling.map(|j| (j, (slopes[up] - slopes[j]).powi(2) / bend(j)));
        let Some((down, _)) = gains.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let step = ((slopes[up] - slopes[down]) / bend(down)).min(room(up, 1.0)).min(room(down, -1.0));
        weights[up] += step;
        weights[down] -= step;
        add_multiple(-step, column(up), &mut slopes);
        add_multiple(step, column(down), &mut slopes);
    }
    weights
}
