//! The value of a bare expression, and the portrait of a random variable.

use std::sync::Arc;

use crate::check::{Value, element_name};
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{Answer, AtMeans, Calls, Model, NoAnswer, Reason};
use crate::probability::Distribution;
use crate::record::{Cell, Section, Table};
use crate::report::{Ink, Style, printable, section_text};
use crate::session::random_variables;

const DIGITS: usize = 10;
const PLOT_ROWS: usize = 6;
const PLOT_COLUMNS: usize = 60;

pub fn value(value: &Value, model: &Arc<Model>, design: &[f64], style: Style) -> Answer<String> {
    if let Value::Object(object) = value {
        return Ok(format!(
            "{}, with {}\n",
            object.description(),
            printable(&object.member_names().join(", "))
        ));
    }
    let nodes = value.nodes();
    let as_variable = |&node: &NodeId| match model.graph.node(node) {
        Node::Leaf(Leaf::Random(index)) => Some(index),
        _ => None,
    };
    let variables: Option<Vec<_>> = nodes.iter().map(as_variable).collect();
    let are_numbers = value.items().iter().all(|item| matches!(item, Value::Number(_)));
    if let Some(variables) = variables.filter(|variables| are_numbers && !variables.is_empty()) {
        return Ok(portrait(model, &variables, design, style));
    }

    if let Some(variable) = nodes.iter().find_map(|&node| model.variable_without_mean(node, design)) {
        let message = format!("this has no value at the means, since `{}` has no mean", variable.name);
        return Err(NoAnswer::new(Reason::ModelError, message));
    }
    let mut at_means = AtMeans::new(model, &nodes, &Calls::default());
    let numbers = at_means.evaluator_at(design, &[]).values();
    if numbers.iter().any(|number| number.is_nan())
        && let Some(fault) = at_means.fault(0..0)
    {
        return Err(fault);
    }
    let is_random = nodes.iter().any(|&node| model.graph.reads(node).random);
    let caveat =
        style.paint(Ink::Faint, if is_random { "  (with random variables at their means)" } else { "" });
    let mut numbers = numbers.into_iter();
    let cells = value.items().iter().map(|item| match item {
        Value::Text(text) => Cell::Text(printable(text)),
        Value::Object(object) => Cell::Text(object.description()),
        Value::Condition(_) => Cell::Text((numbers.next() == Some(1.0)).to_string()),
        _ => numbers.next().map_or(Cell::Empty, Cell::Number),
    });
    Ok(match (value.shape(), cells.collect::<Vec<_>>()) {
        ([], cells) => match &cells[0] {
            Cell::Number(number) => format!("{}{caveat}\n", digits(*number, DIGITS)),
            Cell::Text(text) => format!("{text}{caveat}\n"),
            _ => String::new(),
        },
        (_, cells) if cells.is_empty() => "[]\n".into(),
        (shape, cells) => {
            section_text(&Section::Table(array(shape, cells)), style)
                + &caveat
                + if is_random { "\n" } else { "" }
        }
    })
}

/// A matrix that fits the screen as a grid, and any other array an element a line.
fn array(shape: &[usize], cells: Vec<Cell>) -> Table {
    let rows = match shape {
        &[_, columns @ ..=10] => cells.chunks(columns).map(<[Cell]>::to_vec).collect(),
        _ => cells
            .into_iter()
            .enumerate()
            .map(|(at, cell)| vec![element_name("", shape, at).into(), cell])
            .collect(),
    };
    Table { rows, ..Table::default() }
}

fn portrait(model: &Model, variables: &[usize], design: &[f64], style: Style) -> String {
    let mut table = random_variables(model, variables, design);
    if !table.title.contains(',') {
        table.title.clear();
    }
    let plot = match variables {
        &[index] => {
            model.distribution(index, design).ok().and_then(|distribution| density(&distribution, style))
        }
        _ => None,
    };
    section_text(&Section::Table(table), style) + &plot.unwrap_or_default()
}

fn density(distribution: &Distribution, style: Style) -> Option<String> {
    const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let columns = PLOT_COLUMNS.min(style.width - 4);
    let (lower, upper) = extent(distribution)?;
    let at = |column: usize| lower + (upper - lower) * column as f64 / columns as f64;
    // Each column's probability, which unlike the density is finite at a pole.
    let masses: Vec<_> =
        (0..columns).map(|column| distribution.cdf(at(column + 1)) - distribution.cdf(at(column))).collect();
    let tallest = masses.iter().copied().fold(0.0, f64::max);
    let eighths: Vec<_> =
        masses.iter().map(|mass| (mass / tallest * (8 * PLOT_ROWS) as f64).round() as usize).collect();

    let mut text = String::from("\n");
    for row in (0..PLOT_ROWS).rev() {
        let blocks: String =
            eighths.iter().map(|height| BLOCKS[height.saturating_sub(8 * row).min(8)]).collect();
        text += &format!("  {}\n", style.paint(Ink::Number, blocks.trim_end()));
    }
    // Enough digits to tell the ends apart.
    let count = (lower.abs().max(upper.abs()) / (upper - lower)).log10().max(0.0) as usize + 3;
    let [left, middle, right] = [lower, lower.midpoint(upper), upper].map(|value| digits(value, count));
    let (side, half) = (columns / 3, (columns - 3) / 2);
    let axis = format!("├{}┼{}┤", "─".repeat(half), "─".repeat(columns - 3 - half));
    let centre = columns - 2 * side;
    Some(
        text + &format!(
            "  {}\n  {left:<side$}{middle:^centre$}{right:>side$}\n",
            style.paint(Ink::Faint, &axis)
        ),
    )
}

/// Nearly all of the probability, but not so much of a heavy tail that the body cannot be seen.
fn extent(distribution: &Distribution) -> Option<(f64, f64)> {
    let [lowest, low, high, highest] = [0.001, 0.25, 0.75, 0.999].map(|p| distribution.quantile(p));
    let reach = 5.0 * (high - low);
    let (lower, upper) = (lowest.max(low - reach), highest.min(high + reach));
    let (least, most) = distribution.support();
    let near = 0.1 * (upper - lower);
    let ends =
        (if lower - least < near { least } else { lower }, if most - upper < near { most } else { upper });
    (ends.0 < ends.1 && (ends.1 - ends.0).is_finite()).then_some(ends)
}
