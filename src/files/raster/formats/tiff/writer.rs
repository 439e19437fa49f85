//! Writes TIFF a strip at a time, and then its directories. A compressed input gives a Deflate-compressed output.
//! Otherwise all pages lie one after another, since ImageJ reads a stack so.

use std::io::{SeekFrom, Write};

use super::directory::{Directory, Flavour, LONG, LONG8, SHORT, UNDEFINED};
use super::metadata::{display_range, geo, resampled};
use super::page::Page;
use super::tags::*;
use crate::engine::raster::{Ink, Raster};
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::formats::output::{Output, WriteAndSeek};
use crate::files::raster::meaning::Scale;
use crate::files::raster::pixels::{Pieces, swap_unless_native};
use crate::files::raster::{Header, Kind, PixelSink, STRIP_ROWS};
use crate::files::text::exact;

/// Before the samples: the header, or for a stack that ImageJ must read past 4 GiB, its one directory too.
const FRONT: u64 = 16;
const IMAGEJ_FRONT: u64 = 1 << 20;
const CLASSIC_LIMIT: u64 = 4_000_000_000;

/// One image's strips, with each plane's after the last one's.
struct Strips {
    size: [usize; 2],
    kind: Kind,
    count: usize,
    planes: usize,
    is_compressed: bool,
    /// Where they start, if they are not compressed.
    start: u64,
    places: Vec<[u64; 2]>,
}

impl Strips {
    fn new(size: [usize; 2], kind: Kind, [count, planes]: [usize; 2], is_compressed: bool, start: u64) -> Self {
        Self {
            size,
            kind,
            count,
            planes,
            is_compressed,
            start,
            places: vec![[0; 2]; planes * size[1].div_ceil(STRIP_ROWS)],
        }
    }

    fn row_bytes(&self) -> u64 {
        (self.size[0] * self.count / self.planes * self.kind.bits()).div_ceil(8) as u64
    }

    fn plain_end(&self) -> u64 {
        self.start + if self.is_compressed { 0 } else { self.row_bytes() * (self.planes * self.size[1]) as u64 }
    }

    /// A compressed strip goes at `end`, and moves that on.
    fn put(
        &mut self,
        file: &mut dyn WriteAndSeek,
        plane: usize,
        row: usize,
        bytes: &[u8],
        end: &mut u64,
    ) -> Result<()> {
        let mut at = self.start + (plane * self.size[1] + row) as u64 * self.row_bytes();
        if self.is_compressed {
            at = *end;
            *end += bytes.len() as u64;
        }
        // Plain strips may come several at a time.
        let length = if self.is_compressed { bytes.len() } else { STRIP_ROWS * self.row_bytes() as usize };
        let first = plane * self.size[1].div_ceil(STRIP_ROWS) + row / STRIP_ROWS;
        for (index, strip) in bytes.chunks(length).enumerate() {
            self.places[first + index] = [at + (index * length) as u64, strip.len() as u64];
        }
        file.seek(SeekFrom::Start(at))?;
        Ok(file.write_all(bytes)?)
    }

    fn describe(&self, directory: &mut Directory, photometric: u64) {
        let format = match self.kind {
            Kind::Unsigned(_) => 1,
            Kind::Signed(_) => 2,
            _ => 3,
        };
        directory.set(WIDTH, LONG, [self.size[0] as u64]);
        directory.set(HEIGHT, LONG, [self.size[1] as u64]);
        directory.set(BITS, SHORT, vec![self.kind.bits() as u64; self.count]);
        directory.set(SAMPLE_FORMAT, SHORT, vec![format; self.count]);
        directory.set(COMPRESSION, SHORT, [if self.is_compressed { DEFLATE } else { UNCOMPRESSED }]);
        directory.set(PHOTOMETRIC, SHORT, [photometric]);
        directory.set(SAMPLES, SHORT, [self.count as u64]);
        directory.set(ROWS_PER_STRIP, LONG, [STRIP_ROWS as u64]);
        directory.set(PLANAR, SHORT, [if self.planes > 1 { 2 } else { 1 }]);
    }
}

fn deflated(plain: &[u8]) -> Result<Vec<u8>> {
    let mut deflate = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    deflate.write_all(plain)?;
    Ok(deflate.finish()?)
}

