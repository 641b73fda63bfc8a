//! The commands that start with a colon.

use std::path::{Path, PathBuf};

use super::entry::{Key, Role};
use super::state::Repl;
use super::worksheet::{Worksheet, row_at};
use crate::diagnostic::closest;
use crate::digits::counted;
use crate::report::{Ink, highlight, printable};
use crate::session::Script;
use crate::span::Span;
use crate::terminal::{files, help};
use crate::vocabulary;

pub struct Command {
    pub name: &'static str,
    pub argument: &'static str,
    pub doc: &'static str,
    act: fn(&mut Repl, &str) -> Result<(), String>,
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command { name: "help", argument: "[TOPIC]", doc: "This list, or help on an analysis, distribution, function or statement", act: show_help },
    Command { name: "list", argument: "", doc: "The script so far", act: list },
    Command { name: "load", argument: "FILE", doc: "Enters a script, and runs its analyses", act: load },
    Command { name: "save", argument: "FILE", doc: "Writes the script to a new file", act: |repl, file| save(repl, file, false) },
    Command { name: "save!", argument: "FILE", doc: "The same, over a file that exists", act: |repl, file| save(repl, file, true) },
    Command { name: "drop", argument: "NAME|LINE", doc: "Takes out one statement, by its name or its line in :list", act: drop_statement },
    Command { name: "undo", argument: "", doc: "Takes back the last change", act: undo },
    Command { name: "reset", argument: "", doc: "Starts again with nothing declared", act: reset },
    Command { name: "quit", argument: "", doc: "Leaves, as Ctrl-D does", act: quit },
];

const INTRODUCTION: &str = "\
Type a statement to add it to the script, or an expression to see its value.
Declare a name again to replace it; all that depends on it follows.
Tab completes a word, and Ctrl-C stops an analysis.
";

impl Repl<'_> {
    /// `line` is without its colon.
    pub fn command(&mut self, line: &str) {
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = argument.trim();
        let done = match find(word) {
            Some(command) if command.argument.is_empty() && !argument.is_empty() => {
                Err(format!("`:{}` takes nothing after it", command.name))
            }
            Some(command) if argument.is_empty() && command.argument.starts_with(char::is_alphabetic) => {
                Err(format!("write `:{} {}`", command.name, command.argument))
            }
            Some(command) => (command.act)(self, argument),
            None => Err(match closest(word, COMMANDS.iter().map(|command| command.name)) {
                Some(meant) => format!("there is no command `:{word}`; did you mean `:{meant}`?"),
                None => format!("there is no command `:{word}`; `:help` lists them"),
            }),
        };
        if let Err(message) = done {
            self.terminal.complain(&message);
        }
    }

    /// A newcomer's `help` or `exit`, unless the script has such a name.
    pub fn is_command_without_colon(&self, text: &str) -> bool {
        let word = text.split_whitespace().next().unwrap_or_default();
        let is_plain = text.split_whitespace().count() <= if word == "help" { 2 } else { 1 };
        is_plain && ["help", "quit", "exit"].contains(&word) && row_named(&self.sheet, word).is_none()
    }
}

fn find(word: &str) -> Option<&'static Command> {
    let name = match word {
        "q" | "exit" => "quit",
        "h" | "?" => "help",
        _ => word,
    };
    COMMANDS.iter().find(|command| command.name == name)
}

fn show_help(repl: &mut Repl, topic: &str) -> Result<(), String> {
    let line = |command: &Command| {
        format!("  {:17} {}\n", format!(":{} {}", command.name, command.argument), command.doc)
    };
    let page = match (topic, find(topic.trim_start_matches(':'))) {
        ("", _) => format!(
            "{INTRODUCTION}\n{}\n{}",
            COMMANDS.iter().map(line).collect::<String>(),
            vocabulary::overview()
        ),
        (_, Some(command)) => help::on(topic).unwrap_or_else(|_| line(command)),
        _ => help::on(topic)?,
    };
    repl.terminal.print(&page);
    Ok(())
}

