//! The numbers that can be had without an analysis or a program, as Markdown.

use std::sync::Arc;

use crate::check::{Value, element_name};
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{AtMeans, Calls, Model};

const MOST_ELEMENTS: usize = 12;
const DIGITS: usize = 6;

/// The moments and the 5% and 95% fractiles, if a value is a random variable or an array of them.
pub fn moments(model: &Model, value: &Value) -> Option<String> {
    let variable = |item: &Value| match model.graph.node(item.node()?) {
        Node::Leaf(Leaf::Random(index)) => Some(index),
        _ => None,
    };
    let variables: Vec<_> = value.items().iter().take(MOST_ELEMENTS).map(variable).collect::<Option<_>>()?;
    let arguments: Vec<_> =
        variables.iter().flat_map(|&index| model.randoms[index].arguments.clone()).collect();
    if let Some(reason) = why_unknown(model, &arguments) {
        return Some(reason.into());
    }
    let mut table = String::from("| | mean | std | cov | 5% | 95% |\n|---|---|---|---|---|---|\n");
    let design = model.start_design();
    for index in variables {
        let distribution = model.distribution(index, &design).ok()?;
        let (mean, std) = (distribution.mean(), distribution.std());
        let cov = mean.zip(std).map(|(mean, std)| std / mean.abs()).filter(|cov| cov.is_finite());
        let cells = [mean, std, cov, Some(distribution.quantile(0.05)), Some(distribution.quantile(0.95))];
        let cells = cells.map(|cell| cell.map_or("none".into(), |number| digits(number, DIGITS)));
        table += &format!("| `{}` | {} |\n", model.randoms[index].name, cells.join(" | "));
    }
    let heading = circumstances(model, &arguments).map(|place| format!("{place}:\n\n")).unwrap_or_default();
    Some(format!("{heading}{table}{}", left_out(value)))
}

/// A value with each random variable at its mean and each design variable at its start, or why it has none.
pub fn at_means(model: &Arc<Model>, value: &Value) -> Option<String> {
    let items = &value.items()[..value.items().len().min(MOST_ELEMENTS)];
    let nodes: Vec<_> = items.iter().map(Value::node).collect::<Option<_>>()?;
    if let Some(reason) = why_unknown(model, &nodes) {
        return Some(reason.into());
    }
    let design = model.start_design();
    if let Some(variable) = nodes.iter().find_map(|&node| model.variable_without_mean(node, &design)) {
        return Some(format!("It has no value at the means, since `{}` has no mean.", variable.name));
    }
    let mut at_means = AtMeans::new(model, &nodes, &Calls::default());
    let evaluator = at_means.evaluator_at(&design, &[]);
    let shown = |(output, item): (usize, &Value)| match (evaluator.undefined(output), item) {
        (Some(undefined), _) if model.graph.as_constant(nodes[output]).is_none() => {
            format!("undefined: {}, in {}", undefined.cause, model.place(undefined.span))
        }
        (_, Value::Condition(_)) => format!("`{}`", evaluator.value(output) != 0.0),
        _ => format!("`{}`", digits(evaluator.value(output), DIGITS)),
    };
    let cells: Vec<_> = items.iter().enumerate().map(shown).collect();
    let heading = circumstances(model, &nodes).unwrap_or("Value".into());
    if value.shape().is_empty() {
        return Some(format!("{heading}: {}", cells[0]));
    }
    let row = |(at, cell)| format!("- `{}` {cell}\n", element_name("", value.shape(), at));
    Some(format!(
        "{heading}:\n\n{}{}",
        cells.iter().enumerate().map(row).collect::<String>(),
        left_out(value)
    ))
}

fn why_unknown(model: &Model, nodes: &[NodeId]) -> Option<&'static str> {
    let mut all = nodes.to_vec();
    for leaf in model.graph.leaves(nodes) {
        if let Leaf::Random(index) = leaf {
            all.extend(&model.randoms[index].arguments);
        }
    }
    all.iter().map(|&node| model.graph.reads(node)).find_map(|reads| {
        let costly =
            reads.costly.then_some("Its value needs a run of the model, which the editor never starts.");
        costly.or(reads.measure.then_some("Its value needs an analysis, which the editor never starts."))
    })
}

/// "At the means and the start design", as far as the nodes depend on them.
fn circumstances(model: &Model, nodes: &[NodeId]) -> Option<String> {
    let leaves = model.influences(nodes);
    let reads = |is_kind: fn(&Leaf) -> bool, place| leaves.iter().any(is_kind).then_some(place);
    let places = [
        reads(|leaf| matches!(leaf, Leaf::Random(_)), "the means"),
        reads(|leaf| matches!(leaf, Leaf::Design(_)), "the start design"),
        reads(|leaf| matches!(leaf, Leaf::Interval(_)), "the middle of each interval"),
    ];
    let places: Vec<_> = places.into_iter().flatten().collect();
    (!places.is_empty()).then(|| format!("At {}", places.join(" and ")))
}

fn left_out(value: &Value) -> String {
    match value.items().len().saturating_sub(MOST_ELEMENTS) {
        0 => String::new(),
        more => format!("\n… and {more} more"),
    }
}
