//! Writes a picture: from pixels where the input has them, and otherwise from floats.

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

/// Of a picture that is written from floats.
const ROWS_TOGETHER: usize = 8 * STRIP_ROWS;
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

fn holds_16_bits(format: ImageFormat) -> bool {
    matches!(format, ImageFormat::Png | ImageFormat::Pnm)
}

fn holds_alpha(format: ImageFormat) -> bool {
    matches!(format, ImageFormat::Png | ImageFormat::Bmp | ImageFormat::WebP)
}

fn storage(header: &Header, raster: &Raster, format: ImageFormat, encoder: &mut Encoder) -> Result<Storage> {
    let deep = holds_16_bits(format);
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
    if let Some(note) = png::note_on_resampling(output.header).filter(|_| format == ImageFormat::Png) {
        output.encoder.note(note);
    }
    if let Some(clipped) = from_pixels(output, format)? {
        output.encoder.written.clipped += clipped;
        return Ok(());
    }
    let Output { file, header, pages, encoder, .. } = output;
    pages.produce(&mut |_, raster| from_floats(*file, header, raster, format, encoder))
}

/// Writes the strips that `produce` hands over, if it hands over any.
fn packed<T>(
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

/// The number of samples that were clipped, or `None` if nothing has been written.
fn from_pixels(output: &mut Output, format: ImageFormat) -> Result<Option<u64>> {
    let Header { count, kind, channels, ref icc_profile, .. } = *output.header;
    let [_, top] = kind.range().unwrap_or_default();
    let has_its_channels =
        if channels.alpha { holds_alpha(format) && [2, 4].contains(&count) } else { [1, 3].contains(&count) };
    let has_its_tones =
        channels.ink == Ink::Light && channels.white == Some(top) && (kind == Kind::U8 || holds_16_bits(format));
    if !(has_its_channels && has_its_tones && output.encoder.asked.keeps_the_pixels_of(output.header)) {
        return Ok(None);
    }
    let layout = Packing { header: output.header, count, kind, top, icc_profile: icc_profile.as_deref() };
    packed(output.file, layout, format, |sink| output.pages.produce_pixels(output.encoder.asked.offset, sink))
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
    let holds_alpha = holds_alpha(format);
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
    let storage = storage(header, raster, format, encoder)?;
    let mapping = encoder.mapping(raster, &storage);
    let [_, top] = storage.range.unwrap_or_default();
    let icc_profile = header.icc_profile.as_deref().filter(|_| ink == Ink::Light);
    let layout = Packing { header, count: raster.count(), kind: storage.kind, top, icc_profile };
    let height = header.size[1];
    let strips: Vec<_> = (0..height).step_by(ROWS_TOGETHER).map(|y| y..height.min(y + ROWS_TOGETHER)).collect();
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
    packed(file, layout, format, |sink| sink.fill(&strips, rayon::current_num_threads(), pixels_of))?;
    encoder.written.clipped += clipped.into_inner();
    Ok(())
}
