//! Branch and bound (Dakin 1965): the optimum with the discrete variables relaxed bounds every choice within it.

use super::choices::Choices;
use super::space::Genes;
use crate::design::outcome::{Candidate, Failure};
use crate::design::starts::from_starts;

const MOST_RELAXATIONS: usize = 3000;
const MOST_COSTLY_RELAXATIONS: usize = 40;

/// The choices between two corners, none of which is better than `bound`.
#[derive(Clone)]
struct Region {
    lowest: Genes,
    highest: Genes,
    bound: f64,
    start: Vec<f64>,
}

/// The number of relaxations that it took; `None` if it gave up.
pub(super) fn search(choices: &mut Choices) -> Result<Option<usize>, Failure> {
    let (study, space) = (choices.study, choices.space.clone());
    let highest: Genes = space.counts.iter().map(|count| count - 1).collect();
    let mut root = Region {
        lowest: vec![0; highest.len()],
        highest,
        bound: f64::NEG_INFINITY,
        start: choices.start.clone(),
    };
    if !study.problem.is_costly {
        let relaxed = from_starts(
            study.quiet(),
            choices.inner,
            &space.between(&root.lowest, &root.highest),
            &root.start,
            choices.starts,
        );
        root.start = relaxed.map_or(root.start, |found| found.best.at.design);
    }
    let (mut open, mut incumbent) = (vec![root], f64::INFINITY);
    let most = if study.problem.is_costly { MOST_COSTLY_RELAXATIONS } else { MOST_RELAXATIONS };
    for count in 0..most {
        open.retain(|region| could_beat(region.bound, incumbent));
        // Depth first until there is something to prune with, and then the most promising region first.
        let promising = (0..open.len()).rev().min_by(|&a, &b| open[a].bound.total_cmp(&open[b].bound));
        let Some(place) = promising.map(|place| if incumbent.is_finite() { place } else { open.len() - 1 })
        else {
            return Ok(Some(count));
        };
        study.context.continue_unless_interrupted()?;
        study.report_progress(count as f64 / most as f64, &|| format!("{} regions open", open.len()));
        let region = open.remove(place);
        let relaxed = match choices
            .inner
            .rough(&space.between(&region.lowest, &region.highest), &region.start)
        {
            Ok(candidate) => candidate,
            Err(Failure::Infeasible(miss)) => {
                if count == 0 {
                    choices.attempt(&space.nearest(&miss.design)).map(drop)?;
                }
                continue;
            }
            // A region that could not be solved is not ruled out, and its halves may be easier.
            Err(_) => Candidate { design: middle(choices, &region), value: region.bound, levels: Vec::new() },
        };
        if !could_beat(relaxed.value, incumbent) {
            continue;
        }
        if choices.attempt(&space.nearest(&relaxed.design))?.is_ok_and(|rounded| rounded.value < incumbent) {
            incumbent = choices.best()?.map_or(f64::INFINITY, |(_, value)| value);
        }
        open.extend(halves(choices, &region, relaxed).into_iter().flatten());
    }
    Ok(None)
}

fn could_beat(bound: f64, incumbent: f64) -> bool {
    incumbent.is_infinite() || bound < incumbent - 1e-8 * incumbent.abs()
}

fn middle(choices: &Choices, region: &Region) -> Vec<f64> {
    let mut design = region.start.clone();
    for (gene, &j) in choices.space.variables.iter().enumerate() {
        let middle = region.lowest[gene].midpoint(region.highest[gene]);
        let [below, above] =
            [middle, (middle + 1).min(region.highest[gene])].map(|number| choices.space.value(gene, number));
        design[j] = below.midpoint(above);
    }
    design
}

/// Splits at the variable that lies farthest from an allowed value. The half that it is nearer to comes last.
fn halves(choices: &Choices, region: &Region, relaxed: Candidate) -> Option<[Region; 2]> {
    let place = |gene: usize| choices.space.place(gene, &relaxed.design);
    let offness = |gene: usize| (place(gene) - place(gene).round()).abs();
    let undecided = (0..region.lowest.len()).filter(|&gene| region.lowest[gene] < region.highest[gene]);
    let gene = undecided.max_by(|&a, &b| offness(a).total_cmp(&offness(b)))?;
    let cut = (place(gene) as u64).clamp(region.lowest[gene], region.highest[gene] - 1);
    let is_nearer_below = place(gene) - (cut as f64) < 0.5;
    let mut below = Region { bound: relaxed.value, start: relaxed.design, ..region.clone() };
    let mut above = below.clone();
    (below.highest[gene], above.lowest[gene]) = (cut, cut + 1);
    Some(if is_nearer_below { [above, below] } else { [below, above] })
}
