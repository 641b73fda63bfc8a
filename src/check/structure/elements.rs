//! The parts that a structure is made of: nodes, members, quadrilaterals, openings and a topology.

use super::draft::{Draft, arguments, property_names, quantity};
use super::{places, refuse, sheet};
use crate::analysis::at_means;
use crate::check::expect::NO_MEASURE;
use crate::check::value::shape_description;
use crate::check::{Checker, Outcome};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::{self, Leaf, NodeId};
use crate::span::Span;
use crate::structures::{Body, DensityFilter, Element, Kind, Label, Mesh, Node, Rule};
use crate::syntax::tree::{Call, Expr};

const USUAL_PENALTY: f64 = 3.0;

impl Draft {
    pub fn node(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        self.verify_unmeshed(checker, call)?;
        let most = if self.layout.kind == Kind::Truss { 4 } else { 3 };
        let written = arguments(checker, call, 3..=most, &[])?.leading;
        let number = checker.whole(written[0], "the number of a node")?;
        let position =
            written[1..].iter().map(|value| quantity(checker, value)).collect::<Outcome<Vec<_>>>()?;
        if let Some(&twin) = self.numbers.get(&number) {
            let error = Diagnostic::error(
                "bad_structure",
                written[0].span,
                format!("there is already a node {number}"),
            );
            return checker.fail(
                error
                    .with_label(self.node_spans[twin], "first given here")
                    .with_help("give each its own number"),
            );
        } else if !self.layout.nodes.is_empty() && position.len() != self.layout.dimensions() {
            let message = format!(
                "node {number} has {} coordinates, and those before it {}",
                position.len(),
                self.layout.dimensions()
            );
            // Of the two that disagree, the one with more coordinates may have the comma.
            let longer = if position.len() == 3 { call.span } else { self.node_spans[0] };
            let hint = checker.decimal_comma_in(longer);
            let help = hint.unwrap_or_else(|| "in a space truss, every node has x, y and z".into());
            return refuse(checker, call.span, message, help);
        }
        self.numbers.insert(number, self.layout.nodes.len());
        self.node_spans.push(call.span);
        self.layout.nodes.push(Node { label: Label::Number(number), position });
        Ok(())
    }

    pub fn member(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let bends = call.name.text == "beam";
        let names = if bends {
            [property_names(Kind::Frame), &["hinge"]].concat()
        } else {
            property_names(Kind::Truss).to_vec()
        };
        let written = arguments(checker, call, 2..=2, &names)?;
        let nodes = self.corners(checker, &written.leading)?;
        let mut hinges = [false; 2];
        if let Some(hinge) = written.get("hinge") {
            for node in places::numbered(checker, &self.numbers, hinge)? {
                let Some(end) = nodes.iter().position(|&end| end == node) else {
                    let message = format!("{} is not an end of this beam", self.layout.nodes[node].label);
                    return refuse(
                        checker,
                        hinge.span,
                        message,
                        "name the node at the hinged end, or list both",
                    );
                };
                hinges[end] = true;
            }
        }
        let (given, owner) =
            (self.given(checker, &written)?, format!("member {}", self.layout.elements.len() + 1));
        let properties = self.properties(checker, &given, (&owner, call.span), bends)?;
        let element =
            Element { body: if bends { Body::Beam { hinges } } else { Body::Bar }, nodes, properties };
        let length = self.layout.extent(&sheet(checker, call.span), &element);
        self.guard(length, Rule::Positive, true, call.span, &|| format!("the length of {owner}"));
        self.layout.elements.push(element);
        Ok(())
    }

    pub fn quadrilateral(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        self.verify_unmeshed(checker, call)?;
        let written = arguments(checker, call, 4..=4, property_names(self.layout.kind))?;
        let nodes = self.corners(checker, &written.leading)?;
        let (given, owner) =
            (self.given(checker, &written)?, format!("element {}", self.layout.elements.len() + 1));
        let properties = self.properties(checker, &given, (&owner, call.span), false)?;
        for corner in 0..4 {
            let (sheet, label) = (sheet(checker, call.span), self.layout.nodes[nodes[corner]].label);
            let [next, last] =
                [1, 3].map(|step| self.layout.vector(&sheet, nodes[corner], nodes[(corner + step) % 4]));
            let subject =
                || format!("{owner} must be convex and anticlockwise: the area between its sides at {label}");
            self.guard(sheet.cross(&next, &last), Rule::Positive, true, call.span, &subject);
        }
        self.layout.elements.push(Element { body: Body::Quadrilateral, nodes, properties });
        Ok(())
    }

    pub fn opening(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let place = arguments(checker, call, 1..=1, &[])?.leading[0];
        let Some((mesh, _)) = &self.unbuilt else { return needs_mesh(checker, call) };
        checker.spend(mesh.cells[0] * mesh.cells[1], call.span)?;
        let regions = places::regions(checker, mesh, place)?;
        if regions.iter().flat_map(|region| region.0).any(|[first, last]| first == last) {
            let help = "give a range each way, as in `fraction([0.4, 1], [0.4, 1])`";
            return refuse(checker, place.span, "this opening has no area", help);
        }
        self.openings.extend(regions);
        Ok(())
    }

