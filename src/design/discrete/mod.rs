//! Integer and catalogue variables: every choice in turn, branch and bound, or a genetic search.

mod branch_and_bound;
mod choices;
mod genetic;
mod space;
mod two_level;

pub use genetic::Breeder;
pub use space::{Genes, Space};

use self::choices::Choices;
use super::Study;
use super::jumps::nodes_read;
use super::local::Continuous;
use super::outcome::Failure;
use super::settings::DiscreteSearch;
use super::starts::Found;
use crate::graph::{Leaf, Node, Switch};
use crate::model::{NoAnswer, Reason};
use crate::numerics::sqp::Bounds;

/// So many choices are quicker to try than to reason about: each takes an evaluation, or an optimization if
/// continuous variables are left.
const FEW_EVALUATIONS: f64 = 2000.0;
const FEW_OPTIMIZATIONS: f64 = 32.0;
/// Where the model cannot be relaxed, enumeration is worth this many times more.
const PATIENCE: f64 = 25.0;
const MOST_ENUMERATED: f64 = 1e7;

/// The best choice of the discrete variables that are free within `bounds`, with the best continuous ones for it.
pub fn search(
    study: Study,
    inner: &mut dyn Continuous,
    bounds: &Bounds,
    start: &[f64],
    starts: usize,
) -> Result<Found, Failure> {
    let space = Space::new(study, bounds);
    let few = if space.leaves_continuous() { FEW_OPTIMIZATIONS } else { FEW_EVALUATIONS };
    let (size, can_relax) = (space.size(), can_relax(study, &space));
    let kind = study.settings.discrete.unwrap_or(match can_relax {
        true if size > few => DiscreteSearch::BranchAndBound,
        false if size > few * PATIENCE => DiscreteSearch::Genetic,
        _ => DiscreteSearch::Enumeration,
    });
    let mut choices = Choices::new(study, inner, space, start, starts);
    let (account, is_complete) = match kind {
        DiscreteSearch::Enumeration => {
            for (number, genes) in every_choice(&choices.space)?.enumerate() {
                study
                    .report_progress(number as f64 / size, &|| format!("choice {} of {size:.0}", number + 1));
                choices.attempt(&genes).map(drop)?;
            }
            (format!("all {size:.0} choices"), true)
        }
        DiscreteSearch::BranchAndBound => match branch_and_bound::search(&mut choices)? {
            Some(relaxations) => (format!("branch and bound, {relaxations} relaxations"), can_relax),
            None if study.problem.is_costly => ("branch and bound, cut short".into(), false),
            None => genetic::search(&mut choices)
                .map(|()| ("branch and bound, then a genetic search".into(), false))?,
        },
        DiscreteSearch::TwoLevel => (two_level::search(&mut choices)?, false),
        DiscreteSearch::Genetic => {
            genetic::search(&mut choices).map(|()| ("genetic search".into(), false))?
        }
    };
    let should_polish = match kind {
        DiscreteSearch::Enumeration => false,
        // An optimization for each neighbour would spend many times the evaluations that it has saved.
        DiscreteSearch::TwoLevel => !choices.space.leaves_continuous(),
        DiscreteSearch::BranchAndBound | DiscreteSearch::Genetic => true,
    };
    let mut found = choices.conclude(should_polish && !study.problem.is_costly)?;
    if !is_complete {
        let warning =
            "this is the best choice of the discrete variables that was found; a better one is not ruled out";
        found.best.warnings.push(warning.into());
    }
    found.account = account;
    Ok(found)
}

pub fn every_choice(space: &Space) -> Result<impl Iterator<Item = Genes> + use<>, NoAnswer> {
    if space.size() > MOST_ENUMERATED {
        let message =
            format!("{:.2e} choices are too many to try in turn; leave `discrete` out", space.size());
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    let counts = space.counts.clone();
    Ok(std::iter::successors(Some(vec![0; counts.len()]), move |genes: &Genes| {
        let gene = (0..counts.len()).find(|&gene| genes[gene] + 1 < counts[gene])?;
        let mut next = genes.clone();
        next[..gene].fill(0);
        next[gene] += 1;
        Some(next)
    }))
}

/// Whether the model means anything between the allowed values: no discrete variable is compared, rounded or
/// given to an outside program.
fn can_relax(study: Study, space: &Space) -> bool {
    let graph = &study.problem.model.graph;
    let is_step = |id: &_| match graph.node(*id) {
        Node::Call(index) => graph.call_parts(index).0.is_costly(),
        node => node.switch().is_some_and(Switch::is_jump),
    };
    let steps: Vec<_> = nodes_read(&study.problem.model).into_iter().filter(is_step).collect();
    let is_chosen = |leaf: Leaf| matches!(leaf, Leaf::Design(index) if space.variables.contains(&index));
    !graph.leaves(&steps).into_iter().any(is_chosen)
}
