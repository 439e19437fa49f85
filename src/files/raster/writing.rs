//! Writes a raster file, whole or not at all.

use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use super::encoding::Encoder;
use super::formats::{grid, npy, picture, segy, tiff};
use super::{Encoding, Format, Header, Pages, Sink, Written};
use crate::engine::raster::Raster;
use crate::engine::{Result, ensure};
use crate::files::atomic::Draft;

pub fn write(path: &Path, pages: &mut dyn Pages, encoding: &Encoding) -> Result<Written> {
    let format = Format::of(path)?;
    let mut draft = Draft::new(path)?;
    let mut pages = Blamed { pages, failed: false };
    let written = encode(&mut draft.file, format, &mut pages, encoding);
    let written = written.map_err(|error| if pages.failed { error } else { error.within(path.display()) })?;
    draft.commit()?;
    Ok(written)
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

pub fn encode(
    file: &mut (impl Write + Seek),
    format: Format,
    pages: &mut dyn Pages,
    encoding: &Encoding,
) -> Result<Written> {
    let header = pages.turn_to(0)?;
    let mut encoder = Encoder::new(encoding);
    ensure!(
        header.pages == 1 || format.streams(),
        Unsupported,
        "the input is a stack of {} pages; write a .tif or .npy file",
        header.pages
    );
    let mut file = BufWriter::with_capacity(1 << 20, file);
    let mut whole = |write: &mut dyn FnMut(&Raster) -> Result<Vec<u8>>| {
        pages.produce(&mut |_, raster| {
            ensure!(raster.size() == header.size, Unsupported, "only .npy and TIFF files can be written in strips");
            Ok(file.write_all(&write(raster)?)?)
        })
    };
    match format {
        Format::Picture(format) => whole(&mut |raster| picture::write(&header, raster, format, &mut encoder))?,
        Format::Text(layout) => whole(&mut |raster| grid::write(&header, raster, layout, &mut encoder))?,
        Format::Segy => whole(&mut |raster| segy::write(&header, raster, &mut encoder))?,
        Format::Npy => npy::write(&mut file, &header, pages, &mut encoder)?,
        Format::Tiff => tiff::write(&mut file, &header, pages, &mut encoder)?,
    }
    file.flush()?;
    Ok(encoder.written)
}
