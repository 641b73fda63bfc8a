//! An optimum, a front or a conflict, as an engineer reads it.

use super::fields::bound_reached;
use crate::design::{Design, Optimized, Problem, Standing};
use crate::numerics::special::normal_cdf;
use crate::record::{Axis, Cell, Figure, Mark, Plot, Series, Table};

/// An array with more elements than this is summed up in one row.
const LONGEST_ARRAY: usize = 24;
/// The variables that fit beside the objectives in one row.
const MOST_COLUMNS: usize = 8;

/// A row for each variable, with the first-order optimum beside it if there is another.
pub fn variables(problem: &Problem, title: &str, design: &Design, first_order: Option<&Design>) -> Table {
    let mut table = Table::new(title, &["variable", "value"]);
    table.headings.extend(first_order.map(|_| "first-order".into()).into_iter().chain([String::new()]));
    let designs = || std::iter::once(design).chain(first_order);
    let places: Vec<usize> = (0..design.values.len()).collect();
    let array_of = |j: usize| problem.model.designs[j].name.split('[').next().unwrap_or_default();
    for array in places.chunk_by(|&a, &b| array_of(a) == array_of(b)) {
        if array.len() > LONGEST_ARRAY {
            let values = |design: &Design| array.iter().map(|&j| design.values[j]).collect::<Vec<_>>();
            let range = |design: &Design| {
                let [least, greatest] =
                    [f64::min, f64::max].map(|pick| values(design).into_iter().fold(f64::NAN, pick));
                Cell::range(least, greatest, Cell::Number)
            };
            let mean = crate::digits::digits(values(design).iter().sum::<f64>() / array.len() as f64, 4);
            let on_bounds = array.iter().filter(|&&j| bound_reached(problem, design, j).is_some()).count();
            let remark = format!("{} values, mean {mean}, {on_bounds} at a bound", array.len());
            table.rows.push(
                [array_of(array[0]).into()]
                    .into_iter()
                    .chain(designs().map(range))
                    .chain([remark.into()])
                    .collect(),
            );
            continue;
        }
        for &j in array {
            let variable = &problem.model.designs[j];
            let remark = match bound_reached(problem, design, j) {
                Some(side) => format!("at its {side} bound").into(),
                None if variable.fixed => "fixed".into(),
                None => Cell::Empty,
            };
            let values = designs().map(|design| Cell::Number(design.values[j]));
            table
                .rows
                .push([variable.name.as_str().into()].into_iter().chain(values).chain([remark]).collect());
        }
    }
    without_empty_columns(table)
}

/// If there are many, those that are missed or active come first.
pub fn requirements(problem: &Problem, design: &Design) -> Table {
    let mut table =
        Table::new("", &["requirement", "value", "target", "beta", "pf", "cov", "state", "price"]);
    let mut rows: Vec<(usize, &Standing)> = design.requirements.iter().enumerate().collect();
    if rows.len() > 12 {
        rows.sort_by_key(|(_, standing)| (standing.is_satisfied, !standing.is_active));
    }
    for (place, standing) in rows {
        let mut row = vec![problem.demands[place].requirement.text.as_str().into()];
        let target_is_written =
            |text: &str| text.rsplit('=').next().is_some_and(|right| right.trim().parse::<f64>().is_ok());
        let is_written = target_is_written(&problem.demands[place].requirement.text);
        let target = if is_written { Cell::Empty } else { Cell::Number(standing.sides[1]) };
        row.extend(match standing.indices {
            Some([index, _]) => {
                [Cell::Empty, target, Cell::Index(index), Cell::Probability(normal_cdf(-index))]
            }
            None => [Cell::Number(standing.sides[0]), target, Cell::Empty, Cell::Empty],
        });
        row.push(standing.cov.filter(|&cov| cov > 1e-6).map_or(Cell::Empty, Cell::Share));
        row.push(match (standing.is_satisfied, standing.is_active) {
            (false, _) => "missed".into(),
            (true, true) => "active".into(),
            (true, false) => "met".into(),
        });
        row.push(
            standing
                .price
                .filter(|_| standing.is_active)
                .map_or(Cell::Empty, |price| Cell::Number(rounded(price))),
        );
        table.rows.push(row);
    }
    without_empty_columns(table)
}

