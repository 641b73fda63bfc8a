//! The recheck of every limit at a design, screened ones too, by a proof or the global search for design points.

use std::collections::HashMap;

use super::branch::{Branch, SCREENING_MARGIN};
use super::formulation::{Chance, Formulation};
use super::measures::{are_alike, merged};
use crate::model::{Answer, Reason};
use crate::reliability::first_order::{
    Nearest, Shape, find_design_points, find_inverse_point, proved_nearest,
};

pub struct Survey {
    /// For each event that chances follow, its corrected index; NaN for the others.
    pub indices: Vec<f64>,
    /// The most by which an index falls short of its target.
    pub shortfall: f64,
    pub warnings: Vec<String>,
}

impl Formulation<'_> {
    /// Finds every design point that matters, and gives each a branch to follow it from now on.
    pub fn survey(&mut self, design: &[f64]) -> Answer<Survey> {
        let study = self.study;
        let is_local = study.settings.local_search;
        for index in self.indices.iter_mut().flatten() {
            if !is_local && !study.problem.is_costly {
                index.survey(design)?;
            }
            index.anchor(design)?;
        }
        let mut groups: Vec<Vec<Chance>> = Vec::new();
        let mut places = HashMap::new();
        for chance in std::mem::take(&mut self.chances) {
            let place = *places.entry((chance.demand, chance.piece)).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(chance);
        }
        let mut survey = Survey {
            indices: vec![f64::NAN; study.problem.events.len()],
            shortfall: 0.0,
            warnings: Vec::new(),
        };
        let mut outcome = Ok(());
        for mut group in groups {
            let (event, target) = (group[0].event, group[0].branch.target);
            group.iter_mut().for_each(|chance| chance.branch.function.set_design(design));
            let is_global = !is_local && !group[0].branch.function.standard().is_costly();
            let mut index = self.survey_piece(&mut group, is_global, &mut survey.warnings);
            if is_global
                && index.as_ref().map_or(true, |index| *index < target.min(0.0))
                && self.add_worst_point(&mut group)
            {
                index = index.or(Ok(f64::NEG_INFINITY));
            }
            match index {
                Ok(index) => {
                    survey.indices[event] =
                        survey.indices[event].min(index + self.calibration.offsets[event]);
                    survey.shortfall = survey.shortfall.max(target - index);
                }
                Err(error) => outcome = outcome.and(Err(error)),
            }
            self.chances.append(&mut group);
        }
        outcome.map(|()| survey)
    }

    /// Where the origin fails, the nearest safe point says little of how to become safe; the least g on the
    /// target's sphere does. True if that is a failure.
    fn add_worst_point(&self, group: &mut Vec<Chance>) -> bool {
        let Branch { function, target, .. } = &group[0].branch;
        let worst = find_inverse_point(function.standard(), function.design(), *target, self.study.context);
        let Some(worst) = worst.ok().filter(|worst| worst.value < 0.0) else { return false };
        if group.iter().all(|chance| !are_alike(&chance.branch.u, &worst.u)) {
            group.push(group[0].beside(worst.u));
        }
        true
    }

    /// The index of one piece of a limit, whose branches are `group`.
    fn survey_piece(
        &self,
        group: &mut Vec<Chance>,
        is_global: bool,
        warnings: &mut Vec<String>,
    ) -> Answer<f64> {
        let (context, name) = (self.study.context, &self.study.problem.events[group[0].event].name);
        let first = &mut group[0].branch;
        if !first.is_random() {
            return Ok(if first.function.value(&[]) > 0.0 { f64::INFINITY } else { f64::NEG_INFINITY });
        }
        let target = first.target;
        let is_origin_safe = is_global && first.function.value(&vec![0.0; first.u.len()]) > 0.0;
        let found = is_global.then(|| match proved_nearest(&mut first.function, &first.u, context) {
            Some(point) => Ok(Nearest::Points(vec![point])),
            None => find_design_points(first.function.standard(), first.function.design(), context),
        });
        let error = match found {
            Some(Ok(Nearest::CannotFail(_))) => return Ok(f64::INFINITY),
            Some(Ok(Nearest::AlwaysFails(_))) => return Ok(f64::NEG_INFINITY),
            Some(Ok(Nearest::Points(points))) => {
                let matters = |place: &usize| {
                    *place == 0 || (0.0..target + SCREENING_MARGIN).contains(&points[*place].beta)
                };
                let near: Vec<_> = (0..points.len()).filter(matters).map(|place| &points[place]).collect();
                let known: Vec<_> = group.iter().map(|chance| chance.branch.u.clone()).collect();
                // A single branch that led elsewhere was only a guess, unless it is a design point near its target.
                let is_guess = known.len() == 1
                    && group[0].branch.tangent().is_none_or(|t| group[0].branch.is_far_off(&t));
                let starts = merged(
                    near.iter().map(|point| point.u.clone()).collect(),
                    if is_guess { &[] } else { &known },
                );
                *group = starts.into_iter().map(|u| group[0].beside(u)).collect();
                for (chance, point) in group.iter_mut().zip(&near) {
                    chance.branch.is_rough = matches!(point.shape, Shape::Corner | Shape::Jump);
                }
                return Ok(points[0].beta);
            }
            Some(Err(error)) if error.reason == Reason::NoFailureFound && is_origin_safe => {
                warnings.push(format!("`{name}` is taken never to fail: {}", error.message));
                return Ok(f64::INFINITY);
            }
            Some(Err(error)) => Some(error),
            None => None,
        };
        context.continue_unless_interrupted()?;
        let mut least = f64::INFINITY;
        for Chance { branch, .. } in group.iter_mut() {
            least = least.min(match branch.index(context) {
                Some(index) => index,
                None => match branch.tangent().filter(|tangent| branch.is_far_off(tangent)) {
                    Some(tangent) => {
                        warnings.push(format!(
                            "no design point of `{name}` was found; its index is that of a tangent plane"
                        ));
                        branch.index_of(&tangent)
                    }
                    None => return Err(error.unwrap_or_else(|| branch.no_design_point(name))),
                },
            });
            branch.u.clone_from(&branch.next);
        }
        warnings.extend(error.map(|error| format!("the global check of `{name}` failed: {}", error.message)));
        Ok(least)
    }
}
