//! Reads a TIFF's pages, one strip or one row of tiles at a time.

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

/// The IFDs of a file, sorted into pages and masks.
struct Contents {
    source: Source,
    /// Each page's IFD, and any mask's IFD with the file that contains it.
    pages: Vec<(Directory, Option<(Directory, Source)>)>,
    /// The number of pages. It exceeds the number of IFDs if the later pages simply follow the first in the file.
    count: usize,
    page_axes: Vec<PageAxis>,
    has_overviews: bool,
}

struct TiffReader {
    contents: Contents,
    current: CurrentPage,
}

/// The page that is being read.
struct CurrentPage {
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
                    "its description lists {} images, but it contains one; it is cut short",
                    contents.count
                );
                source.check_contains(chunks.starts[0], chunks.page_bytes().saturating_mul(contents.count as u64))?;
            }
            let mask_path = appended(&source.path, ".msk");
            if mask.is_none() && mask_path.is_file() {
                *mask = about(&mask_path, || mask_file(&mask_path))?;
            }
        }
        let (first, _) = &contents.pages[0];
        let samples = Chunks::new(first, &source)?.samples;
        contents.page_axes = stacks::page_axes(&Description::of(first), contents.count, samples.max(1));
        Ok(contents)
    }

    fn open_page(&self, index: usize) -> Result<CurrentPage> {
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
        Ok(CurrentPage { header, page, chunks, mask, bands })
    }
}

/// Opens GDAL's external `.msk` file, and returns its first IFD.
fn mask_file(path: &std::path::Path) -> Result<Option<(Directory, Source)>> {
    let source = Source::open(path, |head| {
        ensure!(is_in(head), Malformed, "a mask must be a TIFF; move or delete this file");
        Ok(())
    })?;
    Ok(directory::read_all(&source)?.into_iter().next().map(|directory| (directory, source)))
}

pub fn open(source: Source, _: &ReadOptions) -> Result<Box<dyn Reader>> {
    let contents = Contents::read(source)?;
    Ok(Box::new(TiffReader { current: contents.open_page(0)?, contents }))
}

impl TiffReader {
    fn stored_rows(&self, rows: Range<usize>) -> Result<Raster> {
        let CurrentPage { header, page, chunks, mask, .. } = &self.current;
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
        &self.current.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.current.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.current = self.contents.open_page(page)?;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let CurrentPage { header, page, chunks, .. } = &self.current;
        if page.turn.is_none() {
            return self.stored_rows(rows);
        }
        let upright = page.turn.raster(&self.stored_rows(0..chunks.size[1])?);
        Ok(upright.cropped(Tile { x: 0, y: rows.start, width: header.size[0], height: rows.len() }))
    }

    fn pixels(&self) -> Option<&dyn Pixels> {
        self.current.bands.as_ref().map(|bands| bands as &dyn Pixels)
    }

    fn working_bytes(&self) -> usize {
        let CurrentPage { header, page, chunks, .. } = &self.current;
        chunks.working_bytes() + if page.turn.is_none() { 0 } else { 2 * header.bytes_in_memory() as usize }
    }
}
