//! The responses that an engineer asks for, as formulas in the linear ones.
//!
//! Along a member, fractions run from its first node to its second. Its own y axis points to the left of that
//! way, and a positive moment bends it towards that side, which for a beam drawn left to right is sagging.

use super::reader::Response;
use super::{Body, Kind, Reader, Sheet};
use crate::graph::{Binary, NodeId, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    X,
    Y,
    Xy,
}

impl Reader {
    pub fn displacements(&mut self, sheet: &Sheet, nodes: &[usize], direction: usize) -> Vec<NodeId> {
        let dof = |&node| Response::Displacement(self.structure.layout.dof(node, direction));
        let responses: Vec<_> = nodes.iter().map(dof).collect();
        self.fetch(sheet, &responses);
        responses.into_iter().map(|response| self.get(sheet, response)[0]).collect()
    }

    /// The force with which its support holds a node.
    pub fn reaction(&mut self, sheet: &Sheet, node: usize, direction: usize) -> NodeId {
        self.get(sheet, Response::Reaction(self.structure.layout.dof(node, direction)))[0]
    }

    /// The loads times their displacements.
    pub fn compliance(&mut self, sheet: &Sheet) -> NodeId {
        self.get(sheet, Response::Compliance)[0]
    }

    /// At the middle of a member, positive in tension.
    pub fn force(&mut self, sheet: &Sheet, member: usize) -> NodeId {
        let stress = self.get(sheet, Response::Gauges(member))[0];
        sheet.multiply(stress, self.structure.layout.elements[member].properties.section)
    }

    pub fn moment(&mut self, sheet: &Sheet, member: usize, fraction: NodeId) -> NodeId {
        sheet.polynomial(&self.moment_curve(sheet, member), fraction)
    }

    /// The slope of the moment along the member.
    pub fn shear(&mut self, sheet: &Sheet, member: usize, fraction: NodeId) -> NodeId {
        let [_, linear, quadratic] = self.moment_curve(sheet, member);
        sheet.divide(
            sheet.polynomial(&[linear, sheet.scale(2.0, quadratic)], fraction),
            self.length(sheet, member),
        )
    }

    pub fn peak_moment(&mut self, sheet: &Sheet, member: usize) -> NodeId {
        peak(sheet, self.moment_curve(sheet, member))
    }

    /// The displacement along the member's own y axis.
    pub fn deflection(&mut self, sheet: &Sheet, member: usize, fraction: NodeId) -> NodeId {
        let layout = self.structure.layout.clone();
        let element = &layout.elements[member];
        let chord = [0, 1].map(|direction| {
            let ends = self.displacements(sheet, &element.nodes, direction);
            sheet.between(ends[0], ends[1], fraction)
        });
        let across =
            sheet.divide(sheet.cross(&layout.geometry(sheet, element), &chord), self.length(sheet, member));
        sheet.add(across, self.bow(sheet, member, fraction))
    }

    /// The deflection from the straight line between the member's ends: its curvature, integrated twice.
    pub fn bow(&mut self, sheet: &Sheet, member: usize, fraction: NodeId) -> NodeId {
        let [m0, m1, m2] = self.moment_curve(sheet, member);
        let higher = [(2.0, m0), (6.0, m1), (12.0, m2)].map(|(divisor, m)| sheet.scale(1.0 / divisor, m));
        let (zero, linear) = (sheet.number(0.0), sheet.scale(-1.0, sheet.sum(higher)));
        let integral = sheet.polynomial(&[zero, linear, higher[0], higher[1], higher[2]], fraction);
        let properties = self.structure.layout.elements[member].properties;
        let rigidity = sheet.multiply(properties.modulus, properties.inertia);
        sheet.divide(sheet.multiply(integral, sheet.power(self.length(sheet, member), 2.0)), rigidity)
    }

