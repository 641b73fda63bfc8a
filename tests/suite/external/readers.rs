//! Result files as solvers write them.

use super::{Study, assert_says, real};

const LISTING: &str = "\
 STEP 1   max_stress = 1.0
 Maximum   stress (MPa) ....:  2.15D+02 at node 17
 residual: 1e-3
 residual: 4.5e-7

   MODE    FREQUENCY     MASS

      1   1.2500E+01-3.0000E-01
      2   3.7500E+01 0.1234-102
 tip=-.5, root=7
 strain ********
";

fn study(contents: &[u8], output: &str, reader: &str) -> Study {
    let study = Study::new(&format!(
        "const x = 1\nexternal s(x) -> {output} {{\ncommand = [\"cp\", \"given\", \"out\"]\nfiles = [\"given\"]
         y = {}, file = \"out\")\n}}\nrun evaluate(sum(y))",
        reader.strip_suffix(')').unwrap()
    ));
    study.write("given", contents);
    study
}

#[track_caller]
fn read(contents: impl AsRef<[u8]>, reader: &str) -> f64 {
    real(&study(contents.as_ref(), "y[i in 1..1]", reader).answer("")["value"])
}

#[test]
fn by_keyword_pattern_or_row_and_column() {
    let cases = [
        (r#"keyword("Maximum stress")"#, 215.0),
        (r#"keyword("stress", column = -1)"#, 17.0),
        (r#"keyword("residual", occurrence = -1)"#, 4.5e-7),
        (r#"keyword("tip")"#, -0.5),
        (r#"keyword("MODE", row = 1, column = 3)"#, -0.3),
        (r#"keyword("MODE", row = 2, column = "MASS")"#, 0.1234e-102),
        (r#"pattern("root=(\S+)$")"#, 7.0),
        (r#"table(row = -3, column = 2)"#, 37.5),
        (r#"table(row = 1, column = "FREQUENCY")"#, 12.5),
    ];
    for (reader, expected) in cases {
        assert_eq!(read(LISTING, reader), expected, "{reader}");
    }
}

#[test]
fn an_array_takes_the_numbers_that_follow() {
    let cases = [
        ("u = 1, 2, 4", r#"keyword("u")"#),
        ("U\n 9 1\n 9 2\n", r#"keyword("U", row = 1, column = 2)"#),
        ("u1=1 u2=2", r#"pattern("u\d=(\d)")"#),
        ("step-1 ended at 2.", r#"pattern("step-(\d) ended at (\d)")"#),
        ("9-0.10E+014.00E+00", r#"pattern("9(.{9})(.{8})")"#),
        ("from 1 to 2", r#"pattern("from (\d) to (\d)")"#),
        ("5\n1\n2\n", "table(row = -2, column = 1)"),
        (r#"{"a": [{"b": [1, 2]}]}"#, r#"json("a.1.b")"#),
    ];
    for (contents, reader) in cases {
        assert_eq!(study(contents.as_bytes(), "y[i in 1..2]", reader).answer("")["value"], 3.0, "{reader}");
    }
}

#[test]
fn tables_however_they_were_saved() {
    let by_heading = r#"table(row = -1, column = "lift")"#;
    let wide: Vec<_> = "\u{feff}it,lift\r\n2,0.25\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(wide, by_heading), 0.25);
    assert_eq!(read(b"Fl\xfcgel\rit\tdrag force\tlift\r2\t\t0.25\r", by_heading), 0.25);
    assert_eq!(read("\"it\",\"a, b\",\"lift\"\n2,,\"0.25\"\n,,\n", by_heading), 0.25);
    assert_eq!(read("# it lift\n1 9\n2 0.25", by_heading), 0.25);
    assert_eq!(read("it;lift\n2;0,25\n", r#"table(row = -1, column = 2, decimal = ",")"#), 0.25);
    assert_eq!(read("U(1) = 0.25 = 1/4", r#"keyword("U(1)")"#), 0.25);
    assert_eq!(read("lift,0.25,N\n", r#"keyword("lift")"#), 0.25);
}

#[test]
fn what_could_be_misread_is_refused() {
    let cases = [
        (LISTING, r#"keyword("residual")"#, "is there 2 times"),
        (LISTING, r#"keyword("strain")"#, "overflowed"),
        (LISTING, r#"keyword("drag")"#, "is not there"),
        (LISTING, r#"keyword("MASS")"#, "too little follows"),
        (LISTING, r#"pattern(":  ([\d.]+)")"#, "only `2.15` of `2.15D+02`"),
        ("tip = -1.5", r#"pattern("tip\D*([\d.]+)")"#, "only `1.5` of `-1.5`"),
        ("tip = 123.5", r#"pattern("tip.*(\d+\.\d+)")"#, "only `3.5` of `123.5`"),
        ("tip = 12.5", r#"pattern("tip = (\d+)")"#, "only `12` of `12.5`"),
        ("U(1) = 5", r#"keyword("U")"#, "`(1)` is a label"),
        ("mode 2 : 12.5", r#"keyword("mode")"#, "`2` is a label"),
        ("lift = 0,25", r#"keyword("lift")"#, "decimal comma"),
        ("lift = n/a at node 7", r#"keyword("lift")"#, "`n/a` is not a number"),
        ("lift = -nan", r#"keyword("lift")"#, "NaN"),
        ("it,lift\n2,0,25", r#"table(row = 1, column = "lift")"#, "2 headings, but 3 fields"),
        ("1 2", "table(row = 1, column = 3)", "no column 3"),
    ];
    for (contents, reader, words) in cases {
        assert_says(study(contents.as_bytes(), "y[i in 1..1]", reader).error(""), words);
    }
}

#[test]
fn an_old_result_among_the_files_is_never_read() {
    let study = Study::new(
        "const x = 1\nexternal s(x) -> y {\ncommand = [\"true\"]\nfiles = [\"out\"]
         y = keyword(\"y\", file = \"out\")\n}\nrun evaluate(y)",
    );
    study.write("out", "y 1");
    assert_says(study.error(""), "no usable file `out`");
}
