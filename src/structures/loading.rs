//! A structure's loads as the cases that are solved.
//!
//! Where the stiffness is not random, each random factor of the loads gets a case of its own, with that factor
//! at one. The solution then depends on the design alone, and a response is a short sum in the graph: FORM and
//! sampling solve nothing at all.

use super::discrete::Piece;
use super::elements::Form;
use super::solver::{Arguments, Case};
use super::{Body, Load, Sheet, Structure, Target};
use crate::graph::{Binary, Node, NodeId, Unary};

/// With more random factors than this, one solve at each point is less work than summing their effects.
const MOST_CASES: usize = 32;

/// How deep a product is searched for its random part.
const DEEPEST_PRODUCT: usize = 12;

pub(super) struct Loading {
    /// What the response to each case is to be multiplied by.
    pub factors: Vec<NodeId>,
    pub cases: Vec<Case>,
    pub arguments: Arguments,
}

impl Loading {
    pub fn new(sheet: &Sheet, structure: &Structure) -> Self {
        let separated =
            if structure.has_random_stiffness(sheet) { None } else { Self::split(sheet, structure, true) };
        separated.or_else(|| Self::split(sheet, structure, false)).expect("loads taken together are one case")
    }

    fn split(sheet: &Sheet, structure: &Structure, by_random_factor: bool) -> Option<Self> {
        let layout = &structure.layout;
        let mut loading =
            Self { factors: Vec::new(), cases: Vec::new(), arguments: structure.arguments.clone() };
        let parts =
            |value| if by_random_factor { random_part(sheet, value, 0) } else { [sheet.number(1.0), value] };
        for load in layout.loads_of(structure.case).filter(|load| !sheet.is_zero(load.value)) {
            let [factor, rest] = parts(load.value);
            let (case, term) = (
                loading.case(factor)?,
                structure.load(sheet, load, rest).bind(sheet, &mut loading.arguments),
            );
            loading.cases[case].loads.push(term);
        }
        for (&(node, direction), &movement) in layout.supports.iter().filter(|(_, at)| !sheet.is_zero(**at)) {
            // What is solved for is the displacement times the shared modulus.
            let [factor, rest] = parts(sheet.multiply(movement, structure.modulus));
            let (case, input) = (loading.case(factor)?, loading.arguments.input(sheet, rest));
            loading.cases[case].settlements.push((layout.dof(node, direction), input));
        }
        Some(loading)
    }

    fn case(&mut self, factor: NodeId) -> Option<usize> {
        self.factors.iter().position(|&known| known == factor).or_else(|| {
            self.factors.push(factor);
            self.cases.push(Case::default());
            (self.cases.len() <= MOST_CASES).then_some(self.cases.len() - 1)
        })
    }
}

impl Structure {
    pub(super) fn has_random_stiffness(&self, sheet: &Sheet) -> bool {
        self.arguments.nodes.iter().any(|&node| sheet.is_random(node))
    }

    fn load(&self, sheet: &Sheet, load: &Load, value: NodeId) -> Piece {
        let (layout, direction) = (&self.layout, load.direction);
        let index = match load.target {
            Target::Node(node) => {
                return Piece(Form::Point, value, Vec::new(), vec![layout.dof(node, direction)]);
            }
            Target::Element(index) => index,
        };
        let element = &layout.elements[index];
        let (form, directions) = match element.body {
            Body::Bar => (Form::BarLoad, direction..direction + 1),
            Body::Beam { .. } => (Form::BeamLoad(direction), 0..3),
            Body::Quadrilateral => (Form::AreaLoad, direction..direction + 1),
        };
        Piece(form, value, layout.geometry(sheet, element), self.numbering.dofs(layout, index, directions))
    }
}

/// Two factors of `value`, of which only the first may be random.
fn random_part(sheet: &Sheet, value: NodeId, depth: usize) -> [NodeId; 2] {
    let (one, parts) = (sheet.number(1.0), |operand| random_part(sheet, operand, depth + 1));
    match sheet.node(value) {
        _ if !sheet.is_random(value) => [one, value],
        _ if depth == DEEPEST_PRODUCT => [value, one],
        Node::Unary(Unary::Negate, operand) => {
            let [factor, rest] = parts(operand);
            [factor, sheet.scale(-1.0, rest)]
        }
        Node::Binary(operation @ (Binary::Multiply | Binary::Divide), a, b) => {
            let (a, b) = (parts(a), parts(b));
            [0, 1].map(|k| sheet.binary(operation, a[k], b[k]))
        }
        _ => [value, one],
    }
}
