//! The cycles: evaluate, approximate, breed, and go on from the best design so far.

use std::collections::{BTreeMap, HashSet};

use super::multipoint::{BOLD, Evaluation, Multipoint, Rows, USUAL};
use super::sizing::resize;
use super::variables::{Point, Variable, Variables, differences};
use crate::design::discrete::genetic::evolve;
use crate::design::discrete::{Breeder, Genes};
use crate::numerics::sqp::{Program, Role};

const MOST_CYCLES: usize = 200;
/// Breeding ends after so many cycles without a worthwhile gain.
const PATIENCE: usize = 20;
const GENERATIONS: usize = 4;
const BROOD: usize = 40;
const REMEMBERED: usize = 5;
/// How often the second level is built anew for one individual.
const RESIZINGS: usize = 2;
/// In one cycle a size may grow or shrink by this factor.
const MOVE_LIMIT: f64 = 2.0;
/// A choice of genes is given up after this many evaluations that do not improve on the best design.
const CHANCES: usize = 2;
/// The least gain, as a share of the objective, that is worth an evaluation.
const WORTHWHILE: f64 = 1e-3;
/// The approximations are trusted for so many changed genes at most, and for fewer after a setback.
const MOST_CHANGES: usize = 3;

pub struct Cycles<'a> {
    pub count: usize,
    variables: &'a Variables<'a>,
    program: &'a mut dyn Program,
    breeder: Breeder,
    /// What each row is divided by, which makes it of order one.
    scales: Vec<f64>,
    /// For each row, the switches that it reads in themselves and not through a size, with its slopes by them.
    switch_slopes: Vec<Vec<(usize, f64)>>,
    history: Vec<Evaluation>,
    /// How many evaluations of each choice have brought nothing.
    setbacks: BTreeMap<Genes, usize>,
}

impl<'a> Cycles<'a> {
    pub fn new(variables: &'a Variables, program: &'a mut dyn Program, seed: u64) -> Self {
        let (breeder, (scales, switch_slopes, history, setbacks)) =
            (Breeder::new(variables.space, seed), Default::default());
        Self { count: 0, variables, program, breeder, scales, switch_slopes, history, setbacks }
    }

    /// The best point of each choice that was evaluated, best first. `None` if the start is undefined.
    pub fn run(&mut self, start: Point, report: &dyn Fn(f64, usize)) -> Option<Vec<Point>> {
        self.count = 1;
        self.evaluate(start)?;
        let mut best = self.rescale_to_latest();
        let (mut changes, mut last_gain) = (MOST_CHANGES, 0);
        while self.count < MOST_CYCLES && !self.program.is_interrupted() {
            report(self.count as f64 / MOST_CYCLES as f64, self.count);
            let merit = self.true_merit(&best);
            let bred = self.promising(&best, changes, self.count < last_gain + PATIENCE);
            let is_bred = bred.is_some();
            let Some(point) = bred.or_else(|| self.untried_neighbour(&best)) else { break };
            let genes = point.genes.clone();
            self.count += 1;
            match self.stands(&point).then(|| self.evaluate(point)).flatten() {
                Some(evaluation) if self.true_merit(&evaluation) < merit => {
                    if self.true_merit(&evaluation) < merit - WORTHWHILE {
                        last_gain = self.count;
                    }
                    (best, changes) = (self.rescale_to_latest(), MOST_CHANGES.min(changes + 1));
                }
                outcome => {
                    // A neighbour that was only looked at has yet to get sizes of its own.
                    let setbacks = if outcome.is_some() { usize::from(is_bred) } else { CHANCES };
                    *self.setbacks.entry(genes).or_default() += setbacks;
                    changes = changes.max(2) - 1;
                }
            }
        }
        Some(self.ranking())
    }

    /// A point that the approximations take to beat `best`. Unless it `may_change_genes`, it has the latest ones.
    fn promising(&mut self, best: &Evaluation, changes: usize, may_change_genes: bool) -> Option<Point> {
        // A new choice first gets its own sizes, so that it is judged fairly. And a poor neighbour can darken
        // the blend all around, so the last word is the best design's own.
        let (latest, merit) = (self.history[self.history.len() - 1].clone(), self.true_merit(best));
        let tries = [
            (&latest, 1, 0, USUAL),
            (best, REMEMBERED, changes, USUAL),
            (best, 1, 1, USUAL),
            (best, 1, MOST_CHANGES, USUAL),
            (best, 1, 1, BOLD),
        ];
        let attempt = |(centre, remembered, changes, exponents)| {
            let least_gain = if changes == 0 { 10.0 * WORTHWHILE } else { WORTHWHILE };
            let (point, promise) = self.breed(centre, remembered, changes, exponents)?;
            (promise < merit - least_gain).then_some(point)
        };
        tries.into_iter().filter(|(_, _, changes, _)| may_change_genes || *changes == 0).find_map(attempt)
    }

