//! Writes a JPEG with a restart after each row of blocks, so that those can be coded apart.

use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress_with_metadata};

use super::jpeg::{END, START_OF_SCAN, add_metadata};
use super::packing::{Packer, Packing};
use crate::engine::{Result, ensure, failure};
use crate::files::source::unsigned;

const QUALITY: u8 = 95;
/// The side of a block. Colour keeps its full resolution.
const BLOCK: usize = 8;
/// That of the usual decoder.
const LONGEST_SIDE: usize = 65_500;
/// What one segment holds after its name.
const LONGEST_EXIF: usize = 65_527;
const FRAME: u8 = 0xc0;
const FIRST_RESTART: u8 = 0xd0;
const RESTART_INTERVAL: u8 = 0xdd;

pub struct JpegPacker<'a>(Packing<'a>);

/// Where the segment with this marker lies, in a file that the encoder has made.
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

    /// A whole file of these rows.
    fn coded(&self, pixels: &[u8], icc_profile: Option<&[u8]>, exif: Option<&[u8]>) -> Result<Vec<u8>> {
        let format = if self.0.count == 1 { PixelFormat::Grayscale } else { PixelFormat::Rgb };
        let [width, height] = [self.0.header.size[0], pixels.len() / self.0.row_bytes()];
        compress_with_metadata(pixels, width, height, format, QUALITY, Subsampling::S444, icc_profile, exif)
            .map_err(|error| failure!(Unsupported, "{error}; write a TIFF instead"))
    }
}

impl Packer for JpegPacker<'_> {
    /// The tables are the standard ones, so those of any one row serve for all.
    fn start(&self) -> Result<Vec<u8>> {
        let Packing { header, icc_profile, .. } = self.0;
        let [width, height] = header.size;
        let mut file = self.coded(&vec![0; self.0.row_bytes()], icc_profile, header.exif.as_deref())?;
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
            let file = self.coded(rows, None, None)?;
            packed.extend_from_slice(&file[segment(&file, START_OF_SCAN).end..file.len() - 2]);
        }
        Ok(packed)
    }

    fn end(&self) -> Result<Vec<u8>> {
        Ok(vec![0xff, END])
    }
}
