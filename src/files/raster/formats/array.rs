//! Reads and writes uncompressed, contiguous arrays of samples, as in .npy, MRC and FITS.

use std::borrow::Cow;
use std::io::SeekFrom;
use std::ops::Range;

use super::output::Output;
use crate::engine::raster::{Raster, with_planes};
use crate::engine::run::pixels::{Pieces, swap_unless_native};
use crate::engine::run::pixels::{PixelSink, Pixels};
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::{Statistics, Storage};
use crate::files::raster::{Header, Kind, Reader};
use crate::files::source::Source;

/// How the samples are laid out in the file.
#[derive(Clone)]
pub enum Order {
    /// C order: pages, rows, columns and channels, with the last varying fastest.
    Rows,
    /// Fortran order, in which the pages vary fastest. The vector gives the lengths of the page axes.
    Columns(Vec<usize>),
    /// Like `Rows`, for big-endian integers that are offset by half their range. Flipping the sign bit removes the
    /// offset.
    OffsetRows,
}

pub struct ArrayReader {
    source: Source,
    header: Header,
    start: u64,
    big_endian: bool,
    order: Order,
    page: usize,
}

impl ArrayReader {
    pub fn open(source: Source, header: Header, start: u64, big_endian: bool, order: Order) -> Result<Box<dyn Reader>> {
        ensure!(header.pages > 0, Malformed, "the array has no pages");
        let bytes_per_page = source.length.saturating_sub(start) / header.pages as u64;
        header.check_claim((header.count * 8 * header.kind.bytes()) as u64, bytes_per_page, 1)?;
        Ok(Box::new(Self { source, header, start, big_endian, order, page: 0 }))
    }

    /// Reads into `bytes`, starting at the sample with this index.
    fn fill(&self, sample: usize, bytes: &mut [u8]) -> Result<()> {
        let size = self.header.kind.bytes();
        self.source.fill(self.start + sample as u64 * size as u64, bytes)?;
        if matches!(self.order, Order::OffsetRows) {
            bytes.iter_mut().step_by(size).for_each(|first| *first ^= 0x80);
        }
        Ok(())
    }
}

/// Converts a page's index from C order to Fortran order, given the lengths of the page axes.
fn fortran_index(mut page: usize, axes: &[usize]) -> usize {
    let mut index = 0;
    for side in axes.iter().rev() {
        index = index * side + page % side;
        page /= side;
    }
    index
}

impl Reader for ArrayReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.page = page;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Header { size: [width, height], count, pages, kind, .. } = self.header;
        let mut planes = self.header.blank(rows.len());
        if let Order::Columns(axes) = &self.order {
            let mut bytes = vec![0; ((rows.len() - 1) * pages + 1) * kind.bytes()];
            for column in 0..width * count {
                self.fill((column * height + rows.start) * pages + fortran_index(self.page, axes), &mut bytes)?;
                with_planes!(&mut planes, planes => {
                    kind.decode(&bytes, self.big_endian, pages, planes[column / width].column_mut(column % width))
                });
            }
        } else {
            let mut bytes = vec![0; width * count * kind.bytes()];
            for (y, row) in rows.enumerate() {
                self.fill((self.page * height + row) * width * count, &mut bytes)?;
                kind.decode_pixels(&bytes, self.big_endian, &mut planes, 0..count, [0, y]);
            }
        }
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        8 * self.header.size[0] * self.header.count
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        (!matches!(self.order, Order::Columns(_)) && self.header.has_plain_pixels()).then_some(self)
    }
}

impl Pixels for ArrayReader {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>> {
        let Header { size: [width, height], count, kind, .. } = self.header;
        let mut bytes = vec![0; rows.len() * self.header.row_bytes()];
        self.fill((self.page * height + rows.start) * width * count, &mut bytes)?;
        if kind == Kind::U16 {
            swap_unless_native(&mut bytes, self.big_endian);
        }
        Ok(bytes.into())
    }

    fn working_bytes(&self, _threads: usize) -> usize {
        0
    }
}

pub struct ArrayWriter<'a> {
    pub start: u64,
    pub big_endian: bool,
    /// Whether each channel is stored as a separate plane, instead of interleaved.
    pub is_planar: bool,
    pub storage: &'a Storage,
    pub statistics: Option<&'a mut Statistics>,
}

impl ArrayWriter<'_> {
    /// Writes a page through the fast path for 8- and 16-bit samples, and returns the number that were clipped. Returns
    /// `None`, and writes nothing, if the page needs floats.
    fn write_pixels(&self, page: usize, output: &mut Output) -> Result<Option<u64>> {
        let header = output.header;
        let is_as_stored = self.storage.kind == header.kind && self.storage.scales.is_empty() && !self.is_planar;
        if !is_as_stored || self.statistics.is_some() || !output.encoder.asked.keeps_the_pixels_of(header) {
            return Ok(None);
        }
        let big_endian = self.big_endian;
        let pack = |_, mut pixels: Vec<u8>| {
            if header.kind == Kind::U16 {
                swap_unless_native(&mut pixels, big_endian);
            }
            Ok(vec![pixels])
        };
        output.file.seek(SeekFrom::Start(self.start + (page * header.size[1] * header.row_bytes()) as u64))?;
        let mut put = |_, pieces: Pieces| Ok(output.file.write_all(&pieces[0])?);
        output.pages.produce_pixels(output.encoder.asked.offset, &mut PixelSink { pack: &pack, put: &mut put })
    }

    /// Writes every page, and returns the file offset just past the last sample.
    pub fn write(mut self, output: &mut Output) -> Result<u64> {
        let Header { size: [width, height], count, pages, .. } = *output.header;
        let kind = self.storage.kind;
        let planes = if self.is_planar { count } else { 1 };
        let row_bytes = (width * count / planes * kind.bytes()) as u64;
        let mut values = Vec::new();
        let mut bytes = Vec::new();
        for page in 0..pages {
            output.turn_to_matching(page)?;
            if let Some(clipped) = self.write_pixels(page, output)? {
                output.encoder.record_pixels(clipped);
                continue;
            }
            output.pages.produce(&mut |first, strip| {
                let mapping = output.encoder.mapping(strip, self.storage);
                for y in 0..strip.size()[1] {
                    output.encoder.row(strip, y, &mapping, &mut values);
                    if let Some(statistics) = &mut self.statistics {
                        statistics.add(&values, self.storage.no_data);
                    }
                    for plane in 0..planes {
                        if y == 0 || planes > 1 {
                            output.file.seek(SeekFrom::Start(
                                self.start + ((page * planes + plane) * height + first + y) as u64 * row_bytes,
                            ))?;
                        }
                        bytes.clear();
                        match planes {
                            1 => kind.encode(&values, self.big_endian, &mut bytes),
                            _ => kind.encode(
                                &values[plane..].iter().step_by(planes).copied().collect::<Vec<_>>(),
                                self.big_endian,
                                &mut bytes,
                            ),
                        }
                        output.file.write_all(&bytes)?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(self.start + (pages * planes * height) as u64 * row_bytes)
    }
}
