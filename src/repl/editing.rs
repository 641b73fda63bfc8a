//! The line editor: history, completion, hints, colours and input over several lines.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hinter, HistoryHinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::commands::COMMANDS;
use super::input;
use crate::assist::{Candidate, Meaning, Site, candidates};
use crate::check::{Settings, Symbols, check};
use crate::report::{Ink, Style, highlight};
use crate::vocabulary;

const PROMPT: &str = "rbdo> ";
const HISTORY_LENGTH: usize = 2000;

pub struct LineEditor {
    editor: Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
    style: Style,
}

impl LineEditor {
    pub fn new(style: Style) -> rustyline::Result<Self> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LENGTH)?;
        let mut editor = Editor::with_config(config.build())?;
        let history = history_file();
        // Without a history the REPL works as well.
        history.iter().for_each(|file| drop(editor.load_history(file)));
        Ok(Self { editor, history, style })
    }

    /// The next input, typed with the names of `script` at hand.
    pub fn read(&mut self, script: String, settings: Settings) -> rustyline::Result<String> {
        self.editor.set_helper(Some(Assistant {
            script,
            settings,
            symbols: OnceCell::new(),
            style: self.style,
        }));
        let text = self.editor.readline(&(PROMPT, self.style.paint(Ink::Title, PROMPT)))?;
        if self.editor.add_history_entry(text.trim_end())? {
            // At once, so that it outlasts a closed window.
            self.history.iter().for_each(|file| drop(self.editor.append_history(file)));
        }
        Ok(text)
    }
}

fn history_file() -> Option<PathBuf> {
    if let Some(file) = std::env::var_os("RBDO_HISTORY") {
        return (!file.is_empty()).then(|| file.into());
    }
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("rbdo");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

struct Assistant {
    script: String,
    settings: Settings,
    symbols: OnceCell<Symbols>,
    style: Style,
}

impl Assistant {
    /// Where the word before the cursor starts, and what it may become.
    fn completions(&self, typed: &str) -> (usize, Vec<Pair>) {
        let (start, mut words) = match typed.strip_prefix(':').map(|command| command.split_once(' ')) {
            Some(None) => (1, COMMANDS.iter().map(|command| plain(command.name)).collect()),
            Some(Some((command, argument))) => {
                let words = match command {
                    "help" => vocabulary::topics().iter().map(|topic| plain(topic.name)).collect(),
                    "drop" => self.symbols().declared.iter().map(|symbol| plain(&symbol.name)).collect(),
                    _ => Vec::new(),
                };
                (typed.len() - argument.trim_start().len(), words)
            }
            None => self.words_of_script(typed),
        };
        words.retain(|word| word.display.starts_with(&typed[start..]));
        words.sort_by(|a, b| a.display.cmp(&b.display));
        words.dedup_by(|a, b| a.display == b.display);
        (start, words)
    }

    fn words_of_script(&self, typed: &str) -> (usize, Vec<Pair>) {
        // A bare expression is completed as if it stood in a `let`, and a first word may start either.
        let is_first_word = typed.chars().all(char::is_alphanumeric);
        let leads: &[&str] = match input::starts_statement(typed) {
            _ if is_first_word => &["", "let _ = "],
            true => &[""],
            false => &["let _ = "],
        };
        let (mut start, mut words) = (typed.len(), Vec::new());
        for lead in leads {
            let source = format!("{}{lead}{typed}", self.script);
            let site = Site::at(&source, source.len());
            start = typed.len() - site.typed().len();
            let mut symbols = self.symbols().clone();
            for symbol in symbols.declared.iter_mut().filter(|symbol| !symbol.kind.is_local()) {
                symbol.scope.end = source.len();
            }
            words.extend(candidates(&site, &symbols).into_iter().map(with_suffix));
        }
        (start, words)
    }

    fn symbols(&self) -> &Symbols {
        self.symbols.get_or_init(|| check(&self.script, &self.settings).symbols)
    }

    /// The ways to write the call that the cursor is in, while none of its arguments is typed.
    fn signatures(&self, line: &str) -> Option<String> {
        let topic = Site::at(line, line.len()).call().filter(|_| line.ends_with('('))?.topic()?;
        let insides = topic.signatures.iter().filter_map(|form| form.split_once('(')?.1.strip_suffix(')'));
        Some(insides.collect::<Vec<_>>().join(" | ") + ")")
    }
}

fn plain(word: &str) -> Pair {
    Pair { display: word.into(), replacement: word.into() }
}

/// The word, and what follows it up to the first gap to fill.
fn with_suffix(candidate: Candidate) -> Pair {
    let suffix = match candidate.meaning {
        Meaning::Builtin(vocabulary::Kind::Statement) => " ",
        // The hint shows a call's forms, and an optimization needs no brackets.
        _ if candidate.word == "optimize" => "",
        _ if candidate.suffix.starts_with('(') => "(",
        _ => &candidate.suffix,
    };
    Pair { replacement: format!("{}{suffix}", candidate.word), display: candidate.word }
}

impl Helper for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        match line.split_once(' ') {
            Some((":load" | ":save" | ":save!", _)) => FilenameCompleter::new().complete_path(line, cursor),
            _ => Ok(self.completions(&line[..cursor])),
        }
    }
}

struct Hint {
    text: String,
    /// Whether the right arrow enters it.
    can_be_taken: bool,
}

impl rustyline::hint::Hint for Hint {
    fn display(&self) -> &str {
        &self.text
    }

    fn completion(&self) -> Option<&str> {
        self.can_be_taken.then_some(&self.text)
    }
}

impl Hinter for Assistant {
    type Hint = Hint;

    fn hint(&self, line: &str, cursor: usize, context: &Context) -> Option<Hint> {
        // Without colour, a hint could not be told from what was typed.
        if cursor < line.len() || !self.style.colour {
            return None;
        }
        let earlier = HistoryHinter::new().hint(line, cursor, context).filter(|text| !text.contains('\n'));
        let earlier = earlier.map(|text| Hint { text, can_be_taken: true });
        earlier.or_else(|| Some(Hint { text: self.signatures(line)?, can_be_taken: false }))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if input::is_command(line) { line.into() } else { highlight::painted(line, self.style).into() }
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.style.paint(Ink::Faint, hint).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.style.colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let text = context.input();
        // Two empty lines give up on an input that cannot be finished; one may be part of a block.
        let waits = !text.ends_with("\n\n")
            && input::split(text).last().is_some_and(|last| input::is_unfinished(last));
        Ok(if waits { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}
