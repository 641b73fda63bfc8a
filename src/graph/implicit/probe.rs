//! Evaluating a body at many places in many lanes, by blocks where there are enough of them.

use std::sync::{Arc, OnceLock};

use super::body::Body;
use crate::graph::algebra::lanes::{self, Source};
use crate::graph::{BLOCK, BlockEvaluator, Evaluator, Leaf, Tape};

/// Fewer places than this are quicker one at a time.
const FEWEST_FOR_BLOCKS: usize = 5;

/// A body with some of its arguments fixed. Threads share it.
pub struct Frame {
    pub body: Arc<Body>,
    pub sources: Vec<Source>,
    /// How many places it takes before compiling for blocks pays.
    fewest_to_compile: usize,
    blocks: OnceLock<BlockEvaluator>,
}

impl Frame {
    pub fn new(body: &Arc<Body>, fixed: &[Option<f64>]) -> Self {
        let (body, blocks) = (body.clone(), OnceLock::new());
        Self { body, sources: lanes::sources(fixed), fewest_to_compile: FEWEST_FOR_BLOCKS, blocks }
    }

    /// For one lane.
    pub fn at(body: &Arc<Body>, arguments: &[f64]) -> Self {
        let sources = arguments.iter().copied().map(Source::Fixed).collect();
        Self { body: body.clone(), sources, fewest_to_compile: 24, blocks: OnceLock::new() }
    }

    /// The same arguments for another body over the same inputs.
    pub fn with_body(&self, body: &Arc<Body>) -> Self {
        Self { body: body.clone(), sources: self.sources.clone(), blocks: OnceLock::new(), ..*self }
    }

    /// `columns` are the arguments that are not fixed.
    pub fn probe<'a>(&'a self, columns: &'a [&'a [f64]]) -> Probe<'a> {
        Probe { frame: self, columns, blocks: None, single: None, inputs: Vec::new(), outputs: Vec::new() }
    }

    fn compile(&self) -> BlockEvaluator {
        let arguments = |is_fixed: bool| {
            let chosen = self
                .sources
                .iter()
                .enumerate()
                .filter(move |(_, source)| source.fixed().is_some() == is_fixed);
            chosen.map(|(j, _)| Leaf::Design(j))
        };
        let bound = (0..self.body.bound_count).map(Leaf::Bound);
        let inputs: Vec<_> = bound.chain(arguments(false)).chain(arguments(true)).collect();
        let fixed: Vec<_> = self.sources.iter().filter_map(|source| source.fixed()).collect();
        if fixed.len() == self.sources.len() {
            return BlockEvaluator::new(&self.body.tape, &fixed);
        }
        BlockEvaluator::new(&Tape::new(&self.body.graph, &inputs, &self.body.outputs), &fixed)
    }
}

/// Places at which to evaluate, each in a lane.
#[derive(Default)]
pub struct Batch {
    lanes: Vec<usize>,
    /// The bound names' values at one place after another.
    places: Vec<f64>,
    /// One output after another, at all places.
    pub values: Vec<f64>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.lanes.clear();
        self.places.clear();
    }

    #[inline]
    pub fn push(&mut self, lane: usize, place: &[f64]) {
        self.lanes.push(lane);
        place.iter().for_each(|&x| self.places.push(x));
    }

    /// Adds `count` places of one lane, given one after another.
    #[inline]
    pub fn extend(&mut self, lane: usize, count: usize, places: impl Iterator<Item = f64>) {
        self.lanes.resize(self.lanes.len() + count, lane);
        self.places.extend(places);
    }

    pub fn count(&self) -> usize {
        self.lanes.len()
    }

    pub fn places(&self) -> &[f64] {
        &self.places
    }

    #[inline]
    pub fn value(&self, output: usize, index: usize) -> f64 {
        self.values[output * self.lanes.len() + index]
    }
}

/// A frame with the lanes of one block, and scratch space.
pub struct Probe<'a> {
    pub frame: &'a Frame,
    columns: &'a [&'a [f64]],
    blocks: Option<BlockEvaluator>,
    single: Option<Evaluator>,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

impl Probe<'_> {
    pub fn lane_count(&self) -> usize {
        self.columns.first().map_or(1, |column| column.len())
    }

    #[inline]
    pub fn argument(&self, j: usize, lane: usize) -> f64 {
        self.frame.sources[j].at(self.columns, lane)
    }

    /// The lanes that an undefined argument does not rule out.
    pub fn live_lanes(&self) -> Vec<usize> {
        let mut marks = vec![0.0; self.lane_count()];
        if !self.frame.body.has_branches {
            lanes::spread_undefined(self.columns, &mut [&mut marks]);
        }
        (0..marks.len()).filter(|&lane| !marks[lane].is_nan()).collect()
    }

    /// The evaluator, standing at one place.
    pub fn at(&mut self, lane: usize, place: &[f64]) -> &mut Evaluator {
        self.inputs.clear();
        self.inputs.extend(place);
        self.inputs.extend(self.frame.sources.iter().map(|source| source.at(self.columns, lane)));
        let evaluator = self.single.get_or_insert_with(|| Evaluator::new(self.frame.body.tape.clone()));
        evaluator.move_to(&self.inputs);
        evaluator
    }

    pub fn evaluate(&mut self, batch: &mut Batch) {
        let (count, body) = (batch.count(), &self.frame.body);
        batch.values.resize(count * body.outputs.len(), 0.0);
        if count >= if self.blocks.is_some() { FEWEST_FOR_BLOCKS } else { self.frame.fewest_to_compile } {
            return (0..count).step_by(BLOCK).for_each(|first| self.evaluate_block(batch, first));
        }
        for (index, (&lane, place)) in
            batch.lanes.iter().zip(batch.places.chunks(body.bound_count)).enumerate()
        {
            let evaluator = self.at(lane, place);
            batch.values[index..]
                .iter_mut()
                .step_by(count)
                .enumerate()
                .for_each(|(k, y)| *y = evaluator.value(k));
        }
    }

    fn evaluate_block(&mut self, batch: &mut Batch, first: usize) {
        let (frame, total) = (self.frame, batch.count());
        let (count, bound_count) = (BLOCK.min(total - first), frame.body.bound_count);
        let places = &batch.places[first * bound_count..][..count * bound_count];
        self.inputs.clear();
        for j in 0..bound_count {
            self.inputs.extend(places.chunks_exact(bound_count).map(|place| place[j]));
        }
        for column in self.columns {
            self.inputs.extend(batch.lanes[first..first + count].iter().map(|&lane| column[lane]));
        }
        self.outputs.resize(count * frame.body.outputs.len(), 0.0);
        let blocks = self.blocks.get_or_insert_with(|| frame.blocks.get_or_init(|| frame.compile()).clone());
        blocks.evaluate(&self.inputs, count, &mut self.outputs);
        for (values, outputs) in batch.values.chunks_mut(total).zip(self.outputs.chunks(count)) {
            values[first..first + count].copy_from_slice(outputs);
        }
    }
}
