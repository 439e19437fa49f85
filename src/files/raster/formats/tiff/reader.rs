//! Reads TIFF and BigTIFF, a strip or a row of tiles at a time.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use tiff::decoder::{ChunkType, Decoder, Limits};
use tiff::tags::{ByteOrder, Tag, Type, ValueBuffer};

use super::chain::{AsStored, Directory};
use crate::engine::raster::{Channels, Ink, Planes, Raster, Sample, with_planes};
use crate::engine::spec::{Dimension, PRESUMED_METRES, Sampling, Spacing, Unit};
use crate::engine::{Error, Result, ensure, failure};
use crate::files::raster::header::Native;
use crate::files::raster::{Header, Kind, Reader};

/// Tags that still hold after filtering: descriptions, orientation, resolution, colorimetry, XMP, GeoTIFF and GDAL.
const PASSED_ON: &[u16] = &[
    269, 270, 271, 272, 274, 282, 283, 285, 286, 287, 296, 306, 315, 318, 319, 332, 338, 700, 33432, 33550, 33922,
    34264, 34735, 34736, 34737, 42112, 50838, 50839, 50844,
];

const PALETTE: u16 = 3;
const YCBCR: u16 = 6;

pub fn is_tiff(head: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| head.starts_with(*magic))
}

impl From<tiff::TiffError> for Error {
    fn from(error: tiff::TiffError) -> Self {
        match error {
            tiff::TiffError::IoError(error) => error.into(),
            tiff::TiffError::UnsupportedError(what) => {
                failure!(Unsupported, "this kind of TIFF cannot be read ({what}); save it with LZW or Deflate")
            }
            error => failure!(Malformed, "the TIFF is damaged: {error}"),
        }
    }
}

pub struct TiffReader {
    decoder: Decoder<AsStored>,
    directories: Vec<Directory>,
    file_bytes: u64,
    header: Header,
    layout: PageLayout,
}

#[derive(Default)]
struct PageLayout {
    photometric: u16,
    /// Samples a pixel in the file, and in one chunk.
    samples: usize,
    interleaved: usize,
    bits: usize,
    palette: Vec<u16>,
    chunk_bytes: Vec<u64>,
    chunk_starts: Vec<u64>,
    /// Rows can be read from the strips directly.
    plain: bool,
}

impl TiffReader {
    pub fn new(file: File) -> Result<Self> {
        let file_bytes = file.metadata()?.len();
        let (file, directories) = AsStored::new(file)?;
        let mut limits = Limits::default();
        limits.decoding_buffer_size = 1 << 30;
        limits.intermediate_buffer_size = 1 << 32;
        limits.ifd_value_size = 1 << 26;
        let decoder = Decoder::new(file)?.with_limits(limits);
        let mut reader = Self {
            decoder,
            directories,
            file_bytes,
            header: Header::new([1, 1], 1, Kind::U8)?,
            layout: PageLayout::default(),
        };
        reader.turn_to(0)?;
        Ok(reader)
    }

    fn first_of(&mut self, tag: Tag) -> Result<Option<u64>> {
        Ok(self.decoder.find_tag_unsigned_vec::<u64>(tag)?.and_then(|values| values.first().copied()))
    }

    fn raw_tag(&mut self, code: u16) -> Option<ValueBuffer> {
        let mut value = ValueBuffer::empty(Type::BYTE);
        self.decoder.image_ifd().find_tag_buf(Tag::from_u16_exhaustive(code), &mut value).ok()??;
        value.set_byte_order(ByteOrder::native());
        Some(value)
    }

