//! Many integrals of `u h(u)` from 0 to 1, refined side by side with the Gauss-Kronrod rule of 15 points.

use crate::numerics::quadrature::KRONROD;

/// What one piece may add to the error, as a share of the integral of the magnitude.
const PIECE_TOLERANCE: f64 = 1e-10;
/// The total error beyond which there is no answer.
const WORST_ERROR: f64 = 1e-7;
/// How often the pieces of one group may be halved, beyond a few times for each task.
const MOST_SPLITS: usize = 3000;
const NARROWEST: f64 = 1e-120;
/// A node this close to the start of a piece sees a decay that is over before the rule's first node.
const SENTINEL: f64 = 1e-6;
const NODES: usize = 16;

pub enum Estimate {
    Value(f64),
    Undefined { task: usize, u: f64 },
    NotConverged { task: usize, u: f64 },
}

#[derive(Clone, Copy)]
struct Piece {
    task: usize,
    start: f64,
    width: f64,
    value: f64,
    error: f64,
    size: f64,
    /// Whether the sentinel saw what the rule did not.
    is_missed: bool,
}

/// The nodes of one round, for the caller to give values.
#[derive(Default)]
pub struct Samples {
    pieces: Vec<Piece>,
    nodes: Vec<[f64; NODES]>,
    values: Vec<[f64; NODES]>,
    /// For each value, how large it might be through rounding alone. Empty if that is not known.
    noise: Vec<[f64; NODES]>,
}

impl Samples {
    /// The task and the nodes of each piece.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, &[f64; NODES])> {
        self.pieces.iter().map(|piece| piece.task).zip(&self.nodes)
    }

    /// h at every node in turn is its entry of `values` times its task's factor.
    pub fn set_values(&mut self, values: &[f64], factor: &dyn Fn(usize) -> f64) {
        self.values.clear();
        self.values.extend_from_slice(values.as_chunks().0);
        for (piece, values) in self.pieces.iter().zip(&mut self.values) {
            let factor = factor(piece.task);
            values.iter_mut().for_each(|value| *value *= factor);
        }
    }

    /// Errors far under these magnitudes are not worth refining.
    pub fn set_noise(&mut self, noise: &[f64]) {
        self.noise = noise.as_chunks().0.to_vec();
    }

    fn add(&mut self, task: usize, start: f64, width: f64) {
        self.pieces.push(Piece { task, start, width, value: 0.0, error: 0.0, size: 0.0, is_missed: false });
        let mut nodes = RULE[0];
        nodes.iter_mut().for_each(|node| *node = start + width * *node);
        self.nodes.push(nodes);
    }

    fn evaluate(&mut self, integrand: &mut dyn FnMut(&mut Self)) {
        integrand(self);
        for (k, (piece, nodes)) in self.pieces.iter_mut().zip(&self.nodes).enumerate() {
            let mut terms = self.values[k];
            terms.iter_mut().zip(nodes).for_each(|(term, node)| *term *= node);
            let (mut fine, mut coarse, mut size) = (0.0, 0.0, 0.0);
            for j in 1..NODES {
                fine += RULE[1][j] * terms[j];
                coarse += RULE[2][j] * terms[j];
                size += RULE[1][j] * terms[j].abs();
            }
            let mut visible = 10.0 * size;
            if let Some(noise) = self.noise.get(k) {
                size += (1..NODES).map(|j| RULE[1][j] * nodes[j] * noise[j]).sum::<f64>();
                visible = 10.0 * size + nodes[0] * noise[0];
            }
            piece.is_missed = piece.start == 0.0 && terms[0].is_finite() && terms[0].abs() > visible;
            let error = if piece.is_missed { terms[0] } else { fine - coarse };
            (piece.value, piece.error, piece.size) =
                (piece.width * fine, piece.width * error.abs(), piece.width * size);
        }
    }

    /// The first node of the rule at which piece `k` has no finite value.
    fn fault(&self, k: usize) -> Option<f64> {
        let is_finite = self.pieces[k].value.is_finite();
        (!is_finite).then(|| self.nodes[k][(1..NODES).find(|&j| !self.values[k][j].is_finite()).unwrap_or(1)])
    }
}