fn list(repl: &mut Repl, _: &str) -> Result<(), String> {
    let style = repl.terminal.style;
    let script = highlight::painted(&printable(&repl.sheet.text()), style);
    if script.is_empty() {
        repl.terminal.remark("nothing is declared yet");
    }
    let numbered = |(line, number)| format!("{}  {line}\n", style.paint(Ink::Faint, &format!("{number:4}")));
    repl.terminal.print(&script.lines().zip(1..).map(numbered).collect::<String>());
    Ok(())
}

fn load(repl: &mut Repl, file: &str) -> Result<(), String> {
    repl.load(&path_of(file));
    Ok(())
}

impl Repl<'_> {
    /// Returns whether the script was taken.
    pub fn load(&mut self, path: &Path) -> bool {
        let is_taken = self.enter(Script::of_file(path), true);
        if is_taken {
            self.terminal.remark(&format!("loaded {}", path.display()));
        }
        is_taken
    }
}

fn save(repl: &mut Repl, file: &str, may_overwrite: bool) -> Result<(), String> {
    let path = path_of(file);
    if repl.sheet.rows.is_empty() {
        return Err("there is nothing to save".into());
    }
    if !may_overwrite && path.symlink_metadata().is_ok() {
        return Err(format!("`{}` exists already; `:save! {file}` overwrites it", path.display()));
    }
    let flags = if repl.flags.is_empty() { String::new() } else { format!("# Run with {}\n", repl.flags) };
    files::write(&path, (flags + &repl.sheet.text()).as_bytes())?;
    let statements = repl.sheet.rows.iter().filter(|row| row.entry.role != Role::Comment).count();
    repl.terminal.remark(&format!("saved {} in {}", counted(statements as u64, "statement"), path.display()));
    for row in repl.sheet.rows.iter().filter(|row| row.is_waiting_run()) {
        repl.terminal.remark(&format!(
            "{} ran before a change, and will answer for the script as it is now",
            row.entry.quoted()
        ));
    }
    Ok(())
}

fn drop_statement(repl: &mut Repl, which: &str) -> Result<(), String> {
    let mut draft = repl.sheet.clone();
    let index = match which.parse::<usize>() {
        Ok(line) => row_on_line(&draft, line).ok_or_else(|| format!("`:list` has no line {line}"))?,
        Err(_) => row_named(&draft, which).ok_or_else(|| format!("`{which}` is not declared"))?,
    };
    let entry = draft.remove(index);
    if repl.settle(&mut draft, &[]).is_none() {
        return Err(format!("{} is still needed, and stays", entry.quoted()));
    }
    repl.terminal.remark(&format!("dropped {}", entry.quoted()));
    repl.commit(draft, format!("the drop of {}", entry.quoted()));
    Ok(())
}

fn undo(repl: &mut Repl, _: &str) -> Result<(), String> {
    let words = repl.history.undo(&mut repl.sheet).ok_or("there is nothing to undo")?;
    repl.terminal.remark(&format!("undid {words}"));
    Ok(())
}

fn reset(repl: &mut Repl, _: &str) -> Result<(), String> {
    repl.commit(Worksheet::default(), "the reset".into());
    repl.terminal.remark("nothing is declared now; `:undo` brings it all back");
    Ok(())
}

fn quit(repl: &mut Repl, _: &str) -> Result<(), String> {
    repl.has_quit = true;
    Ok(())
}

fn row_named(sheet: &Worksheet, name: &str) -> Option<usize> {
    let keys = [Key::Value(name.into()), Key::Function(name.into())];
    keys.iter().find_map(|key| sheet.rows.iter().position(|row| row.entry.keys.contains(key)))
}

fn row_on_line(sheet: &Worksheet, line: usize) -> Option<usize> {
    let (end, _) = sheet.text().match_indices('\n').nth(line.checked_sub(1)?)?;
    Some(row_at(&sheet.starts(), Span::new(end, end)))
}

/// The path as a shell would read it, in the ways that people rely on: quotes, `\ ` and `~`.
fn path_of(written: &str) -> PathBuf {
    let path = written.trim_matches(['"', '\'']).replace("\\ ", " ");
    match (path.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
