//! Writes a picture, directly from integer pixels if the input has them, and otherwise from floats.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use image::ImageFormat;
use ndarray::Array2;

use super::jpeg_strips::JpegPacker;
use super::packing::{Packer, Packing};
use super::plain::{PnmPacker, WholePacker};
use super::png;
use super::png_strips::PngPacker;
use crate::engine::raster::{Channels, Ink, Raster};
use crate::engine::run::STRIP_ROWS;
use crate::engine::run::pixels::PixelSink;
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::formats::output::{Output, WriteAndSeek};
use crate::files::raster::{Header, Kind};

/// The height of the strips in which a picture is converted from floats and encoded. It is an empirical choice: taller
/// strips have less overhead, and shorter ones share out better between threads.
const FLOAT_STRIP_ROWS: usize = 8 * STRIP_ROWS;
/// Floats within this range are taken to be a picture from 0 to 1. The margins are a heuristic allowance for ringing.
const UNIT_RANGE: [f64; 2] = [-1.0, 2.0];
/// Floats that exceed this are written in 16 bits, if the format allows. It is a heuristic: 255 plus room for ringing.
const MAX_FOR_8_BITS: f64 = 400.0;

/// Converts a raster to the grey or RGB in which it is displayed. Any alpha channel is kept if `keep_alpha` is set.
fn to_grey_or_rgb(raster: &Raster, keep_alpha: bool) -> Raster {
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

fn supports_16_bits(format: ImageFormat) -> bool {
    matches!(format, ImageFormat::Png | ImageFormat::Pnm)
}

fn supports_alpha(format: ImageFormat) -> bool {
    matches!(format, ImageFormat::Png | ImageFormat::Bmp | ImageFormat::WebP)
}

/// Chooses the bit depth of the output, and the gain that maps the raster's white to the file's.
fn storage(header: &Header, raster: &Raster, format: ImageFormat, encoder: &mut Encoder) -> Result<Storage> {
    let allows_16_bits = supports_16_bits(format);
    let is_float = header.unpacked_kind().range().is_none();
    let [least, greatest] = if is_float { raster.range().map(|end| end + encoder.asked.offset) } else { [0.0; 2] };
    let needs_16_bits = if is_float { greatest > MAX_FOR_8_BITS } else { header.kind.bits() > 8 };
    let kind = encoder.asked.kind.unwrap_or(if allows_16_bits && needs_16_bits { Kind::U16 } else { Kind::U8 });
    ensure!(
        kind == Kind::U8 || (allows_16_bits && kind == Kind::U16),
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
        // If the input has too few or too many bits for the format, scale it so that the picture looks the same.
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
    if let Some(note) = png::note_on_resampling(output.header).filter(|_| format == ImageFormat::Png) {
        output.encoder.note(note);
    }
    if let Some(clipped) = from_pixels(output, format)? {
        output.encoder.record_pixels(clipped);
        return Ok(());
    }
    let Output { file, header, pages, encoder, .. } = output;
    pages.produce(&mut |_, raster| from_floats(*file, header, raster, format, encoder))
}

/// Encodes and writes the strips that `produce` supplies. If it supplies none, nothing is written.
fn write_strips<T>(
    file: &mut dyn WriteAndSeek,
    layout: Packing,
    format: ImageFormat,
    produce: impl FnOnce(&mut PixelSink) -> Result<T>,
) -> Result<T> {
    let packer: Box<dyn Packer> = match format {
        ImageFormat::Png => Box::new(PngPacker::new(layout)),
        ImageFormat::Jpeg => Box::new(JpegPacker::new(layout)?),
        ImageFormat::Pnm => Box::new(PnmPacker(layout)),
        _ => Box::new(WholePacker::new(layout, format)),
    };
    let mut has_started = false;
    let produced = produce(&mut PixelSink {
        pack: &|first, pixels| Ok(vec![packer.pack(first, pixels)?]),
        put: &mut |_, pieces| {
            if !std::mem::replace(&mut has_started, true) {
                file.write_all(&packer.start()?)?;
            }
            Ok(pieces.iter().try_for_each(|piece| file.write_all(piece))?)
        },
    })?;
    if has_started {
        file.write_all(&packer.end()?)?;
    }
    Ok(produced)
}

/// Writes the picture without going through floats, and returns the number of clipped samples. Returns `None`, and
/// writes nothing, if that is not possible.
fn from_pixels(output: &mut Output, format: ImageFormat) -> Result<Option<u64>> {
    let Header { count, kind, channels, ref icc_profile, .. } = *output.header;
    let [_, top] = kind.range().unwrap_or_default();
    let channels_fit =
        if channels.alpha { supports_alpha(format) && [2, 4].contains(&count) } else { [1, 3].contains(&count) };
    let tones_fit =
        channels.ink == Ink::Light && channels.white == Some(top) && (kind == Kind::U8 || supports_16_bits(format));
    if !(channels_fit && tones_fit && output.encoder.asked.keeps_the_pixels_of(output.header)) {
        return Ok(None);
    }
    let layout = Packing { header: output.header, count, kind, top, icc_profile: icc_profile.as_deref() };
    write_strips(output.file, layout, format, |sink| output.pages.produce_pixels(output.encoder.asked.offset, sink))
}

fn from_floats(
    file: &mut dyn WriteAndSeek,
    header: &Header,
    raster: &Raster,
    format: ImageFormat,
    encoder: &mut Encoder,
) -> Result<()> {
    ensure!(
        raster.size() == header.size,
        Unsupported,
        "this format cannot be written in strips; write a TIFF or .npy file"
    );
    let ink = raster.channels.ink;
    let supports_alpha = supports_alpha(format);
    let max_channels = if ink == Ink::Cmyk { 5 } else { 4 };
    ensure!(
        raster.count() <= max_channels && header.opacity_band.is_none(),
        Unsupported,
        "a picture cannot hold these {} channels; write a TIFF or .npy file",
        raster.count()
    );
    if raster.channels.alpha && !supports_alpha {
        encoder.warn("this format has no transparency, so it was dropped; write a PNG or TIFF to keep it");
    }
    if matches!(ink, Ink::Cmyk | Ink::Lab) {
        encoder.note("its colours were converted to red, green and blue, with no colour profile");
    }
    let converted = (ink != Ink::Light || (raster.channels.alpha && !supports_alpha))
        .then(|| to_grey_or_rgb(raster, supports_alpha));
    let raster = converted.as_ref().unwrap_or(raster);
    ensure!(
        raster.count() % 2 == 1 || supports_alpha,
        Unsupported,
        "this format cannot hold {} channels; write a PNG or TIFF",
        raster.count()
    );
    if raster.count() % 2 == 0 && !raster.channels.alpha {
        encoder.note("its last channel became the picture's opacity");
    }
    let storage = storage(header, raster, format, encoder)?;
    let mapping = encoder.mapping(raster, &storage);
    let [_, top] = storage.range.unwrap_or_default();
    let icc_profile = header.icc_profile.as_deref().filter(|_| ink == Ink::Light);
    let layout = Packing { header, count: raster.count(), kind: storage.kind, top, icc_profile };
    let height = header.size[1];
    let strips: Vec<_> = (0..height).step_by(FLOAT_STRIP_ROWS).map(|y| y..height.min(y + FLOAT_STRIP_ROWS)).collect();
    let clipped = AtomicU64::new(0);
    let asked = encoder.asked;
    let pixels_of = |rows: &Range<usize>| {
        let mut own = Encoder::new(asked);
        let mut values = Vec::new();
        let mut pixels = Vec::new();
        for y in rows.clone() {
            own.row(raster, y, &mapping, &mut values);
            storage.kind.encode(&values, cfg!(target_endian = "big"), &mut pixels);
        }
        clipped.fetch_add(own.written.clipped, Relaxed);
        Ok(pixels)
    };
    write_strips(file, layout, format, |sink| sink.fill(&strips, rayon::current_num_threads(), pixels_of))?;
    encoder.written.clipped += clipped.into_inner();
    Ok(())
}
