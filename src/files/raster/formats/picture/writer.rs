//! Writes a picture whole.

use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder, webp::WebPEncoder};
use image::{ExtendedColorType, ImageEncoder, ImageFormat};
use ndarray::Array2;

use super::reader::BMP_RESOLUTION;
use super::{jpeg, png};
use crate::engine::raster::{Channels, Ink, Raster};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::formats::output::Output;
use crate::files::raster::{Header, Kind};

const JPEG_QUALITY: u8 = 95;
/// Floats that lie within this are a picture from 0 to 1, with some ringing. Those that pass the last need 16 bits.
const UNIT_RANGE: [f64; 2] = [-1.0, 2.0];
const DEEP_FROM: f64 = 400.0;

/// Grey or red, green and blue, as the picture looks, with opacity if it can be kept.
fn as_light(raster: &Raster, keep_alpha: bool) -> Raster {
    let [width, height] = raster.size();
    let alpha = keep_alpha && raster.channels.alpha;
    let plane =
        |value: &dyn Fn(usize, usize) -> f64| Array2::from_shape_fn((height, width), |(y, x)| value(x, y) as f32);
    let colours = if raster.colours() >= 3 { 3 } else { 1 };
    let mut planes: Vec<_> = (0..colours).map(|channel| plane(&|x, y| raster.colour(x, y)[channel])).collect();
    if alpha {
        planes.push(plane(&|x, y| raster.value(raster.colours(), x, y)));
    }
    Raster::new(planes, Channels { alpha, ink: Ink::Light, ..raster.channels })
}

fn storage(header: &Header, raster: &Raster, format: ImageFormat, encoder: &mut Encoder) -> Result<Storage> {
    let deep = matches!(format, ImageFormat::Png | ImageFormat::Pnm);
    let is_float = header.unpacked_kind().range().is_none();
    let [least, greatest] = if is_float { raster.range().map(|end| end + encoder.asked.offset) } else { [0.0; 2] };
    let needs_depth = if is_float { greatest > DEEP_FROM } else { header.kind.bits() > 8 };
    let kind = encoder.asked.kind.unwrap_or(if deep && needs_depth { Kind::U16 } else { Kind::U8 });
    ensure!(
        kind == Kind::U8 || (deep && kind == Kind::U16),
        Unsupported,
        "this format cannot hold {kind} samples; write a TIFF or .npy file"
    );
    let full = if kind == Kind::U8 { 255.0 } else { 65535.0 };
    let mut storage = Storage::new(kind, header);
    storage.no_data = None;
    storage.opacity_band = None;
    match raster.channels.white {
        Some(white) if format == ImageFormat::Pnm && (white > 255.0) == (kind == Kind::U16) && white <= full => {
            storage.range = Some([0.0, white])
        }
        // A picture stays the same picture where it has too few bits for the format, or too many.
        Some(white) if !is_float && (white < 255.0 || white > full) => storage.gain = full / white,
        _ if is_float && !encoder.asked.rescale && least >= UNIT_RANGE[0] && greatest < UNIT_RANGE[1] => {
            encoder.note(&format!("its floats were scaled, so that 0 is black and 1 is white, at {full}"));
            storage.gain = full;
        }
        _ => {}
    }
    Ok(storage)
}

pub fn write(output: &mut Output, format: ImageFormat) -> Result<()> {
    output.whole(|header, raster, encoder| {
        let ink = raster.channels.ink;
        let holds_alpha = matches!(format, ImageFormat::Png | ImageFormat::Bmp | ImageFormat::WebP);
        let most = if ink == Ink::Cmyk { 5 } else { 4 };
        ensure!(
            raster.count() <= most && header.opacity_band.is_none(),
            Unsupported,
            "a picture cannot hold these {} channels; write a TIFF or .npy file",
            raster.count()
        );
        if raster.channels.alpha && !holds_alpha {
            encoder.warn("this format has no transparency, so it was dropped; write a PNG or TIFF to keep it");
        }
        if matches!(ink, Ink::Cmyk | Ink::Lab) {
            encoder.note("its colours were turned into red, green and blue, with no colour profile");
        }
        let converted =
            (ink != Ink::Light || (raster.channels.alpha && !holds_alpha)).then(|| as_light(raster, holds_alpha));
        let raster = converted.as_ref().unwrap_or(raster);
        ensure!(
            raster.count() % 2 == 1 || holds_alpha,
            Unsupported,
            "this format cannot hold {} channels; write a PNG or TIFF",
            raster.count()
        );
        if raster.count() % 2 == 0 && !raster.channels.alpha {
            encoder.note("its last channel became the picture's opacity");
        }
        encode(header, raster, format, ink == Ink::Light, encoder)
    })
}

/// With the `same_colours`, the input's colour profile still describes them.
fn encode(
    header: &Header,
    raster: &Raster,
    format: ImageFormat,
    same_colours: bool,
    encoder: &mut Encoder,
) -> Result<Vec<u8>> {
    let storage = storage(header, raster, format, encoder)?;
    let mapping = encoder.mapping(raster, &storage);
    let mut samples = Vec::new();
    let mut row = Vec::new();
    let [width, height] = raster.size();
    for y in 0..height {
        encoder.row(raster, y, &mapping, &mut row);
        storage.kind.encode(&row, format == ImageFormat::Pnm || cfg!(target_endian = "big"), &mut samples);
    }
    let pixels = Pixels { samples: &samples, raster, kind: storage.kind, header, same_colours };
    let mut file = Vec::new();
    match format {
        ImageFormat::Png => {
            pixels.encode(PngEncoder::new(&mut file))?;
            png::add_metadata(&mut file, header);
        }
        ImageFormat::Jpeg => {
            pixels.encode(JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY))?;
            jpeg::add_metadata(&mut file, header);
        }
        ImageFormat::WebP => pixels.encode(WebPEncoder::new_lossless(&mut file))?,
        ImageFormat::Bmp => {
            pixels.encode(BmpEncoder::new(&mut file))?;
            let per_metre = header
                .resolution
                .unwrap_or_default()
                .map(|per_inch| ((per_inch / 0.0254).round() as u32).to_le_bytes());
            file[BMP_RESOLUTION..][..8].copy_from_slice(per_metre.as_flattened());
        }
        _ => {
            let [_, top] = storage.range.unwrap_or_default();
            file = [format!("P{}\n{width} {height}\n{top}\n", 5 + raster.count() / 3).as_bytes(), &samples].concat();
        }
    }
    Ok(file)
}

struct Pixels<'a> {
    samples: &'a [u8],
    raster: &'a Raster,
    kind: Kind,
    header: &'a Header,
    same_colours: bool,
}

impl Pixels<'_> {
    fn encode(&self, mut encoder: impl ImageEncoder) -> Result<()> {
        use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
        let colours = if self.kind == Kind::U8 { [L8, La8, Rgb8, Rgba8] } else { [L16, La16, Rgb16, Rgba16] };
        // A format with no place for these refuses them, and the table of formats has the loss noted.
        if let Some(profile) = self.header.icc_profile.clone().filter(|_| self.same_colours) {
            let _ = encoder.set_icc_profile(profile);
        }
        if let Some(exif) = self.header.exif.clone() {
            let _ = encoder.set_exif_metadata(exif);
        }
        let [width, height] = self.raster.size().map(|side| side as u32);
        encoder
            .write_image(self.samples, width, height, colours[self.raster.count() - 1])
            .map_err(|error| failure!(Unsupported, "{error}; write a TIFF instead"))
    }
}
