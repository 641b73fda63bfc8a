//! What follows the name of a structure and a dot.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::actions::{has_no_rotation, needs_density};
use super::draft::{count, quantity};
use super::places::{self, Numbers};
use super::words::{self, RESPONSES};
use super::{STEPS_FOR_A_FREEDOM, Written, known_word, refuse, sheet, too_large};
use crate::check::{Checker, Object, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::span::Span;
use crate::structures::{Component, Expected, Kind, Layout, Reader, Sheet, Structure};
use crate::syntax::tree::{Call, Expr, Name};

const HIGHEST_MODE: i64 = 20;

/// The responses that are written with arguments.
const METHODS: [&str; 9] = [
    "displacement",
    "temperature",
    "reaction",
    "moment",
    "shear",
    "deflection",
    "frequency",
    "buckling",
    "case",
];

#[derive(Debug)]
pub struct Declared {
    structure: Arc<Structure>,
    numbers: Arc<Numbers>,
    pinned_joints: Arc<[bool]>,
    /// Empty if the loads have no cases, and in each of the cases themselves.
    cases: Vec<(i64, Arc<Declared>)>,
    reader: Mutex<Reader>,
    /// By name and mode, so that a loop over the elements of a response makes it once.
    made: Mutex<HashMap<(String, usize), Value>>,
}

impl Declared {
    /// Also lists it in the model, under each of its load cases.
    pub fn new(checker: &mut Checker, structure: Structure, numbers: Numbers) -> Outcome<Self> {
        let expected = *checker.cached("responses".into(), |checker| Ok(expected(checker.source)))?;
        let (numbers, pinned_joints) =
            (Arc::new(numbers), Arc::<[bool]>::from(structure.layout.pinned_joints()));
        let declare = |structure: Structure, cases| {
            let structure = Arc::new(structure);
            let (reader, made) = (Mutex::new(Reader::new(structure.clone(), expected)), Mutex::default());
            Self {
                structure,
                numbers: numbers.clone(),
                pinned_joints: pinned_joints.clone(),
                cases,
                reader,
                made,
            }
        };
        let under = |case| (case, Arc::new(declare(structure.under(case), Vec::new())));
        let cases: Vec<_> = structure.layout.cases().into_iter().map(under).collect();
        let declared = declare(structure, cases);
        let listed = declared
            .cases
            .iter()
            .map(|(_, case)| &**case)
            .chain(declared.cases.is_empty().then_some(&declared));
        checker.model.structures.extend(listed.map(|listed| listed.structure.clone()));
        Ok(declared)
    }

    /// The structure, if it is clear which loads act on it.
    pub fn loaded(&self, checker: &mut Checker, span: Span) -> Outcome<&Structure> {
        let Some((_, first)) = self.cases.first() else { return Ok(&self.structure) };
        let message = format!("`{}` has load cases, so this depends on which is meant", self.layout().name);
        refuse(checker, span, message, format!("name one, as in `{}`", first.structure.name()))
    }

    fn layout(&self) -> &Layout {
        &self.structure.layout
    }

    /// Puts responses to the loads into the graph.
    fn read<T>(
        &self,
        checker: &mut Checker,
        span: Span,
        task: impl FnOnce(&mut Reader, &Sheet) -> T,
    ) -> Outcome<T> {
        self.loaded(checker, span)?;
        let mut reader = locked(&self.reader);
        let before = reader.known_count();
        let result = task(&mut reader, &sheet(checker, span));
        if reader.known_count() > before {
            checker.spend(4 * (self.structure.equation_count() + self.layout().loads.len()), span)?;
        }
        Ok(result)
    }

    fn once(&self, name: &str, mode: usize, make: impl FnOnce() -> Outcome<Value>) -> Outcome<Value> {
        let key = (name.to_owned(), mode);
        let known = locked(&self.made).get(&key).cloned();
        known.map_or_else(|| make().inspect(|value| drop(locked(&self.made).insert(key, value.clone()))), Ok)
    }

    fn whole_response(&self, checker: &mut Checker, name: &str, span: Span) -> Outcome<Value> {
        let layout = self.layout();
        checker.spend(10 * layout.elements.len(), span)?;
        let nodes: Vec<_> = match name {
            "volume" => return Ok(Value::Number(layout.volume(&sheet(checker, span)))),
            "mass" if !layout.has_density() => return needs_density(checker, span, name),
            "mass" => return Ok(Value::Number(layout.mass(&sheet(checker, span)))),
            "compliance" => return self.read(checker, span, Reader::compliance).map(Value::Number),
            "fill" => layout.elements.iter().map(|element| element.properties.fill).collect(),
            "length" => {
                layout.elements.iter().map(|element| layout.extent(&sheet(checker, span), element)).collect()
            }
            _ => {
                let each = |reader: &mut Reader, sheet: &Sheet| -> Option<Vec<_>> {
                    (0..layout.elements.len())
                        .map(|element| of_element(reader, sheet, name, element))
                        .collect()
                };
                let Some(nodes) = self.read(checker, span, each)? else {
                    let help = "give each beam a `section_modulus`, or work from `force` and `peak_moment`";
                    return refuse(checker, span, "the stress in a beam needs its section modulus", help);
                };
                nodes
            }
        };
        let Some(mesh) = &layout.mesh else { return Ok(Value::of_nodes(vec![nodes.len()], &nodes)) };
        let none = checker.model.graph.constant(0.0);
        let by_cell: Vec<_> =
            mesh.elements.iter().map(|element| element.map_or(none, |index| nodes[index])).collect();
        Ok(Value::of_nodes(mesh.cells.to_vec(), &by_cell))
    }

    /// `displacement`, `temperature` or `reaction`.
    fn at_place(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        let layout = self.layout();
        let written = arguments(checker, call, if layout.kind == Kind::Conduction { 1 } else { 2 })?;
        let shares = places::place(checker, layout, &self.numbers, written[0])?;
        let nodes: Vec<_> = shares.into_iter().map(|(node, _)| node).collect();
        let direction = written.get(1).map_or(Ok(0), |word| places::direction(checker, layout, word))?;
        if let Some(&node) = nodes.iter().find(|&&node| direction == 2 && self.pinned_joints[node]) {
            return has_no_rotation(checker, call.span, &layout.nodes[node].label.to_string());
        }
        if call.name.text != "reaction" {
            let values = self
                .read(checker, call.span, |reader, sheet| reader.displacements(sheet, &nodes, direction))?;
            return Ok(Value::one_or_array(&values));
        }
        let held: BTreeSet<_> =
            nodes.into_iter().filter(|&node| layout.supports.contains_key(&(node, direction))).collect();
        if held.is_empty() {
            let message = format!("no support holds this place in {}", layout.directions()[direction]);
            return refuse(
                checker,
                call.span,
                message,
                "a spring's force is its stiffness times the displacement",
            );
        }
        let total = |reader: &mut Reader, sheet: &Sheet| {
            sheet.sum(held.iter().map(|&node| reader.reaction(sheet, node, direction)))
        };
        self.read(checker, call.span, total).map(Value::Number)
    }

    /// `moment`, `shear` or `deflection`.
    fn along_member(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        let written = arguments(checker, call, 2)?;
        let (members, fraction) =
            (places::members(checker, self.layout(), written[0])?, quantity(checker, written[1])?);
        if checker.model.graph.as_constant(fraction).is_some_and(|fraction| !(0.0..=1.0).contains(&fraction))
        {
            let help = "give a share of the length: 0 at the member's first node and 1 at its second";
            return refuse(checker, written[1].span, "a fraction runs from 0 to 1", help);
        }
        let response = match call.name.text.as_str() {
            "moment" => Reader::moment,
            "shear" => Reader::shear,
            _ => Reader::deflection,
        };
        let each = |reader: &mut Reader, sheet: &Sheet| {
            members.iter().map(|&member| response(reader, sheet, member, fraction)).collect::<Vec<_>>()
        };
        Ok(Value::one_or_array(&self.read(checker, call.span, each)?))
    }

    /// `frequency` or `buckling`.
    fn eigenvalue(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        let (name, span, layout) = (call.name.text.as_str(), call.span, self.layout());
        let written = arguments(checker, call, 1)?[0];
        let mode = count(checker, written, "the number of a mode", HIGHEST_MODE)?;
        self.once(name, mode, || {
            let pieces = if layout.kind == Kind::Frame { layout.divisions_for(mode) } else { 1 };
            checker.spend(3 * STEPS_FOR_A_FREEDOM * pieces * layout.elements.len(), span)?;
            let node = match name {
                "buckling" => self.read(checker, span, |reader, sheet| reader.buckling(sheet, mode))?,
                _ if !layout.has_density() => return needs_density(checker, span, name),
                _ => locked(&self.reader).frequency(&sheet(checker, span), mode),
            };
            node.map_or_else(|| too_large(checker, span), |node| Ok(Value::Number(node)))
        })
    }

    fn case(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        let written = arguments(checker, call, 1)?[0];
        let number = places::case(checker, written)?;
        match self.cases.iter().find(|(case, _)| *case == number) {
            Some((_, case)) => Ok(Value::Object(case.clone())),
            None => {
                let message = format!("`{}` has no load case {number}", self.structure.name());
                refuse(checker, written.span, message, format!("a load joins a case by `case = {number}`"))
            }
        }
    }
}

impl Object for Declared {
    fn description(&self) -> String {
        words::description(self.layout().kind).into()
    }

    fn member_names(&self) -> Vec<String> {
        words::names_for(RESPONSES, false, self.layout().kind).into_iter().map(String::from).collect()
    }

    fn member(&self, checker: &mut Checker, name: &Name) -> Outcome<Value> {
        known_word(checker, name, false, self.layout().kind)?;
        if METHODS.contains(&name.text.as_str()) {
            return miswritten(checker, name, "needs arguments");
        }
        self.once(&name.text, 0, || self.whole_response(checker, &name.text, name.span))
    }

    fn method(&self, checker: &mut Checker, call: &Call) -> Outcome<Value> {
        known_word(checker, &call.name, false, self.layout().kind)?;
        match call.name.text.as_str() {
            "displacement" | "temperature" | "reaction" => self.at_place(checker, call),
            "moment" | "shear" | "deflection" => self.along_member(checker, call),
            "frequency" | "buckling" => self.eigenvalue(checker, call),
            "case" => self.case(checker, call),
            _ => miswritten(checker, &call.name, "takes no arguments"),
        }
    }
}

/// The kinds of response that the script may ask of any of its structures.
fn expected(source: &str) -> Expected {
    let mentions = |names: &[&str]| names.iter().any(|name| source.contains(&format!(".{name}")));
    let of_elements = ["force", "stress", "moment", "shear", "deflection", "peak_moment", "flux", "buckling"];
    Expected {
        displacements: mentions(&["displacement", "temperature", "deflection"]),
        reactions: mentions(&["reaction"]),
        element_results: mentions(&of_elements),
        compliance: mentions(&["compliance"]),
    }
}

fn of_element(reader: &mut Reader, sheet: &Sheet, name: &str, element: usize) -> Option<NodeId> {
    Some(match name.rsplit('_').next() {
        Some("stress") => reader.stress(sheet, element)?,
        Some("force") => reader.force(sheet, element),
        Some("x") => reader.component(sheet, element, Component::X),
        Some("y") => reader.component(sheet, element, Component::Y),
        Some("xy") => reader.component(sheet, element, Component::Xy),
        _ => reader.peak_moment(sheet, element),
    })
}

fn arguments<'c>(checker: &mut Checker, call: &'c Call, count: usize) -> Outcome<Vec<&'c Expr>> {
    Ok(Written::new(checker, call, count..=count, &[], words::form(RESPONSES, &call.name.text))?.leading)
}

fn miswritten(checker: &mut Checker, name: &Name, fault: &str) -> Outcome<Value> {
    let error = Diagnostic::error("wrong_arguments", name.span, format!("`{}` {fault}", name.text));
    checker.fail(error.with_help(format!("write it like `{}`", words::form(RESPONSES, &name.text))))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
