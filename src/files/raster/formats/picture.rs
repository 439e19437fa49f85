//! PNG, JPEG, BMP and PNM.

use std::io::Cursor;
use std::ops::Range;

use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder, png::PngEncoder, pnm::PnmDecoder};
use image::metadata::Orientation;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader};
use ndarray::Array2;

use crate::engine::raster::{Channels, Ink, Raster, Sample, with_planes};
use crate::engine::{Error, Result, ensure, failure};
use crate::files::raster::encoding::Encoder;
use crate::files::raster::header::{Native, check_fits};
use crate::files::raster::{Header, Kind};

const NATIVE_BIG_ENDIAN: bool = cfg!(target_endian = "big");

pub fn format_of(head: &[u8]) -> Option<ImageFormat> {
    // The two letters that open a BMP or a PNM file may as well open a title.
    image::guess_format(head).ok().filter(|format| match format {
        ImageFormat::Bmp => head.iter().take(18).any(|byte| *byte == 0),
        ImageFormat::Pnm => head.get(2).is_some_and(|byte| byte.is_ascii_whitespace() || *byte == b'#'),
        format => matches!(format, ImageFormat::Png | ImageFormat::Jpeg),
    })
}

fn damaged(error: ImageError) -> Error {
    failure!(Malformed, "the image is damaged or cut short: {error}")
}

/// Where a PNG's pHYs chunk lies, or the density in a JPEG's JFIF header.
fn resolution_of(bytes: &[u8], format: ImageFormat) -> Option<Range<usize>> {
    if format != ImageFormat::Png {
        return (format == ImageFormat::Jpeg && bytes.get(6..11)? == b"JFIF\0" && bytes.len() > 18).then_some(13..18);
    }
    let end = |at: usize| Some(at + 12 + u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let at = std::iter::successors(Some(8), |at| end(*at)).find(|at| bytes.get(at + 4..at + 8) == Some(b"pHYs"))?;
    Some(at..end(at).filter(|end| *end <= bytes.len())?)
}

pub fn read(bytes: &[u8], format: ImageFormat, memory: u64) -> Result<(Header, Raster)> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let colour = decoder.color_type();
    let kind = if colour.bytes_per_pixel() > colour.channel_count() { Kind::U16 } else { Kind::U8 };
    let mut header = Header::new([width as usize, height as usize], colour.channel_count().into(), kind)?;
    // Bits a pixel at least, and the best compression.
    let (bits, ratio) = match format {
        ImageFormat::Png => (bytes[24].into(), 1100),
        ImageFormat::Jpeg => (1, 250),
        ImageFormat::Bmp => (1, 64),
        _ => (1, 1),
    };
    header.check_claim(bits, bytes.len() as u64, ratio)?;
    check_fits(3 * header.bytes_in_memory(), memory)?;
    if format == ImageFormat::Jpeg {
        // The decoder would paint the missing part grey.
        let last = |marker: u8| bytes.windows(2).rposition(|pair| pair == [0xff, marker]);
        ensure!(last(0xd9) > last(0xda), Malformed, "the JPEG has no end marker; it was cut short");
    }
    header.resolution = resolution_of(bytes, format).map(|span| (format, bytes[span].to_vec()));
    header.icc_profile = decoder.icc_profile().map_err(damaged)?;
    let mut exif = decoder.exif_metadata().map_err(damaged)?;
    // Taken out as it is applied, so that no viewer applies it again.
    let orientation = exif.as_mut().and_then(|exif| Orientation::remove_from_exif_chunk(exif));
    header.native = exif.map_or(Native::None, Native::Exif);
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation.unwrap_or(Orientation::NoTransforms));
    header.size = [image.width() as usize, image.height() as usize];

    let mut planes = header.blank(header.size[1]);
    for (y, row) in image.as_bytes().chunks(header.size[0] * header.count * kind.bytes()).enumerate() {
        kind.decode_pixels(row, NATIVE_BIG_ENDIAN, &mut planes, 0..header.count, [0, y]);
    }
    let full = if kind == Kind::U8 { 255.0 } else { 65535.0 };
    let mut white = full;
    if format == ImageFormat::Pnm && !matches!(bytes[1], b'1' | b'4') {
        // The decoder stretches the samples to its own range.
        white = PnmDecoder::new(Cursor::new(bytes)).map_err(damaged)?.header().maximal_sample().into();
        with_planes!(&mut planes, planes => for plane in planes {
            plane.mapv_inplace(|value| Sample::of((value.widened() * white / full).round()));
        });
    }
    header.channels = Channels { alpha: colour.has_alpha(), white: Some(white), ink: Ink::Light };
    let raster = header.raster(planes);
    Ok((header, raster))
}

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

