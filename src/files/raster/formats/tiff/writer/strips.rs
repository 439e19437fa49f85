//! Packs rows into strips, and records where each strip is written.

use std::io::{SeekFrom, Write};

use crate::engine::Result;
use crate::engine::run::STRIP_ROWS;
use crate::files::raster::Kind;
use crate::files::raster::formats::output::WriteAndSeek;
use crate::files::raster::formats::tiff::directory::{Directory, LONG, SHORT};
use crate::files::raster::formats::tiff::tags::*;

/// The strips of one image. With several planes, all the strips of one plane precede those of the next.
pub struct Strips {
    size: [usize; 2],
    kind: Kind,
    count: usize,
    pub planes: usize,
    pub is_compressed: bool,
    /// The offset of the first strip, if the strips are uncompressed.
    start: u64,
    /// The offset and length of each strip.
    pub extents: Vec<[u64; 2]>,
}

impl Strips {
    pub fn new(size: [usize; 2], kind: Kind, [count, planes]: [usize; 2], is_compressed: bool, start: u64) -> Self {
        Self {
            size,
            kind,
            count,
            planes,
            is_compressed,
            start,
            extents: vec![[0; 2]; planes * size[1].div_ceil(STRIP_ROWS)],
        }
    }

    fn row_bytes(&self) -> u64 {
        (self.size[0] * self.count / self.planes * self.kind.bits()).div_ceil(8) as u64
    }

    /// Returns the offset just past the space that uncompressed strips need.
    pub fn uncompressed_end(&self) -> u64 {
        self.start + if self.is_compressed { 0 } else { self.row_bytes() * (self.planes * self.size[1]) as u64 }
    }

    /// Writes the strip that starts at `row`. An uncompressed strip has a fixed offset. A compressed one is written at
    /// `end`, which then advances.
    pub fn put(
        &mut self,
        file: &mut dyn WriteAndSeek,
        plane: usize,
        row: usize,
        bytes: &[u8],
        end: &mut u64,
    ) -> Result<()> {
        let mut at = self.start + (plane * self.size[1] + row) as u64 * self.row_bytes();
        if self.is_compressed {
            at = *end;
            *end += bytes.len() as u64;
        }
        // `bytes` may contain several uncompressed strips.
        let length = if self.is_compressed { bytes.len() } else { STRIP_ROWS * self.row_bytes() as usize };
        let first = plane * self.size[1].div_ceil(STRIP_ROWS) + row / STRIP_ROWS;
        for (index, strip) in bytes.chunks(length).enumerate() {
            self.extents[first + index] = [at + (index * length) as u64, strip.len() as u64];
        }
        file.seek(SeekFrom::Start(at))?;
        Ok(file.write_all(bytes)?)
    }

    /// Sets the tags that describe how the strips are stored.
    pub fn describe(&self, directory: &mut Directory, photometric: u64) {
        let format = match self.kind {
            Kind::Unsigned(_) => 1,
            Kind::Signed(_) => 2,
            _ => 3,
        };
        directory.set(WIDTH, LONG, [self.size[0] as u64]);
        directory.set(HEIGHT, LONG, [self.size[1] as u64]);
        directory.set(BITS, SHORT, vec![self.kind.bits() as u64; self.count]);
        directory.set(SAMPLE_FORMAT, SHORT, vec![format; self.count]);
        directory.set(COMPRESSION, SHORT, [if self.is_compressed { DEFLATE } else { UNCOMPRESSED }]);
        directory.set(PHOTOMETRIC, SHORT, [photometric]);
        directory.set(SAMPLES, SHORT, [self.count as u64]);
        directory.set(ROWS_PER_STRIP, LONG, [STRIP_ROWS as u64]);
        directory.set(PLANAR, SHORT, [if self.planes > 1 { 2 } else { 1 }]);
    }
}

pub fn deflated(plain: &[u8]) -> Result<Vec<u8>> {
    let mut deflate = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    deflate.write_all(plain)?;
    Ok(deflate.finish()?)
}

/// Appends one row to `bytes`. Samples that are not a whole number of bytes are packed from the most significant bit.
pub fn pack(values: &[f64], kind: Kind, big_endian: bool, bytes: &mut Vec<u8>) {
    let bits = kind.bits();
    let start = bytes.len();
    if bits == 8 * kind.bytes() {
        return kind.encode(values, big_endian, bytes);
    }
    bytes.resize(start + (values.len() * bits).div_ceil(8), 0);
    for at in 0..values.len() * bits {
        bytes[start + at / 8] |= ((values[at / bits] as u32 >> (bits - 1 - at % bits) & 1) as u8) << (7 - at % 8);
    }
}
