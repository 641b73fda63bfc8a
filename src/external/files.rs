//! The files that each run gets a copy of, held as they were when the first run started.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use super::cause;
use super::store::{Digest, Hasher};

/// Files are held in memory up to this size in all. The rest are copied from the disk, and must not change.
const MOST_HELD_BYTES: u64 = 256 << 20;

/// Deeper than this, a folder is taken to contain itself through a link.
const DEEPEST_FOLDER: usize = 32;

/// An argument with such an ending and a full path is part of the program, and not a place for its results.
const SCRIPT_ENDINGS: [&str; 9] = ["py", "sh", "m", "jl", "R", "pl", "rb", "js", "tcl"];

#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Its place within a run's folder.
    pub target: PathBuf,
}

#[derive(Debug, Default)]
pub struct Files {
    pub sources: Vec<Source>,
    /// Where the program is, if that is beside the script and not in the run's folder.
    pub executable: Option<PathBuf>,
    arguments: Vec<String>,
    snapshot: OnceLock<Result<Snapshot, String>>,
}

#[derive(Debug)]
pub struct Snapshot {
    items: Vec<Item>,
    /// Of the names and the contents, and of the program's own file.
    pub digest: Digest,
}

#[derive(Debug)]
struct Item {
    source: Source,
    metadata: Metadata,
    held: Option<Vec<u8>>,
}

impl Files {
    pub fn new(sources: Vec<Source>, executable: Option<PathBuf>, arguments: Vec<String>) -> Self {
        Self { sources, executable, arguments, snapshot: OnceLock::new() }
    }

    /// Taken at the first need, so that checking a script reads no mesh.
    pub fn snapshot(&self) -> Result<&Snapshot, String> {
        self.snapshot.get_or_init(|| self.take_snapshot()).as_ref().map_err(String::clone)
    }

    fn take_snapshot(&self) -> Result<Snapshot, String> {
        let (mut items, mut hasher, mut room) = (Vec::new(), Hasher::default(), MOST_HELD_BYTES);
        let mut pending: Vec<_> = self.sources.iter().map(|source| (source.clone(), 0)).collect();
        pending.sort_by(|a, b| a.0.target.cmp(&b.0.target));
        while let Some((source, depth)) = pending.pop() {
            let path = source.path.clone();
            let unreadable =
                |error: io::Error| format!("cannot read `{}`: {}", path.display(), cause(&error));
            let item = Item::read(source, &mut room, &mut hasher).map_err(unreadable)?;
            if item.metadata.is_dir() {
                if depth > DEEPEST_FOLDER {
                    return Err(format!("the folder `{}` contains itself", path.display()));
                }
                let entries = fs::read_dir(&path).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
                let mut names: Vec<_> =
                    entries.map_err(unreadable)?.iter().map(fs::DirEntry::file_name).collect();
                names.sort();
                pending.extend(names.iter().map(|name| {
                    (Source { path: path.join(name), target: item.source.target.join(name) }, depth + 1)
                }));
            }
            items.push(item);
        }
        for path in self.program_files() {
            // A program may be executable and yet not readable.
            let _ = add_contents(&path, &mut hasher);
        }
        Ok(Snapshot { items, digest: hasher.finish() })
    }

    /// The executable and the scripts that are used where they lie.
    fn program_files(&self) -> Vec<PathBuf> {
        let Some((first, rest)) = self.arguments.split_first() else { return Vec::new() };
        let on_path = || {
            let folders = std::env::var_os("PATH").unwrap_or_default();
            let mut places = std::env::split_paths(&folders).map(|folder| folder.join(first));
            places.find(|path| path.is_file()).filter(|_| Path::new(first).components().count() == 1)
        };
        let is_script = |path: &PathBuf| {
            path.is_absolute()
                && path.extension().is_some_and(|end| SCRIPT_ENDINGS.iter().any(|known| end == *known))
        };
        let scripts = rest.iter().map(PathBuf::from).filter(is_script);
        self.executable
            .clone()
            .or_else(on_path)
            .into_iter()
            .chain(scripts)
            .filter(|path| path.is_file())
            .collect()
    }
}

impl Item {
    fn read(source: Source, room: &mut u64, hasher: &mut Hasher) -> io::Result<Self> {
        let (metadata, mut held) = (fs::metadata(&source.path)?, None);
        hasher.add(source.target.as_os_str().as_encoded_bytes());
        if metadata.is_dir() {
            hasher.add(b"/");
        } else if !metadata.is_file() {
            return Err(io::Error::other("it is neither a file nor a folder"));
        } else if metadata.len() <= *room {
            *room -= metadata.len();
            let contents = held.insert(fs::read(&source.path)?);
            hasher.add(contents);
        } else {
            add_contents(&source.path, hasher)?;
        }
        Ok(Self { source, metadata, held })
    }

    fn copy(&self, target: &Path) -> io::Result<()> {
        if self.metadata.is_dir() {
            return fs::create_dir_all(target);
        }
        if let Some(contents) = &self.held {
            write_with_folders(target, contents)?;
            return fs::set_permissions(target, self.metadata.permissions());
        }
        write_with_folders(target, &[])?;
        fs::copy(&self.source.path, target)?;
        if stamp(&fs::metadata(&self.source.path)?) != stamp(&self.metadata) {
            return Err(io::Error::other("it has changed since the study began"));
        }
        Ok(())
    }
}

impl Snapshot {
    pub fn copy_into(&self, folder: &Path, is_left_out: &dyn Fn(&Path) -> bool) -> Result<(), String> {
        self.items.iter().filter(|item| !is_left_out(&item.source.target)).try_for_each(|item| {
            item.copy(&folder.join(&item.source.target))
                .map_err(|error| format!("cannot copy `{}`: {}", item.source.path.display(), cause(&error)))
        })
    }
}

pub fn write_with_folders(path: &Path, contents: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, contents)
}

fn stamp(metadata: &Metadata) -> (u64, Option<SystemTime>) {
    (metadata.len(), metadata.modified().ok())
}

fn add_contents(path: &Path, hasher: &mut Hasher) -> io::Result<()> {
    let (mut file, mut piece) = (File::open(path)?, Vec::new());
    while file.by_ref().take(1 << 20).read_to_end(&mut piece)? > 0 {
        hasher.add(&piece);
        piece.clear();
    }
    Ok(())
}
