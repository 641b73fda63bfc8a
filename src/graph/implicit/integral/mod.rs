//! The integral of an expression over one variable.
//!
//! The range is cut wherever the expression changes its form, and each stretch is integrated from both ends to
//! its middle in a variable that crowds the nodes towards the end. Square-root ends then become smooth.

mod adaptive;
mod derivatives;

use std::sync::Arc;

use self::adaptive::{Estimate, Samples, integrate};
use self::derivatives::Differentiable;
use super::body::{Body, failed_inside};
use super::probe::{Batch, Frame};
use super::switches::{Crossing, Scanned, Switches};
use crate::digits::digits;
use crate::graph::{Binary, BlockKernel, Expansion, Graph, Interval, NodeId, Operator};
use crate::span::Span;

/// The lanes that are integrated together, few enough for their nodes to stay in the cache.
const LANES_AT_ONCE: usize = 64;
const TYPICAL_NODES: usize = 100;

/// The integral of `expression` as the leaf `variable`, called `name`, runs from the first limit to the second.
pub fn integral(
    graph: &mut Graph,
    expression: NodeId,
    (name, variable): (&str, NodeId),
    limits: [NodeId; 2],
    span: Span,
) -> NodeId {
    let (body, arguments) = Body::capture(graph, &[variable], &[expression], &limits);
    let operator = Integral { switches: Switches::of(&body), body: Arc::new(body), name: name.into() };
    graph.call(Arc::new(operator), &arguments, span)[0]
}

#[derive(Debug)]
struct Integral {
    body: Arc<Body>,
    switches: Option<Switches>,
    name: String,
}

/// Half of the stretch between two cuts, as a function of u from 0 at its `near` end to 1 in the middle.
#[derive(Clone, Copy)]
struct Half {
    near: f64,
    far: f64,
    /// -1 if it runs against the direction of integration.
    sign: f64,
}

impl Half {
    fn both(cuts: &[f64]) -> [Self; 2] {
        [Self { near: cuts[0], far: cuts[1], sign: 1.0 }, Self { near: cuts[1], far: cuts[0], sign: -1.0 }]
    }

    /// The share of the way to the far end.
    #[inline]
    fn share(u: f64) -> f64 {
        0.5 * u * u
    }

    #[inline]
    fn place(self, u: f64) -> f64 {
        self.near + (self.far - self.near) * Self::share(u)
    }
}

enum Verdict {
    Value(f64),
    BadLimits,
    TooManyCuts,
    /// The integrand is not finite at this place.
    Undefined(f64),
    /// The place at which most of the error is left.
    NotConverged(f64),
}

struct Integrator {
    operator: Arc<Integral>,
    integrand: Frame,
    switches: Option<Frame>,
}

impl Integrator {
    fn new(operator: Arc<Integral>, integrand: Frame) -> Self {
        let switches = operator.switches.as_ref().map(|switches| integrand.with_body(&switches.body));
        Self { operator, integrand, switches }
    }

