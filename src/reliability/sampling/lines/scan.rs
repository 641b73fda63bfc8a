//! Finding every change of state along many lines at once.
//!
//! A grid gives the brackets, and the dips in which a thin band may hide. Each search then asks for one point
//! at a time, and all that are open share a block.

use super::super::problem::Worker;
use crate::numerics::kernels::vectorized;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Safe,
    Failed,
    Undefined,
}

/// Lines `origin + t*direction`, stored by coordinate.
pub struct Bundle {
    pub origins: Vec<f64>,
    pub directions: Vec<f64>,
    /// Each line counts only from here on.
    pub starts: Vec<f64>,
    pub ln_weights: Vec<f64>,
}

impl Bundle {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn direction(&self, line: usize) -> impl Iterator<Item = f64> {
        super::super::columns::point(&self.directions, self.len(), line)
    }

    pub fn point(&self, line: usize, t: f64) -> impl Iterator<Item = f64> {
        let origin = super::super::columns::point(&self.origins, self.len(), line);
        origin.zip(self.direction(line)).map(move |(origin, direction)| origin + t * direction)
    }
}

/// Where a line passes from one state to another.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub line: usize,
    pub t: f64,
    /// The nearest points evaluated on either side.
    pub before: Probe,
    pub after: Probe,
    /// Whether g leaps across zero here, in place of passing through it.
    pub is_jump: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub t: f64,
    g: f64,
}

impl Probe {
    pub fn state(self) -> State {
        match self.g {
            g if g > 0.0 => State::Safe,
            g if g <= 0.0 => State::Failed,
            _ => State::Undefined,
        }
    }
}

/// The first point of each line, and all crossings in order of line and of t. A root is found to `tolerance`
/// times the width of its first bracket.
pub fn scan(
    worker: &mut Worker,
    bundle: &Bundle,
    grid: &[f64],
    tolerance: f64,
) -> (Vec<Probe>, Vec<Crossing>) {
    let count = bundle.len();
    let earliest = bundle.starts.iter().copied().fold(f64::INFINITY, f64::min);
    let grid = &grid[grid.partition_point(|&t| t <= earliest).saturating_sub(2)..];
    let mut values = Vec::with_capacity(grid.len() * count);
    for &t in grid {
        advance(&bundle.origins, &bundle.directions, t, worker.points(count));
        worker.evaluate();
        values.extend(&worker.g);
    }
    let probe = |line: usize, k: usize| Probe { t: grid[k], g: values[k * count + line] };
    let mut scanner = Scanner { open: Vec::new(), crossings: Vec::new(), tolerance };
    for line in 0..count {
        for k in 1..grid.len() {
            let (left, middle) = (probe(line, k - 1), probe(line, k));
            if left.state() != middle.state() {
                scanner.bracket(line, left, middle);
            } else if k + 1 < grid.len() && grid[k + 1] > bundle.starts[line] {
                scanner.dip(line, [left, middle, probe(line, k + 1)], 0);
            }
        }
    }
    while !scanner.open.is_empty() {
        scanner.probe_all(worker, bundle);
    }
    scanner.crossings.sort_by(|a, b| a.line.cmp(&b.line).then(a.t.total_cmp(&b.t)));
    ((0..count).map(|line| probe(line, 0)).collect(), scanner.crossings)
}

vectorized! {
    fn advance(origins: &[f64], directions: &[f64], t: f64, u: &mut [f64]) {
        for ((u, origin), direction) in u.iter_mut().zip(origins).zip(directions) {
            *u = origin + t * direction;
        }
    }
}

/// A root between `newest` and `opposite`, closed in on by Chandrupatla's method.
#[derive(Clone, Copy)]
struct Root {
    newest: Probe,
    opposite: Probe,
    dropped: Option<Probe>,
    /// The width at which it is found, and the change of g across it that would be a jump.
    width: f64,
    jump: f64,
}

impl Root {
    /// How far towards `opposite` to look next.
    fn fraction(&self) -> f64 {
        let (a, b) = (self.newest, self.opposite);
        let guess = match self.dropped {
            None => a.g / (a.g - b.g),
            Some(c) => {
                let (along, rise) = ((a.t - b.t) / (c.t - b.t), (a.g - b.g) / (c.g - b.g));
                let is_tame = rise * rise < along && (1.0 - rise).powi(2) < 1.0 - along;
                let far = (c.t - a.t) / (b.t - a.t) * a.g / (c.g - a.g) * b.g / (c.g - b.g);
                if is_tame { a.g / (b.g - a.g) * c.g / (b.g - c.g) + far } else { 0.5 }
            }
        };
        let margin = 0.5 * self.width / (b.t - a.t).abs();
        if guess.is_finite() { guess.clamp(margin, 1.0 - margin) } else { 0.5 }
    }
}

