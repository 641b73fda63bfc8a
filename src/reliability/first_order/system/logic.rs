//! A system's logic, cut into disjoint intersections of failed and safe modes.

use crate::model::Logic;

/// What is left of a system's logic once some modes are known.
#[derive(Clone, Debug)]
pub enum Rest {
    Fails,
    Stands,
    Open(Logic),
}

/// Modes, each with whether it fails.
pub type Piece = Vec<(usize, bool)>;

pub fn restrict(logic: &Logic, known: &dyn Fn(usize) -> Option<bool>) -> Rest {
    match logic {
        Logic::Mode(mode) => match known(*mode) {
            Some(true) => Rest::Fails,
            Some(false) => Rest::Stands,
            None => Rest::Open(logic.clone()),
        },
        Logic::AtLeast(needed, members) => {
            let (mut needed, mut open) = (*needed, Vec::new());
            for member in members {
                match restrict(member, known) {
                    Rest::Fails => needed = needed.saturating_sub(1),
                    Rest::Stands => {}
                    Rest::Open(member) => open.push(member),
                }
            }
            match needed {
                0 => Rest::Fails,
                _ if needed > open.len() => Rest::Stands,
                _ if open.len() == 1 => Rest::Open(open.remove(0)),
                _ => Rest::Open(Logic::AtLeast(needed, open)),
            }
        }
    }
}

/// The logic of the system's survival, in terms of the survival of its modes.
pub fn dual(logic: &Logic) -> Logic {
    match logic {
        Logic::Mode(_) => logic.clone(),
        Logic::AtLeast(needed, members) => {
            Logic::AtLeast(members.len() + 1 - needed, members.iter().map(dual).collect())
        }
    }
}

pub fn modes(logic: &Logic) -> Vec<usize> {
    match logic {
        Logic::Mode(mode) => vec![*mode],
        Logic::AtLeast(_, members) => members.iter().flat_map(modes).collect(),
    }
}

pub fn is_series(logic: &Logic) -> bool {
    match logic {
        Logic::Mode(_) => true,
        Logic::AtLeast(needed, members) => *needed == 1 && members.iter().all(is_series),
    }
}

/// The system's margin given that of each mode: the least for a series, the greatest for a parallel system.
pub fn margin(logic: &Logic, of_mode: &dyn Fn(usize) -> f64) -> f64 {
    match logic {
        Logic::Mode(mode) => of_mode(*mode),
        Logic::AtLeast(needed, members) => {
            let mut margins: Vec<_> = members.iter().map(|member| margin(member, of_mode)).collect();
            *margins.select_nth_unstable_by(needed - 1, f64::total_cmp).1
        }
    }
}

/// Disjoint pieces that make up the failure, branching on the modes in the order of their `rank`.
/// `None` if there are more than `most`.
pub fn pieces(logic: &Logic, rank: &[usize], most: usize) -> Option<Vec<Piece>> {
    let (mut pending, mut found) = (vec![(logic.clone(), Piece::new())], Vec::new());
    while let Some((logic, piece)) = pending.pop() {
        let mode = modes(&logic).into_iter().min_by_key(|&mode| rank[mode])?;
        for fails in [false, true] {
            let piece = [&piece[..], &[(mode, fails)]].concat();
            match restrict(&logic, &|other| (other == mode).then_some(fails)) {
                Rest::Fails if found.len() == most => return None,
                Rest::Fails => found.push(piece),
                Rest::Stands => {}
                Rest::Open(rest) => pending.push((rest, piece)),
            }
        }
    }
    Some(found)
}
