//! How long a step of differences should be, from the inputs' sizes and the outputs' noise.
//!
//! The noise is read from a difference table along one short line, as by Moré and Wild (2011), and from
//! the last digit that the program prints.

use super::External;
use crate::digits::digits;

/// Shares of an input's size. None is round, so that an exact program answers with all its digits.
const UNROUND: f64 = 0.987_654_321_987_654_3;
const PROBE_SPACING: f64 = 3e-5 * UNROUND;
const FAR_PROBE: f64 = 0.03 * UNROUND;
const SHORTEST_STEP: f64 = 1e-6;
const LONGEST_STEP: f64 = 0.1;

/// Taken when the probe fails, and nothing is known of the noise.
const BLIND_STEP: f64 = 1e-4;

/// Above this relative noise, forward differences are off by a percent, and central ones are worth their cost.
const ROUGH: f64 = 1e-5;

/// Below this it is only the rounding of doubles.
const EXACT: f64 = 1e-11;

/// An error in the slopes above this share is worth a warning.
const DOUBTFUL: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Differences {
    Forward,
    Central,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variation {
    Continuous,
    /// An integer design variable, which is stepped by one.
    Whole,
    /// A constant or a choice from a catalogue, which is left alone unless its slope is asked for.
    Held,
}

/// What the script tells of one input.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub variation: Variation,
    /// Its size is its magnitude, but no less than this; zero if that is unknown.
    pub least: f64,
    /// And no more than this.
    pub most: f64,
    /// No step leaves these bounds.
    pub bounds: (f64, f64),
}

impl Scale {
    pub const UNKNOWN: Self = Self {
        variation: Variation::Continuous,
        least: 0.0,
        most: f64::INFINITY,
        bounds: (f64::NEG_INFINITY, f64::INFINITY),
    };

    /// `first` is the input's value where slopes were first asked for.
    fn size(&self, x: f64, first: f64) -> f64 {
        let least = match (self.least, first) {
            (0.0, 0.0) => 1.0,
            (0.0, _) => 0.01 * first.abs(),
            _ => self.least,
        };
        // A step must stay far above the spacing of doubles.
        x.abs().max(least).min(self.most).max(1e-5 * x.abs())
    }

    pub fn allows(&self, x: f64) -> bool {
        (self.bounds.0..=self.bounds.1).contains(&x)
    }

    /// A move of this length, upwards if there is room, and shortened if there is none either way.
    pub fn inward(&self, x: f64, length: f64) -> f64 {
        let (below, above) = (x - self.bounds.0, self.bounds.1 - x);
        if below.max(above) <= 0.0 {
            length
        } else if above >= length.min(below) {
            length.min(above)
        } else {
            -length.min(below)
        }
    }
}

/// Settled once in an analysis, where slopes are first asked for.
#[derive(Debug)]
pub struct Calibration {
    pub differences: Differences,
    /// A share of each input's size.
    pub step: f64,
    first: Vec<f64>,
    outputs: Vec<Noise>,
    program: String,
}

#[derive(Debug)]
struct Noise {
    name: String,
    /// The deviation of the error in one value.
    level: f64,
    /// How much the output may change as the inputs change by their sizes.
    size: f64,
    /// Whether printing accounts for all of it.
    is_rounding: bool,
}

impl Noise {
    fn relative(&self) -> f64 {
        if self.level > 0.0 { self.level / self.size } else { 0.0 }
    }
}

impl Calibration {
    pub fn new(external: &External, point: &[f64], outputs: &[f64]) -> Self {
        let program = &external.program;
        let noise = measure_noise(external, point, outputs);
        let relative = noise.iter().flatten().map(Noise::relative).fold(0.0, f64::max);
        let by_noise = if relative > ROUGH { Differences::Central } else { Differences::Forward };
        let differences = program.differences.unwrap_or(by_noise);
        // Where the errors of truncation and of noise balance, rounded to half a decade.
        let balanced = match differences {
            Differences::Forward => 2.0 * relative.sqrt(),
            Differences::Central => relative.cbrt(),
        };
        let rounded = 10_f64.powf((2.0 * balanced.clamp(SHORTEST_STEP, LONGEST_STEP).log10()).round() / 2.0);
        let step = program.step.unwrap_or(UNROUND * if noise.is_some() { rounded } else { BLIND_STEP });
        let (first, program) = (point.to_vec(), program.name.clone());
        Self { differences, step, first, outputs: noise.unwrap_or_default(), program }
    }

