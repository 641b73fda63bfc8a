//! The default way to a probability: choose a method, and check it by a route that is independent of it.
//!
//! The answer is always one method's own estimate. Where the second route finds failures that the first would
//! miss, they go into the first route's density and both start again on fresh samples.

mod second_route;

use std::sync::Arc;

pub use self::second_route::Agreement;
use self::second_route::{SecondRoute, excess};
use super::balance::balance;
use super::cost::MILLISECOND;
use super::importance::{Proposal, least_samples, weigh_failures};
use super::lines::{Lines, least_lines};
use super::monte_carlo::count_failures;
use super::problem::Problem;
use super::rounds::{self, Goal, Source};
use super::survey::{Survey, survey};
use super::{Accuracy, Estimate, NoEstimate, Sampled};
use crate::digits::digits;
use crate::model::{Context, Event, Model, NoAnswer, Reason, StandardModel};
use crate::reliability::first_order::DesignPoint;

/// Plain counting can miss nothing, so it is used wherever it takes no longer than this.
const COUNTING_MILLISECONDS: f64 = 20.0;
/// If importance sampling would take longer than this to a cov of 1%, the other methods are tried too.
const WEIGHING_MILLISECONDS: f64 = 250.0;
/// Drawing more samples is simpler than adapting again, if it takes no longer than this.
const SPARE_MILLISECONDS: f64 = 30.0;
const ATTEMPTS: usize = 4;
const IMPORTANCE: &str = "importance sampling";
/// How wide to look while nothing is known of pf.
const LN_RARE: f64 = -20.0;

#[derive(Clone, Debug)]
pub struct Assessment {
    pub estimate: Estimate,
    /// `None` if the answer is proved.
    pub check: Option<Agreement>,
    /// Nearest first; empty if the search found none.
    pub design_points: Vec<DesignPoint>,
    /// How often the second route showed the first a region that it had missed.
    pub corrections: usize,
}

pub fn reliability(
    model: &Arc<Model>,
    event: &Event,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<Estimate> {
    let standard = StandardModel::new(model, &[event.node], &context.calls);
    assess(&standard, design, accuracy, context).map(|assessment| assessment.estimate)
}

pub fn assess(
    standard: &StandardModel,
    design: &[f64],
    accuracy: Accuracy,
    context: &Context,
) -> Sampled<Assessment> {
    let mut problem = Problem::new(standard, design, accuracy.max_calls, context);
    let design_points = match survey(&problem)? {
        Survey::Points(points) => points,
        Survey::Certain(estimate) => {
            return Ok(Assessment {
                estimate: *estimate,
                check: None,
                design_points: Vec::new(),
                corrections: 0,
            });
        }
    };
    balance(&mut problem);
    let glance = (!problem.is_frugal() || problem.dimension() == 0).then(|| glance(&mut problem));
    let mut routes = Routes { problem: &problem, points: &design_points, cov: accuracy.cov, corrections: 0 };
    let (first, check) = match glance {
        None => routes.by_lines(),
        Some(glance) if routes.is_too_often_undefined(&glance) => (glance, None),
        Some(glance) if routes.can_count(&glance) => routes.by_counting(),
        Some(_) => routes.by_weighing(),
    };
    let corrections = routes.corrections;
    let check = check.map(|check| of_failure(&problem, check));
    let mut estimate = problem.conclude(first, Some(accuracy.cov)).map_err(own_advice)?;
    if let Some(check) = &check {
        let warning = judge(&estimate, check)?;
        estimate.warnings.extend(warning);
    }
    Ok(Assessment { estimate, check, design_points, corrections })
}

/// A small plain sample. If most of it fails, survival is sampled from then on.
fn glance(problem: &mut Problem) -> Estimate {
    let estimate = count_failures(problem, Goal::terms(problem.calls_in(0.2).clamp(1024, 16_384)));
    problem.is_flipped = estimate.pf > 0.5;
    let mut rarer = problem.of_failure(estimate);
    rarer.is_of_survival = false;
    rarer
}

fn of_failure(problem: &Problem, check: Agreement) -> Agreement {
    match check {
        Agreement::Agrees(other) => Agreement::Agrees(problem.of_failure(other)),
        Agreement::Higher(other) => Agreement::Higher(problem.of_failure(other)),
        Agreement::Lower(other) => Agreement::Lower(problem.of_failure(other)),
        out_of_reach => out_of_reach,
    }
}

/// The samplers' advice is to try this analysis, which is no help here.
fn own_advice(mut no_estimate: NoEstimate) -> NoEstimate {
    if let NoEstimate::Unanswered { cause, .. } = &mut no_estimate
        && cause.reason == Reason::NoFailureFound
    {
        let seen = cause.message.split(';').next().unwrap_or_default();
        cause.message = format!(
            "{seen}. The searches for rarer failures found none either; if failure should be possible, check the \
             limit's sign and the variables' ranges"
        );
    }
    no_estimate
}

/// A warning if the answer stands unconfirmed, and an error if it is contradicted.
fn judge(first: &Estimate, check: &Agreement) -> Sampled<Option<String>> {
    let both = |other: &Estimate| {
        let [one, two] = [first, other]
            .map(|it| format!("{} gives {} (cov {})", it.method, digits(it.pf, 3), digits(it.cov, 2)));
        format!("the two routes disagree: {one} and {two}")
    };
    match check {
        Agreement::Agrees(_) => Ok(None),
        Agreement::Lower(other) => Ok(Some(format!(
            "{}. The first has seen every failure that it counts, so the second has probably lost a region",
            both(other)
        ))),
        Agreement::OutOfReach if !first.beta().is_finite() => Ok(None),
        Agreement::OutOfReach => Ok(Some(
            "no independent route reached this probability with useful accuracy, so it rests on one method"
                .into(),
        )),
        Agreement::Higher(other) => {
            let message = format!(
                "{}. A region is being missed; `monte_carlo` misses none, if you can afford it",
                both(other)
            );
            let ci = [first.ci[0].min(other.ci[0]), first.ci[1].max(other.ci[1])];
            Err(NoEstimate::Unanswered { cause: NoAnswer::new(Reason::NotConverged, message), ci: Some(ci) })
        }
    }
}

type Checked = (Estimate, Option<Agreement>);

struct Routes<'a> {
    problem: &'a Problem<'a>,
    points: &'a [DesignPoint],
    cov: f64,
    corrections: usize,
}

