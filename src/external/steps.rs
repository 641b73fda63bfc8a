//! How long a step of differences should be, from the inputs' sizes and the outputs' noise.
//!
//! The noise is read from a difference table along one short line, as by Moré and Wild (2011), and from
//! the last digit that the program prints.

use super::External;
use crate::digits::digits;
use crate::numerics::vector::norm;

/// Shares of an input's size. None is round, so that an exact program answers with all its digits.
const UNROUND: f64 = 0.987_654_321_987_654_3;
const PROBE_LENGTH: f64 = 1e-4 * UNROUND;
const FAR_PROBE: f64 = 0.03 * UNROUND;
const SHORTEST_STEP: f64 = 1e-6;
const LONGEST_STEP: f64 = 0.1;

/// Shares of the probe's length. They are uneven, or a ripple could pass for a smooth curve.
const STATIONS: [f64; 8] = [
    0.0,
    0.271_828_182_8,
    0.645_751_311_1,
    1.0,
    1.236_067_977_5,
    1.605_551_275_5,
    1.872_983_346_2,
    2.123_105_625_6,
];

/// Relative noise above this is measured with more runs.
const NOISY: f64 = 1e-9;

/// Taken when the probe fails, and nothing is known of the noise.
const BLIND_STEP: f64 = 1e-4;

/// Above this relative noise, a search spends more runs on the error of forward differences than central ones cost.
const ROUGH: f64 = 3e-6;

/// Below this it is only the rounding of doubles.
const EXACT: f64 = 1e-11;

/// An error in the slopes above this share is worth a warning.
const DOUBTFUL: f64 = 0.02;

/// The same where curvatures were taken, since a difference of nearby slopes magnifies their error some twentyfold.
const DOUBTFUL_FOR_CURVATURES: f64 = 1e-3;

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
    /// From an output's values at the first stations. `far` gives its value further out.
    fn of_line(name: &str, values: &[f64], far: &mut dyn FnMut() -> f64) -> Self {
        let windows = STATIONS.windows(4).zip(values.windows(4));
        let differences: Vec<_> =
            windows.map(|(stations, values)| third_difference(stations, values)).collect();
        let scatter = norm(&differences) / (differences.len() as f64).sqrt();
        let (first, rise) = (values[0], (values[3] - values[0]).abs());
        // A slope that is mostly noise says nothing.
        let mut slope = if rise > 10.0 * scatter { rise / PROBE_LENGTH } else { 0.0 };
        let mut unit = last_place(values);
        if values.iter().all(|&value| value == first) && unit > EXACT * first.abs() {
            let beyond = far();
            unit = if beyond == first { 0.0 } else { last_place(&[first, beyond]) };
            slope = (beyond - first).abs() / FAR_PROBE;
        }
        Self {
            name: name.into(),
            level: scatter.max(unit / 12_f64.sqrt()),
            size: values.iter().fold(slope, |size, value| size.max(value.abs())),
            is_rounding: scatter <= unit,
        }
    }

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
    pub fn doubts(&self, changes: &[f64], has_curvatures: bool) -> Vec<String> {
        let tolerated = if has_curvatures { DOUBTFUL_FOR_CURVATURES } else { DOUBTFUL };
        let doubt = |(noise, &change): (&Noise, &f64)| {
            // An output that never moved may be independent of the inputs that were stepped.
            let signal = if change > 0.0 { change } else { self.step * noise.size };
            let share = std::f64::consts::SQRT_2 * noise.level / signal;
            if noise.relative() <= EXACT || share <= tolerated {
                return None;
            }
            let (what, mend) = match noise.is_rounding {
                true => ("is printed with too few digits", "print more digits"),
                false => ("has too much noise", "tighten the program's tolerances"),
            };
            let harm = match share {
                _ if has_curvatures => {
                    "too rough for curvatures, which leaves the second-order result unreliable".into()
                }
                ..1.0 => format!("off by {:.0}%", 100.0 * share),
                _ => "meaningless".into(),
            };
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

/// Three more runs along a line, and four more if those show noise, which one difference judges poorly. One goes
/// further out if an output stays the same. Nothing if a run on the line fails.
fn measure_noise(external: &External, point: &[f64], outputs: &[f64]) -> Option<Vec<Noise>> {
    let along = |length: f64, share: f64| -> Vec<f64> {
        let moved = |(input, (&x, scale)): (usize, (&f64, &Scale))| {
            // Unequal weights, so that the inputs' effects do not cancel.
            let weight = 0.5 + (0.618_033_988_749_895 * input as f64).fract();
            let is_moved = scale.variation == Variation::Continuous;
            if is_moved { x + share * scale.inward(x, length * weight * scale.size(x, x)) } else { x }
        };
        point.iter().zip(&external.program.scales).enumerate().map(moved).collect()
    };
    let (mut far, reach) = (None, STATIONS[STATIONS.len() - 1]);
    let mut from_stations = |count: usize| -> Option<Vec<Noise>> {
        let line: Vec<_> =
            STATIONS[1..count].iter().map(|&share| along(reach * PROBE_LENGTH, share / reach)).collect();
        let near = external.ask(&line).into_iter().collect::<Result<Vec<_>, _>>().ok()?;
        let noise_of = |(output, name): (usize, &str)| {
            let rest = near.iter().map(|values| values.outputs[output]);
            let values: Vec<_> = std::iter::once(outputs[output]).chain(rest).collect();
            Noise::of_line(name, &values, &mut || {
                let reply = far.get_or_insert_with(|| external.ask(&[along(FAR_PROBE, 1.0)]).remove(0));
                reply.as_ref().map_or(values[0], |values| values.outputs[output])
            })
        };
        Some(external.program.output_names().enumerate().map(noise_of).collect())
    };
    let first = from_stations(4)?;
    let is_noisy = first.iter().any(|noise| !noise.is_rounding && noise.relative() > NOISY);
    is_noisy.then(|| from_stations(STATIONS.len())).flatten().or(Some(first))
}

/// A divided difference, which a parabola does not feel, scaled to the deviation of independent errors.
fn third_difference(stations: &[f64], values: &[f64]) -> f64 {
    let weight = |&own: &f64| {
        stations.iter().filter(|&&other| other != own).map(|other| own - other).product::<f64>().recip()
    };
    let weights: Vec<_> = stations.iter().map(weight).collect();
    weights.iter().zip(values).map(|(weight, value)| weight * (value - values[0])).sum::<f64>()
        / norm(&weights)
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
