//! Opens a raster file, detecting its format from its content.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::format::{FORMATS, Feature};
use super::formats::foreign;
use super::meaning::sidecars;
use super::{Format, Header, ReadOptions, Reader, check_fits};
use crate::engine::raster::Raster;
use crate::engine::run::pixels::Pixels;
use crate::engine::{Error, Result, ensure, failure};
use crate::files::source::{HEAD, Source};
use crate::files::{about, gzip, json, suffix};

/// Wraps a format's reader, and adds the sidecars' metadata and the user's no-data value to each page.
struct AnnotatedReader {
    reader: Box<dyn Reader>,
    format: &'static Format,
    source: Source,
    marker: Option<f64>,
    page: usize,
}

impl AnnotatedReader {
    fn update_header(&mut self) -> Result<()> {
        let header = self.reader.header_mut();
        header.origin = self.format.name;
        if self.format.supports(Feature::Georeference) || self.format.supports(Feature::WorldFile) {
            sidecars::read(&self.source.path, header, self.format.supports(Feature::WorldFile))?;
        }
        // The file's own no-data value takes precedence, and is the one that is written to the output.
        header.no_data = header.no_data.or(self.marker);
        header.check_spacing();
        Ok(())
    }
}

impl Reader for AnnotatedReader {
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
        self.update_header()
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

/// Returns the first bytes of a file, enough to detect its format. For a pipe it returns none, because they could not
/// be read again.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    about(path, || {
        let mut head = Vec::new();
        if path.metadata()?.is_file() {
            File::open(path)?.take(HEAD).read_to_end(&mut head)?;
        }
        Ok(head)
    })
}

/// Returns the format whose signature the first bytes have, if any. JSON and known unsupported formats are errors.
fn by_signature(head: &[u8]) -> Result<Option<&'static Format>> {
    ensure!(!head.is_empty(), Malformed, "the file is empty");
    ensure!(
        !json::is_json(head),
        WrongKind,
        "this is a design or a filter, not an image; check the order of the files"
    );
    if let Some(refusal) = foreign::refusal(head) {
        return Err(refusal);
    }
    Ok(Format::guessed_from(head).filter(|format| !format.supports(Feature::NoSignature)))
}

/// Returns the formats that have no signature, and that the first bytes do not rule out.
fn candidates(head: &[u8]) -> impl Iterator<Item = &'static Format> {
    FORMATS.iter().filter(|format| format.supports(Feature::NoSignature) && (format.is_in)(head))
}

fn unknown_format() -> Error {
    failure!(WrongKind, "this is not an image or a grid; these can be read: {}", Format::suffixes().join(", "))
}

fn check_head(head: &[u8]) -> Result<()> {
    if candidates(head).next().is_some() {
        return Ok(());
    }
    by_signature(head)?.map(drop).ok_or_else(unknown_format)
}

pub fn open(path: &Path, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    about(path, || {
        let source = Source::open(path, |head| if gzip::is_in(head) { Ok(()) } else { check_head(head) })?;
        let source = if gzip::is_in(&source.head) { gzip::unpacked(&source, check_head)? } else { source };
        open_source(source, reading)
    })
}

/// Opens `source` by its signature, or else as each format that has none. If all fail, the error from the format that
/// matches the suffix is preferred.
fn open_as_its_format(source: &Source, reading: &ReadOptions) -> Result<(&'static Format, Box<dyn Reader>)> {
    let detected = by_signature(&source.head);
    if let Ok(Some(format)) = detected {
        return Ok((format, (format.open)(source.clone(), reading)?));
    }
    let mut refusals = Vec::new();
    for format in candidates(&source.head) {
        match (format.open)(source.clone(), reading) {
            Ok(reader) => return Ok((format, reader)),
            Err(error) if format.suffixes.contains(&suffix(&source.path).as_str()) => refusals.insert(0, error),
            Err(error) => refusals.push(error.within("it has no known signature, and as seismic traces")),
        }
    }
    detected?;
    Err(refusals.into_iter().next().unwrap_or_else(unknown_format))
}

fn open_source(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let (format, reader) = open_as_its_format(&source, reading)?;
    let mut annotated = AnnotatedReader { reader, format, source, marker: reading.no_data, page: 0 };
    annotated.update_header()?;
    Ok(Box::new(annotated))
}

/// Reads the whole of the first page, with the default options.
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
