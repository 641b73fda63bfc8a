//! Design variables, objectives, requirements and followers.

use std::collections::HashSet;

use super::arrays::range_ends;
use super::{Checker, Outcome, Reported, Value, element_name};
use crate::diagnostic::Diagnostic;
use crate::digits::digits;
use crate::graph::{Leaf, Node, NodeId};
use crate::model::{DesignVariable, Domain, Follower, MeasureKind, Objective, Relation, Requirement, Sense};
use crate::span::Span;
use crate::syntax::tree::{self, Expr, ExprKind, Link, Operator, StatementKind};

/// A variable or a requirement costs about as much memory as this many operations.
pub(super) const STEPS_IN_A_DECLARATION: usize = 40;

impl<'a> Checker<'a> {
    pub(super) fn design_variable(&mut self, design: &tree::Design) -> Outcome<()> {
        let declared = &design.declared;
        self.declare_elements(declared, &mut |checker, name| {
            checker.spend(STEPS_IN_A_DECLARATION, declared.span)?;
            let domain = checker.domain(&design.domain)?;
            let mut start = checker.start_value(&domain, design)?;
            let given = checker.override_of(&declared.name.text, || name.clone(), true);
            if let Some(place) = given {
                let value = checker.overrides[place].value;
                match member(&domain, value) {
                    Some(value) => start = value,
                    None => checker.refuse_override(
                        place,
                        format!("`{name}` cannot be {}: it is {}", digits(value, 9), allowed(&domain)),
                    )?,
                }
            }
            checker.start.push(start);
            let (lower, upper) = domain.bounds();
            let (model, fixed) = (&mut checker.model, given.is_some() || lower == upper);
            model.designs.push(DesignVariable { name, domain, start, fixed });
            Ok(Value::Number(model.graph.leaf(Leaf::Design(model.designs.len() - 1))))
        })
    }