    /// Of the choices next to `best` that were never evaluated, the most promising. No slope foretells that the
    /// other members can do without one, or that another could take its place, so only an evaluation can.
    fn untried_neighbour(&self, best: &Evaluation) -> Option<Point> {
        let (variables, own) = (self.variables, &best.point.genes);
        let is_untried = |genes: &Genes| {
            !self.setbacks.contains_key(genes)
                && self.history.iter().all(|earlier| earlier.point.genes != *genes)
        };
        let approximation = Multipoint::new(variables, &[best], BOLD);
        let with_promise = |point: Point| {
            let promise =
                merit(&switched(approximation.at(&point), &self.switch_slopes, &point.genes).values);
            (differences(&point.genes, own), promise, point)
        };
        let untried = variables.neighbours(&best.point).into_iter().filter(|point| is_untried(&point.genes));
        untried
            .map(with_promise)
            .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            .map(|(.., point)| point)
    }

    fn ranking(&self) -> Vec<Point> {
        let (mut ranking, mut seen) = (Vec::from_iter(&self.history), HashSet::new());
        ranking.sort_by(|a, b| self.true_merit(a).total_cmp(&self.true_merit(b)));
        ranking.retain(|found| seen.insert(&found.point.genes));
        ranking.into_iter().map(|found| found.point.clone()).collect()
    }

    /// The winner of the genetic algorithm on the approximation about `best`, and the merit that it promises.
    fn breed(
        &mut self,
        best: &Evaluation,
        remembered: usize,
        changes: usize,
        exponents: [f64; 2],
    ) -> Option<(Point, f64)> {
        let (variables, seeds) = (self.variables, self.brood(&best.point.genes, changes));
        let mut blended: Vec<_> = self.history.iter().rev().take(remembered - 1).collect();
        blended.retain(|other| variables.distance(&other.point, &best.point) > 0.0);
        blended.push(best);
        let approximation = Multipoint::new(variables, &blended, exponents);
        let (mut winner, mut multipliers) = (None::<(Point, f64)>, vec![0.0; self.scales.len()]);
        let (setbacks, switch_slopes) = (&self.setbacks, &self.switch_slopes);
        let outcome = evolve::<()>(&mut self.breeder, seeds, GENERATIONS, &mut |genes, _| {
            if differences(genes, &best.point.genes) > changes {
                return Ok((f64::INFINITY, Vec::new()));
            }
            let rows_at = |point: &Point| switched(approximation.at(point), switch_slopes, genes);
            let (point, promise) = sized(
                variables,
                variables.moved(genes.clone(), &best.point.sizes),
                &rows_at,
                &mut multipliers,
            );
            let is_open = setbacks.get(genes).is_none_or(|&count| count < CHANCES);
            if is_open && winner.as_ref().map_or(promise.is_finite(), |(_, least)| promise < *least) {
                winner = Some((point, promise));
            }
            Ok((if promise.is_finite() { promise } else { f64::INFINITY }, Vec::new()))
        });
        outcome.ok().and(winner)
    }

    /// These genes, and copies of them with up to so many drawn anew.
    fn brood(&mut self, genes: &Genes, changes: usize) -> Vec<Genes> {
        let copy = |number: usize| {
            let (mut copy, drawn) = (genes.clone(), self.breeder.random());
            for _ in 0..(number * changes).div_ceil(BROOD) {
                let gene = self.breeder.below(genes.len() as u64) as usize;
                copy[gene] = drawn[gene];
            }
            copy
        };
        [genes.clone()].into_iter().chain((1..BROOD).map(copy)).collect()
    }

    /// Makes each row of order one at the latest evaluation, and returns that. A stress or a weight is as large
    /// as its slopes times the sizes.
    fn rescale_to_latest(&mut self) -> Evaluation {
        let Evaluation { point, rows } = self.history[self.history.len() - 1].clone();
        for (row, slopes) in rows.slopes.iter().enumerate() {
            let reach = |is_chosen: bool| {
                let counts = |&k: &usize| self.variables.list[k].gene.is_some() == is_chosen;
                (0..slopes.len()).filter(counts).map(|k| (slopes[k] * point.sizes[k]).abs()).sum::<f64>()
            };
            let margin = if row == 0 { 0.0 } else { -rows.values[row] };
            let sizes = [reach(false).max(margin), reach(true), rows.values[row].abs()];
            let size = sizes.into_iter().find(|size| *size > 0.0).unwrap_or(1.0);
            self.scales[row] *= size;
            self.switch_slopes[row].iter_mut().for_each(|(_, slope)| *slope /= size);
            for Evaluation { rows, .. } in &mut self.history {
                rows.values[row] /= size;
                rows.slopes[row].iter_mut().for_each(|slope| *slope /= size);
            }
        }
        self.history[self.history.len() - 1].clone()
    }

    fn true_merit(&self, evaluation: &Evaluation) -> f64 {
        merit(&switched(evaluation.rows.clone(), &self.switch_slopes, &evaluation.point.genes).values)
    }