/// A row for each design: its objectives, and its variables if they are few or `is_whole`.
pub fn designs(problem: &Problem, title: &str, designs: &[Design], is_whole: bool) -> Table {
    let model = &problem.model;
    let shown = if is_whole || model.designs.len() <= MOST_COLUMNS { model.designs.len() } else { 0 };
    let names = model.objectives.iter().map(|objective| objective.name.as_str());
    let mut table = Table::new(
        title,
        &names
            .chain(model.designs[..shown].iter().map(|variable| variable.name.as_str()))
            .collect::<Vec<_>>(),
    );
    for design in designs {
        let numbers = design.objectives[..model.objectives.len()].iter().chain(&design.values[..shown]);
        table.rows.push(numbers.copied().map(Cell::Number).collect());
    }
    table
}

/// Each further objective against the first.
pub fn front_figures(problem: &Problem, designs: &[Design]) -> Vec<Figure> {
    let axis = |aim: usize| {
        let values = || designs.iter().map(move |design| design.objectives[aim]);
        let is_wide = values().all(|value| value > 0.0)
            && values().fold(0.0, f64::max) > 300.0 * values().fold(f64::INFINITY, f64::min);
        Axis { label: problem.model.objectives[aim].name.clone(), logarithmic: is_wide }
    };
    let figure = |aim: usize| {
        let points = designs.iter().map(|design| [design.objectives[0], design.objectives[aim]]).collect();
        let series = vec![Series::new("", Mark::Points(points))];
        Figure::Plot(Plot {
            title: "Pareto front".into(),
            x: axis(0),
            y: axis(aim),
            equal_scales: false,
            series,
        })
    };
    (1..problem.model.objectives.len()).map(figure).collect()
}

/// The objective by step, and the margin of the tightest index.
pub fn history_figures(problem: &Problem, history: &[[f64; 2]]) -> Vec<Figure> {
    let aim = &problem.aims[0];
    let objective =
        if aim.is_index() { format!("beta, for {}", aim.objective.name) } else { aim.objective.name.clone() };
    let figure = |(column, (title, label)): (usize, (&str, String))| {
        let points: Vec<_> =
            history.iter().enumerate().map(|(step, row)| [step as f64, row[column]]).collect();
        let is_worth_showing = points.iter().filter(|point| point[1].is_finite()).count() > 2;
        let target = (column == 1)
            .then(|| Series::new("", Mark::Guide(vec![[0.0, 0.0], [points.len() as f64 - 1.0, 0.0]])));
        let series = target.into_iter().chain([Series::new("", Mark::Line(points))]).collect();
        let plot = Plot {
            title: title.into(),
            x: Axis::linear("step"),
            y: Axis::linear(label),
            equal_scales: false,
            series,
        };
        is_worth_showing.then_some(Figure::Plot(plot))
    };
    let panels = [
        ("Objective during the search", objective),
        ("Tightest requirement during the search", "beta less its target".into()),
    ];
    panels.into_iter().enumerate().filter_map(figure).collect()
}

/// The index that each requirement on a probability reaches, beside its target.
pub fn index_figure(problem: &Problem, optimized: &Optimized) -> Option<Figure> {
    let row = |(place, standing): (usize, &Standing)| {
        let [index, target] =
            standing.indices.filter(|[index, target]| *index < 3.0 * target.abs().max(3.0))?;
        Some((problem.demands[place].requirement.text.clone(), vec![index, target]))
    };
    let rows: Vec<_> =
        optimized.designs[0].requirements.iter().enumerate().filter_map(row).take(LONGEST_ARRAY).collect();
    let series = vec!["reached".into(), "target".into()];
    (rows.len() > 1).then(|| Figure::Bars {
        title: "Reliability at the optimum".into(),
        axis: "beta".into(),
        series,
        rows,
    })
}

/// A multiplier is good to a few digits only.
fn rounded(price: f64) -> f64 {
    format!("{price:.3e}").parse().unwrap_or(price)
}

fn without_empty_columns(mut table: Table) -> Table {
    for column in (0..table.headings.len()).rev() {
        if table.rows.iter().all(|row| row[column] == Cell::Empty) {
            table.headings.remove(column);
            table.rows.iter_mut().for_each(|row| drop(row.remove(column)));
        }
    }
    table
}
