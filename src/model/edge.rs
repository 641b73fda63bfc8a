//! The random variables as nodes of another graph: their scores, their values, and the edges of their boxes.

use std::sync::Arc;

use super::latest::Latest;
use super::{Model, marginal};
use crate::graph::{Binary, BlockKernel, Differentiated, Formula, Graph, Importer, Interval, NodeId};
use crate::numerics::Real;
use crate::probability::{BlockQuantile, Distribution};

/// Copies variables into one graph, as functions of the standard coordinates and the design.
pub struct Variables<'a> {
    model: &'a Model,
    importer: Importer<'a>,
}

impl Model {
    pub fn variables(&self) -> Variables<'_> {
        Variables { model: self, importer: Importer::new(&self.transform().graph) }
    }
}

impl Variables<'_> {
    pub fn score(&mut self, graph: &mut Graph, index: usize) -> NodeId {
        self.importer.copy(graph, self.model.transform().scores[index])
    }

    pub fn value(&mut self, graph: &mut Graph, index: usize) -> NodeId {
        self.importer.copy(graph, self.model.transform().physical[index])
    }

    /// The least or the greatest value that any of `members` of the variable's family has at its score.
    pub fn edge(
        &mut self,
        graph: &mut Graph,
        index: usize,
        members: &[Distribution],
        is_upper: bool,
    ) -> NodeId {
        let (variable, score) = (&self.model.randoms[index], self.score(graph, index));
        if let [only] = members {
            let parameters: Vec<_> = only.parameters().iter().map(|&value| graph.constant(value)).collect();
            return marginal::at_score(graph, variable, &parameters, score);
        }
        let edge = Edge {
            members: members.to_vec(),
            sign: if is_upper { -1.0 } else { 1.0 },
            tables: Latest::new(),
        };
        graph.call(Arc::new(Differentiated(edge)), &[score], variable.span)[0]
    }
}

/// One operation, so that the search for design points does not take the members for modes of failure.
#[derive(Debug)]
struct Edge {
    members: Vec<Distribution>,
    /// The edge is where this times the quantile is least.
    sign: f64,
    tables: Latest<EdgeTables>,
}

impl Formula for Edge {
    fn name(&self) -> String {
        "the edge of the probability box".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        let values =
            self.members.iter().map(|member| (self.sign * member.at_standard(arguments[0].value()), member));
        let (_, outermost) = values.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or("the box is empty")?;
        outputs[0] = outermost.constant().at_standard(arguments[0]);
        Ok(())
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        let outer = if self.sign > 0.0 { Binary::Min } else { Binary::Max };
        let ranges = self.members.iter().map(|member| marginal::between_scores(member, arguments[0]));
        outputs[0] = ranges.reduce(|a, b| a.binary(outer, b)).unwrap_or(Interval::UNKNOWN);
    }

    fn block_kernel(&self, _fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let tables = || self.members.iter().cloned().map(BlockQuantile::new).collect();
        Some(Box::new(self.tables.get(&[], || EdgeTables { tables: tables(), sign: self.sign })))
    }
}

struct EdgeTables {
    tables: Vec<BlockQuantile>,
    sign: f64,
}

impl BlockKernel for Arc<EdgeTables> {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        self.tables[0].apply(arguments[0], outputs[0]);
        let mut values = vec![0.0; arguments[0].len()];
        for table in &self.tables[1..] {
            table.apply(arguments[0], &mut values);
            for (edge, &value) in outputs[0].iter_mut().zip(&values) {
                *edge = if self.sign * value < self.sign * *edge { value } else { *edge };
            }
        }
    }
}
