//! The `solve` statement: its unknowns, their equations, and the disciplines that group them.

use std::ops::Range;

use crate::check::checker::Slot;
use crate::check::value::shape_description;
use crate::check::{Checker, Outcome, Reported, Value, element_name, external};
use crate::diagnostic::Diagnostic;
use crate::graph::implicit::{Coupled, Discipline, Unknown};
use crate::graph::{Leaf, Node, NodeId};
use crate::model::Model;
use crate::span::Span;
use crate::syntax::tree::{self, Block, Declared, Equation, External, SolveEntry};

/// Newton's method factors a dense matrix of this size at every step.
const MOST_UNKNOWNS: usize = 2000;

pub fn solve(checker: &mut Checker, block: &Block<SolveEntry>, span: Span) -> Outcome<()> {
    let mut system = System::default();
    let outcome = system.expand(checker, block, span);
    // Inside the block its names stood for the unknowns, and from here on they stand for the solution.
    system.arrays.iter().for_each(|array| drop(checker.globals.remove(&array.name)));
    let solution = outcome?;
    for array in system.arrays {
        checker.declare(&array.name, Value::of_nodes(array.shape, &solution[array.unknowns]));
    }
    Ok(())
}

/// One declared name, and its places among the unknowns.
struct Declaration {
    name: String,
    shape: Vec<usize>,
    unknowns: Range<usize>,
}

#[derive(Default)]
struct System {
    arrays: Vec<Declaration>,
    unknowns: Vec<Unknown>,
    disciplines: Vec<Discipline>,
    /// How many of the declarations have their equations.
    defined: usize,
}

impl System {
    fn expand(
        &mut self,
        checker: &mut Checker,
        block: &Block<SolveEntry>,
        span: Span,
    ) -> Outcome<Vec<NodeId>> {
        refuse_loose_entries(checker, block)?;
        self.declare_block(checker, block, span)?;
        for array in &self.arrays {
            let leaves: Vec<_> =
                self.unknowns[array.unknowns.clone()].iter().map(|unknown| unknown.leaf).collect();
            checker.declare(&array.name, Value::of_nodes(array.shape.clone(), &leaves));
        }
        self.define_block(checker, block)?;
        let count = self.unknowns.len();
        if count == 0 {
            return Ok(Vec::new());
        }
        checker.spend(count * count, span)?;
        let (unknowns, disciplines) =
            (std::mem::take(&mut self.unknowns), std::mem::take(&mut self.disciplines));
        let model = &checker.model;
        let (operator, arguments) =
            Coupled::new(&model.graph, unknowns, disciplines, &|nodes| nominal(model, nodes));
        Ok(checker.model.graph.call(operator, &arguments, span).to_vec())
    }

    fn declare_block(&mut self, checker: &mut Checker, block: &Block<SolveEntry>, span: Span) -> Outcome<()> {
        if !block.broken.is_empty() {
            return Err(Reported);
        }
        if block.entries.is_empty() {
            let error = Diagnostic::error("bad_solve", span, "there are no equations between these braces");
            return checker.fail(error.with_help("write one a line, as in `y = cos(y) start 0.5`"));
        }
        for entry in &block.entries {
            match entry {
                SolveEntry::Equation(equation) => {
                    self.declare(checker, &equation.declared, equation.start.as_ref())?
                }
                SolveEntry::External(program) => {
                    program.outputs.iter().try_for_each(|output| self.declare(checker, output, None))?
                }
                SolveEntry::Discipline(discipline) => {
                    let first = self.unknowns.len();
                    self.declare_block(checker, &discipline.body, discipline.span)?;
                    self.add_discipline(checker, discipline, first..self.unknowns.len())?;
                }
            }
        }
        Ok(())
    }

    /// A name without indices takes the shape of its start.
    fn declare(
        &mut self,
        checker: &mut Checker,
        declared: &Declared,
        start: Option<&tree::Expr>,
    ) -> Outcome<()> {
        let name = &declared.name.text;
        checker.spend_on_scan(self.arrays.len(), declared.span)?;
        // The walk over names has reported a second declaration.
        if checker.is_declared(name) || self.arrays.iter().any(|array| array.name == *name) {
            return Err(Reported);
        }
        let (mut shape, mut starts) = (checker.declared_shape(declared)?, Vec::new());
        match start {
            Some(start) if declared.indices.is_empty() => (shape, starts) = checker.numbers(start)?,
            Some(start) => checker.for_each_element(declared, &shape, &mut |checker, _| {
                starts.push(checker.number(start)?);
                Ok(())
            })?,
            None => starts.resize(shape.iter().product(), checker.model.graph.constant(1.0)),
        }
        let first = self.unknowns.len();
        if first + starts.len() > MOST_UNKNOWNS {
            let message =
                format!("this makes {} unknowns, and the limit is {MOST_UNKNOWNS}", first + starts.len());
            let help = "keep in `solve` only what is fed back, and work out the rest with `fn` or `linsolve`";
            return checker.fail(Diagnostic::error("too_large", declared.span, message).with_help(help));
        }
        for (offset, start) in starts.into_iter().enumerate() {
            let (name, (_, leaf)) = (element_name(name, &shape, offset), checker.new_bound_leaf());
            self.unknowns.push(Unknown { name, leaf, equation: leaf, start });
        }
        self.arrays.push(Declaration { name: name.clone(), shape, unknowns: first..self.unknowns.len() });
        Ok(())
    }

