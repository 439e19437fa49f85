//! Rasters in and out. Inputs are told apart by their content, and outputs by their suffix.

mod encoding;
mod grid;
mod header;
mod kind;
mod npy;
mod picture;
mod segy;
#[cfg(test)]
mod tests;
mod tiff_chain;
mod tiff_in;
mod tiff_out;

use std::fs::File;
use std::io::{BufWriter, Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

pub use encoding::{Encoding, Written};
pub use header::{Header, available_memory, check_fits};
pub use kind::Kind;
pub use npy::{MAGIC as NPY_MAGIC, matrix_bytes as npy_bytes};

use super::atomic::Draft;
use super::{about, suffix, text};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Result, ensure, failure};
use encoding::Encoder;

/// Strips that are written must start on a multiple of this many rows.
pub const STRIP_ROWS: usize = 8;

pub const SUFFIXES: &[&str] = &[
    "png", "tif", "tiff", "jpg", "jpeg", "bmp", "pgm", "ppm", "pbm", "pnm", "npy", "csv", "tsv", "txt", "asc", "grd",
    "sgy", "segy",
];

pub trait Reader: Send {
    /// Of the page in hand.
    fn header(&self) -> &Header;
    fn turn_to(&mut self, page: usize) -> Result<()>;
    fn rows(&mut self, rows: Range<usize>) -> Result<Raster>;
    /// The memory that reading takes besides the rows it returns.
    fn working_bytes(&self) -> usize;
}

/// A format that can only be decoded whole.
struct Loaded(Header, Raster);

impl Reader for Loaded {
    fn header(&self) -> &Header {
        &self.0
    }

    fn turn_to(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        Ok(self.1.cropped(Tile { x: 0, y: rows.start, width: self.0.size[0], height: rows.len() }))
    }

    fn working_bytes(&self) -> usize {
        self.0.bytes_in_memory() as usize
    }
}

/// The first bytes of a file, enough to tell what it is.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    about(path, || {
        let mut head = Vec::new();
        File::open(path)?.take(4096).read_to_end(&mut head)?;
        Ok(head)
    })
}

/// `memory` is the most bytes that a format which is decoded whole may take.
pub fn open(path: &Path, memory: u64) -> Result<Box<dyn Reader>> {
    let head = head(path)?;
    about(path, || {
        ensure!(!head.is_empty(), "the file is empty");
        let mut file = File::open(path)?;
        if head.starts_with(npy::MAGIC) {
            return Ok(Box::new(npy::NpyReader::new(file)?) as Box<dyn Reader>);
        }
        if tiff_in::is_tiff(&head) {
            return Ok(Box::new(tiff_in::TiffReader::new(file)?));
        }
        let unknown = || {
            failure!(
                "this is not an image or a grid; PNG, JPEG, BMP, PNM, TIFF, .npy, CSV, ASCII grids and SEG-Y can be read"
            )
        };
        let format = picture::format_of(&head);
        ensure!(format.is_some() || segy::is_segy(&head) || text::decode(&head).is_some(), "{}", unknown());
        ensure!(
            !super::document::is_json(&head),
            "this is a design or a filter, not an image; check the order of the files"
        );
        header::check_fits(4 * file.metadata()?.len(), memory)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let (header, raster) = match format {
            Some(format) => picture::read(&bytes, format, memory)?,
            None if segy::is_segy(&head) => segy::read(bytes)?,
            None => grid::read(&text::decode(&bytes).ok_or_else(unknown)?)?,
        };
        Ok(Box::new(Loaded(header, raster)))
    })
}

/// The first page, whole.
pub fn read(path: &Path) -> Result<(Header, Raster)> {
    let memory = available_memory();
    let mut reader = open(path, memory)?;
    let header = reader.header().clone();
    about(path, || header::check_fits(header.bytes_in_memory(), memory).and_then(|()| reader.rows(0..header.size[1])))
        .map(|raster| (header, raster))
}

/// Takes a strip of rows, and the number of its first row.
pub type Sink<'a> = dyn FnMut(usize, &Raster) -> Result<()> + 'a;

