//! What is said of faulty scripts. Each file in `cases/` holds mistakes of one kind.

use std::path::Path;

use rbdo::{Diagnostic, Session};

use crate::support::assert_says;

fn diagnostics(script: &str) -> Vec<Diagnostic> {
    Session::new().check(script).diagnostics().to_vec()
}

fn cases() -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/language/cases");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let case = |path: &Path| {
        (path.file_stem().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(path).unwrap())
    };
    paths.map(|path| case(&path)).collect()
}

#[test]
fn rendered_messages() {
    for (name, script) in cases() {
        let rendered: Vec<_> =
            diagnostics(&script).iter().map(|found| found.render("case.rbdo", &script, false)).collect();
        assert!(!rendered.is_empty(), "{name}");
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, rendered.join("\n"));
        });
    }
}

#[test]
fn every_diagnostic_has_help_and_a_documented_code() {
    let manual = include_str!("../../../docs/diagnostics.md");
    for found in cases().iter().flat_map(|(_, script)| diagnostics(script)) {
        assert!(!found.help().is_empty(), "{found}");
        assert!(manual.contains(&format!("`{}`", found.code())), "{}", found.code());
    }
}

#[test]
fn each_fix_mends_its_script() {
    let scripts = [
        "const a = 0,5",
        "const a = max(2, 0,5)",
        "const a = 2(3 + 4)",
        "const a = 1\nconst b = 2 a",
        "const a = 1.5D-3",
        "const a = 1; const b = 2",
        "const a = 1 // note",
        "const a = 3²",
        "const a = np.sqrt(2)",
        "const a = arctan(1)",
        "const a = if 0 < 1 < 2 then 1 else 0",
        "const a = sum(i for i in [1, 2, 3])",
        "const length = 1\nconst a = lenght",
        "a = 1",
        "a <- 1",
        "const a = 1.250,5",
        "const a = np.maximum(1, 2)",
        "f(x) = 2*x",
        "X ~ normal(mean = 0, std = 1)",
        "random X = normal(mean = 0, std = 1)",
        "random X ~ Normal(mean = 0, std = 1)",
        "random X ~ normal(0, 1)",
        "random X ~ normal(mu = 0, var = 4)",
        "random X ~ lognormal(mu = 1, sigma = 0.1)",
        "random X ~ normal(mean = 0, std = 1)\nlimit g = X + 1 > 3\nrun form(g)",
        "design w in [0, 1]\nminimise w",
        "design w in [0, 1]\nminimize w\nrequire w > 0",
        "design w in [0, 1]\nminimize w\nrequire w = 1",
    ];
    for script in scripts {
        let found = diagnostics(script);
        assert!(found[0].is_error() && !found[0].fixes().is_empty(), "{script}: {found:?}");
        for fix in found[0].fixes() {
            let mut mended = script.to_owned();
            mended.replace_range(fix.span.start..fix.span.end, &fix.replacement);
            let left = diagnostics(&mended);
            assert!(!left.iter().any(Diagnostic::is_error), "{mended}: {left:?}");
        }
    }
}

#[test]
fn lists_without_spaces_are_not_taken_for_decimal_commas() {
    let script = "const K = [[1,2],[3,4]]
        const v = [1,2,3]
        fn f(a, b, c) = a + b + c
        const named = f(1,2,c=3)
        design w in [1,5]
        design t in {2,2.5,4}
        run evaluate(K[1,2] + max(1,2,3) + atan2(1,2) + sum(K[1..2,1]) + w + t)";
    assert_eq!(diagnostics(script), []);
}

#[test]
fn a_decimal_comma_is_named_where_it_would_parse() {
    for sum in ["sum(0,5*i for i in 1..2)", "sum(a^1,5 for i in 1..2)", "product(0,5*a)", "max(a, 1.000,5)"] {
        assert_eq!(diagnostics(&format!("const a = 2\nconst b = {sum}"))[0].code(), "decimal_comma", "{sum}");
    }
}

#[test]
fn a_decimal_comma_is_named_where_it_makes_one_item_too_many() {
    let scripts = [
        "structure s = truss(E = 1, area = 1) {\nnode(1, 0, 0)\nnode(2, 1,5, 0)\n}",
        "structure s = truss(E = 1, area = 1) {\nnode(2, 1,5, 0)\nnode(1, 0, 0)\n}",
        "structure s = frame(E = 1, area = 1, inertia = 1) {\nnode(2, 1,5, 0)\n}",
        "structure s = conduction(size = [1,5, 2], mesh = [2, 2], thickness = 1, conductivity = 1) {\n}",
        "design w in [1,5, 2]",
        "const a = hypot(1,5, 2)",
    ];
    for script in scripts {
        assert_says(diagnostics(script)[0].help(), "if `1,5` has a decimal comma, write `1.5`");
    }
}

#[test]
fn a_missing_option_is_reported_beside_other_errors() {
    let found =
        diagnostics("random X ~ normal(mean = 3, std = 1)\nlimit g = X\nlet a = b\nrun inverse_form(g)");
    assert_eq!(found.iter().map(Diagnostic::code).collect::<Vec<_>>(), ["unknown_name", "bad_run"]);
}