    /// The cell size and the lower left corner, from GeoTIFF's tags, or the spacing of an ImageJ calibration.
    fn place(&mut self, height: usize) -> Option<(Sampling, Option<[f64; 2]>)> {
        let spaced = |[x, y]: [f64; 2], unit: &str| {
            Some(Sampling::new(Spacing::new(x.abs(), unit), Spacing::new(y.abs(), unit))).filter(|s| s.check().is_ok())
        };
        let mut doubles = |tag| self.decoder.get_tag_f64_vec(tag).unwrap_or_default();
        let (step, top_left) = match (
            &doubles(Tag::ModelPixelScaleTag)[..],
            &doubles(Tag::ModelTiepointTag)[..],
            &doubles(Tag::ModelTransformationTag)[..],
        ) {
            (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => ([dx, dy], Some([x - column * dx, y + row * dy])),
            (&[dx, dy, ..], ..) => ([dx, dy], None),
            (_, _, &[a, b, _, x, c, d, _, y, ..]) => {
                ([a.hypot(c), b.hypot(d)], (b == 0.0 && d < 0.0).then_some([x, y]))
            }
            _ => {
                let description = self.decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
                let unit = description.lines().find_map(|line| line.strip_prefix("unit="));
                let unit = unit
                    .or((self.first_of(Tag::ResolutionUnit).ok()? == Some(3)).then_some("cm"))?
                    .replace("\\u00B5", "µ");
                // ImageJ says so of an image that has no calibration.
                if Unit::named(&unit).is_some_and(|unit| unit.dimension == Dimension::Pixels) {
                    return None;
                }
                let mut step = |tag| match self.decoder.get_tag(tag) {
                    Ok(tiff::decoder::ifd::Value::Rational(pixels, units)) => {
                        Some(f64::from(units) / f64::from(pixels))
                    }
                    _ => None,
                };
                return Some((spaced([step(Tag::XResolution)?, step(Tag::YResolution)?], &unit)?, None));
            }
        };
        let keys = self.decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        let key = |id: u16| keys.chunks_exact(4).skip(1).find(|key| key[0] == id).map(|key| key[3]);
        // The model type, and the linear unit.
        let unit = match (key(1024), key(3076)) {
            (Some(2), _) => "°",
            (_, Some(9002 | 9003)) => "ft",
            (_, Some(9001)) => "m",
            // The zones of UTM on WGS 84, ETRS89 and NAD83.
            _ if matches!(key(3072), Some(32601..=32760 | 25828..=25838 | 26901..=26923)) => "m",
            _ => PRESUMED_METRES,
        };
        let middle = top_left.map(|[_, y]| y - height as f64 * step[1] / 2.0);
        let latitude = middle.filter(|latitude| unit == "°" && latitude.abs() < 90.0);
        Some((Sampling { latitude, ..spaced(step, unit)? }, top_left.map(|[x, y]| [x, y - height as f64 * step[1]])))
    }

    fn bearings(&mut self) -> Option<[f64; 2]> {
        let mut doubles = |tag| self.decoder.get_tag_f64_vec(tag).unwrap_or_default();
        let steps = match (&doubles(Tag::ModelPixelScaleTag)[..], &doubles(Tag::ModelTransformationTag)[..]) {
            (&[dx, dy, ..], _) => [[dx, 0.0], [0.0, -dy]],
            (_, &[a, b, _, _, c, d, ..]) => [[a, c], [b, d]],
            _ => return None,
        };
        let bearings = steps.map(|[east, north]: [f64; 2]| east.atan2(north).to_degrees().rem_euclid(360.0));
        (bearings != [90.0, 180.0]).then_some(bearings)
    }

    /// A chunk, decompressed. It must hold `length` bytes.
    fn unpacked_chunk(&mut self, index: usize, length: usize) -> Result<Vec<u8>> {
        let compression = self.first_of(Tag::Compression)?.unwrap_or(1);
        let stored = self.layout.chunk_bytes[index];
        self.decoder.inner().seek(SeekFrom::Start(self.layout.chunk_starts[index].min(1 << 60)))?;
        let mut packed = Vec::new();
        let mut bytes = Vec::new();
        self.decoder.inner().take(stored).read_to_end(&mut packed)?;
        match compression {
            1 => bytes = packed,
            5 => {
                bytes = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
                    .decode(&packed)
                    .unwrap_or_default()
            }
            8 | 32946 => _ = flate2::read::ZlibDecoder::new(&packed[..]).take(length as u64).read_to_end(&mut bytes)?,
            _ => {
                return Err(failure!(
                    Unsupported,
                    "a {}-bit TIFF can only be read uncompressed, or with LZW or Deflate",
                    self.layout.bits
                ));
            }
        }
        ensure!(bytes.len() >= length, Malformed, "the TIFF is damaged: a strip or tile is cut short");
        Ok(bytes)
    }

    /// Decodes the rows of one chunk that lie within `rows`.
    fn read_chunk(
        &mut self,
        index: usize,
        channels: Range<usize>,
        [x, top]: [usize; 2],
        rows: &Range<usize>,
        planes: &mut Planes,
    ) -> Result<()> {
        let (width, height) = self.decoder.chunk_data_dimensions(index as u32);
        let wanted = rows.start.max(top)..rows.end.min(top + height as usize);
        let bits = self.layout.bits;
        let samples = width as usize * channels.len();
        let row_bytes = (samples * bits).div_ceil(8);
        let kind = self.header.kind;
        if self.layout.plain {
            let big_endian = self.decoder.byte_order() == ByteOrder::BigEndian;
            let mut bytes = vec![0; row_bytes];
            let start = self.layout.chunk_starts[index].saturating_add(((wanted.start - top) * row_bytes) as u64);
            self.decoder.inner().seek(SeekFrom::Start(start.min(1 << 60)))?;
            for row in wanted {
                self.decoder.inner().read_exact(&mut bytes)?;
                kind.decode_pixels(&bytes, big_endian, planes, channels.clone(), [x, row - rows.start]);
            }
            return Ok(());
        }
        if self.layout.chunk_bytes.get(index) == Some(&0) {
            // A sparse file leaves out the chunks that hold no data.
            let part = ndarray::s![wanted.start - rows.start..wanted.end - rows.start, x..x + width as usize];
            let no_data = self.header.no_data.unwrap_or(0.0);
            with_planes!(planes, planes => for plane in &mut planes[channels] {
                plane.slice_mut(part).fill(Sample::of(no_data));
            });
            return Ok(());
        }
        // The decoder has no place for samples of 9 to 15 bits.
        let (bytes, stride) = if (9..16).contains(&bits) {
            let stride = (self.decoder.chunk_dimensions().0 as usize * channels.len() * bits).div_ceil(8);
            (self.unpacked_chunk(index, stride * height as usize)?, stride)
        } else {
            let mut bytes =
                vec![0; self.decoder.image_chunk_buffer_layout(index as u32)?.len.max(row_bytes * height as usize)];
            self.decoder.read_chunk_bytes(index as u32, &mut bytes)?;
            (bytes, row_bytes)
        };
        for row in wanted {
            let line = &bytes[(row - top) * stride..][..row_bytes];
            let place = [x, row - rows.start];
            if matches!(bits, 8 | 16 | 32 | 64) {
                let stored = if self.layout.photometric == PALETTE { Kind::Unsigned(bits as u8) } else { kind };
                stored.decode_pixels(line, cfg!(target_endian = "big"), planes, channels.clone(), place);
            } else {
                let bit = |at: usize| u32::from(line[at / 8] >> (7 - at % 8) & 1);
                let unpacked = (0..samples)
                    .flat_map(|i| (i * bits..(i + 1) * bits).fold(0, |sum, at| sum << 1 | bit(at)).to_le_bytes());
                Kind::Unsigned(32).decode_pixels(
                    &unpacked.collect::<Vec<u8>>(),
                    false,
                    planes,
                    channels.clone(),
                    place,
                );
            }
        }
        Ok(())
    }

    /// Turns palette indices, or luma and chroma, into red, green and blue.
    fn expand_colours<T: Sample>(&self, planes: &mut [ndarray::Array2<T>]) {
        let (PageLayout { palette, photometric: PALETTE | YCBCR, .. }, [red, green, blue, ..]) = (&self.layout, planes)
        else {
            return;
        };
        ndarray::Zip::from(red).and(green).and(blue).for_each(|r, g, b| {
            let first = r.widened();
            let cb = g.widened() - 128.0;
            let cr = b.widened() - 128.0;
            let colour = match palette.len() / 3 {
                0 => [first + 1.402 * cr, first - 0.344136 * cb - 0.714136 * cr, first + 1.772 * cb]
                    .map(|v| v.round().clamp(0.0, 255.0)),
                entries => [0, 1, 2]
                    .map(|channel| f64::from(palette[channel * entries + (first as usize).min(entries - 1)] >> 8)),
            };
            [*r, *g, *b] = colour.map(T::of);
        });
    }
}

impl Reader for TiffReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        let Directory { index, photometric } = self.directories[page];
        self.decoder.seek_to_image(index)?;
        let (width, height) = self.decoder.dimensions()?;
        let samples = self.first_of(Tag::SamplesPerPixel)?.unwrap_or(1) as usize;
        let bits = self.first_of(Tag::BitsPerSample)?.unwrap_or(1);
        let compression = self.first_of(Tag::Compression)?.unwrap_or(1);
        let kind = match (self.first_of(Tag::SampleFormat)?.unwrap_or(1), bits) {
            (1, 1..=16) if photometric == PALETTE && samples == 1 => Kind::U8,
            (1 | 4, 1..=16 | 32 | 64) if photometric != PALETTE => Kind::Unsigned(bits as u8),
            (2, 8 | 16 | 32 | 64) => Kind::Signed(bits as u8),
            (3, 16) => Kind::F16,
            (3, 32) => Kind::F32,
            (3, 64) => Kind::F64,
            _ => {
                return Err(failure!(
                    Unsupported,
                    "this TIFF's {bits}-bit samples are of a type that cannot be read; convert them to floats"
                ));
            }
        };
        ensure!(
            photometric != YCBCR || compression == 7,
            Unsupported,
            "a YCbCr TIFF can only be read if it is JPEG-compressed; save it as RGB"
        );
        let mut header =
            Header::new([width as usize, height as usize], if photometric == PALETTE { 3 } else { samples }, kind)?;
        header.check_claim(samples as u64 * bits, self.file_bytes, if compression == 1 { 1 } else { 50_000 })?;
        let extra = self.decoder.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples)?.unwrap_or_default();
        let ink = match photometric {
            0 => Ink::Black,
            5 if samples >= 4 => Ink::Cmyk,
            _ => Ink::Light,
        };
        let white = kind.range().filter(|[low, _]| *low == 0.0 && bits <= 16).map(|[_, high]| high);
        header.channels = Channels { alpha: samples > 1 && matches!(extra.last(), Some(1 | 2)), white, ink };
        header.pages = self.directories.len();
        header.no_data =
            self.decoder.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim().parse().ok());
        header.icc_profile = self.raw_tag(34675).map(|value| value.as_bytes().to_vec());
        (header.sampling, header.corner) =
            self.place(height as usize).map_or((None, None), |(sampling, corner)| (Some(sampling), corner));
        header.bearings = self.bearings();
        let mut tags: Vec<_> = PASSED_ON.iter().filter_map(|&code| Some((code, self.raw_tag(code)?))).collect();
        tags.push((
            262,
            ValueBuffer::from_value(&if matches!(photometric, PALETTE | YCBCR) { 2 } else { photometric }),
        ));
        // Such a description gives the layout of separate planes, and the output's are interleaved.
        let description = self.decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let planar = self.decoder.find_tag_unsigned::<u16>(Tag::PlanarConfiguration).ok().flatten() == Some(2);
        tags.retain(|(code, _)| !(*code == 270 && planar && description.starts_with("{\"shape\"")));
        header.native = Native::Tiff(Arc::new(tags), compression != 1);

        let stripped = self.decoder.get_chunk_type() == ChunkType::Strip;
        let plain = stripped && compression == 1 && matches!(bits, 8 | 16 | 32 | 64) && photometric != PALETTE;
        self.layout = PageLayout {
            photometric,
            samples,
            interleaved: if self.first_of(Tag::PlanarConfiguration)? == Some(2) { 1 } else { samples },
            bits: bits as usize,
            palette: if photometric == PALETTE { self.decoder.get_tag_u16_vec(Tag::ColorMap)? } else { Vec::new() },
            chunk_bytes: self.decoder.get_tag_u64_vec(if stripped {
                Tag::StripByteCounts
            } else {
                Tag::TileByteCounts
            })?,
            chunk_starts: self.decoder.get_tag_u64_vec(if stripped { Tag::StripOffsets } else { Tag::TileOffsets })?,
            plain,
        };
        self.header = header;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let (chunk_width, chunk_height) = self.decoder.chunk_dimensions();
        let chunk = [chunk_width.max(1) as usize, chunk_height.max(1) as usize];
        let [across, down] = [0, 1].map(|axis| self.header.size[axis].div_ceil(chunk[axis]));
        let PageLayout { samples, interleaved, .. } = self.layout;
        ensure!(
            self.layout.chunk_bytes.len().min(self.layout.chunk_starts.len()) >= across * down * samples / interleaved,
            Malformed,
            "the TIFF lacks some strips or tiles; it is damaged"
        );
        let mut planes = self.header.blank(rows.len());
        for band in 0..samples / interleaved {
            for row in rows.start / chunk[1]..rows.end.div_ceil(chunk[1]) {
                for column in 0..across {
                    let index = (band * down + row) * across + column;
                    let channels = band * interleaved..(band + 1) * interleaved;
                    self.read_chunk(index, channels, [column * chunk[0], row * chunk[1]], &rows, &mut planes)?;
                }
            }
        }
        with_planes!(&mut planes, planes => self.expand_colours(planes));
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        let (width, height) = self.decoder.chunk_dimensions();
        let rows = if self.layout.plain { 1 } else { self.header.size[1].min(height as usize) };
        rows * width as usize * self.layout.interleaved * self.header.kind.bytes()
    }
}
