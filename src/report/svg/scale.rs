//! An axis: its extent, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::digits::digits;

#[derive(Clone, Debug)]
pub struct Scale {
    is_logarithmic: bool,
    has_ticks: bool,
    /// The ends, as decimal logarithms on a logarithmic axis.
    lower: f64,
    upper: f64,
}

impl Scale {
    /// The axis that holds the values with a little room to spare; none if it can show none of them.
    pub fn around(values: &[f64], is_logarithmic: bool) -> Option<Self> {
        let mut scale = Self { is_logarithmic, has_ticks: true, lower: 0.0, upper: 0.0 };
        let positions =
            || values.iter().map(|&value| scale.position(value)).filter(|position| position.is_finite());
        let (least, most) = (positions().reduce(f64::min)?, positions().reduce(f64::max)?);
        let room = match most - least {
            span if span > 1e-10 * most.abs().max(least.abs()) => 0.04 * span,
            _ if is_logarithmic || most == 0.0 => 0.5,
            _ => 0.05 * most.abs(),
        };
        // Bars and densities stand on the axis.
        let stands_on_zero = !is_logarithmic && least == 0.0 && most > 0.0;
        (scale.lower, scale.upper) = (if stands_on_zero { 0.0 } else { least - room }, most + room);
        scale.span().is_finite().then_some(scale)
    }

    /// An axis without ticks, that counts rows down from 0.
    pub fn rows(count: usize) -> Self {
        Self { is_logarithmic: false, has_ticks: false, lower: -(count as f64), upper: 0.0 }
    }

    pub fn span(&self) -> f64 {
        self.upper - self.lower
    }

    pub fn widen_to(&mut self, span: f64) {
        let more = (span - self.span()) / 2.0;
        (self.lower, self.upper) = (self.lower - more, self.upper + more);
    }

    pub fn shows(&self, value: f64) -> bool {
        self.position(value).is_finite()
    }

    /// The nearest value on the axis, for the edge of a band or a bar that runs off it.
    pub fn clamped(&self, value: f64) -> f64 {
        let ends = self.range();
        value.max(ends.start).min(ends.end)
    }

    pub fn ticks(&self) -> Vec<f64> {
        let ends = self.range();
        if !self.is_logarithmic || self.span() < 0.8 {
            return round_numbers(ends.start, ends.end, 0.0);
        }
        let (decades, multiples): (_, &[f64]) = match self.span() {
            ..2.2 => {
                ((self.lower.floor() as i32..=self.upper as i32).map(f64::from).collect(), &[1.0, 2.0, 5.0])
            }
            _ => (round_numbers(self.lower, self.upper, 1.0), &[1.0]),
        };
        let ticks =
            decades.into_iter().flat_map(|decade| multiples.iter().map(move |m| m * 10_f64.powf(decade)));
        ticks.filter(|tick| ends.contains(tick)).collect()
    }

    pub fn label(&self, value: f64) -> String {
        let ends = self.range();
        let largest = ends.start.abs().max(ends.end.abs());
        let text = digits(value, 12);
        // One notation for the whole axis.
        let is_scientific = !(1e-2..1e6).contains(&largest) || self.is_logarithmic && ends.start < 1e-3;
        match text.parse::<f64>() {
            Ok(rounded) if is_scientific && rounded != 0.0 && rounded != 1.0 => format!("{rounded:e}"),
            Ok(rounded) => rounded.to_string(),
            Err(_) => text,
        }
    }

    fn position(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }
}

/// Some four to seven multiples of 1, 2 or 5 times a power of ten, at least `least_step` apart.
fn round_numbers(lower: f64, upper: f64, least_step: f64) -> Vec<f64> {
    let rough = (upper - lower) / 7.0;
    let power = 10_f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power);
    let step = step.max(least_step);
    let first = (lower / step).ceil();
    (0..10).map(|i| (first + f64::from(i)) * step + 0.0).take_while(|&tick| tick <= upper).collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let share = ((self.position(*value) - self.lower) / self.span()).clamp(0.0, 1.0);
        start + (share * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.max_num_points() == 0 || !self.has_ticks { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        let value = |position| if self.is_logarithmic { 10_f64.powf(position) } else { position };
        value(self.lower)..value(self.upper)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::Scale;

    fn labels(values: &[f64], is_logarithmic: bool) -> String {
        let scale = Scale::around(values, is_logarithmic).unwrap();
        scale.ticks().iter().map(|&tick| scale.label(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_in_one_notation() {
        assert_eq!(labels(&[-0.3, 0.3, f64::NAN], false), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(&[0.0, 2e7], false), "0 5e6 1e7 1.5e7 2e7");
        assert_eq!(labels(&[0.0, 1e-5, 0.1], true), "1e-5 1e-4 1e-3 1e-2 1e-1");
        assert_eq!(labels(&[1.0, 50.0], true), "1 2 5 10 20 50");
        assert_eq!(labels(&[100.0], false), "96 98 100 102 104");
        assert!(Scale::around(&[0.0, -1.0], true).is_none());
    }
}
