//! A script's text, with where it came from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::external::cause;
use crate::span::Span;
use crate::syntax::{Decoded, MAX_SCRIPT_BYTES, decode};

#[derive(Clone, Debug, Default)]
pub struct Script {
    /// As diagnostics name it.
    pub name: String,
    pub text: String,
    /// Where the files that it names are looked for; empty for the current folder.
    pub folder: PathBuf,
    /// Why there is no text, if it could not be read.
    pub fault: Option<Diagnostic>,
}

impl Script {
    pub fn of_text(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), ..Self::default() }
    }

    pub fn of_file(path: &Path) -> Self {
        let folder = path.parent().map(Path::to_path_buf).unwrap_or_default();
        Self { folder, ..Self::of_decoded(&path.to_string_lossy(), read_file(path)) }
    }

    pub fn of_decoded(name: &str, decoded: Result<Decoded, Diagnostic>) -> Self {
        match decoded {
            Ok(decoded) => Self { name: name.into(), text: decoded.text, ..Self::default() },
            Err(fault) => Self { name: name.into(), fault: Some(fault), ..Self::default() },
        }
    }
}

pub fn read_file(path: &Path) -> Result<Decoded, Diagnostic> {
    let name = path.to_string_lossy();
    read_stream(&name, &mut File::open(path).map_err(|error| unreadable(&name, &error))?)
}

/// Reads no more than it takes to see that a script is too long, so that an endless stream ends too.
pub fn read_stream(name: &str, stream: &mut dyn Read) -> Result<Decoded, Diagnostic> {
    let mut bytes = Vec::with_capacity(8192);
    stream
        .take(MAX_SCRIPT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(name, &error))?;
    decode(&bytes)
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let with_extension = format!("{name}.rbdo");
    let help = match error.kind() {
        _ if Path::new(&with_extension).is_file() => format!("did you mean `{with_extension}`?"),
        io::ErrorKind::NotFound => "check the name, and the folder that you are in".into(),
        io::ErrorKind::IsADirectory => "name a script inside it".into(),
        _ => "check that you may read the file".into(),
    };
    let message = format!("cannot read `{name}`: {}", cause(error));
    Diagnostic::error("unreadable", Span::default(), message).with_help(help)
}
