//! The JSON protocol, the count of runs, and when programs may start at all.

use std::collections::HashSet;

use super::{STANDARD, Study, assert_says, exactly, real, run_example};
use crate::support::{assert_near, assert_relative};

#[test]
fn the_example_finds_kurus_optimum_in_few_runs() {
    // Kuru (2011) needed 3,850 runs. The area is the closed form's, by SciPy's SLSQP.
    let result = run_example("beam.rbdo", "").remove(0);
    assert_relative(real(&result["objective"]), 9.520247, 2e-5);
    assert!(real(&result["calls"]) <= 110.0, "{result}");
    assert_eq!(result["derivatives"], "differences");
}

#[test]
fn inputs_and_outputs_may_be_arrays_or_have_other_names() {
    let study = Study::new(
        "const K = [[1, 2], [3, 4.5]]
         design n in 1..9 start 3
         external solver(K, n, twice = 2*K[2, 2]) -> u[i in 1..2], v {
           command = [\"sh\", \"solver.sh\"]
           files = [\"solver.sh\"]
           environment = [\"V=-2.5D+01\"]
         }
         run evaluate(u[1] + 10*u[2] + v)",
    );
    study.write(
        "solver.sh",
        "cat >>\"$HOME/log\"; echo meshing; printf '{\n \"u\": [1, 2],\n \"v\": %s\n}\ndone\n' $V",
    );
    assert_eq!(study.answer("")["value"], -4.0);
    assert_eq!(study.starts()[0], r#"{"K":[[1.0,2.0],[3.0,4.5]],"n":3,"twice":9.0}"#);
    assert!(study.kept().is_empty());
}

#[test]
fn equal_inputs_are_run_once_whoever_asks() {
    let runs = "limit g = 3 - y\nrun form(g)\nrun form(g)\nrun sorm(g)\nrun monte_carlo(g, samples = 20)";
    let study = Study::of_x(&exactly("a + 0.1*a*a"), "", runs);
    let (results, starts) = (study.results("--no-cache --threads 4"), study.starts());
    assert_eq!(starts.iter().collect::<HashSet<_>>().len(), starts.len());
    // The root of x + 0.1 x^2 = 3.
    assert_near(real(&results[0]["beta"]), 5.0 * (2.2_f64.sqrt() - 1.0), 1e-4);
    assert_eq!(
        (&results[1]["calls"], &results[1]["cached_calls"]),
        (&results[0]["calls"], &results[0]["calls"])
    );
    let fresh = results.iter().map(|result| real(&result["calls"]) - real(&result["cached_calls"]));
    assert_eq!(fresh.sum::<f64>(), starts.len() as f64);
    assert!(!study.path("cache").exists());
}

#[test]
fn runs_go_side_by_side_up_to_the_number_of_jobs() {
    // Each waits until three have started, and notes how many are running.
    let solver = "touch \"$HOME/on.$$\"; until [ $(wc -l <\"$HOME/log\") -ge 3 ]; do sleep 0.02; done
                  ls \"$HOME\" | grep -c '^on' >>\"$HOME/crowd\"; rm \"$HOME/on.$$\"; echo '{\"y\": 1}'";
    let study = Study::of_x(solver, "timeout = 60", "limit g = x - y\nrun monte_carlo(g, samples = 40)");
    assert_eq!(study.answer("--jobs 3 --threads 2")["calls"], 40);
    assert_eq!(study.lines("crowd").iter().map(|count| count.parse::<u32>().unwrap()).max(), Some(3));
}

#[test]
fn two_programs_may_be_coupled_as_disciplines() {
    let program = |name: &str, from: &str, to: &str| {
        format!(
            "discipline {name}() {{\nexternal {name}_code(x, {from}) -> {to} {{
             command = [\"sh\", \"{name}.sh\", \"{{{{x}}}}\", \"{{{{{from}}}}}\"]
             files = [\"{name}.sh\"]\n{to} = json(\"y\")\n}}\n}}\n"
        )
    };
    let (flow, frame) = (program("flow", "q", "p"), program("frame", "p", "q"));
    let study = Study::new(&format!("{STANDARD}solve {{\n{flow}{frame}}}\nrun evaluate(p)"));
    study.write("flow.sh", exactly("1 + a + 0.5*b"));
    study.write("frame.sh", exactly("0.5*b"));
    // p = (1 + x)/0.75.
    let result = study.answer("");
    assert_relative(real(&result["value"]), 4.0 / 3.0, 1e-7);
    assert_relative(real(&result["gradient"]["x"]), 4.0 / 3.0, 1e-5);
}

#[test]
fn nothing_starts_without_the_flag_or_in_a_check() {
    let study = Study::of_solver("const x = 1", &["x"], &exactly("a"), "", "let z = 2*y\nrun evaluate(z)");
    let refused = study.pipe("run a.rbdo", "");
    assert_eq!(refused.status.code(), Some(1));
    assert_says(String::from_utf8_lossy(&refused.stderr), "--allow-external");
    assert_says(String::from_utf8_lossy(&study.pipe("repl a.rbdo", "z\n").stderr), "--allow-external");
    for command in ["check a.rbdo", "check a.rbdo --allow-external", "fmt a.rbdo"] {
        assert!(study.pipe(command, "").status.success(), "{command}");
    }
    assert!(study.starts().is_empty() && !study.path("cache").exists());
}

#[test]
fn the_repl_runs_programs_with_the_flag() {
    let study = Study::of_x(&exactly("a + 1.25"), "", "limit g = 4 - y");
    let output = study.pipe("repl a.rbdo --allow-external", "y\nrun form(g)\n");
    let text = String::from_utf8_lossy(&output.stdout);
    assert_says(&text, "1.25");
    assert_says(&text, "beta = 2.750");
    assert_says(&text, "by forward differences");
}

#[test]
fn arguments_reach_the_program_as_they_are() {
    let study = Study::new(
        "const x = 1\nexternal echo(x) -> y {\ncommand = [\"echo\", \"$HOME; *\", \"y = {{x}}\"]
         y = keyword(\"$HOME; * y\")\n}\nrun evaluate(y)",
    );
    assert_eq!(study.answer("")["value"], 1.0);
}

#[test]
fn the_manual_shows_the_examples_as_they_are() {
    let manual = include_str!("../../../docs/external.md");
    let examples = [
        include_str!("../../../examples/external/beam.rbdo"),
        include_str!("../../../examples/external/calculix.rbdo"),
    ];
    let blocks = manual.split("```text\n").skip(1).filter_map(|rest| rest.split("```").next());
    let scripts: Vec<_> = blocks.filter(|block| block.contains("external ")).collect();
    assert_eq!(scripts.len(), examples.len());
    for (script, example) in scripts.into_iter().zip(examples) {
        assert_says(example, script);
    }
}
