//! Writes a JPEG with a restart marker after each row of blocks, so that strips can be encoded independently.

use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress_with_metadata};

use super::jpeg::{END, START_OF_SCAN, add_metadata};
use super::packing::{Packer, Packing};
use crate::engine::{Result, ensure, failure};
use crate::files::source::unsigned;

/// The quality on libjpeg's scale, as documented in `docs/rasters.md`.
const QUALITY: u8 = 95;
/// The side of a DCT block. Chroma is not subsampled, so this is also the height of an MCU.
const BLOCK: usize = 8;
/// The largest width or height that libjpeg accepts.
const LONGEST_SIDE: usize = 65_500;
/// The most EXIF bytes that fit in one segment: 65,535 minus 2 for its length and 6 for its identifier.
const LONGEST_EXIF: usize = 65_527;
const FRAME: u8 = 0xc0;
const FIRST_RESTART: u8 = 0xd0;
const RESTART_INTERVAL: u8 = 0xdd;

pub struct JpegPacker<'a>(Packing<'a>);

/// Returns the byte range of the segment with this marker. `file` must come from the encoder, since nothing is checked.
fn segment(file: &[u8], marker: u8) -> std::ops::Range<usize> {
    let mut at = 2;
    loop {
        let end = at + 2 + unsigned(&file[at + 2..at + 4], true) as usize;
        if file[at + 1] == marker {
            return at..end;
        }
        at = end;
    }
}

impl<'a> JpegPacker<'a> {
    pub fn new(layout: Packing<'a>) -> Result<Self> {
        ensure!(
            layout.header.size.iter().all(|side| *side <= LONGEST_SIDE),
            Unsupported,
            "a JPEG's side is {LONGEST_SIDE} pixels at most; write a PNG or TIFF"
        );
        ensure!(
            layout.header.exif.as_ref().is_none_or(|exif| exif.len() <= LONGEST_EXIF),
            Unsupported,
            "the input has more EXIF data than a JPEG can hold; write a PNG"
        );
        Ok(Self(layout))
    }

    /// Encodes these rows as a complete JPEG file.
    fn encode(&self, pixels: &[u8], icc_profile: Option<&[u8]>, exif: Option<&[u8]>) -> Result<Vec<u8>> {
        let format = if self.0.count == 1 { PixelFormat::Grayscale } else { PixelFormat::Rgb };
        let [width, height] = [self.0.header.size[0], pixels.len() / self.0.row_bytes()];
        compress_with_metadata(pixels, width, height, format, QUALITY, Subsampling::S444, icc_profile, exif)
            .map_err(|error| failure!(Unsupported, "{error}; write a TIFF instead"))
    }
}

impl Packer for JpegPacker<'_> {
    /// Encodes one blank row to get the headers, and patches in the height and the restart interval. The encoder uses
    /// the standard tables, so the same headers are valid for every row.
    fn start(&self) -> Result<Vec<u8>> {
        let Packing { header, icc_profile, .. } = self.0;
        let [width, height] = header.size;
        let mut file = self.encode(&vec![0; self.0.row_bytes()], icc_profile, header.exif.as_deref())?;
        let frame = segment(&file, FRAME).start;
        file[frame + 5..][..2].copy_from_slice(&(height as u16).to_be_bytes());
        let scan = segment(&file, START_OF_SCAN);
        file.truncate(scan.end);
        let [high, low] = (width.div_ceil(BLOCK) as u16).to_be_bytes();
        file.splice(scan.start..scan.start, [0xff, RESTART_INTERVAL, 0, 4, high, low]);
        add_metadata(&mut file, header);
        Ok(file)
    }

    fn pack(&self, first: usize, pixels: Vec<u8>) -> Result<Vec<u8>> {
        let mut packed = Vec::new();
        for (index, rows) in (first / BLOCK..).zip(pixels.chunks(BLOCK * self.0.row_bytes())) {
            if index > 0 {
                packed.extend([0xff, FIRST_RESTART + ((index - 1) % 8) as u8]);
            }
            let file = self.encode(rows, None, None)?;
            packed.extend_from_slice(&file[segment(&file, START_OF_SCAN).end..file.len() - 2]);
        }
        Ok(packed)
    }

    fn end(&self) -> Result<Vec<u8>> {
        Ok(vec![0xff, END])
    }
}
