//! The frames of a sequence, after the test bench has degraded them. They are either the pages of the image's file or a
//! synthetic pan across the current page.

use super::samples;
use crate::app::state::Same;
use crate::app::state::picture::{Picture, Source};
use crate::engine::apply::Borders;
use crate::engine::apply::degrade::Degradation;
use crate::engine::motion::shifted;
use crate::engine::numeric::Point;
use crate::engine::raster::{Raster, Sample};
use crate::engine::run::{PageAxis, PageRole, Stack};
use crate::engine::{Control, Result, within};
use crate::files::raster::{ReadOptions, Reader};

#[derive(Clone, PartialEq)]
enum Origin {
    Stored(Source, ReadOptions),
    /// A pan, given by its first frame and its displacement per frame.
    Panned(Same<Raster>, Point),
}

#[derive(Clone, PartialEq)]
pub struct Frames {
    origin: Origin,
    bench: Degradation,
    pub stack: Stack,
}

pub struct FrameReader {
    frames: Frames,
    /// The file, which is opened when it is first needed.
    file: Option<Box<dyn Reader>>,
}

impl Frames {
    /// Returns the picture's frames and the index of the current page among them, or `None` if there is only one page.
    pub fn of(picture: &Picture, bench: &Degradation) -> Option<(Self, usize)> {
        let mut stack = picture.header.stack();
        let (origin, page) = match bench.pan {
            Some(pan) => {
                stack.axes = vec![PageAxis::new(Degradation::PANNED_FRAMES, PageRole::Time, None)];
                (Origin::Panned(picture.raster.clone(), pan), 0)
            }
            None => (Origin::Stored(picture.source.clone(), picture.reading.clone()), picture.page),
        };
        (stack.pages() > 1).then(|| (Self { origin, bench: bench.clone(), stack }, page))
    }

    /// Returns the undegraded frame of a pan at `time`, which is counted in frames and may be fractional. Returns
    /// `None` if the frames are the pages of a file.
    pub fn panned(&self, time: f64) -> Result<Option<Raster>> {
        let Origin::Panned(first, pan) = &self.origin else { return Ok(None) };
        within("pan", pan.max_norm(), 0.0, Degradation::FASTEST_PAN)?;
        let shift = [pan.x, pan.y].map(|speed| (speed * time) as f32);
        let planes = f64::from_planes(first.widened().planes);
        let planes: Vec<_> = planes.iter().map(|plane| shifted(plane, shift, Borders::default())).collect();
        Ok(Some(Raster::new(planes, first.channels).with_precision(first.is_double())))
    }

    pub fn reader(&self) -> FrameReader {
        FrameReader { frames: self.clone(), file: None }
    }
}

impl FrameReader {
    fn clean(&mut self, page: usize) -> Result<Raster> {
        let Origin::Stored(source, reading) = &self.frames.origin else {
            return self.frames.panned(page as f64).map(|frame| frame.expect("it is a pan"));
        };
        let file = self.file.take().map_or_else(|| samples::open(source, reading), Ok)?;
        self.file.insert(file).whole_page(page)
    }

    pub fn page(&mut self, page: usize, control: &Control) -> Result<Raster> {
        let clean = self.clean(page)?;
        if self.frames.bench.is_none() { Ok(clean) } else { self.frames.bench.apply(&clean, page, control) }
    }
}
