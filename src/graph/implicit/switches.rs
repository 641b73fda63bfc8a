//! The places at which an expression changes its form, read from its graph.
//!
//! A corner, a jump or the edge of a domain lies where some inner value passes a level, and so does the middle
//! of a narrow peak. Such a value is smooth where the expression is not, so its crossings can be found exactly.

use std::any::Any;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::body::Body;
use super::bracket::{Bracket, grid, narrow, stagger};
use super::probe::{Batch, Probe};
use super::turn::{Turn, uncover};
use crate::graph::algebra::Table;
use crate::graph::{Binary, Graph, Node, NodeId, Unary};

const FIRST_CELLS: usize = 16;
/// A scan is made seven times finer until it has at least this many cells.
const MOST_CELLS: usize = 30_000;
/// A place this share of a cell from each end shows a turn in the outermost cells.
const BESIDE_END: f64 = 1e-3;
/// A crossing may uncover others close by, as `abs(t - 3) < 0.01` does.
const MOST_PASSES: usize = 6;
const MOST_CROSSINGS: usize = 20_000;
/// Crossings closer than this share of their magnitude are one.
const SAME_PLACE: f64 = 1e-13;

#[derive(Clone, Debug)]
enum Levels {
    Zero,
    Whole,
    /// In rising order.
    Listed(Vec<f64>),
}

impl Levels {
    /// The next level from `value` upwards, or downwards.
    fn next(&self, value: f64, is_upwards: bool) -> Option<f64> {
        match self {
            Self::Zero => Some(0.0),
            Self::Whole => Some(if is_upwards { value.ceil() } else { value.floor() }),
            Self::Listed(levels) => {
                let above = levels.partition_point(|&level| level < value);
                levels.get(above.checked_sub(usize::from(!is_upwards))?).copied()
            }
        }
    }
}

#[derive(Debug)]
pub struct Switches {
    /// An output for each switch; those that mark a corner, a jump or an edge come first.
    pub body: Arc<Body>,
    pub sharp_count: usize,
    /// The switches at whose levels the domain of a root, a power or the like ends.
    pub edges: Vec<usize>,
    levels: Vec<Levels>,
}

/// A place at which a switch is at one of its levels.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub lane: usize,
    pub switch: usize,
    pub x: f64,
}

/// What the scans of some lanes have found.
#[derive(Default)]
pub struct Scanned {
    /// Strictly inside each lane's range, by lane and then in rising order.
    pub crossings: Vec<Crossing>,
    /// The lanes that have too many for all to be found.
    pub crowded: Vec<usize>,
}

impl Switches {
    /// `None` if there are none, or if each evaluation counts.
    pub fn of(body: &Body) -> Option<Self> {
        let mut graph = body.graph.clone();
        let nodes = graph.reachable(&body.outputs);
        let mut found: Vec<_> = nodes.iter().flat_map(|&id| sharp_switches(&mut graph, id)).collect();
        let mut seen = HashSet::new();
        let mut is_new = |(id, levels): &(NodeId, Levels)| {
            let reads = graph.reads(*id);
            reads.bound && !reads.costly && (!matches!(levels, Levels::Zero) || seen.insert(*id))
        };
        found.retain(&mut is_new);
        let sharp_count = found.len();
        if nodes.iter().any(|&id| can_peak(&graph, id)) {
            let centres = nodes.iter().filter_map(|&id| centre(graph.node(id)));
            found.extend(centres.map(|id| (id, Levels::Zero)).filter(is_new));
        }
        let (outputs, levels): (Vec<_>, _) = found.into_iter().unzip();
        let limited: HashSet<_> = nodes.iter().filter_map(|&id| limited_operand(graph.node(id))).collect();
        let edges = (0..sharp_count).filter(|&switch| limited.contains(&outputs[switch])).collect();
        (!outputs.is_empty()).then(|| Self {
            body: Arc::new(body.with_outputs(graph, outputs)),
            sharp_count,
            edges,
            levels,
        })
    }

    /// How far `value` is from the nearest level of a switch.
    pub fn distance(&self, switch: usize, value: f64) -> f64 {
        match &self.levels[switch] {
            Levels::Zero => value.abs(),
            Levels::Whole => (value - value.round()).abs(),
            Levels::Listed(levels) => {
                levels.iter().fold(f64::INFINITY, |least, level| least.min((value - level).abs()))
            }
        }
    }

