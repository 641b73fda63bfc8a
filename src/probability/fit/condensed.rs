//! A long sample as a few thousand weighted values, on which sums of a density or a tail keep their digits.
//!
//! Across a run of close values such a function is a cubic, so four nodes can stand for the whole run.

use super::sorted;

/// A sample of up to this many values is summed as it is.
const SHORT: usize = 20_000;
/// The width of a run, as a part of its distance from where a density can have a pole.
const FINENESS: f64 = 1.0 / 100.0;
/// Chebyshev's points, from 0 to 1.
const PLACES: [f64; 4] = [0.038_060_233_744, 0.308_658_283_817, 0.691_341_716_183, 0.961_939_766_256];

#[derive(Clone, Copy)]
pub struct Node {
    pub value: f64,
    /// How many of the sample's values it stands for.
    pub count: f64,
    /// The same, with each value counted by the share of the sample that lies below it.
    pub below: f64,
}

pub fn condensed(values: &[f64]) -> Vec<Node> {
    let (values, count) = (sorted(values), values.len());
    let own =
        |rank: usize| Node { value: values[rank], count: 1.0, below: (rank as f64 + 0.5) / count as f64 };
    if count <= SHORT {
        return (0..count).map(own).collect();
    }
    let (median, width) = (values[count / 2], values[3 * count / 4] - values[count / 4]);
    let room = |x: f64| (x - values[0]).min(values[count - 1] - x).min(width + (x - median).abs());
    let (mut nodes, mut first) = (Vec::new(), 0);
    while first < count {
        let reach = values[first] + FINENESS * room(values[first]);
        let end = first + values[first..].partition_point(|&x| x <= reach);
        let run = (first..end).map(own);
        match end - first > PLACES.len() {
            true => nodes.extend(interpolated(run, [values[first], values[end - 1]])),
            false => nodes.extend(run),
        }
        first = end;
    }
    nodes
}

/// Shares each of a run out among the nodes by Lagrange's polynomials.
fn interpolated(run: impl Iterator<Item = Node>, [least, most]: [f64; 2]) -> Vec<Node> {
    let width = most - least;
    let places = if width > 0.0 { &PLACES[..] } else { &[0.0] };
    let others = |k: usize, at: f64| -> f64 {
        (0..places.len()).filter(|&j| j != k).map(|j| at - places[j]).product()
    };
    let mut nodes: Vec<_> =
        places.iter().map(|place| Node { value: least + place * width, count: 0.0, below: 0.0 }).collect();
    for one in run {
        for (k, node) in nodes.iter_mut().enumerate() {
            let share = others(k, (one.value - least) / width);
            (node.count, node.below) = (node.count + share, node.below + share * one.below);
        }
    }
    for (k, node) in nodes.iter_mut().enumerate() {
        let unit = others(k, places[k]);
        (node.count, node.below) = (node.count / unit, node.below / unit);
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::probability::Stream;
    use crate::probability::testing::distribution;

    #[test]
    fn sums_are_those_over_every_value() {
        let mut stream = Stream::new(5, &[]);
        // Two humps with a gap between them, a heavy tail, and ties.
        let draw = |k: usize| (0.3 * stream.normal()).exp() + [0.0, 9.0, 1.0 / stream.uniform()][k % 3];
        let mut values: Vec<f64> = (0..60_000).map(draw).collect();
        values[..9000].iter_mut().for_each(|value| *value = value.ceil());
        let (nodes, values) = (condensed(&values), sorted(&values));
        assert!(nodes.len() < values.len() / 4);
        for law in ["lognormal mean=5 std=4", "student_t dof=1.5 location=2 scale=0.5"].map(distribution) {
            let exact: f64 = values.iter().map(|&x| law.ln_pdf(x)).sum();
            assert!(
                (nodes.iter().map(|node| node.count * law.ln_pdf(node.value)).sum::<f64>() - exact).abs()
                    < 1e-3
            );
            let term = |(rank, &x): (usize, &f64)| (rank as f64 + 0.5) / 60_000.0 * law.tails(x).lower;
            let exact: f64 = values.iter().enumerate().map(term).sum();
            let found: f64 = nodes.iter().map(|node| node.below * law.tails(node.value).lower).sum();
            assert!((found - exact).abs() < 1e-3);
        }
    }
}
