//! `correlate` and `copula`.

use std::collections::HashMap;

use super::expect::DESIGN_ONLY;
use super::random::{Forms, wrong_form};
use super::{Checker, MAX_CORRELATED, Outcome, data, unknown};
use crate::diagnostic::Diagnostic;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{Copula, Correlation, CorrelationKind};
use crate::probability::copula::{COPULAS, CopulaLaw};
use crate::span::Span;
use crate::syntax::tree::{self, Expr};

/// The words that turn the right side of `correlate` into a rank correlation, each with a line of help.
pub const RANK_CORRELATIONS: [(&str, CorrelationKind, &str); 2] = [
    ("spearman", CorrelationKind::Spearman, "On the right of `correlate`: Spearman's rank correlation."),
    ("kendall", CorrelationKind::Kendall, "On the right of `correlate`: Kendall's rank correlation."),
];

/// A pair costs about as much to check as this many operations.
const STEPS_IN_A_PAIR: usize = 10;

/// How many operations of factoring a correlation matrix, which run in vectors, cost one step.
const FLOPS_IN_A_FACTOR_STEP: usize = 2000;

/// Which variables have been tied so far, and where.
#[derive(Default)]
pub(super) struct Dependence {
    pairs: HashMap<(usize, usize), Span>,
    correlated: HashMap<usize, Span>,
    in_copula: HashMap<usize, Span>,
    /// For a correlated variable, another of its group; the group's leader has none.
    leaders: HashMap<usize, usize>,
    /// For each leader, the number of other variables in its group.
    followers: HashMap<usize, usize>,
    /// How many variables and ties there were when their faults were last looked for.
    pub validated: usize,
    /// Whether a run has taken the correlations as they stand, and they have not been validated since.
    pub has_been_analysed: bool,
}

impl Dependence {
    /// Puts two variables in one group. Returns the sizes of their groups, unless they were in one already.
    fn join(&mut self, first: usize, second: usize) -> Option<[usize; 2]> {
        let [(size, leader), (other_size, other)] = [first, second].map(|mut variable| {
            while let Some(&next) = self.leaders.get(&variable) {
                variable = next;
            }
            (1 + self.followers.get(&variable).unwrap_or(&0), variable)
        });
        if leader == other {
            return None;
        }
        let (larger, smaller) = if size >= other_size { (leader, other) } else { (other, leader) };
        self.leaders.insert(smaller, larger);
        self.followers.insert(larger, size + other_size - 1);
        Some([size, other_size])
    }
}