impl Routes<'_> {
    fn is_too_often_undefined(&self, glance: &Estimate) -> bool {
        self.problem.ln_undefined() > (glance.ci[1] * self.cov).ln().max(glance.ln_error()) + 1.0
    }

    fn can_count(&self, glance: &Estimate) -> bool {
        let needed = (1.0 - glance.pf) / (glance.pf * self.cov * self.cov);
        let affordable = self.problem.calls_in(COUNTING_MILLISECONDS).min(self.problem.calls_left() / 3);
        self.problem.dimension() == 0 || (glance.cov < 0.3 && needed < affordable as f64)
    }

    fn by_counting(&self) -> Checked {
        let first =
            count_failures(self.problem, Goal::cov(self.cov, 4096).within(self.problem.calls_left() / 4 * 3));
        if self.problem.dimension() == 0 {
            return (first, None);
        }
        let check = self.check(&first, SecondRoute::run(self.problem, self.cov, None, 1.0));
        (first, Some(check))
    }

    /// Compares, and gives a second route that differs a longer run before it is believed.
    fn check(&self, first: &Estimate, second: SecondRoute) -> Agreement {
        match second.compare(first) {
            Agreement::Agrees(other) => Agreement::Agrees(other),
            doubt if self.problem.is_frugal() || !second.saw_failure() => doubt,
            _ => {
                let mut longer = SecondRoute::run(self.problem, self.cov, Some(first.ln_pf), 4.0);
                if self.problem.dimension() <= 6 {
                    let goal = Goal::cov(3.0 * self.cov, 1024).within(self.problem.calls_in(20.0) / 2);
                    longer
                        .others
                        .push(rounds::sample(self.problem, &Lines::radial(self.problem, &[]), goal).estimate);
                }
                longer.compare(first)
            }
        }
    }

    /// With few calls to spend, lines get the most out of each, and subset simulation has what is left.
    fn by_lines(&self) -> Checked {
        let problem = self.problem;
        let lines = Lines::parallel(problem, self.points);
        let first = rounds::sample(problem, &lines, Goal::cov(self.cov, least_lines(problem))).estimate;
        if first.saw_failure() && first.cov > self.cov {
            return (first, None);
        }
        let second = SecondRoute::run(problem, self.cov, None, 1.0);
        if !first.saw_failure() && second.subset.estimate.saw_failure() {
            return (second.subset.estimate, Some(Agreement::OutOfReach));
        }
        let check = second.compare(&first);
        (first, Some(check))
    }

    fn by_weighing(&mut self) -> Checked {
        let (problem, cov) = (self.problem, self.cov);
        let mut proposal = Proposal::new(problem, self.points);
        for attempt in 1.. {
            proposal.adapt(problem, cov);
            let ln_pf = proposal.trial.map_or(LN_RARE, |trial| trial.ln_pf);
            let mut second = SecondRoute::run(problem, cov, Some(ln_pf), 1.0);
            if proposal.trial.is_none() && !second.saw_failure() {
                let counted =
                    count_failures(problem, Goal::cov(0.1, 4096).within(problem.calls_in(100.0) / 2));
                if !counted.saw_failure() {
                    return self.by_lines_alone(counted, &second);
                }
                second.others.push(counted);
            }
            let is_last =
                attempt == ATTEMPTS || problem.is_stopped() || problem.calls_left() < problem.max_calls / 2;
            let foreseen = proposal.samples_to_reach(cov).max(least_samples(problem) as f64);
            let needed = second.samples_to_cover(&proposal, cov).max(foreseen);
            let is_covered = needed.is_finite()
                && (needed < 3.0 * foreseen
                    || needed * proposal.work_per_sample(problem)
                        < SPARE_MILLISECONDS * MILLISECOND * attempt as f64);
            if is_covered || is_last {
                let first = self.best_first_route(&proposal, &mut second, needed);
                let is_weighed = first.method == IMPORTANCE && first.cov <= cov;
                if is_last || !is_weighed || !matches!(second.compare(&first), Agreement::Higher(_)) {
                    let check = self.check(&first, second);
                    return (first, Some(check));
                }
            }
            self.corrections += usize::from(needed > 1000.0 * foreseen);
            second.feed(problem, &mut proposal);
        }
        unreachable!("the last attempt returns")
    }

    /// No sample has failed, but lines through a design point may still cut a region that is too thin to hit.
    fn by_lines_alone(&self, counted: Estimate, second: &SecondRoute) -> Checked {
        if !self.points.is_empty() {
            let goal =
                Goal::cov(self.cov, least_lines(self.problem)).unless_blind_for(self.problem.calls_in(50.0));
            let first =
                rounds::sample(self.problem, &Lines::parallel(self.problem, self.points), goal).estimate;
            if first.saw_failure() {
                let check = second.compare(&first);
                return (first, Some(check));
            }
        }
        (counted, None)
    }

    /// Importance sampling if the `samples` that it needs are quickly drawn; or else whichever method does best on trial.
    fn best_first_route(&self, proposal: &Proposal, second: &mut SecondRoute, samples: f64) -> Estimate {
        let (problem, cov) = (self.problem, self.cov);
        let weigh = |goal| weigh_failures(problem, &proposal.mixture, IMPORTANCE, goal);
        let covering = second.samples_to_cover(proposal, cov).min(problem.calls_left() as f64 / 2.0);
        let goal = Goal::cov(cov, least_samples(problem).max(covering as u64));
        let per_sample = proposal.work_per_sample(problem);
        // The work that each method needs for a cov of 1.
        let mut weighing = samples * cov * cov * per_sample;
        let quick = (WEIGHING_MILLISECONDS * MILLISECOND * 1e-4).max(30.0 * per_sample);
        if weighing <= quick || samples <= least_samples(problem) as f64 {
            let estimate = weigh(goal.within((3.0 * quick / per_sample / (cov * cov)) as u64 + goal.least));
            if estimate.cov <= cov || problem.calls_left() == 0 || problem.is_stopped() {
                return estimate;
            }
            weighing = estimate.cov.powi(2) * estimate.terms as f64 * per_sample;
        }
        let mut first = self.by_quickest_rival(second, weighing);
        if first.is_none() {
            // A forecast from few samples can be far too low, so the rivals get another chance if it was.
            let estimate = weigh(
                goal.within(((4.0 * weighing / per_sample / (cov * cov)) as u64).saturating_add(goal.least)),
            );
            if estimate.cov <= cov || problem.calls_left() == 0 || problem.is_stopped() {
                return estimate;
            }
            first = self.by_quickest_rival(second, estimate.cov.powi(2) * estimate.terms as f64 * per_sample);
        }
        let Some(first) = first else { return weigh(goal) };
        if first.method == second.ladder.method() {
            let least = least_samples(problem);
            second.others.push(weigh(Goal::cov(4.0 * cov, least).within(16 * least)));
        }
        first
    }

    /// The estimate by lines, directions or subsets, if one of them needs under half the work of `weighing`.
    fn by_quickest_rival(&self, second: &mut SecondRoute, weighing: f64) -> Option<Estimate> {
        let problem = self.problem;
        let per_step = 2.0 * problem.work + 5.0;
        let work = |outcome: &rounds::Outcome| outcome.estimate.cov.powi(2) * outcome.calls as f64 * per_step;
        let mut best: (f64, Option<&dyn Source>) = (weighing / 2.0, None);
        if second.subset.estimate.saw_failure() && work(&second.subset) < best.0 {
            best = (work(&second.subset), Some(&second.ladder));
        }
        let lines = [Lines::parallel(problem, self.points), Lines::radial(problem, self.points)];
        let mut trials = Vec::new();
        for lines in &lines {
            let goal = Goal::terms(least_lines(problem)).within(problem.calls_left() / 8);
            let trial = rounds::sample(problem, lines, goal);
            let falls_short = second.estimates().any(|other| excess(other, &trial.estimate) > 3.0);
            if trial.tally.support() > 10.0 && !falls_short && work(&trial) < best.0 {
                best = (work(&trial), Some(lines));
            }
            trials.push(trial.estimate);
        }
        let source = best.1?;
        let is_subset = source.method() == second.ladder.method();
        let goal = Goal::cov(self.cov, if is_subset { 32 } else { least_lines(problem) });
        let first = rounds::sample(problem, source, goal).estimate;
        // Subset simulation cannot check itself, so the others take its place.
        if is_subset {
            second.others.extend(trials);
        }
        Some(first)
    }
}
