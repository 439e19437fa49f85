//! Writes a PNG in strips that are compressed independently. Each ends on a byte boundary, so that together they form
//! one zlib stream.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use pulp::Arch;
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

use super::packing::{Packer, Packing};
use super::png::{chunk, metadata_chunks};
use crate::engine::run::pixels::swap_unless_native;
use crate::engine::{Result, failure};
use crate::files::raster::Kind;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// An empty Deflate block that is marked as final.
const LAST_BLOCK: [u8; 2] = [0x03, 0x00];
/// This and the next two constants are PNG's filter types.
const SUB: u8 = 1;
const UP: u8 = 2;
const PAETH: u8 = 4;

pub struct PngPacker<'a> {
    layout: Packing<'a>,
    /// The Adler-32 checksum and the length of each strip's filtered bytes, keyed by the strip's first row.
    checksums: Mutex<BTreeMap<usize, (u32, u64)>>,
}

impl<'a> PngPacker<'a> {
    pub fn new(layout: Packing<'a>) -> Self {
        Self { layout, checksums: Mutex::default() }
    }
}

/// The Paeth predictor: returns whichever of the three neighbours is closest to `left + above - corner`.
#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let across = i16::from(above) - i16::from(corner);
    let down = i16::from(left) - i16::from(corner);
    let [to_left, to_above, to_corner] = [across.abs(), down.abs(), (across + down).abs()];
    let other = if to_above <= to_corner { above } else { corner };
    if to_left <= to_above.min(to_corner) { left } else { other }
}

/// Writes a row's prediction residuals to `to`, and returns the sum of their magnitudes. `pixel_bytes` is the distance
/// to the left neighbour.
#[inline(always)]
fn residuals(row: &[u8], above: &[u8], pixel_bytes: usize, to: &mut [u8], predict: impl Fn(u8, u8, u8) -> u8) -> u32 {
    for at in 0..pixel_bytes {
        to[at] = row[at].wrapping_sub(predict(0, above[at], 0));
    }
    let neighbours = row.iter().zip(&above[pixel_bytes..]).zip(above);
    for ((to, own), ((left, above), corner)) in to[pixel_bytes..].iter_mut().zip(&row[pixel_bytes..]).zip(neighbours) {
        *to = own.wrapping_sub(predict(*left, *above, *corner));
    }
    to.iter().fold(0u32, |sum, residual| sum.wrapping_add((*residual as i8).unsigned_abs().into()))
}

/// Applies to each row the PNG filter with the smallest residuals, and prefixes the row with the filter's type. The
/// first row uses Sub, because the row above it is in another strip.
#[inline(always)]
fn filtered(pixels: &[u8], row_bytes: usize, pixel_bytes: usize) -> Vec<u8> {
    let mut rows = Vec::with_capacity(pixels.len() + pixels.len() / row_bytes);
    let [mut by_left, mut by_above, mut by_plane] = [(); 3].map(|()| vec![0; row_bytes]);
    let mut above = None;
    for row in pixels.chunks_exact(row_bytes) {
        let mut best = (residuals(row, row, pixel_bytes, &mut by_left, |left, _, _| left), SUB, &by_left);
        if let Some(above) = above.replace(row) {
            let up = (residuals(row, above, pixel_bytes, &mut by_above, |_, above, _| above), UP, &by_above);
            let plane = (residuals(row, above, pixel_bytes, &mut by_plane, paeth), PAETH, &by_plane);
            best = best.min(up).min(plane);
        }
        rows.push(best.1);
        rows.extend_from_slice(best.2);
    }
    rows
}

fn deflated(bytes: &[u8], config: DeflateConfig, flush: DeflateFlush) -> Result<Vec<u8>> {
    let mut deflate = Deflate::new_with_config(config);
    // The extra bytes leave room for the marker of a sync flush.
    let mut packed = vec![0; zlib_rs::compress_bound(bytes.len()) + 16];
    deflate.compress(bytes, &mut packed, flush).map_err(|error| failure!(Panicked, "{}", error.as_str()))?;
    packed.truncate(deflate.total_out() as usize);
    Ok(packed)
}

impl Packer for PngPacker<'_> {
    fn start(&self) -> Result<Vec<u8>> {
        let Packing { header, count, kind, icc_profile, .. } = self.layout;
        let sides = header.size.map(|side| (side as u32).to_be_bytes());
        let colour_type = [0, 4, 2, 6][count - 1];
        let mut file = SIGNATURE.to_vec();
        file.extend(chunk(b"IHDR", &[sides.as_flattened(), &[kind.bits() as u8, colour_type, 0, 0, 0]].concat()));
        if let Some(profile) = icc_profile {
            let packed = deflated(profile, DeflateConfig::default(), DeflateFlush::Finish)?;
            file.extend(chunk(b"iCCP", &[b"ICC profile\0\0", &packed[..]].concat()));
        }
        file.extend(header.exif.iter().flat_map(|exif| chunk(b"eXIf", exif)));
        file.extend(metadata_chunks(header));
        file.extend(chunk(b"IDAT", &ZLIB_HEADER));
        Ok(file)
    }

    fn pack(&self, first: usize, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
        if self.layout.kind == Kind::U16 {
            swap_unless_native(&mut pixels, true);
        }
        let rows = Arch::new().dispatch(
            #[inline(always)]
            || filtered(&pixels, self.layout.row_bytes(), self.layout.pixel_bytes()),
        );
        let checksum = (adler32(1, &rows), rows.len() as u64);
        self.checksums.lock().unwrap_or_else(PoisonError::into_inner).insert(first, checksum);
        // Use run-length matching only, since a wider search finds nothing more in a photograph. Negative `window_bits`
        // omits the zlib header.
        let config = DeflateConfig { level: 1, strategy: Strategy::Rle, window_bits: -15, ..DeflateConfig::default() };
        Ok(chunk(b"IDAT", &deflated(&rows, config, DeflateFlush::SyncFlush)?))
    }

    fn end(&self) -> Result<Vec<u8>> {
        let checksums = self.checksums.lock().unwrap_or_else(PoisonError::into_inner);
        let checksum = checksums.values().fold(1, |all, (own, length)| adler32_combine(all, *own, *length));
        Ok([chunk(b"IDAT", &[&LAST_BLOCK[..], &checksum.to_be_bytes()].concat()), chunk(b"IEND", &[])].concat())
    }
}
