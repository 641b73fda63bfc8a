//! Random variables: their families and arguments, and the faults that show at the start design.

use super::design::STEPS_IN_A_DECLARATION;
use super::expect::DESIGN_ONLY;
use super::{Checker, Outcome, Value, data, unknown};
use crate::diagnostic::{Diagnostic, excerpt, listed};
use crate::graph::{Leaf, NodeId};
use crate::model::{FaultKind, RandomVariable};
use crate::probability::{FAMILIES, FamilySpec, InvalidForm, Law, TRUNCATION_BOUNDS};
use crate::span::Span;
use crate::syntax::tree::{Argument, Call, Expr, Name, Random};

/// The sets of names that a family of distributions or copulas takes.
#[derive(Clone, Copy)]
pub struct Forms {
    pub family: &'static str,
    pub forms: &'static [&'static [&'static str]],
    pub optional: &'static [&'static str],
}

impl From<&FamilySpec> for Forms {
    fn from(spec: &FamilySpec) -> Self {
        Self { family: spec.name, forms: spec.forms, optional: spec.optional }
    }
}

/// An argument's name, its node, and the place of its value.
pub type Given = (&'static str, NodeId, Span);

impl Checker<'_> {
    pub(super) fn random_variable(&mut self, random: &Random) -> Outcome<()> {
        self.declare_elements(&random.declared, &mut |checker, name| {
            let first_interval = checker.model.intervals.len();
            let (family, given) = match data::fitted(checker, &random.family, &name, 1) {
                Some(fitted) => fitted?,
                None => {
                    let family = checker.family_of(&random.family)?;
                    (family, checker.family_arguments(family.into(), &random.family)?)
                }
            };
            data::name_intervals(checker, first_interval, &given, &name);
            let (law, arguments) = checker.law(family, given, random.truncation.as_ref(), &random.family)?;
            checker
                .add_random(RandomVariable { name, span: random.family.span, law, arguments })
                .map(Value::Number)
        })
    }

    /// Adds a variable to the model, and returns its leaf.
    pub fn add_random(&mut self, variable: RandomVariable) -> Outcome<NodeId> {
        self.spend(STEPS_IN_A_DECLARATION, variable.span)?;
        self.model.randoms.push(variable);
        Ok(self.model.graph.leaf(Leaf::Random(self.model.randoms.len() - 1)))
    }

    pub fn family(&mut self, name: &Name) -> Outcome<&'static FamilySpec> {
        find_family(&name.text).ok_or_else(|| self.report(unknown_family(name)))
    }

    /// The family of a call. The error for a misspelt one shows the whole call to write.
    fn family_of(&mut self, call: &Call) -> Outcome<&'static FamilySpec> {
        find_family(&call.name.text).ok_or_else(|| {
            let error = unknown_family(&call.name);
            let meant = error.fixes().first().and_then(|fix| find_family(&fix.replacement));
            let readings = meant.map(|family| self.readings(family.into(), call)).unwrap_or_default();
            self.report(if readings.is_empty() {
                error
            } else {
                with_readings(error.without_fixes(), &readings, call)
            })
        })
    }

    /// The law that these arguments describe, and their nodes in its order.
    pub fn law(
        &mut self,
        family: &FamilySpec,
        mut given: Vec<Given>,
        truncation: Option<&Expr>,
        call: &Call,
    ) -> Outcome<(Law, Vec<NodeId>)> {
        let names: Vec<_> = given.iter().map(|(name, ..)| *name).collect();
        let law = Law::new(family.name, &names, truncation.is_some());
        let law = law.map_err(|invalid| self.report(wrong_form(invalid, family.into(), &names, call)))?;
        if let Some(truncation) = truncation {
            for (name, end) in TRUNCATION_BOUNDS.into_iter().zip(self.interval_ends(truncation)?) {
                given.push((name, self.parameter(end, "a bound of a truncation")?, end.span));
            }
        }
        let arguments = self.in_order(&law.argument_names(), &given, call.span);
        Ok((law, arguments))
    }

    /// The nodes of `given` in the order of `names`. It notes their places, for pointing at one out of range.
    pub(super) fn in_order(&mut self, names: &[&'static str], given: &[Given], call: Span) -> Vec<NodeId> {
        self.argument_spans.extend(given.iter().map(|&(name, _, span)| ((call, name), span)));
        names
            .iter()
            .filter_map(|name| given.iter().find(|given| given.0 == *name))
            .map(|given| given.1)
            .collect()
    }

    /// The named arguments of a distribution or a copula.
    pub fn family_arguments(&mut self, forms: Forms, call: &Call) -> Outcome<Vec<Given>> {
        if let Some(error) = self.foreign_notation(forms, call) {
            return self.fail(error);
        }
        let mut known: Vec<&'static str> = Vec::new();
        for name in forms.forms.iter().copied().flatten().chain(forms.optional) {
            known.extend((!known.contains(name)).then_some(name));
        }
        let named =
            self.named_arguments(&call.arguments, &known, &format!("argument of `{}`", forms.family))?;
        let values = named
            .into_iter()
            .filter_map(|(name, value)| Some((*known.iter().find(|known| **known == name.text)?, value)));
        let given: Vec<_> = values
            .map(|(name, value)| Ok((name, self.parameter(value, &format!("`{name}`"))?, value.span)))
            .collect();
        given.into_iter().collect()
    }

    /// A number that describes a distribution or a dependence, and so cannot itself be random.
    pub fn parameter(&mut self, written: &Expr, what: &str) -> Outcome<NodeId> {
        let node = self.number(written)?;
        self.restrict(node, DESIGN_ONLY, written.span, what)?;
        Ok(node)
    }

    /// The error for arguments without names, or with another tool's, which shows the call to write.
    fn foreign_notation(&self, forms: Forms, call: &Call) -> Option<Diagnostic> {
        let is_known = |name: &str| {
            forms.forms.iter().copied().flatten().chain(forms.optional).any(|known| *known == name)
        };
        let culprit = call.arguments.iter().find(|argument| match argument {
            Argument::Named(name, _) => {
                !is_known(&name.text) && our_argument(&name.text, forms.family).is_some_and(is_known)
            }
            _ => true,
        })?;
        let message = match culprit {
            Argument::Named(name, _) => format!("`{}` has no argument `{}`", forms.family, name.text),
            _ => format!(
                "the arguments of `{}` are given by name, since notations differ on what they mean",
                forms.family
            ),
        };
        let code =
            if matches!(culprit, Argument::Named(..)) { "unknown_argument" } else { "wrong_arguments" };
        let place = if let Argument::Named(name, _) = culprit { name.span } else { call.span };
        let error = Diagnostic::error(code, place, message);
        Some(match self.readings(forms, call).as_slice() {
            [] => error.with_help(format!("write {}", all_forms(forms))),
            readings => with_readings(error, readings, call),
        })
    }

    /// The calls in our notation that this one may have meant.
    fn readings(&self, forms: Forms, call: &Call) -> Vec<String> {
        // No notation means `cov` by an unnamed argument.
        let is_likely = |form: &&&[&str]| {
            let is_written = |name: &str| {
                call.arguments.iter().any(|argument| matches!(argument, Argument::Named(written, _) if written.text == name || written.text == "cv"))
            };
            form.len() == call.arguments.len() && (!form.contains(&"cov") || is_written("cov"))
        };
        let reading = |form: &&[&'static str]| {
            let parts = call.arguments.iter().zip(form.iter()).map(|(argument, in_place)| {
                let (name, value) = match argument {
                    Argument::Value(value) => (*in_place, value.span.text(self.source).to_owned()),
                    Argument::Named(name, value) => {
                        let ours = form.iter().copied().find(|known| *known == name.text);
                        let text = value.span.text(self.source);
                        let is_variance = matches!(name.text.as_str(), "var" | "variance");
                        let ours = ours.or_else(|| {
                            our_argument(&name.text, forms.family)
                                .and_then(|ours| in_form(ours, &name.text, form))
                        })?;
                        (ours, if is_variance { format!("sqrt({text})") } else { text.to_owned() })
                    }
                    Argument::Bound(_) => return None,
                };
                Some(format!("{name} = {value}"))
            });
            Some(format!("{}({})", forms.family, parts.collect::<Option<Vec<_>>>()?.join(", ")))
        };
        let mut readings: Vec<_> = forms.forms.iter().filter(is_likely).filter_map(reading).collect();
        if forms.family == "uniform" {
            readings.reverse();
        }
        readings
    }

    /// Reports arguments out of range and impossible correlations, as they are at the start design.
    pub(super) fn report_faults(&mut self) {
        self.report_faults_so_far(false);
    }

    /// If more pairs may follow, correlations that contradict each other `may_be_mended`, and only draw a warning.
    pub(super) fn report_faults_so_far(&mut self, may_be_mended: bool) {
        let model = &self.model;
        let extent = model.randoms.len() + model.correlations.len() + model.copulas.len();
        if std::mem::replace(&mut self.dependence.validated, extent) == extent || self.should_stop() {
            return;
        }
        for fault in self.model.faults(&self.start) {
            let (code, span) = match fault.kind {
                FaultKind::Undefined => ("undefined_value", fault.span),
                FaultKind::Argument(name) => {
                    ("bad_parameter", *self.argument_spans.get(&(fault.span, name)).unwrap_or(&fault.span))
                }
                FaultKind::UnattainableCorrelation | FaultKind::InconsistentCorrelations => {
                    ("bad_correlation", fault.span)
                }
            };
            if self.diagnostics.last().is_some_and(|last| last.is_error() && last.span() == span) {
                continue;
            }
            self.diagnostics.push(if may_be_mended && fault.kind == FaultKind::InconsistentCorrelations {
                Diagnostic::warning(code, span, fault.message)
                    .with_help("state the other pairs, or weaken these, before a `run`")
            } else {
                Diagnostic::error(code, span, fault.message).with_help(fault.help)
            });
        }
    }
}

