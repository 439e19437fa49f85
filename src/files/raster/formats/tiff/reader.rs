//! Reads a TIFF's pages, a strip or a row of tiles at a time.

use std::ops::Range;

use super::bands::Bands;
use super::chunks::Chunks;
use super::directory::{self, Directory};
use super::metadata::descriptions::Description;
use super::metadata::stacks;
use super::page::Page;
use super::tags::{DESCRIPTION, IMAGEJ_COUNTS, IMAGEJ_METADATA, IS_MASK, IS_OVERVIEW, SUBFILE};
use crate::engine::raster::{Planes, Raster, Sample, Tile, with_planes, zeroed};
use crate::engine::run::PageAxis;
use crate::engine::run::pixels::Pixels;
use crate::engine::{Result, ensure};
use crate::files::about;
use crate::files::raster::meaning::sidecars::appended;
use crate::files::raster::{Header, ReadOptions, Reader};
use crate::files::source::Source;

pub fn is_in(head: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| head.starts_with(*magic))
}

struct Contents {
    source: Source,
    /// Each page, and its mask with the file that holds that.
    pages: Vec<(Directory, Option<(Directory, Source)>)>,
    /// More than there are directories, where the pages simply follow the first.
    count: usize,
    page_axes: Vec<PageAxis>,
    has_overviews: bool,
}

struct TiffReader {
    contents: Contents,
    shown: Shown,
}

struct Shown {
    header: Header,
    page: Page,
    chunks: Chunks,
    mask: Option<(Chunks, Source)>,
    bands: Option<Bands>,
}

impl Contents {
    fn read(source: Source) -> Result<Self> {
        let mut contents =
            Self { pages: Vec::new(), count: 0, page_axes: Vec::new(), has_overviews: false, source: source.clone() };
        for directory in directory::read_all(&source)? {
            let role = directory.number(SUBFILE).unwrap_or(0);
            match contents.pages.last_mut() {
                _ if role & IS_OVERVIEW != 0 => contents.has_overviews = true,
                Some((_, mask)) if role & IS_MASK != 0 => *mask = Some((directory, source.clone())),
                _ => contents.pages.push((directory, None)),
            }
        }
        ensure!(!contents.pages.is_empty(), Malformed, "the TIFF holds no image at full size");
        contents.count = contents.pages.len();
        if let [(first, mask)] = &mut contents.pages[..] {
            let chunks = Chunks::new(first, &source)?;
            let samples = Header::new(chunks.size, chunks.samples, chunks.kind)?.samples();
            contents.count = Description::of(first).pages(first, samples);
            if contents.count > 1 {
                ensure!(
                    chunks.is_plain(),
                    Malformed,
                    "its description counts {} images, and it holds one; it is cut short",
                    contents.count
                );
                source.check_holds(chunks.starts[0], chunks.page_bytes().saturating_mul(contents.count as u64))?;
            }
            let beside = appended(&source.path, ".msk");
            if mask.is_none() && beside.is_file() {
                *mask = about(&beside, || mask_file(&beside))?;
            }
        }
        let (first, _) = &contents.pages[0];
        let samples = Chunks::new(first, &source)?.samples;
        contents.page_axes = stacks::page_axes(&Description::of(first), contents.count, samples.max(1));
        Ok(contents)
    }

    fn show(&self, index: usize) -> Result<Shown> {
        let (first, _) = &self.pages[0];
        let (directory, mask) = self.pages.get(index).unwrap_or(&self.pages[0]);
        let mut chunks = Chunks::new(directory, &self.source)?;
        let (mut page, mut header) = Page::read(directory, first, &chunks)?;
        if index >= self.pages.len() {
            let before = chunks.page_bytes() * index as u64;
            for start in &mut chunks.starts {
                *start = start.saturating_add(before);
            }
            page.kept.entries.retain(|code, _| ![DESCRIPTION, IMAGEJ_COUNTS, IMAGEJ_METADATA].contains(code));
        }
        let mask = mask
            .as_ref()
            .map(|(directory, source)| Chunks::new(directory, source).map(|chunks| (chunks, source.clone())))
            .transpose()?;
        if let Some((mask, _)) = &mask {
            ensure!(
                mask.size == chunks.size && mask.samples == 1,
                Unsupported,
                "its mask is not one band of its own size; apply it with `gdalwarp -dstalpha FILE out.tif`"
            );
            header.has_mask = true;
        }
        if self.has_overviews {
            header.note("its overviews are dropped. `gdaladdo` makes new ones");
        }
        header.pages = self.count;
        header.page_axes = self.page_axes.clone();
        header.keep(page.clone());
        let has_pixels = header.has_plain_pixels() && page.is_as_stored(header.count) && chunks.has_pixels();
        let bands = has_pixels.then(|| Bands::new(chunks.clone(), self.source.clone()));
        Ok(Shown { header, page, chunks, mask, bands })
    }
}

/// GDAL's own, beside the image.
fn mask_file(path: &std::path::Path) -> Result<Option<(Directory, Source)>> {
    let source = Source::open(path, |head| {
        ensure!(is_in(head), Malformed, "a mask must be a TIFF; move it away");
        Ok(())
    })?;
    Ok(directory::read_all(&source)?.into_iter().next().map(|directory| (directory, source)))
}

pub fn open(source: Source, _: &ReadOptions) -> Result<Box<dyn Reader>> {
    let contents = Contents::read(source)?;
    Ok(Box::new(TiffReader { shown: contents.show(0)?, contents }))
}

impl TiffReader {
    fn stored_rows(&self, rows: Range<usize>) -> Result<Raster> {
        let Shown { header, page, chunks, mask, .. } = &self.shown;
        let stored = Header { size: chunks.size, ..header.clone() };
        let mut planes = stored.blank(rows.len());
        chunks.read(&self.contents.source, &rows, page.no_data.unwrap_or(0.0), &mut planes)?;
        with_planes!(&mut planes, planes => page.interpret(planes, header));
        if let Some((mask, source)) = mask {
            let mut valid = Planes::Single(vec![zeroed([chunks.size[0], rows.len()])]);
            mask.read(source, &rows, 0.0, &mut valid)?;
            let Planes::Single(valid) = valid else { unreachable!("it was made so") };
            with_planes!(&mut planes, planes => for plane in &mut planes[..header.colours()] {
                plane.zip_mut_with(&valid[0], |value, valid| *value = if *valid == 0.0 { Sample::of(f64::NAN) } else { *value });
            });
        }
        Ok(stored.raster(planes))
    }
}

impl Reader for TiffReader {
    fn header(&self) -> &Header {
        &self.shown.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.shown.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.shown = self.contents.show(page)?;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Shown { header, page, chunks, .. } = &self.shown;
        if page.turn.is_none() {
            return self.stored_rows(rows);
        }
        let upright = page.turn.raster(&self.stored_rows(0..chunks.size[1])?);
        Ok(upright.cropped(Tile { x: 0, y: rows.start, width: header.size[0], height: rows.len() }))
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        self.shown.bands.as_ref().map(|bands| bands as &dyn Pixels)
    }

    fn working_bytes(&self) -> usize {
        let Shown { header, page, chunks, .. } = &self.shown;
        chunks.working_bytes() + if page.turn.is_none() { 0 } else { 2 * header.bytes_in_memory() as usize }
    }
}
