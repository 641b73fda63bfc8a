//! The server under a real editor, set up by the file that users copy.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

#[test]
#[ignore = "needs Neovim; .ci/editors installs it and runs this"]
fn neovim_shows_mends_and_formats_a_script() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let script = folder.path().join("beam one.rbdo");
    std::fs::write(&script, "random load~normal(mean=10,std=2)\r\nlimit 𝜌=20 - laod\r\n").unwrap();
    let built = Path::new(env!("CARGO_BIN_EXE_rbdo")).parent().unwrap().to_owned();
    let inherited = std::env::var_os("PATH").unwrap();
    let output = Command::new("nvim")
        .args(["--headless", "-n", "-i", "NONE", "-u"])
        .arg(root.join("editors/neovim/rbdo.lua"))
        .arg("-S")
        .arg(root.join("tests/suite/editor/neovim.lua"))
        .arg(&script)
        .env(
            "PATH",
            std::env::join_paths([built].into_iter().chain(std::env::split_paths(&inherited))).unwrap(),
        )
        .envs(["XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, folder.path())))
        .output()
        .expect("Neovim is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let seen: Value = serde_json::from_slice(&output.stdout).unwrap();
    // Neovim has turned the UTF-16 columns into bytes.
    assert_eq!(seen["diagnostic"], json!(["unknown_name", 1, 16, 20]));
    assert!(seen["hover"].as_str().unwrap().contains("| 6.71029 | 13.2897 |"));
    let saved = std::fs::read_to_string(&script).unwrap();
    assert_eq!(saved, "random P ~ normal(mean = 10, std = 2)\r\nlimit 𝜌 = 20 - P\r\n");
}