    fn domain(&mut self, written: &Expr) -> Outcome<Domain> {
        let domain = if let Some(ends) = range_ends(written) {
            let range = self.range(ends)?;
            Domain::Integer { lower: *range.start() as f64, upper: *range.end() as f64 }
        } else if matches!(written.kind, ExprKind::List(_)) {
            let [lower, upper] = self.interval_ends(written)?;
            Domain::Continuous {
                lower: self.constant(lower, "a bound")?,
                upper: self.constant(upper, "a bound")?,
            }
        } else {
            return self.catalogue(written);
        };
        let (lower, upper) = domain.bounds();
        if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
            return Ok(domain);
        }
        let message = format!("no value lies from {} up to {}", digits(lower, 6), digits(upper, 6));
        self.fail(
            Diagnostic::error("bad_domain", written.span, message).with_help("write the lower bound first"),
        )
    }

    fn catalogue(&mut self, written: &Expr) -> Outcome<Domain> {
        let (shape, mut entries) = self.constants(written, "an entry of a catalogue")?;
        if shape.len() != 1 || entries.is_empty() || entries.iter().any(|entry| entry.is_infinite()) {
            let error = Diagnostic::error(
                "bad_domain",
                written.span,
                "a design variable needs values to choose from",
            );
            return self.fail(
                error.with_help("write an interval `[1, 5]`, a range `8..20` or a catalogue `{2, 2.5, 4}`"),
            );
        }
        if let ([lower, upper], false) = (entries.as_slice(), matches!(written.kind, ExprKind::Set(_))) {
            let (name, lower, upper) = (self.quote(written.span), digits(*lower, 6), digits(*upper, 6));
            let message = format!(
                "`{name}` is read as a catalogue of {lower} and {upper}, not as all that lies between"
            );
            let help = format!(
                "write `[{name}[1], {name}[2]]` for an interval, or `{{{name}[1], {name}[2]}}` for a catalogue"
            );
            self.report(Diagnostic::warning("doubtful_domain", written.span, message).with_help(help));
        }
        entries.sort_by(f64::total_cmp);
        entries.dedup();
        Ok(Domain::Catalogue(entries))
    }

    fn start_value(&mut self, domain: &Domain, design: &tree::Design) -> Outcome<f64> {
        let Some(written) = &design.start else {
            return match domain {
                Domain::Catalogue(entries) => Ok(entries[(entries.len() - 1) / 2]),
                Domain::Integer { lower, upper } => Ok(lower.midpoint(*upper).floor()),
                Domain::Continuous { lower, upper } if lower.is_finite() && upper.is_finite() => {
                    Ok(lower.midpoint(*upper))
                }
                Domain::Continuous { .. } => self.fail(
                    Diagnostic::error(
                        "bad_start",
                        design.domain.span,
                        "a design variable with an infinite bound needs a `start`",
                    )
                    .with_help("add a value of the right size, as in `start 1`"),
                ),
            };
        };
        let value = self.constant(written, "a start value")?;
        member(domain, value).ok_or_else(|| {
            let message =
                format!("the start value is {}, but the variable is {}", digits(value, 9), allowed(domain));
            self.report(
                Diagnostic::error("bad_start", written.span, message)
                    .with_help("start at a value that it may take"),
            )
        })
    }

    pub(super) fn objective(&mut self, objective: &tree::Objective) -> Outcome<Objective> {
        let span = objective.value.span;
        let node = self.number(&objective.value)?;
        self.verify_means_exist(&[node], span)?;
        let name = objective.name.as_ref().map_or_else(|| self.written(span), |name| name.text.clone());
        if objective.name.is_some() {
            self.declare(&name, Value::Number(node));
        }
        Ok(Objective {
            name,
            span,
            sense: if objective.maximize { Sense::Maximize } else { Sense::Minimize },
            node,
        })
    }

    pub(super) fn requirements(&mut self, require: &tree::Require) -> Outcome<Vec<Requirement>> {
        let span = require.condition.span;
        let (left, relation, right) = self.sides(&require.condition)?;
        let mut list = Vec::new();
        self.for_each(require.loops.as_ref(), &mut |checker| {
            let (one, other) = (checker.value(left)?, checker.value(right)?);
            let mut pairs = Vec::new();
            let zipped =
                checker.zip_numbers((&one, left.span), (&other, right.span), &mut |_, left, right| {
                    pairs.push((left, right));
                    Value::Number(left)
                })?;
            checker.spend(pairs.len() * (STEPS_IN_A_DECLARATION + (span.end - span.start) / 4), span)?;
            let text = checker.written(span);
            list.extend(pairs.into_iter().enumerate().map(|(offset, (left, right))| {
                let text =
                    format!("{text} {}", element_name("", zipped.shape(), offset)).trim_end().to_owned();
                Requirement { text, span, left, relation, right }
            }));
            Ok(())
        })?;
        self.review(&list, span)?;
        Ok(list)
    }

    fn sides<'e>(&mut self, condition: &'e Expr) -> Outcome<(&'e Expr, Relation, &'e Expr)> {
        let error = Diagnostic::error(
            "bad_requirement",
            condition.span,
            "a requirement compares two numbers with `<=`, `>=` or `==`",
        );
        let error = match &condition.bare().kind {
            ExprKind::Binary(left, link) => match link.operator {
                Operator::LessOrEqual => return Ok((left, Relation::AtMost, &link.operand)),
                Operator::GreaterOrEqual => return Ok((left, Relation::AtLeast, &link.operand)),
                Operator::Equal => return Ok((left, Relation::Equal, &link.operand)),
                Operator::Less | Operator::Greater => strict(link),
                _ => error.with_help("write it as in `require beta(g) >= 3`"),
            },
            ExprKind::Chain(_, links) if links[0].operator == Operator::And => {
                error.with_help("write each part as a `require` of its own")
            }
            ExprKind::Chain(_, links) if links[0].operator == Operator::Or => {
                error.with_help("for `a <= 0 or b <= 0`, write `min(a, b) <= 0`")
            }
            _ => error.with_help("write it as in `require beta(g) >= 3`"),
        };
        self.fail(error)
    }

    /// Looks for requirements that are legal but seldom meant.
    fn review(&mut self, list: &[Requirement], span: Span) -> Outcome<()> {
        let graph = &self.model.graph;
        let sides = list.iter().flat_map(|requirement| [requirement.left, requirement.right]);
        let at_means: Vec<_> = sides.filter(|&side| graph.reads(side).random).collect();
        if let Some(bound) = list.iter().find_map(|requirement| self.impossible_probability(requirement)) {
            let message =
                format!("a probability is compared with {}, which is not between 0 and 1", digits(bound, 6));
            let help = "write a probability such as `1e-3`, or compare `beta(…)` with a reliability index";
            self.report(Diagnostic::warning("doubtful_requirement", span, message).with_help(help));
        }
        if at_means.is_empty() {
            return Ok(());
        }
        self.verify_means_exist(&at_means, span)?;
        let message = "this requirement holds its random variables only at their means";
        let help = "near its bound it is broken about half the time; for a reliable design, declare a `limit` and require its `beta` or `pf`";
        self.report(Diagnostic::warning("requirement_at_means", span, message).with_help(help));
        Ok(())
    }

    fn impossible_probability(&self, requirement: &Requirement) -> Option<f64> {
        let graph = &self.model.graph;
        let Node::Leaf(Leaf::Measure(index)) = graph.node(requirement.left) else { return None };
        let is_probability = self.model.measures[index].kind == MeasureKind::Pf;
        graph.as_constant(requirement.right).filter(|bound| is_probability && !(0.0..=1.0).contains(bound))
    }

    fn verify_means_exist(&mut self, roots: &[NodeId], span: Span) -> Outcome<()> {
        let graph = &self.model.graph;
        let nodes = graph.reachable_until(roots, &|node| !graph.reads(node).random);
        self.spend(nodes.len(), span)?;
        let (model, start) = (&self.model, &self.start);
        let mut leaves = nodes.into_iter().filter(|&node| matches!(model.graph.node(node), Node::Leaf(_)));
        let Some(variable) = leaves.find_map(|leaf| model.variable_without_mean(leaf, start)) else {
            return Ok(());
        };
        let name = &variable.name;
        let error = Diagnostic::error(
            "no_moment",
            span,
            format!("`{name}` would stand at its mean here, but it has none"),
        )
        .with_label(variable.span, "its tail is too heavy for a mean")
        .with_help(format!("use a quantile of it, such as `quantile({name}, 0.5)`"));
        self.fail(error)
    }

    pub(super) fn follower(&mut self, follower: &'a tree::Follower, span: Span) -> Outcome<()> {
        let variables = self.followed_variables(&follower.variables);
        let (mut objectives, mut requirements) = (Vec::new(), Vec::new());
        let mut is_whole = follower.body.broken.is_empty();
        for statement in &follower.body.entries {
            let outcome = match &statement.kind {
                StatementKind::Objective(objective) => {
                    self.objective(objective).map(|objective| objectives.push(objective))
                }
                StatementKind::Require(require) => {
                    self.requirements(require).map(|list| requirements.extend(list))
                }
                StatementKind::Broken(_) => Err(Reported),
                _ => self.fail(
                    Diagnostic::error(
                        "bad_follower",
                        statement.span,
                        "a follower holds only an objective and requirements",
                    )
                    .with_help("move this statement above the `follower`"),
                ),
            };
            if outcome.is_err() {
                self.give_up_on(statement);
                is_whole = false;
            }
        }
        if let Some(second) = objectives.get(1) {
            let error = Diagnostic::error(
                "bad_follower",
                second.span,
                "a follower has one objective, and this is a second",
            );
            return self.fail(error.with_help("join them in a weighted sum, or turn one into a `require`"));
        }
        let Some(objective) = objectives.pop() else {
            let error = Diagnostic::error(
                "bad_follower",
                Span::new(span.start, follower.body.span.start),
                "this follower has no objective",
            );
            return if is_whole {
                self.fail(error.with_help("add a `minimize` or a `maximize` inside its braces"))
            } else {
                Err(Reported)
            };
        };
        let variables = variables?;
        self.followed.extend(&variables);
        self.model.followers.push(Follower { variables, objective, requirements });
        Ok(())
    }

    fn followed_variables(&mut self, written: &[Expr]) -> Outcome<Vec<usize>> {
        let items = self.spread(&written.iter().collect::<Vec<_>>())?;
        let mut listed = HashSet::new();
        let variables = items.into_iter().map(|(value, place)| {
            let (message, help) = match value.node().map(|node| self.model.graph.node(node)) {
                Some(Node::Leaf(Leaf::Design(index)))
                    if !self.followed.contains(&index) && listed.insert(index) =>
                {
                    return Ok(index);
                }
                Some(Node::Leaf(Leaf::Design(index))) => (
                    format!("`{}` already belongs to a follower", self.model.designs[index].name),
                    "list each variable once",
                ),
                _ => (
                    format!("`{}` is not a design variable", self.quote(place.span)),
                    "a follower chooses design variables",
                ),
            };
            self.fail(Diagnostic::error("bad_follower", place.span, message).with_help(help))
        });
        variables.collect()
    }
}

