//! The one place in an interval at which an expression is zero.

use std::sync::Arc;

use super::body::{Body, failed_inside};
use super::bracket::{Bracket, grid, narrow};
use super::equilibrium::{Equations, Equilibrium};
use super::probe::{Batch, Frame, Probe};
use super::turn::{Turn, uncover};
use crate::digits::digits;
use crate::graph::{BlockKernel, Expansion, Graph, Interval, NodeId, Operator};
use crate::span::Span;

/// The cells in which changes of sign are sought, and the finer ones where that finds no root.
const CELLS: [usize; 2] = [8, 120];
/// A bracket that closes with more than this share of its first excess has found a pole or a jump.
const LEFT_AT_A_ROOT: f64 = 1e-4;
/// With more than this share, it has found a root only if the excess close by is far greater than what is left.
const ROUNDING: f64 = 1e-13;
const CLOSE_BY: f64 = 1e-3;

/// Where `expression` is zero as the leaf `unknown`, called `name`, runs between the two `ends`.
pub fn root(
    graph: &mut Graph,
    expression: NodeId,
    (name, unknown): (&str, NodeId),
    ends: [NodeId; 2],
    span: Span,
) -> NodeId {
    let (body, arguments) = Body::capture(graph, &[unknown], &[expression], &ends);
    graph.call(Arc::new(Root { body: Arc::new(body), name: name.into() }), &arguments, span)[0]
}

#[derive(Debug)]
struct Root {
    body: Arc<Body>,
    name: String,
}

#[derive(Clone, Copy)]
enum Verdict {
    BadInterval,
    NowhereDefined,
    NoChangeOfSign,
    /// The sign changes here without passing zero.
    Break(f64),
    One(f64),
    /// To pick one would be a guess, and the pick could change from one point to the next.
    Several(f64, f64),
}

impl Verdict {
    fn add_root(&mut self, x: f64) {
        *self = match *self {
            Self::One(other) if other != x => Self::Several(other.min(x), other.max(x)),
            Self::Several(..) => *self,
            _ => Self::One(x),
        }
    }

    fn has_root(self) -> bool {
        matches!(self, Self::One(_) | Self::Several(..))
    }
}

fn search(probe: &mut Probe) -> Vec<Verdict> {
    let mut verdicts = vec![Verdict::BadInterval; probe.lane_count()];
    let mut lanes = probe.live_lanes();
    lanes.retain(|&lane| (0.0..f64::INFINITY).contains(&(probe.argument(1, lane) - probe.argument(0, lane))));
    let (mut scan, mut batch) = (Batch::default(), Batch::default());
    for cells in CELLS {
        scan.clear();
        for &lane in &lanes {
            scan.extend(lane, cells + 1, grid(probe.argument(0, lane), probe.argument(1, lane), cells));
        }
        probe.evaluate(&mut scan);
        let (mut changes, mut edges, mut turns) = (Vec::with_capacity(lanes.len()), Vec::new(), Vec::new());
        for ((&lane, x), f) in
            lanes.iter().zip(scan.places().chunks(cells + 1)).zip(scan.values.chunks(cells + 1))
        {
            verdicts[lane] = read_scan(lane, x, f, &mut changes, &mut edges);
            let triples = x.array_windows().zip(f.array_windows());
            turns.extend(triples.filter_map(|(&x, &f)| Turn::new(lane, (0, 0.0), x, f)));
        }
        uncover(probe, turns, &mut batch, &mut changes);
        judge(probe, &mut changes, &mut batch, &mut verdicts);
        edges.retain(|edge| !verdicts[edge.lane].has_root());
        judge(probe, &mut edges, &mut batch, &mut verdicts);
        // Values that only rise or only fall are unlikely to hide a root between them.
        let mut scanned = scan.values.chunks(cells + 1);
        lanes.retain(|&lane| {
            let f = scanned.next().unwrap_or_default();
            !(verdicts[lane].has_root() || f.is_sorted() || f.iter().rev().is_sorted())
        });
    }
    verdicts
}

