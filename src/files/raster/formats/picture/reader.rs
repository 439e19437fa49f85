//! Reads a picture. A baseline JPEG is decoded as its rows are needed, and any other picture is decoded whole.

use std::borrow::Cow;
use std::io::Cursor;
use std::ops::Range;
use std::sync::OnceLock;

use image::codecs::pnm::PnmDecoder;
use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, RgbImage};

use super::jpeg_bands::BandDecoder;
use super::jpeg_rows::JpegRows;
use super::{jpeg, png};
use crate::engine::raster::{Channels, Ink, Raster, Sample, with_planes, zeroed_vec};
use crate::engine::run::pixels::Pixels;
use crate::engine::{Error, Result, failure};
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::{Source, unsigned};

/// The offset in a BMP of its resolution, in pixels per metre along x and y.
pub const BMP_RESOLUTION: usize = 38;

pub fn is_in(head: &[u8], format: ImageFormat) -> bool {
    // The two-letter signature of BMP or PNM could also start the title of a text file, so check further.
    image::guess_format(head).is_ok_and(|found| found == format)
        && match format {
            ImageFormat::Bmp => head.iter().take(18).any(|byte| *byte == 0),
            ImageFormat::Pnm => head.get(2).is_some_and(|byte| byte.is_ascii_whitespace() || *byte == b'#'),
            ImageFormat::WebP => head.get(8..12) == Some(b"WEBP"),
            _ => true,
        }
}

fn damaged(error: ImageError) -> Error {
    match error {
        ImageError::Unsupported(what) => failure!(Unsupported, "{what}; convert it with `magick FILE out.tif`"),
        error => failure!(Malformed, "the image is damaged or cut short: {error}"),
    }
}

/// Returns the minimum bits per pixel and the highest plausible compression ratio, for detecting a header that claims
/// too many pixels. PNG's ratio is just above Deflate's limit of about 1032. The others are generous estimates.
fn compression_limits(bytes: &[u8], format: ImageFormat) -> (u64, u64) {
    match format {
        ImageFormat::Png => (bytes[24].into(), 1100),
        ImageFormat::Jpeg => (1, 250),
        ImageFormat::Bmp => (1, 64),
        // A constant picture takes no bits per pixel, and the format itself limits the size.
        ImageFormat::WebP => (0, 1),
        _ => (1, 1),
    }
}

fn read_webp_metadata(bytes: &[u8], source: &Source, header: &mut Header) -> Result<()> {
    source.check_contains(8, unsigned(&bytes[4..8], false))?;
    let flags = if bytes[12..].starts_with(b"VP8X") { bytes.get(20).copied().unwrap_or(0) } else { 0 };
    for (flag, note) in [(2, "it is animated, and only its first picture is read"), (4, "its XMP data is dropped")] {
        if flags & flag != 0 {
            header.note(note);
        }
    }
    Ok(())
}

fn read_bmp_metadata(bytes: &[u8], header: &mut Header) {
    let word = |at: usize| bytes.get(at..at + 4).map_or(0, |word| unsigned(word, false));
    let per_metre = [word(BMP_RESOLUTION), word(BMP_RESOLUTION + 4)];
    // Only a BITMAPINFOHEADER, of 40 bytes, and its longer successors have a resolution.
    if word(14) >= 40 && !per_metre.contains(&0) {
        header.resolution = Some(per_metre.map(|dots| dots as f64 * 0.0254));
    }
}

/// Decodes a whole picture. RGB pictures, which tend to be the large ones, go into a buffer from `zeroed_vec`, because
/// the page faults of an ordinary buffer would add a sixth to the time.
fn decoded(decoder: impl ImageDecoder) -> Result<DynamicImage, ImageError> {
    if decoder.color_type() != ColorType::Rgb8 {
        return DynamicImage::from_decoder(decoder);
    }
    let (width, height) = decoder.dimensions();
    let mut pixels = zeroed_vec(decoder.total_bytes() as usize);
    decoder.read_image(&mut pixels)?;
    Ok(RgbImage::from_raw(width, height, pixels).expect("it has the decoder's size").into())
}