pub fn write(header: &Header, raster: &Raster, format: ImageFormat, encoder: &mut Encoder) -> Result<Vec<u8>> {
    let ink = raster.channels.ink;
    let holds_alpha = matches!(format, ImageFormat::Png | ImageFormat::Bmp);
    ensure!(
        raster.count() <= 4 || ink == Ink::Cmyk,
        Unsupported,
        "a picture cannot hold {} channels; write a TIFF or .npy file",
        raster.count()
    );
    let converted =
        (ink != Ink::Light || (raster.channels.alpha && !holds_alpha)).then(|| as_light(raster, holds_alpha));
    if raster.channels.alpha && !holds_alpha {
        encoder.warn("this format has no transparency, so it was dropped; write a PNG or TIFF to keep it");
    }
    let raster = converted.as_ref().unwrap_or(raster);
    ensure!(
        raster.count() % 2 == 1 || holds_alpha,
        Unsupported,
        "this format cannot hold {} channels; write a PNG or TIFF",
        raster.count()
    );
    let deep = matches!(format, ImageFormat::Png | ImageFormat::Pnm);
    let needs_depth = || header.kind.range().map_or_else(|| raster.range()[1] > 400.0, |_| header.kind.bits() > 8);
    let kind = encoder.asked.kind.unwrap_or(if deep && needs_depth() { Kind::U16 } else { Kind::U8 });
    ensure!(
        kind == Kind::U8 || (deep && kind == Kind::U16),
        Unsupported,
        "this format cannot hold {kind} samples; write a TIFF or .npy file"
    );
    let full = if kind == Kind::U8 { 255.0 } else { 65535.0 };
    let (top, scale) = match raster.channels.white {
        Some(white) if format == ImageFormat::Pnm && (white > 255.0) == (kind == Kind::U16) && white <= full => {
            (white, 1.0)
        }
        // A picture stays the same picture where it has too few bits for the format, or too many.
        Some(white) if header.kind.range().is_some() && (white < 255.0 || white > full) => (full, full / white),
        _ => (full, 1.0),
    };
    let mapping = encoder.mapping(raster, Some([0.0, top]), None, scale);
    let mut samples = Vec::new();
    let mut row = Vec::new();
    let mut file = Vec::new();
    for y in 0..raster.size()[1] {
        encoder.row(raster, y, &mapping, &mut row);
        kind.encode(&row, format == ImageFormat::Pnm || NATIVE_BIG_ENDIAN, &mut samples);
    }
    let [width, height] = raster.size();
    let pixels = Pixels { samples: &samples, raster, kind, header, same_colours: ink == Ink::Light };
    match format {
        ImageFormat::Png => pixels.encode(PngEncoder::new(&mut file))?,
        ImageFormat::Jpeg => pixels.encode(JpegEncoder::new_with_quality(&mut file, 95))?,
        ImageFormat::Bmp => pixels.encode(BmpEncoder::new(&mut file))?,
        _ => file = [format!("P{}\n{width} {height}\n{top}\n", 5 + raster.count() / 3).as_bytes(), &samples].concat(),
    }
    if let Some((_, resolution)) = header.resolution.as_ref().filter(|(from, _)| *from == format) {
        // A PNG's first chunk ends at byte 33.
        file.splice(resolution_of(&file, format).unwrap_or(33..33), resolution.iter().copied());
    }
    Ok(file)
}

struct Pixels<'a> {
    samples: &'a [u8],
    raster: &'a Raster,
    kind: Kind,
    header: &'a Header,
    /// The input's colour profile still describes them.
    same_colours: bool,
}

impl Pixels<'_> {
    fn encode(&self, mut encoder: impl ImageEncoder) -> Result<()> {
        use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
        let colour = if self.kind == Kind::U8 { [L8, La8, Rgb8, Rgba8] } else { [L16, La16, Rgb16, Rgba16] }
            [self.raster.count() - 1];
        // A format with no place for these refuses them, which is no failure.
        if let Some(profile) = self.header.icc_profile.clone().filter(|_| self.same_colours) {
            let _ = encoder.set_icc_profile(profile);
        }
        if let Native::Exif(exif) = &self.header.native {
            let _ = encoder.set_exif_metadata(exif.clone());
        }
        let [width, height] = self.raster.size().map(|side| side as u32);
        encoder
            .write_image(self.samples, width, height, colour)
            .map_err(|error| failure!(Unsupported, "{error}; write a TIFF instead"))
    }
}
