//! Labelled bars that lie on their side.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{AXIS_HEIGHT, FINE, Key, Scale, Swatch, axes, canvas, colour, lettering, text_width};
use crate::digits::digits;
use crate::report::printable;

const MOST_ROWS: usize = 16;
const LONGEST_LABEL: usize = 28;

type Row = (String, Vec<f64>);

pub fn draw(title: &str, axis: &str, series: &[String], all_rows: &[Row]) -> Option<String> {
    let rows = largest(all_rows);
    let title = match rows.len() {
        count if count < all_rows.len() => format!("{title} (the largest {count} of {})", all_rows.len()),
        _ => title.into(),
    };
    let values: Vec<f64> =
        rows.iter().flat_map(|(_, values)| values).copied().filter(|x| x.is_finite()).collect();
    let (least, most) = (values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?);
    // Each value is written to the right of its bar.
    let (least, most) = (least.min(0.0), most.max(0.0));
    let x = Scale::around(&[least, most + 0.14 * (most - least)], false)?;

    let count = series.len().max(1);
    let named = series.iter().enumerate().filter(|_| count > 1);
    let keys: Vec<_> = named
        .map(|(i, name)| Key { name: name.clone(), swatch: Swatch::Area, style: colour(i).filled() })
        .collect();
    let labels: Vec<_> = rows.iter().map(|(label, _)| shortened(label)).collect();
    let left = labels.iter().map(|label| text_width(label)).max()? + 18;
    let height = rows.len() as i32 * (10 + 14 * count as i32) + AXIS_HEIGHT + 4;

    canvas(&title, &keys, height, &|area| {
        let chart = axes(area, [&x, &Scale::rows(rows.len())], [axis, ""], left)?;
        let write = |text: &str, side, at: (f64, f64), offset: i32| {
            let label = Text::new(text.to_owned(), (offset * FINE, 0), lettering(side));
            chart.plotting_area().draw(&(EmptyElement::at(at) + label)).ok()
        };
        let thickness = 0.72 / count as f64;
        for (row, ((_, values), label)) in rows.iter().zip(&labels).enumerate() {
            write(label, HPos::Right, (x.clamped(f64::MIN), -0.5 - row as f64), -7)?;
            for (i, &value) in values.iter().enumerate().take(count).filter(|(_, value)| value.is_finite()) {
                let top = -(row as f64 + 0.14 + thickness * i as f64);
                let bar = Rectangle::new([(0.0, top), (value, top - thickness)], colour(i).filled());
                chart.plotting_area().draw(&bar).ok()?;
                let is_negligible = value.abs() < 1e-4 * (most - least);
                let text = if is_negligible { "0".into() } else { digits(value, 3) };
                write(&text, HPos::Left, (value.max(0.0), top - thickness / 2.0), 4)?;
            }
        }
        Some(())
    })
}

/// The rows with the longest bars, in their own order.
fn largest(rows: &[Row]) -> Vec<&Row> {
    let length = |index: usize| rows[index].1.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let mut order: Vec<_> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
    order.truncate(MOST_ROWS);
    order.sort_unstable();
    order.into_iter().map(|index| &rows[index]).collect()
}

fn shortened(label: &str) -> String {
    let label = printable(label);
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label,
    }
}
