//! RBO-CSSO and RBO-CSSO2 (Padmanabhan 2003): the disciplines of a coupled system share the design among them.

use super::{Method, ria};
use crate::design::Failure;
use crate::design::branch::Branch;
use crate::design::formulation::Formulation;
use crate::model::Context;
use crate::multidisciplinary::concurrent::{self, Decomposed, FormulaRow, Subspace, design_subspaces};
use crate::numerics::sqp::{Bounds, Point, Program, Solver};

pub static CSSO: Method = Method { name: "csso", title: "RBO-CSSO", search: with_whole_searches };
pub static CSSO2: Method = Method { name: "csso2", title: "RBO-CSSO2", search: with_shared_searches };

fn with_whole_searches(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = ria::reading;
    search(formulation, solver, bounds, start)
}

fn with_shared_searches(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    formulation.reading = shared_reading;
    search(formulation, solver, bounds, start)
}

fn search(
    formulation: &mut Formulation,
    solver: Solver,
    bounds: &Bounds,
    start: &[f64],
) -> Result<Vec<f64>, Failure> {
    let outcome = concurrent::minimize(formulation, bounds, start, solver.precision);
    outcome.map(|point| point.x).map_err(|failure| formulation.failure(failure, &formulation.owners(), start))
}

/// As RIA's reading, but the disciplines find the design point, and the whole model only confirms it.
fn shared_reading(branch: &mut Branch, context: &Context) -> Option<f64> {
    let tangent = branch.tangent()?;
    let found = (!branch.is_far_off(&tangent))
        .then(|| concurrent::design_point(&branch.function, &branch.u, context));
    let Some(found) = found.flatten() else { return ria::reading(branch, context) };
    let accepted = std::mem::replace(&mut branch.u, found);
    let index = branch.index(context);
    branch.u = accepted;
    index.map(|index| index - branch.target).or_else(|| ria::reading(branch, context))
}

impl Decomposed for Formulation<'_> {
    fn whole(&mut self) -> &mut dyn Program {
        self
    }

    fn subspaces(&mut self, at: &Point) -> Vec<Subspace> {
        let formula = |row| self.formula(row).map(|(node, factor)| FormulaRow { row, node, factor });
        let formulas: Vec<_> = (0..self.plain_row_count()).filter_map(formula).collect();
        let study = self.study;
        design_subspaces(&study.problem.model, &formulas, &at.x, &self.measure_values, &study.context.calls)
    }
}
