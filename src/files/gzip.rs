//! Reads and writes gzipped rasters. Input is decompressed into a temporary file, to allow random access.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::source::Source;
use super::suffix;
use crate::engine::Result;

/// The compression level, an empirical choice. Higher levels take far longer, and gain little on raster data.
const LEVEL: u32 = 3;

/// Whether a file's first bytes are the signature of gzip.
pub fn is_in(head: &[u8]) -> bool {
    head.starts_with(b"\x1f\x8b\x08")
}

/// Returns `path` without any `.gz` suffix.
pub fn inner_path(path: &Path) -> PathBuf {
    if suffix(path) == "gz" { path.with_extension("") } else { path.into() }
}

/// Decompresses `packed` into a temporary file. `accept` is given the first decompressed bytes, and can reject the file
/// before the rest is decompressed.
pub fn unpacked(packed: &Source, accept: impl FnOnce(&[u8]) -> Result<()>) -> Result<Source> {
    let contents = Decompressor(MultiGzDecoder::new(BufReader::new(packed.reader())));
    Source::copied_from(contents, &inner_path(&packed.path), accept).map_err(|error| error.within("inside gzip"))
}

/// A gzip decoder whose errors say that the file is truncated or damaged.
struct Decompressor<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Decompressor<R> {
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
