//! The system level's problem: the least g over targets on the sphere, with the disciplines' agreement as asked.

use super::Layout;
use super::member::Member;
use crate::graph::Evaluator;
use crate::model::Context;
use crate::numerics::sqp::{Bounds, NoMinimum, Precision, Program, Role, Solver, slsqp};
use crate::numerics::vector::{axpy, distance, dot, scaled};

#[derive(Clone, Copy)]
pub enum Agreement {
    /// Each discipline answers every trial target, and its squared distance is added to g with this weight.
    Penalty(f64),
    /// The target stays on the tangent planes of the latest answers.
    Planes,
}

pub struct SystemLevel<'a> {
    limit: Evaluator,
    pub members: Vec<Member>,
    layout: Layout,
    radius: f64,
    /// Turns g into standard deviations, and a search for the greatest value into one for the least.
    factor: f64,
    agreement: Agreement,
    gradients: Vec<Vec<f64>>,
    context: &'a Context,
}

impl<'a> SystemLevel<'a> {
    pub(super) fn new(
        limit: Evaluator,
        members: Vec<Member>,
        layout: Layout,
        beta: f64,
        slope: f64,
        context: &'a Context,
    ) -> Self {
        let (radius, factor) = (beta.abs(), beta.signum() / slope);
        Self {
            limit,
            members,
            layout,
            radius,
            factor,
            agreement: Agreement::Planes,
            gradients: Vec::new(),
            context,
        }
    }

    /// Has each discipline answer a target, and returns the greatest distance of an answer from it.
    pub fn consult(&mut self, target: &[f64]) -> Result<f64, String> {
        self.members.iter_mut().try_fold(0.0f64, |gap, member| {
            member
                .answer(&self.layout, target)
                .ok_or_else(|| format!("`{}` has no value at a target", member.name))?;
            Ok(gap.max(distance(&member.nearest, target)))
        })
    }

    /// The next target, and whether it meets the conditions of a minimum.
    pub fn minimize(&mut self, agreement: Agreement, start: &[f64]) -> Result<(Vec<f64>, bool), String> {
        self.agreement = agreement;
        // The sphere bounds u, and agreement bounds the states. The box only tells the solver their scale.
        let reach = vec![100.0 * self.radius.max(1.0); start.len()];
        let bounds = Bounds { lower: scaled(-1.0, &reach), upper: reach, typical: vec![1.0; start.len()] };
        let solver = Solver {
            precision: Precision { stationarity: 1e-7, leeway: 1e4, ..Precision::FINE },
            engine: slsqp,
        };
        match solver.minimize(self, &bounds, start) {
            Ok(minimum) => Ok((minimum.point.x, true)),
            Err(NoMinimum::Stalled(end)) => Ok((end.0.x, false)),
            Err(NoMinimum::UndefinedStart) => Err("g or a discipline has no value at a target".into()),
            Err(_) => Err("no target on the sphere suits them all".into()),
        }
    }
}

impl Program for SystemLevel<'_> {
    fn roles(&self) -> Vec<Role> {
        let planes = if matches!(self.agreement, Agreement::Planes) { self.layout.scales.len() } else { 0 };
        [vec![Role::Objective], vec![Role::Zero; 1 + planes]].concat()
    }

    fn values(&mut self, target: &[f64]) -> Option<Vec<f64>> {
        let (limit, slopes) = self.layout.evaluate(&mut self.limit, target);
        let mut radial = scaled(1.0 / self.radius, &target[..self.layout.dimension]);
        let mut values = vec![self.factor * limit[0], 0.5 * self.radius * (dot(&radial, &radial) - 1.0)];
        radial.resize(target.len(), 0.0);
        self.gradients = vec![scaled(self.factor, &slopes[0]), radial];
        for member in &mut self.members {
            if let Agreement::Penalty(weight) = self.agreement {
                let (discrepancy, gradient) = member.answer(&self.layout, target)?;
                values[0] += weight * discrepancy;
                axpy(weight, &gradient, &mut self.gradients[0]);
            } else {
                values.extend(
                    member.normals.iter().map(|normal| dot(normal, target) - dot(normal, &member.nearest)),
                );
                self.gradients.extend(member.normals.iter().cloned());
            }
        }
        Some(values)
    }

    fn gradients(&mut self) -> Vec<Vec<f64>> {
        self.gradients.clone()
    }

    fn is_interrupted(&self) -> bool {
        self.context.is_interrupted()
    }
}