/// Appends one row. Samples of an odd width are packed from the top bit down.
fn pack(values: &[f64], kind: Kind, big_endian: bool, bytes: &mut Vec<u8>) {
    let bits = kind.bits();
    let start = bytes.len();
    if bits == 8 * kind.bytes() {
        return kind.encode(values, big_endian, bytes);
    }
    bytes.resize(start + (values.len() * bits).div_ceil(8), 0);
    for at in 0..values.len() * bits {
        bytes[start + at / 8] |= ((values[at / bits] as u32 >> (bits - 1 - at % bits) & 1) as u8) << (7 - at % 8);
    }
}

struct PageWriter<'a> {
    header: &'a Header,
    native: Option<&'a Page>,
    storage: Storage,
    big_endian: bool,
    image: Strips,
    mask: Option<Strips>,
    has_holes: bool,
}

impl<'a> PageWriter<'a> {
    fn new(header: &'a Header, encoder: &Encoder, big_endian: bool, start: u64) -> Result<Self> {
        let native = header.native::<Page>();
        let mut storage = Storage::packed(header, encoder.asked);
        storage.has_mask = header.has_mask;
        if header.channels.ink == Ink::Lab {
            ensure!(
                storage.kind == header.kind && !encoder.asked.rescale,
                Unsupported,
                "a Lab TIFF keeps its own type and range; write a .npy file for others"
            );
            storage.scales = vec![Scale::NONE; header.count];
            storage.scales[1..3].fill(Scale { factor: 1.0, offset: -2f64.powi(header.kind.bits() as i32 - 1) });
        }
        let size = native.map_or(header.size, |page| page.turn.pair(header.size));
        let planes = if native.is_some_and(|page| page.is_planar) { header.count } else { 1 };
        let image = Strips::new(
            size,
            storage.kind,
            [header.count, planes],
            native.is_some_and(|page| page.is_compressed),
            start,
        );
        let mask = header.has_mask.then(|| Strips::new(size, Kind::Unsigned(1), [1, 1], true, start));
        Ok(Self { header, native, storage, big_endian, image, mask, has_holes: false })
    }

    /// Undoes what reading did to a row's pixels.
    fn restore(&self, values: &mut [f64]) {
        let count = self.header.count;
        let Some(page) = self.native else { return };
        if page.photometric == CIE_LAB {
            let half = 2f64.powi(self.storage.kind.bits() as i32 - 1);
            for chroma in values.chunks_mut(count).flat_map(|pixel| &mut pixel[1..3]) {
                *chroma = (*chroma + half) % (2.0 * half);
            }
        }
        let Some(bands) = page.premultiplied_bands(count) else { return };
        let white = self.header.channels.white.unwrap_or(1.0);
        for pixel in values.chunks_mut(count) {
            let opacity = pixel[self.header.opacity_band.unwrap_or(count - 1)] / white;
            for colour in &mut pixel[..bands] {
                *colour = if self.storage.range.is_some() { (*colour * opacity).round() } else { *colour * opacity };
            }
        }
    }

    fn write(
        &mut self,
        file: &mut dyn WriteAndSeek,
        encoder: &mut Encoder,
        first: usize,
        raster: &Raster,
        end: &mut u64,
    ) -> Result<()> {
        let turn = self.native.map(|page| page.turn.undone()).filter(|turn| !turn.is_none());
        ensure!(
            turn.is_none() || raster.size() == self.header.size,
            Unsupported,
            "a TIFF with an Orientation cannot be written in strips; raise the memory limit"
        );
        let turned = turn.map(|turn| turn.raster(raster));
        let raster = turned.as_ref().unwrap_or(raster);
        self.has_holes |= raster.has_holes;
        let [width, height] = raster.size();
        let storage = self.storage.clone();
        let mapping = encoder.mapping(raster, &storage);
        let planes = self.image.planes;
        let mut values = Vec::new();
        for top in (0..height).step_by(STRIP_ROWS) {
            let mut strips = vec![Vec::new(); planes];
            let mut mask = Vec::new();
            for y in top..height.min(top + STRIP_ROWS) {
                encoder.row(raster, y, &mapping, &mut values);
                self.restore(&mut values);
                for (plane, bytes) in strips.iter_mut().enumerate() {
                    let own: Option<Vec<f64>> =
                        (planes > 1).then(|| values[plane..].iter().step_by(planes).copied().collect());
                    pack(own.as_ref().unwrap_or(&values), storage.kind, self.big_endian, bytes);
                }
                if self.mask.is_some() {
                    let valid: Vec<f64> = (0..width).map(|x| f64::from(!raster.value(0, x, y).is_nan())).collect();
                    pack(&valid, Kind::Unsigned(1), false, &mut mask);
                }
            }
            for (plane, plain) in strips.into_iter().enumerate() {
                let bytes = if self.image.is_compressed { deflated(&plain)? } else { plain };
                self.image.put(file, plane, first + top, &bytes, end)?;
            }
            if let Some(strips) = &mut self.mask {
                strips.put(file, 0, first + top, &deflated(&mask)?, end)?;
            }
        }
        Ok(())
    }

