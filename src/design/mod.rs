//! Design optimization. The layers, from the inside out:
//!
//! - `problem` states it, and `formulation` makes a nonlinear program of it from the `measures`;
//! - one of the `methods` solves that, and `local` verifies the answer on the true model;
//! - `starts`, `discrete` and `bilevel` build wider searches on that;
//! - `correction` repeats a search until its probabilities are the true ones, and `pareto` does so along a front;
//! - `jumps` repeats all that in each region where the model is smooth;
//! - `approximate` runs it all on surrogates, and checks the result on the true model.

mod approximate;
mod bilevel;
mod branch;
mod chance;
mod correction;
mod discrete;
mod evidence;
mod formulation;
mod history;
mod jumps;
mod local;
mod measures;
mod methods;
mod outcome;
mod pareto;
mod problem;
mod result;
mod settings;
mod standing;
mod starts;
mod surface;
mod survey;

pub use approximate::{optimize_and_check, with_surrogates};
pub use methods::find_method;
pub use problem::Problem;
pub use result::{Design, NoDesign, Optimized, Standing, optimize};
pub use settings::{DiscreteSearch, MomentMethod, Reliability, Settings, SolverChoice};

use self::bilevel::Bilevel;
use self::local::{Continuous, Local};
use self::measures::Calibration;
use self::outcome::Failure;
use self::starts::{Found, from_starts};
use crate::model::Context;
use crate::numerics::sqp::Bounds;

/// From this many free variables on, nothing dense in them is affordable.
const MANY_VARIABLES: usize = 100;
const DEFAULT_STARTS: usize = 8;

/// What every part of one optimization shares.
#[derive(Clone, Copy)]
pub struct Study<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub context: &'a Context,
    /// Whether this is an inner search, whose progress would say nothing of the whole.
    is_quiet: bool,
}

impl<'a> Study<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings, context: &'a Context) -> Self {
        Self { problem, settings, context, is_quiet: false }
    }

    pub fn is_large(&self) -> bool {
        self.problem.bounds.free().len() > MANY_VARIABLES
    }

    pub fn solver_choice(&self) -> SolverChoice {
        let has_few_rows = 4 * self.problem.demands.len() < self.problem.bounds.free().len();
        let suited =
            if self.is_large() && has_few_rows { SolverChoice::MovingAsymptotes } else { SolverChoice::Sqp };
        self.settings.engine.unwrap_or(suited)
    }

    pub fn starts(&self) -> usize {
        let share = if self.problem.model.followers.is_empty() && self.problem.model.objectives.len() == 1 {
            1
        } else {
            2
        };
        self.settings.starts.unwrap_or(if self.problem.is_costly || self.is_large() {
            1
        } else {
            DEFAULT_STARTS / share
        })
    }

    /// A costly model is not sampled unless the script says so.
    pub fn reliability(&self) -> Reliability {
        match self.settings.reliability {
            Reliability::Auto if self.problem.is_costly => Reliability::Form,
            chosen => chosen,
        }
    }

    /// `bounds` with the followers' variables held, since those are theirs to choose.
    fn own_bounds(&self, bounds: &Bounds) -> Bounds {
        let (mut own, followers) = (bounds.clone(), &self.problem.model.followers);
        followers
            .iter()
            .flat_map(|follower| &follower.variables)
            .for_each(|&j| own.hold(j, bounds.typical[j]));
        own
    }

    fn discrete_variables(&self, bounds: &Bounds) -> Vec<usize> {
        bounds.free().into_iter().filter(|&j| self.problem.is_discrete(j)).collect()
    }

    fn quiet(self) -> Self {
        Self { is_quiet: true, ..self }
    }

    fn report_progress(&self, fraction: f64, text: &dyn Fn() -> String) {
        if !self.is_quiet {
            self.context.report_progress(fraction, text);
        }
    }
}

/// What a search does with each objective. It minimizes the greatest of those that it is to minimize.
#[derive(Clone, Debug)]
pub struct Goal(Vec<Treatment>);

#[derive(Clone, Copy, Debug)]
enum Treatment {
    /// As `(level - origin)/unit`.
    Minimize {
        origin: f64,
        unit: f64,
    },
    /// Keep its level at most this.
    Cap(f64),
    Ignore,
}

impl Treatment {
    const PLAIN: Self = Self::Minimize { origin: 0.0, unit: 1.0 };
}

impl Goal {
    fn plain(problem: &Problem) -> Self {
        Self(vec![Treatment::PLAIN; problem.aims.len()])
    }

    fn weighs_several(&self, problem: &Problem) -> bool {
        let own = &self.0[..problem.model.objectives.len()];
        own.iter().filter(|treatment| matches!(treatment, Treatment::Minimize { .. })).count() > 1
    }
}

/// The search among the continuous variables of the script's own level.
fn continuous<'a>(study: Study<'a>, calibration: &Calibration, goal: &Goal) -> Box<dyn Continuous + 'a> {
    if study.problem.model.followers.is_empty() {
        Box::new(Local::new(study, None, calibration, goal))
    } else {
        Box::new(Bilevel::new(study, calibration, goal))
    }
}

/// The best verified optimum of a goal, with the measures read as `calibration` says.
fn search(
    study: Study,
    goal: &Goal,
    calibration: &Calibration,
    bounds: &Bounds,
    start: &[f64],
    starts: usize,
) -> Result<Found, Failure> {
    search_with(study, &mut *continuous(study, calibration, goal), &study.own_bounds(bounds), start, starts)
}

fn search_with(
    study: Study,
    inner: &mut dyn Continuous,
    bounds: &Bounds,
    start: &[f64],
    starts: usize,
) -> Result<Found, Failure> {
    if study.discrete_variables(bounds).is_empty() {
        from_starts(study, inner, bounds, start, starts)
    } else {
        discrete::search(study, inner, bounds, start, starts)
    }
}
