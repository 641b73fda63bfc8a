//! Puts a structure's linear responses into the graph, those that are needed and each once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::loading::Loading;
use super::solver::{Reading, Statics};
use super::{Sheet, Structure, Target};
use crate::graph::NodeId;

/// Up to this many displacements come together, which costs less than a solve for each that is asked for.
const FEW_FREEDOMS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Response {
    Displacement(usize),
    Reaction(usize),
    /// All the readings of one element's gauges.
    Gauges(usize),
    Compliance,
}

/// The responses that may yet be asked for. A random stiffness is factorized at every sample, so they are all
/// read from that one solution. It changes the time taken and nothing else.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    pub displacements: bool,
    pub reactions: bool,
    pub element_results: bool,
    pub compliance: bool,
}

#[derive(Debug)]
pub struct Reader {
    pub structure: Arc<Structure>,
    expected: Expected,
    known: HashMap<Response, Vec<NodeId>>,
    /// The directions and values of the loads along each element.
    pub(super) spread_loads: Vec<Vec<(usize, NodeId)>>,
}

impl Reader {
    pub fn new(structure: Arc<Structure>, expected: Expected) -> Self {
        let mut spread_loads = vec![Vec::new(); structure.layout.elements.len()];
        for load in structure.layout.loads_of(structure.case) {
            if let Target::Element(element) = load.target {
                spread_loads[element].push((load.direction, load.value));
            }
        }
        Self { structure, expected, known: HashMap::new(), spread_loads }
    }

    /// It rises whenever an operator is added to the graph.
    pub fn known_count(&self) -> usize {
        self.known.len()
    }

    pub(super) fn get(&mut self, sheet: &Sheet, response: Response) -> Vec<NodeId> {
        self.fetch(sheet, &[response]);
        self.known[&response].clone()
    }

    /// Makes sure that these are known, by one more operator at most.
    pub(super) fn fetch(&mut self, sheet: &Sheet, responses: &[Response]) {
        let Some(&first) = responses.iter().find(|response| !self.known.contains_key(response)) else {
            return;
        };
        let mut seen = HashSet::new();
        let is_new = |response: &Response| !self.known.contains_key(response) && seen.insert(*response);
        let wanted: Vec<_> =
            responses.iter().copied().chain(self.companions(sheet, first)).filter(is_new).collect();
        let Loading { factors, cases, mut arguments } = Loading::new(sheet, &self.structure);
        let (mut readings, mut counts) = (Vec::new(), Vec::new());
        for &response in &wanted {
            let before = readings.len();
            match response {
                Response::Displacement(dof) => readings.push(Reading::Displacement(dof)),
                Response::Reaction(dof) => readings.push(Reading::Reaction(dof)),
                Response::Compliance => readings.extend((0..cases.len()).map(Reading::Work)),
                Response::Gauges(element) => {
                    let gauges = self.structure.numbering.gauges(sheet, &self.structure.layout, element);
                    readings.extend(
                        gauges.into_iter().map(|gauge| Reading::Gauge(gauge.bind(sheet, &mut arguments))),
                    );
                }
            }
            counts.push(readings[before..].iter().map(Reading::count).sum::<usize>());
        }
        let statics = Statics { stiffness: self.structure.stiffness.clone(), cases, readings };
        let (outputs, per_case) =
            (sheet.call(Arc::new(statics), &arguments.nodes), counts.iter().sum::<usize>());
        let mut superposed = (0..per_case).map(|place| {
            let effects: Vec<_> = outputs.iter().skip(place).step_by(per_case).copied().collect();
            sheet.dot(&factors, &effects)
        });
        for (response, count) in wanted.into_iter().zip(counts) {
            let values: Vec<_> = superposed.by_ref().take(count).collect();
            let values = match response {
                Response::Displacement(_) => vec![sheet.divide(values[0], self.structure.modulus)],
                Response::Compliance => {
                    vec![sheet.divide(sheet.dot(&factors, &values), self.structure.modulus)]
                }
                Response::Reaction(_) | Response::Gauges(_) => values,
            };
            self.known.insert(response, values);
        }
    }

    /// What is best read together with `first`.
    fn companions(&self, sheet: &Sheet, first: Response) -> Vec<Response> {
        let layout = &self.structure.layout;
        let dof_count = layout.dof(layout.nodes.len(), 0);
        let is_random = self.structure.has_random_stiffness(sheet);
        let mut wanted = if is_random { self.expected } else { Expected::default() };
        match first {
            Response::Displacement(_) => {
                wanted.displacements |= dof_count <= FEW_FREEDOMS || self.known.len() > 3
            }
            Response::Reaction(_) => wanted.reactions = true,
            Response::Gauges(_) => wanted.element_results = true,
            Response::Compliance => {}
        }
        let reactions =
            layout.supports.keys().map(|&(node, direction)| Response::Reaction(layout.dof(node, direction)));
        ((0..dof_count).map(Response::Displacement).filter(|_| wanted.displacements))
            .chain(reactions.filter(|_| wanted.reactions))
            .chain((0..layout.elements.len()).map(Response::Gauges).filter(|_| wanted.element_results))
            .chain(wanted.compliance.then_some(Response::Compliance))
            .collect()
    }
}