/// What a file is written from.
pub trait Pages {
    /// Moves to a page, and says what it holds.
    fn turn_to(&mut self, page: usize) -> Result<Header>;
    /// Hands over the whole of that page, in strips, in any order.
    fn produce(&mut self, sink: &mut Sink) -> Result<()>;
}

impl Pages for (&Header, &Raster) {
    fn turn_to(&mut self, _: usize) -> Result<Header> {
        Ok(Header { pages: 1, size: self.1.size(), ..self.0.clone() })
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        sink(0, self.1)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Npy,
    Tiff,
    Picture(image::ImageFormat),
    Text(grid::Layout),
    Segy,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match suffix(path).as_str() {
            "npy" => Self::Npy,
            "tif" | "tiff" => Self::Tiff,
            "png" => Self::Picture(image::ImageFormat::Png),
            "jpg" | "jpeg" => Self::Picture(image::ImageFormat::Jpeg),
            "bmp" => Self::Picture(image::ImageFormat::Bmp),
            "pgm" | "ppm" | "pbm" | "pnm" => Self::Picture(image::ImageFormat::Pnm),
            "csv" => Self::Text(grid::Layout::Delimited(",")),
            "tsv" | "txt" => Self::Text(grid::Layout::Delimited("\t")),
            "asc" => Self::Text(grid::Layout::Esri),
            "grd" => Self::Text(grid::Layout::Surfer),
            "sgy" | "segy" => Self::Segy,
            _ => {
                return Err(failure!(
                    "{}: the suffix names no format; use one of {}",
                    path.display(),
                    SUFFIXES.join(", ")
                ));
            }
        })
    }

    /// Whether it can be written a strip at a time, and holds several pages.
    pub fn streams(self) -> bool {
        matches!(self, Self::Npy | Self::Tiff)
    }
}

pub fn write(path: &Path, pages: &mut dyn Pages, encoding: &Encoding) -> Result<Written> {
    let (format, mut draft) = (Format::of(path)?, Draft::new(path)?);
    let mut pages = Blamed { pages, failed: false };
    let written = encode(&mut draft.file, format, &mut pages, encoding);
    let written = written.map_err(|error| if pages.failed { error } else { error.within(path.display()) })?;
    draft.commit().map(|()| written)
}

/// Notes whether an error came from making the pages, so that it is not laid to the output file.
struct Blamed<'a> {
    pages: &'a mut dyn Pages,
    failed: bool,
}

impl Pages for Blamed<'_> {
    fn turn_to(&mut self, page: usize) -> Result<Header> {
        self.pages.turn_to(page).inspect_err(|_| self.failed = true)
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        let mut writing_failed = false;
        let produced = self.pages.produce(&mut |row, strip| sink(row, strip).inspect_err(|_| writing_failed = true));
        produced.inspect_err(|_| self.failed = !writing_failed)
    }
}

fn encode(
    file: &mut (impl Write + Seek),
    format: Format,
    pages: &mut dyn Pages,
    encoding: &Encoding,
) -> Result<Written> {
    let (header, mut encoder) = (pages.turn_to(0)?, Encoder::new(encoding));
    ensure!(
        header.pages == 1 || format.streams(),
        "the input is a stack of {} pages; write a .tif or .npy file",
        header.pages
    );
    let mut file = BufWriter::with_capacity(1 << 20, file);
    let mut whole = |write: &mut dyn FnMut(&Raster) -> Result<Vec<u8>>| {
        pages.produce(&mut |_, raster| {
            ensure!(raster.size() == header.size, "only .npy and TIFF files can be written in strips");
            Ok(file.write_all(&write(raster)?)?)
        })
    };
    match format {
        Format::Picture(format) => whole(&mut |raster| picture::write(&header, raster, format, &mut encoder))?,
        Format::Text(layout) => whole(&mut |raster| grid::write(&header, raster, layout, &mut encoder))?,
        Format::Segy => whole(&mut |raster| segy::write(&header, raster, &mut encoder))?,
        Format::Npy => npy::write(&mut file, &header, pages, &mut encoder)?,
        Format::Tiff => tiff_out::write(&mut file, &header, pages, &mut encoder)?,
    }
    file.flush()?;
    Ok(encoder.written)
}
