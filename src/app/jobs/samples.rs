//! Reads the built-in sample images through the same `Reader` interface as files.

use std::ops::Range;

use crate::app::state::picture::Source;
use crate::engine::Result;
use crate::engine::raster::scenes::Scene;
use crate::engine::raster::{Raster, Tile};
use crate::engine::run::{PageAxis, PageRole};
use crate::engine::spec::{Sampling, Spacing};
use crate::files::raster::{self, Header, ReadOptions, Reader};

struct SampleReader {
    scene: Scene,
    header: Header,
    /// The current page and its number.
    page: (Raster, usize),
}

impl Reader for SampleReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        if page != self.page.1 {
            self.page = (self.scene.page(page), page);
        }
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        Ok(self.page.0.cropped(Tile { x: 0, y: rows.start, width: self.header.size[0], height: rows.len() }))
    }

    fn working_bytes(&self) -> usize {
        self.header.bytes_in_memory() as usize
    }
}

pub fn open(source: &Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let scene = match source {
        Source::File(path) => return raster::open(path, reading),
        Source::Sample(scene) => *scene,
    };
    let raster = scene.raster();
    let steps = scene.metres_and_seconds();
    let header = Header {
        sampling: steps.map(|steps| Sampling::new(Spacing::new(steps.x, "m"), Spacing::new(steps.y, "s"))),
        pages: scene.pages(),
        page_axes: vec![PageAxis::new(scene.pages(), PageRole::Time, None)],
        ..Header::of(&raster)?
    };
    Ok(Box::new(SampleReader { scene, header, page: (raster, 0) }))
}

pub fn read_page(source: &Source, page: usize, reading: &ReadOptions) -> Result<(Header, Raster)> {
    if let Source::File(path) = source {
        return raster::read_page(path, page, reading);
    }
    let mut reader = open(source, reading)?;
    reader.whole_page(page).map(|raster| (reader.header().clone(), raster))
}
