//! Files as people save them give the clean file's result, or a message that names the place.

use rbdo::{Outcome, Session};

use crate::support::{assert_near, number};

const CLEAN: &str = "id,fy,fu\nA,355.5,1510.25\nB,362,1498.5\nC,-348.25,1523\n";
/// Weighs each cell differently, so that any misreading shows.
const CHECKSUM: &str = "run evaluate(dot(tests.fy, [1, 10, 100]) + dot(tests.fu, [3, 30, 300]))";
const EXPECTED: f64 = 355.5 + 3620.0 - 34825.0 + 3.0 * 1510.25 + 30.0 * 1498.5 + 300.0 * 1523.0;

fn run(file: impl AsRef<[u8]>, options: &str, script: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tests.csv"), file).unwrap();
    let path = folder.path().join("script.rbdo");
    std::fs::write(&path, format!("data tests = csv(\"tests.csv\"{options})\n{script}")).unwrap();
    Session::new().run_file(path)
}

#[track_caller]
fn assert_clean(file: impl AsRef<[u8]>, options: &str) {
    let (shown, outcome) =
        (String::from_utf8_lossy(file.as_ref()).into_owned(), run(&file, options, CHECKSUM));
    assert!(outcome.diagnostics().is_empty(), "{shown}\n{outcome}");
    assert_eq!(number(&outcome.results()[0], "value"), EXPECTED, "{shown}");
}

#[track_caller]
fn assert_refused(file: &str, script: &str, words: &[&str]) {
    let outcome = run(file, "", script);
    assert_eq!(outcome.exit_status(), 1, "{file}\n{outcome}");
    let said = format!("{} {}", outcome.diagnostics()[0].message(), outcome.diagnostics()[0].help());
    assert!(words.iter().all(|word| said.contains(word)), "{file}\n{said}");
}

#[test]
fn every_encoding_gives_the_same_numbers() {
    let text = format!("Prüfung à 20 °C\n{CLEAN}");
    let marked = || format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>().into_iter();
    assert_clean(CLEAN, "");
    assert_clean(format!("\u{feff}{CLEAN}"), "");
    assert_clean(marked().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), "");
    assert_clean(marked().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), "");
    assert_clean(text.chars().map(|character| character as u8).collect::<Vec<_>>(), "");
}

#[test]
fn every_ordinary_layout_gives_the_same_numbers() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for file in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace("fy,fu", " FY , Fu "),
        CLEAN.replace("fy,fu", "fy [MPa],\"fu (N/mm2, nominal)\""),
        CLEAN.replace("fu\n", "fu\n-,MPa,MPa\n"),
        CLEAN.replace("355.5", "\"355.5\"").replace("1510.25", "\"1,510.25\""),
        CLEAN.replace("355.5", "+3.555E+02").replace('-', "−").replace("1523", "1\u{a0}523"),
        CLEAN.replace("B,", "\"B, retested\nlater\","),
        format!("Tensile tests, series 4\n\n{CLEAN}"),
        format!("Tensile tests,,\nSpecimens,3,\n{CLEAN}# signed off\n"),
        format!("sep=;\n{german}"),
        german.replace(';', "\t"),
        german.replace("1510", "1.510"),
        german,
    ] {
        assert_clean(file, "");
    }
}

#[test]
fn one_column_may_have_decimal_commas() {
    let outcome = run("Tests, series A\nfy\n1,5\n2,25\n", "", "run evaluate(sum(tests.fy))");
    assert_eq!(number(&outcome.results()[0], "value"), 3.75);
}

#[test]
fn options_settle_what_the_file_leaves_open() {
    assert_clean(CLEAN.replace("1523", "\"1,523\""), ", decimal = point");
    assert_clean(format!("{CLEAN}Mean,123,1510\n"), ", last_row = 4");
    assert_clean(format!("a,b,c\n1,2,3\n{CLEAN}"), ", header_row = 3");
    let outcome = run(
        "1.5,7\n-999,8\nn/a,9\n4.5,10\n",
        ", header_row = 0, missing = [\"N/A\", -999]",
        "run evaluate(mean(tests[1]))",
    );
    assert_eq!(number(&outcome.results()[0], "value"), 3.0);
}

