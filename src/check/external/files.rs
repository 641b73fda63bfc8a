//! A program's command, files and templates.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::refuse;
use crate::check::{Checker, Outcome, Settings};
use crate::diagnostic::Diagnostic;
use crate::external::{Deck, Files, Program, Source, Template, cause};
use crate::span::Span;
use crate::syntax::tree::External;

/// A template is held in memory, and read whenever the script is checked.
const LARGEST_TEMPLATE: u64 = 64 << 20;

/// A template's copy drops this ending from its name.
const TEMPLATE_ENDING: &str = "template";

pub type Word = (String, Span);

#[derive(Default)]
pub struct Lists {
    pub command: Vec<Word>,
    pub files: Vec<Word>,
    pub templates: Vec<Word>,
}

/// A full path, since a program starts in another folder.
pub fn beside_script(settings: &Settings, path: &str) -> PathBuf {
    let path = settings.folder.join(path);
    std::path::absolute(Path::new(".").join(&path)).unwrap_or(path)
}

/// The path within a run's folder, unless it leads out of it.
pub fn inside_folder(path: &str) -> Option<PathBuf> {
    let parts = Path::new(path).components().filter(|part| *part != Component::CurDir);
    let inside: Option<PathBuf> =
        parts.map(|part| matches!(part, Component::Normal(_)).then_some(part)).collect();
    inside.filter(|inside| !inside.as_os_str().is_empty())
}

pub fn attach(
    checker: &mut Checker,
    written: &External,
    lists: &Lists,
    program: &mut Program,
) -> Outcome<()> {
    let Some((first, first_span)) = lists.command.first().filter(|(first, _)| !first.is_empty()) else {
        let message = format!("`{}` has no command", program.name);
        return refuse(
            checker,
            written.head.name.span,
            message,
            "add a line such as `command = [\"python3\", \"beam.py\"]`",
        );
    };
    let mut targets = Vec::new();
    let mut sources = Vec::new();
    for word in &lists.files {
        sources.push(source(checker, word, false, &mut targets)?);
    }
    let names: Vec<_> = program.input_names().map(String::from).collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    for word in &lists.templates {
        let source = source(checker, word, true, &mut targets)?;
        program.decks.push(Deck { template: template(checker, &source, word, &names)?, source });
    }
    for (argument, span) in &lists.command {
        match Template::parse(argument.clone().into_bytes(), &names) {
            Ok(template) => program.command.push(template),
            Err(bad) => return refuse(checker, *span, bad.message, &bad.help),
        }
    }

    let is_copied = |word: &str| {
        inside_folder(word).is_some_and(|path| targets.iter().any(|target| path.starts_with(target)))
    };
    let has_folder = Path::new(first).components().count() > 1;
    let executable = (has_folder && !is_copied(first)).then(|| beside_script(checker.settings, first));
    if !has_folder && first.contains(' ') && !is_copied(first) {
        let help = "give the program and each argument its own quotes, as in `[\"python3\", \"beam.py\"]`";
        return refuse(
            checker,
            *first_span,
            format!("`{first}` would be taken as the name of one program"),
            help,
        );
    }
    for (argument, span) in &lists.command[1..] {
        if inside_folder(argument).is_some()
            && !is_copied(argument)
            && beside_script(checker.settings, argument).is_file()
        {
            let message =
                format!("`{argument}` is beside the script, but will not be in the folder of a run");
            checker.report(
                Diagnostic::warning("file_not_copied", *span, message).with_help("list it in `files`"),
            );
        }
    }
    warn_of_unused_inputs(checker, written, program);

    let arguments: Vec<_> = lists.command.iter().map(|(argument, _)| argument.clone()).collect();
    let key = format!("files {arguments:?} {sources:?}");
    program.files = checker.cached(key, |_| Ok(Files::new(sources, executable, arguments)))?;
    Ok(())
}

/// A file outside the script's folder is copied under its own name.
fn source(
    checker: &mut Checker,
    (name, span): &Word,
    is_template: bool,
    taken: &mut Vec<PathBuf>,
) -> Outcome<Source> {
    let path = beside_script(checker.settings, name);
    if let Err(error) = fs::metadata(&path) {
        let error =
            Diagnostic::error("unreadable", *span, format!("cannot read `{name}`: {}", cause(&error)));
        return checker.fail(error.with_help("check the name; it is looked for beside the script"));
    }
    let Some(mut target) = inside_folder(name).or_else(|| Path::new(name).file_name().map(PathBuf::from))
    else {
        return refuse(
            checker,
            *span,
            format!("`{name}` has no name to be copied under"),
            "list its files and folders by name",
        );
    };
    if is_template && target.extension().is_some_and(|ending| ending == TEMPLATE_ENDING) {
        target.set_extension("");
    }
    if taken.contains(&target) {
        let message = format!("a run's folder would get `{}` twice", target.display());
        return refuse(checker, *span, message, "list each name once, in `files` or in `templates`");
    }
    taken.push(target.clone());
    Ok(Source { path, target })
}

fn template(
    checker: &mut Checker,
    source: &Source,
    (name, span): &Word,
    inputs: &[&str],
) -> Outcome<Template> {
    let bytes = checker.cached(format!("template {}", source.path.display()), |checker| {
        if !fs::metadata(&source.path).is_ok_and(|found| found.is_file() && found.len() <= LARGEST_TEMPLATE) {
            let help = "keep the placeholders in a small file, and list the rest in `files`";
            return refuse(checker, *span, format!("`{name}` is not a file of at most 64 MB"), help);
        }
        fs::read(&source.path).or_else(|error| {
            refuse(
                checker,
                *span,
                format!("cannot read `{name}`: {}", cause(&error)),
                "check that you may read the file",
            )
        })
    })?;
    match Template::parse(bytes.to_vec(), inputs) {
        Ok(template) if template.inputs().next().is_some() => Ok(template),
        Ok(_) if bytes.contains(&0) => refuse(
            checker,
            *span,
            format!("`{name}` is in UTF-16, or is not text"),
            "save it as plain text, in UTF-8",
        ),
        Ok(_) => {
            let help = "write `{{name}}` where an input goes, or list the file in `files`";
            refuse(checker, *span, format!("`{name}` has no placeholder"), help)
        }
        Err(bad) => {
            refuse(checker, *span, format!("on line {} of `{name}`, {}", bad.line, bad.message), &bad.help)
        }
    }
}

/// A forgotten placeholder would make an input seem to have no effect.
fn warn_of_unused_inputs(checker: &mut Checker, written: &External, program: &Program) {
    let mut is_used = vec![program.decks.is_empty(); program.input_names().count()];
    program.templates().flat_map(Template::inputs).for_each(|input| is_used[input] = true);
    let mut is_used = is_used.into_iter();
    for (port, argument) in program.inputs.iter().zip(&written.head.arguments) {
        let unused: Vec<_> = port.elements.iter().filter(|_| is_used.next() == Some(false)).collect();
        if let Some(name) = unused.first() {
            let help = format!(
                "write `{{{{{name}}}}}` where it goes, unless the program takes it from its standard input"
            );
            let warning = Diagnostic::warning(
                "unused_input",
                argument.span(),
                format!("no template has a place for `{name}`"),
            );
            checker.report(warning.with_help(help));
        }
    }
}
