//! The folder of one run, which is removed unless it is kept.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::external::files::write_with_folders;
use crate::external::host::store_root;
use crate::external::program::Values;
use crate::external::{Program, cause, read};

pub const INPUT: &str = "rbdo.stdin";
pub const OUTPUT: &str = "rbdo.stdout";
pub const ERRORS: &str = "rbdo.stderr";
const COMMAND: &str = "rbdo.command";

/// How much of a failed run's output a message shows.
const LAST_LINES: usize = 12;
const LAST_BYTES: u64 = 1500;

/// The templates with one point's values in them.
pub struct Filled {
    command: Vec<String>,
    decks: Vec<Vec<u8>>,
}

pub fn fill(program: &Program, point: &[f64]) -> Result<Filled, String> {
    let arguments =
        program.command.iter().map(|part| Ok(String::from_utf8_lossy(&part.fill(point)?).into_owned()));
    Ok(Filled {
        command: arguments.collect::<Result<_, String>>()?,
        decks: program.decks.iter().map(|deck| deck.template.fill(point)).collect::<Result<_, _>>()?,
    })
}

pub struct Folder {
    place: TempDir,
    pub executable: OsString,
    pub arguments: Vec<String>,
}

impl Folder {
    /// `is_shared` if other machines must see it, as they seldom see the temporary folder.
    pub fn new(program: &Program, point: &[f64], filled: Filled, is_shared: bool) -> Result<Self, String> {
        let shared = || Some(store_root(program).filter(|_| is_shared)?.join("runs"));
        let parent = program.folder.clone().or_else(shared).unwrap_or_else(std::env::temp_dir);
        let unwritable =
            |error: io::Error| format!("cannot write in {}: {}", parent.display(), cause(&error));
        fs::create_dir_all(&parent).map_err(unwritable)?;
        let prefix = format!("rbdo-{}-", program.name.chars().take(40).collect::<String>());
        let place = tempfile::Builder::new().prefix(&prefix).tempdir_in(&parent).map_err(unwritable)?;

        // A result file that was copied in would be read if the program failed to write it.
        let is_written_afresh = |target: &Path| {
            program.readers().any(|reader| reader.file.as_ref().is_some_and(|file| Path::new(file) == target))
                || program.decks.iter().any(|deck| deck.source.target == target)
        };
        program.files.snapshot()?.copy_into(place.path(), &is_written_afresh)?;
        for (deck, contents) in program.decks.iter().zip(&filled.decks) {
            let target = place.path().join(&deck.source.target);
            write_with_folders(&target, contents).map_err(unwritable)?;
            // A template may be the script that is run.
            if let Ok(metadata) = fs::metadata(&deck.source.path) {
                fs::set_permissions(&target, metadata.permissions()).map_err(unwritable)?;
            }
        }
        fs::write(place.path().join(INPUT), program.request(point)).map_err(unwritable)?;

        let mut arguments = filled.command;
        let first = PathBuf::from(arguments.remove(0));
        let executable = match &program.files.executable {
            Some(path) => path.clone(),
            None if first.components().count() > 1 || place.path().join(&first).is_file() => {
                place.path().join(first)
            }
            None => first,
        };
        Ok(Self { place, executable: executable.into(), arguments })
    }

    pub fn path(&self) -> &Path {
        self.place.path()
    }

    pub fn keep(self) -> PathBuf {
        self.place.keep()
    }

    /// The command as a POSIX shell would need it, with each word quoted.
    pub fn command_line(&self) -> String {
        let executable = self.executable.to_string_lossy();
        let words = std::iter::once(&*executable).chain(self.arguments.iter().map(String::as_str));
        format!("{} <{INPUT}", words.map(quoted).collect::<Vec<_>>().join(" "))
    }

    /// Notes the command for whoever looks into a kept folder.
    fn note_command(&self) -> io::Result<()> {
        fs::write(self.path().join(COMMAND), self.command_line() + "\n")
    }

    pub fn values(&self, program: &Program) -> Result<Values, String> {
        // Few programs notice a full disk, and a number that was cut short is still a number.
        self.note_command()
            .map_err(|error| format!("may not have written all its results ({})", cause(&error)))?;
        read::values(program, self.path(), &self.path().join(OUTPUT))
    }

    /// The end of the error output, or of the standard output for a program that complains there.
    pub fn last_words(&self) -> String {
        let _ = self.note_command();
        let said =
            [("error output", ERRORS), ("standard output", OUTPUT)].into_iter().find_map(|(stream, file)| {
                let text = tail(&self.path().join(file)).ok()?;
                let lines: Vec<_> = text.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect();
                let last = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
                (!last.is_empty()).then(|| format!("\nIts {stream} ends:\n{last}"))
            });
        said.unwrap_or_else(|| "\nIt printed nothing.".into())
    }
}

pub fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn tail(path: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(LAST_BYTES)))?;
    file.take(LAST_BYTES).read_to_end(&mut bytes)?;
    let is_cut_character = |byte: &&u8| (0x80..0xC0).contains(*byte);
    Ok(read::decoded(&bytes[bytes.iter().take_while(is_cut_character).count()..]))
}
