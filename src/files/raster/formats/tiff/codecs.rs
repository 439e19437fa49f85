//! Decompresses one TIFF strip or tile.

use std::io::{Cursor, Read};
use std::num::NonZeroU32;

use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::directory::Directory;
use super::fax::{self, Coding};
use super::tags::{COMPRESSION, DEFLATE, JPEG, JPEG_TABLES, PHOTOMETRIC, T4_OPTIONS, UNCOMPRESSED, YCBCR};
use crate::engine::{Result, failure};

#[derive(Clone, PartialEq)]
pub enum Codec {
    None,
    Fax(Coding),
    Lzw,
    Jpeg { tables: Vec<u8>, is_ycbcr: bool },
    Deflate,
    PackBits,
    Zstd,
}

/// The values of the Compression tag that are known but cannot be read, with their names.
const UNSUPPORTED: [(u64, &str); 8] = [
    (6, "old JPEG"),
    (32809, "ThunderScan"),
    (34676, "SGI Log"),
    (34712, "JPEG 2000"),
    (34887, "LERC"),
    (34925, "LZMA"),
    (50001, "WebP"),
    (50002, "JPEG XL"),
];

impl Codec {
    pub fn of(directory: &Directory) -> Result<Self> {
        Ok(match directory.number(COMPRESSION).unwrap_or(UNCOMPRESSED) {
            UNCOMPRESSED => Self::None,
            2 => Self::Fax(Coding::Runs),
            3 => Self::Fax(Coding::Group3 { allows_2d: directory.number(T4_OPTIONS).unwrap_or(0) & 1 == 1 }),
            4 => Self::Fax(Coding::Group4),
            5 => Self::Lzw,
            JPEG => Self::Jpeg {
                tables: directory.entries.get(&JPEG_TABLES).map_or(Vec::new(), |entry| entry.bytes.clone()),
                is_ycbcr: directory.number(PHOTOMETRIC) == Some(YCBCR),
            },
            DEFLATE | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            50000 | 34926 => Self::Zstd,
            code => {
                let name = UNSUPPORTED.iter().find(|(known, _)| *known == code).map_or("unknown", |(_, name)| name);
                return Err(failure!(
                    Unsupported,
                    "this TIFF's Compression is {code} ({name}), which cannot be read; \
                     convert it with `gdal_translate -co COMPRESS=DEFLATE FILE out.tif`"
                ));
            }
        })
    }

    /// Returns the highest compression ratio of the codec, for detecting a header that claims too many pixels. A fax
    /// row takes at least one bit, a 12-bit LZW code gives at most 4096 bytes, and two bytes of PackBits at most 128.
    /// Four bytes of ZSTD give at most a block of 128 KiB. Deflate's limit is 1032, which is also used for JPEG.
    pub fn best_ratio(&self, row_bytes: usize) -> u64 {
        match self {
            Self::None => 1,
            Self::Fax(_) => 8 * row_bytes as u64,
            Self::Lzw => 2731,
            Self::Jpeg { .. } | Self::Deflate => 1032,
            Self::PackBits => 64,
            Self::Zstd => 1 << 15,
        }
    }

    /// Decompresses a chunk of `size` pixels, which should give `length` bytes. Returns `None` if the data is damaged
    /// or truncated.
    pub fn unpack(&self, packed: Vec<u8>, size: [usize; 2], length: usize) -> Option<Vec<u8>> {
        let filled = |reader: &mut dyn Read| {
            let mut bytes = vec![0; length];
            reader.read_exact(&mut bytes).ok().map(|()| bytes)
        };
        let bytes = match self {
            Self::None => packed,
            Self::Fax(coding) => fax::decode(&packed, *coding, size)?,
            Self::Lzw => lzw(&packed, length)?,
            Self::Jpeg { tables, is_ycbcr } => jpeg(&packed, tables, *is_ycbcr, size, length)?,
            Self::Deflate => filled(&mut flate2::bufread::ZlibDecoder::new(&packed[..]))?,
            Self::PackBits => pack_bits(&packed, length)?,
            Self::Zstd => filled(&mut ruzstd::decoding::StreamingDecoder::new(&packed[..]).ok()?)?,
        };
        (bytes.len() >= length).then_some(bytes)
    }
}

fn lzw(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    // Before TIFF 6, codes were packed starting from the lowest bit. The first code, which is always Clear, reveals the
    // order.
    let is_old = matches!(packed, [0, second, ..] if second & 1 == 1);
    let configuration = if is_old {
        Configuration::new(BitOrder::Lsb, 8)
    } else {
        Configuration::with_tiff_size_switch(BitOrder::Msb, 8)
    };
    let mut decoder = configuration.build();
    let mut bytes = vec![0; length];
    let mut done = 0;
    while done < length {
        let step = decoder.decode_bytes(packed, &mut bytes[done..]);
        packed = &packed[step.consumed_in..];
        done += step.consumed_out;
        if done < length && !matches!(step.status, Ok(LzwStatus::Ok)) {
            return None;
        }
    }
    Some(bytes)
}

fn pack_bits(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() < length {
        let (count, rest) = packed.split_first()?;
        let (taken, repeats) = match usize::from(*count) {
            count @ ..128 => (count + 1, 1),
            128 => (0, 0),
            count => (1, 257 - count),
        };
        let (run, rest) = rest.split_at_checked(taken)?;
        bytes.extend(run.repeat(repeats));
        packed = rest;
    }
    Some(bytes)
}

/// Decodes a JPEG chunk. YCbCr is converted to RGB, and any other components are returned unchanged, however many there
/// are.
fn jpeg(packed: &[u8], tables: &[u8], is_ycbcr: bool, [width, height]: [usize; 2], length: usize) -> Option<Vec<u8>> {
    let stream =
        if tables.len() > 4 { [&tables[..tables.len() - 2], packed.get(2..)?].concat() } else { packed.to_vec() };
    // Do not limit the height, because the last strip may be encoded as tall as the others.
    let options = DecoderOptions::default().set_max_width(width).set_max_height(u16::MAX.into());
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(stream), options);
    decoder.decode_headers().ok()?;
    let info = decoder.info()?;
    let components = usize::from(info.components);
    let fits = usize::from(info.width) == width && width * height * components == length;
    // Bound the height by the data instead: a frame with over 1024 pixels per byte is taken to be damaged.
    if !fits || width * usize::from(info.height) > 1024 * packed.len() {
        return None;
    }
    let colours = match components {
        3 if is_ycbcr => ColorSpace::RGB,
        // The decoder would guess from the headers that two components are YCbCr.
        2 => ColorSpace::MultiBand(NonZeroU32::new(2)?),
        _ => decoder.input_colorspace().filter(|colours| colours.num_components() == components)?,
    };
    decoder.set_options(options.jpeg_set_out_colorspace(colours));
    decoder.decode().ok()
}
