//! The derivatives of an integral, each integrated to the tolerance in its own right.
//!
//! The nodes move with the limits and the cuts. That takes in Leibniz's terms at limits, corners and jumps
//! without ever evaluating there, so it also holds where the integrand is infinite at a moving end.

use std::collections::HashMap;
use std::sync::Arc;

use super::adaptive::{Estimate, Samples, integrate};
use super::{Half, Integral, cuts};
use crate::graph::implicit::equilibrium::{Equations, Equilibrium};
use crate::graph::implicit::switches::{Crossing, Switches};
use crate::graph::{Evaluator, Expansion};
use crate::numerics::vector::{axpy, dot, sparse_dot, times};

/// Where the terms of an integrand cancel to under this share, what is left is judged against the terms.
const CANCELLATION: f64 = 1e-2;
/// How near to an edge a limit is on it, as a share of the range.
const ON_EDGE: f64 = 1e-13;

pub struct Differentiable {
    operator: Arc<Integral>,
    arguments: Vec<f64>,
    crossings: Vec<Crossing>,
    /// Made when first needed.
    cuts: Vec<Cut>,
    slivers: Vec<Sliver>,
    gradient: Option<Vec<f64>>,
}

/// A limit or a crossing, as a function of the arguments.
struct Cut {
    x: f64,
    gradient: Vec<f64>,
    crossing: Option<Equilibrium>,
}

impl Cut {
    /// Lets it move with a switch, unless that has no slope there to say how.
    fn follow(&mut self, switches: &Switches, switch: usize, arguments: &[f64]) -> bool {
        let mut place = Equilibrium::new(&switches.body, Equations::Level(switch), &[self.x], arguments);
        let mut gradient = vec![0.0; arguments.len()];
        place.reverse(&[1.0], &[], &mut gradient);
        let has_slope = !gradient.iter().all(|slope| slope.is_nan());
        if has_slope {
            (self.gradient, self.crossing) = (gradient, Some(place));
        }
        has_slope
    }
}

/// A limit on the edge of the integrand's domain, as R is for `sqrt(R^2 - t^2)`. Moving either alone gives an
/// infinite derivative, so the nodes follow the edge, and this is the sliver between it and the limit.
struct Sliver {
    limit: usize,
    cut: usize,
    height: f64,
}

fn edge_at(switches: &Switches, x: f64, length: f64, arguments: &[f64]) -> Option<usize> {
    let mut evaluator = switches.body.evaluator_at(&[x], arguments);
    switches.edges.iter().copied().find(|&edge| {
        let mut slope = [0.0];
        evaluator.gradient(edge, 0..1, &mut slope);
        slope[0].is_finite()
            && switches.distance(edge, evaluator.value(edge)) < ON_EDGE * length.max(x.abs()) * slope[0].abs()
    })
}

/// A node of a half, with the integrand and its gradient there.
struct Node<'a> {
    /// The indices of the half's near and far cuts.
    ends: [usize; 2],
    share: f64,
    length: f64,
    value: f64,
    /// By the variable of integration, and then by the arguments.
    gradient: &'a [f64],
    evaluator: &'a mut Evaluator,
}

impl Node<'_> {
    /// How the node's place and its stretch's length change, if its cuts change by these amounts.
    fn motion(&self, [near, far]: [f64; 2]) -> (f64, f64) {
        (near + self.share * (far - near), far - near)
    }
}

/// A sum, and the magnitude under which it is noise.
fn total(terms: &[f64]) -> [f64; 2] {
    [terms.iter().sum(), CANCELLATION * terms.iter().map(|term| term.abs()).sum::<f64>()]
}

impl Differentiable {
    pub(super) fn new(operator: Arc<Integral>, arguments: &[f64], crossings: Vec<Crossing>) -> Self {
        Self {
            operator,
            arguments: arguments.to_vec(),
            crossings,
            cuts: Vec::new(),
            slivers: Vec::new(),
            gradient: None,
        }
    }

    fn make_cuts(&mut self) {
        let (count, limits) = (self.arguments.len(), [self.arguments[0], self.arguments[1]]);
        let places = cuts(limits, &self.crossings);
        if limits[1] < limits[0] {
            self.crossings.reverse();
        }
        self.cuts =
            places.into_iter().map(|x| Cut { x, gradient: vec![0.0; count], crossing: None }).collect();
        self.cuts[0].gradient[0] = 1.0;
        self.cuts[self.crossings.len() + 1].gradient[1] = 1.0;
        let operator = self.operator.clone();
        let Some(switches) = &operator.switches else { return };
        for (cut, crossing) in self.cuts[1..].iter_mut().zip(&self.crossings) {
            cut.follow(switches, crossing.switch, &self.arguments);
        }
        for (limit, index) in [0, self.cuts.len() - 1].into_iter().enumerate() {
            let cut = &mut self.cuts[index];
            if let Some(edge) = edge_at(switches, cut.x, (limits[1] - limits[0]).abs(), &self.arguments)
                && cut.follow(switches, edge, &self.arguments)
            {
                let value = operator.body.evaluator_at(&[cut.x], &self.arguments).value(0);
                let outwards = if limit == 0 { -1.0 } else { 1.0 };
                self.slivers.extend(value.is_finite().then_some(Sliver {
                    limit,
                    cut: index,
                    height: outwards * value,
                }));
            }
        }
    }