enum Search {
    Root(Root),
    /// Three points in one state, of which the middle one is nearest to zero; and the steps taken.
    Dip([Probe; 3], u32),
}

struct Scanner {
    /// Each with its line, and the t that it asks for.
    open: Vec<(usize, f64, Search)>,
    crossings: Vec<Crossing>,
    tolerance: f64,
}

impl Scanner {
    fn bracket(&mut self, line: usize, newest: Probe, opposite: Probe) {
        let width = (self.tolerance * (newest.t - opposite.t).abs()).max(1e-14 * (1.0 + newest.t.abs()));
        let jump = self.tolerance.sqrt() * (newest.g - opposite.g).abs();
        self.close_in(line, Root { newest, opposite, dropped: None, width, jump });
    }

    fn close_in(&mut self, line: usize, root: Root) {
        let (a, b) = (root.newest, root.opposite);
        if (a.t - b.t).abs() > root.width {
            return self.open.push((line, a.t + root.fraction() * (b.t - a.t), Search::Root(root)));
        }
        let fraction = Some(a.g / (a.g - b.g)).filter(|fraction| fraction.is_finite()).unwrap_or(0.5);
        let (before, after) = if a.t < b.t { (a, b) } else { (b, a) };
        let is_jump = (a.g - b.g).abs() > root.jump;
        self.crossings.push(Crossing { line, t: a.t + fraction * (b.t - a.t), before, after, is_jump });
    }

    /// Goes on by golden sections for as long as g might reach zero between the outer points.
    fn dip(&mut self, line: usize, probes @ [left, middle, right]: [Probe; 3], steps: u32) {
        let (size, rises) = (middle.g.abs(), [left, right].map(|side| side.g.abs() - middle.g.abs()));
        if !(rises[0] >= 0.0 && rises[1] > 0.0) || right.state() != middle.state() || steps > 60 {
            return;
        }
        // A convex function falls no further than its chords, extended. A narrow notch does, so the first
        // steps are taken on less evidence, where calls are cheap.
        let ratio = (right.t - middle.t) / (middle.t - left.t);
        let doubt = if self.tolerance < 1e-3 { (300.0 * 0.2f64.powi(steps as i32)).max(3.0) } else { 1.5 };
        if doubt * (rises[0] * ratio).max(rises[1] / ratio) > size {
            let wider = if ratio > 1.0 { right } else { left };
            self.open.push((line, middle.t + 0.382 * (wider.t - middle.t), Search::Dip(probes, steps)));
        }
    }

    fn probe_all(&mut self, worker: &mut Worker, bundle: &Bundle) {
        let mut open = std::mem::take(&mut self.open);
        open.truncate(if worker.problem.is_stopped() { 0 } else { open.len() });
        let Some(count) = Some(open.len()).filter(|&count| count > 0) else { return };
        let lines =
            bundle.origins.chunks_exact(bundle.len()).zip(bundle.directions.chunks_exact(bundle.len()));
        for (column, (origins, directions)) in worker.points(count).chunks_exact_mut(count).zip(lines) {
            column
                .iter_mut()
                .zip(&open)
                .for_each(|(u, &(line, t, _))| *u = origins[line] + t * directions[line]);
        }
        worker.evaluate();
        for ((line, t, search), &g) in open.into_iter().zip(&worker.g) {
            match search {
                Search::Root(root) => self.update_root(line, root, Probe { t, g }),
                Search::Dip(probes, steps) => self.update_dip(line, probes, Probe { t, g }, steps + 1),
            }
        }
    }

    fn update_root(&mut self, line: usize, root: Root, newest: Probe) {
        if newest.state() == root.newest.state() {
            self.close_in(line, Root { newest, dropped: Some(root.newest), ..root });
        } else if newest.state() == root.opposite.state() {
            self.close_in(line, Root { newest, opposite: root.newest, dropped: Some(root.opposite), ..root });
        } else {
            for opposite in [root.newest, root.opposite] {
                self.close_in(line, Root { newest, opposite, dropped: None, ..root });
            }
        }
    }

    fn update_dip(&mut self, line: usize, [left, middle, right]: [Probe; 3], new: Probe, steps: u32) {
        let [a, b, c, d] =
            if new.t > middle.t { [left, middle, new, right] } else { [left, new, middle, right] };
        if new.state() == middle.state() {
            self.dip(line, if b.g.abs() < c.g.abs() { [a, b, c] } else { [b, c, d] }, steps);
        } else {
            self.bracket(line, new, middle);
            self.bracket(line, new, if new.t > middle.t { right } else { left });
        }
    }
}