/// Nodes on [0, 1] with the sentinel first, their Kronrod weights and their Gauss weights.
const RULE: [[f64; NODES]; 3] = {
    let mut rule = [[0.0; NODES]; 3];
    rule[0][0] = SENTINEL;
    let mut j = 1;
    while j < NODES {
        let ([node, fine, coarse], side) =
            if j <= 8 { (KRONROD[j - 1], -0.5) } else { (KRONROD[15 - j], 0.5) };
        (rule[0][j], rule[1][j], rule[2][j]) = (0.5 + side * node, 0.5 * fine, 0.5 * coarse);
        j += 1;
    }
    rule
};

#[derive(Clone, Copy, Default)]
struct Total {
    value: f64,
    error: f64,
    /// Of all its pieces, settled or not.
    size: f64,
    splits_left: usize,
    worst: Option<Piece>,
    fault: Option<(usize, f64)>,
}

impl Total {
    fn settle(&mut self, piece: Piece) {
        self.value += piece.value;
        self.error += piece.error;
        if self.worst.is_none_or(|worst| piece.error > worst.error) {
            self.worst = Some(piece);
        }
    }

    fn estimate(self) -> Estimate {
        match (self.fault, self.worst) {
            (Some((task, u)), _) => Estimate::Undefined { task, u },
            (_, Some(Piece { task, start, .. })) if self.error > WORST_ERROR * self.size => {
                Estimate::NotConverged { task, u: start }
            }
            _ => Estimate::Value(self.value),
        }
    }
}

/// For each group, the sum of its tasks' integrals; `groups` gives each task's group.
pub fn integrate(
    groups: &[usize],
    group_count: usize,
    integrand: &mut dyn FnMut(&mut Samples),
) -> Vec<Estimate> {
    let mut totals = vec![Total { splits_left: MOST_SPLITS, ..Total::default() }; group_count];
    let mut samples = Samples::default();
    (0..groups.len()).for_each(|task| samples.add(task, 0.0, 1.0));
    samples.evaluate(integrand);
    for (k, piece) in samples.pieces.iter().enumerate() {
        let total = &mut totals[groups[k]];
        total.fault = total.fault.or(samples.fault(k).map(|u| (k, u)));
        total.size += piece.size;
        total.splits_left += 8;
    }
    let mut open = std::mem::take(&mut samples.pieces);
    loop {
        samples.pieces.clear();
        samples.nodes.clear();
        open.retain(|&piece| {
            let total = &mut totals[groups[piece.task]];
            let can_split = total.fault.is_none() && total.splits_left > 0 && piece.width > NARROWEST;
            let is_split = can_split && piece.error > PIECE_TOLERANCE * total.size;
            if is_split {
                total.splits_left -= 1;
                samples.add(piece.task, piece.start, 0.5 * piece.width);
                samples.add(piece.task, piece.start + 0.5 * piece.width, 0.5 * piece.width);
            } else {
                total.settle(piece);
            }
            is_split
        });
        if open.is_empty() {
            return totals.into_iter().map(Total::estimate).collect();
        }
        samples.evaluate(integrand);
        open = replace_by_halves(&open, &samples, &mut totals, groups);
    }
}

fn replace_by_halves(
    parents: &[Piece],
    halves: &Samples,
    totals: &mut [Total],
    groups: &[usize],
) -> Vec<Piece> {
    let mut open = Vec::with_capacity(2 * parents.len());
    for (k, (&parent, pair)) in parents.iter().zip(halves.pieces.chunks(2)).enumerate() {
        let total = &mut totals[groups[parent.task]];
        match halves.fault(2 * k).or(halves.fault(2 * k + 1)) {
            // So near a singular place, a node rounds onto it: this piece is as good as it gets.
            Some(u) if parent.width < 1e-3 && (parent.start == 0.0 || parent.width < 1e-9 * u) => {
                total.settle(parent)
            }
            Some(u) => total.fault = Some((parent.task, u)),
            // Rounding grows towards a singular end, and once it has the upper hand halving only adds to it.
            None if parent.start == 0.0
                && !parent.is_missed
                && pair[0].error > parent.error
                && parent.error < 0.1 * WORST_ERROR * total.size =>
            {
                total.settle(parent)
            }
            None => {
                total.size = (total.size - parent.size).max(0.0) + pair[0].size + pair[1].size;
                // The difference from the Gauss rule far overstates the error where halving changes nothing.
                let most = 30.0 * (parent.value - pair[0].value - pair[1].value).abs()
                    + 1e-3 * (pair[0].error + pair[1].error);
                let error = |half: &Piece| if half.is_missed { half.error } else { half.error.min(most) };
                open.extend(pair.iter().map(|half| Piece { error: error(half), ..*half }));
            }
        }
    }
    open
}