fn find_family(name: &str) -> Option<&'static FamilySpec> {
    FAMILIES.iter().find(|spec| spec.name == name)
}

fn unknown_family(name: &Name) -> Diagnostic {
    let known: Vec<_> = FAMILIES.iter().map(|spec| spec.name).collect();
    let error = unknown::word("unknown_family", name, "distribution", &known);
    let lowered = name.text.to_lowercase();
    match our_family(&lowered) {
        Some(ours) => error.without_fixes().with_suggestion(ours),
        None if lowered.starts_with("trunc") => error
            .without_fixes()
            .with_help("truncate any family with `in`: `normal(mean = 2, std = 1) in [0, inf]`"),
        None => error,
    }
}

/// Offers each reading in place of the call, as help and as a fix.
fn with_readings(error: Diagnostic, readings: &[String], call: &Call) -> Diagnostic {
    let quoted: Vec<_> = readings.iter().map(|reading| excerpt(reading)).collect();
    let error = error.with_help(format!("write {}", listed(quoted.iter().map(String::as_str), "or")));
    readings.iter().fold(error, |error, reading| error.with_fix(call.span, reading))
}

/// The error for known arguments that are not one of the family's forms.
pub fn wrong_form(invalid: InvalidForm, forms: Forms, given: &[&str], call: &Call) -> Diagnostic {
    let required: Vec<_> = given.iter().copied().filter(|name| !forms.optional.contains(name)).collect();
    let is_start_of = |form: &&[&str]| required.iter().all(|name| form.contains(name));
    let message = match invalid {
        InvalidForm::Arguments if required.is_empty() => format!("`{}` needs its arguments", forms.family),
        InvalidForm::Arguments if forms.forms.iter().any(is_start_of) => {
            format!("`{}` needs more than {}", forms.family, listed(required, "and"))
        }
        InvalidForm::Arguments => {
            format!("`{}` does not take {} together", forms.family, listed(required, "and"))
        }
        other => other.to_string(),
    };
    Diagnostic::error("wrong_arguments", call.span, message).with_help(format!("write {}", all_forms(forms)))
}