/// Notes the cells in which the sign changes, and those in which the values end.
fn read_scan(
    lane: usize,
    x: &[f64],
    f: &[f64],
    changes: &mut Vec<Bracket>,
    edges: &mut Vec<Bracket>,
) -> Verdict {
    let mut verdict =
        if f.iter().all(|f| f.is_nan()) { Verdict::NowhereDefined } else { Verdict::NoChangeOfSign };
    for k in 0..x.len() {
        let before = k.saturating_sub(1);
        let cell = || Bracket::new(lane, (0, 0.0), [x[before], x[k]], [f[before], f[k]]);
        if f[k] == 0.0 {
            verdict.add_root(x[k]);
        } else if f[before] < 0.0 && f[k] > 0.0 || f[before] > 0.0 && f[k] < 0.0 {
            changes.push(cell());
        } else if f[before].is_nan() != f[k].is_nan() {
            edges.push(cell());
        }
    }
    verdict
}

fn judge(probe: &mut Probe, brackets: &mut [Bracket], batch: &mut Batch, verdicts: &mut [Verdict]) {
    narrow(probe, brackets, batch);
    for bracket in brackets.iter().filter(|bracket| !bracket.is_at_edge()) {
        let (x, verdict) = (bracket.best().0, &mut verdicts[bracket.lane]);
        if is_root(probe, bracket) {
            verdict.add_root(x);
        } else if !verdict.has_root() {
            *verdict = Verdict::Break(x);
        }
    }
}

/// Whether a closed bracket holds a root, and not a pole or a jump.
fn is_root(probe: &mut Probe, bracket: &Bracket) -> bool {
    let ((x, excess), lane) = (bracket.best(), bracket.lane);
    let is_outgrown = |side: f64| {
        let near = x + side * CLOSE_BY * bracket.first_width;
        let near = near.clamp(probe.argument(0, lane), probe.argument(1, lane));
        probe.at(lane, &[near]).value(0).abs() >= 3.0 * bracket.rise()
    };
    excess.abs() <= ROUNDING * bracket.first_excess
        || excess.abs() <= LEFT_AT_A_ROOT * bracket.first_excess && [-1.0, 1.0].into_iter().any(is_outgrown)
}

impl Operator for Root {
    fn name(&self) -> String {
        "root".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        let frame = Frame::at(&self.body, arguments);
        let mut probe = frame.probe(&[]);
        let (name, show) = (&self.name, |x| digits(x, 6));
        let interval = || format!("{name} in [{}, {}]", show(arguments[0]), show(arguments[1]));
        match search(&mut probe)[0] {
            Verdict::One(x) => {
                outputs[0] = x;
                Ok(Box::new(Equilibrium::new(&self.body, Equations::Level(0), &[x], arguments)))
            }
            Verdict::BadInterval => {
                Err(format!("root needs finite ends with the lower first, but has {}", interval()))
            }
            Verdict::NowhereDefined => {
                let undefined = probe.at(0, &[arguments[0].midpoint(arguments[1])]).undefined(0);
                failed_inside(
                    undefined,
                    &format!("the expression of root has no value for {}", interval()),
                    outputs,
                )
            }
            Verdict::NoChangeOfSign => {
                let [first, last] = [0, 1].map(|end| show(probe.at(0, &arguments[end..=end]).value(0)));
                Err(format!(
                    "there is no root for {}: the expression goes from {first} to {last} without changing sign",
                    interval()
                ))
            }
            Verdict::Break(x) => Err(format!(
                "there is no root for {}: the sign changes at {name} = {} by a jump or a pole",
                interval(),
                show(x)
            )),
            Verdict::Several(first, second) => Err(format!(
                "there is more than one root for {}, at {} and {}; narrow the interval to the one that is meant",
                interval(),
                show(first),
                show(second)
            )),
        }
    }

    fn block_kernel(self: Arc<Self>, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(Roots(Frame::new(&self.body, fixed))))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        outputs[0] = Interval { defined: false, ..arguments[0].hull(arguments[1]) };
    }

    fn is_costly(&self) -> bool {
        self.body.is_costly
    }

    fn work(&self) -> usize {
        self.body.tape.step_count().saturating_mul(2 * CELLS[0])
    }

    fn takes_undefined(&self) -> bool {
        self.body.has_branches
    }
}

struct Roots(Frame);

impl BlockKernel for Roots {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        for (output, verdict) in outputs[0].iter_mut().zip(search(&mut self.0.probe(arguments))) {
            *output = if let Verdict::One(x) = verdict { x } else { f64::NAN };
        }
    }
}
