//! Opens a raster file, whose content says what it is.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::format::{FORMATS, Holds};
use super::formats::foreign;
use super::meaning::sidecars;
use super::{Format, Header, ReadOptions, Reader, check_fits};
use crate::engine::raster::Raster;
use crate::engine::run::pixels::Pixels;
use crate::engine::{Result, ensure, failure};
use crate::files::source::Source;
use crate::files::{about, json};

/// A format's reader, with what is known from outside the file added to each page.
struct Informed {
    reader: Box<dyn Reader>,
    format: &'static Format,
    source: Source,
    marker: Option<f64>,
    page: usize,
}

impl Informed {
    fn inform(&mut self) -> Result<()> {
        let header = self.reader.header_mut();
        header.origin = self.format.name;
        if self.format.holds(Holds::Place) || self.format.holds(Holds::WorldFile) {
            sidecars::read(&self.source.path, header, self.format.holds(Holds::WorldFile))?;
        }
        // The file's own marker, if it has one, is the one that is written.
        header.no_data = header.no_data.or(self.marker);
        Ok(())
    }
}

impl Reader for Informed {
    fn header(&self) -> &Header {
        self.reader.header()
    }

    fn header_mut(&mut self) -> &mut Header {
        self.reader.header_mut()
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        if page == self.page {
            return Ok(());
        }
        ensure!(page < self.header().pages, Invalid, "it no longer has a page {}; open it again", page + 1);
        self.reader.turn_to(page)?;
        self.page = page;
        self.inform()
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let raster = self.reader.rows(rows)?;
        let Some(marker) = self.marker.filter(|marker| self.header().no_data != Some(*marker)) else {
            return Ok(raster);
        };
        let mut planes = raster.planes;
        self.header().blank_out(marker, &mut planes);
        Ok(Raster::new(planes, raster.channels))
    }

    fn working_bytes(&self) -> usize {
        self.reader.working_bytes()
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        self.reader.pixels()
    }
}

/// The first bytes of a file, enough to tell what it is. A pipe gives none, since they could not be read again.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    about(path, || {
        let mut head = Vec::new();
        if path.metadata()?.is_file() {
            File::open(path)?.take(4096).read_to_end(&mut head)?;
        }
        Ok(head)
    })
}

fn format_of(head: &[u8]) -> Result<&'static Format> {
    ensure!(!head.is_empty(), Malformed, "the file is empty");
    ensure!(
        !json::is_json(head),
        WrongKind,
        "this is a design or a filter, not an image; check the order of the files"
    );
    if let Some(refusal) = foreign::refusal(head) {
        return Err(refusal);
    }
    let found = FORMATS.iter().find(|format| (format.is_in)(head));
    found.ok_or_else(|| {
        failure!(WrongKind, "this is not an image or a grid; these can be read: {}", Format::suffixes().join(", "))
    })
}

pub fn open(path: &Path, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    about(path, || open_source(Source::open(path, |head| format_of(head).map(drop))?, reading))
}

fn open_source(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let format = format_of(&source.head)?;
    let reader = (format.open)(source.clone(), reading)?;
    let mut informed = Informed { reader, format, source, marker: reading.no_data, page: 0 };
    informed.inform()?;
    Ok(Box::new(informed))
}

/// The first page, whole.
pub fn read(path: &Path) -> Result<(Header, Raster)> {
    read_page(path, 0, &ReadOptions::default())
}

pub fn read_page(path: &Path, page: usize, reading: &ReadOptions) -> Result<(Header, Raster)> {
    let mut reader = open(path, reading)?;
    about(path, || {
        reader.turn_to(page)?;
        let header = reader.header().clone();
        check_fits(header.bytes_in_memory() + reader.working_bytes() as u64, reading.memory())?;
        reader.rows(0..header.size[1]).map(|raster| (header, raster))
    })
}
