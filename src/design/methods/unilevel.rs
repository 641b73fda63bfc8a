//! The uni-level method in Padmanabhan's (2003) vector form: each limit's point u and index b join the design
//! variables, with `g(u) = 0`, `u = -b*grad g/|grad g|` and b at least its target.

use std::ops::Range;

use super::{Method, single_loop};
use crate::design::Failure;
use crate::design::formulation::{Chance, Formulation, Owner};
use crate::numerics::sqp::{Bounds, Program, Role, Solver};
use crate::numerics::vector::{dot, norm, scaled};

pub static UNILEVEL: Method = Method { name: "unilevel", title: "uni-level", search };

/// A limit joins once its index is this near its target. Until then a tangent plane watches it.
const NEAR: f64 = 1.5;
const MOST_PASSES: usize = 8;
const FARTHEST: f64 = 60.0;

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    let (mut design, mut outcome) = (bounds.clamp(start), None);
    let mut previous = Vec::new();
    for _ in 0..MOST_PASSES {
        let indices = near_indices(formulation, &design);
        let members: Vec<bool> = indices.iter().map(Option::is_some).collect();
        let is_new = |(place, &member): (usize, &bool)| member && previous.get(place) != Some(&true);
        if matches!(outcome, Some(Ok(()))) && !members.iter().enumerate().any(is_new) {
            return Ok(design);
        }
        let result = solve(formulation, solver, bounds, &design, &indices);
        // A point may have run into a dead end that a new search at the design reached gets it out of.
        match &result {
            Ok(reached) | Err(Failure::Stalled { design: reached, .. }) => design.clone_from(reached),
            Err(Failure::Infeasible(miss)) if miss.design != design => design.clone_from(&miss.design),
            Err(_) => return result,
        }
        (outcome, previous) = (Some(result.map(drop)), members);
    }
    outcome.unwrap_or(Ok(())).map(|()| design)
}

/// The index of each chance that is near its target, whose `u` is then its design point.
fn near_indices(formulation: &mut Formulation, design: &[f64]) -> Vec<Option<f64>> {
    let context = formulation.study.context;
    let near_index = |Chance { branch, .. }: &mut Chance| {
        branch.function.set_design(design);
        let tangent = branch.is_random().then(|| branch.tangent())??;
        let index = (!branch.is_far_off(&tangent)).then(|| branch.index(context))?;
        let index = index.filter(|index| (index - branch.target) < NEAR && index.abs() < FARTHEST)?;
        branch.u.clone_from(&branch.next);
        Some(index)
    };
    formulation.chances.iter_mut().map(near_index).collect()
}

fn solve(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    design: &[f64],
    indices: &[Option<f64>],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = single_loop::reading;
    let (mut joint, mut start, mut members) = (bounds.clone(), design.to_vec(), Vec::new());
    for (mut chance, index) in std::mem::take(&mut formulation.chances).into_iter().zip(indices) {
        let Some(index) = index.map(|index| index.max(chance.branch.target)) else {
            formulation.chances.push(chance);
            continue;
        };
        let (first, branch) = (start.len(), &mut chance.branch);
        start.extend(
            branch.tangent().map_or_else(|| branch.u.clone(), |tangent| scaled(index, &tangent.alpha)),
        );
        joint.lower.resize(start.len(), -FARTHEST);
        joint.lower.push(branch.target);
        members.push((chance, first..start.len()));
        start.push(index);
    }
    joint.upper.resize(
        start.len(),
        FARTHEST.max(joint.lower[design.len()..].iter().copied().fold(0.0, f64::max) + NEAR),
    );
    joint.typical.resize(start.len(), 3.0);
    let mut program = Joint { formulation, members, count: design.len(), x: Vec::new() };
    let outcome = solver.minimize(&mut program, &joint, &start);
    let owners = program.owners();
    let Joint { formulation, members, .. } = program;
    let (mut members, mut watched) =
        (members.into_iter(), std::mem::take(&mut formulation.chances).into_iter());
    for index in indices {
        formulation.chances.extend(match index {
            None => watched.next(),
            Some(_) => members.next().map(|(mut chance, u)| {
                if let Ok(minimum) = &outcome {
                    chance.branch.u = minimum.point.x[u].to_vec();
                }
                chance
            }),
        });
    }
    let reached = outcome.map_err(|failure| formulation.failure(failure, &owners, design))?;
    Ok(reached.point.x[..design.len()].to_vec())
}

/// The variables are the design, then u and b of each member. The rows are the formulation's, then each member's.
struct Joint<'a, 'b> {
    formulation: &'a mut Formulation<'b>,
    /// With the place of its u; its b comes next.
    members: Vec<(Chance, Range<usize>)>,
    count: usize,
    x: Vec<f64>,
}

impl Joint<'_, '_> {
    fn owners(&self) -> Vec<Owner> {
        let of_members =
            self.members.iter().flat_map(|(chance, u)| vec![Owner::Demand(chance.demand); 1 + u.len()]);
        self.formulation.owners().into_iter().chain(of_members).collect()
    }
}

impl Program for Joint<'_, '_> {
    fn roles(&self) -> Vec<Role> {
        let mut roles = self.formulation.roles();
        self.members.iter().for_each(|(_, u)| roles.extend(vec![Role::Zero; 1 + u.len()]));
        roles
    }

    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        self.x = x.to_vec();
        let mut values = self.formulation.values(&x[..self.count])?;
        for (chance, place) in &mut self.members {
            let (function, u, index) = (&mut chance.branch.function, &x[place.clone()], x[place.end]);
            let mut gradient = vec![0.0; u.len()];
            function.set_design(&x[..self.count]);
            values.push(function.gradient(u, &mut gradient));
            let slope = norm(&gradient);
            values.extend(u.iter().zip(&gradient).map(|(u, gradient)| u + index * gradient / slope));
        }
        Some(values)
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        let mut rows = self.formulation.gradients();
        rows.iter_mut().for_each(|row| row.resize(self.x.len(), 0.0));
        for (chance, place) in &mut self.members {
            let (size, index) = (place.len(), self.x[place.end]);
            let evaluator = chance.branch.function.evaluator_at(&self.x[place.clone()]);
            let mut gradient = vec![0.0; size + self.count];
            evaluator.gradient(0, 0..gradient.len(), &mut gradient);
            let hessian = evaluator.hessian(&[(0, 1.0)], 0..gradient.len());
            let placed = |slopes: &[f64]| {
                let mut row = vec![0.0; self.x.len()];
                row[place.clone()].copy_from_slice(&slopes[..size]);
                row[..self.count].copy_from_slice(&slopes[size..]);
                row
            };
            rows.push(placed(&gradient));
            let slope = norm(&gradient[..size]);
            let normal = scaled(slope.recip(), &gradient[..size]);
            let stretch: Vec<f64> =
                hessian.column_iter().map(|column| dot(&normal, &column.as_slice()[..size])).collect();
            for i in 0..size {
                let turn =
                    |k: usize| f64::from(k == i) + index * (hessian[(i, k)] - normal[i] * stretch[k]) / slope;
                let mut row = placed(&(0..gradient.len()).map(turn).collect::<Vec<_>>());
                row[place.end] = normal[i];
                rows.push(row);
            }
        }
        rows
    }

    fn is_interrupted(&self) -> bool {
        self.formulation.is_interrupted()
    }
}
