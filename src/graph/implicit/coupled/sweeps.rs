//! Gauss-Seidel sweeps, which carry the unknowns to where Newton's method can take over.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Coupled;
use crate::graph::{Evaluator, Leaf, Tape};

/// The share of each update that is taken. Smaller ones calm equations that overshoot.
const RELAXATIONS: [f64; 3] = [1.0, 0.3, 0.03];
/// Newton's method is tried after these numbers of sweeps.
const PAUSES: [usize; 5] = [1, 3, 10, 40, 200];
const PAUSES_FOR_PROGRAMS: usize = 3;
/// The sweeps, at full length, that may find an equation without a value before the others are past helping it.
const MOST_FAULTY: f64 = 4.0;

/// A discipline, or else a single equation, as a tape over only the inputs that it reads.
#[derive(Debug)]
pub struct Stage {
    unknowns: Range<usize>,
    inputs: Vec<usize>,
    tape: Arc<Tape>,
}

fn stages(system: &Coupled) -> Vec<Stage> {
    let (body, count) = (&system.body, system.names.len());
    let stage = |unknowns: Range<usize>| {
        let outputs = &body.outputs[unknowns.clone()];
        let leaves = body.graph.leaves(outputs);
        let input = |leaf: &Leaf| match *leaf {
            Leaf::Bound(j) => j,
            Leaf::Design(j) => count + j,
            _ => unreachable!("a body reads only bound names and arguments"),
        };
        Stage {
            unknowns,
            inputs: leaves.iter().map(input).collect(),
            tape: Tape::new(&body.graph, &leaves, outputs),
        }
    };
    if system.disciplines.is_empty() {
        (0..count).map(|j| stage(j..j + 1)).collect()
    } else {
        system.disciplines.iter().map(|discipline| stage(discipline.unknowns.clone())).collect()
    }
}

/// Sweeps from `start`, and now and then lets `finish` try the unknowns, until that succeeds.
pub fn search<T>(
    system: &Coupled,
    start: &[f64],
    arguments: &[f64],
    finish: &mut dyn FnMut(&[f64]) -> Option<T>,
) -> Option<T> {
    let stages = system.stages.get_or_init(|| stages(system));
    let mut evaluators: Vec<_> = stages.iter().map(|stage| Evaluator::new(stage.tape.clone())).collect();
    let pauses = &PAUSES[..if system.body.is_costly { PAUSES_FOR_PROGRAMS } else { PAUSES.len() }];
    RELAXATIONS.into_iter().find_map(|relaxation| {
        let (mut point, mut faulty) = ([start, arguments].concat(), 0.0);
        for sweep_count in 1..=pauses[pauses.len() - 1] {
            let (has_moved, is_defined) = sweep(system, stages, &mut evaluators, &mut point, relaxation);
            faulty += if is_defined { 0.0 } else { relaxation.sqrt() };
            let is_last = !has_moved || faulty > MOST_FAULTY;
            if (is_last || pauses.contains(&sweep_count))
                && let Some(found) = finish(&point[..start.len()])
            {
                return Some(found);
            }
            if is_last {
                break;
            }
        }
        None
    })
}

/// An equation without a value leaves its unknown as it is, since the others may yet mend that.
/// Returns whether any unknown moved, and whether every equation had a value.
fn sweep(
    system: &Coupled,
    stages: &[Stage],
    evaluators: &mut [Evaluator],
    point: &mut [f64],
    relaxation: f64,
) -> (bool, bool) {
    let (mut has_moved, mut is_defined) = (false, true);
    for (k, (stage, evaluator)) in stages.iter().zip(evaluators).enumerate() {
        if evaluator.move_to(&stage.inputs.iter().map(|&j| point[j]).collect::<Vec<_>>())
            && let Some(discipline) = system.disciplines.get(k)
        {
            discipline.calls.fetch_add(1, Relaxed);
        }
        for (output, y) in point[stage.unknowns.clone()].iter_mut().enumerate() {
            let next = (1.0 - relaxation) * *y + relaxation * evaluator.value(output);
            is_defined &= next.is_finite();
            if next.is_finite() && next != *y {
                (*y, has_moved) = (next, true);
            }
        }
    }
    (has_moved, is_defined)
}
