//! A structure while it is being read, and the head that starts it.

use std::collections::{HashMap, HashSet};

use super::places::Numbers;
use super::words::{self, KINDS, PARTS};
use super::{Written, refuse, sheet, too_large};
use crate::check::expect::NO_MEASURE;
use crate::check::{Checker, Outcome, unknown};
use crate::graph::NodeId;
use crate::span::Span;
use crate::structures::{Guard, Kind, Layout, Mesh, Properties, Region, Rule, Shear};
use crate::syntax::tree::{self, Call, Expr};

const MOST_MESH_NODES: i64 = 80_000;
const MOST_DIVISIONS: i64 = 200;

/// Properties by name, with where each was written.
pub type Given = HashMap<&'static str, (NodeId, Span)>;

pub struct Draft {
    pub layout: Layout,
    pub numbers: Numbers,
    pub head: Span,
    /// Where each numbered node was written.
    pub node_spans: Vec<Span>,
    /// The mesh and its properties, until its openings are known.
    pub unbuilt: Option<(Mesh, Properties)>,
    pub openings: Vec<Region>,
    /// On numbers that the stiffness does not depend on, which are checked only at the start.
    pub other_guards: Vec<(NodeId, Guard)>,
    /// Worked out once all the elements are there.
    pub pinned_joints: Vec<bool>,
    defaults: Given,
    guarded: HashSet<(NodeId, Rule, bool)>,
}

impl Draft {
    pub fn new(checker: &mut Checker, written: &tree::Structure) -> Outcome<Self> {
        let call = &written.kind;
        let (kind, settings): (_, &[_]) = match call.name.text.as_str() {
            "truss" => (Kind::Truss, &[]),
            "frame" => (Kind::Frame, &["divisions"]),
            "plate" => (Kind::Plate(Shear::Reduced), &["size", "mesh", "nodes", "shear"]),
            "plane_stress" => (Kind::PlaneStress, &["size", "mesh", "nodes"]),
            "conduction" => (Kind::Conduction, &["size", "mesh", "nodes"]),
            _ => {
                return checker.fail(unknown::word(
                    "bad_structure",
                    &call.name,
                    "kind of structure",
                    &words::names(KINDS),
                ));
            }
        };
        let (names, form) = ([property_names(kind), settings].concat(), words::form(KINDS, &call.name.text));
        let head =
            Written::new(checker, call, 0..=0, &names, &form.replace(',', " = …,").replace(')', " = …)"))?;
        let (numbers, node_spans, unbuilt, openings, other_guards, pinned_joints, defaults, guarded) =
            Default::default();
        let layout = Layout::new(&written.name.text, kind);
        let mut draft = Self {
            layout,
            numbers,
            head: call.span,
            node_spans,
            unbuilt,
            openings,
            other_guards,
            pinned_joints,
            defaults,
            guarded,
        };
        draft.defaults = draft.given(checker, &head)?;
        if let Some(divisions) = head.get("divisions") {
            draft.layout.divisions = Some(count(checker, divisions, "`divisions`", MOST_DIVISIONS)?);
        }
        draft.read_mesh(checker, &head)?;
        Ok(draft)
    }

    pub fn part(&mut self, checker: &mut Checker, call: &Call) -> Outcome<()> {
        match call.name.text.as_str() {
            "node" => self.node(checker, call),
            "bar" | "beam" => self.member(checker, call),
            "quad" => self.quadrilateral(checker, call),
            "opening" => self.opening(checker, call),
            "topology" => self.topology(checker, call),
            "pin" | "fix" | "support" | "temperature" => self.support(checker, call),
            "spring" => self.spring(checker, call),
            "mass" => self.mass(checker, call),
            "load" | "heat" => self.load(checker, call),
            "distributed" => self.distributed(checker, call),
            _ => self.body_load(checker, call),
        }
    }

    pub fn build_mesh(&mut self, checker: &mut Checker) {
        if let Some((mesh, properties)) = self.unbuilt.take() {
            mesh.build(&sheet(checker, self.head), &self.openings, properties, &mut self.layout);
        }
    }