    /// Scans each lane's range. `probe` is on [`Self::body`], which has one bound name.
    pub fn scan(&self, probe: &mut Probe, ranges: &[(usize, [f64; 2])]) -> Scanned {
        let mut scans: Vec<_> = ranges
            .iter()
            .map(|&(lane, ends)| Scan {
                lane,
                ends,
                cells: FIRST_CELLS,
                found: Vec::new(),
                is_blurred: false,
            })
            .collect();
        let mut open: Vec<_> = (0..scans.len()).collect();
        let (mut batch, mut brackets) = (Batch::default(), Vec::new());
        for _ in 0..MOST_PASSES {
            batch.clear();
            let mut firsts = vec![0];
            for &k in &open {
                scans[k].add_places(&mut batch);
                firsts.push(batch.count());
            }
            probe.evaluate(&mut batch);
            brackets.clear();
            let (mut is_coarse, mut turns) = (Vec::with_capacity(open.len()), Vec::new());
            for (&k, indices) in open.iter().zip(firsts.windows(2)) {
                let (lane, indices) = (scans[k].lane, indices[0]..indices[1]);
                let changes = self.bracket(lane, &batch, indices.clone(), &mut brackets);
                let (near_turns, cells) =
                    (self.find_turns(lane, &batch, indices, &mut turns), scans[k].cells);
                is_coarse.push(5 * changes.max(2 * near_turns) > cells && cells < MOST_CELLS);
                scans[k].is_blurred = 5 * near_turns > cells;
            }
            uncover(probe, turns, &mut batch, &mut brackets);
            narrow(probe, &mut brackets, &mut batch);
            let (mut rest, mut is_coarse) = (&brackets[..], is_coarse.into_iter());
            open.retain(|&k| {
                let scan = &mut scans[k];
                let own;
                (own, rest) =
                    rest.split_at(rest.iter().take_while(|bracket| bracket.lane == scan.lane).count());
                let (has_news, is_coarse) = (scan.record(own), is_coarse.next() == Some(true));
                scan.cells = if is_coarse { 7 * scan.cells + 1 } else { scan.cells };
                (is_coarse || has_news && self.levels.len() > 1) && scan.found.len() < MOST_CROSSINGS
            });
            if open.is_empty() {
                break;
            }
        }
        let crowded = scans.iter().filter(|scan| scan.is_blurred || scan.found.len() >= MOST_CROSSINGS);
        Scanned {
            crowded: crowded.map(|scan| scan.lane).collect(),
            crossings: scans.into_iter().flat_map(|scan| scan.found).collect(),
        }
    }

    /// Brackets the crossings between the scanned places; returns the most times that one switch changed sign.
    fn bracket(
        &self,
        lane: usize,
        scan: &Batch,
        indices: Range<usize>,
        brackets: &mut Vec<Bracket>,
    ) -> usize {
        let (x, limit) = (&scan.places()[indices.clone()], brackets.len() + MOST_CROSSINGS);
        let mut most_changes = 0;
        for (switch, levels) in self.levels.iter().enumerate() {
            let (values, before) = (&scan.values[switch * scan.count()..][indices.clone()], brackets.len());
            for (x, f) in x.windows(2).zip(values.windows(2)) {
                let (low, high) = (f[0].min(f[1]), f[0].max(f[1]));
                let room = limit.saturating_sub(brackets.len());
                let mut add =
                    |level| brackets.push(Bracket::new(lane, (switch, level), [x[0], x[1]], [f[0], f[1]]));
                match levels {
                    _ if low == high => {}
                    Levels::Zero if low <= 0.0 && 0.0 <= high => add(0.0),
                    Levels::Zero => {}
                    Levels::Whole => {
                        (0..room)
                            .map(|k| low.ceil() + k as f64)
                            .take_while(|&level| level <= high)
                            .for_each(add);
                    }
                    Levels::Listed(levels) => {
                        let above = &levels[levels.partition_point(|&level| level < low)..];
                        above.iter().copied().take_while(|&level| level <= high).take(room).for_each(add);
                    }
                }
            }
            if matches!(levels, Levels::Zero) {
                most_changes = most_changes.max(brackets.len() - before);
            }
        }
        most_changes
    }

    /// Adds the turns of the sharp switches towards a level; returns the most times that one came near.
    fn find_turns(&self, lane: usize, scan: &Batch, indices: Range<usize>, turns: &mut Vec<Turn>) -> usize {
        let (x, mut most_near) = (&scan.places()[indices.clone()], 0);
        for (switch, levels) in self.levels[..self.sharp_count].iter().enumerate() {
            let (values, before) = (&scan.values[switch * scan.count()..][indices.clone()], turns.len());
            for (&x, &f) in x.array_windows::<3>().zip(values.array_windows::<3>()) {
                if (f[1] > f[0]) == (f[1] > f[2]) {
                    let level = levels.next(f[1], f[1] > f[0]);
                    turns.extend(level.and_then(|level| Turn::new(lane, (switch, level), x, f)));
                }
            }
            if turns.len() > before {
                let [least, most] =
                    [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
                let near = turns[before..].iter().filter(|turn| turn.gap() <= 0.5 * (most - least));
                most_near = most_near.max(near.count());
            }
        }
        most_near
    }
}

struct Scan {
    lane: usize,
    ends: [f64; 2],
    cells: usize,
    found: Vec<Crossing>,
    /// Whether a switch turned so often at the latest pass that other turns may lie between the places.
    is_blurred: bool,
}

impl Scan {
    fn add_places(&self, batch: &mut Batch) {
        let mut known = self.found.iter().map(|crossing| crossing.x).peekable();
        let width = (self.ends[1] - self.ends[0]) / self.cells as f64;
        let ([lower, upper], inset) = (self.ends, BESIDE_END * width);
        let inner = grid(lower, upper, self.cells).enumerate().take(self.cells).skip(1);
        let inner = inner.map(|(k, x)| x + width * stagger(k));
        for x in [lower, lower + inset].into_iter().chain(inner).chain([upper - inset, upper]) {
            while let Some(earlier) = known.next_if(|&earlier| earlier < x) {
                batch.push(self.lane, &[earlier]);
            }
            batch.push(self.lane, &[x]);
        }
    }

