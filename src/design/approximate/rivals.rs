//! Other choices of the discrete variables. Each needs other values of the continuous ones, which lie outside the
//! trust region of the best so far, so each gets a trust region of its own.

use super::trust_region::{Outcome, Region, Settled};
use crate::design::{NoDesign, Problem};
use crate::model::{Domain, Reason};

/// For each discrete variable, the choices that may be tried.
const MOST_RIVALS: usize = 12;

/// The best design among `best`, its neighbours, theirs if one is better, and whatever else the fits favour.
/// The region is left at that design.
pub fn best_choice(region: &mut Region, mut best: Settled) -> Result<Settled, NoDesign> {
    let (study, problem) = (region.study, region.study.problem);
    let discrete = study.discrete_variables(&problem.bounds);
    if discrete.is_empty() {
        return Ok(best);
    }
    let choice_of = |design: &[f64]| discrete.iter().map(|&j| (j, design[j])).collect::<Vec<_>>();
    let (mut tried, mut is_open) = (vec![choice_of(best.values())], !region.can_narrow());
    while region.can_narrow() {
        let is_new = |design: &Vec<f64>| !tried.contains(&choice_of(design));
        let neighbour = discrete.iter().flat_map(|&j| neighbours(problem, best.values(), j)).find(is_new);
        let Some(rival) = neighbour.or_else(|| region.favourite(best.values()).filter(is_new)) else { break };
        if tried.len() > MOST_RIVALS * discrete.len() {
            is_open = true;
            break;
        }
        tried.push(choice_of(&rival));
        region.open_at(&rival, choice_of(&rival));
        match region.settle(Some(best.level())) {
            Ok(Outcome::Settled(found)) if found.level() < best.level() => best = *found,
            Ok(_) => {}
            Err(no_design) => is_open |= no_design.cause.reason != Reason::Infeasible,
        }
        study.context.continue_unless_interrupted()?;
    }
    if region.can_narrow() {
        // The fits have moved on to the rivals since.
        region.close_in_on(best.values(), best.level(), choice_of(best.values()));
        best = region.settle_fully()?;
    }
    if is_open {
        let warning = "some other choices of the discrete variables were judged only on a surrogate, so a better one \
                       is not ruled out; try the neighbours with `--set`";
        region.warnings.push(warning.into());
    } else {
        region.notes.push(format!("{} other choices of the discrete variables did worse.", tried.len() - 1));
    }
    Ok(best)
}

/// The designs with one variable a step lower or higher.
fn neighbours(problem: &Problem, design: &[f64], variable: usize) -> Vec<Vec<f64>> {
    let (domain, value) = (&problem.model.designs[variable].domain, design[variable]);
    let steps = match domain {
        Domain::Catalogue(entries) => {
            [entries.iter().rfind(|&&entry| entry < value), entries.iter().find(|&&entry| entry > value)]
                .map(|entry| entry.copied())
        }
        _ => [value - 1.0, value + 1.0]
            .map(|next| Some(next).filter(|_| (domain.bounds().0..=domain.bounds().1).contains(&next))),
    };
    steps
        .into_iter()
        .flatten()
        .map(|next| [&design[..variable], &[next], &design[variable + 1..]].concat())
        .collect()
}
