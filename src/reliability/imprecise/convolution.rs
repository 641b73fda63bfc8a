//! The dependency-bounds convolution: every input is cut into slices, and every cell of slices is bounded.

use std::sync::Arc;

use super::Question;
use super::edges::{USUAL_REACH, fixed_intervals};
use super::pbox::{LEVELS, Spread, level};
use super::response::{Response, Treatment};
use crate::digits::digits;
use crate::graph::{BLOCK, BlockEvaluator, Evaluator, Graph, Leaf, NodeId, Tape};
use crate::model::{Answer, Context, NoAnswer, Reason};
use crate::numerics::special::normal_quantile;
use crate::probability::sobol::Sobol;

const USUAL_CELLS: f64 = 100_000.0;
const MOST_USUAL_SLICES: f64 = 1000.0;
const MOST_CELLS: f64 = 1e7;
/// What is cut from each tail for the bounds of the mean, to which any rare value can matter.
const TAIL_FOR_MEAN: f64 = 1e-15;

#[derive(Clone, Copy, Debug)]
pub struct Slicing {
    /// For each random variable; `None` for as many as give [`USUAL_CELLS`].
    pub slices: Option<usize>,
    /// The probability that is cut from each unbounded tail.
    pub tail: f64,
}

pub struct Convolution {
    pub spread: Spread,
    /// Widened by the probability of the tails that were cut.
    pub pf: [f64; 2],
    pub slices: usize,
    pub cut: f64,
    pub treatment: Treatment,
}

