//! A structure as it is described: nodes, elements, supports and loads, with every number a node of the graph.

use std::collections::BTreeMap;
use std::fmt;

use super::{Guard, Mesh, Sheet};
use crate::digits::digits;
use crate::graph::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Truss,
    Frame,
    Plate(Shear),
    PlaneStress,
    Conduction,
}

impl Kind {
    /// Whether it is made of members, and not of quadrilaterals.
    pub fn is_skeletal(self) -> bool {
        matches!(self, Self::Truss | Self::Frame)
    }
}

/// How a plate's transverse shear is kept from locking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shear {
    Reduced,
    Assumed,
}

/// How a message names a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    Number(i64),
    /// In a mesh, by the fractions of its sides.
    Fraction([f64; 2]),
    /// At a hinge of the member with this number, or between its ends.
    Within(usize),
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => write!(formatter, "node {number}"),
            Self::Fraction([x, y]) => {
                write!(formatter, "the node at fraction({}, {})", digits(x, 4), digits(y, 4))
            }
            Self::Within(member) => write!(formatter, "a point of member {member}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub label: Label,
    pub position: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    Bar,
    Beam { hinges: [bool; 2] },
    Quadrilateral,
}

/// What an element's kind has no use for is zero.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    /// Young's modulus, or the conductivity.
    pub modulus: NodeId,
    /// The area of a member, or the thickness of a quadrilateral.
    pub section: NodeId,
    pub inertia: NodeId,
    pub poisson: NodeId,
    pub density: Option<NodeId>,
    pub section_modulus: Option<NodeId>,
    /// The share of the element that holds material, and the share of its stiffness that this leaves.
    pub fill: NodeId,
    pub firmness: NodeId,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub body: Body,
    pub nodes: Vec<usize>,
    pub properties: Properties,
}

/// A direction is an index into [`Layout::directions`].
#[derive(Clone, Copy, Debug)]
pub struct Nodal {
    pub node: usize,
    pub direction: usize,
    pub value: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Node(usize),
    /// Per length of a member, or per area of a quadrilateral.
    Element(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub target: Target,
    pub direction: usize,
    pub value: NodeId,
    /// `None` acts in every case.
    pub case: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub name: String,
    pub kind: Kind,
    pub nodes: Vec<Node>,
    pub elements: Vec<Element>,
    pub mesh: Option<Mesh>,
    /// The movement at which each node and direction is held.
    pub supports: BTreeMap<(usize, usize), NodeId>,
    pub springs: Vec<Nodal>,
    pub masses: Vec<(usize, NodeId)>,
    pub loads: Vec<Load>,
    /// On the numbers that the stiffness depends on.
    pub guards: Vec<(NodeId, Guard)>,
    /// Into how many pieces each beam is cut for frequencies and buckling.
    pub divisions: Option<usize>,
    pub has_topology: bool,
}

impl Layout {
    pub fn new(name: &str, kind: Kind) -> Self {
        let (nodes, elements, mesh, supports, springs, masses, loads, guards, divisions, has_topology) =
            Default::default();
        let name = name.into();
        Self {
            name,
            kind,
            nodes,
            elements,
            mesh,
            supports,
            springs,
            masses,
            loads,
            guards,
            divisions,
            has_topology,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.nodes.first().map_or(2, |node| node.position.len())
    }

    /// The freedoms of a node.
    pub fn directions(&self) -> &'static [&'static str] {
        match self.kind {
            Kind::Truss | Kind::PlaneStress => &["x", "y", "z"][..self.dimensions()],
            Kind::Frame => &["x", "y", "rotation"],
            Kind::Plate(_) => &["z", "slope_x", "slope_y"],
            Kind::Conduction => &["temperature"],
        }
    }

    /// How many of the first directions are not rotations.
    pub fn translation_count(&self) -> usize {
        if matches!(self.kind, Kind::Plate(_) | Kind::Conduction) { 1 } else { self.dimensions() }
    }

    pub fn dof(&self, node: usize, direction: usize) -> usize {
        node * self.directions().len() + direction
    }

