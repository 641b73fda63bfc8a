//! One random variable as nodes of a graph: its parameters, its moments, and its value at a normal score.

use std::sync::Arc;

use super::latest::Latest;
use super::{Moment, RandomVariable};
use crate::graph::{
    Binary, BlockKernel, Differentiated, Expansion, Formula, Graph, Interval, NodeId, Operator, Unary,
};
use crate::numerics::Real;
use crate::probability::{BlockQuantile, Distribution, Law};

/// The family's own parameters, which are undefined where the arguments are out of range.
pub(super) fn parameters(graph: &mut Graph, variable: &RandomVariable) -> Arc<[NodeId]> {
    // The commonest way for a variable to follow the design needs no operator, which would slow every step.
    if let (true, &[_, std]) = (variable.law.is_plain_normal(), &variable.arguments[..])
        && variable.law.argument_names() == ["mean", "std"]
        && graph.as_constant(std).is_some_and(|std| std > 0.0 && std.is_finite())
    {
        return variable.arguments[..].into();
    }
    let formula = Parameters { law: variable.law.clone(), variable: variable.name.clone() };
    graph.call(Arc::new(Differentiated(formula)), &variable.arguments, variable.span)
}

pub(super) fn moment(graph: &mut Graph, variable: &RandomVariable, moment: Moment) -> NodeId {
    let parameters = parameters(graph, variable);
    let is_std = match moment {
        Moment::Mean => false,
        Moment::Std => true,
        Moment::Quantile(probability) => {
            let score = graph.unary(Unary::NormalQuantile, probability, variable.span);
            return at_score(graph, variable, &parameters, score);
        }
    };
    // A moment that was written down is returned to the last digit.
    let name = if is_std { "std" } else { "mean" };
    let written = variable.law.argument_names().iter().position(|argument| *argument == name);
    if let Some(place) = written.filter(|_| variable.law.is_one_whole_draw())
        && parameters.iter().all(|&parameter| graph.as_constant(parameter).is_some())
    {
        return variable.arguments[place];
    }
    let formula = MomentOf { law: variable.law.clone(), variable: variable.name.clone(), is_std };
    graph.call(Arc::new(Differentiated(formula)), &parameters, variable.span)[0]
}

/// The variable at the normal score `z`. Normal and lognormal ones never pass through a probability.
pub(super) fn at_score(
    graph: &mut Graph,
    variable: &RandomVariable,
    parameters: &[NodeId],
    z: NodeId,
) -> NodeId {
    let (law, span) = (&variable.law, variable.span);
    if law.is_plain_normal() || law.is_plain_lognormal() {
        let deviation = graph.binary(Binary::Multiply, parameters[1], z, span);
        let normal = graph.binary(Binary::Add, parameters[0], deviation, span);
        return if law.is_plain_normal() { normal } else { graph.unary(Unary::Exp, normal, span) };
    }
    match parameters.iter().map(|&parameter| graph.as_constant(parameter)).collect::<Option<Vec<_>>>() {
        Some(values) => {
            let operator =
                FixedQuantile { distribution: Distribution::new(law, &values), table: Latest::new() };
            graph.call(Arc::new(operator), &[z], span)[0]
        }
        None => graph.call(
            Arc::new(Differentiated(Quantile { law: law.clone(), table: Latest::new() })),
            &[&[z], parameters].concat(),
            span,
        )[0],
    }
}

#[derive(Debug)]
struct Parameters {
    law: Law,
    variable: String,
}

impl Formula for Parameters {
    fn name(&self) -> String {
        format!("the distribution of `{}`", self.variable)
    }

    fn output_count(&self) -> usize {
        self.law.parameter_count()
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        let explain = |message| format!("{} is invalid: {message}", self.name());
        outputs.copy_from_slice(&self.law.parameters(arguments).map_err(|invalid| explain(invalid.message))?);
        Ok(())
    }
}

#[derive(Debug)]
struct MomentOf {
    law: Law,
    variable: String,
    is_std: bool,
}

impl Formula for MomentOf {
    fn name(&self) -> String {
        format!("the {} of `{}`", if self.is_std { "standard deviation" } else { "mean" }, self.variable)
    }

    fn output_count(&self) -> usize {
        1
    }

