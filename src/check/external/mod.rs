//! The `external` statement. It reads templates and looks for files, but starts nothing.

mod files;
mod readers;
mod scales;
mod settings;

use std::collections::HashMap;
use std::sync::Arc;

pub use settings::SETTINGS;

use super::{Checker, Outcome, Reported, Value, element_name, unknown};
use crate::diagnostic::Diagnostic;
use crate::external::{self, Port, Program, Reader};
use crate::graph::NodeId;
use crate::span::Span;
use crate::syntax::tree::{Argument, Call, External};

pub fn external(checker: &mut Checker, written: &External) -> Outcome<()> {
    let head = &written.head;
    if !checker.settings.allow_external {
        let message = format!(
            "`{}` is an outside program, and none is started without `--allow-external`",
            head.name.text
        );
        let help = "if you trust the script and its programs, add `--allow-external` to the command";
        checker.report(Diagnostic::error("external_not_allowed", head.name.span, message).with_help(help));
    }
    if !written.body.broken.is_empty() {
        return Err(Reported);
    }
    let (inputs, nodes) = inputs(checker, head)?;
    let mut program = Program { name: head.name.text.clone(), inputs, ..Program::default() };
    for output in &written.outputs {
        let shape = checker.declared_shape(output)?;
        program.outputs.push((port(&output.name.text, shape), Reader::default()));
    }
    refuse_namesake(checker, head)?;
    settings::apply(checker, written, &mut program)?;
    program.scales = scales::of_inputs(checker, &nodes, head.span)?;
    program.catalogues = scales::catalogues(&checker.model, &nodes);

    let ports: Vec<_> = program.outputs.iter().map(|(port, _)| port.clone()).collect();
    let operator = Arc::new(external::External::new(program, checker.settings.host.clone()));
    let outputs = checker.model.graph.call(operator, &nodes, head.span);
    let mut rest = &outputs[..];
    for port in ports {
        let (own, others) = rest.split_at(port.elements.len());
        checker.declare(&port.name, Value::of_nodes(port.shape, own));
        rest = others;
    }
    Ok(())
}

fn port(name: &str, shape: Vec<usize>) -> Port {
    let elements = (0..shape.iter().product()).map(|offset| element_name(name, &shape, offset)).collect();
    Port { name: name.into(), shape, elements }
}

fn refuse<T>(checker: &mut Checker, span: Span, message: impl Into<String>, help: &str) -> Outcome<T> {
    checker.fail(Diagnostic::error("bad_external", span, message).with_help(help))
}

/// Each is a name, or `name = expression`.
fn inputs(checker: &mut Checker, head: &Call) -> Outcome<(Vec<Port>, Vec<NodeId>)> {
    let (mut ports, mut nodes, mut places) = (Vec::new(), Vec::new(), HashMap::new());
    for argument in &head.arguments {
        let (name, value) = match argument {
            Argument::Value(value) if let Some(name) = value.as_name() => (name, value),
            Argument::Named(name, value) => (name.text.as_str(), value),
            _ => {
                let help = format!("give it one, as in `x = {}`", checker.quote(argument.span()));
                return refuse(checker, argument.span(), "the program needs a name for this input", &help);
            }
        };
        if let Some(first) = places.insert(name, argument.span()) {
            return checker.fail(unknown::given_twice(name, argument.span(), first));
        }
        let (shape, own) = checker.numbers(value)?;
        for &node in &own {
            let allowed = crate::graph::Reads { bound: true, ..super::expect::NO_MEASURE };
            checker.restrict(node, allowed, value.span, "an input of a program")?;
        }
        ports.push(port(name, shape));
        nodes.extend(own);
    }
    Ok((ports, nodes))
}

/// Messages, counts and the store go by a program's name.
fn refuse_namesake(checker: &mut Checker, head: &Call) -> Outcome<()> {
    let name = &head.name;
    let first = checker.cached(format!("program {}", name.text), |_| Ok(name.span))?;
    if *first == name.span {
        return Ok(());
    }
    let error = Diagnostic::error(
        "duplicate_name",
        name.span,
        format!("there is already a program called `{}`", name.text),
    );
    checker.fail(error.with_label(*first, "first declared here").with_help("give each its own name"))
}