    /// A verdict for each lane, and the crossings at which their ranges were cut.
    fn run(&self, columns: &[&[f64]]) -> (Vec<Verdict>, Vec<Crossing>) {
        let mut probe = self.integrand.probe(columns);
        let limits: Vec<_> =
            (0..probe.lane_count()).map(|lane| [0, 1].map(|j| probe.argument(j, lane))).collect();
        let mut verdicts: Vec<_> = limits.iter().map(|_| Verdict::BadLimits).collect();
        let lanes =
            probe.live_lanes().into_iter().filter(|&lane| (limits[lane][1] - limits[lane][0]).is_finite());
        let ranges: Vec<_> = lanes
            .map(|lane| (lane, limits[lane]))
            .map(|(lane, [a, b])| (lane, [a.min(b), a.max(b)]))
            .collect();
        let mut switches =
            self.operator.switches.as_ref().zip(self.switches.as_ref().map(|frame| frame.probe(columns)));
        let (mut crossings, mut batch) = (Vec::new(), Batch::default());
        for ranges in ranges.chunks(LANES_AT_ONCE) {
            let crowded;
            Scanned { crossings, crowded } =
                switches.as_mut().map(|(switches, probe)| switches.scan(probe, ranges)).unwrap_or_default();
            let (mut halves, mut groups, mut rest) = (Vec::new(), Vec::new(), &crossings[..]);
            for (group, &(lane, _)) in ranges.iter().enumerate() {
                let own;
                (own, rest) = rest.split_at(rest.partition_point(|crossing| crossing.lane == lane));
                if limits[lane][0] != limits[lane][1] && !crowded.contains(&lane) {
                    halves.extend(cuts(limits[lane], own).windows(2).flat_map(Half::both));
                }
                groups.resize(halves.len(), group);
            }
            let estimates = integrate(&groups, ranges.len(), &mut |samples: &mut Samples| {
                batch.clear();
                for (task, nodes) in samples.nodes() {
                    batch.extend(
                        ranges[groups[task]].0,
                        nodes.len(),
                        nodes.iter().map(|&u| halves[task].place(u)),
                    );
                }
                probe.evaluate(&mut batch);
                samples.set_values(&batch.values, &|task| {
                    halves[task].sign * (halves[task].far - halves[task].near)
                });
            });
            for (&(lane, _), estimate) in ranges.iter().zip(estimates) {
                verdicts[lane] = match estimate {
                    _ if crowded.contains(&lane) => Verdict::TooManyCuts,
                    Estimate::Value(value) => Verdict::Value(value),
                    Estimate::Undefined { task, u } => Verdict::Undefined(halves[task].place(u)),
                    Estimate::NotConverged { task, u } => Verdict::NotConverged(halves[task].place(u)),
                };
            }
        }
        (verdicts, crossings)
    }
}

/// The limits with the crossings between them, in the direction of integration.
fn cuts([from, to]: [f64; 2], crossings: &[Crossing]) -> Vec<f64> {
    let mut cuts: Vec<_> =
        [from].into_iter().chain(crossings.iter().map(|crossing| crossing.x)).chain([to]).collect();
    if to < from {
        cuts[1..=crossings.len()].reverse();
    }
    cuts
}

impl Operator for Integral {
    fn name(&self) -> String {
        "integral".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let (verdicts, crossings) = Integrator::new(self.clone(), Frame::at(&self.body, arguments)).run(&[]);
        let (name, show) = (&self.name, |x| digits(x, 6));
        match verdicts[0] {
            Verdict::Value(value) => {
                outputs[0] = value;
                Ok(Box::new(Differentiable::new(self, arguments, crossings)))
            }
            Verdict::BadLimits => Err(format!(
                "an integral needs finite limits, not {} and {}",
                show(arguments[0]),
                show(arguments[1])
            )),
            Verdict::TooManyCuts => {
                Err("the integrand has too many corners or jumps for all to be found; split the range".into())
            }
            Verdict::Undefined(x) => {
                let undefined = self.body.evaluator_at(&[x], arguments).undefined(0);
                failed_inside(
                    undefined,
                    &format!("the integrand has no finite value at {name} = {}", show(x)),
                    outputs,
                )
            }
            Verdict::NotConverged(x) => Err(format!(
                "the integral does not converge near {name} = {}: it is infinite, or the integrand is too steep, \
                 noisy or quickly oscillating there",
                show(x)
            )),
        }
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let frame = Frame::new(&self.body, fixed);
        Some(Box::new(Integrator::new(self, frame)))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let integrand = self.body.tape.enclose(&[&[arguments[0].hull(arguments[1])], arguments].concat())[0];
        outputs[0] = arguments[1].binary(Binary::Subtract, arguments[0]).binary(Binary::Multiply, integrand);
    }

    fn is_costly(&self) -> bool {
        self.body.is_costly
    }

    fn work(&self) -> usize {
        self.body.tape.step_count().saturating_mul(TYPICAL_NODES)
    }

    fn takes_undefined(&self) -> bool {
        self.body.has_branches
    }
}

impl BlockKernel for Integrator {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        for (output, verdict) in outputs[0].iter_mut().zip(self.run(arguments).0) {
            *output = if let Verdict::Value(value) = verdict { value } else { f64::NAN };
        }
    }
}