    fn add_discipline(
        &mut self,
        checker: &mut Checker,
        written: &tree::Discipline,
        unknowns: Range<usize>,
    ) -> Outcome<()> {
        let name = &written.head.name;
        checker.spend_on_scan(checker.model.graph.node_count() + self.disciplines.len(), name.span)?;
        let of_this_block = self.disciplines.iter();
        let earlier =
            Coupled::all_in(&checker.model.graph).flat_map(|system| &system.disciplines).chain(of_this_block);
        if earlier.map(|discipline| &discipline.name).any(|known| *known == name.text) {
            let message = format!("there is already a discipline called `{}`", name.text);
            return checker.fail(
                Diagnostic::error("duplicate_name", name.span, message).with_help("give each its own name"),
            );
        }
        let arguments = checker.plain_arguments(&written.head)?;
        let mut controls = Vec::new();
        for (value, place) in checker.spread(&arguments)? {
            let Some(Node::Leaf(leaf @ (Leaf::Design(_) | Leaf::Random(_)))) =
                value.node().map(|node| checker.model.graph.node(node))
            else {
                let message = format!("`{}` is not a design or a random variable", checker.quote(place.span));
                let help = "list the variables that this discipline may vary on its own; its equations may read any other name";
                return checker.fail(Diagnostic::error("bad_solve", place.span, message).with_help(help));
            };
            controls.push(leaf);
        }
        controls.sort_unstable();
        controls.dedup();
        self.disciplines.push(Discipline {
            name: name.text.clone(),
            unknowns,
            controls,
            calls: Default::default(),
        });
        Ok(())
    }

    /// Goes on after a faulty equation, so that each gets its own error.
    fn define_block(&mut self, checker: &mut Checker, block: &Block<SolveEntry>) -> Outcome<()> {
        let mut outcome = Ok(());
        for entry in &block.entries {
            outcome = outcome.and(match entry {
                SolveEntry::Equation(equation) => self.define(checker, equation),
                SolveEntry::External(program) => self.define_by_program(checker, program),
                SolveEntry::Discipline(discipline) => self.define_block(checker, &discipline.body),
            });
        }
        outcome
    }

    fn define(&mut self, checker: &mut Checker, equation: &Equation) -> Outcome<()> {
        self.defined += 1;
        let array = &self.arrays[self.defined - 1];
        let unknowns = &mut self.unknowns[array.unknowns.clone()];
        if !equation.declared.indices.is_empty() {
            return checker.for_each_element(&equation.declared, &array.shape, &mut |checker, offset| {
                unknowns[offset].equation = checker.number(&equation.value)?;
                Ok(())
            });
        }
        let (shape, nodes) = checker.numbers(&equation.value)?;
        if shape != array.shape {
            let (name, own, other) =
                (&array.name, shape_description(&array.shape), shape_description(&shape));
            let message = format!("`{name}` is {own}, but its equation gives {other}");
            let help =
                format!("give it indices, as in `{name}[i in 1..3] = …`, or a `start` of the same shape");
            return checker
                .fail(Diagnostic::error("wrong_shape", equation.value.span, message).with_help(help));
        }
        unknowns.iter_mut().zip(nodes).for_each(|(unknown, node)| unknown.equation = node);
        Ok(())
    }

    /// The program declares its outputs as it does outside `solve`, and those become the unknowns' equations.
    fn define_by_program(&mut self, checker: &mut Checker, program: &External) -> Outcome<()> {
        let arrays = &self.arrays[self.defined..][..program.outputs.len()];
        self.defined += arrays.len();
        let slots: Vec<_> = arrays.iter().map(|array| checker.globals.remove(&array.name)).collect();
        let outcome = external::external(checker, program);
        for (array, slot) in arrays.iter().zip(slots) {
            if let Some(Slot::Ready(outputs)) =
                checker.globals.insert(array.name.clone(), slot.unwrap_or(Slot::Failed))
            {
                let unknowns = self.unknowns[array.unknowns.clone()].iter_mut();
                unknowns.zip(outputs.nodes()).for_each(|(unknown, node)| unknown.equation = node);
            }
        }
        outcome
    }
}

fn refuse_loose_entries(checker: &mut Checker, block: &Block<SolveEntry>) -> Outcome<()> {
    let loose = block.entries.iter().find_map(|entry| match entry {
        SolveEntry::Equation(equation) => Some(equation.span),
        SolveEntry::External(program) => Some(program.head.span),
        SolveEntry::Discipline(_) => None,
    });
    match loose {
        Some(span) if block.entries.iter().any(|entry| matches!(entry, SolveEntry::Discipline(_))) => {
            let error = Diagnostic::error(
                "bad_solve",
                span,
                "this belongs to no discipline, though the other equations do",
            );
            checker.fail(error.with_help("move it into one of the disciplines, or give it one of its own"))
        }
        _ => Ok(()),
    }
}

/// The values of nodes at the start design, with each random variable at its mean or, lacking one, its median.
fn nominal(model: &Model, nodes: &[NodeId]) -> Option<Vec<f64>> {
    if nodes.iter().any(|&node| model.graph.reads(node).costly) {
        return None;
    }
    let design = model.complete(&model.start_design());
    let value = |leaf| match leaf {
        Leaf::Design(index) => design[index],
        Leaf::Interval(index) => design[model.designs.len() + index],
        Leaf::Random(index) => model
            .distribution(index, &design)
            .map_or(f64::NAN, |law| law.mean().unwrap_or_else(|| law.quantile(0.5))),
        _ => f64::NAN,
    };
    model.graph.evaluate(nodes, &value).ok()
}
