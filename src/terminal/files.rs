//! Writes files so that a crash or a full disk leaves the old contents, never half of the new.

use std::fs::{self, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::session::cause;

/// Creates or replaces a file. Links to it, its permissions and its owner stay as they were.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    replace(path, bytes).map_err(|error| failure(path, &error))
}

/// Finds out, before a long calculation, whether its output could be written.
pub fn verify_writable(path: &Path) -> Result<(), String> {
    let verdict = match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => Ok(()),
        Ok(old) if old.permissions().readonly() => Err(read_only()),
        _ => beside(&behind_links(path), &[]).map(drop),
    };
    verdict.map_err(|error| failure(path, &error))
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same(first: &Path, second: &Path) -> bool {
    let place = |path: &Path| {
        let path = behind_links(path);
        Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?))
    };
    match (fs::metadata(first), fs::metadata(second)) {
        (Ok(first), Ok(second)) if platform::is_same(&first, &second) => true,
        _ => place(first).is_some_and(|first| Some(first) == place(second)),
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match &old {
        // A pipe or a device is written to, not replaced.
        Some(old) if !old.is_file() => return fs::write(path, bytes),
        Some(old) if old.permissions().readonly() => return Err(read_only()),
        _ => {}
    }
    let path = behind_links(path);
    let new = beside(&path, bytes)?;
    if let Some(old) = old {
        if !platform::can_stand_for(new.as_file(), &old) {
            // The copy has shown that the bytes fit, and holds them while the file is rewritten in place.
            let mut file = fs::OpenOptions::new().write(true).open(&path)?;
            file.write_all(bytes)?;
            return file.set_len(bytes.len() as u64);
        }
        new.as_file().set_permissions(old.permissions())?;
    }
    new.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// A temporary file with these bytes, in the folder of `path` so that it can be renamed to it.
fn beside(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".rbdo-").make_in(folder_of(path), create)?;
    if !bytes.is_empty() {
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_data()?;
    }
    Ok(file)
}

fn behind_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(folder_of(path).join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_path_buf()), next).take(MOST_LINKS).last().unwrap_or_default()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn read_only() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only")
}

fn failure(path: &Path, error: &io::Error) -> String {
    format!("cannot write `{}`: {}", path.display(), cause(error))
}

#[cfg(unix)]
mod platform {
    use std::os::unix::fs::{MetadataExt, fchown};

    use super::{Metadata, fs::File};

    pub fn is_same(first: &Metadata, second: &Metadata) -> bool {
        (first.dev(), first.ino()) == (second.dev(), second.ino())
    }

    /// A renamed file would part from the old one's other names, and might not be given its owner.
    pub fn can_stand_for(new: &File, old: &Metadata) -> bool {
        old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
    }
}

#[cfg(not(unix))]
mod platform {
    use super::{Metadata, fs::File};

    pub fn is_same(_: &Metadata, _: &Metadata) -> bool {
        false
    }

    pub fn can_stand_for(_: &File, _: &Metadata) -> bool {
        true
    }
}
