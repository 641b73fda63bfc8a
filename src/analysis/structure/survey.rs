//! All the responses of one structure, as numbers.

use std::collections::HashMap;
use std::sync::Arc;

use crate::graph::{Graph, Leaf, NodeId, Undefined};
use crate::model::{Answer, Model};
use crate::span::Span;
use crate::structures::{Component, Expected, Kind, Reader, Sheet, Structure};

/// At how many steps along a beam its deflection is drawn.
pub const BOW_STEPS: usize = 12;

/// The values of `nodes` at a design, with each random variable at its mean.
pub fn at_means(model: &Model, design: &[f64], nodes: &[NodeId]) -> Result<Vec<f64>, Undefined> {
    evaluate(model, &model.graph, design, nodes)
}

/// `graph` is the model's, or a copy that has grown.
fn evaluate(model: &Model, graph: &Graph, design: &[f64], nodes: &[NodeId]) -> Result<Vec<f64>, Undefined> {
    let complete = model.complete(design);
    graph.evaluate(nodes, &|leaf| match leaf {
        Leaf::Random(index) => {
            model.distribution(index, design).ok().and_then(|law| law.mean()).unwrap_or(f64::NAN)
        }
        Leaf::Design(index) => design[index],
        Leaf::Interval(index) => complete[model.designs.len() + index],
        _ => f64::NAN,
    })
}

/// Numbers under the names that the script and the JSON give them.
pub type Columns<T> = Vec<(&'static str, Vec<T>)>;

pub struct Survey<T = f64> {
    pub structure: Arc<Structure>,
    /// Each node's coordinates.
    pub positions: Vec<Vec<T>>,
    /// Each direction, over the nodes.
    pub displacements: Columns<T>,
    /// Over the layout's supports.
    pub reactions: Vec<T>,
    /// Over the elements.
    pub results: Columns<T>,
    /// How much material each element has: its area or thickness, or its fill in a topology.
    pub amounts: Vec<T>,
    /// For each member of a frame, its deflections from the chord.
    pub bows: Vec<Vec<T>>,
    pub totals: Vec<(&'static str, T)>,
}

impl Survey {
    pub fn new(model: &Model, structure: &Arc<Structure>, design: &[f64]) -> Answer<Self> {
        let mut graph = model.graph.clone();
        let nodes = Survey::plan(&Sheet::new(&mut graph, Span::default()), structure);
        let mut roots = Vec::new();
        nodes.map(&mut |node| roots.push(node));
        let values = evaluate(model, &graph, design, &roots)
            .map_err(|undefined| model.undefined_at(&undefined, &[]))?;
        let values: HashMap<_, _> = roots.into_iter().zip(values).collect();
        // Adding zero turns a negative zero into a plain one.
        Ok(nodes.map(&mut |node| values[&node] + 0.0))
    }

    pub fn result(&self, name: &str) -> Option<&[f64]> {
        self.results.iter().find(|(known, _)| *known == name).map(|(_, values)| &values[..])
    }

    /// A node's translations, or its temperature.
    pub fn movement(&self, node: usize) -> Vec<f64> {
        self.displacements[..self.structure.layout.translation_count()]
            .iter()
            .map(|(_, all)| all[node])
            .collect()
    }
}

impl Survey<NodeId> {
    fn plan(sheet: &Sheet, structure: &Arc<Structure>) -> Self {
        let layout = &structure.layout;
        let everything =
            Expected { displacements: true, reactions: true, element_results: true, compliance: true };
        let mut reader = Reader::new(structure.clone(), everything);
        let nodes: Vec<_> = (0..layout.nodes.len()).collect();
        let mut totals = vec![("compliance", reader.compliance(sheet)), ("volume", layout.volume(sheet))];
        totals.extend(layout.has_density().then(|| ("mass", layout.mass(sheet))));
        let beams = if layout.kind == Kind::Frame { layout.elements.len() } else { 0 };
        let fractions: Vec<_> =
            (0..=BOW_STEPS).map(|step| sheet.number(step as f64 / BOW_STEPS as f64)).collect();
        let amounts = layout.elements.iter().map(|element| element.properties);
        Self {
            structure: structure.clone(),
            positions: layout.nodes.iter().map(|node| node.position.clone()).collect(),
            displacements: (layout.directions().iter().enumerate())
                .map(|(direction, &name)| (name, reader.displacements(sheet, &nodes, direction)))
                .collect(),
            reactions: layout
                .supports
                .keys()
                .map(|&(node, direction)| reader.reaction(sheet, node, direction))
                .collect(),
            results: element_results(&mut reader, sheet),
            amounts: amounts
                .map(|given| if layout.has_topology { given.fill } else { given.section })
                .collect(),
            bows: (0..beams)
                .map(|beam| fractions.iter().map(|&at| reader.bow(sheet, beam, at)).collect())
                .collect(),
            totals,
        }
    }

    fn map<T>(&self, value: &mut dyn FnMut(NodeId) -> T) -> Survey<T> {
        let totals = self.totals.iter().map(|&(name, node)| (name, value(node))).collect();
        let mut each = |nodes: &Vec<NodeId>| nodes.iter().map(|&node| value(node)).collect::<Vec<_>>();
        Survey {
            structure: self.structure.clone(),
            positions: self.positions.iter().map(&mut each).collect(),
            displacements: self.displacements.iter().map(|(name, nodes)| (*name, each(nodes))).collect(),
            reactions: each(&self.reactions),
            results: self.results.iter().map(|(name, nodes)| (*name, each(nodes))).collect(),
            amounts: each(&self.amounts),
            bows: self.bows.iter().map(&mut each).collect(),
            totals,
        }
    }
}

fn element_results(reader: &mut Reader, sheet: &Sheet) -> Columns<NodeId> {
    let layout = reader.structure.layout.clone();
    let mut results = Vec::new();
    let mut add = |name, response: &mut dyn FnMut(usize) -> Option<NodeId>| {
        results.extend(
            (0..layout.elements.len()).map(response).collect::<Option<Vec<_>>>().map(|nodes| (name, nodes)),
        );
    };
    let components: &[_] = match layout.kind {
        Kind::Truss | Kind::Frame => &[],
        Kind::Plate(_) => &["moment_x", "moment_y", "moment_xy"],
        Kind::PlaneStress => &["stress_x", "stress_y", "stress_xy"],
        Kind::Conduction => &["flux_x", "flux_y"],
    };
    for (&name, component) in components.iter().zip([Component::X, Component::Y, Component::Xy]) {
        add(name, &mut |element| Some(reader.component(sheet, element, component)));
    }
    if layout.kind.is_skeletal() {
        add("force", &mut |member| Some(reader.force(sheet, member)));
    }
    if layout.kind == Kind::Frame {
        for (name, fraction) in [("first_moment", 0.0), ("second_moment", 1.0)] {
            add(name, &mut |member| Some(reader.moment(sheet, member, sheet.number(fraction))));
        }
        add("peak_moment", &mut |member| Some(reader.peak_moment(sheet, member)));
    }
    if layout.kind != Kind::Conduction {
        add("stress", &mut |element| reader.stress(sheet, element));
    }
    if layout.has_topology {
        add("fill", &mut |element| Some(layout.elements[element].properties.fill));
    }
    results
}
