//! The report and the CSV file.

use super::{Folder, MARGIN, SIZING, assert_says};
use crate::support::assert_near;

/// The fields under a heading.
fn column(sheet: &str, heading: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(sheet.as_bytes());
    let place = reader.headers().unwrap().iter().position(|found| found == heading).expect(sheet);
    reader.records().map(|row| row.unwrap()[place].to_owned()).collect()
}

#[test]
fn the_report_holds_the_whole_calculation() {
    let runs = "run form(g)\nrun monte_carlo(g, samples = 1e5)\nrun form(g) for load in {6, 7, 8}";
    let folder = Folder::with_script(&format!("{MARGIN}correlate R, S = 0\n{runs}"));
    let ran = folder.run("a.rbdo --report a.html --seed 42 --set load=7.5");
    assert_eq!(ran.status, 0, "{ran:?}");
    assert_says(&ran.output, "beta = 2.500");
    let page = folder.read("a.html");
    // The 5% fractile of R is 10 - 1.644854*0.6.
    let parts = [
        "2.500",
        "9.01309",
        "Pearson",
        "seed 42",
        "--set load=7.5",
        "100,000 calls",
        "beta against load",
        "R - S",
    ];
    for part in parts.into_iter().chain([env!("CARGO_PKG_VERSION")]) {
        assert_says(&page, part);
    }
    assert!(page.matches("<svg").count() >= 4);
    let page = page.replace("http://www.w3.org/2000/svg", "");
    assert!(
        !["http:", "https:", "src=", "<script", "<link", "url("].iter().any(|fetch| page.contains(fetch))
    );
}

#[test]
fn text_from_the_script_stays_text_in_the_report() {
    let folder = Folder::new();
    folder.write("<i>.rbdo", format!("{MARGIN}# </pre><em>R & S</em>\nrun evaluate(if R<S then 1 else 2)"));
    assert_eq!(folder.run("<i>.rbdo --report a.html").status, 0);
    let page = folder.read("a.html");
    assert_says(&page, "&lt;/pre&gt;&lt;em&gt;R &amp; S");
    assert!(!page.contains("<i>") && !page.contains("<em>") && !page.contains("R<S"));
}

#[test]
fn output_never_replaces_a_script_and_is_refused_before_the_work() {
    let script = format!("{MARGIN}{}", super::ENDLESS);
    let folder = Folder::with_script(&script);
    std::os::unix::fs::symlink("a.rbdo", folder.path("soft.html")).unwrap();
    std::fs::hard_link(folder.path("a.rbdo"), folder.path("hard.csv")).unwrap();
    let refused =
        ["--report ./a.rbdo", "--report soft.html", "--csv hard.csv", "--csv b.rbdo", "--report no/a.html"];
    for arguments in refused.into_iter().chain(["--report .", "--report out --csv ./out"]) {
        assert_eq!(folder.run(&format!("a.rbdo {arguments}")).status, 2, "{arguments}");
    }
    assert_eq!(folder.read("a.rbdo"), script);
}

#[test]
fn a_script_with_errors_leaves_the_last_report() {
    let folder = Folder::with_script("limit g = R");
    folder.write("a.html", "the last report");
    assert_eq!(folder.run("a.rbdo --report a.html").status, 1);
    assert_eq!(folder.read("a.html"), "the last report");
}

#[test]
fn a_sweep_has_a_row_for_each_value_with_every_digit() {
    let sheet = Folder::new().pipe("- --csv -", &format!("{MARGIN}run form(g) for load in {{7, 11}}")).output;
    assert_eq!(column(&sheet, "load"), ["7", "11"]);
    assert_near(column(&sheet, "beta")[1].parse().unwrap(), -1.0, 1e-9);
    // SciPy: norm.sf(3).
    assert_near(column(&sheet, "pf")[0].parse().unwrap(), 0.001_349_898_031_630_093, 1e-12);
}

#[test]
fn fronts_and_samples_have_a_row_each() {
    let front = format!("{SIZING}maximize index = beta(g)\nrun optimize(reliability = form, points = 4)");
    let sheet = Folder::new().pipe("- --csv -", &front).output;
    assert_eq!(column(&sheet, "index").len(), 4, "{sheet}");
    for (index, size) in column(&sheet, "index").iter().zip(column(&sheet, "d")) {
        assert_near(index.parse().unwrap(), size.parse::<f64>().unwrap() - 5.0, 1e-5);
    }
    let sheet = Folder::new().pipe("- --csv -", &format!("{MARGIN}run statistics(g)")).output;
    let [margins, strengths, loads] = ["g", "R", "S"].map(|heading| column(&sheet, heading));
    assert!(margins.len() >= 100, "{sheet}");
    let number = |field: &String| field.parse::<f64>().unwrap();
    for ((margin, strength), load) in margins.iter().zip(&strengths).zip(&loads) {
        assert_near(number(margin), number(strength) - number(load), 1e-9);
    }
    assert_near(number(&column(&sheet, "mean")[0]), 3.0, 0.004);
}

#[test]
fn a_spreadsheet_finds_no_formula_in_the_csv() {
    let folder = Folder::with_script("random σ ~ normal(mean = 2, std = 1)\nrun evaluate(-σ)");
    assert_eq!(folder.run("a.rbdo --csv a.csv").status, 0);
    let sheet = folder.read("a.csv");
    assert!(sheet.starts_with('\u{feff}'));
    assert_eq!([column(&sheet, "target"), column(&sheet, "value")], [["'-σ"], ["-2"]]);
}