    pub fn topology(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        let written = arguments(checker, call, 1..=1, &["radius", "penalty"])?;
        let Some(mesh) = &self.layout.mesh else { return needs_mesh(checker, call) };
        if self.layout.has_topology {
            return refuse(checker, call.span, "this structure already has a topology", "keep one of them");
        }
        let densities = densities(checker, mesh, written.leading[0])?;
        let Some(radius) = written.get("radius") else {
            let help = "write `radius = …`, a length of about two elements; without a filter the answer is a checkerboard";
            return refuse(checker, call.span, "`topology` needs the radius of its filter", help);
        };
        let length = checker.constant(radius, "the radius")?;
        if !(length > 0.0 && length.is_finite()) {
            return refuse(
                checker,
                radius.span,
                "the radius must be positive and finite",
                "about two elements is usual",
            );
        }
        let mut reach = [0.0; 2];
        for (axis, reach) in reach.iter_mut().enumerate() {
            let side =
                checker.as_constant(mesh.size[axis], call.span, "the size of a mesh with a topology")?;
            *reach = length * mesh.cells[axis] as f64 / side.abs();
        }
        // An element that no neighbour fills has no slope once it is empty, and so can never come back.
        if reach[0].min(reach[1]) <= 1.0 {
            let side = digits(length / reach[0].min(reach[1]), 4);
            let message = format!("the radius must be greater than the side of an element, which is {side}");
            return refuse(checker, radius.span, message, "the radius is a length; take about two elements");
        }
        let neighbours: f64 =
            (0..2).map(|axis| (2.0 * reach[axis] + 1.0).min(mesh.cells[axis] as f64)).product();
        checker.spend(neighbours as usize * densities.len(), radius.span)?;
        let penalty = written.get("penalty").map_or(Ok(USUAL_PENALTY), |penalty| {
            match checker.constant(penalty, "the penalty")? {
                power if (1.0..=16.0).contains(&power) => Ok(power),
                _ => refuse(
                    checker,
                    penalty.span,
                    "the penalty runs from 1 to 16",
                    "3 is usual; 1 is a sheet of varying thickness",
                ),
            }
        })?;
        DensityFilter::new(mesh, reach).apply(
            &sheet(checker, call.span),
            &densities,
            penalty,
            &mut self.layout,
        );
        Ok(())
    }

    fn corners(&self, checker: &mut Checker, written: &[&Expr]) -> Outcome<Vec<usize>> {
        let corner = |written: &&Expr| {
            let node = checker.number(written)?;
            places::node(checker, &self.numbers, node, written.span)
        };
        written.iter().map(corner).collect()
    }

    fn verify_unmeshed(&self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        if self.unbuilt.is_none() && self.layout.mesh.is_none() {
            return Ok(());
        }
        let help = "to number the nodes and elements yourself, leave out `size` and `mesh`";
        refuse(checker, call.span, "a mesh makes its own nodes and elements", help)
    }
}

fn needs_mesh(checker: &mut Checker, call: &Call) -> Outcome<()> {
    let help = "give the structure a `size` and a `mesh`";
    refuse(checker, call.span, format!("`{}` is for a rectangular mesh", call.name.text), help)
}

/// One for each element, from an array over the cells or over the elements that openings leave.
fn densities(checker: &mut Checker, mesh: &Mesh, written: &Expr) -> Outcome<Vec<NodeId>> {
    let (shape, nodes) = checker.numbers(written)?;
    let count = mesh.elements.iter().flatten().count();
    let nodes = if shape == mesh.cells {
        nodes.into_iter().zip(&mesh.elements).filter_map(|(node, element)| element.map(|_| node)).collect()
    } else if shape == [count] {
        nodes
    } else {
        let ([columns, rows], found) = (mesh.cells, shape_description(&shape));
        let error = Diagnostic::error(
            "wrong_shape",
            written.span,
            format!("the mesh has {count} elements, but this is {found}"),
        );
        let help = format!(
            "declare `design x[i in 1..{columns}, j in 1..{rows}] in [0, 1]`, or a vector of {count}"
        );
        return checker.fail(error.with_help(help));
    };
    nodes.iter().try_for_each(|&node| checker.restrict(node, NO_MEASURE, written.span, "a structure"))?;
    verify_shares(checker, &nodes, written.span)?;
    Ok(nodes)
}

/// Checks the values at the start, and the bounds of those that are design variables.
fn verify_shares(checker: &mut Checker, nodes: &[NodeId], span: Span) -> Outcome<()> {
    let model = &checker.model;
    let bounds = nodes.iter().filter_map(|&node| match model.graph.node(node) {
        graph::Node::Leaf(Leaf::Design(index)) => {
            Some(<[f64; 2]>::from(model.designs[index].domain.bounds()))
        }
        _ => None,
    });
    let starts = at_means(model, &model.start_design(), nodes).unwrap_or_default();
    match bounds.flatten().chain(starts).find(|value| *value < 0.0 || *value > 1.0) {
        Some(value) => {
            let message = format!("a density runs from 0 to 1, but one of these can be {}", digits(value, 6));
            refuse(checker, span, message, "declare the design variables `in [0, 1]`")
        }
        None => Ok(()),
    }
}