    pub fn size(&self, scales: &[Scale], input: usize, x: f64) -> f64 {
        scales[input].size(x, self.first[input])
    }

    pub fn note(&self, name: &str) -> String {
        let kind = if self.differences == Differences::Central { "central" } else { "forward" };
        let step = digits(self.step, 1);
        format!("Slopes of `{name}` are by {kind} differences, over {step} of each input's size.")
    }

    /// `changes` holds the most that each output changed over a step.
    pub fn doubts(&self, changes: &[f64]) -> Vec<String> {
        let doubt = |(noise, &change): (&Noise, &f64)| {
            // An output that never moved may be independent of the inputs that were stepped.
            let signal = if change > 0.0 { change } else { self.step * noise.size };
            let share = std::f64::consts::SQRT_2 * noise.level / signal;
            if noise.relative() <= EXACT || share <= DOUBTFUL {
                return None;
            }
            let (what, mend) = match noise.is_rounding {
                true => ("is printed with too few digits", "print more digits"),
                false => ("has too much noise", "tighten the program's tolerances"),
            };
            let harm =
                if share < 1.0 { format!("off by {:.0}%", 100.0 * share) } else { "meaningless".into() };
            Some(format!(
                "`{}` from `{}` {what} for the step of differences (about {} against a change of {}), so its \
                 slopes may be {harm}; {mend}, or set a longer `step`",
                noise.name,
                self.program,
                digits(noise.level, 2),
                digits(change, 2)
            ))
        };
        self.outputs.iter().zip(changes).filter_map(doubt).collect()
    }
}

/// Three more runs along a line, and one further out if an output stays the same. Nothing if one fails.
fn measure_noise(external: &External, point: &[f64], outputs: &[f64]) -> Option<Vec<Noise>> {
    let program = &external.program;
    let along = |length: f64, share: f64| -> Vec<f64> {
        let moved = |(input, (&x, scale)): (usize, (&f64, &Scale))| {
            // Unequal weights, so that the inputs' effects do not cancel.
            let weight = 0.5 + (0.618_033_988_749_895 * input as f64).fract();
            let is_moved = scale.variation == Variation::Continuous;
            if is_moved { x + share * scale.inward(x, length * weight * scale.size(x, x)) } else { x }
        };
        point.iter().zip(&program.scales).enumerate().map(moved).collect()
    };
    let line = [1.0, 2.0, 3.0].map(|k| along(3.0 * PROBE_SPACING, k / 3.0));
    let near = external.ask(&line).into_iter().collect::<Result<Vec<_>, _>>().ok()?;
    let mut far = None;
    let noise_of = |(output, name): (usize, &str)| {
        let [a, b, c, d] =
            [outputs[output], near[0].outputs[output], near[1].outputs[output], near[2].outputs[output]];
        let (mut unit, mut slope) = (last_place(&[a, b, c, d]), (d - a) / (3.0 * PROBE_SPACING));
        if [b, c, d] == [a; 3] && unit > EXACT * a.abs() {
            let reply = far.get_or_insert_with(|| external.ask(&[along(FAR_PROBE, 1.0)]).remove(0));
            let beyond = reply.as_ref().map_or(a, |values| values.outputs[output]);
            (unit, slope) =
                (if beyond == a { 0.0 } else { last_place(&[a, beyond]) }, (beyond - a) / FAR_PROBE);
        }
        let third_difference = ((d - a) - 3.0 * (c - b)).abs();
        Noise {
            name: name.into(),
            level: (third_difference / 20_f64.sqrt()).max(unit / 12_f64.sqrt()),
            // A slope that is mostly noise says nothing.
            size: if (d - a).abs() > 3.0 * third_difference || a == d { slope.abs() } else { 0.0 }
                .max(a.abs())
                .max(b.abs())
                .max(c.abs())
                .max(d.abs()),
            is_rounding: third_difference <= 4.01 * unit,
        }
    };
    Some(program.output_names().enumerate().map(noise_of).collect())
}

/// The unit of the finest digit that any of the values has; infinite if all are zero.
fn last_place(values: &[f64]) -> f64 {
    let place = |value: &f64| {
        let text = format!("{:e}", value.abs());
        let (mantissa, exponent) = text.split_once('e')?;
        Some(10_f64.powi(exponent.parse::<i32>().ok()? - mantissa.len().saturating_sub(2) as i32))
    };
    values.iter().filter(|&&value| value != 0.0).filter_map(place).fold(f64::INFINITY, f64::min)
}
