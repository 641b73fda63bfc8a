//! Runs analyses one after another, and makes a record of each.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use serde_json::Value;

use super::Session;
use super::guard::without_panic;
use super::programs;
use super::standing::Standing;
use super::tallies::Tallies;
use crate::analysis::{Job, OptionSpec, Subject, annotate};
use crate::diagnostic::Diagnostic;
use crate::external::host_of;
use crate::model::{Answer, Calls, Context, Model, NoAnswer, ProgressSink, Reason, Stage};
use crate::record::{Findings, Record};

/// The fields that only an answer may fill.
const ANSWER_FIELDS: [&str; 4] = ["pf", "beta", "value", "objective"];

/// A front end that follows a script as it runs.
pub trait Observer {
    fn checked(&mut self, _diagnostics: &[Diagnostic]) {}

    /// An analysis starts, at `position` among the `count` of its sweep. Returns where to send its progress.
    fn starting(&mut self, _job: &Job, _position: usize, _count: usize) -> Option<ProgressSink> {
        None
    }

    /// One `run` has ended, with a record for each value of its sweep.
    fn finished(&mut self, _records: &[Record]) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Nobody is watching.
impl Observer for () {}

impl Session {
    pub(crate) fn execute(
        &self,
        jobs: &[Job],
        standing: &mut Standing,
        observer: &mut dyn Observer,
    ) -> Vec<Record> {
        let (mut records, mut latest) = (Vec::with_capacity(jobs.len()), None);
        for sweep in jobs.chunk_by(|a, b| a.run == b.run) {
            let first = records.len();
            for (position, job) in sweep.iter().enumerate() {
                let job = &*at_its_stage(job, &mut latest);
                let context = self.context(job, observer.starting(job, position, sweep.len()));
                records.push(record(job, &context, standing));
            }
            if observer.finished(&records[first..]).is_break() {
                break;
            }
        }
        records
    }

    fn context(&self, job: &Job, progress: Option<ProgressSink>) -> Context {
        Context {
            seed: job.options.count(OptionSpec::SEED.name).unwrap_or(self.seed),
            threads: self.threads,
            calls: Calls::default(),
            wants_figures: self.wants_figures,
            interrupt: self.interrupt.clone(),
            progress,
        }
    }
}

/// The job without what is declared below its `run`. Neighbouring runs share the `latest` such model.
fn at_its_stage<'j>(job: &'j Job, latest: &mut Option<(Stage, Arc<Model>)>) -> Cow<'j, Job> {
    let Some(stage) = job.model.stage_of(job.run) else { return Cow::Borrowed(job) };
    latest.take_if(|(known, _)| *known != stage);
    let (_, model) = latest.get_or_insert_with(|| (stage, Arc::new(job.model.up_to(stage))));
    Cow::Owned(Job { model: model.clone(), ..job.clone() })
}

fn record(job: &Job, context: &Context, standing: &mut Standing) -> Record {
    let tallies = Tallies::start(&job.model.graph);
    let host = host_of(&job.model.graph);
    let started = Instant::now();
    let mut findings = analyse(job, context, standing).unwrap_or_else(Findings::from);
    let seconds = started.elapsed().as_secs_f64();

    let mut work = tallies.fields();
    let calls = work.shift_remove("calls").and_then(|runs| runs.as_u64()).unwrap_or(context.calls.total());
    let calls = host.and_then(|host| programs::settle(host, &mut findings)).unwrap_or(calls);
    findings.fields.extend(work);
    if !findings.status.is_answer() {
        withhold_answer(&mut findings);
    }
    let mut design = None;
    if job.spec.subject == Subject::DesignProblem {
        *standing = Standing::after(job, &findings);
        // Each record of a sweep stands at its own optimum, though later analyses do not.
        let names = job.model.designs.iter().map(|variable| variable.name.clone());
        design = findings.optimum.as_ref().map(|optimum| names.zip(optimum.iter().copied()).collect());
    }
    let draws_samples = job.spec.options.iter().any(|option| option.name == OptionSpec::SEED.name);
    Record {
        analysis: job.spec.name,
        target: job.target.as_ref().map(|target| target.name.clone()),
        run: job.run,
        swept: job.swept.clone(),
        design: design.unwrap_or_else(|| standing.known(&job.model)),
        seed: draws_samples.then_some(context.seed),
        calls,
        seconds,
        findings,
    }
}

fn analyse(job: &Job, context: &Context, standing: &Standing) -> Answer<Findings> {
    if context.is_interrupted() {
        return Err(NoAnswer::new(Reason::NotConverged, "interrupted before it started"));
    }
    // Every optimization starts afresh, so that its result does not depend on the one before.
    let design = match &job.target {
        Some(target) => standing.design_for(&job.model, &[target.node])?,
        None => job.model.start_design(),
    };
    let run = || {
        let mut findings = job.answer(&design, context)?;
        annotate(&mut findings, job, &design, context);
        Ok(findings)
    };
    without_panic(run).unwrap_or_else(|message| Err(NoAnswer::new(Reason::NotConverged, message)))
}

/// A last iterate is never presented as an answer, whatever an analysis left in its findings.
fn withhold_answer(findings: &mut Findings) {
    for field in ANSWER_FIELDS {
        if let Some(value) = findings.fields.get_mut(field) {
            *value = Value::Null;
        }
    }
    findings.headline.retain(|(label, _)| !ANSWER_FIELDS.contains(&label.as_str()));
    findings.optimum = None;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::AnalysisSpec;
    use crate::record::{Cell, Status};

    const fn spec(run: fn(&Job, &[f64], &Context) -> Answer<Findings>) -> AnalysisSpec {
        AnalysisSpec {
            name: "test",
            doc: "",
            subject: Subject::DesignProblem,
            options: &[],
            verify: |_| Ok(()),
            run,
        }
    }

    static PANICS: AnalysisSpec = spec(|_, _, _| panic!("a slip"));
    static LEAVES_AN_ITERATE: AnalysisSpec = spec(|_, _, _| {
        let mut findings = Findings { status: Status::NotConverged, ..Findings::default() };
        findings.lead_with("beta", 2.5, Cell::Index);
        findings.set("iterations", 7);
        Ok(findings)
    });

    #[test]
    fn a_panic_loses_no_other_result_and_an_iterate_is_no_answer() {
        let job = |(run, spec)| {
            let (model, options, span, swept) = Default::default();
            Job { spec, model, target: None, options, run, span, swept }
        };
        let jobs = [(0, &PANICS), (1, &LEAVES_AN_ITERATE)].map(job);
        let records = Session::new().execute(&jobs, &mut Standing::default(), &mut ());
        assert_eq!(records[0].status(), Status::NotConverged);
        assert!(records[0].message().unwrap().contains("a slip"));
        assert_eq!((records[1].number("beta"), records[1].number("iterations")), (None, Some(7.0)));
        assert!(records[1].findings.headline.is_empty());
    }
}