    /// For each node, whether it is one of a frame that has no rotation, since only bars and hinges meet there.
    pub fn pinned_joints(&self) -> Vec<bool> {
        let mut is_pinned = vec![self.kind == Kind::Frame; self.nodes.len()];
        for element in &self.elements {
            if let Body::Beam { hinges } = element.body {
                element.nodes.iter().zip(hinges).for_each(|(&node, is_hinged)| is_pinned[node] &= is_hinged);
            }
        }
        is_pinned
    }

    /// The numbers of the load cases, in order.
    pub fn cases(&self) -> Vec<i64> {
        let cases: std::collections::BTreeSet<_> = self.loads.iter().filter_map(|load| load.case).collect();
        cases.into_iter().collect()
    }

    pub fn loads_of(&self, case: Option<i64>) -> impl Iterator<Item = &Load> {
        self.loads.iter().filter(move |load| load.case.is_none() || load.case == case)
    }

    pub fn has_density(&self) -> bool {
        self.elements.iter().all(|element| element.properties.density.is_some())
    }

    pub fn vector(&self, sheet: &Sheet, from: usize, to: usize) -> Vec<NodeId> {
        let ends = self.nodes[from].position.iter().zip(&self.nodes[to].position);
        ends.map(|(&from, &to)| sheet.subtract(to, from)).collect()
    }

    /// What the element's forms take: a member's projections, or a quadrilateral's coordinates.
    pub fn geometry(&self, sheet: &Sheet, element: &Element) -> Vec<NodeId> {
        match (element.body, &self.mesh) {
            (Body::Quadrilateral, Some(mesh)) => mesh.cell_coordinates(sheet),
            (Body::Quadrilateral, None) => {
                element.nodes.iter().flat_map(|&node| self.vector(sheet, element.nodes[0], node)).collect()
            }
            _ => self.vector(sheet, element.nodes[0], element.nodes[1]),
        }
    }

    /// A member's length, or a quadrilateral's area.
    pub fn extent(&self, sheet: &Sheet, element: &Element) -> NodeId {
        let geometry = self.geometry(sheet, element);
        if element.body != Body::Quadrilateral {
            return sheet.norm(&geometry);
        }
        let second_diagonal = [0, 1].map(|axis| sheet.subtract(geometry[6 + axis], geometry[2 + axis]));
        sheet.scale(0.5, sheet.cross(&geometry[4..6], &second_diagonal))
    }

    pub fn volume(&self, sheet: &Sheet) -> NodeId {
        self.total(sheet, &|properties| properties.section)
    }

    /// With the masses at nodes. An element without a density counts for nothing.
    pub fn mass(&self, sheet: &Sheet) -> NodeId {
        let own = self.total(sheet, &|properties| properties.spread_mass(sheet));
        sheet.add(own, sheet.sum(self.masses.iter().map(|&(_, mass)| mass)))
    }

    /// Every number that describes it.
    pub fn numbers(&self) -> Vec<NodeId> {
        let of_element = |element: &Element| {
            let Properties { modulus, section, inertia, poisson, density, section_modulus, fill, .. } =
                element.properties;
            [modulus, section, inertia, poisson, fill].into_iter().chain(density).chain(section_modulus)
        };
        let mut numbers: Vec<_> = (self.nodes.iter().flat_map(|node| node.position.iter().copied()))
            .chain(self.elements.iter().flat_map(of_element))
            .chain(self.supports.values().copied())
            .chain(self.springs.iter().map(|spring| spring.value))
            .chain(self.masses.iter().map(|&(_, mass)| mass))
            .chain(self.loads.iter().map(|load| load.value))
            .collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    fn total(&self, sheet: &Sheet, per_extent: &dyn Fn(&Properties) -> NodeId) -> NodeId {
        let part = |element: &Element| {
            let solid = sheet.multiply(per_extent(&element.properties), self.extent(sheet, element));
            sheet.multiply(solid, element.properties.fill)
        };
        sheet.sum(self.elements.iter().map(part))
    }
}

impl Properties {
    /// Per length or area of solid material.
    pub fn spread_mass(&self, sheet: &Sheet) -> NodeId {
        self.density.map_or_else(|| sheet.number(0.0), |density| sheet.multiply(density, self.section))
    }
}
