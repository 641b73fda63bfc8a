//! The command and the REPL on a real pseudo-terminal.

use rexpect::process::WaitStatus;
use rexpect::session::PtySession;

use super::{ENDLESS, Folder, MARGIN, assert_says, on_terminal};

/// The line editor turns on bracketed paste when it is ready for keys.
const READY: &str = "\x1b[?2004h";
const UP: &str = "\x1b[A";

/// Presses the keys, and returns all that is shown before the next prompt.
fn press(terminal: &mut PtySession, keys: &str) -> String {
    terminal.send(keys).unwrap();
    terminal.flush().unwrap();
    terminal.exp_string(READY).unwrap()
}

fn repl(folder: &Folder, arguments: &str) -> PtySession {
    let mut terminal = on_terminal(folder.command(arguments));
    press(&mut terminal, "");
    terminal
}

/// What was shown last, and the exit status.
fn ending(mut terminal: PtySession) -> (String, i32) {
    let shown = terminal.exp_eof().unwrap();
    let WaitStatus::Exited(_, status) = terminal.process().wait().unwrap() else { panic!("killed: {shown}") };
    (shown, status)
}

#[test]
fn colour_is_for_a_terminal_that_wants_it() {
    let folder = Folder::with_script(&format!("{MARGIN}run form(g)"));
    assert_says(&ending(on_terminal(folder.command("a.rbdo"))).0, "\x1b[1mbeta = 3.000");
    let mut command = folder.command("a.rbdo");
    command.env("NO_COLOR", "1");
    assert_says(&ending(on_terminal(command)).0, "form(g)\r\n  beta = 3.000");
}

#[test]
fn ctrl_c_stops_the_analysis_and_shows_what_is_known() {
    let folder = Folder::with_script(&format!("{MARGIN}{ENDLESS}\nrun form(g)"));
    let mut terminal = on_terminal(folder.command("a.rbdo --threads 1 --report a.html"));
    terminal.exp_regex(r"(?s)monte_carlo\(g\).*%.*pf").unwrap();
    terminal.send_control('c').unwrap();
    let (shown, status) = ending(terminal);
    assert_eq!(status, 3);
    for words in ["no answer", "so far", "before it started"] {
        assert_says(&shown, words);
    }
    assert_says(folder.read("a.html"), "No answer");
}

#[test]
fn watch_runs_again_on_each_save() {
    let folder = Folder::with_script("run evaluate(1 + 1)");
    let mut terminal = on_terminal(folder.command("a.rbdo --watch"));
    for (shown, next) in [("value = 2", "run evaluate(typo)"), ("not declared", "run evaluate(2 + 3)")] {
        terminal.exp_string(shown).unwrap();
        // As editors save: to another file, which then takes the name.
        folder.write("new", next);
        std::fs::rename(folder.path("new"), folder.path("a.rbdo")).unwrap();
    }
    terminal.exp_string("value = 5").unwrap();
    terminal.exp_string("watching").unwrap();
    terminal.send_control('c').unwrap();
    assert_eq!(ending(terminal).1, 0);
}

#[test]
fn the_repl_completes_highlights_and_hints() {
    let folder = Folder::new();
    let mut terminal = repl(&folder, "");
    let shown = press(&mut terminal, "ran\tstrength ~ logn\tmea\t10, cov = 0.1)\r");
    assert_says(&shown, "\x1b[35mrandom\x1b[0m");
    assert_says(&shown, "log_mean, log_std");
    assert_says(press(&mut terminal, "2*stre\t\r"), "\n20");
    assert_says(press(&mut terminal, ":li\t\r"), "strength");
    // The right arrow takes the hint from the history.
    assert_says(press(&mut terminal, "2*\x1b[C + 1\r"), "\n21");
}

#[test]
fn the_repl_takes_input_over_several_lines() {
    let folder = Folder::new();
    let mut terminal = repl(&folder, "repl");
    press(&mut terminal, "let a = max(1,\r2) +\r3\r");
    press(&mut terminal, "  * 4\r");
    assert_says(press(&mut terminal, "a\r"), "\n14\r");
    assert_says(press(&mut terminal, "let b = (\r\r\r"), "error");
    assert_says(press(&mut terminal, "\x1b[200~const c = 6\nc*7\x1b[201~\r"), "\n42\r");
}

#[test]
fn the_history_outlasts_the_repl() {
    let folder = Folder::new();
    let mut first = repl(&folder, "");
    press(&mut first, "6*7\r");
    first.send_control('d').unwrap();
    assert_eq!(ending(first).1, 0);
    assert_says(press(&mut repl(&folder, ""), &format!("{UP}\r")), "\n42\r");
}

#[test]
fn ctrl_c_stops_an_analysis_and_not_the_repl() {
    let folder = Folder::with_script(MARGIN);
    let mut terminal = repl(&folder, "repl a.rbdo --threads 1");
    for _ in 0..2 {
        terminal.send_line(ENDLESS).unwrap();
        terminal.exp_regex(r"monte_carlo\(g\).*%").unwrap();
        assert_says(press(&mut terminal, "\x03"), "no answer");
    }
    press(&mut terminal, "half a line\x03");
    assert_says(press(&mut terminal, "run form(g)\r"), "beta = 3.000");
    press(&mut terminal, ":save b.rbdo\r");
    assert_eq!(folder.read("b.rbdo"), format!("{MARGIN}run form(g)\n"));
}
