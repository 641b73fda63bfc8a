//! The JSON fields of an optimization.

use serde_json::{Value, json};

use crate::design::{Design, Optimized, Problem, Standing};
use crate::numerics::special::normal_cdf;
use crate::record::{Findings, by_name};

pub fn set_optimum(findings: &mut Findings, problem: &Problem, optimized: &Optimized) {
    let design = &optimized.designs[0];
    findings.set("objective", design.objectives[0]);
    findings.set("design", variables(problem, design));
    findings.set("confirmed", design.is_confirmed);
    findings.set("requirements", requirements(problem, design));
    let bound =
        |j: usize| Some((problem.model.designs[j].name.clone(), bound_reached(problem, design, j)?.into()));
    findings.set("at_bound", Value::Object((0..design.values.len()).filter_map(bound).collect()));
    if !problem.model.followers.is_empty() {
        findings.set("follower_objectives", design.objectives[1..].to_vec());
    }
    let brief =
        |design: &Design| json!({"objective": design.objectives[0], "design": variables(problem, design)});
    findings.set("first_order", optimized.first_order.as_ref().map(brief));
    findings.set("other_optima", optimized.rivals.iter().map(brief).collect::<Value>());
}

pub fn set_front(findings: &mut Findings, problem: &Problem, designs: &[Design]) {
    let names = || problem.model.objectives.iter().map(|objective| objective.name.as_str());
    let point = |design: &Design| {
        json!({
            "design": variables(problem, design),
            "objectives": by_name(names().zip(design.objectives.iter().copied())),
            "confirmed": design.is_confirmed,
            "requirements": requirements(problem, design),
        })
    };
    findings.set("pareto", designs.iter().map(point).collect::<Value>());
    findings.set("confirmed", designs.iter().all(|design| design.is_confirmed));
}

pub fn set_nearest(findings: &mut Findings, problem: &Problem, design: &Design, conflict: &[usize]) {
    let texts: Value =
        conflict.iter().map(|&place| problem.demands[place].requirement.text.as_str()).collect();
    findings.set("conflict", texts);
    findings.set("nearest_design", variables(problem, design));
    findings.set("requirements", requirements(problem, design));
}

/// `lower` or `upper`, for a variable that is free to move and has come to rest on that bound.
pub fn bound_reached(problem: &Problem, design: &Design, variable: usize) -> Option<&'static str> {
    let (bounds, value) = (&problem.bounds, design.values[variable]);
    let is_on = |bound: f64| (value - bound).abs() <= 1e-6 * bounds.magnitude(variable, value);
    let sides = [("lower", bounds.lower[variable]), ("upper", bounds.upper[variable])];
    sides.into_iter().find(|side| sides[0].1 < sides[1].1 && is_on(side.1)).map(|side| side.0)
}

fn variables(problem: &Problem, design: &Design) -> Value {
    by_name(
        problem
            .model
            .designs
            .iter()
            .map(|variable| variable.name.as_str())
            .zip(design.values.iter().copied()),
    )
}

fn requirements(problem: &Problem, design: &Design) -> Value {
    let entry = |(place, standing): (usize, &Standing)| {
        let mut entry = json!({
            "text": problem.demands[place].requirement.text,
            "value": standing.sides[0],
            "target": standing.sides[1],
            "satisfied": standing.is_satisfied,
            "active": standing.is_active,
            "price": standing.price,
        });
        if let Some([index, target]) = standing.indices {
            entry["beta"] = index.into();
            entry["pf"] = normal_cdf(-index).into();
            entry["target_beta"] = target.into();
        }
        if let Some(cov) = standing.cov {
            entry["cov"] = cov.into();
        }
        entry
    };
    design.requirements.iter().enumerate().map(entry).collect()
}