fn all_forms(forms: Forms) -> String {
    let call = |form: &&[&str]| format!("{}({} = …)", forms.family, form.join(" = …, "));
    listed(forms.forms.iter().map(call).collect::<Vec<_>>().iter().map(String::as_str), "or")
}

fn our_family(foreign: &str) -> Option<&'static str> {
    Some(match foreign {
        "n" | "norm" | "gauss" | "gaussian" => "normal",
        "ln" | "logn" | "lognorm" => "lognormal",
        "u" | "unif" => "uniform",
        "exp" | "expon" => "exponential",
        "t" | "student" => "student_t",
        "gumbel_max" | "gumbel_r" => "gumbel",
        "gumbel_l" => "gumbel_min",
        "weibull_min" | "weibullmin" => "weibull",
        "genextreme" => "gev",
        "gpd" | "genpareto" | "pareto" => "generalized_pareto",
        _ => return None,
    })
}

fn our_argument(foreign: &str, family: &str) -> Option<&'static str> {
    Some(match foreign {
        "loc" if family == "normal" => "mean",
        "scale" if family == "normal" => "std",
        "mu" | "μ" | "µ" | "avg" => "mean",
        "sigma" | "σ" | "sd" | "stdev" | "stdv" | "stddev" | "std_dev" | "var" | "variance" => "std",
        "cv" => "cov",
        "meanlog" => "log_mean",
        "sdlog" | "zeta" => "log_std",
        "loc" => "location",
        "min" | "low" | "a" => "lower",
        "max" | "high" | "b" => "upper",
        "df" | "nu" => "dof",
        _ => return None,
    })
}

/// Our name for an argument within one form. A lognormal's `mu` and `sigma` may describe its logarithm.
fn in_form(ours: &str, foreign: &str, form: &[&'static str]) -> Option<&'static str> {
    let may_be_logarithmic = matches!(foreign, "mu" | "μ" | "µ" | "sigma" | "σ");
    form.iter()
        .copied()
        .find(|known| *known == ours || may_be_logarithmic && known.strip_prefix("log_") == Some(ours))
}