    /// The properties that are written here, and those of the head for the rest.
    pub fn given(&self, checker: &mut Checker, written: &Written) -> Outcome<Given> {
        let mut given = self.defaults.clone();
        for &name in property_names(self.layout.kind) {
            if let Some(value) = written.get(name) {
                given.insert(name, (quantity(checker, value)?, value.span));
            }
        }
        Ok(given)
    }

    /// `owner` names the element in messages, and `bends` says whether it needs an inertia.
    pub fn properties(
        &mut self,
        checker: &mut Checker,
        given: &Given,
        (owner, span): (&str, Span),
        bends: bool,
    ) -> Outcome<Properties> {
        let [zero, one] = [0.0, 1.0].map(|value| checker.model.graph.constant(value));
        let kind = self.layout.kind;
        let mut read = |name: &str, rule| {
            let &(node, span) = given.get(name)?;
            let is_of_head = self.defaults.get(name).is_some_and(|default| default.1 == span);
            let owner = if is_of_head { format!("`{}`", self.layout.name) } else { owner.into() };
            let affects_stiffness = !matches!(name, "density" | "section_modulus");
            self.guard(node, rule, affects_stiffness, span, &|| format!("`{name}` of {owner}"));
            Some(node)
        };
        let (density, section_modulus) =
            (read("density", Rule::NotNegative), read("section_modulus", Rule::Positive));
        let mut needed = |name: &str, rule| match read(name, rule) {
            Some(node) => Ok(node),
            None => {
                let place = if owner.starts_with('`') {
                    ""
                } else {
                    " here, or for all in the structure's first line"
                };
                refuse(
                    checker,
                    span,
                    format!("{owner} has no `{name}`"),
                    format!("write `{name} = …`{place}"),
                )
            }
        };
        let is_elastic_sheet = !kind.is_skeletal() && kind != Kind::Conduction;
        Ok(Properties {
            modulus: needed(if kind == Kind::Conduction { "conductivity" } else { "E" }, Rule::Positive)?,
            // A bar of no area is a bar that has been taken out.
            section: match (kind.is_skeletal(), bends) {
                (true, false) => needed("area", Rule::NotNegative)?,
                (true, true) => needed("area", Rule::Positive)?,
                (false, _) => needed("thickness", Rule::Positive)?,
            },
            inertia: if bends { needed("inertia", Rule::Positive)? } else { zero },
            poisson: if is_elastic_sheet { needed("poisson", Rule::Poisson)? } else { zero },
            density,
            section_modulus,
            fill: one,
            firmness: one,
        })
    }

    pub fn guard(
        &mut self,
        node: NodeId,
        rule: Rule,
        affects_stiffness: bool,
        span: Span,
        subject: &dyn Fn() -> String,
    ) {
        if self.guarded.insert((node, rule, affects_stiffness)) {
            let guards = if affects_stiffness { &mut self.layout.guards } else { &mut self.other_guards };
            guards.push((node, Guard { rule, subject: subject(), span }));
        }
    }

    fn read_mesh(&mut self, checker: &mut Checker, head: &Written) -> Outcome<()> {
        let order = match head
            .get("nodes")
            .map(|nodes| Ok((checker.whole(nodes, "`nodes`")?, nodes.span)))
            .transpose()?
        {
            None | Some((4, _)) => 1,
            Some((9, _)) if head.get("mesh").is_some() => 2,
            Some((_, span)) => {
                return refuse(
                    checker,
                    span,
                    "an element has 4 nodes, or in a `mesh` 9",
                    "write `nodes = 4` or `nodes = 9`",
                );
            }
        };
        if let Kind::Plate(_) = self.layout.kind {
            self.layout.kind = Kind::Plate(shear(checker, head, order)?);
        }
        let (size, mesh) = match (head.get("size"), head.get("mesh")) {
            (Some(size), Some(mesh)) => (size, mesh),
            (None, None) => return Ok(()),
            (Some(only), _) | (_, Some(only)) => {
                let help = "write both, as in `size = [9, 3], mesh = [6, 6]`";
                return refuse(checker, only.span, "`size` and `mesh` go together", help);
            }
        };
        let sides = pair(checker, size, "size")?;
        let mut cells = [0; 2];
        for (axis, node) in pair(checker, mesh, "mesh")?.into_iter().enumerate() {
            checker.restrict(sides[axis], NO_MEASURE, size.span, "a structure")?;
            let name = self.layout.name.clone();
            self.guard(sides[axis], Rule::Positive, true, size.span, &|| format!("a side of `{name}`"));
            cells[axis] = checker.as_whole(node, mesh.span, "a number of elements")?;
        }
        if cells.iter().any(|&count| count < 1) {
            return refuse(
                checker,
                mesh.span,
                "a mesh has at least one element each way",
                "write it like `mesh = [6, 6]`",
            );
        } else if (order * cells[0] + 1).saturating_mul(order * cells[1] + 1) > MOST_MESH_NODES {
            return too_large(checker, mesh.span);
        }
        let (given, owner) = (self.defaults.clone(), format!("`{}`", self.layout.name));
        let properties = self.properties(checker, &given, (&owner, self.head), false)?;
        self.unbuilt =
            Some((Mesh::new(sides, cells.map(|count| count as usize), order as usize), properties));
        Ok(())
    }
}

