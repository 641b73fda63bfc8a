//! Natural frequencies and buckling factors of trusses and frames.
//!
//! One cubic element is exact in statics, but puts a pinned column's buckling load 22% too high. So for these
//! responses each beam is cut into pieces.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::discrete::Piece;
use super::elements::Form;
use super::solver::{Input, Modes, Problem};
use super::{Body, Element, Guard, Label, Layout, Node, Reader, Rule, Sheet, Structure};
use crate::graph::{NodeId, Unary};

/// Enough for 0.1% in the first mode of a beam with fixed ends, which has the shortest waves.
const LEAST_DIVISIONS: usize = 8;

/// The member that an element is cut from, and the fractions of it at which the element starts and ends.
type Origin = (usize, [f64; 2]);

impl Reader {
    /// In cycles per unit of time; modes count from 1. `None` if the cut structure is too large.
    pub fn frequency(&self, sheet: &Sheet, mode: usize) -> Option<NodeId> {
        let (cut, _) = self.structure.cut_for(sheet, mode)?;
        let layout = &cut.layout;
        let mut pieces = Vec::new();
        for (index, element) in layout.elements.iter().enumerate() {
            let form = if element.body == Body::Bar { Form::BarMass } else { Form::BeamMass };
            pieces.push(cut.member_piece(sheet, index, form, element.properties.spread_mass(sheet)));
        }
        for &(node, mass) in &layout.masses {
            let along = |axis| Piece(Form::Point, mass, Vec::new(), vec![layout.dof(node, axis)]);
            pieces.extend((0..layout.dimensions()).map(along));
        }
        let circular = sheet.unary(Unary::Sqrt, cut.eigenvalue(sheet, pieces, Problem::Vibration, mode));
        Some(sheet.scale(1.0 / TAU, circular))
    }

    /// The multiple of the loads at which it buckles; infinite if there is none.
    pub fn buckling(&mut self, sheet: &Sheet, mode: usize) -> Option<NodeId> {
        let (cut, origins) = self.structure.cut_for(sheet, mode)?;
        let mut pieces = Vec::new();
        for (index, (member, fractions)) in origins.into_iter().enumerate() {
            let line = self.force_line(sheet, member);
            let thrust = |fraction| sheet.scale(-1.0, sheet.polynomial(&line, sheet.number(fraction)));
            let piece = |form, fraction| cut.member_piece(sheet, index, form, thrust(fraction));
            match cut.layout.elements[index].body {
                Body::Bar => pieces.push(piece(Form::BarSway, 0.5)),
                _ => pieces.extend([0, 1].map(|end| piece(Form::BeamSway(end), fractions[end]))),
            }
        }
        Some(cut.eigenvalue(sheet, pieces, Problem::Buckling, mode))
    }
}

impl Layout {
    pub fn divisions_for(&self, mode: usize) -> usize {
        self.divisions.unwrap_or(LEAST_DIVISIONS.max(4 * (mode + 1)))
    }
}

impl Structure {
    fn cut_for(&self, sheet: &Sheet, mode: usize) -> Option<(Self, Vec<Origin>)> {
        let (whole, count) = (&self.layout, self.layout.divisions_for(mode));
        let (mut layout, mut origins) = (Layout::clone(whole), Vec::new());
        layout.elements.clear();
        for (member, element) in whole.elements.iter().enumerate() {
            let Body::Beam { hinges } = element.body else {
                layout.elements.push(element.clone());
                origins.push((member, [0.0, 1.0]));
                continue;
            };
            let mut from = element.nodes[0];
            for piece in 1..=count {
                let fractions = [piece - 1, piece].map(|steps| steps as f64 / count as f64);
                let to = if piece == count { element.nodes[1] } else { layout.nodes.len() };
                if piece < count {
                    let [a, b] = [0, 1].map(|end| &whole.nodes[element.nodes[end]].position);
                    let at = |axis: usize| sheet.between(a[axis], b[axis], sheet.number(fractions[1]));
                    layout
                        .nodes
                        .push(Node { label: Label::Within(member + 1), position: vec![at(0), at(1)] });
                }
                let body = Body::Beam { hinges: [hinges[0] && piece == 1, hinges[1] && piece == count] };
                layout.elements.push(Element { body, nodes: vec![from, to], properties: element.properties });
                origins.push((member, fractions));
                from = to;
            }
        }
        let is_cut = layout.elements.len() > whole.elements.len();
        Some((if is_cut { Self::new(sheet, layout)? } else { self.clone() }, origins))
    }

    fn member_piece(&self, sheet: &Sheet, index: usize, form: Form, scale: NodeId) -> Piece {
        let (layout, element) = (&self.layout, &self.layout.elements[index]);
        let directions = if element.body == Body::Bar { layout.dimensions() } else { 3 };
        Piece(form, scale, layout.geometry(sheet, element), self.numbering.dofs(layout, index, 0..directions))
    }

    /// The value at which `K - value*pieces` is singular for the `mode`-th time.
    fn eigenvalue(&self, sheet: &Sheet, pieces: Vec<Piece>, problem: Problem, mode: usize) -> NodeId {
        let mut arguments = self.arguments.clone();
        let present = pieces.into_iter().filter(|piece| !sheet.is_zero(piece.1));
        let terms: Vec<_> = present.map(|piece| piece.bind(sheet, &mut arguments)).collect();
        let subject = format!("a mass of `{}`", self.layout.name);
        let guard = Guard { rule: Rule::NotNegative, subject, span: Default::default() };
        let is_guarded = |scale: &Input| problem == Problem::Vibration && matches!(scale, Input::Argument(_));
        let guards = terms
            .iter()
            .map(|term| term.scale)
            .filter(is_guarded)
            .map(|mass| (mass, guard.clone()))
            .collect();
        let modes = Modes::new(self.stiffness.clone(), terms, guards, problem, mode);
        sheet.divide(self.modulus, sheet.call(Arc::new(modes), &arguments.nodes)[0])
    }
}
