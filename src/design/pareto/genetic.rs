//! The front of a problem whose variables are all discrete: every choice if they are few, or else NSGA-II
//! (Deb and others 2002), in which a feasible design beats any infeasible one.

use std::collections::HashSet;

use super::dominance::{non_dominated, ranges};
use crate::design::Study;
use crate::design::discrete::{Breeder, Genes, Space, every_choice};
use crate::design::local::Continuous;
use crate::design::outcome::{Candidate, Failure};
use crate::design::settings::DiscreteSearch;

const MOST_ENUMERATED: f64 = 20_000.0;
const GENERATIONS: usize = 150;

struct Individual {
    genes: Genes,
    /// Empty if it is infeasible.
    levels: Vec<f64>,
    miss: f64,
}

/// Every feasible design that was met, and whether those are all that there are.
pub(super) fn feasible_designs(
    study: Study,
    inner: &mut dyn Continuous,
    space: &Space,
) -> Result<(Vec<Candidate>, bool), Failure> {
    let (start, count, mut feasible) =
        (&study.problem.bounds.typical, study.problem.model.objectives.len(), Vec::new());
    let mut evaluate = |genes: Genes| {
        study.context.continue_unless_interrupted()?;
        let (levels, miss) = match inner.rough(&space.between(&genes, &genes), start) {
            Ok(candidate) => {
                let levels = candidate.levels[..count].to_vec();
                feasible.push(candidate);
                (levels, 0.0)
            }
            Err(Failure::Infeasible(miss)) => (Vec::new(), miss.total()),
            Err(_) => (Vec::new(), f64::INFINITY),
        };
        Ok::<_, Failure>(Individual { genes, levels, miss })
    };
    if study
        .settings
        .discrete
        .map_or(space.size() <= MOST_ENUMERATED, |kind| kind == DiscreteSearch::Enumeration)
    {
        every_choice(space)?.try_for_each(|genes| evaluate(genes).map(drop))?;
        return Ok((feasible, true));
    }
    let mut breeder = Breeder::new(space, study.context.seed);
    let size = 2 * breeder.population_size();
    let mut brood = vec![
        space.nearest(start),
        vec![0; space.counts.len()],
        space.counts.iter().map(|count| count - 1).collect(),
    ];
    brood.resize_with(size, || breeder.random());
    let (mut population, mut known) = (Vec::new(), HashSet::new());
    for generation in 0..GENERATIONS {
        let progress = generation as f64 / GENERATIONS as f64;
        study.report_progress(progress, &|| format!("generation {} of {GENERATIONS}", generation + 1));
        for genes in brood.drain(..).filter(|genes| known.insert(genes.clone())) {
            population.push(evaluate(genes)?);
        }
        population = ranked(population, size);
        for _ in 0..size {
            // The better of two, which is the earlier.
            let count = population.len() as u64;
            let [first, second] =
                [(); 2].map(|()| &population[breeder.below(count).min(breeder.below(count)) as usize]);
            let mut child = breeder.cross(&first.genes, &second.genes, 0.9);
            breeder.mutate(&mut child, progress, &known);
            brood.push(child);
        }
    }
    Ok((feasible, false))
}

/// The best `size`, best first: front by front, within a front the least crowded first, and the infeasible last.
fn ranked(population: Vec<Individual>, size: usize) -> Vec<Individual> {
    let (mut feasible, mut infeasible): (Vec<_>, Vec<_>) =
        population.into_iter().partition(|member| !member.levels.is_empty());
    let mut ranked = Vec::new();
    while !feasible.is_empty() && ranked.len() < size {
        let levels: Vec<_> = feasible.iter().map(|member| member.levels.clone()).collect();
        let places = non_dominated(&levels, &vec![0.0; levels[0].len()]);
        let rooms = rooms(&places.iter().map(|&place| levels[place].clone()).collect::<Vec<_>>());
        let mut front: Vec<_> = places
            .into_iter()
            .zip(rooms)
            .rev()
            .map(|(place, room)| (room, feasible.swap_remove(place)))
            .collect();
        front.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.extend(front.into_iter().map(|(_, member)| member));
    }
    infeasible.sort_by(|a, b| a.miss.total_cmp(&b.miss));
    ranked.extend(infeasible);
    ranked.truncate(size);
    ranked
}

/// The crowding distance: the sides of the box that reaches to each point's neighbours.
fn rooms(front: &[Vec<f64>]) -> Vec<f64> {
    let mut rooms = vec![0.0; front.len()];
    for (k, range) in ranges(front).into_iter().enumerate().filter(|(_, range)| *range > 0.0) {
        let mut order: Vec<usize> = (0..front.len()).collect();
        order.sort_by(|&a, &b| front[a][k].total_cmp(&front[b][k]));
        order
            .windows(3)
            .for_each(|three| rooms[three[1]] += (front[three[2]][k] - front[three[0]][k]) / range);
        [order[0], order[order.len() - 1]].into_iter().for_each(|end| rooms[end] = f64::INFINITY);
    }
    rooms
}
