//! Scripts as editors save them and as people paste them give the clean script's result.

use rbdo::{Outcome, Session};

use crate::support::{answers, number};

const SCRIPT: &str = "# Träger\nconst größe = 3\nlet a = größe\n\t* 2 - 1\nrun evaluate(a)\n";

fn run_bytes(bytes: &[u8]) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    Session::new().run_file(file.path())
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut files = vec![text.chars().map(|character| character as u8).collect()];
    for text in [text, &marked] {
        files.push(text.as_bytes().to_vec());
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    files
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    for ending in ["\n", "\r\n", "\r"] {
        for bytes in encodings(&SCRIPT.replace('\n', ending)) {
            assert_eq!(number(&run_bytes(&bytes).results()[0], "value"), 5.0, "{bytes:?}");
        }
        for bytes in encodings(&SCRIPT.replace("- 1", "- b").replace('\n', ending)) {
            let output: serde_json::Value = serde_json::from_str(&run_bytes(&bytes).to_json()).unwrap();
            let error = &output["diagnostics"][0];
            assert_eq!((error["line"].as_u64(), error["column"].as_u64()), (Some(4), Some(8)), "{bytes:?}");
        }
    }
}

#[test]
fn signs_pasted_from_print_mean_what_they_look_like() {
    let script = "const\u{a0}a\u{202f}=\u{200b} 6 × 2 − 8 ÷ 4 – 1e−1·10 ‐ 2 ‑ ‒2\nrun evaluate(if a ≥ 9 and a ≤ 9 then a else 0)";
    assert_eq!(number(&answers(script)[0], "value"), 9.0);
}

#[test]
fn a_file_that_is_not_text_is_refused() {
    let outcome = run_bytes(b"PK\x03\x04\x14\x00\x00\x00\x08\x00\x00\x00!\x00\x00\xff");
    assert_eq!(outcome.diagnostics()[0].code(), "not_text");
}

#[test]
fn a_nul_byte_is_found_on_either_side_of_a_pair() {
    for script in ["const a = 1\n\0const b = 2\n", "const a = 10\n\0const b = 2\n\n"] {
        assert_eq!(run_bytes(script.as_bytes()).diagnostics()[0].message(), "line 2 holds a NUL byte");
    }
}