    /// In a truss the axial stress; in a frame the greatest magnitude in the member's outer fibres, where a beam
    /// without a section modulus has none; otherwise von Mises's at the centre, for a plate on its faces.
    pub fn stress(&mut self, sheet: &Sheet, index: usize) -> Option<NodeId> {
        let gauges = self.get(sheet, Response::Gauges(index));
        let layout = self.structure.layout.clone();
        let properties = layout.elements[index].properties;
        Some(match (layout.elements[index].body, layout.kind) {
            (Body::Bar, Kind::Truss) => gauges[0],
            (Body::Bar, _) => {
                // A load along the bar adds half of itself at one end. An absent bar has no weight and no area.
                let along = sheet.unary(Unary::Abs, self.force_line(sheet, index)[1]);
                let at_end = sheet.divide(sheet.scale(0.5, along), size(sheet, properties.section));
                sheet.add(sheet.unary(Unary::Abs, gauges[0]), at_end)
            }
            (Body::Beam { .. }, _) => {
                let section_modulus = properties.section_modulus?;
                let bending = self.moment_curve(sheet, index).map(|m| sheet.divide(m, section_modulus));
                let axial =
                    self.force_line(sheet, index).map(|force| sheet.divide(force, properties.section));
                let fibre = |side: f64| {
                    let [a, b] = [0, 1].map(|k| sheet.combine(&[(side, axial[k]), (1.0, bending[k])]));
                    peak(sheet, [a, b, bending[2]])
                };
                sheet.binary(Binary::Max, fibre(1.0), fibre(-1.0))
            }
            (Body::Quadrilateral, kind) => {
                let root_three = 3_f64.sqrt();
                let shear = sheet.binary(Binary::Hypot, gauges[1], gauges[2]);
                let equivalent = sheet.binary(Binary::Hypot, gauges[0], sheet.scale(root_three, shear));
                match kind {
                    Kind::Plate(_) => {
                        sheet.divide(sheet.scale(6.0, equivalent), sheet.power(properties.section, 2.0))
                    }
                    _ => equivalent,
                }
            }
        })
    }

    /// At a quadrilateral's centre: a stress, a plate's moment per width, or the flux of heat.
    pub fn component(&mut self, sheet: &Sheet, element: usize, component: Component) -> NodeId {
        let gauges = self.get(sheet, Response::Gauges(element));
        match (self.structure.layout.kind, component) {
            (Kind::Conduction, _) => sheet.scale(-1.0, gauges[usize::from(component == Component::Y)]),
            (_, Component::X) => sheet.add(gauges[0], gauges[1]),
            (_, Component::Y) => sheet.subtract(gauges[0], gauges[1]),
            (_, Component::Xy) => gauges[2],
        }
    }

    /// The axial force as a polynomial in the fraction.
    pub(super) fn force_line(&mut self, sheet: &Sheet, member: usize) -> [NodeId; 2] {
        let (load, projections) = self.spread_load(sheet, member);
        let total = sheet.dot(&load, &projections);
        [sheet.combine(&[(1.0, self.force(sheet, member)), (0.5, total)]), sheet.scale(-1.0, total)]
    }

    /// The moment as a polynomial in the fraction: that of the ends' movement, and that of the load between
    /// fixed ends.
    fn moment_curve(&mut self, sheet: &Sheet, member: usize) -> [NodeId; 3] {
        let &[_, middle, rise] = &self.get(sheet, Response::Gauges(member))[..] else {
            return [sheet.number(0.0); 3];
        };
        let (load, projections) = self.spread_load(sheet, member);
        let loaded = sheet.multiply(sheet.cross(&projections, &load), self.length(sheet, member));
        [
            sheet.combine(&[(1.0, middle), (-1.0, rise), (1.0 / 12.0, loaded)]),
            sheet.combine(&[(2.0, rise), (-0.5, loaded)]),
            sheet.scale(0.5, loaded),
        ]
    }

    /// The load per length on a member, and the member's projections.
    fn spread_load(&self, sheet: &Sheet, member: usize) -> (Vec<NodeId>, Vec<NodeId>) {
        let layout = &self.structure.layout;
        let mut load = vec![sheet.number(0.0); layout.dimensions()];
        self.spread_loads[member].iter().for_each(|&(axis, value)| load[axis] = sheet.add(load[axis], value));
        (load, layout.geometry(sheet, &layout.elements[member]))
    }

    fn length(&self, sheet: &Sheet, member: usize) -> NodeId {
        self.structure.layout.extent(sheet, &self.structure.layout.elements[member])
    }
}

/// The greatest magnitude of a parabola between 0 and 1.
fn peak(sheet: &Sheet, parabola: [NodeId; 3]) -> NodeId {
    let (zero, one) = (sheet.number(0.0), sheet.number(1.0));
    let magnitude = |at| sheet.unary(Unary::Abs, sheet.polynomial(&parabola, at));
    let at_ends = sheet.binary(Binary::Max, magnitude(zero), magnitude(one));
    if sheet.is_zero(parabola[2]) {
        return at_ends;
    }
    // The vertex if the slope changes sign between the ends, and otherwise some lower place between them. Unlike
    // a comparison, this makes no jump for a search to mind.
    let slope_at_end = sheet.combine(&[(1.0, parabola[1]), (2.0, parabola[2])]);
    let [first, last] = [parabola[1], slope_at_end].map(|slope| size(sheet, slope));
    sheet.binary(Binary::Max, at_ends, magnitude(sheet.divide(first, sheet.add(first, last))))
}

/// A magnitude that is never quite zero, and so may divide.
fn size(sheet: &Sheet, x: NodeId) -> NodeId {
    sheet.binary(Binary::Hypot, x, sheet.number(1e-100))
}
