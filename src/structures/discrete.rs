//! A layout broken into terms on numbered freedoms.

use std::sync::Arc;

use super::elements::Form;
use super::solver::{Arguments, Freedom, Guarded, Stiffness, Term};
use super::{Body, Element, Flaw, Kind, Label, Layout, Shear, Sheet};
use crate::graph::{Differentiated, NodeId};

const SHEAR_FACTOR: f64 = 5.0 / 6.0;

/// A structure that is ready to be solved, under the loads of one case.
#[derive(Clone, Debug)]
pub struct Structure {
    pub layout: Arc<Layout>,
    pub case: Option<i64>,
    pub(super) stiffness: Arc<Stiffness>,
    /// Those of the stiffness, with which every operator's arguments start.
    pub(super) arguments: Arguments,
    pub(super) numbering: Arc<Numbering>,
    /// What the whole stiffness is still to be multiplied by. A variable modulus that all elements share is
    /// kept here, so that it never causes a new factorization.
    pub(super) modulus: NodeId,
}

#[derive(Debug)]
pub(super) struct Numbering {
    /// All the freedoms of each element, node by node. A hinged end has a rotation of its own.
    dofs: Vec<Vec<usize>>,
    shared_modulus: Option<NodeId>,
}

/// A form, its scale, its inputs and its freedoms.
pub(super) struct Piece(pub Form, pub NodeId, pub Vec<NodeId>, pub Vec<usize>);

impl Piece {
    pub fn bind(self, sheet: &Sheet, arguments: &mut Arguments) -> Term {
        arguments.term(sheet, self.0, self.1, &self.2, self.3)
    }
}

impl Structure {
    /// `None` if it is too large to solve.
    pub fn new(sheet: &Sheet, layout: Layout) -> Option<Self> {
        let (numbering, freedoms) = Numbering::new(sheet, &layout);
        let mut is_held = vec![false; freedoms.len()];
        layout.supports.keys().for_each(|&(node, direction)| is_held[layout.dof(node, direction)] = true);
        for (node, _) in layout.pinned_joints().into_iter().enumerate().filter(|&(_, is_pinned)| is_pinned) {
            is_held[layout.dof(node, 2)] = true;
        }
        let mut arguments = Arguments::default();
        let springs = layout.springs.iter().map(|spring| {
            Piece(Form::Point, spring.value, Vec::new(), vec![layout.dof(spring.node, spring.direction)])
        });
        let pieces = (0..layout.elements.len()).flat_map(|index| numbering.stiffness(sheet, &layout, index));
        let terms = pieces.chain(springs).map(|piece| piece.bind(sheet, &mut arguments)).collect();
        let (mut guards, mut modulus) = (Vec::new(), None);
        for (node, guard) in layout.guards.iter().filter(|(node, _)| sheet.known(*node).is_none()) {
            if Some(*node) == numbering.shared_modulus && modulus.is_none() {
                modulus = Some(sheet.call(Arc::new(Differentiated(Guarded(guard.clone()))), &[*node])[0]);
            } else {
                guards.push((arguments.input(sheet, *node), guard.clone()));
            }
        }
        let stiffness =
            Stiffness::new(&layout.name, freedoms, &is_held, terms, guards, arguments.nodes.len())?;
        Some(Self {
            modulus: modulus.or(numbering.shared_modulus).unwrap_or_else(|| sheet.number(1.0)),
            layout: Arc::new(layout),
            case: None,
            stiffness: Arc::new(stiffness),
            arguments,
            numbering: Arc::new(numbering),
        })
    }

    /// As a script writes it.
    pub fn name(&self) -> String {
        let name = &self.layout.name;
        self.case.map_or_else(|| name.clone(), |case| format!("{name}.case({case})"))
    }

    pub fn under(&self, case: i64) -> Self {
        let mut structure = self.clone();
        structure.case = Some(case);
        structure
    }

    pub fn equation_count(&self) -> usize {
        self.stiffness.pattern.order()
    }

    /// The nodes that its stiffness depends on, a shared modulus apart.
    pub fn stiffness_arguments(&self) -> &[NodeId] {
        &self.arguments.nodes
    }

    /// Whether it stands, with those nodes at these values.
    pub fn verify(&self, values: &[f64]) -> Result<(), Flaw> {
        self.stiffness.factor(values).map(drop)
    }
}

