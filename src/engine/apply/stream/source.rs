//! Prepares a streamed raster's rows just as they would be in memory. What that needs to know of the whole raster is
//! found in a pass of its own, when it is first needed.

use std::ops::Range;

use ndarray::{Array2, Axis, s};

use super::strips::Stream;
use crate::engine::Result;
use crate::engine::apply::prepare::preparation::{Censuses, Preparation};
use crate::engine::apply::prepare::tone::Tone;
use crate::engine::apply::prepare::{holes, opacity};
use crate::engine::raster::{Channels, Planes, Raster, Sample};

/// The shrunken copy from which holes are filled takes this share of the budget at most.
const COARSE_SHARE: usize = 8;

pub struct Source<'a> {
    pub stream: Stream<'a>,
    tone: Tone,
    is_endless: bool,
    /// Rows to a strip in a pass of its own: a multiple of 2^`halvings`.
    step: usize,
    halvings: u32,
    has_census: bool,
    pub preparation: Preparation,
    /// Each colour, halved so many times, with its holes filled.
    coarse: Option<Planes>,
    /// Some rows that were read could not be filtered as they are.
    pub needs_restoring: bool,
    /// Holes are passed on as NaN, not filled.
    pub keeps_holes: bool,
}

impl<'a> Source<'a> {
    pub fn new(stream: Stream<'a>, tone: Tone, is_endless: bool) -> Result<Self> {
        let Stream { size: [_, height], count, channels, budget, .. } = stream;
        let bytes = stream.row_bytes(1) * height;
        let halvings = (1..).find(|halvings| bytes >> (2 * halvings) <= budget / COARSE_SHARE).unwrap_or(1);
        let colours = count - usize::from(channels.alpha);
        let mut source = Self {
            tone,
            is_endless,
            step: (budget / stream.row_bytes(COARSE_SHARE)).max(1).next_multiple_of(1 << halvings),
            halvings,
            has_census: false,
            preparation: Preparation::new(colours, channels, None, tone, is_endless)?,
            coarse: None,
            needs_restoring: channels.alpha,
            keeps_holes: false,
            stream,
        };
        if Preparation::needs_census(channels, tone) {
            source.take_census()?;
        }
        Ok(source)
    }

    /// The precision of all that it gives.
    pub fn is_double(&self) -> bool {
        self.stream.double || self.preparation.needs_double
    }

    /// As they are stored.
    pub fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let raster = (self.stream.read)(rows)?;
        Ok(if self.is_double() && !raster.is_double() { raster.widened() } else { raster })
    }

    fn take_census(&mut self) -> Result<()> {
        let mut censuses = Censuses::new(self.stream.count, self.tone);
        let height = self.stream.size[1];
        for first in (0..height).step_by(self.step) {
            self.stream.control.report("looking at the values", Some(first as f32 / height as f32))?;
            censuses.add(&self.rows(first..height.min(first + self.step))?);
        }
        let colours = self.stream.count - usize::from(self.stream.channels.alpha);
        self.preparation =
            Preparation::new(colours, self.stream.channels, Some(&censuses), self.tone, self.is_endless)?;
        self.has_census = true;
        Ok(())
    }

    /// Writes each colour on the tone scale, with NaN where it holds no data or cannot be seen.
    pub fn write_toned(&mut self) -> Result<()> {
        if !self.has_census {
            self.take_census()?;
        }
        for first in (0..self.stream.size[1]).step_by(self.step) {
            let strip = self.rows(first..self.stream.size[1].min(first + self.step))?;
            let colours: Vec<_> =
                (0..strip.colours()).map(|colour| self.preparation.toned::<f64>(&strip, colour)).collect();
            (self.stream.write)(first, Raster::new(colours, Channels::default()))?;
        }
        Ok(())
    }

    fn shrink<T: Sample>(&mut self) -> Result<Planes> {
        // A marker that lay further on would otherwise be taken for data.
        if !self.has_census {
            self.take_census()?;
        }
        let halvings = self.halvings;
        let height = self.stream.size[1];
        let mut planes: Vec<Array2<T>> = Vec::new();
        for first in (0..height).step_by(self.step) {
            self.stream.control.report("surveying the holes", Some(first as f32 / height as f32))?;
            // A coarse cell reaches into the one above it.
            let overlap = usize::from(first > 0);
            let strip = self.rows(first - (overlap << halvings)..height.min(first + self.step))?;
            for colour in 0..strip.colours() {
                let rows = holes::shrunk(self.preparation.toned::<T>(&strip, colour), height, halvings);
                let rows = rows.slice_move(s![overlap.., ..]);
                match planes.get_mut(colour) {
                    Some(plane) => plane.append(Axis(0), rows.view()).expect("the strips have one width"),
                    None => planes.push(rows.to_owned()),
                }
            }
        }
        for plane in &mut planes {
            holes::fill(plane);
        }
        Ok(T::into_planes(planes))
    }

    /// One colour of some rows, toned, with its holes filled from all of the raster.
    fn filled<T: Sample>(&mut self, rows: &Range<usize>, colour: usize) -> Result<Array2<T>> {
        let coarse = self.coarse.take().map_or_else(|| self.shrink::<T>(), Ok)?;
        let cell = 1 << self.halvings;
        let first = (rows.start / cell).saturating_sub(1);
        let end = (rows.end.div_ceil(cell) + 1).min(self.stream.size[1].div_ceil(cell));
        let wider = self.rows(first * cell..self.stream.size[1].min(end * cell))?;
        let mut plane = self.preparation.toned::<T>(&wider, colour);
        let coarsest = T::planes(&coarse)[colour].slice(s![first..end, ..]);
        holes::fill_rows(&mut plane, self.stream.size[1], self.halvings, coarsest);
        self.coarse = Some(coarse);
        Ok(plane.slice(s![rows.start - first * cell..rows.end - first * cell, ..]).to_owned())
    }

    /// The planes that are filtered: each colour, and then what the opacity falls short by, if that is its weight.
    pub fn prepared<T: Sample>(&mut self, rows: Range<usize>) -> Result<Raster> {
        self.planes::<T>(rows, true)
    }

    /// The colours alone, whatever their opacity.
    pub fn unweighted<T: Sample>(&mut self, rows: Range<usize>) -> Result<Raster> {
        self.planes::<T>(rows, false)
    }

    fn planes<T: Sample>(&mut self, rows: Range<usize>, weighs: bool) -> Result<Raster> {
        let raster = self.rows(rows.clone())?;
        if raster.may_have_extremes && !self.has_census {
            self.take_census()?;
        }
        let may_have_extremes = raster.may_have_extremes && self.preparation.has_extremes;
        if self.preparation.leaves_alone(&raster) && !self.stream.channels.alpha {
            return Ok(Raster { may_have_extremes, ..raster });
        }
        self.needs_restoring = true;
        let weighting = self.preparation.opacity::<T>(&raster).zip(self.preparation.opaque).filter(|_| weighs);
        let mut planes = Vec::new();
        for colour in 0..raster.colours() {
            let mut plane = self.preparation.toned::<T>(&raster, colour);
            if !self.keeps_holes && plane.iter().any(|value| !value.is_finite()) {
                plane = self.filled(&rows, colour)?;
            }
            if let Some((opacity, opaque)) = weighting {
                opacity::premultiply(&mut plane, opacity, opaque);
            }
            planes.push(plane);
        }
        planes.extend(weighting.map(|(opacity, opaque)| opacity::shortfall(opacity, opaque)));
        Ok(Raster {
            planes: T::into_planes(planes),
            channels: Channels::default(),
            has_holes: false,
            may_have_extremes,
        })
    }
}