fn strict(link: &Link) -> Diagnostic {
    let closed = format!("{}=", link.operator.symbol());
    Diagnostic::error(
        "bad_requirement",
        link.span,
        "a requirement cannot be strict, since an optimum often lies on its bound",
    )
    .with_help(format!("write `{closed}`"))
    .with_fix(link.span, closed)
}

/// The value of the domain that `value` is, but for rounding: `3*0.1` is not exactly 0.3.
fn member(domain: &Domain, value: f64) -> Option<f64> {
    let nearest = match domain {
        Domain::Continuous { lower, upper } => value.clamp(*lower, *upper),
        Domain::Integer { lower, upper } => value.round().clamp(*lower, *upper),
        Domain::Catalogue(entries) => {
            entries.iter().copied().min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))?
        }
    };
    (value.is_finite() && (nearest - value).abs() <= 1e-12 * value.abs()).then_some(nearest)
}

fn allowed(domain: &Domain) -> String {
    const MOST_SHOWN: usize = 12;
    let (lower, upper) = domain.bounds();
    let bounds = format!("from {} to {}", digits(lower, 9), digits(upper, 9));
    match domain {
        Domain::Continuous { .. } => format!("a number {bounds}"),
        Domain::Integer { .. } => format!("a whole number {bounds}"),
        Domain::Catalogue(entries) if entries.len() > MOST_SHOWN => {
            format!("one of {} entries {bounds}", entries.len())
        }
        Domain::Catalogue(entries) => {
            format!("one of {}", entries.iter().map(|&entry| digits(entry, 9)).collect::<Vec<_>>().join(", "))
        }
    }
}