    /// True if any of them is new. Of two at one place, the sharper switch is kept.
    fn record(&mut self, brackets: &[Bracket]) -> bool {
        let before = self.found.len();
        let is_same = |a: f64, b: f64| (a - b).abs() <= SAME_PLACE * a.abs().max(b.abs());
        let crossings =
            brackets.iter().map(|at| Crossing { lane: at.lane, switch: at.output, x: at.best().0 });
        self.found
            .extend(crossings.filter(|crossing| !self.ends.iter().any(|&end| is_same(end, crossing.x))));
        self.found.sort_by(|a, b| a.x.total_cmp(&b.x));
        self.found.dedup_by(|later, kept| {
            let is_repeat = is_same(later.x, kept.x);
            if is_repeat && later.switch < kept.switch {
                *kept = *later;
            }
            is_repeat
        });
        self.found.len() > before
    }
}

fn sharp_switches(graph: &mut Graph, id: NodeId) -> Vec<(NodeId, Levels)> {
    use Binary::{Atan2, Hypot, Less, LessOrEqual, Max, Min, Power, Subtract};
    use Unary::{Abs, Acos, Asin, Ceil, Floor, Log, Log10, Sign, Sqrt};
    let span = graph.span(id);
    match graph.node(id) {
        Node::Unary(Abs | Sign | Sqrt | Log | Log10, x) | Node::Binary(Power | Atan2, x, _) => {
            vec![(x, Levels::Zero)]
        }
        Node::Unary(Floor | Ceil, x) => vec![(x, Levels::Whole)],
        Node::Unary(Asin | Acos, x) => vec![(x, Levels::Listed(vec![-1.0, 1.0]))],
        Node::Binary(Hypot, a, b) => vec![(a, Levels::Zero), (b, Levels::Zero)],
        Node::Binary(Min | Max | Less | LessOrEqual, a, b) => {
            vec![(graph.binary(Subtract, a.max(b), a.min(b), span), Levels::Zero)]
        }
        Node::Call(index) if (graph.call_parts(index).0.as_ref() as &dyn Any).is::<Table>() => {
            let arguments = graph.call_parts(index).1;
            let (x, knots) = (arguments[0], arguments[1..=arguments.len() / 2].to_vec());
            match knots.iter().map(|&knot| graph.as_constant(knot)).collect() {
                Some(levels) => vec![(x, Levels::Listed(levels))],
                None => {
                    knots.iter().map(|&knot| (graph.binary(Subtract, x, knot, span), Levels::Zero)).collect()
                }
            }
        }
        _ => Vec::new(),
    }
}

/// The operand of an operation whose slope may be infinite at the end of its domain.
fn limited_operand(node: Node) -> Option<NodeId> {
    use Unary::{Acos, Asin, Log, Log10, Sqrt};
    if let Node::Unary(Sqrt | Log | Log10 | Asin | Acos, x) | Node::Binary(Binary::Power, x, _) = node {
        Some(x)
    } else {
        None
    }
}

/// Whether this operation can turn a gentle curve into a narrow peak or a steep step.
fn can_peak(graph: &Graph, id: NodeId) -> bool {
    match graph.node(id) {
        Node::Unary(Unary::PowerInt(n), _) => n < 0,
        Node::Unary(Unary::Exp | Unary::Tanh | Unary::Erf | Unary::NormalCdf | Unary::Atan, _) => true,
        Node::Binary(Binary::Divide, _, divisor) => graph.reads(divisor).bound,
        Node::Binary(Binary::Power | Binary::Min | Binary::Max | Binary::Less | Binary::LessOrEqual, ..) => {
            true
        }
        _ => false,
    }
}

/// The value that is zero in the middle of such a peak or step.
fn centre(node: Node) -> Option<NodeId> {
    match node {
        Node::Unary(Unary::PowerInt(n), x) if n % 2 == 0 => Some(x),
        Node::Unary(
            Unary::Exp | Unary::Cosh | Unary::Tanh | Unary::Erf | Unary::NormalCdf | Unary::Atan,
            x,
        ) => Some(x),
        _ => None,
    }
}