pub fn convolve(
    question: &Question,
    slicing: Slicing,
    probabilities: &[f64],
    context: &Context,
) -> Answer<Convolution> {
    if !fixed_intervals(question).is_empty() {
        let message = "the convolution needs precise correlations and copulas; use `method = sampling`";
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    if question.is_costly() && slicing.slices.is_none() {
        let message = "each cell would run the outside program many times; give `surrogate`, or `slices`";
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    let response = Response::new(question, USUAL_REACH)?;
    let grid = Grid::new(&response, slicing)?;
    let mut graph = Graph::default();
    let mut inputs = Vec::new();
    let mut ends = Vec::new();
    for (envelope, range) in response.envelopes.iter().zip(response.ranges(0.0)) {
        ends.push([range.lower, range.upper].map(|end| {
            if envelope.is_none() {
                return graph.constant(end);
            }
            inputs.push(Leaf::Standard(inputs.len()));
            graph.leaf(inputs[inputs.len() - 1])
        }));
    }
    let outputs = [0, 1].map(|side| response.extreme(&mut graph, &ends, side, &context.calls));
    let masses = masses(question, &response, grid.slices, grid.cell_count(), context)?;
    let tape = Tape::new(&graph, &inputs, &outputs);
    let mut edges = grid.bound_cells(question, &tape, &masses, context)?;
    edges.iter_mut().for_each(|edge| edge.sort_unstable_by(|a, b| a.0.total_cmp(&b.0)));

    let mean = match grid.cut > 0.0 {
        false => Some(means(&edges)),
        true if question.is_costly() => None,
        true => {
            let whole = Grid::new(&response, Slicing { tail: TAIL_FOR_MEAN, ..slicing })?;
            whole.bound_cells(question, &tape, &masses, context).ok().map(|edges| means(&edges))
        }
    };
    context.continue_unless_interrupted()?;
    let failing =
        |side: usize| edges[side].iter().filter(|cell| cell.0 <= 0.0).fold(0.0, |sum, cell| sum + cell.1);
    let levels: Vec<_> = (0..LEVELS).map(level).collect();
    let [lower, upper] = [0, 1].map(|side| quantiles(&edges[side], probabilities));
    let mut spread = Spread {
        edges: [0, 1].map(|side| quantiles(&edges[side], &levels)),
        quantiles: lower.into_iter().zip(upper).map(Into::into).collect(),
        mean,
        ..Spread::default()
    };
    if probabilities.iter().any(|p| p.min(1.0 - p) < 2.0 * grid.cut) {
        spread.warnings.push("a quantile lies in or near the tails that were cut; lower `tail`".into());
    }
    let pf = [(failing(1) - grid.cut).max(0.0), (failing(0) + grid.cut).min(1.0)];
    Ok(Convolution { spread, pf, slices: grid.slices, cut: grid.cut, treatment: response.treatment(&ends) })
}

fn means(edges: &[Vec<(f64, f64)>; 2]) -> [f64; 2] {
    edges.each_ref().map(|edge| edge.iter().map(|(value, mass)| value * mass).sum())
}

/// The slices of all the random variables. In the number of a cell, the first variable's slice runs fastest.
struct Grid {
    slices: usize,
    /// For each variable and slice, the outer ends.
    ends: Vec<Vec<[f64; 2]>>,
    cut: f64,
}

impl Grid {
    fn new(response: &Response, slicing: Slicing) -> Answer<Self> {
        let count = response.envelopes.iter().flatten().count() as f64;
        let usual = USUAL_CELLS.powf(count.recip()).clamp(2.0, MOST_USUAL_SLICES);
        let slices = slicing.slices.unwrap_or(usual as usize);
        let cells = (slices as f64).powf(count);
        if cells > MOST_CELLS {
            let message = format!(
                "{slices} slices of {count} variables make {} cells, and the limit is {}; use fewer `slices`, or \
                 `method = sampling`",
                digits(cells, 3),
                digits(MOST_CELLS, 3)
            );
            return Err(NoAnswer::new(Reason::NotApplicable, message));
        }
        let mut grid = Self { slices, ends: Vec::new(), cut: 0.0 };
        for envelope in response.envelopes.iter().flatten() {
            let mut end = |side: usize, boundary: usize| {
                let share = boundary as f64 / slices as f64;
                let end = envelope.at(side, normal_quantile(share));
                if end.is_finite() {
                    return end;
                }
                let tail = slicing.tail.min(0.5 / slices as f64);
                grid.cut += tail;
                envelope.at(side, normal_quantile(share.clamp(tail, 1.0 - tail)))
            };
            let ends = (0..slices).map(|slice| [end(0, slice), end(1, slice + 1)]).collect();
            grid.ends.push(ends);
        }
        Ok(grid)
    }

    fn cell_count(&self) -> usize {
        self.slices.pow(self.ends.len() as u32)
    }

    /// The lower and upper end of each variable in a cell.
    fn inputs(&self, mut cell: usize) -> impl Iterator<Item = f64> {
        self.ends.iter().flat_map(move |ends| {
            let slice = cell % self.slices;
            cell /= self.slices;
            ends[slice]
        })
    }

    /// The least responses and the greatest, each with the mass of its cell.
    fn bound_cells(
        &self,
        question: &Question,
        tape: &Arc<Tape>,
        masses: &[f64],
        context: &Context,
    ) -> Answer<[Vec<(f64, f64)>; 2]> {
        let cells: Vec<_> = (0..masses.len()).filter(|&cell| masses[cell] > 0.0).collect();
        let (blocks, evaluator): (Vec<_>, _) =
            (cells.chunks(BLOCK).collect(), BlockEvaluator::new(tape, &[]));
        let results = context.map_parallel(blocks.len(), &|| evaluator.clone(), &|evaluator, index| {
            let (block, lanes) = (blocks[index], blocks[index].len());
            let (mut inputs, mut outputs) = (vec![0.0; tape.input_count() * lanes], vec![0.0; 2 * lanes]);
            for (lane, &cell) in block.iter().enumerate() {
                self.inputs(cell).enumerate().for_each(|(j, end)| inputs[j * lanes + lane] = end);
            }
            if !context.is_interrupted() {
                context.calls.add(2 * lanes as u64);
                evaluator.evaluate(&inputs, lanes, &mut outputs);
            }
            outputs
        });
        context.continue_unless_interrupted()?;
        let mut edges = [Vec::new(), Vec::new()];
        for (block, outputs) in blocks.iter().zip(results) {
            for (place, value) in outputs.into_iter().enumerate() {
                let (side, cell) = (place / block.len(), block[place % block.len()]);
                if value.is_nan() {
                    return Err(self.explain(question, tape, cell, side));
                }
                edges[side].push((value, masses[cell]));
            }
        }
        Ok(edges)
    }

    fn explain(&self, question: &Question, tape: &Arc<Tape>, cell: usize, side: usize) -> NoAnswer {
        let mut evaluator = Evaluator::new(tape.clone());
        evaluator.move_to(&self.inputs(cell).collect::<Vec<_>>());
        match evaluator.undefined(side) {
            Some(undefined) => question.model.undefined_at(&undefined, &[]),
            None => NoAnswer::new(Reason::ModelError, "the model has no value in part of a cell"),
        }
    }
}

/// The probability of each cell. Under dependence it is counted on Sobol points, which serves every copula.
fn masses(
    question: &Question,
    response: &Response,
    slices: usize,
    cells: usize,
    context: &Context,
) -> Answer<Vec<f64>> {
    let (model, mut graph) = (&question.model, Graph::default());
    let mut variables = model.variables();
    let score = |leaf: &Leaf| {
        if let Leaf::Random(index) = *leaf { Some(variables.score(&mut graph, index)) } else { None }
    };
    let scores: Vec<NodeId> = response.leaves.iter().filter_map(score).collect();
    let coordinates_of = |nodes: &[NodeId]| {
        graph.leaves(nodes).into_iter().filter(|leaf| matches!(leaf, Leaf::Standard(_))).collect::<Vec<_>>()
    };
    let coordinates = coordinates_of(&scores);
    if scores.iter().map(|&score| coordinates_of(&[score]).len()).sum::<usize>() == coordinates.len() {
        return Ok(vec![1.0 / cells as f64; cells]);
    }
    let Some(sobol) = Sobol::new(coordinates.len(), 0) else {
        return Err(NoAnswer::new(
            Reason::NotApplicable,
            "too many variables are tied; use `method = sampling`",
        ));
    };
    let inputs: Vec<_> = coordinates.iter().copied().chain(model.design_leaves()).collect();
    let mut evaluator =
        BlockEvaluator::new(&Tape::new(&graph, &inputs, &scores), &model.complete(question.design));
    let cuts: Vec<_> = (1..slices).map(|slice| normal_quantile(slice as f64 / slices as f64)).collect();
    let points = (16 * cells).next_power_of_two().clamp(1 << 18, 1 << 24);
    let (mut u, mut z) = (vec![0.0; coordinates.len() * BLOCK], vec![0.0; scores.len() * BLOCK]);
    let mut masses = vec![0.0; cells];
    for first in (0..points).step_by(BLOCK) {
        context.continue_unless_interrupted()?;
        u.chunks_mut(BLOCK).enumerate().for_each(|(j, column)| sobol.fill(j, first as u64, column));
        u.iter_mut().for_each(|u| *u = normal_quantile(*u));
        evaluator.evaluate(&u, BLOCK, &mut z);
        for lane in 0..BLOCK {
            let slice = |column: &[f64]| cuts.partition_point(|&cut| cut < column[lane]);
            masses[z.chunks(BLOCK).rev().fold(0, |cell, column| cell * slices + slice(column))] +=
                1.0 / points as f64;
        }
    }
    Ok(masses)
}

/// Of values in rising order, each with its mass.
fn quantiles(sorted: &[(f64, f64)], probabilities: &[f64]) -> Vec<f64> {
    let mut total = 0.0;
    let running: Vec<_> = sorted
        .iter()
        .map(|(_, mass)| {
            total += mass;
            total
        })
        .collect();
    probabilities
        .iter()
        .map(|&p| sorted[running.partition_point(|&sum| sum < p).min(sorted.len() - 1)].0)
        .collect()
}