    /// The number of samples that were clipped, or `None` if the page needs floats and nothing has been written.
    fn write_pixels(&mut self, output: &mut Output, end: &mut u64) -> Result<Option<u64>> {
        let header = self.header;
        let is_as_stored = self.native.is_none_or(|page| page.is_as_stored(header.count) && !page.is_planar);
        if !is_as_stored || !output.encoder.asked.keeps_the_pixels_of(header) {
            return Ok(None);
        }
        let big_endian = self.big_endian;
        let is_compressed = self.image.is_compressed;
        let pack = |_, mut pixels: Vec<u8>| {
            if header.kind == Kind::U16 {
                swap_unless_native(&mut pixels, big_endian);
            }
            if is_compressed {
                pixels.chunks(STRIP_ROWS * header.row_bytes()).map(deflated).collect()
            } else {
                Ok(vec![pixels])
            }
        };
        let mut put = |first: usize, pieces: Pieces| {
            let mut strips = (first..).step_by(STRIP_ROWS).zip(pieces);
            strips.try_for_each(|(row, bytes)| self.image.put(output.file, 0, row, &bytes, end))
        };
        output.pages.produce_pixels(output.encoder.asked.offset, &mut PixelSink { pack: &pack, put: &mut put })
    }

    /// The tags that come from the input's own, and its photometric interpretation.
    fn describe_like(&self, page: &Page, directory: &mut Directory, encoder: &mut Encoder) -> u64 {
        let is_stored_alike = self.storage.kind == self.header.kind && !encoder.asked.rescale;
        if let Some(text) =
            page.description.for_output(self.storage.kind, is_stored_alike).filter(|_| directory.has(DESCRIPTION))
        {
            directory.set_text(DESCRIPTION, &text);
        }
        let has_new_levels = self.header.has_new_levels || encoder.asked.rescale || encoder.asked.offset != 0.0;
        if has_new_levels && display_range::remove(directory) {
            encoder.note("ImageJ's display range was for the input's levels, and was dropped");
        }
        if !page.extra_samples.is_empty() {
            directory.set(EXTRA_SAMPLES, SHORT, page.extra_samples.clone());
        }
        if page.photometric == PALETTE && self.storage.kind != self.header.kind {
            encoder.note("its display table is for another sample type, and was dropped");
            directory.entries.remove(&COLOUR_MAP);
            return BLACK_IS_ZERO;
        }
        page.photometric
    }

    fn describe_anew(&self, directory: &mut Directory, encoder: &mut Encoder) -> u64 {
        let header = self.header;
        let colours = if header.colours() == 3 { 3 } else { 1 };
        if header.count > colours {
            let is_opacity = |band: usize| header.channels.alpha && band + 1 == header.count;
            directory.set(
                EXTRA_SAMPLES,
                SHORT,
                (colours..header.count).map(|band| if is_opacity(band) { STRAIGHT } else { 0 }),
            );
        }
        let steps = header.sampling.as_ref().filter(|_| header.georeference.is_none());
        let per_centimetre =
            steps.and_then(|steps| Some([steps.step_in(0, "cm")?.recip(), steps.step_in(1, "cm")?.recip()]));
        let per_centimetre =
            per_centimetre.filter(|both| both.iter().all(|pixels| (1e-6..u32::MAX.into()).contains(pixels)));
        if steps.is_some() && per_centimetre.is_none() {
            encoder.note("a TIFF holds the distance between samples only as a resolution, so it was dropped");
        }
        if let Some((unit, resolution)) =
            per_centimetre.map(|both| (3, both)).or(header.resolution.map(|both| (2, both)))
        {
            directory.set(RESOLUTION_UNIT, SHORT, [unit]);
            for (code, pixels) in [X_RESOLUTION, Y_RESOLUTION].into_iter().zip(resolution) {
                directory.set_fraction(code, pixels);
            }
        }
        if colours == 3 { RGB } else { BLACK_IS_ZERO }
    }

