//! `run` statements and their sweeps, turned into jobs.

use std::sync::Arc;

use super::expect::NO_MEASURE;
use super::options::OptionSpans;
use super::statements::Override;
use super::{Checker, MAX_JOBS, Outcome, Reported, SymbolKind, Value, unknown};
use crate::analysis::{AnalysisSpec, Job, Options, Subject, analyses, find_analysis};
use crate::diagnostic::{Diagnostic, MAX_DIAGNOSTICS};
use crate::digits::assignments;
use crate::graph::{Leaf, NodeId};
use crate::model::{Event, Model};
use crate::span::Span;
use crate::syntax::tree::{Argument, Binding, Call, Expr, Run, StatementKind};

/// A job that waits for its model.
struct Plan {
    spec: &'static AnalysisSpec,
    target: Option<Event>,
    options: Options,
    option_spans: OptionSpans,
    run: usize,
    span: Span,
    swept: Vec<(String, f64)>,
}

#[derive(Default)]
pub(super) struct Plans {
    waiting: Vec<Plan>,
    /// The jobs, each with whether it is to get this expansion's final model, as all but those of sweeps are.
    jobs: Vec<(Job, bool)>,
    /// What the analyses have against their jobs, each with whether it holds even if the script has errors.
    refusals: Vec<(Diagnostic, bool)>,
    runs_seen: usize,
    /// Whether this is the expansion for one value of a sweep, which skips the runs above it.
    is_for_sweep: bool,
}

/// The values of a sweep's names at one of its points.
type Row = Vec<Value>;

impl<'a> Checker<'a> {
    /// Plans the statement at `index` of the script.
    pub(super) fn run(&mut self, run: &Run, index: usize) {
        if !self.plans.is_for_sweep {
            // A failure has been reported, and a `run` declares nothing that would have to be given up.
            self.plan_rows(run, index).ok();
            self.plans.runs_seen += 1;
        }
    }

    fn plan_rows(&mut self, run: &Run, index: usize) -> Outcome<()> {
        let span = self.inputs.statements[index].span;
        let spec = self.analysis(&run.call)?;
        let bindings = run.loops.as_ref().map_or(&[][..], |loops| &loops.bindings);
        let is_swept: Vec<_> = bindings.iter().map(|binding| self.swept_symbol(binding).is_some()).collect();
        let rows = self.rows(run, bindings)?;
        if !is_swept.contains(&true) {
            return rows.into_iter().try_for_each(|row| {
                let swept = self.numbers_in(bindings, &row);
                self.scoped(|checker| {
                    for (binding, value) in bindings.iter().zip(row) {
                        checker.bind(&binding.name.text, value);
                    }
                    checker.plan(spec, &run.call, span, swept)
                })
            });
        }
        self.verify_sweep_matters(run, spec, index)?;
        // So that a fault that has nothing to do with the sweep is not blamed on its first value.
        self.report_faults();
        self.settle_plans();
        rows.iter().try_for_each(|row| self.plan_swept(spec, run, index, row, &is_swept))
    }

