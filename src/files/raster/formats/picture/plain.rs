//! Writes PNM, BMP and WebP. The encoders of the last two need the whole picture at once.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use image::codecs::{bmp::BmpEncoder, webp::WebPEncoder};
use image::{ExtendedColorType, ImageEncoder, ImageFormat};

use super::packing::{Packer, Packing};
use super::reader::BMP_RESOLUTION;
use crate::engine::run::pixels::swap_unless_native;
use crate::engine::{Result, failure};
use crate::files::raster::Kind;

pub struct PnmPacker<'a>(pub Packing<'a>);

impl Packer for PnmPacker<'_> {
    fn start(&self) -> Result<Vec<u8>> {
        let Packing { header, count, top, .. } = self.0;
        let [width, height] = header.size;
        Ok(format!("P{}\n{width} {height}\n{top}\n", 5 + count / 3).into_bytes())
    }

    fn pack(&self, _: usize, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
        if self.0.kind == Kind::U16 {
            swap_unless_native(&mut pixels, true);
        }
        Ok(pixels)
    }

    fn end(&self) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }
}

/// Collects all the strips, and encodes them together at the end.
pub struct WholePacker<'a> {
    layout: Packing<'a>,
    format: ImageFormat,
    /// The strips received so far, keyed by their first rows.
    strips: Mutex<BTreeMap<usize, Vec<u8>>>,
}

impl<'a> WholePacker<'a> {
    pub fn new(layout: Packing<'a>, format: ImageFormat) -> Self {
        Self { layout, format, strips: Mutex::default() }
    }

    fn encode(&self, mut encoder: impl ImageEncoder) -> Result<()> {
        use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
        let Packing { header, count, icc_profile, .. } = self.layout;
        // A format that cannot store this metadata returns an error. Ignore it, because `Format::losses` reports the
        // loss.
        if let Some(profile) = icc_profile {
            let _ = encoder.set_icc_profile(profile.into());
        }
        if let Some(exif) = header.exif.clone() {
            let _ = encoder.set_exif_metadata(exif);
        }
        let strips = std::mem::take(&mut *self.strips.lock().unwrap_or_else(PoisonError::into_inner));
        let mut pixels = strips.into_values().collect::<Vec<_>>().concat();
        let mut colour_type = [L8, La8, Rgb8, Rgba8][count - 1];
        // BMP supports alpha only with RGB, not with grey.
        if colour_type == La8 && self.format == ImageFormat::Bmp {
            pixels = pixels.as_chunks().0.iter().flat_map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect();
            colour_type = Rgba8;
        }
        let [width, height] = header.size.map(|side| side as u32);
        encoder
            .write_image(&pixels, width, height, colour_type)
            .map_err(|error| failure!(Unsupported, "{error}; write a TIFF instead"))
    }
}

impl Packer for WholePacker<'_> {
    fn start(&self) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    fn pack(&self, first: usize, pixels: Vec<u8>) -> Result<Vec<u8>> {
        self.strips.lock().unwrap_or_else(PoisonError::into_inner).insert(first, pixels);
        Ok(Vec::new())
    }

    fn end(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        if self.format == ImageFormat::WebP {
            return self.encode(WebPEncoder::new_lossless(&mut file)).map(|()| file);
        }
        self.encode(BmpEncoder::new(&mut file))?;
        let per_inch = self.layout.header.resolution.unwrap_or_default();
        let per_metre = per_inch.map(|per_inch| ((per_inch / 0.0254).round() as u32).to_le_bytes());
        file[BMP_RESOLUTION..][..8].copy_from_slice(per_metre.as_flattened());
        Ok(file)
    }
}
