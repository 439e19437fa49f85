//! Random access to an input file, with every read checked against its length. A pipe is first copied to a temporary
//! file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::engine::{Result, ensure};

/// The number of leading bytes that is read to detect a file's format. It must cover SEG-Y's 3600-byte file header.
pub const HEAD: u64 = 4096;

/// An open input file, with its length and its first bytes. Clones share the same file.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub length: u64,
    pub head: Arc<[u8]>,
    file: Arc<Mutex<File>>,
}

impl Source {
    /// Opens `path`, where `-` means the standard input. `accept` is given the first bytes, and can reject them before
    /// the rest is read, so that an infinite device is not copied in vain.
    pub fn open(path: &Path, accept: impl FnOnce(&[u8]) -> Result<()>) -> Result<Self> {
        let is_standard_input = path == Path::new("-") && !path.exists();
        if is_standard_input && cfg!(windows) {
            return Self::copied_from(std::io::stdin().lock(), path, accept);
        }
        // If the standard input is redirected from a file, opening it by name saves the copy.
        let file = File::open(if is_standard_input { Path::new("/dev/stdin") } else { path })?;
        if !file.metadata()?.is_file() {
            return Self::copied_from(file, path, accept);
        }
        let head = accepted_head(&file, accept)?;
        Self::of(file, path, head)
    }

    /// Copies a stream that cannot be read twice into a temporary file, if `accept` passes its first bytes.
    pub fn copied_from(mut stream: impl Read, path: &Path, accept: impl FnOnce(&[u8]) -> Result<()>) -> Result<Self> {
        let head = accepted_head(&mut stream, accept)?;
        let mut copy = tempfile::tempfile()?;
        copy.write_all(&head)?;
        std::io::copy(&mut stream, &mut copy)?;
        Self::of(copy, path, head)
    }

    fn of(file: File, path: &Path, head: Vec<u8>) -> Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self { path: path.into(), length, head: head.into(), file: Arc::new(Mutex::new(file)) })
    }

    /// Returns a sequential reader that starts at the beginning of the file.
    pub fn reader(&self) -> impl Read + '_ {
        Sequential { source: self, at: 0 }
    }

    /// Returns an error unless the file contains `length` bytes at the offset `at`.
    pub fn check_contains(&self, at: u64, length: u64) -> Result<()> {
        ensure!(
            at.saturating_add(length) <= self.length,
            Malformed,
            "the file has {} bytes, and claims data up to byte {}; it is cut short or damaged",
            self.length,
            at.saturating_add(length)
        );
        Ok(())
    }

    pub fn fill(&self, at: u64, bytes: &mut [u8]) -> Result<()> {
        self.check_contains(at, bytes.len() as u64)?;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(at))?;
        Ok(file.read_exact(bytes)?)
    }

    /// Reads `length` bytes at the offset `at`. The range is checked first, so a false length cannot cause a large
    /// allocation.
    pub fn bytes(&self, at: u64, length: u64) -> Result<Vec<u8>> {
        self.check_contains(at, length)?;
        let mut bytes = vec![0; length as usize];
        self.fill(at, &mut bytes)?;
        Ok(bytes)
    }
}

fn accepted_head(stream: impl Read, accept: impl FnOnce(&[u8]) -> Result<()>) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD).read_to_end(&mut head)?;
    accept(&head).map(|()| head)
}

struct Sequential<'a> {
    source: &'a Source,
    at: u64,
}

impl Read for Sequential<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        let count = (bytes.len() as u64).min(self.source.length - self.at) as usize;
        self.source.fill(self.at, &mut bytes[..count]).map_err(|error| std::io::Error::other(error.to_string()))?;
        self.at += count as u64;
        Ok(count)
    }
}

/// Decodes an unsigned integer of up to eight bytes.
pub fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
}

pub fn signed(bytes: &[u8], big_endian: bool) -> i64 {
    let unused = 64 - 8 * bytes.len() as u32;
    (unsigned(bytes, big_endian) << unused) as i64 >> unused
}

/// Encodes the lowest `length` bytes of `value`.
pub fn bytes_of(value: u64, length: usize, big_endian: bool) -> Vec<u8> {
    let mut bytes = value.to_le_bytes()[..length].to_vec();
    if big_endian {
        bytes.reverse();
    }
    bytes
}