    fn analysis(&mut self, call: &Call) -> Outcome<&'static AnalysisSpec> {
        find_analysis(&call.name.text).ok_or_else(|| {
            let known: Vec<_> = analyses().map(|spec| spec.name).collect();
            let error = unknown::word("unknown_analysis", &call.name, "analysis", &known);
            self.report(match call.name.text.to_lowercase().as_str() {
                "mc" | "mcs" => error.without_fixes().with_suggestion("monte_carlo"),
                "sobol" => error.without_fixes().with_suggestion("sensitivity"),
                _ => error,
            })
        })
    }

    /// The constant or design variable that a binding of `run … for` sweeps; none if it binds a new name.
    fn swept_symbol(&self, binding: &Binding) -> Option<usize> {
        self.inputs.symbols.within(binding.name.span).first().map(|reference| reference.symbol)
    }

    fn rows(&mut self, run: &Run, bindings: &[Binding]) -> Outcome<Vec<Row>> {
        let mut rows = Vec::new();
        self.for_each(run.loops.as_ref(), &mut |checker| {
            if checker.plans.jobs.len() + checker.plans.waiting.len() + rows.len() >= MAX_JOBS {
                return checker.fail(too_many_jobs(run.call.span));
            }
            rows.push(
                bindings.iter().filter_map(|binding| checker.local(&binding.name.text).cloned()).collect(),
            );
            Ok(())
        })?;
        if let Some(loops) = run.loops.as_ref().filter(|_| rows.is_empty()) {
            let error =
                Diagnostic::error("bad_sweep", loops.span, "this sweep has no values, so nothing would run");
            return self.fail(error.with_help("a range `a..b` is empty if b is less than a"));
        }
        Ok(rows)
    }

    fn numbers_in(&self, bindings: &[Binding], row: &[Value]) -> Vec<(String, f64)> {
        let pairs = bindings.iter().zip(row);
        pairs
            .filter_map(|(binding, value)| Some((binding.name.text.clone(), self.known_number(value)?)))
            .collect()
    }

    /// Refuses a sweep whose results would all be the same, and one of a constant that is not one number.
    fn verify_sweep_matters(&mut self, run: &Run, spec: &AnalysisSpec, index: usize) -> Outcome<()> {
        let above = &self.inputs.statements[..index];
        self.spend(above.len() + self.inputs.symbols.references.len(), run.call.span)?;
        let matters = |kind: &StatementKind| match kind {
            StatementKind::Correlate(_) | StatementKind::Copula(_) | StatementKind::Broken(_) => true,
            StatementKind::Objective(_) | StatementKind::Require(_) | StatementKind::Follower(_) => {
                spec.subject == Subject::DesignProblem
            }
            _ => false,
        };
        let bindings = run.loops.iter().flat_map(|loops| &loops.bindings);
        let mut spans: Vec<_> = above
            .iter()
            .filter(|statement| matters(&statement.kind))
            .map(|statement| statement.span)
            .collect();
        spans.extend(bindings.clone().map(|binding| binding.domain.span).chain([run.call.span]));
        let is_reached = self.inputs.symbols.reached_from(&spans);
        for binding in bindings {
            let Some(place) = self.swept_symbol(binding) else { continue };
            let (symbol, name) = (&self.inputs.symbols.declared[place], &binding.name);
            let value = self.value_of(symbol).ok_or(Reported)?;
            if symbol.kind == SymbolKind::Constant && !matches!(value, Value::Number(_)) {
                let message =
                    format!("`{}` is {}, and only a number can be swept", name.text, value.description());
                let help = "build it from a constant that is one number, and sweep that";
                return self.fail(Diagnostic::error("bad_sweep", name.span, message).with_help(help));
            }
            // A misspelt use of the name would be the real mistake.
            let is_above = |found: &Diagnostic| found.is_error() && found.span().start < run.call.span.end;
            if !is_reached[place] && !self.diagnostics.iter().any(is_above) {
                let message = format!("this analysis does not depend on `{}`", name.text);
                let help = "every result of the sweep would be the same; sweep a value that it uses";
                return self.fail(Diagnostic::error("unused_binding", name.span, message).with_help(help));
            }
        }
        Ok(())
    }

    /// Expands the statements above again, so that all that derives from a swept value follows it.
    fn plan_swept(
        &mut self,
        spec: &'static AnalysisSpec,
        run: &Run,
        index: usize,
        row: &[Value],
        is_swept: &[bool],
    ) -> Outcome<()> {
        let bindings = run.loops.as_ref().map_or(&[][..], |loops| &loops.bindings);
        let mut swept = Vec::new();
        for (binding, value) in bindings.iter().zip(row) {
            let node = self.as_number(value, binding.domain.span)?;
            swept.push((
                binding.name.text.clone(),
                self.as_constant(node, binding.domain.span, "a swept value")?,
            ));
        }
        self.spend(index, run.call.span)?;
        let mut again = Checker::new(self.inputs);
        again.plans = Plans { runs_seen: self.plans.runs_seen, is_for_sweep: true, ..Plans::default() };
        let values = || bindings.iter().zip(&swept).zip(is_swept);
        for ((binding, (name, value)), _) in values().filter(|(_, is_swept)| **is_swept) {
            again.overrides.push(Override::new(name, *value, Some(binding.domain.span)));
        }
        again.statements(index);
        for ((_, (name, value)), _) in values().filter(|(_, is_swept)| !**is_swept) {
            let value = again.constant_value(*value);
            again.bind(name, value);
        }
        let planned = again.plan(spec, &run.call, self.inputs.statements[index].span, swept.clone());
        let (_, jobs, diagnostics) = again.finish();
        self.plans.jobs.extend(jobs.into_iter().map(|job| (job, false)));

        let context = format!(
            "in the sweep, at {}",
            assignments(swept.iter().map(|(name, value)| (name.as_str(), *value)))
        );
        let mut errors = diagnostics.into_iter().filter(Diagnostic::is_error).peekable();
        let outcome = if errors.peek().is_some() { Err(Reported) } else { planned };
        let is_about_value = |error: &Diagnostic| {
            !matches!(error.code(), "bad_sweep" | "too_large" | "unknown_argument" | "wrong_kind")
        };
        self.diagnostics.extend(
            errors.map(|error| if is_about_value(&error) { error.with_context(&context) } else { error }),
        );
        outcome
    }

    fn plan(
        &mut self,
        spec: &'static AnalysisSpec,
        call: &Call,
        span: Span,
        swept: Vec<(String, f64)>,
    ) -> Outcome<()> {
        let (target, rest) = match (spec.subject, call.arguments.split_first()) {
            (Subject::DesignProblem, _) => {
                (self.verify_design_problem(call).map(|()| None), &call.arguments[..])
            }
            (Subject::Data | Subject::Boxes, _) => {
                let (target, rest) = super::data::target(self, spec, call);
                (target.map(Some), rest)
            }
            (_, Some((Argument::Value(target), rest))) => (self.target(spec, target).map(Some), rest),
            _ => (self.missing_target(spec, call), &call.arguments[..]),
        };
        let (options, option_spans) = self.run_options(spec, rest)?;
        let plan =
            Plan { spec, target: target?, options, option_spans, run: self.plans.runs_seen, span, swept };
        self.plans.waiting.push(plan);
        Ok(())
    }

    fn verify_design_problem(&mut self, call: &Call) -> Outcome<()> {
        self.verify_has_objective(call)?;
        self.verify_design_is_precise(call.name.span)
    }

    fn verify_design_is_precise(&mut self, span: Span) -> Outcome<()> {
        let (model, followers) = (&self.model, self.model.followers.iter());
        let objectives = model.objectives.iter().chain(followers.clone().map(|follower| &follower.objective));
        let requirements =
            model.requirements.iter().chain(followers.flat_map(|follower| &follower.requirements));
        let sides = requirements.flat_map(|requirement| [requirement.left, requirement.right]);
        if model.intervals.is_empty() {
            return Ok(());
        }
        let roots: Vec<_> = objectives.map(|objective| objective.node).chain(sides).collect();
        if !self.depends_on_interval(&roots, span)? {
            return Ok(());
        }
        let message = "the design problem depends on an interval, so it has no single optimum";
        let help = "give the interval its least favourable value, and check the optimum with `bounds`";
        self.fail(Diagnostic::error("imprecise_target", span, message).with_help(help))
    }

    fn verify_has_objective(&mut self, call: &Call) -> Outcome<()> {
        let is_objective =
            |kind: &StatementKind| matches!(kind, StatementKind::Objective(_) | StatementKind::Broken(_));
        let mut above =
            self.inputs.statements.iter().take_while(|statement| statement.span.end < call.span.start);
        if !self.model.objectives.is_empty() {
            return Ok(());
        } else if above.any(|statement| is_objective(&statement.kind)) {
            return Err(Reported);
        }
        let error = Diagnostic::error(
            "no_objective",
            call.name.span,
            format!("`{}` has no objective above it", call.name.text),
        );
        self.fail(error.with_help("state one, as in `minimize w*t`"))
    }

    fn missing_target<T>(&mut self, spec: &AnalysisSpec, call: &Call) -> Outcome<T> {
        let mut limits =
            self.inputs.symbols.declared.iter().take(1000).filter(|symbol| symbol.kind == SymbolKind::Limit);
        let example = limits.next().map_or("g", |symbol| &symbol.name);
        let error = Diagnostic::error(
            "wrong_arguments",
            call.span,
            format!("`{}` needs something to analyse", spec.name),
        );
        self.fail(
            error.with_help(format!("name it first in the parentheses: `run {}({example})`", spec.name)),
        )
    }

    fn target(&mut self, spec: &AnalysisSpec, written: &Expr) -> Outcome<Event> {
        let (value, span) = (self.value(written)?, written.span);
        let event = match (spec.subject, &value) {
            (Subject::Structure, _) => super::structure::target(self, &value, span)?,
            (Subject::Expression, Value::Event(event)) if event.is_system() => {
                let message = format!(
                    "`{}` takes one limit state or expression, and `{}` is a system",
                    spec.name, event.name
                );
                let help = format!(
                    "run it on a member, such as `{}`; for the system, run `reliability` or `form`",
                    event.modes[0].name
                );
                return self.fail(Diagnostic::error("wrong_kind", span, message).with_help(help));
            }
            (Subject::Limit | Subject::Event, _) | (_, Value::Event(_)) => {
                Event::clone(&*self.as_event(&value, span)?)
            }
            (Subject::Imprecise, _) => Event::expression(self.written(span), self.as_number(&value, span)?),
            _ => Event::limit(self.written(span), self.as_number(&value, span)?),
        };
        self.spend(event.modes.len(), span)?;
        self.restrict(event.node, NO_MEASURE, span, &format!("the target of `{}`", spec.name))?;
        if spec.subject != Subject::Imprecise && self.depends_on_interval(&[event.node], span)? {
            let message = format!("`{}` depends on an interval, so it has no single answer", event.name);
            let help = format!("write `run bounds({})`, or give the interval one value", event.name);
            return self.fail(Diagnostic::error("imprecise_target", span, message).with_help(help));
        }
        Ok(event)
    }

    fn depends_on_interval(&mut self, roots: &[NodeId], span: Span) -> Outcome<bool> {
        if self.model.intervals.is_empty() {
            return Ok(false);
        }
        self.spend_on_walk(roots, span)?;
        self.spend_on_scan(self.model.randoms.len() + self.model.correlations.len(), span)?;
        Ok(self.model.influences(roots).iter().any(|leaf| matches!(leaf, Leaf::Interval(_))))
    }

    /// A script with no `run` optimizes if it has an objective, and otherwise assesses each limit and system.
    pub(super) fn default_runs(&mut self) {
        if self.plans.runs_seen > 0 || self.settings.skip_default_runs || self.has_errors() {
            return;
        }
        if let Some(span) = self.model.objectives.first().map(|objective| objective.span) {
            if self.verify_design_is_precise(span).is_ok() {
                self.plan_default("optimize", None, span);
            }
            return;
        }
        let symbols = self.inputs.symbols.declared.iter();
        for symbol in symbols.filter(|symbol| matches!(symbol.kind, SymbolKind::Limit | SymbolKind::System)) {
            for item in self.value_of(symbol).iter().flat_map(Value::items) {
                let Value::Event(event) = item else { continue };
                if self.plans.waiting.len() == MAX_JOBS {
                    return self.diagnostics.push(too_many_jobs(symbol.span));
                }
                let Ok(is_imprecise) = self.depends_on_interval(&[event.node], symbol.span) else { return };
                let name = if is_imprecise { "bounds" } else { "reliability" };
                self.plan_default(name, Some(Event::clone(event)), symbol.span);
            }
        }
    }

    fn plan_default(&mut self, name: &str, target: Option<Event>, span: Span) {
        let Some(spec) = find_analysis(name) else { return };
        let (options, option_spans, swept) = Default::default();
        self.plans.waiting.push(Plan {
            spec,
            target,
            options,
            option_spans,
            run: self.plans.runs_seen,
            span,
            swept,
        });
        self.plans.runs_seen += 1;
    }

    /// Closes the model to the waiting plans, so that they see nothing that is declared from here on.
    pub(super) fn settle_plans(&mut self) {
        if !self.plans.waiting.is_empty() {
            self.dependence.has_been_analysed = true;
            self.make_jobs();
            self.model.end_stage(self.plans.runs_seen);
        }
    }

    /// Each analysis looks its job over with the model as it stands, which the job has only on loan.
    fn make_jobs(&mut self) {
        let (model, no_model) = (Arc::new(std::mem::take(&mut self.model)), Arc::<Model>::default());
        for Plan { spec, target, options, option_spans, run, span, swept } in self.plans.waiting.drain(..) {
            let job = Job { spec, model: model.clone(), target, options, run, span, swept };
            if self.plans.refusals.len() < MAX_DIAGNOSTICS && !self.inputs.is_exhausted() {
                self.plans.refusals.extend(refusal(&job, &option_spans));
            }
            self.plans.jobs.push((Job { model: no_model.clone(), ..job }, true));
        }
        self.model = Arc::unwrap_or_clone(model);
    }

    /// The final model, the jobs and the diagnostics.
    pub(super) fn finish(mut self) -> (Arc<Model>, Vec<Job>, Vec<Diagnostic>) {
        let is_analysed = self.dependence.has_been_analysed || !self.plans.waiting.is_empty();
        self.report_faults_so_far(self.settings.skip_default_runs && !is_analysed);
        self.make_jobs();
        let is_sound = !self.has_errors();
        let refusals = self.plans.refusals.into_iter().filter(|(_, always_holds)| is_sound || *always_holds);
        self.diagnostics.extend(refusals.map(|(refusal, _)| refusal));
        self.inputs.finished_nodes.update(|nodes| nodes + self.model.graph.node_count());
        let model = Arc::new(self.model);
        let complete =
            |(job, lacks_model)| if lacks_model { Job { model: model.clone(), ..job } } else { job };
        let jobs = self.plans.jobs.into_iter().map(complete).collect();
        (model, jobs, self.diagnostics)
    }
}

/// What the analysis itself has against a job, and whether that holds whatever errors the script has.
fn refusal(job: &Job, option_spans: &OptionSpans) -> Option<(Diagnostic, bool)> {
    let fault = (job.spec.verify)(job).err()?;
    let written = option_spans.iter().find(|(name, _)| Some(*name) == fault.option);
    let code = if fault.option.is_some() { "bad_option" } else { "bad_run" };
    let span = written.map_or(job.span, |(_, span)| *span);
    // A target is whole or not there at all, but a design problem may lack a statement that has an error.
    let always_holds = fault.option.is_some() || job.target.is_some();
    Some((Diagnostic::error(code, span, fault.message).with_help(fault.help), always_holds))
}

fn too_many_jobs(span: Span) -> Diagnostic {
    let message = format!("the script asks for over {MAX_JOBS} analyses, which is the limit");
    Diagnostic::error("too_large", span, message)
        .with_help("sweep fewer values, and `run` only what is needed")
}
