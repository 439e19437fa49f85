//! Rasters inside gzip. They are unpacked into a temporary file, so that they can be read at any place.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::source::Source;
use super::suffix;
use crate::engine::Result;

/// Higher levels take far longer, and gain little on samples.
const LEVEL: u32 = 3;

pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(b"\x1f\x8b\x08")
}

/// The path without any `.gz`.
pub fn inner_path(path: &Path) -> PathBuf {
    if suffix(path) == "gz" { path.with_extension("") } else { path.into() }
}

/// `accept` sees the first bytes of the contents, before the rest is unpacked.
pub fn unpacked(packed: &Source, accept: impl FnOnce(&[u8]) -> Result<()>) -> Result<Source> {
    let contents = Contents(MultiGzDecoder::new(BufReader::new(packed.reader())));
    Source::copied_from(contents, &inner_path(&packed.path), accept).map_err(|error| error.within("inside gzip"))
}

/// Says what the decoder's errors mean for the file.
struct Contents<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Contents<R> {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        let damaged = |error| std::io::Error::other(format!("the data is cut short or damaged ({error})"));
        self.0.read(bytes).map_err(damaged)
    }
}

/// Compresses all of `plain` into `packed`.
pub fn pack(mut plain: File, packed: &mut File) -> Result<()> {
    plain.rewind()?;
    let mut encoder = GzEncoder::new(packed, Compression::new(LEVEL));
    std::io::copy(&mut plain, &mut encoder)?;
    Ok(encoder.finish().map(drop)?)
}
