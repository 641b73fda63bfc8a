//! The solution of `A X = B`. One factorization serves the value and every derivative.

use std::sync::{Arc, Mutex, PoisonError};

use super::lanes::{self, Source};
use super::lu::{Lu, Unsolvable};
use super::packed::{self, LARGEST_PACKED, PACK, pack};
use super::pattern::Pattern;
use crate::digits::digits;
use crate::graph::{Binary, BlockKernel, Expansion, Graph, Interval, NodeId, Operator};
use crate::numerics::kernels;
use crate::span::Span;

/// A lane with a smaller pivot is solved again on its own, where its condition is estimated.
const TRUSTED_PIVOT: f64 = 1e-5;
const LARGEST_ENCLOSED: usize = 200;
/// Covers the error of a computed inverse, as a share of the largest entry in its row.
const INVERSE_ERROR: f64 = 1e-9;

/// `matrix` comes row by row; `right` and the result come one column after another.
pub fn linsolve(graph: &mut Graph, matrix: &[NodeId], right: &[NodeId], span: Span) -> Arc<[NodeId]> {
    let mut arguments = Vec::new();
    let matrix = Pattern::new(graph, matrix, &mut arguments);
    arguments.extend(right);
    graph.call(Arc::new(Linsolve { matrix, count: right.len(), latest: Mutex::default() }), &arguments, span)
}

#[derive(Debug)]
struct Linsolve {
    matrix: Pattern,
    count: usize,
    /// The latest entries with their factors, which serve again while only the right side changes.
    latest: Mutex<Option<(Vec<f64>, Arc<Lu>)>>,
}

impl Linsolve {
    fn factors(&self, entries: &[f64]) -> Result<Arc<Lu>, Unsolvable> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, factors)) = latest().as_ref().filter(|(known, _)| known == entries) {
            return Ok(factors.clone());
        }
        let mut matrix = Vec::new();
        self.matrix.assemble(entries, &mut matrix);
        let factors = Arc::new(Lu::new(self.matrix.size, &matrix)?);
        *latest() = Some((entries.to_vec(), factors.clone()));
        Ok(factors)
    }

    fn solve(&self, arguments: &[f64], solution: &mut [f64]) -> Result<Arc<Lu>, Unsolvable> {
        let (entries, right) = arguments.split_at(self.matrix.places.len());
        let factors = self.factors(entries)?;
        solution.copy_from_slice(right);
        solution.chunks_mut(self.matrix.size).for_each(|column| factors.solve(column));
        Ok(factors)
    }
}

fn cause(failure: Unsolvable) -> String {
    const HINT: &str = "a structure may lack a support, or one equation may follow from the others";
    match failure {
        Unsolvable::NotFinite => "the matrix of linsolve has an infinite entry".into(),
        Unsolvable::Singular(k) => {
            format!("the matrix of linsolve is singular and leaves unknown {} open: {HINT}", k + 1)
        }
        Unsolvable::NearlySingular(condition) => format!(
            "the matrix of linsolve is singular within rounding (condition number {} in the best units): {HINT}",
            digits(condition, 2)
        ),
    }
}

impl Operator for Linsolve {
    fn name(&self) -> String {
        "linsolve".into()
    }

    fn output_count(&self) -> usize {
        self.count
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let factors = self.solve(arguments, outputs).map_err(cause)?;
        Ok(Box::new(Solved { operator: self, factors, solution: outputs.to_vec() }))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let sources = lanes::sources(fixed);
        let (entries, right) = sources.split_at(self.matrix.places.len());
        if let Some(entries) = entries.iter().map(|source| source.fixed()).collect::<Option<Vec<_>>>() {
            let factors = self.factors(&entries).ok()?;
            return Some(Box::new(FixedMatrix { factors, size: self.matrix.size, right: right.to_vec() }));
        }
        (self.matrix.size <= LARGEST_PACKED).then(|| Box::new(VaryingMatrix { operator: self, sources }) as _)
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let (size, (entries, right)) = (self.matrix.size, arguments.split_at(self.matrix.places.len()));
        if size > LARGEST_ENCLOSED || entries.iter().any(|range| range.lower != range.upper) {
            return;
        }
        let Ok(factors) = self.factors(&entries.iter().map(|range| range.lower).collect::<Vec<_>>()) else {
            return;
        };
        let inverse = factors.inverse();
        for (right, outputs) in right.chunks(size).zip(outputs.chunks_mut(size)) {
            for (row, output) in inverse.chunks(size).zip(outputs) {
                let slack = INVERSE_ERROR * row.iter().fold(0.0f64, |peak, entry| peak.max(entry.abs()));
                let term = |(entry, &b): (&f64, _)| {
                    Interval::new(entry - slack, entry + slack).binary(Binary::Multiply, b)
                };
                let terms = row.iter().zip(right).map(term);
                *output = terms.fold(Interval::point(0.0), |sum, term| sum.binary(Binary::Add, term));
            }
        }
    }
}