    /// The image's directory, and any mask's, each with the places of its strips.
    fn finish(self, encoder: &mut Encoder) -> Vec<(Directory, Vec<[u64; 2]>)> {
        let header = self.header;
        let blank = Directory { big_endian: self.big_endian, ..Directory::default() };
        let mut directory = self.native.map_or(blank.clone(), |page| page.kept.clone());
        let photometric = match self.native {
            Some(page) => self.describe_like(page, &mut directory, encoder),
            None => self.describe_anew(&mut directory, encoder),
        };
        if let Some(page) = self.native.filter(|_| header.is_resampled)
            && let Some(note) = resampled::follow(&mut directory, header, page.turn)
        {
            encoder.warn(note);
        }
        self.image.describe(&mut directory, photometric);
        let has_own_place = (directory.has(PIXEL_SCALE) || directory.has(TRANSFORMATION)) && !header.has_world_file;
        if let Some(place) = header.georeference.filter(|_| !has_own_place) {
            geo::write_place(&mut directory, place, &header.crs);
        }
        let is_said_elsewhere =
            header.channels.ink == Ink::Lab || self.native.is_some_and(|page| page.description.has_a_scale());
        let mut scales = if is_said_elsewhere { Vec::new() } else { self.storage.scales.clone() };
        if let Some(band) = header.opacity_band.filter(|_| !scales.is_empty()) {
            scales[band..].rotate_right(1);
        }
        if geo::write_metadata(&mut directory, &scales) {
            encoder.note("GDAL's statistics were those of the input, and were dropped");
        }
        let is_a_map_with_nans =
            self.has_holes && header.georeference.is_some() && self.storage.range.is_none() && !header.has_mask;
        if let Some(marker) = self.storage.no_data.or(is_a_map_with_nans.then_some(f64::NAN)) {
            directory.set_text(GDAL_NO_DATA, &exact(marker).to_lowercase());
        }
        if let Some(profile) = &header.icc_profile {
            directory.set(ICC_PROFILE, UNDEFINED, profile.iter().map(|byte| u64::from(*byte)));
        }
        let mut directories = vec![(directory, self.image.places)];
        if let Some(mask) = self.mask {
            let mut directory = blank;
            directory.set(SUBFILE, LONG, [IS_MASK]);
            mask.describe(&mut directory, MASK);
            directories.push((directory, mask.places));
        }
        directories
    }
}

pub fn write(output: &mut Output) -> Result<()> {
    let first = output.header.native::<Page>();
    let big_endian = first.is_some_and(|page| page.kept.big_endian);
    let bytes = output.header.samples()
        * (output.header.pages * output.encoder.asked.kind.unwrap_or(output.header.kind).bytes()) as u64;
    // ImageJ reads no BigTIFF. It finds the pages of a large stack by their count.
    let has_one_directory = bytes > CLASSIC_LIMIT
        && output.header.pages > 1
        && first.is_some_and(|page| page.description.is_imagej() && !page.is_compressed);
    let mut end = if has_one_directory { IMAGEJ_FRONT } else { FRONT };
    let mut directories = Vec::new();
    for page in 0..output.header.pages {
        let header = output.pages.turn_to(page)?;
        let mut writer = PageWriter::new(&header, &output.encoder, big_endian, end)?;
        end = writer.image.plain_end();
        match writer.write_pixels(output, &mut end)? {
            Some(clipped) => output.encoder.written.clipped += clipped,
            None => output.pages.produce(&mut |first, raster| {
                writer.write(output.file, &mut output.encoder, first, raster, &mut end)
            })?,
        }
        directories.extend(writer.finish(&mut output.encoder));
    }

    let flavour = Flavour { big_endian, is_big: end > CLASSIC_LIMIT && !has_one_directory };
    let mut at = if has_one_directory { FRONT } else { end.next_multiple_of(2) };
    directories.truncate(if has_one_directory { 1 } else { usize::MAX });
    output.file.seek(SeekFrom::Start(0))?;
    output.file.write_all(&flavour.header(at))?;
    output.file.seek(SeekFrom::Start(at))?;
    let count = directories.len();
    for (index, (mut directory, places)) in directories.into_iter().enumerate() {
        for (part, code) in [STRIP_STARTS, STRIP_LENGTHS].into_iter().enumerate() {
            directory.set(code, if flavour.is_big { LONG8 } else { LONG }, places.iter().map(|place| place[part]));
        }
        let bytes = directory.encode(at, flavour, index + 1 < count);
        at += bytes.len() as u64;
        let room = if has_one_directory { IMAGEJ_FRONT } else { u32::MAX.into() };
        ensure!(
            flavour.is_big || at <= room,
            TooLarge,
            "the TIFF's tags are too large for a file of this size; write a .npy file"
        );
        output.file.write_all(&bytes)?;
    }
    Ok(())
}
