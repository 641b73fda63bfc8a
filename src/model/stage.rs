//! The model as it stood above an earlier `run`. Its lists only ever grow, so their lengths tell.

use std::sync::OnceLock;

use super::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    /// How many runs see no more than this.
    runs: usize,
    nodes: usize,
    designs: usize,
    randoms: usize,
    intervals: usize,
    correlations: usize,
    copulas: usize,
    fields: usize,
    fits: usize,
    samples: usize,
    measures: usize,
    objectives: usize,
    requirements: usize,
    followers: usize,
    structures: usize,
}

impl Model {
    /// Notes that the first `runs` runs see nothing that is declared from here on.
    pub fn end_stage(&mut self, runs: usize) {
        self.transform.take();
        self.stages.push(Stage {
            runs,
            nodes: self.graph.node_count(),
            designs: self.designs.len(),
            randoms: self.randoms.len(),
            intervals: self.intervals.len(),
            correlations: self.correlations.len(),
            copulas: self.copulas.len(),
            fields: self.fields.len(),
            fits: self.fits.len(),
            samples: self.samples.len(),
            measures: self.measures.len(),
            objectives: self.objectives.len(),
            requirements: self.requirements.len(),
            followers: self.followers.len(),
            structures: self.structures.len(),
        });
    }

    /// What the run of this number sees, unless that is the whole model.
    pub fn stage_of(&self, run: usize) -> Option<Stage> {
        self.stages.get(self.stages.partition_point(|stage| stage.runs <= run)).copied()
    }

    pub fn up_to(&self, stage: Stage) -> Self {
        Self {
            source: self.source.clone(),
            graph: self.graph.up_to(stage.nodes),
            designs: self.designs[..stage.designs].to_vec(),
            randoms: self.randoms[..stage.randoms].to_vec(),
            intervals: self.intervals[..stage.intervals].to_vec(),
            correlations: self.correlations[..stage.correlations].to_vec(),
            copulas: self.copulas[..stage.copulas].to_vec(),
            fields: self.fields[..stage.fields].to_vec(),
            fits: self.fits[..stage.fits].to_vec(),
            samples: self.samples[..stage.samples].to_vec(),
            measures: self.measures[..stage.measures].to_vec(),
            objectives: self.objectives[..stage.objectives].to_vec(),
            requirements: self.requirements[..stage.requirements].to_vec(),
            followers: self.followers[..stage.followers].to_vec(),
            structures: self.structures[..stage.structures].to_vec(),
            stages: Vec::new(),
            transform: OnceLock::new(),
        }
    }
}