/// Reduced shear locks in distorted elements, so it is kept to rectangular meshes.
fn shear(checker: &mut Checker, head: &Written, order: i64) -> Outcome<Shear> {
    let is_meshed = head.get("mesh").is_some();
    let Some(written) = head.get("shear") else {
        return Ok(if is_meshed { Shear::Reduced } else { Shear::Assumed });
    };
    let (message, help) = match checker.word(written, &["reduced", "assumed"], "choice for `shear`")? {
        "reduced" if is_meshed => return Ok(Shear::Reduced),
        "assumed" if order == 1 => return Ok(Shear::Assumed),
        "reduced" => ("reduced shear is too stiff in elements that are not rectangles", "leave out `shear`"),
        _ => ("assumed shear is for elements of four nodes", "leave out `nodes = 9`"),
    };
    refuse(checker, written.span, message, help)
}

pub fn property_names(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Truss => &["E", "area", "density"],
        Kind::Frame => &["E", "area", "density", "inertia", "section_modulus"],
        Kind::Plate(_) | Kind::PlaneStress => &["thickness", "E", "poisson", "density"],
        Kind::Conduction => &["thickness", "conductivity", "density"],
    }
}

/// The arguments of a part.
pub fn arguments<'c>(
    checker: &mut Checker,
    call: &'c Call,
    counts: std::ops::RangeInclusive<usize>,
    names: &[&str],
) -> Outcome<Written<'c>> {
    Written::new(checker, call, counts, names, words::form(PARTS, &call.name.text))
}

/// A number of a structure, which may be a design or a random variable.
pub fn quantity(checker: &mut Checker, written: &Expr) -> Outcome<NodeId> {
    let node = checker.number(written)?;
    checker.restrict(node, NO_MEASURE, written.span, "a structure")?;
    if checker.model.graph.reads(node).nothing()
        && checker.as_constant(node, written.span, "a structure")?.is_infinite()
    {
        return refuse(
            checker,
            written.span,
            "this is infinite",
            "give a finite value; for a rigid support, write `support`",
        );
    }
    Ok(node)
}

/// A whole number from 1 to `most`.
pub fn count(checker: &mut Checker, written: &Expr, what: &str, most: i64) -> Outcome<usize> {
    match checker.whole(written, what)? {
        count if (1..=most).contains(&count) => Ok(count as usize),
        count => refuse(
            checker,
            written.span,
            format!("{what} runs from 1 to {most}, but this is {count}"),
            "counting starts at 1",
        ),
    }
}

fn pair(checker: &mut Checker, written: &Expr, name: &str) -> Outcome<[NodeId; 2]> {
    match checker.numbers(written)? {
        (shape, nodes) if shape == [2] => Ok([nodes[0], nodes[1]]),
        (_, nodes) => {
            let hint = checker.decimal_comma_in(written.span).filter(|_| nodes.len() > 2);
            let help = hint.unwrap_or_else(|| format!("write `{name} = [along x, along y]`"));
            refuse(checker, written.span, format!("`{name}` takes two numbers"), help)
        }
    }
}
