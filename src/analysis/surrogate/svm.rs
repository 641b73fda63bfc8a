//! `run svm`.

use crate::analysis::sampling::no_estimate_findings;
use crate::analysis::{AnalysisSpec, Job, OptionKind, OptionSpec, Subject};
use crate::digits::digits;
use crate::model::{Answer, Context, StandardModel};
use crate::numerics::special::normal_quantile;
use crate::record::{Cell, Findings, Section};
use crate::reliability::learning::support_vector_estimate;

const METHOD: &str = "tangent support vector machine";
/// A coefficient of variation above this earns a warning.
const ROUGH: f64 = 0.1;

pub const SVM: AnalysisSpec = AnalysisSpec {
    name: "svm",
    doc: "The probability of failure by Wang's classifier, which touches the limit surface at the design point.",
    subject: Subject::Limit,
    options: &[
        OptionSpec {
            name: "points",
            kind: OptionKind::Count { least: 10, most: 1000 },
            default: "25 for each random variable",
            doc: "Runs about the design point to train on.",
        },
        OptionSpec::SEED,
    ],
    verify: |_| Ok(()),
    run,
};

fn run(job: &Job, design: &[f64], context: &Context) -> Answer<Findings> {
    let standard = StandardModel::new(&job.model, &[job.event().node], &context.calls);
    let points = job.options.count("points").map(|points| points as usize);
    let found = match support_vector_estimate(&standard, design, points, context) {
        Ok(found) => found,
        Err(no_estimate) => return Ok(no_estimate_findings(no_estimate, METHOD)),
    };
    let mut findings = Findings::by(METHOD);
    findings.lead_with("pf", found.pf, Cell::Probability);
    findings.lead_with("beta", -normal_quantile(found.pf), Cell::Index);
    findings.lead_with("cov", found.cov, Cell::Share);
    findings.set("ci", found.ci);
    findings.set("form_beta", found.form_beta);
    findings.set("points", found.points);
    findings.set("support_vectors", found.support_vectors);
    findings.set("cross_validation_error", found.cross_validation_error);
    findings.sections.push(Section::Facts(vec![
        ("95% interval".into(), Cell::range(found.ci[0], found.ci[1], Cell::Probability)),
        ("FORM's beta".into(), Cell::Index(found.form_beta)),
        ("support vectors".into(), format!("{} of {} points", found.support_vectors, found.points).into()),
        ("misjudged when left out".into(), Cell::Share(found.cross_validation_error)),
    ]));
    let caveat = "The classifier is a quadratic, and has seen only the signs near the design point.";
    findings.sections.push(Section::Note(caveat.into()));
    findings.warnings = found.warnings;
    if found.cov > ROUGH {
        findings.warnings.push(format!(
            "pf is rough, with a cov of {}; raise `points`, or use `active_learning`",
            digits(found.cov, 2)
        ));
    }
    let bias =
        "the interval holds the classifier's scatter but not its bias; check pf with `run reliability`";
    findings.warnings.push(bias.into());
    Ok(findings)
}
