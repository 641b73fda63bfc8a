//! A program's derivatives at one point: its own where it supplies them, and otherwise by differences.

use std::sync::Arc;

use super::program::Values;
use super::steps::Calibration;
use super::{Differences, External, Host, Variation};
use crate::graph::Expansion;
use crate::numerics::vector::dot;

/// Second derivatives are differences of slopes, over at least this share of the inputs' sizes.
const SHORTEST_BEND: f64 = 2e-3;

pub struct Slopes {
    external: Arc<External>,
    point: Vec<f64>,
    values: Arc<Values>,
    /// For each input, the slope of each output, once it has been asked for.
    columns: Vec<Option<Vec<f64>>>,
}

/// One input, and the two values between which its slope is taken.
struct Step {
    input: usize,
    ends: [f64; 2],
}

impl Slopes {
    pub fn new(external: Arc<External>, point: Vec<f64>, values: Arc<Values>) -> Self {
        Self { columns: vec![None; point.len()], external, point, values }
    }

    /// Finds the columns that are wanted and missing, in one batch of runs.
    fn require(&mut self, wanted: &[bool]) {
        let external = self.external.clone();
        let Some(host) = external.host() else { return };
        let mut missing: Vec<_> =
            (0..wanted.len()).filter(|&i| wanted[i] && self.columns[i].is_none()).collect();
        if !self.values.gradient.is_empty() && !missing.is_empty() {
            host.ledger().account(&external.program.name).supplied_slopes = true;
            for &input in &missing {
                self.columns[input] = self.values.gradient.iter().map(|row| row[input]).collect();
            }
            missing.retain(|&input| self.columns[input].is_none());
        }
        if missing.is_empty() {
            return;
        }
        let steps = self.calibrated(host, |calibration| {
            missing.iter().map(|&input| self.step(host, calibration, input)).collect()
        });
        let failed = self.take(host, steps);
        let mirrored = failed.iter().filter_map(|(step, end)| self.other_side(step, *end)).collect();
        self.take(host, mirrored);
        for input in missing {
            self.columns[input].get_or_insert_with(|| vec![f64::NAN; self.values.outputs.len()]);
        }
    }

    fn calibrated<T>(&self, host: &Host, work: impl FnOnce(&Calibration) -> T) -> T {
        let shared = host.ledger().account(&self.external.program.name).calibration.clone();
        work(shared.get_or_init(|| Calibration::new(&self.external, &self.point, &self.values.outputs)))
    }

    fn step(&self, host: &Host, calibration: &Calibration, input: usize) -> Step {
        let (program, x) = (&self.external.program, self.point[input]);
        if let Some(mut neighbours) = program.neighbours(input, x) {
            return Step { input, ends: [x, neighbours.next().unwrap_or(x)] };
        }
        let (scale, size) = (&program.scales[input], calibration.size(&program.scales, input, x));
        let mut length = calibration.step * size;
        if scale.variation == Variation::Whole && x.fract() == 0.0 {
            length = 1.0;
        } else {
            // A narrow field in a template would round a short step away.
            let is_lost = |length| {
                program.as_written(input, x + scale.inward(x, length)) == program.as_written(input, x)
            };
            let asked = length;
            while is_lost(length) && length < size {
                length *= 2.0;
            }
            if length > asked.max(0.02 * size) {
                let name = program.input_names().nth(input).unwrap_or_default();
                host.ledger().account(&program.name).warn(format!(
                    "`{name}` is written for `{}` with too few digits for a short step, so its slopes are \
                     rough; give its placeholder more digits",
                    program.name
                ));
            }
        }
        let has_room = scale.allows(x - length) && scale.allows(x + length);
        match calibration.differences {
            Differences::Central if has_room => Step { input, ends: [x - length, x + length] },
            _ => Step { input, ends: [x, x + scale.inward(x, length)] },
        }
    }

    /// The one-sided step away from the end at which the program failed.
    fn other_side(&self, step: &Step, failed: f64) -> Option<Step> {
        let x = self.point[step.input];
        if let Some(mut neighbours) = self.external.program.neighbours(step.input, x) {
            return neighbours
                .find(|&end| end != failed)
                .map(|end| Step { input: step.input, ends: [x, end] });
        }
        let mirrored =
            step.ends.into_iter().find(|&end| end != x && end != failed).unwrap_or(2.0 * x - failed);
        let is_allowed = self.external.program.scales[step.input].allows(mirrored);
        is_allowed.then_some(Step { input: step.input, ends: [x, mirrored] })
    }

