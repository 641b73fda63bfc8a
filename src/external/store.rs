//! Finished runs on disk: a file for each, which is its lock as well.
//!
//! A file is filled with blanks before its run starts, so that a full disk stops a run from starting and
//! not from being saved. It ends with a checksum, so that one that was cut short counts as absent.

use std::fmt::Write as _;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::program::{Program, Values};

/// A release that changes the keys or the files takes a new folder, and leaves this one alone.
const VERSION: &str = "v1";

/// The longest number in JSON, with the punctuation around it.
const BYTES_IN_A_NUMBER: usize = 28;

/// SHA-256, in hexadecimal.
pub type Digest = String;

#[derive(Default)]
pub struct Hasher(Sha256);

impl Hasher {
    /// With its length, so that no two lists of parts give the same stream.
    pub fn add(&mut self, part: &[u8]) {
        self.0.update((part.len() as u64).to_le_bytes());
        self.0.update(part);
    }

    pub fn finish(self) -> Digest {
        self.0.finalize().iter().fold(String::new(), |mut text, byte| {
            let _ = write!(text, "{byte:02x}");
            text
        })
    }
}

/// The key of one run.
pub fn key(program: &Digest, point: &[f64]) -> Digest {
    let mut hasher = Hasher::default();
    hasher.add(program.as_bytes());
    hasher.add(&point.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>());
    hasher.finish()
}

#[derive(Serialize, Deserialize)]
struct Entry {
    inputs: Vec<f64>,
    #[serde(flatten)]
    values: Values,
}

/// The runs of one version of one program.
#[derive(Debug)]
pub struct Store {
    folder: PathBuf,
    entry_bytes: usize,
}

pub enum Lookup {
    Found(Values),
    /// Another command is making this run.
    Busy,
    Claimed(Claim),
}

/// The right to make one run, and the room for its result. The system frees it if the command is killed.
pub struct Claim {
    file: File,
    key: Digest,
    is_saved: bool,
}

impl Store {
    pub fn open(root: &Path, program: &Program, digest: &Digest) -> io::Result<Self> {
        let name: String = program.name.chars().take(40).collect();
        let folder = root.join(VERSION).join(format!("{name}-{}", &digest[..16]));
        fs::create_dir_all(&folder)?;
        let (inputs, outputs) = (program.scales.len(), program.output_count());
        let slopes = if program.gradient.is_some() { (inputs + 1) * outputs } else { 0 };
        Ok(Self { folder, entry_bytes: 128 + BYTES_IN_A_NUMBER * (inputs + outputs + slopes) })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn look_up(&self, key: &Digest) -> io::Result<Lookup> {
        let path = self.folder.join(key).with_extension("run");
        if let Some(values) = fs::read(&path).ok().and_then(|bytes| parse(&bytes, key)) {
            return Ok(Lookup::Found(values));
        }
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        // On a file system without locks, two commands may make one run twice, which does no harm.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Ok(Lookup::Busy);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        if let Some(values) = parse(&bytes, key) {
            return Ok(Lookup::Found(values));
        }
        let mut claim = Claim { file, key: key.clone(), is_saved: false };
        claim.overwrite(&vec![b' '; self.entry_bytes])?;
        Ok(Lookup::Claimed(claim))
    }
}

impl Claim {
    pub fn save(mut self, point: &[f64], values: &Values) -> io::Result<()> {
        let line = serde_json::to_string(&Entry { inputs: point.to_vec(), values: values.clone() })?;
        self.overwrite(format!("{line}\n{}\n", checksum(&line, &self.key)).as_bytes())?;
        self.is_saved = true;
        self.file.sync_all()
    }

    fn overwrite(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.rewind()?;
        self.file.write_all(bytes)?;
        self.file.set_len(bytes.len() as u64)
    }
}

impl Drop for Claim {
    /// The file stays, since another command may have it open to wait for its lock.
    fn drop(&mut self) {
        if !self.is_saved {
            let _ = self.file.set_len(0);
        }
        let _ = self.file.unlock();
    }
}

fn checksum(line: &str, key: &Digest) -> Digest {
    let mut hasher = Hasher::default();
    hasher.add(key.as_bytes());
    hasher.add(line.as_bytes());
    hasher.finish()
}

fn parse(bytes: &[u8], key: &Digest) -> Option<Values> {
    let (line, sum) = str::from_utf8(bytes).ok()?.split_once('\n')?;
    let entry: Entry = serde_json::from_str(line).ok()?;
    (sum.trim() == checksum(line, key)).then_some(entry.values)
}