impl Numbering {
    fn new(sheet: &Sheet, layout: &Layout) -> (Self, Vec<Freedom>) {
        let directions = layout.directions();
        let of_node = |node: Label| directions.iter().map(move |&direction| Freedom { node, direction });
        let mut freedoms: Vec<_> = layout.nodes.iter().flat_map(|node| of_node(node.label)).collect();
        let mut dofs = Vec::new();
        for (index, element) in layout.elements.iter().enumerate() {
            let of_node = |&node: &usize| layout.dof(node, 0)..layout.dof(node + 1, 0);
            let mut own: Vec<_> = element.nodes.iter().flat_map(of_node).collect();
            if let Body::Beam { hinges } = element.body {
                for end in (0..2).filter(|&end| hinges[end]) {
                    own[3 * end + 2] = freedoms.len();
                    freedoms.push(Freedom { node: Label::Within(index + 1), direction: "rotation" });
                }
            }
            dofs.push(own);
        }
        let is_shared = |modulus: &NodeId| {
            sheet.known(*modulus).is_none()
                && layout.springs.is_empty()
                && layout.elements.iter().all(|element| element.properties.modulus == *modulus)
        };
        let shared_modulus = layout.elements.first().map(|first| first.properties.modulus).filter(is_shared);
        (Self { dofs, shared_modulus }, freedoms)
    }

    /// An element's freedoms in these directions.
    pub fn dofs(&self, layout: &Layout, element: usize, directions: std::ops::Range<usize>) -> Vec<usize> {
        let nodes = self.dofs[element].chunks(layout.directions().len());
        nodes.flat_map(|node| &node[directions.clone()]).copied().collect()
    }

    /// What a member or a quadrilateral contributes to the stiffness.
    fn stiffness(&self, sheet: &Sheet, layout: &Layout, index: usize) -> Vec<Piece> {
        let element = &layout.elements[index];
        let rigidity = sheet.multiply(self.modulus(sheet, element), element.properties.section);
        let mut pieces = self.gauges(sheet, layout, index);
        match layout.kind {
            Kind::Truss | Kind::Frame => pieces[0].1 = rigidity,
            Kind::PlaneStress => (pieces[0].0, pieces[0].1) = (Form::Membrane, rigidity),
            Kind::Conduction => (pieces[0].0, pieces[0].1) = (Form::Conduction, rigidity),
            Kind::Plate(shear) => {
                pieces[0].0 = Form::Membrane;
                let form = if shear == Shear::Reduced { Form::ReducedShear } else { Form::AssumedShear };
                let one_plus_poisson = sheet.add(sheet.number(1.0), element.properties.poisson);
                let scale = sheet.divide(sheet.scale(0.5 * SHEAR_FACTOR, rigidity), one_plus_poisson);
                pieces.push(Piece(
                    form,
                    scale,
                    layout.geometry(sheet, element),
                    self.dofs(layout, index, 0..3),
                ));
            }
        }
        pieces
    }

    /// What reads a member's axial stress and moments, a sheet's stresses, a plate's moments, or the
    /// conductivity times the gradient.
    pub fn gauges(&self, sheet: &Sheet, layout: &Layout, index: usize) -> Vec<Piece> {
        let element = &layout.elements[index];
        let (modulus, geometry) = (self.modulus(sheet, element), layout.geometry(sheet, element));
        let with_poisson = || [&[element.properties.poisson], &geometry[..]].concat();
        let piece = |form, scale, inputs, directions| {
            Piece(form, scale, inputs, self.dofs(layout, index, directions))
        };
        let stretch = || piece(Form::Stretch, modulus, geometry.clone(), 0..layout.dimensions());
        match (element.body, layout.kind) {
            (Body::Bar, _) => vec![stretch()],
            (Body::Beam { .. }, _) => {
                let rigidity = sheet.multiply(modulus, element.properties.inertia);
                vec![stretch(), piece(Form::Bending, rigidity, geometry.clone(), 0..3)]
            }
            (_, Kind::Plate(_)) => {
                let inertia = sheet.scale(1.0 / 12.0, sheet.power(element.properties.section, 3.0));
                vec![piece(Form::MembraneGauge, sheet.multiply(modulus, inertia), with_poisson(), 1..3)]
            }
            (_, Kind::Conduction) => vec![piece(Form::GradientGauge, modulus, geometry.clone(), 0..1)],
            _ => vec![piece(Form::MembraneGauge, modulus, with_poisson(), 0..2)],
        }
    }

    fn modulus(&self, sheet: &Sheet, element: &Element) -> NodeId {
        let properties = &element.properties;
        match self.shared_modulus {
            Some(_) => properties.firmness,
            None => sheet.multiply(properties.modulus, properties.firmness),
        }
    }
}
