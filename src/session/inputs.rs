//! What a script declares, as tables for whoever checks the calculation.

use super::Standing;
use crate::check::{Checked, SymbolKind, element_name};
use crate::diagnostic::excerpt;
use crate::digits::digits;
use crate::model::{CorrelationKind, DesignVariable, Domain, Fitted, Model};
use crate::probability::Law;
use crate::record::{Cell, Table};

/// More elements of an array than this, with one range and one start, share a row.
const MOST_ALIKE: usize = 12;

pub fn tables(checked: &Checked, standing: &Standing) -> Vec<Table> {
    let model = &checked.model;
    let design: Vec<_> =
        model.designs.iter().map(|variable| standing.value(variable).unwrap_or(variable.start)).collect();
    // The points of a field all have one distribution, and its terms are standard normal.
    let is_repeat = |index: &usize| {
        model.fields.iter().any(|field| (field.points.start + 1..field.terms.end).contains(index))
    };
    let all: Vec<_> = (0..model.randoms.len()).filter(|index| !is_repeat(index)).collect();
    let mut tables =
        vec![constants(checked), designs(model), randoms(model, &all, &design), dependence(model, &design)];
    tables.extend([fits(model), fields(model)]);
    tables.retain(|table| !table.rows.is_empty());
    tables
}

fn constants(checked: &Checked) -> Table {
    let mut table = Table::new("Constants", &["name", "value"]);
    for symbol in checked.symbols.declared.iter().filter(|symbol| symbol.kind == SymbolKind::Constant) {
        let Some(value) = &symbol.value else { continue };
        for (offset, item) in value.items().iter().enumerate() {
            if let Some(number) = item.node().and_then(|node| checked.model.graph.as_constant(node)) {
                table.rows.push(vec![
                    element_name(&symbol.name, value.shape(), offset).into(),
                    Cell::Number(number),
                ]);
            }
        }
    }
    let ranges = checked.model.intervals.iter();
    table.rows.extend(
        ranges.map(|range| {
            vec![range.name.as_str().into(), Cell::range(range.lower, range.upper, Cell::Number)]
        }),
    );
    table
}

fn designs(model: &Model) -> Table {
    let mut table = Table::new("Design variables", &["name", "may be", "start"]);
    let are_alike = |a: &DesignVariable, b: &DesignVariable| {
        a.name.split('[').next() == b.name.split('[').next()
            && (&a.domain, a.start, a.fixed) == (&b.domain, b.start, b.fixed)
    };
    // The thousands of densities of a topology would bury all that follows them.
    let rows = model
        .designs
        .chunk_by(are_alike)
        .flat_map(|run| run.chunks(if run.len() > MOST_ALIKE { run.len() } else { 1 }));
    for run in rows {
        let variable = &run[0];
        let name = match run {
            [first, .., last] => format!("{} to {}", first.name, last.name),
            _ => variable.name.clone(),
        };
        let (lower, upper) = variable.domain.bounds();
        let range = format!("{} to {}", digits(lower, 6), digits(upper, 6));
        let domain = match &variable.domain {
            _ if variable.fixed => "fixed".into(),
            Domain::Continuous { .. } => range,
            Domain::Integer { .. } => format!("{range}, whole"),
            Domain::Catalogue(entries) => {
                entries.iter().map(|&entry| digits(entry, 6)).collect::<Vec<_>>().join(", ")
            }
        };
        table.rows.push(vec![name.into(), domain.into(), Cell::Number(variable.start)]);
    }
    table
}

/// The moments and fractiles of the random variables with these indices.
pub fn randoms(model: &Model, indices: &[usize], design: &[f64]) -> Table {
    let (mut moves, mut is_imprecise) = (false, false);
    let mut table =
        Table::new("Random variables", &["name", "distribution", "mean", "std", "cov", "5%", "95%"]);
    for &index in indices {
        let variable = &model.randoms[index];
        for reads in variable.arguments.iter().map(|&argument| model.graph.reads(argument)) {
            (moves, is_imprecise) = (moves | reads.design, is_imprecise | reads.interval);
        }
        let mut row = vec![variable.name.as_str().into(), family(&variable.law).into()];
        if let Ok(distribution) = model.distribution(index, design) {
            let (mean, std) = (distribution.mean(), distribution.std());
            let cov = mean.zip(std).map(|(mean, std)| std / mean.abs()).filter(|cov| *cov < 1e6);
            row.extend([mean, std].map(|moment| moment.map_or_else(|| "none".into(), Cell::Number)));
            row.push(cov.map_or(Cell::Empty, Cell::Index));
            row.extend([0.05, 0.95].map(|p| Cell::Number(distribution.quantile(p))));
        }
        table.rows.push(row);
    }
    if moves {
        table.title +=
            if design == model.start_design() { ", at the start design" } else { ", at the last optimum" };
    }
    if is_imprecise {
        table.title += ", with each interval at its middle";
    }
    table
}

/// The family, with what makes the variable differ from it.
fn family(law: &Law) -> String {
    let arguments = law.argument_names();
    let traits = [
        (arguments.contains(&"shift"), ", shifted"),
        (arguments.contains(&"largest_of"), ", largest of several"),
        (arguments.contains(&"smallest_of"), ", smallest of several"),
        (law.is_truncated(), ", truncated"),
    ];
    let words = traits.into_iter().filter_map(|(holds, words)| holds.then_some(words));
    std::iter::once(law.family_name()).chain(words).collect()
}

fn fits(model: &Model) -> Table {
    let mut table =
        Table::new("Fits to data", &["name", "data", "values", "by", "parameters ± standard error"]);
    for Fitted { name, source, fit, .. } in &model.fits {
        let (count, method) = (Cell::Count(fit.count as u64), fit.method.description());
        table.rows.push(vec![
            name.as_str().into(),
            source.as_str().into(),
            count,
            method.into(),
            fit.summary().into(),
        ]);
    }
    table
}

fn fields(model: &Model) -> Table {
    let mut table = Table::new("Random fields", &["name", "points", "terms kept", "variance kept"]);
    for field in &model.fields {
        let [points, terms] = [&field.points, &field.terms].map(|range| Cell::Count(range.len() as u64));
        table.rows.push(vec![
            field.name.as_str().into(),
            points,
            terms,
            Cell::Share(field.expansion.variance_kept),
        ]);
    }
    table
}

fn dependence(model: &Model, design: &[f64]) -> Table {
    let mut table = Table::new("Dependence", &["variables", "kind", "coefficient"]);
    let names = |indices: &[usize]| {
        Cell::from(
            indices.iter().map(|&index| model.randoms[index].name.as_str()).collect::<Vec<_>>().join(", "),
        )
    };
    let nodes: Vec<_> = model.correlations.iter().map(|pair| pair.value).collect();
    for (pair, value) in model.correlations.iter().zip(model.values_at(&nodes, design).unwrap_or_default()) {
        let kind = match pair.kind {
            CorrelationKind::Pearson => "Pearson's correlation",
            CorrelationKind::Spearman => "Spearman's rank correlation",
            CorrelationKind::Kendall => "Kendall's rank correlation",
        };
        table.rows.push(vec![names(&[pair.first, pair.second]), kind.into(), Cell::Index(value)]);
    }
    for copula in &model.copulas {
        let written = excerpt(copula.span.text(&model.source));
        let family = written.split_once('~').map_or(written.as_str(), |(_, family)| family.trim());
        table.rows.push(vec![names(&copula.variables), format!("copula {family}").into()]);
    }
    table
}
