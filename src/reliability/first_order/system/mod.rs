//! First-order systems: each mode becomes the plane at its design point, and the planes are integrated together.

mod linear;
mod logic;

use std::sync::Arc;

use self::linear::{LinearSystem, Planes};
use self::logic::Rest;
use super::{DesignPoint, Nearest, beta_gradient, find_design_points, local_design_point};
use crate::digits::digits;
use crate::graph::Leaf;
use crate::model::{Answer, Context, Event, Logic, Model, NoAnswer, Reason, StandardFunction, StandardModel};
use crate::numerics::special::normal_cdf;
use crate::numerics::vector::{difference, moved, norm, scaled, unit};

/// What is known of one mode.
#[derive(Clone, Debug)]
pub enum ModeState {
    /// Its design point, in the coordinates of the mode's own function.
    At(DesignPoint),
    CannotFail,
    AlwaysFails,
}

#[derive(Clone, Debug)]
pub struct ModeEstimate {
    pub state: ModeState,
    /// Infinite for a mode that cannot fail or always does.
    pub beta: f64,
    pub pf: f64,
    /// With an entry for every random variable of the model; all zero without a design point.
    pub alpha: Vec<f64>,
    /// Design points of the mode beyond its nearest, which the estimate leaves out.
    pub other_points: Vec<DesignPoint>,
}

#[derive(Clone, Debug)]
pub struct SystemEstimate {
    pub pf: f64,
    /// The half-width of the integration's 95% interval; zero where it has a closed form.
    pub error: f64,
    /// Infinite if the modes that cannot fail, or always do, settle the matter.
    pub beta: f64,
    /// d beta / d design variable, through the modes' indices and directions.
    pub beta_gradient: Vec<f64>,
    /// In the order of the event's modes.
    pub modes: Vec<ModeEstimate>,
    /// Ditlevsen's, for a series system.
    pub bounds: Option<[f64; 2]>,
    /// The logic of the modes that have a design point, if they decide anything.
    open: Option<Logic>,
}

/// With a global search for each mode's design point.
pub fn first_order_system(
    model: &Arc<Model>,
    event: &Event,
    design: &[f64],
    context: &Context,
) -> Answer<SystemEstimate> {
    system_by_search(model, event, design, context, &mut |standard| {
        find_design_points(standard, design, context)
    })
}

pub fn system_by_search(
    model: &Arc<Model>,
    event: &Event,
    design: &[f64],
    context: &Context,
    search: &mut dyn FnMut(&StandardModel) -> Answer<Nearest>,
) -> Answer<SystemEstimate> {
    let (mut functions, mut states, mut other_points) = (Vec::new(), Vec::new(), Vec::new());
    for mode in &event.modes {
        let standard = StandardModel::new(model, &[mode.node], &context.calls);
        let nearest = search(&standard);
        let nearest = nearest.or_else(|error| {
            super::prove_safe(model, mode.node, design).map(Nearest::CannotFail).ok_or(error)
        });
        let in_mode = |error: NoAnswer| {
            NoAnswer::new(error.reason, format!("in mode `{}`, {}", mode.name, error.message))
        };
        let (state, others) = match nearest.map_err(in_mode)? {
            Nearest::Points(mut points) => (ModeState::At(points.remove(0)), points),
            Nearest::CannotFail(_) => (ModeState::CannotFail, Vec::new()),
            Nearest::AlwaysFails(_) => (ModeState::AlwaysFails, Vec::new()),
        };
        functions.push(standard.at(design));
        states.push(state);
        other_points.push(others);
    }
    let mut estimate = system_from_modes(&event.logic, &mut functions, &states, context)?;
    estimate.modes.iter_mut().zip(other_points).for_each(|(mode, others)| mode.other_points = others);
    Ok(estimate)
}