    fn apply<D: Real>(&self, parameters: &[D], outputs: &mut [D]) -> Result<(), String> {
        let distribution = Distribution::new(&self.law, parameters);
        let moment = if self.is_std { distribution.std() } else { distribution.mean() };
        outputs[0] = moment.ok_or_else(|| format!("{} does not exist", self.name()))?;
        Ok(())
    }
}

/// The quantile at a score, which comes first, for parameters that depend on the design.
#[derive(Debug)]
struct Quantile {
    law: Law,
    table: Latest<BlockQuantile>,
}

impl Formula for Quantile {
    fn name(&self) -> String {
        format!("the {} distribution", self.law.family_name())
    }

    fn output_count(&self) -> usize {
        1
    }

    fn apply<D: Real>(&self, arguments: &[D], outputs: &mut [D]) -> Result<(), String> {
        outputs[0] = Distribution::new(&self.law, &arguments[1..]).at_standard(arguments[0]);
        Ok(())
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        if arguments[1..].iter().all(|range| range.lower == range.upper) {
            let parameters: Vec<_> = arguments[1..].iter().map(|range| range.lower).collect();
            outputs[0] = between_scores(&Distribution::new(&self.law, &parameters), arguments[0]);
        }
    }

    fn block_kernel(&self, fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        let parameters: Vec<_> = fixed[1..].iter().copied().collect::<Option<_>>()?;
        Some(Box::new(
            self.table.get(&parameters, || BlockQuantile::new(Distribution::new(&self.law, &parameters))),
        ))
    }
}

/// The quantile at a score for constant parameters, whose table for sampling is built only once.
#[derive(Debug)]
struct FixedQuantile {
    distribution: Distribution,
    table: Latest<BlockQuantile>,
}

impl Operator for FixedQuantile {
    fn name(&self) -> String {
        "the distribution".into()
    }

    fn output_count(&self) -> usize {
        1
    }

    fn expand(self: Arc<Self>, arguments: &[f64], outputs: &mut [f64]) -> Result<Box<dyn Expansion>, String> {
        outputs[0] = self.distribution.at_standard(arguments[0]);
        Ok(Box::new(QuantileExpansion { operator: self, score: arguments[0], derivatives: None }))
    }

    fn block_kernel(self: Arc<Self>, _fixed: &[Option<f64>]) -> Option<Box<dyn BlockKernel>> {
        Some(Box::new(self.table.get(&[], || BlockQuantile::new(self.distribution.clone()))))
    }

    fn enclose(&self, arguments: &[Interval], outputs: &mut [Interval]) {
        outputs[0] = between_scores(&self.distribution, arguments[0]);
    }
}

/// The values of a variable whose score lies in a range.
pub(super) fn between_scores(distribution: &Distribution, scores: Interval) -> Interval {
    // The quantiles are good to 1e-10.
    const ERROR: f64 = 1e-9;
    let (least, most) = distribution.support();
    let at = |score: f64, outwards: f64| {
        let x = if score.is_finite() { distribution.at_standard(score) } else { score };
        if x.is_finite() { x + outwards * ERROR * x.abs() } else { outwards * f64::INFINITY }
    };
    Interval::new(at(scores.lower, -1.0).max(least), at(scores.upper, 1.0).min(most))
}

struct QuantileExpansion {
    operator: Arc<FixedQuantile>,
    score: f64,
    derivatives: Option<[f64; 3]>,
}

impl QuantileExpansion {
    fn derivative(&mut self, order: usize) -> f64 {
        self.derivatives.get_or_insert_with(|| self.operator.distribution.standard_derivatives(self.score))
            [order]
    }
}

impl Expansion for QuantileExpansion {
    fn forward(&mut self, direction: &[f64], change: &mut [f64]) {
        change[0] = self.derivative(1) * direction[0];
    }

    fn reverse(&mut self, weights: &[f64], _wanted: &[bool], gradient: &mut [f64]) {
        gradient[0] = self.derivative(1) * weights[0];
    }

    fn curvature(&mut self, weights: &[f64], direction: &[f64], _wanted: &[bool], product: &mut [f64]) {
        product[0] = self.derivative(2) * weights[0] * direction[0];
    }
}

impl BlockKernel for Arc<BlockQuantile> {
    fn apply(&self, arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
        BlockQuantile::apply(self, arguments[0], outputs[0]);
    }
}
