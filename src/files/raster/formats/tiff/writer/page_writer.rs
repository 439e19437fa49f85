//! Writes the samples of one page, and of its mask if it has one.

use super::strips::{Strips, deflated, pack};
use crate::engine::raster::{Ink, Raster};
use crate::engine::run::STRIP_ROWS;
use crate::engine::run::pixels::PixelSink;
use crate::engine::run::pixels::{Pieces, swap_unless_native};
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::formats::output::{Output, WriteAndSeek};
use crate::files::raster::formats::tiff::page::Page;
use crate::files::raster::formats::tiff::tags::CIE_LAB;
use crate::files::raster::meaning::Scale;
use crate::files::raster::{Header, Kind};

pub struct PageWriter<'a> {
    pub header: &'a Header,
    pub native: Option<&'a Page>,
    pub storage: Storage,
    pub big_endian: bool,
    pub image: Strips,
    pub mask: Option<Strips>,
    pub has_holes: bool,
}

impl<'a> PageWriter<'a> {
    pub fn new(header: &'a Header, encoder: &Encoder, big_endian: bool, start: u64) -> Result<Self> {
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

    /// Reverses the reader's conversions on one row: it restores the signed a* and b* of CIELab, and premultiplied
    /// alpha.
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

    /// Writes `raster` as the rows from `first` on. `end` is the offset of the end of the data written so far.
    pub fn write(
        &mut self,
        file: &mut dyn WriteAndSeek,
        encoder: &mut Encoder,
        first: usize,
        raster: &Raster,
        end: &mut u64,
    ) -> Result<()> {
        let turn = self.native.map(|page| page.turn.inverse()).filter(|turn| !turn.is_none());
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

    /// Writes the page through the fast path for 8- and 16-bit samples, and returns the number that were clipped.
    /// Returns `None`, and writes nothing, if the page needs floats.
    pub fn write_pixels(&mut self, output: &mut Output, end: &mut u64) -> Result<Option<u64>> {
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
}