/// From design points that are known. `functions` has one for each mode, standing at the design.
pub fn system_from_modes(
    logic: &Logic,
    functions: &mut [StandardFunction],
    states: &[ModeState],
    context: &Context,
) -> Answer<SystemEstimate> {
    let modes: Vec<_> =
        functions.iter().zip(states).map(|(function, state)| ModeEstimate::new(function, state)).collect();
    let beta_gradient = vec![0.0; functions.first().map_or(0, |function| function.design_inputs().len())];
    let settled = |beta: f64| SystemEstimate {
        pf: normal_cdf(-beta),
        error: 0.0,
        beta,
        beta_gradient,
        modes: modes.clone(),
        bounds: None,
        open: None,
    };
    let open = match logic::restrict(logic, &|mode| {
        modes[mode].beta.is_infinite().then_some(modes[mode].beta < 0.0)
    }) {
        Rest::Fails => return Ok(settled(f64::NEG_INFINITY)),
        Rest::Stands => return Ok(settled(f64::INFINITY)),
        Rest::Open(open) => open,
    };
    let planes = planes_of(&modes);
    let system = LinearSystem::new(&open, &planes);
    let (estimate, beta) = system.solve(&planes);
    if beta.is_nan() || estimate.error > 0.05 * estimate.probability {
        let message = format!(
            "the system has too many combinations of modes to integrate (to {} of {}); use `reliability`",
            digits(estimate.error, 2),
            digits(estimate.probability, 2),
        );
        return Err(NoAnswer::new(Reason::NotConverged, message));
    }
    if beta.is_infinite() {
        let message = "the planes of the modes never meet, so a first-order estimate cannot see how they fail together; use `reliability`";
        return Err(NoAnswer::new(Reason::NotApplicable, message));
    }
    let movements: Vec<_> = functions
        .iter_mut()
        .zip(states)
        .map(|(function, state)| movement(function, state, context))
        .collect();
    let mut found = SystemEstimate { pf: estimate.probability, error: estimate.error, ..settled(beta) };
    for (variable, slope) in found.beta_gradient.iter_mut().enumerate() {
        context.continue_unless_interrupted()?;
        *slope = rate_of_beta(
            &system,
            &planes,
            &movements.iter().map(|rates| &rates[variable]).collect::<Vec<_>>(),
        );
    }
    found.bounds = logic::is_series(&open).then(|| planes.ditlevsen_bounds(logic::modes(&open)));
    Ok(SystemEstimate { open: Some(open), ..found })
}

/// The first-order probability of failure that several design points of one limit state give together.
pub fn union_probability(points: &[DesignPoint]) -> f64 {
    let Some(first) = points.first() else { return 0.0 };
    // If the origin fails, each point borders a safe region, and failure is what lies outside them all.
    let needed = if first.beta < 0.0 { points.len() } else { 1 };
    let logic = Logic::AtLeast(needed, (0..points.len()).map(Logic::Mode).collect());
    let (alphas, betas) = points.iter().map(|point| (point.alpha.clone(), point.beta)).unzip();
    let planes = Planes { alphas, betas };
    LinearSystem::new(&logic, &planes).solve(&planes).0.probability
}

impl ModeEstimate {
    fn new(function: &StandardFunction, state: &ModeState) -> Self {
        let (beta, alpha): (_, &[f64]) = match state {
            ModeState::At(point) => (point.beta, &point.alpha),
            ModeState::CannotFail => (f64::INFINITY, &[]),
            ModeState::AlwaysFails => (f64::NEG_INFINITY, &[]),
        };
        let alpha = function.standard().spread(alpha);
        Self { state: state.clone(), beta, pf: normal_cdf(-beta), alpha, other_points: Vec::new() }
    }
}

impl SystemEstimate {
    /// Whether it fails as soon as one mode does, leaving aside modes whose state is certain.
    pub fn is_series(&self) -> bool {
        self.open.as_ref().is_none_or(logic::is_series)
    }

