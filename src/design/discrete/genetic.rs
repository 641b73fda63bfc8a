//! The adaptive genetic algorithm of An and of Chen (2015): a penalty that needs no tuning, crossover that
//! spares the fittest, and mutation that dies down and moves a gene only a few places.

use std::collections::HashSet;

use super::choices::Choices;
use super::space::{Genes, Space};
use crate::design::outcome::Failure;
use crate::probability::Stream;

const GENERATIONS: usize = 100;
/// The share of a gene's values that one mutation may cross.
const MOVE_SHARE: f64 = 0.3;

/// The random operators.
pub struct Breeder {
    counts: Vec<u64>,
    stream: Stream,
}

impl Breeder {
    pub fn new(space: &Space, seed: u64) -> Self {
        Self { counts: space.counts.clone(), stream: Stream::new(seed, &[u64::from_be_bytes(*b"genetics")]) }
    }

    pub fn population_size(&self) -> usize {
        (6 * self.counts.len()).clamp(40, 100)
    }

    pub fn below(&mut self, count: u64) -> u64 {
        ((self.stream.uniform() * count as f64) as u64).min(count - 1)
    }

    pub fn random(&mut self) -> Genes {
        (0..self.counts.len()).map(|gene| self.below(self.counts[gene])).collect()
    }

    /// With this probability, each gene is taken from either parent; otherwise all are the first's.
    pub fn cross(&mut self, first: &[u64], second: &[u64], probability: f64) -> Genes {
        let share = if self.stream.uniform() < probability { 0.5 } else { 0.0 };
        first
            .iter()
            .zip(second)
            .map(|(&own, &other)| if self.stream.uniform() < share { other } else { own })
            .collect()
    }

    /// `progress` runs from 0 to 1. A child that is `known` is mutated again, since it could teach nothing.
    pub fn mutate(&mut self, genes: &mut Genes, progress: f64, known: &HashSet<Genes>) {
        for gene in 0..genes.len() {
            if self.stream.uniform() < 0.1 * 0.01_f64.powf(progress) {
                self.shift(genes, gene);
            }
        }
        for _ in 0..4 {
            if known.contains(genes) {
                let gene = self.below(genes.len() as u64) as usize;
                self.shift(genes, gene);
            }
        }
    }

    /// Each doubling of the move is as likely as the last, so that a long catalogue is searched finely too.
    fn shift(&mut self, genes: &mut Genes, gene: usize) {
        let farthest = (self.counts[gene] as f64 * MOVE_SHARE).floor().max(1.0);
        let places = (farthest + 1.0).powf(self.stream.uniform()) as u64;
        let goes_up = genes[gene] == 0 || genes[gene] + 1 < self.counts[gene] && self.stream.uniform() < 0.5;
        genes[gene] = if goes_up {
            genes[gene].saturating_add(places).min(self.counts[gene] - 1)
        } else {
            genes[gene].saturating_sub(places)
        };
    }

    fn roulette(&mut self, fitness: &[f64]) -> usize {
        let mut left = self.stream.uniform() * fitness.iter().sum::<f64>();
        let lands = |share: &f64| {
            left -= share;
            left <= 0.0
        };
        fitness.iter().position(lands).unwrap_or(0)
    }
}

struct Individual {
    genes: Genes,
    /// Infinite where the model is undefined.
    value: f64,
    misses: Vec<f64>,
}

/// Leaves every choice that it has tried in `choices`.
pub(super) fn search(choices: &mut Choices) -> Result<(), Failure> {
    let study = choices.study;
    let mut breeder = Breeder::new(&choices.space, study.context.seed);
    let mut seeds = vec![choices.space.nearest(&choices.start)];
    seeds.extend(choices.best()?.map(|(genes, _)| genes));
    // A choice that takes an optimization is dear, and leaves fewer genes to the search.
    let generations = if choices.space.leaves_continuous() { GENERATIONS / 3 } else { GENERATIONS };
    evolve(&mut breeder, seeds, generations, &mut |genes, generation| {
        let progress = generation as f64 / generations as f64;
        study.report_progress(progress, &|| format!("generation {} of {generations}", generation + 1));
        Ok(match choices.attempt(genes)? {
            Ok(candidate) => (candidate.value, Vec::new()),
            Err(Failure::Infeasible(miss)) => (miss.value, miss.misses.clone()),
            Err(_) => (f64::INFINITY, Vec::new()),
        })
    })
}

/// Gives the objective of some genes in a generation, and their misses if they meet not all requirements.
pub(super) type Judge<'a, E> = dyn FnMut(&Genes, usize) -> Result<(f64, Vec<f64>), E> + 'a;

/// Breeds from `brood`, filled up at random, and shows each new individual to the `judge` once.
pub(super) fn evolve<E>(
    breeder: &mut Breeder,
    mut brood: Vec<Genes>,
    generations: usize,
    judge: &mut Judge<E>,
) -> Result<(), E> {
    let size = breeder.population_size();
    brood.resize_with(size, || breeder.random());
    let (mut population, mut known) = (Vec::new(), HashSet::new());
    for generation in 0..generations {
        let progress = generation as f64 / generations as f64;
        for genes in brood.drain(..).filter(|genes| known.insert(genes.clone())) {
            let (value, misses) = judge(&genes, generation)?;
            population.push(Individual { genes, value, misses });
        }
        let fitness = survivors(&mut population, size);
        let mean = fitness.iter().sum::<f64>() / fitness.len() as f64;
        for _ in 0..size {
            let (first, second) = (breeder.roulette(&fitness), breeder.roulette(&fitness));
            let eminence = ((fitness[first].max(fitness[second]) - mean) / (fitness[0] - mean)).max(0.0);
            let mut child =
                breeder.cross(&population[first].genes, &population[second].genes, 0.9 - 0.3 * eminence);
            breeder.mutate(&mut child, progress, &known);
            brood.push(child);
        }
    }
    Ok(())
}

/// Keeps the best `size`, best first, and gives their fitness: a ceiling less the penalized objective.
fn survivors(population: &mut Vec<Individual>, size: usize) -> Vec<f64> {
    let values: Vec<f64> =
        population.iter().map(|member| member.value).filter(|value| value.is_finite()).collect();
    let mean = values.iter().sum::<f64>() / values.len().max(1) as f64;
    // An's unit of penalty is the mean objective, which says nothing if that happens to lie near zero.
    let unit =
        values.iter().map(|value| (value - mean).abs()).fold(mean.abs().max(f64::MIN_POSITIVE), f64::max);
    let mut totals = Vec::new();
    for member in population.iter() {
        totals.resize(totals.len().max(member.misses.len()), 0.0);
        totals.iter_mut().zip(&member.misses).for_each(|(total, miss)| *total += miss);
    }
    let whole = totals.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let score = |member: &Individual| {
        let miss: f64 = member.misses.iter().zip(&totals).map(|(miss, total)| miss * total / whole).sum();
        if member.misses.is_empty() {
            member.value
        } else {
            member.value.max(mean) + unit * miss * (2.0 + miss)
        }
    };
    population.sort_by(|a, b| score(a).total_cmp(&score(b)));
    population.truncate(size);
    let scores: Vec<f64> = population.iter().map(score).collect();
    let ceiling = scores.iter().copied().rfind(|score| score.is_finite()).unwrap_or(0.0);
    let floor = 0.05 * (ceiling - scores[0]).max(0.0) + f64::MIN_POSITIVE;
    scores.iter().map(|score| (ceiling - score).max(0.0) + floor).collect()
}
