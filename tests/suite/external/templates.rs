//! Input decks.

use super::{Study, assert_says};

fn study(template: &[u8]) -> Study {
    let study = Study::new(
        "const third = -1/3\nconst E = 2.1e11\nconst n = 12\nconst A = [1e-7, 1234567.891]
         external s(third, E, n, A) -> y {
           command = [\"sh\", \"-c\", \"cp deck.inp $HOME/filled; echo y 1\"]
           templates = [\"deck.inp.template\"]\ny = keyword(\"y\")\n}\nrun evaluate(y)",
    );
    study.write("deck.inp.template", template);
    study
}

#[test]
fn placeholders_have_full_precision_or_fill_their_fields() {
    let cases = [
        ("{{third}} {{ E }} {{n}} {{A[1]}}", "-0.3333333333333333 210000000000.0 12.0 1.0e-7"),
        ("{{third:8}}{{E:8}}{{n:8}}{{A[2]:8}}{{A[1]:5}}", "-0.33333  2.1e11    12.01234568.1.e-7"),
        ("{{E:12.4E}}{{A[1]:.2D}}{{third:7.3f}}{{n:5d}}", "  2.1000E+111.00D-07 -0.333   12"),
        ("{{{n:d}}} {{1, 2}} {a} {{", "{12} {{1, 2}} {a} {{"),
    ];
    let study = study(cases.map(|(template, _)| template).join("\n").as_bytes());
    study.answer("");
    assert_eq!(study.lines("filled"), cases.map(|(_, filled)| filled));
}

#[test]
fn a_deck_keeps_its_encoding_and_line_ends() {
    let study = study(b"** Tr\xe4ger\r\n{{n:d}}\r\n");
    study.answer("");
    assert_eq!(std::fs::read(study.path("filled")).unwrap(), b"** Tr\xe4ger\r\n12\r\n");
}

#[test]
fn a_value_that_does_not_fit_is_never_cut() {
    for placeholder in ["{{E:8.1f}}", "{{third:d}}", "{{E:3}}"] {
        assert_says(
            study(placeholder.as_bytes()).error(""),
            &format!("cannot be written as `{placeholder}`"),
        );
    }
}
