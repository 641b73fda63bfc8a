//! Eigenvalues of symmetric problems, differentiated through their modes.

use std::sync::Arc;

use super::lanes::{self, Source};
use super::pattern::Pattern;
use super::pencil::{Mode, Pencil, Problem};
use crate::graph::{BlockKernel, Expansion, Graph, Interval, NodeId, Operator};
use crate::numerics::vector::{axpy, dot, norm};
use crate::span::Span;

/// Eigenvalues that are closer than this share count as repeated.
const REPEATED: f64 = 1e-10;
/// A coupling of two modes under this share of the change that causes it is rounding.
const UNCOUPLED: f64 = 1e-8;

/// The eigenvalues of `K v = lambda M v` in rising order. Matrices come row by row; no mass means the identity.
pub fn eigenvalues(graph: &mut Graph, stiffness: &[NodeId], mass: &[NodeId], span: Span) -> Arc<[NodeId]> {
    call(graph, if mass.is_empty() { Problem::Standard } else { Problem::Vibration }, [stiffness, mass], span)
}

/// The positive eigenvalues of `K v = lambda G v` in rising order, and then infinities.
pub fn buckling_factors(
    graph: &mut Graph,
    stiffness: &[NodeId],
    geometric: &[NodeId],
    span: Span,
) -> Arc<[NodeId]> {
    call(graph, Problem::Buckling, [stiffness, geometric], span)
}

fn call(graph: &mut Graph, problem: Problem, matrices: [&[NodeId]; 2], span: Span) -> Arc<[NodeId]> {
    let mut arguments = Vec::new();
    let [stiffness, mass] = matrices.map(|entries| Pattern::new(graph, entries, &mut arguments));
    graph.call(Arc::new(Eigenvalues { problem, stiffness, mass }), &arguments, span)
}

#[derive(Debug)]
struct Eigenvalues {
    problem: Problem,
    stiffness: Pattern,
    mass: Pattern,
}

impl Eigenvalues {
    fn solve(&self, arguments: &[f64], pencil: &mut Pencil) -> Result<(), String> {
        let (stiffness, mass) = arguments.split_at(self.stiffness.places.len());
        self.stiffness.assemble(stiffness, &mut pencil.stiffness);
        self.mass.assemble(mass, &mut pencil.mass);
        pencil.solve(self.problem, self.stiffness.size)
    }

    /// `(dK - lambda dM) v` and `dM v`, for this change of the arguments.
    fn forces(&self, direction: &[f64], value: f64, vector: &[f64]) -> [Vec<f64>; 2] {
        let (of_stiffness, of_mass) = direction.split_at(self.stiffness.places.len());
        let [mut force, mut inertia] = [(); 2].map(|()| vec![0.0; vector.len()]);
        self.stiffness.add_product(1.0, of_stiffness, vector, &mut force);
        self.mass.add_product(1.0, of_mass, vector, &mut inertia);
        axpy(-value, &inertia, &mut force);
        [force, inertia]
    }

    /// Adds `left * right'` to the entries of K and of M, each with its factor.
    fn add_outer(&self, factors: [f64; 2], left: &[f64], right: &[f64], entries: &mut [f64]) {
        let (of_stiffness, of_mass) = entries.split_at_mut(self.stiffness.places.len());
        self.stiffness.add_outer(factors[0], left, right, of_stiffness);
        self.mass.add_outer(factors[1], left, right, of_mass);
    }
}

impl Operator for Eigenvalues {
    fn name(&self) -> String {
        if self.problem == Problem::Buckling { "buckling_factors" } else { "eigenvalues" }.into()
    }

    fn output_count(&self) -> usize {
        self.stiffness.size
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let mut pencil = Pencil::default();
        pencil.vectors.resize(outputs.len() * outputs.len(), 0.0);
        self.solve(arguments, &mut pencil)?;
        outputs.iter_mut().zip(&pencil.modes).for_each(|(output, mode)| *output = mode.value);
        Ok(Box::new(Modes { operator: self, modes: pencil.modes, vectors: pencil.vectors }))
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(ValuesOnly { operator: self, sources: lanes::sources(fixed) }))
    }

    /// By Weyl's inequality, no eigenvalue moves further than the norm of the change.
    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let middles: Vec<_> = arguments.iter().map(|range| range.lower.midpoint(range.upper)).collect();
        let radii: Vec<_> = arguments.iter().map(|range| 0.5 * (range.upper - range.lower)).collect();
        let mut pencil = Pencil::default();
        if self.problem == Problem::Standard && self.solve(&middles, &mut pencil).is_ok() {
            let largest = pencil.modes.iter().fold(0.0f64, |peak, mode| peak.max(mode.value.abs()));
            let reach = norm(&radii) + REPEATED * (largest + norm(&radii));
            // Mirrored entries may differ within their ranges, and then there is no value.
            let range =
                |value: f64| Interval { defined: false, ..Interval::new(value - reach, value + reach) };
            outputs.iter_mut().zip(&pencil.modes).for_each(|(output, mode)| *output = range(mode.value));
        }
    }
}