impl Checker<'_> {
    pub(super) fn correlate(&mut self, statement: &tree::Correlate, span: Span) -> Outcome<()> {
        self.for_each(statement.loops.as_ref(), &mut |checker| {
            let variables = checker.random_variables(&statement.variables);
            let (kind, written) = checker.correlation_kind(&statement.coefficient)?;
            let (shape, values) = checker.numbers(written)?;
            let variables = variables?;
            let count = variables.len();
            checker.spend(count * count / 2 * STEPS_IN_A_PAIR, span)?;
            values
                .iter()
                .try_for_each(|&value| checker.restrict(value, DESIGN_ONLY, written.span, "a correlation"))?;
            if !shape.is_empty() {
                checker.verify_correlation_matrix(&shape, &values, count, written.span)?;
            }
            // Other faults last to the end of the script, but a new pair can mend a matrix that a run has used.
            let extends_group =
                variables.iter().any(|(variable, _)| checker.dependence.correlated.contains_key(variable));
            if extends_group && std::mem::take(&mut checker.dependence.has_been_analysed) {
                let model = &checker.model;
                checker.spend(STEPS_IN_A_PAIR * (model.correlations.len() + model.randoms.len()), span)?;
                checker.report_faults();
            }
            for &(variable, place) in &variables {
                checker.refuse_tied(variable, place, false)?;
                checker.dependence.correlated.entry(variable).or_insert(place);
            }
            for (i, j) in (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j))) {
                let value = if shape.is_empty() { values[0] } else { values[i * count + j] };
                let (first, second) =
                    (variables[i].0.min(variables[j].0), variables[i].0.max(variables[j].0));
                checker.add_correlation(Correlation {
                    first,
                    second,
                    kind,
                    value,
                    span: statement.coefficient.span,
                })?;
            }
            Ok(())
        })
    }

    fn correlation_kind<'e>(&mut self, coefficient: &'e Expr) -> Outcome<(CorrelationKind, &'e Expr)> {
        let Some(call) = coefficient.as_call().filter(|call| self.script_function(&call.name.text).is_none())
        else {
            return Ok((CorrelationKind::Pearson, coefficient));
        };
        let known = RANK_CORRELATIONS.map(|(name, ..)| name);
        match RANK_CORRELATIONS.iter().find(|(name, ..)| *name == call.name.text) {
            // With two columns of data, it is the function that estimates the coefficient.
            Some((_, kind, _)) if call.arguments.len() == 2 => Ok((*kind, coefficient)),
            Some((_, kind, _)) => Ok((*kind, self.arguments::<1>(call)?[0])),
            None if super::functions::find(&call.name.text).is_some() => {
                Ok((CorrelationKind::Pearson, coefficient))
            }
            None => {
                let error = unknown::word("unknown_function", &call.name, "kind of correlation", &known);
                let has_guess = !error.fixes().is_empty();
                let help =
                    "a plain number is Pearson's coefficient; write `spearman(…)` or `kendall(…)` for ranks";
                self.fail(if has_guess { error } else { error.with_help(help) })
            }
        }
    }

    fn verify_correlation_matrix(
        &mut self,
        shape: &[usize],
        values: &[NodeId],
        count: usize,
        span: Span,
    ) -> Outcome<()> {
        let graph = &self.model.graph;
        let is_near = |a: NodeId, b: Option<f64>| {
            graph.as_constant(a).zip(b).is_some_and(|(a, b)| (a - b).abs() <= 1e-12)
        };
        let is_symmetric = |(i, j): &(usize, usize)| {
            let (upper, lower) = (values[i * count + j], values[j * count + i]);
            upper == lower || is_near(upper, graph.as_constant(lower))
        };
        let mut pairs = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
        let (message, help) = if shape != [count, count] {
            let found = super::value::shape_description(shape);
            (
                format!(
                    "{count} variables need one number or a {count} by {count} matrix, but this is {found}"
                ),
                "give a row and a column to each variable, in the order listed",
            )
        } else if let Some(i) = (0..count).find(|i| !is_near(values[i * count + i], Some(1.0))) {
            (
                format!("the entry [{0}, {0}] of this correlation matrix is not 1", i + 1),
                "give correlation coefficients, not covariances",
            )
        } else if let Some((i, j)) = pairs.find(|pair| !is_symmetric(pair)) {
            (
                format!(
                    "the entries [{0}, {1}] and [{1}, {0}] of this correlation matrix differ",
                    i + 1,
                    j + 1
                ),
                "write the whole matrix, the same above and below its diagonal",
            )
        } else {
            return Ok(());
        };
        self.fail(Diagnostic::error("bad_correlation", span, message).with_help(help))
    }

    fn add_correlation(&mut self, pair: Correlation) -> Outcome<()> {
        if let Some(earlier) = self.dependence.pairs.insert((pair.first, pair.second), pair.span) {
            let (first, second) =
                (&self.model.randoms[pair.first].name, &self.model.randoms[pair.second].name);
            let error = Diagnostic::error(
                "bad_dependence",
                pair.span,
                format!("`{first}` and `{second}` are already correlated"),
            );
            let error =
                if earlier == pair.span { error } else { error.with_label(earlier, "first correlated here") };
            return self.fail(error.with_help("give each pair one coefficient"));
        }
        let [one, other] = self.dependence.join(pair.first, pair.second).unwrap_or_default();
        // Over all its pairs, a group is charged the third of its size cubed that factoring it takes.
        self.spend(one * other * (one + other) / FLOPS_IN_A_FACTOR_STEP, pair.span)?;
        if one + other > MAX_CORRELATED {
            let message =
                format!("correlations tie over {MAX_CORRELATED} variables together here, which is the limit");
            let help = "declare a `field`, or build the variables from independent ones with `let`";
            return self.fail(Diagnostic::error("too_large", pair.span, message).with_help(help));
        }
        self.model.correlations.push(pair);
        Ok(())
    }

    pub(super) fn copula(&mut self, statement: &tree::Copula) -> Outcome<()> {
        let call = &statement.family;
        self.for_each(statement.loops.as_ref(), &mut |checker| {
            let variables = checker.random_variables(&statement.variables);
            let Some(spec) = COPULAS.iter().find(|spec| spec.name == call.name.text) else {
                let known: Vec<_> = COPULAS.iter().map(|spec| spec.name).collect();
                return checker.fail(unknown::word("unknown_family", &call.name, "copula", &known));
            };
            let forms = Forms { family: spec.name, forms: spec.forms, optional: &[] };
            let count = variables.as_ref().map_or(2, Vec::len);
            let fitted = data::fitted_copula(checker, spec, call, count);
            let given = fitted.unwrap_or_else(|| checker.family_arguments(forms, call))?;
            let (names, variables): (Vec<_>, _) =
                (given.iter().map(|(name, ..)| *name).collect(), variables?);
            let law = CopulaLaw::new(spec.name, &names, variables.len());
            let law = law.map_err(|invalid| checker.report(wrong_form(invalid, forms, &names, call)))?;
            for &(variable, place) in &variables {
                checker.refuse_tied(variable, place, true)?;
                checker.dependence.in_copula.insert(variable, place);
            }
            let arguments = checker.in_order(&law.argument_names(), &given, call.span);
            let variables = variables.into_iter().map(|(variable, _)| variable).collect();
            checker.model.copulas.push(Copula { variables, law, arguments, span: call.span });
            Ok(())
        })
    }

    /// A variable is in one copula or in correlations, not both.
    fn refuse_tied(&mut self, variable: usize, place: Span, is_for_copula: bool) -> Outcome<()> {
        let in_copula = self.dependence.in_copula.get(&variable).map(|earlier| (*earlier, "in a copula"));
        let correlated = self.dependence.correlated.get(&variable).map(|earlier| (*earlier, "correlated"));
        let Some((earlier, state)) = in_copula.or(correlated.filter(|_| is_for_copula)) else {
            return Ok(());
        };
        let message = format!("`{}` is already {state}", self.model.randoms[variable].name);
        let error =
            Diagnostic::error("bad_dependence", place, message).with_label(earlier, format!("{state} here"));
        self.fail(error.with_help("a variable is in one copula or in `correlate` statements, not both"))
    }

    /// Two or more different random variables, each with the place that names it.
    fn random_variables(&mut self, written: &[Expr]) -> Outcome<Vec<(usize, Span)>> {
        let mut variables = Vec::new();
        let mut listed = std::collections::HashSet::new();
        for (value, place) in self.spread(&written.iter().collect::<Vec<_>>())? {
            let (message, help) = match value.node().map(|node| self.model.graph.node(node)) {
                Some(Node::Leaf(Leaf::Random(index))) if self.model.field_of(index).is_some() => (
                    format!("`{}` is a point of a field", self.model.randoms[index].name),
                    "a field has its own correlations; to tie it to another quantity, build both with `let`",
                ),
                Some(Node::Leaf(Leaf::Random(index))) if listed.insert(index) => {
                    variables.push((index, place.span));
                    continue;
                }
                Some(Node::Leaf(Leaf::Random(index))) => (
                    format!("`{}` is listed twice", self.model.randoms[index].name),
                    "list each variable once",
                ),
                _ => (
                    format!("`{}` is not a random variable", self.quote(place.span)),
                    "dependence is declared between the variables of `random` statements",
                ),
            };
            return self.fail(Diagnostic::error("bad_dependence", place.span, message).with_help(help));
        }
        if variables.len() < 2 {
            let error = Diagnostic::error(
                "bad_dependence",
                written[0].span,
                "dependence takes two variables or more",
            );
            return self.fail(error.with_help("list them with commas between, or name an array of them"));
        }
        Ok(variables)
    }
}
