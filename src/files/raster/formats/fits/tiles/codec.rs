//! Decompresses one tile, and restores its floats if they were quantised.

use std::io::Read;

use flate2::read::{GzDecoder, ZlibDecoder};
use ricecomp::read::RCDecoder;

use super::dither;
use super::table::{Table, values};
use crate::engine::{Result, failure};
use crate::files::gzip;
use crate::files::raster::Kind;
use crate::files::raster::formats::fits::cards::Cards;

/// With SUBTRACTIVE_DITHER_2, this reserved integer means exactly zero.
const ZERO: f64 = -2_147_483_646.0;
/// The standard's default for BLOCKSIZE, the number of pixels in a block of Rice codes.
const DEFAULT_BLOCK: usize = 32;
/// A generous cap on BLOCKSIZE, in case the header is damaged.
const MAX_BLOCK: usize = 1 << 16;
/// The standard's default for BYTEPIX, the number of bytes per pixel before Rice coding.
const DEFAULT_BYTES: usize = 4;

enum Compression {
    None,
    Gzip,
    /// Gzip after a byte shuffle: the first bytes of all samples come first, then the second bytes, and so on.
    ShuffledGzip,
    Rice {
        block: usize,
        bytes: usize,
    },
}

#[derive(PartialEq)]
enum Quantising {
    None,
    Rounded,
    Dithered { seed: usize, keeps_zero: bool },
}

/// The compression and quantisation settings of an image, from its header.
pub struct Codec {
    compression: Compression,
    quantising: Quantising,
    holds_floats: bool,
    /// ZSCALE, ZZERO and ZBLANK from the header. Each applies to every tile, unless the table has a column of that
    /// name.
    scale: Option<f64>,
    zero: Option<f64>,
    blank: Option<f64>,
}

/// Decompresses `bytes`, or returns `None` if they are damaged or expand to more than `max_bytes`. Some writers use a
/// zlib wrapper instead of gzip's, so both are accepted.
fn gunzipped(bytes: &[u8], max_bytes: usize) -> Option<Vec<u8>> {
    let decoder: Box<dyn Read> =
        if gzip::is_in(bytes) { Box::new(GzDecoder::new(bytes)) } else { Box::new(ZlibDecoder::new(bytes)) };
    let mut plain = Vec::new();
    decoder.take(max_bytes as u64 + 1).read_to_end(&mut plain).ok().filter(|length| *length <= max_bytes).map(|_| plain)
}

/// Decodes `count` big-endian samples. Their type is inferred from the number of bytes per sample.
fn plain_values(bytes: &[u8], count: usize, are_floats: bool) -> Option<Vec<f64>> {
    let kind = match (bytes.len() / count, are_floats) {
        (1, false) => Kind::U8,
        (size @ (2 | 4 | 8), false) => Kind::Signed(8 * size as u8),
        (4, true) => Kind::F32,
        (8, true) => Kind::F64,
        _ => return None,
    };
    bytes.len().is_multiple_of(count).then(|| values(bytes, kind))
}

fn rice_values(packed: &[u8], count: usize, block: usize, bytes: usize) -> Option<Vec<f64>> {
    let mut decoder = RCDecoder::new();
    decoder.set_log_fn(|_| ());
    macro_rules! decoded {
        ($method:ident, $unsigned:ty, $stored:ty) => {{
            let mut samples: Vec<$unsigned> = vec![0; count];
            decoder.$method(packed, count, block, &mut samples).ok()?;
            Some(samples.into_iter().map(|sample| f64::from(sample as $stored)).collect())
        }};
    }
    match bytes {
        1 => decoded!(decode_byte, u8, u8),
        2 => decoded!(decode_short, u16, i16),
        4 => decoded!(decode, u32, i32),
        _ => None,
    }
}

