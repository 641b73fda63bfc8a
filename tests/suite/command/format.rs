//! `rbdo fmt` and the files that it rewrites.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use super::{Folder, assert_says};

const UNTIDY: &str = "const   σ=1\n";
const TIDY: &str = "const σ = 1\n";

#[test]
fn check_only_reports() {
    let folder = Folder::with_script(UNTIDY);
    let ran = folder.run("fmt --check a.rbdo");
    assert_eq!((ran.status, folder.read("a.rbdo").as_str()), (1, UNTIDY));
    assert_says(&ran.output, "a.rbdo");
    assert_eq!(folder.pipe("fmt -", UNTIDY).output, TIDY);
    assert_eq!(folder.pipe("fmt --check -", TIDY).status, 0);
}

#[test]
fn a_file_with_syntax_errors_is_untouched_and_the_others_are_formatted() {
    let folder = Folder::with_script(UNTIDY);
    folder.write("broken.rbdo", "const   a=(1\n");
    let ran = folder.run("fmt broken.rbdo a.rbdo");
    assert_eq!(
        (ran.status, folder.read("broken.rbdo"), folder.read("a.rbdo")),
        (1, "const   a=(1\n".into(), TIDY.into())
    );
    assert_says(&ran.errors, "broken.rbdo:1:");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let as_on_windows = |text: &str| -> Vec<u8> {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let folder = Folder::new();
    folder.write("a.rbdo", as_on_windows(UNTIDY));
    assert_eq!(folder.run("fmt a.rbdo").status, 0);
    assert_eq!(fs::read(folder.path("a.rbdo")).unwrap(), as_on_windows(TIDY));
}

#[test]
fn links_and_permissions_stay() {
    let folder = Folder::with_script(UNTIDY);
    fs::set_permissions(folder.path("a.rbdo"), Permissions::from_mode(0o640)).unwrap();
    symlink("a.rbdo", folder.path("soft.rbdo")).unwrap();
    folder.write("b.rbdo", UNTIDY);
    fs::hard_link(folder.path("b.rbdo"), folder.path("hard.rbdo")).unwrap();
    assert_eq!(folder.run("fmt soft.rbdo hard.rbdo").status, 0);
    assert_eq!([folder.read("a.rbdo"), folder.read("b.rbdo")], [TIDY, TIDY]);
    assert!(folder.path("soft.rbdo").is_symlink());
    assert_eq!(fs::metadata(folder.path("a.rbdo")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_read_only_file_is_refused() {
    let folder = Folder::with_script(UNTIDY);
    fs::set_permissions(folder.path("a.rbdo"), Permissions::from_mode(0o444)).unwrap();
    let ran = folder.run("fmt a.rbdo");
    assert_eq!((ran.status, folder.read("a.rbdo").as_str()), (2, UNTIDY));
    assert_says(&ran.errors, "read-only");
}