    /// Whether the model has a value with the dropped members truly gone. What is left of them may be all that
    /// keeps it from being a mechanism, and their own requirements, which would show that, are void.
    fn stands(&mut self, point: &Point) -> bool {
        let is_known = self.history.iter().any(|earlier| earlier.point.genes == point.genes);
        let has_dropped = self.variables.switches.iter().any(|&gene| point.genes[gene] == 0);
        is_known
            || !has_dropped
            || (self.program.values(&self.variables.true_design(point)))
                .is_some_and(|values| values.iter().all(|value| value.is_finite()))
    }

    fn evaluate(&mut self, point: Point) -> Option<Evaluation> {
        let (variables, design) = (self.variables, self.variables.design(&point));
        let values = self.program.values(&design)?;
        let (gradients, signed) = (self.program.gradients(), signed_rows(&self.program.roles(), &values));
        self.scales.resize(signed.len(), 1.0);
        self.switch_slopes.resize(signed.len(), Vec::new());
        let mut rows = Rows { values: Vec::new(), slopes: Vec::new() };
        for (place, &(row, sign)) in signed.iter().enumerate() {
            let (factor, gradient) = (sign / self.scales[place], &gradients[row]);
            rows.values.push(factor * values[row]);
            rows.slopes
                .push(variables.list.iter().map(|variable| factor * gradient[variable.index]).collect());
            for &gene in &variables.switches {
                let own = variables.list.iter().filter(|variable| variable.switch == Some(gene));
                let through_sizes: f64 =
                    own.map(|variable| design[variable.index] * gradient[variable.index]).sum();
                let whole = gradient[variables.space.variables[gene]];
                let is_direct = (whole - through_sizes).abs() > 1e-4 * (whole.abs() + values[row].abs());
                let slope = factor * (whole - through_sizes);
                if is_direct && self.switch_slopes[place].iter().all(|&(known, _)| known != gene) {
                    self.switch_slopes[place].push((gene, slope));
                }
            }
        }
        let is_defined = rows.slopes.iter().flatten().chain(&rows.values).all(|number| number.is_finite());
        let evaluation = is_defined.then_some(Evaluation { point, rows })?;
        self.history.push(evaluation.clone());
        Some(evaluation)
    }
}

/// The program's greatest objective, and then its other rows with the signs that make them at most zero.
fn signed_rows(roles: &[Role], values: &[f64]) -> Vec<(usize, f64)> {
    let (objectives, others): (Vec<_>, Vec<_>) =
        (0..roles.len()).partition(|&row| roles[row] == Role::Objective);
    let greatest = objectives.into_iter().max_by(|&a, &b| values[a].total_cmp(&values[b]));
    let equalities = others.iter().copied().filter(|&row| roles[row] == Role::Zero);
    let rising = greatest.into_iter().chain(equalities).map(|row| (row, 1.0));
    rising.chain(others.iter().map(|&row| (row, -1.0))).collect()
}

/// A point with the best sizes within the move limits, and its merit there.
fn sized(
    variables: &Variables,
    mut point: Point,
    rows_at: &dyn Fn(&Point) -> Rows,
    multipliers: &mut [f64],
) -> (Point, f64) {
    let limits = |(variable, &size): (&Variable, &f64)| {
        let moves = [variable.lower.max(size / MOVE_LIMIT), variable.upper.min(size * MOVE_LIMIT)];
        if variable.is_free(&point.genes) { moves } else { [size; 2] }
    };
    let limits: Vec<_> = variables.list.iter().zip(&point.sizes).map(limits).collect();
    for _ in 0..RESIZINGS {
        point.sizes = resize(&rows_at(&point), &point.sizes, &limits, multipliers);
    }
    let promise = merit(&rows_at(&point).values);
    (point, promise)
}

/// A member that is off loses the requirements that are its own; other rows are linear in the switches.
fn switched(mut rows: Rows, switch_slopes: &[Vec<(usize, f64)>], genes: &[u64]) -> Rows {
    for (row, slopes) in switch_slopes.iter().enumerate() {
        let reads_sizes = || rows.slopes[row].iter().any(|&slope| slope != 0.0);
        match slopes[..] {
            [(gene, slope)] if row > 0 && genes[gene] == 0 && (slope > 0.0 || reads_sizes()) => {
                rows.values[row] = -1.0;
                rows.slopes[row].fill(0.0);
            }
            _ => {
                rows.values[row] -=
                    slopes.iter().filter(|(gene, _)| genes[*gene] == 0).map(|(_, slope)| slope).sum::<f64>()
            }
        }
    }
    rows
}

/// The objective, with a price on the worst miss.
fn merit(values: &[f64]) -> f64 {
    const PRICE: f64 = 2.5;
    let worst = values[1..]
        .iter()
        .fold(0.0, |worst: f64, &value| if value.is_nan() { f64::INFINITY } else { worst.max(value) });
    values[0] + PRICE * worst
}
