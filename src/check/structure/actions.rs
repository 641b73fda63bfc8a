//! The parts that act on a structure: supports, springs, masses and loads.

use super::draft::{Draft, arguments, quantity};
use super::words::{self, PARTS};
use super::{Written, places, refuse, sheet};
use crate::check::{Checker, Outcome};
use crate::graph::NodeId;
use crate::span::Span;
use crate::structures::{Kind, Load, Nodal, Rule, Target};
use crate::syntax::tree::{Call, Expr};

impl Draft {
    pub fn support(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let (directions, zero) = (self.layout.directions(), checker.model.graph.constant(0.0));
        let at_rest = |count: usize| (0..count).map(|direction| (direction, zero)).collect::<Vec<_>>();
        let (written, held) = match call.name.text.as_str() {
            "pin" => (arguments(checker, call, 1..=1, &[])?, at_rest(self.layout.translation_count())),
            "fix" => (arguments(checker, call, 1..=1, &[])?, at_rest(directions.len())),
            "temperature" => {
                let written = arguments(checker, call, 2..=2, &[])?;
                let value = quantity(checker, written.leading[1])?;
                (written, vec![(0, value)])
            }
            _ => {
                let written = arguments(checker, call, 1..=1 + directions.len(), directions)?;
                let mut held = Vec::new();
                for word in &written.leading[1..] {
                    held.push((places::direction(checker, &self.layout, word)?, zero));
                }
                if held.is_empty() || !written.named.is_empty() {
                    held.extend(components(checker, call, &written, directions)?);
                }
                (written, held)
            }
        };
        for (node, _) in self.place(checker, written.leading[0])? {
            self.layout.supports.extend(held.iter().map(|&(direction, value)| ((node, direction), value)));
        }
        Ok(())
    }

    pub fn spring(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let directions = self.layout.directions();
        let written = arguments(checker, call, 1..=1, directions)?;
        let stiffnesses = components(checker, call, &written, directions)?;
        let springs = self.shared_out(checker, written.leading[0], &stiffnesses)?;
        self.layout.springs.extend(springs);
        Ok(())
    }

    pub fn mass(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let written = arguments(checker, call, 2..=2, &[])?.leading;
        let mass = quantity(checker, written[1])?;
        self.guard(mass, Rule::NotNegative, false, written[1].span, &|| "a mass".into());
        let nodes = self.place(checker, written[0])?;
        self.layout.masses.extend(nodes.into_iter().map(|(node, _)| (node, mass)));
        Ok(())
    }

    pub fn load(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let names = match self.layout.kind {
            Kind::Frame => &["x", "y", "moment"],
            Kind::Plate(_) => &["z", "moment_x", "moment_y"],
            Kind::Conduction => &[][..],
            Kind::Truss | Kind::PlaneStress => self.layout.directions(),
        };
        let count = if names.is_empty() { 2 } else { 1 };
        let written = arguments(checker, call, count..=count, &[names, &["case"]].concat())?;
        let values = match written.leading.get(1) {
            Some(heat) => vec![(0, quantity(checker, heat)?)],
            None => components(checker, call, &written, names)?,
        };
        let case = case(checker, &written)?;
        for Nodal { node, direction, value } in self.shared_out(checker, written.leading[0], &values)? {
            self.layout.loads.push(Load { target: Target::Node(node), direction, value, case });
        }
        Ok(())
    }

    pub fn distributed(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let axes = &self.layout.directions()[..self.layout.dimensions()];
        let written = arguments(checker, call, 1..=1, &[axes, &["case"]].concat())?;
        let (values, case) = (components(checker, call, &written, axes)?, case(checker, &written)?);
        for member in places::members(checker, &self.layout, written.leading[0])? {
            let load = |&(direction, value)| Load { target: Target::Element(member), direction, value, case };
            self.layout.loads.extend(values.iter().map(load));
        }
        Ok(())
    }

    /// `pressure`, `source` or `self_weight`.
    pub fn body_load(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let written = arguments(checker, call, 1..=1, &["case"])?;
        let (given, case) = (quantity(checker, written.leading[0])?, case(checker, &written)?);
        let (word, layout) = (call.name.text.as_str(), &mut self.layout);
        if word == "self_weight" && !layout.has_density() {
            return needs_density(checker, call.span, word);
        }
        checker.spend(layout.elements.len() + layout.masses.len(), call.span)?;
        let (sheet, direction) = (sheet(checker, call.span), layout.translation_count() - 1);
        let downwards = sheet.scale(-1.0, given);
        for (index, element) in layout.elements.iter().enumerate() {
            let properties = &element.properties;
            let value = match word {
                "pressure" => downwards,
                "source" => sheet.multiply(given, properties.section),
                _ => {
                    sheet.multiply(sheet.multiply(downwards, properties.spread_mass(&sheet)), properties.fill)
                }
            };
            layout.loads.push(Load { target: Target::Element(index), direction, value, case });
        }
        for &(node, mass) in &layout.masses {
            let value = sheet.multiply(downwards, mass);
            layout.loads.push(Load { target: Target::Node(node), direction, value, case });
        }
        Ok(())
    }

    fn place(&self, checker: &mut Checker, written: &Expr) -> Outcome<Vec<(usize, f64)>> {
        places::place(checker, &self.layout, &self.numbers, written)
    }

    /// Each node's part of what is put on a place.
    fn shared_out(
        &self,
        checker: &mut Checker,
        place: &Expr,
        values: &[(usize, NodeId)],
    ) -> Outcome<Vec<Nodal>> {
        let mut parts = Vec::new();
        for (node, share) in self.place(checker, place)? {
            for &(direction, value) in values {
                if direction == 2 && self.pinned_joints[node] {
                    return has_no_rotation(checker, place.span, &self.layout.nodes[node].label.to_string());
                }
                parts.push(Nodal { node, direction, value: sheet(checker, place.span).scale(share, value) });
            }
        }
        Ok(parts)
    }
}

pub fn needs_density<T>(checker: &mut Checker, span: Span, word: &str) -> Outcome<T> {
    let help = "write `density = …` in the structure's first line: the mass per volume, or 0 for none";
    refuse(checker, span, format!("`{word}` needs the density of every element"), help)
}

pub fn has_no_rotation<T>(checker: &mut Checker, span: Span, node: &str) -> Outcome<T> {
    let message = format!("{node} has no rotation, since only bars and hinges meet there");
    refuse(checker, span, message, "join one beam to it without a hinge")
}

/// The values that are given under these names, each with its place among them; at least one.
fn components(
    checker: &mut Checker,
    call: &Call,
    written: &Written,
    names: &[&str],
) -> Outcome<Vec<(usize, NodeId)>> {
    let given =
        names.iter().enumerate().filter_map(|(direction, name)| Some((direction, written.get(name)?)));
    let values = given
        .map(|(direction, value)| Ok((direction, quantity(checker, value)?)))
        .collect::<Outcome<Vec<_>>>()?;
    if values.is_empty() {
        let help = format!("write it like `{}`", words::form(PARTS, &call.name.text));
        return refuse(checker, call.span, format!("`{}` names no direction", call.name.text), help);
    }
    Ok(values)
}

fn case(checker: &mut Checker, written: &Written) -> Outcome<Option<i64>> {
    written.get("case").map(|case| places::case(checker, case)).transpose()
}