    /// Integrates the `components` of what `terms` gives at each node; NaN for one that does not converge.
    fn integrate(&self, components: usize, terms: &dyn Fn(&mut Node) -> Vec<[f64; 2]>) -> Vec<f64> {
        let places: Vec<_> = self.cuts.iter().map(|cut| cut.x).collect();
        let halves: Vec<_> = places.windows(2).flat_map(Half::both).collect();
        let mut inputs = [&[0.0], &self.arguments[..]].concat();
        let (mut evaluator, mut gradient) = (Evaluator::new(self.operator.body.tape.clone()), inputs.clone());
        let mut terms_at = |index: usize, u: f64| {
            let half = halves[index];
            inputs[0] = half.place(u);
            evaluator.move_to(&inputs);
            evaluator.weighted_gradient(&[(0, 1.0)], 0..inputs.len(), &mut gradient);
            let (ends, share) = ([index.div_ceil(2), index / 2 + 1 - index % 2], Half::share(u));
            let (length, value) = (half.far - half.near, evaluator.value(0));
            terms(&mut Node { ends, share, length, value, gradient: &gradient, evaluator: &mut evaluator })
        };
        // The components halve the same pieces, so they share most of their nodes.
        let mut known = HashMap::new();
        let groups: Vec<_> = (0..halves.len() * components).map(|task| task % components).collect();
        let estimates = integrate(&groups, components, &mut |samples: &mut Samples| {
            let (mut values, mut noise) = (Vec::new(), Vec::new());
            for (task, nodes) in samples.nodes() {
                let (index, key) = (task / components, [nodes[0].to_bits(), nodes[1].to_bits()]);
                let at_nodes = known.entry((index, key)).or_insert_with(|| nodes.map(|u| terms_at(index, u)));
                values.extend(at_nodes.iter().map(|terms| terms[task % components][0]));
                noise.extend(at_nodes.iter().map(|terms| terms[task % components][1]));
            }
            samples.set_values(&values, &|task| halves[task / components].sign);
            samples.set_noise(&noise);
        });
        estimates
            .into_iter()
            .map(|estimate| if let Estimate::Value(value) = estimate { value } else { f64::NAN })
            .collect()
    }

    fn gradient(&mut self) -> &[f64] {
        if self.gradient.is_none() {
            self.make_cuts();
            let count = self.arguments.len();
            let mut gradient = self.integrate(count, &|node| {
                let of_argument = |j: usize| {
                    let (shift, stretch) = node.motion(node.ends.map(|end| self.cuts[end].gradient[j]));
                    let along = node.length * times(node.gradient[0], shift);
                    total(&[along, node.length * node.gradient[1 + j], node.value * stretch])
                };
                (0..count).map(of_argument).collect()
            });
            for sliver in &self.slivers {
                gradient[sliver.limit] += sliver.height;
                axpy(-sliver.height, &self.cuts[sliver.cut].gradient, &mut gradient);
            }
            self.gradient = Some(gradient);
        }
        self.gradient.as_deref().unwrap_or_default()
    }
}

impl Expansion for Differentiable {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        change[0] = sparse_dot(self.gradient(), direction);
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient.iter_mut().zip(self.gradient()).for_each(|(entry, slope)| *entry = weights[0] * slope);
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]) {
        self.gradient();
        let mut bends = vec![vec![0.0; direction.len()]; self.cuts.len()];
        for (cut, bend) in self.cuts.iter_mut().zip(&mut bends) {
            cut.crossing.iter_mut().for_each(|place| place.curvature(&[1.0], direction, wanted, bend));
        }
        let moves: Vec<_> = self.cuts.iter().map(|cut| dot(&cut.gradient, direction)).collect();
        let wanted: Vec<_> = (0..wanted.len()).filter(|&j| wanted[j]).collect();
        let integrals = self.integrate(wanted.len(), &|node| {
            let (shift, stretch) = node.motion(node.ends.map(|end| moves[end]));
            let tangent = [&[shift], direction].concat();
            let mut bend = vec![0.0; tangent.len()];
            node.evaluator.hessian_times(&[(0, 1.0)], 0..tangent.len(), &tangent, &mut bend);
            let rise = sparse_dot(node.gradient, &tangent);
            let of_argument = |&j: &usize| {
                let (own_shift, own_stretch) = node.motion(node.ends.map(|end| self.cuts[end].gradient[j]));
                let (shift_bend, stretch_bend) = node.motion(node.ends.map(|end| bends[end][j]));
                total(&[
                    times(stretch, times(node.gradient[0], own_shift)),
                    times(stretch, node.gradient[1 + j]),
                    node.length * times(bend[0], own_shift),
                    node.length * bend[1 + j],
                    node.length * times(node.gradient[0], shift_bend),
                    times(rise, own_stretch),
                    node.value * stretch_bend,
                ])
            };
            wanted.iter().map(of_argument).collect()
        });
        wanted.iter().zip(integrals).for_each(|(&j, integral)| product[j] = weights[0] * integral);
        self.slivers.iter().for_each(|sliver| axpy(-weights[0] * sliver.height, &bends[sliver.cut], product));
    }
}