struct Modes {
    operator: Arc<Eigenvalues>,
    modes: Vec<Mode>,
    vectors: Vec<f64>,
}

impl Modes {
    fn vector(&self, mode: &Mode) -> &[f64] {
        &self.vectors[mode.row * self.modes.len()..][..self.modes.len()]
    }

    fn weighted<'a>(&'a self, weights: &'a [f64]) -> impl Iterator<Item = (&'a Mode, f64)> {
        let pairs = self.modes.iter().zip(weights.iter().copied());
        pairs.filter(|(mode, weight)| *weight != 0.0 && mode.value.is_finite())
    }

    /// The change of a mode's vector under `force`, as a sum over the other modes. It is NaN if the force splits
    /// a repeated eigenvalue whose copies have unequal weights, since the result then has a corner.
    fn vector_change(&self, mode: &Mode, weight: f64, force: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut change = vec![0.0; force.len()];
        for (other, &other_weight) in
            self.modes.iter().zip(weights).filter(|(other, _)| other.row != mode.row)
        {
            let vector = self.vector(other);
            let coupling = dot(vector, force);
            if !is_repeated(mode, other) {
                axpy(coupling / (mode.value * other.mass - other.stiffness), vector, &mut change);
            } else if other_weight != weight && coupling.abs() > UNCOUPLED * norm(vector) * norm(force) {
                change.fill(f64::NAN);
            }
        }
        change
    }
}

fn is_repeated(mode: &Mode, other: &Mode) -> bool {
    (mode.value - other.value).abs() <= REPEATED * mode.value.abs().min(other.value.abs())
}

impl Expansion for Modes {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        for (mode, change) in self.modes.iter().zip(change).filter(|(mode, _)| mode.value.is_finite()) {
            let [force, _] = self.operator.forces(direction, mode.value, self.vector(mode));
            *change = dot(self.vector(mode), &force) / mode.mass;
        }
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        for (mode, weight) in self.weighted(weights) {
            let (factor, vector) = (weight / mode.mass, self.vector(mode));
            self.operator.add_outer([factor, -mode.value * factor], vector, vector, gradient);
        }
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        for (mode, weight) in self.weighted(weights) {
            let (factor, vector) = (weight / mode.mass, self.vector(mode));
            let [force, inertia] = self.operator.forces(direction, mode.value, vector);
            let change = self.vector_change(mode, weight, &force, weights);
            self.operator.add_outer([factor, -mode.value * factor], &change, vector, product);
            self.operator.add_outer([factor, -mode.value * factor], vector, &change, product);
            let factor_change = -factor * dot(vector, &inertia) / mode.mass;
            let value_change = dot(vector, &force) / mode.mass;
            let of_mass = -mode.value * factor_change - value_change * factor;
            self.operator.add_outer([factor_change, of_mass], vector, vector, product);
        }
    }

    fn has_corner(&self, output: usize) -> bool {
        let mode = &self.modes[output];
        mode.value.is_finite()
            && self.modes.iter().any(|other| other.row != mode.row && is_repeated(mode, other))
    }
}

struct ValuesOnly {
    operator: Arc<Eigenvalues>,
    sources: Vec<Source>,
}

impl BlockKernel for ValuesOnly {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        let (mut pencil, mut point) = (Pencil::default(), Vec::new());
        for lane in 0..arguments[0].len() {
            point.clear();
            point.extend(self.sources.iter().map(|source| source.at(arguments, lane)));
            let is_solved = self.operator.solve(&point, &mut pencil).is_ok();
            for (k, output) in outputs.iter_mut().enumerate() {
                output[lane] = if is_solved { pencil.modes[k].value } else { f64::NAN };
            }
        }
    }
}