struct Solved {
    operator: Arc<Linsolve>,
    factors: Arc<Lu>,
    solution: Vec<f64>,
}

impl Expansion for Solved {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        let matrix = &self.operator.matrix;
        let (of_entries, of_right) = direction.split_at(matrix.places.len());
        change.copy_from_slice(of_right);
        for (x, change) in self.solution.chunks(matrix.size).zip(change.chunks_mut(matrix.size)) {
            matrix.add_product(-1.0, of_entries, x, change);
            self.factors.solve(change);
        }
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        let matrix = &self.operator.matrix;
        let (by_entries, by_right) = gradient.split_at_mut(matrix.places.len());
        by_right.copy_from_slice(weights);
        for (x, adjoint) in self.solution.chunks(matrix.size).zip(by_right.chunks_mut(matrix.size)) {
            self.factors.solve_transposed(adjoint);
            matrix.add_outer(-1.0, adjoint, x, by_entries);
        }
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        if self.operator.matrix.places.is_empty() {
            return;
        }
        let mut changes = vec![0.0; weights.len()];
        self.forward(direction, &mut changes);
        let matrix = &self.operator.matrix;
        let (by_entries, by_right) = product.split_at_mut(matrix.places.len());
        for (k, adjoint_change) in by_right.chunks_mut(matrix.size).enumerate() {
            let column = k * matrix.size..(k + 1) * matrix.size;
            let mut adjoint = weights[column.clone()].to_vec();
            self.factors.solve_transposed(&mut adjoint);
            for (&(i, j), step) in matrix.places.iter().zip(direction) {
                adjoint_change[j] -= step * adjoint[i];
            }
            self.factors.solve_transposed(adjoint_change);
            matrix.add_outer(-1.0, adjoint_change, &self.solution[column.clone()], by_entries);
            matrix.add_outer(-1.0, &adjoint, &changes[column], by_entries);
        }
    }
}

struct FixedMatrix {
    factors: Arc<Lu>,
    size: usize,
    right: Vec<Source>,
}

kernels::vectorized! {
    fn solve_lanes(factors: &Lu, right: &mut [f64], lanes: usize) {
        factors.solve_lanes(right, lanes);
    }
}

impl BlockKernel for FixedMatrix {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let lanes = arguments[0].len();
        let mut work = vec![0.0; self.size * lanes];
        for (right, outputs) in self.right.chunks(self.size).zip(outputs.chunks_mut(self.size)) {
            for (source, row) in right.iter().zip(work.chunks_mut(lanes)) {
                match *source {
                    Source::Fixed(value) => row.fill(value),
                    Source::Column(j) => row.copy_from_slice(arguments[j]),
                }
            }
            solve_lanes(&self.factors, &mut work, lanes);
            outputs.iter_mut().zip(work.chunks(lanes)).for_each(|(output, row)| output.copy_from_slice(row));
        }
        lanes::spread_undefined(arguments, outputs);
    }
}

struct VaryingMatrix {
    operator: Arc<Linsolve>,
    sources: Vec<Source>,
}

impl BlockKernel for VaryingMatrix {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let matrix = &self.operator.matrix;
        let (size, lanes) = (matrix.size, arguments[0].len());
        let width = size + outputs.len() / size;
        let mut constants = Vec::new();
        matrix.assemble(&[], &mut constants);
        let right_places = || (size..width).flat_map(|j| (0..size).map(move |i| (i, j)));
        let mut system = vec![[0.0; PACK]; size * width];
        for first in (0..lanes).step_by(PACK) {
            for (row, constants) in system.chunks_mut(width).zip(constants.chunks(size)) {
                row.iter_mut().zip(constants).for_each(|(entry, &value)| *entry = [value; PACK]);
            }
            for ((i, j), source) in matrix.places.iter().copied().chain(right_places()).zip(&self.sources) {
                system[i * width + j] = match *source {
                    Source::Fixed(value) => [value; PACK],
                    Source::Column(column) => pack(arguments[column], first),
                };
            }
            let pivots = packed::solve(size, &mut system);
            let count = PACK.min(lanes - first);
            for ((i, j), output) in right_places().zip(outputs.iter_mut()) {
                output[first..first + count].copy_from_slice(&system[i * width + j][..count]);
            }
            for lane in
                (first..first + count).filter(|lane| !(TRUSTED_PIVOT..).contains(&pivots[lane - first]))
            {
                let mut solution = vec![f64::NAN; outputs.len()];
                self.operator.solve(&lanes::point(&self.sources, arguments, lane), &mut solution).ok();
                lanes::store(&solution, outputs, lane);
            }
        }
        lanes::spread_undefined(arguments, outputs);
    }
}