#[test]
fn what_is_ambiguous_or_no_number_is_refused_at_its_place() {
    let refused = |file: &str, words: &[&str]| assert_refused(file, CHECKSUM, words);
    refused(
        &CLEAN.replace("362", "36z").replace("\nB", "\n\n\nB"),
        &["tests.csv", "row 5", "column `fy`", "36z"],
    );
    refused(&CLEAN.replace("362", "NaN"), &["row 3", "missing"]);
    refused(&CLEAN.replace("362", "#DIV/0!"), &["row 3", "`#DIV/0!`"]);
    refused(&CLEAN.replace("362", "1e999"), &["row 3", "not a number"]);
    refused(&CLEAN.replace("1523", "\"1,523\""), &["row 4", "column `fu`", "1.523 or 1523", "decimal"]);
    refused("fy;fu\n1.234;1\n2.500;2\n3.100;3\n", &["row 2", "1.234 or 1234"]);
    refused(&CLEAN.replace("362", "\"36,2\""), &["row 3", "another decimal mark"]);
    refused(&CLEAN.replace("362", "36,2"), &["row 3", "column 4"]);
    refused(&CLEAN.replace("B,", "\"B,"), &["row 3", "quote"]);
    refused(&format!("{CLEAN}Average,123,1510\n"), &["row 5", "last_row = 4"]);
    refused(&format!("{CLEAN}{CLEAN}"), &["row 5", "not a number"]);
    refused(&CLEAN.replace("id", "FY").replace(",fy", ",Fy"), &["column 1 or column 2"]);
    refused(&CLEAN.replace("fy", "stress"), &["no column `fy`", "stress"]);
    refused("fy, MPa\n355,5\n362,1\n", &["decimal commas"]);
    refused("1.5,2\n3.5,4\n", &["header_row"]);
    refused("fy,fu\n", &["no row of names"]);
    refused("PK\u{3}\u{4}\0\0\u{8}\0\0\0!", &["tests.csv"]);
}

#[test]
fn only_a_regular_file_is_read() {
    for (path, words) in [(".", "not a regular file"), ("no such.csv", "no such file")] {
        let outcome = crate::support::run(&format!("data tests = csv(\"{path}\")"));
        assert!(outcome.diagnostics()[0].message().contains(words), "{outcome}");
    }
}

#[test]
fn empty_cells_are_counted_and_skipped_in_pairs() {
    let file = "a,b\n1,2\n,50\n2,4\n70,\n3,6\n";
    let outcome = run(
        file,
        "",
        "run evaluate(pearson(tests.a, tests.b))\nrun evaluate(mean(tests.b/tests.a))\nrun evaluate(sum(tests.a))",
    );
    let values: Vec<_> = outcome.results().iter().map(|result| number(result, "value")).collect();
    values.iter().zip([1.0, 2.0, 76.0]).for_each(|(&value, exact)| assert_near(value, exact, 1e-12));
    let warnings: Vec<_> = outcome.diagnostics().iter().map(|warning| warning.message()).collect();
    assert!(warnings[0].contains("2 of 5 rows") && warnings[0].contains("row 3"), "{outcome}");
    assert!(warnings[2].contains("1 of 5 rows"), "{outcome}");
    assert_refused(file, "run evaluate(dot(tests.a, tests.b))", &["different rows"]);
}

#[test]
fn a_loop_may_index_a_column_in_several_places() {
    let file = format!("x\n{}", "1\n3\n".repeat(2000));
    let outcome = run(file, "", "run evaluate(sum(tests.x[i]*tests.x[i + 1] for i in 1..3999))");
    assert_eq!(number(&outcome.results()[0], "value"), 3.0 * 3999.0);
}

#[test]
fn a_long_column_is_fitted_but_is_no_array() {
    let file = format!("x\n{}", "1\n4\n".repeat(50_001));
    let outcome = run(&file, "", "random X ~ lognormal(data = tests.x)\nrun evaluate(quantile(X, 0.5))");
    assert_near(number(&outcome.results()[0], "value"), 2.0, 1e-9);
    assert_refused(&file, "let y = tests.x", &["100002 values"]);
}

#[test]
fn a_damaged_file_is_refused_with_the_cause() {
    for damage in ["\0", " \0", "\0\0\0\0"] {
        assert_refused(&CLEAN.replace("362", &format!("362{damage}")), CHECKSUM, &["row 3", "NUL"]);
    }
    assert_refused(&",".repeat(100_000), CHECKSUM, &["16384 columns"]);
    assert_refused("\n", CHECKSUM, &["it is empty"]);
}