    /// Fills in the steps' columns. Returns each step that has an end without a value, with that end.
    fn take(&mut self, host: &Host, steps: Vec<Step>) -> Vec<(Step, f64)> {
        let program = &self.external.program;
        let moved = |input: usize, end: f64| {
            let mut point = self.point.clone();
            point[input] = end;
            point
        };
        let points: Vec<_> =
            steps.iter().flat_map(|step| step.ends.map(|end| moved(step.input, end))).collect();
        let (replies, mut failed) = (self.external.ask(&points), Vec::new());
        let mut ledger = host.ledger();
        let changes = &mut ledger.account(&program.name).changes;
        changes.resize(self.values.outputs.len(), 0.0);
        for (step, pair) in steps.into_iter().zip(replies.chunks(2)) {
            let [Ok(from), Ok(to)] = pair else {
                let end = step.ends[usize::from(pair[0].is_ok())];
                failed.push((step, end));
                continue;
            };
            let [start, end] = step.ends.map(|x| program.as_written(step.input, x));
            // The long step to another entry says nothing of how the short ones fare against noise.
            let is_to_entry = program.neighbours(step.input, step.ends[0]).is_some();
            let slope = |output: usize| {
                let change = to.outputs[output] - from.outputs[output];
                if !is_to_entry {
                    changes[output] = changes[output].max(change.abs());
                }
                self.values
                    .gradient
                    .get(output)
                    .and_then(|row| row[step.input])
                    .unwrap_or(if is_to_entry && change == 0.0 { 0.0 } else { change / (end - start) })
            };
            self.columns[step.input] = Some((0..self.values.outputs.len()).map(slope).collect());
        }
        failed
    }

    /// The gradient of `weights . outputs` at another point; NaN if the program fails there.
    fn gradient_at(&self, point: Vec<f64>, weights: &[f64], wanted: &[bool]) -> Vec<f64> {
        let mut gradient = vec![0.0; point.len()];
        match self.external.ask(std::slice::from_ref(&point)).remove(0) {
            Ok(values) => {
                Self::new(self.external.clone(), point, values).reverse(weights, wanted, &mut gradient)
            }
            Err(_) => gradient.fill(f64::NAN),
        }
        gradient
    }
}

impl Expansion for Slopes {
    fn foresee(&mut self, moved: &[bool]) {
        self.require(moved);
    }

    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        self.require(&direction.iter().map(|&rate| rate != 0.0).collect::<Vec<_>>());
        for (column, &rate) in self.columns.iter().zip(direction).filter(|(_, rate)| **rate != 0.0) {
            let slopes = column.iter().flatten();
            change
                .iter_mut()
                .zip(slopes)
                .filter(|(_, slope)| **slope != 0.0)
                .for_each(|(sum, slope)| *sum += slope * rate);
        }
    }

    fn reverse(&mut self, weights: &[f64], wanted: &[bool], gradient: &mut [f64]) {
        self.require(wanted);
        for input in (0..wanted.len()).filter(|&input| wanted[input]) {
            gradient[input] = self.columns[input].as_ref().map_or(f64::NAN, |column| dot(column, weights));
        }
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], wanted: &[bool], product: &mut [f64]) {
        let Some(host) = self.external.host() else { return product.fill(f64::NAN) };
        let scales = &self.external.program.scales;
        let length = self.calibrated(host, |calibration| {
            let rate =
                |input: usize| direction[input].abs() / calibration.size(scales, input, self.point[input]);
            calibration.step.sqrt().max(SHORTEST_BEND) / (0..direction.len()).map(rate).fold(0.0, f64::max)
        });
        if !length.is_finite() || !direction.iter().all(|rate| rate.is_finite()) {
            return product.fill(if direction.iter().all(|&rate| rate == 0.0) { 0.0 } else { f64::NAN });
        }
        // At a bound, the difference is one-sided.
        let [(back, behind), (ahead, before)] = [-length, length].map(|length| {
            let point: Vec<_> = self.point.iter().zip(direction).map(|(x, rate)| x + length * rate).collect();
            let is_inside = point
                .iter()
                .zip(scales)
                .zip(direction)
                .all(|((&x, scale), &rate)| rate == 0.0 || scale.allows(x));
            let (length, point) = if is_inside { (length, point) } else { (0.0, self.point.clone()) };
            (length, self.gradient_at(point, weights, wanted))
        });
        for input in (0..wanted.len()).filter(|&input| wanted[input]) {
            product[input] = (before[input] - behind[input]) / (ahead - back);
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::external::{Options, Port, Program, Reader, Scale, Template};
    use crate::graph::Operator;

    #[test]
    fn curvature_is_that_of_the_formula() {
        let port = |name: &str| Port { name: name.into(), shape: Vec::new(), elements: vec![name.into()] };
        let words = ["awk", r#"BEGIN { a = {{a}}; b = {{b}}; printf "{\"y\": %.17g}", a*a*a*b }"#];
        let program = Program {
            inputs: vec![port("a"), port("b")],
            scales: vec![Scale::UNKNOWN; 2],
            outputs: vec![(port("y"), Reader::default())],
            command: words.map(|word| Template::parse(word.into(), &["a", "b"]).unwrap()).into(),
            ..Program::default()
        };
        let host = Host::new(Options { bypasses_store: true, ..Options::default() }, 2, Arc::default());
        let external = Arc::new(External::new(program, Some(Arc::new(host))));
        let (mut slopes, mut product) = (external.expand(&[2.0, 3.0], &mut [0.0]).unwrap(), [0.0; 2]);
        slopes.curvature(&[1.0], &[1.0, -1.0], &[true; 2], &mut product);
        // The Hessian is [[6ab, 3a²], [3a², 0]].
        assert!((product[0] - 24.0).abs() < 1e-3 && (product[1] - 12.0).abs() < 1e-3, "{product:?}");
    }
}