    /// For each mode, the probability that it has failed given that the system has. `None` where there is
    /// no probability to share, or too many modes to integrate for each.
    pub fn shares(&self) -> Option<Vec<f64>> {
        const MOST_MODES: usize = 12;
        let open = self.open.as_ref().filter(|_| self.pf > 0.0)?;
        let (planes, members) = (planes_of(&self.modes), logic::modes(open));
        let share = |mode: usize| {
            let joint = match logic::restrict(open, &|other| (other == mode).then_some(false)) {
                _ if self.modes[mode].beta.is_infinite() => return Some(self.modes[mode].pf),
                Rest::Stands => return Some(1.0),
                _ if self.is_series() && members.contains(&mode) => self.modes[mode].pf,
                _ if self.modes.len() > MOST_MODES => return None,
                _ => {
                    let both = Logic::AtLeast(2, vec![open.clone(), Logic::Mode(mode)]);
                    LinearSystem::new(&both, &planes).solve(&planes).0.probability
                }
            };
            Some((joint / self.pf).min(1.0))
        };
        (0..self.modes.len()).map(share).collect()
    }

    /// The distance from the origin to where the planes' system changes state.
    pub fn nearest_distance(&self) -> Option<f64> {
        let planes = planes_of(&self.modes);
        LinearSystem::new(self.open.as_ref()?, &planes).nearest_distance(&planes)
    }
}

fn planes_of(modes: &[ModeEstimate]) -> Planes {
    let (alphas, betas) = modes.iter().map(|mode| (mode.alpha.clone(), mode.beta)).unzip();
    Planes { alphas, betas }
}

/// The rates at which a mode's index and direction change with one design variable.
#[derive(Clone, Default)]
struct Rates {
    beta: f64,
    /// Empty if the direction stays.
    alpha: Vec<f64>,
}

/// For each design variable. The turn of alpha comes from the design points of two designs close by, which
/// a costly model is spared.
fn movement(function: &mut StandardFunction, state: &ModeState, context: &Context) -> Vec<Rates> {
    let ModeState::At(point) = state else { return vec![Rates::default(); function.design_inputs().len()] };
    let (design, standard) = (function.design().to_vec(), function.standard().clone());
    let slopes = beta_gradient(function, point);
    let mut turn = |variable: usize| {
        let (lower, upper) = standard.model().designs[variable].domain.bounds();
        let sizes = [design[variable].abs(), upper - lower, 1.0];
        let step = 1e-4 * sizes.into_iter().find(|size| size.is_normal())?;
        let [ahead, behind] = [step, -step].map(|step| {
            let mut moved = design.clone();
            moved[variable] += step;
            function.set_design(&moved);
            local_design_point(function, &point.u, context).ok()
        });
        function.set_design(&design);
        let change = difference(&ahead?.alpha, &behind?.alpha);
        // A leap to another design point is no derivative.
        (norm(&change) < 0.05).then(|| standard.spread(&scaled(0.5 / step, &change)))
    };
    let leaves = if slopes.is_empty() { Vec::new() } else { standard.graph().leaves(standard.outputs()) };
    let rates = |(variable, &beta): (usize, &f64)| {
        let may_turn = leaves.contains(&Leaf::Design(variable)) && point.u.len() > 1 && !standard.is_costly();
        Rates { beta, alpha: may_turn.then(|| turn(variable)).flatten().unwrap_or_default() }
    };
    slopes.iter().enumerate().map(rates).collect()
}

/// By central differences on the planes, with a step that stands clear of the integration's error.
fn rate_of_beta(system: &LinearSystem, planes: &Planes, rates: &[&Rates]) -> f64 {
    let fastest =
        rates.iter().map(|rates| rates.beta.abs().max(3.0 * norm(&rates.alpha))).fold(0.0, f64::max);
    if fastest < f64::MIN_POSITIVE {
        return 0.0;
    }
    let step = if rates.len() <= 3 { 1e-3 } else { 1e-2 } / fastest;
    let beta_after = |step: f64| {
        let mut planes = planes.clone();
        for ((alpha, beta), rates) in planes.alphas.iter_mut().zip(&mut planes.betas).zip(rates) {
            *beta += step * rates.beta;
            if let Some(turned) = unit(&moved(alpha, step, &rates.alpha)) {
                *alpha = turned;
            }
        }
        system.solve(&planes).1
    };
    (beta_after(step) - beta_after(-step)) / (2.0 * step)
}
