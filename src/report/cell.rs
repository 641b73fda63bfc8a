//! The digits with which each kind of quantity is shown.

use crate::digits::{digits, grouped};
use crate::record::Cell;

/// A smaller probability is written in powers of ten.
const SMALL: f64 = 0.01;

pub fn shown(cell: &Cell) -> String {
    with_extra_digits(cell, 0)
}

/// The cells of one column. Probabilities keep to one notation, so that they can be compared at a glance.
pub fn shown_together(cells: &[&Cell]) -> Vec<String> {
    let is_scientific =
        cells.iter().any(|cell| matches!(cell, Cell::Probability(p) if *p > 0.0 && *p < SMALL));
    let text = |cell: &&Cell| match cell {
        Cell::Probability(p) if is_scientific && (SMALL..0.99).contains(p) => format!("{p:.3e}"),
        _ => shown(cell),
    };
    cells.iter().map(text).collect()
}

/// Whether the cell is one number, so that a column of them lines up at the decimal point.
pub fn is_number(cell: &Cell) -> bool {
    value(cell).is_some()
}

pub fn value(cell: &Cell) -> Option<f64> {
    match *cell {
        Cell::Number(value) | Cell::Probability(value) | Cell::Index(value) | Cell::Share(value) => {
            Some(value)
        }
        Cell::Count(count) => Some(count as f64),
        Cell::Empty | Cell::Text(_) | Cell::Range(_) => None,
    }
}

fn with_extra_digits(cell: &Cell, extra: usize) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Text(text) => super::printable(text),
        Cell::Number(value) => digits(*value, 6 + extra),
        Cell::Probability(value) => probability(*value, 4 + extra),
        Cell::Index(value) => fixed(*value, 3 + extra),
        Cell::Share(share) if share.is_finite() => format!("{}%", percent(100.0 * share, extra)),
        Cell::Share(share) => digits(*share, 1),
        Cell::Count(count) => grouped(*count),
        Cell::Range(ends) => {
            // Ends that differ must be seen to.
            let texts = |extra| [with_extra_digits(&ends[0], extra), with_extra_digits(&ends[1], extra)];
            let [lower, upper] = (0..=6).map(texts).find(|[a, b]| a != b).unwrap_or_else(|| texts(0));
            format!("{lower} to {upper}")
        }
    }
}

fn probability(p: f64, count: usize) -> String {
    if !(p > 0.0 && p < 1.0) {
        digits(p, count)
    } else if p < SMALL {
        format!("{p:.*e}", count - 1)
    } else if p < 0.1 {
        format!("{p:.*}", count + 1)
    } else {
        // Near one, what matters is the distance from it.
        let decimals = (1.0 - (1.0 - p).log10().floor()) as usize;
        format!("{p:.*}", decimals.clamp(count, 16))
    }
}

fn percent(value: f64, extra: usize) -> String {
    let is_small = (0.005..0.995).contains(&value.abs());
    fixed(value, 1 + usize::from(is_small) + extra)
}

fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() || value.abs() >= 1e6 {
        return digits(value, 4);
    }
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(zero) if zero.bytes().all(|byte| matches!(byte, b'0' | b'.')) => zero.into(),
        _ => text,
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.9995e-3 => format!("{:.0} µs", seconds * 1e6),
        ..0.9995 => format!("{} ms", digits(seconds * 1e3, 2)),
        ..120.0 => format!("{} s", digits(seconds, 3)),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_has_its_digits() {
        let cases = [
            (Cell::Probability(0.001_349_898), "1.350e-3"),
            (Cell::Probability(0.022_750_13), "0.02275"),
            (Cell::Probability(0.5), "0.5000"),
            (Cell::Probability(0.999_999_87), "0.99999987"),
            (Cell::Probability(0.0), "0"),
            (Cell::Index(-0.000_01), "0.000"),
            (Cell::Index(f64::INFINITY), "inf"),
            (Cell::Share(0.4517), "45.2%"),
            (Cell::Share(0.0031), "0.31%"),
            (Cell::Count(12_000_345), "12,000,345"),
            (Cell::range(2.999_91, 2.999_94, Cell::Index), "2.99991 to 2.99994"),
            (Cell::Text("a\x1b[31m".into()), "a?[31m"),
        ];
        for (cell, text) in cases {
            assert_eq!(shown(&cell), text);
        }
    }
}