impl Codec {
    pub fn of(cards: &Cards) -> Result<Self> {
        let parameter = |name: &str| {
            let number = (1..10).find(|number| cards.text(&format!("ZNAME{number}")) == Some(name))?;
            cards.count(&format!("ZVAL{number}")).ok()
        };
        let compression = match cards.text("ZCMPTYPE").unwrap_or_default() {
            "NOCOMPRESS" => Compression::None,
            "GZIP_1" => Compression::Gzip,
            "GZIP_2" => Compression::ShuffledGzip,
            "RICE_1" | "RICE_ONE" => Compression::Rice {
                block: parameter("BLOCKSIZE").unwrap_or(DEFAULT_BLOCK).clamp(1, MAX_BLOCK),
                bytes: parameter("BYTEPIX").unwrap_or(DEFAULT_BYTES),
            },
            other => {
                return Err(failure!(
                    Unsupported,
                    "this FITS image is compressed by `{other}`; unpack it with `funpack FILE`"
                ));
            }
        };
        let seed = cards.count("ZDITHER0").unwrap_or(1);
        let quantising = match cards.text("ZQUANTIZ").unwrap_or("NO_DITHER") {
            "NONE" => Quantising::None,
            "NO_DITHER" => Quantising::Rounded,
            "SUBTRACTIVE_DITHER_1" => Quantising::Dithered { seed, keeps_zero: false },
            "SUBTRACTIVE_DITHER_2" => Quantising::Dithered { seed, keeps_zero: true },
            other => {
                return Err(failure!(
                    Unsupported,
                    "this FITS image is quantised by `{other}`; unpack it with `funpack FILE`"
                ));
            }
        };
        let [scale, zero, blank] = ["ZSCALE", "ZZERO", "ZBLANK"].map(|name| cards.number(name));
        let holds_floats = cards.number("ZBITPIX").is_some_and(|bits| bits < 0.0);
        Ok(Self { compression, quantising, holds_floats, scale, zero, blank })
    }

    /// Returns the `count` values of the tile in this `row` of the table, with NaN for blank pixels.
    pub fn unpack(&self, table: &Table, row: usize, count: usize) -> Result<Vec<f64>> {
        let values = if let Some((packed, _)) = table.array("COMPRESSED_DATA", row)? {
            let is_quantised = self.holds_floats && self.quantising != Quantising::None;
            let scale = table.number("ZSCALE", row)?.or(self.scale).filter(|_| is_quantised);
            let zero = table.number("ZZERO", row)?.or(self.zero).unwrap_or(0.0);
            let are_floats = self.holds_floats && scale.is_none();
            let blank = table.number("ZBLANK", row)?.or(self.blank).filter(|_| !are_floats);
            self.decompressed(&packed, count, are_floats).map(|mut values| {
                values.iter_mut().filter(|value| Some(**value) == blank).for_each(|value| *value = f64::NAN);
                if let Some(scale) = scale {
                    self.restore_floats(&mut values, row, scale, zero);
                }
                values
            })
        } else if let Some((packed, _)) = table.array("GZIP_COMPRESSED_DATA", row)? {
            // This column is used for a tile that could not be quantised, such as a constant one.
            gunzipped(&packed, 8 * count).and_then(|bytes| plain_values(&bytes, count, self.holds_floats))
        } else {
            table.array("UNCOMPRESSED_DATA", row)?.map(|(bytes, kind)| values(&bytes, kind))
        };
        let values = values.filter(|values| values.len() == count);
        values.ok_or_else(|| failure!(Malformed, "the FITS image's tile {} is damaged or cut short", row + 1))
    }

    fn decompressed(&self, packed: &[u8], count: usize, are_floats: bool) -> Option<Vec<f64>> {
        let bytes = match self.compression {
            Compression::Rice { block, bytes } => {
                return rice_values(packed, count, block, bytes).filter(|_| !are_floats);
            }
            Compression::None => packed.to_vec(),
            Compression::Gzip => gunzipped(packed, 8 * count)?,
            Compression::ShuffledGzip => {
                let shuffled = gunzipped(packed, 8 * count)?;
                let size = shuffled.len() / count;
                (0..size * count).map(|at| shuffled[at % size * count + at / size]).collect()
            }
        };
        plain_values(&bytes, count, are_floats)
    }

    /// Converts quantised integers back to floats, and subtracts any dither.
    fn restore_floats(&self, values: &mut [f64], row: usize, scale: f64, zero: f64) {
        let Quantising::Dithered { seed, keeps_zero } = self.quantising else {
            return values.iter_mut().for_each(|value| *value = *value * scale + zero);
        };
        for (value, added) in values.iter_mut().zip(dither::of_tile(row, seed)) {
            *value = if keeps_zero && *value == ZERO { 0.0 } else { (*value - added + 0.5) * scale + zero };
        }
    }
}
