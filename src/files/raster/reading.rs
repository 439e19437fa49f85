//! Opens a raster file, whose content says what it is.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::formats::{grid, npy, picture, segy, tiff};
use super::{Header, Reader, available_memory, check_fits};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Result, ensure, failure};
use crate::files::{about, json, text};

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

/// A file in which one more value marks the cells with no data.
struct Marked {
    reader: Box<dyn Reader>,
    marker: f64,
    header: Header,
}

/// The file's own marker, if it has one, is the one that is written.
fn marked_header(reader: &dyn Reader, marker: f64) -> Header {
    Header { no_data: reader.header().no_data.or(Some(marker)), ..reader.header().clone() }
}

pub fn with_marker(reader: Box<dyn Reader>, marker: f64) -> Box<dyn Reader> {
    Box::new(Marked { header: marked_header(&*reader, marker), reader, marker })
}

impl Reader for Marked {
    fn header(&self) -> &Header {
        &self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.reader.turn_to(page)?;
        self.header = marked_header(&*self.reader, self.marker);
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let planes = self.reader.rows(rows)?.planes;
        Ok(Header { no_data: Some(self.marker), ..self.header.clone() }.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        self.reader.working_bytes()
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
        ensure!(!head.is_empty(), Malformed, "the file is empty");
        let mut file = File::open(path)?;
        if head.starts_with(npy::MAGIC) {
            return Ok(Box::new(npy::NpyReader::new(file)?) as Box<dyn Reader>);
        }
        if tiff::is_tiff(&head) {
            return Ok(Box::new(tiff::TiffReader::new(file)?));
        }
        let unknown = || {
            failure!(
                WrongKind,
                "this is not an image or a grid; PNG, JPEG, BMP, PNM, TIFF, .npy, CSV, ASCII grids and SEG-Y can be \
                 read"
            )
        };
        let format = picture::format_of(&head);
        ensure!(format.is_some() || segy::is_segy(&head) || text::decode(&head).is_some(), WrongKind, "{}", unknown());
        ensure!(
            !json::is_json(&head),
            WrongKind,
            "this is a design or a filter, not an image; check the order of the files"
        );
        check_fits(4 * file.metadata()?.len(), memory)?;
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
    read_page(path, 0)
}

pub fn read_page(path: &Path, page: usize) -> Result<(Header, Raster)> {
    let memory = available_memory();
    let mut reader = open(path, memory)?;
    if page > 0 {
        ensure!(
            page < reader.header().pages,
            Invalid,
            "{} no longer has a page {}; open it again",
            path.display(),
            page + 1
        );
        about(path, || reader.turn_to(page))?;
    }
    let header = reader.header().clone();
    about(path, || check_fits(header.bytes_in_memory(), memory).and_then(|()| reader.rows(0..header.size[1])))
        .map(|raster| (header, raster))
}