pub fn open(source: &Source, reading: &ReadOptions, format: ImageFormat) -> Result<Box<dyn Reader>> {
    let memory = reading.memory();
    check_fits(2 * source.length, memory)?;
    let file = img_parts::Bytes::from(source.bytes(0, source.length)?);
    let bytes = &file[..];
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let colour = decoder.color_type();
    let kind = if colour.bytes_per_pixel() > colour.channel_count() { Kind::U16 } else { Kind::U8 };
    let mut header = Header::new([width as usize, height as usize], colour.channel_count().into(), kind)?;
    let (bits, ratio) = compression_limits(bytes, format);
    header.check_claim(bits, source.length, ratio)?;
    // Allow three copies of the samples: a progressive JPEG needs two more bytes per sample, and a rotation needs a
    // copy.
    let whole_bytes = 2 * source.length + 3 * header.samples() * kind.bytes() as u64;
    let fits_whole = check_fits(whole_bytes, memory);
    let mut jpeg_end = None;
    match format {
        ImageFormat::Png => png::read_metadata(&file, &mut header)?,
        ImageFormat::Jpeg => jpeg_end = Some(jpeg::read_metadata(bytes, &mut header)?),
        ImageFormat::WebP => read_webp_metadata(bytes, source, &mut header)?,
        ImageFormat::Bmp => read_bmp_metadata(bytes, &mut header),
        _ => {}
    }
    header.icc_profile = decoder.icc_profile().map_err(damaged)?.filter(|profile| profile.get(16..20) != Some(b"CMYK"));
    header.exif = decoder.exif_metadata().map_err(damaged)?.or(header.exif.take());
    // Remove the orientation from the EXIF data, because it is applied here and a viewer must not apply it again.
    let orientation = header.exif.as_mut().and_then(|exif| Orientation::remove_from_exif_chunk(exif));
    let orientation = orientation.unwrap_or(Orientation::NoTransforms);
    let full = if kind == Kind::U8 { 255.0 } else { 65535.0 };
    header.channels = Channels { alpha: colour.has_alpha(), white: Some(full), ink: Ink::Light };
    if let Some(end) = jpeg_end.filter(|_| orientation == Orientation::NoTransforms)
        && let Some(bands) = BandDecoder::new(file.clone())
        && (bands.size, bands.channels()) == (header.size, header.count)
    {
        let rows = Box::new(JpegRows::new(bands));
        let store = Store::Jpeg { rows, end, fits_whole, salvaged: OnceLock::new() };
        return Ok(Box::new(Picture { header, store, stretch: 1.0 }));
    }
    fits_whole?;
    let mut image = decoded(decoder).map_err(damaged)?;
    if let Some(end) = jpeg_end {
        jpeg::check_whole(bytes, end, &image)?;
    }
    image.apply_orientation(orientation);
    header.size = [image.width() as usize, image.height() as usize];

    let mut white = full;
    if format == ImageFormat::Pnm && !matches!(bytes[1], b'1' | b'4') {
        white = PnmDecoder::new(Cursor::new(bytes)).map_err(damaged)?.header().maximal_sample().into();
    }
    // A binary PNM file may contain several pictures. Suspect that if it has room for two, with 1 KiB for headers.
    if format == ImageFormat::Pnm && bytes[1] > b'4' && source.length >= 2 * image.as_bytes().len() as u64 + 1024 {
        header.note("the data that follows its first picture is left out");
    }
    header.channels.white = Some(white);
    Ok(Box::new(Picture { header, store: Store::Whole(image), stretch: full / white }))
}

/// Decodes a damaged JPEG whole, with a decoder that tolerates more kinds of damage. `end` is the offset of its end
/// marker.
fn salvage(file: &[u8], end: usize) -> Result<DynamicImage> {
    let mut reader = ImageReader::with_format(Cursor::new(file), ImageFormat::Jpeg);
    reader.no_limits();
    let image = reader.decode().map_err(damaged)?;
    jpeg::check_whole(file, end, &image)?;
    Ok(image)
}

/// The source of a picture's pixels. A JPEG that cannot be decoded by bands falls back on `salvage`, if it fits in
/// memory.
enum Store {
    Whole(DynamicImage),
    Jpeg { rows: Box<JpegRows>, end: usize, fits_whole: Result<()>, salvaged: OnceLock<Result<DynamicImage>> },
}

struct Picture {
    header: Header,
    store: Store,
    /// The factor by which the decoder has scaled a PNM's samples to fill 8 or 16 bits. Reading undoes it.
    stretch: f64,
}

impl Reader for Picture {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Header { kind, count, .. } = self.header;
        let mut planes = self.header.blank(rows.len());
        for (y, row) in Pixels::rows(self, rows)?.chunks(self.header.row_bytes()).enumerate() {
            kind.decode_pixels(row, cfg!(target_endian = "big"), &mut planes, 0..count, [0, y]);
        }
        if self.stretch != 1.0 {
            with_planes!(&mut planes, planes => for plane in planes {
                plane.mapv_inplace(|value| Sample::of((value.widened() / self.stretch).round()));
            });
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        Pixels::working_bytes(self, 1)
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        (self.stretch == 1.0).then_some(self)
    }
}

impl Pixels for Picture {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>> {
        let image = match &self.store {
            Store::Whole(image) => image,
            Store::Jpeg { rows: jpeg, end, fits_whole, salvaged } => match jpeg.rows(rows.clone()) {
                Some(pixels) => return Ok(pixels.into()),
                None => {
                    let whole =
                        salvaged.get_or_init(|| fits_whole.clone().and_then(|()| salvage(jpeg.decoder.file(), *end)));
                    whole.as_ref().map_err(Error::clone)?
                }
            },
        };
        let row_bytes = self.header.row_bytes();
        Ok(image.as_bytes()[rows.start * row_bytes..rows.end * row_bytes].into())
    }

    fn is_evenly_opaque(&self) -> bool {
        let Store::Whole(image) = &self.store else { return true };
        let sample = self.header.kind.bytes();
        let mut pixels = image.as_bytes().chunks_exact(self.header.count * sample);
        pixels.all(|pixel| pixel.iter().rev().take(sample).all(|byte| *byte == u8::MAX))
    }

    fn working_bytes(&self, threads: usize) -> usize {
        match &self.store {
            Store::Whole(image) => image.as_bytes().len(),
            Store::Jpeg { rows, .. } => rows.working_bytes(threads),
        }
    }

    fn expect_threads(&self, threads: usize) {
        if let Store::Jpeg { rows, .. } = &self.store {
            rows.expect_threads(threads);
        }
    }
}
