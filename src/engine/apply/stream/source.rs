//! Prepares a streamed raster's rows exactly as they would be prepared in memory. Any statistics of the whole raster
//! are gathered in a separate pass, when they are first needed.

use std::ops::Range;

use ndarray::{Array2, Axis, s};

use super::strips::Stream;
use crate::engine::Result;
use crate::engine::apply::prepare::preparation::{Censuses, Preparation};
use crate::engine::apply::prepare::tone::Tone;
use crate::engine::apply::prepare::{holes, opacity};
use crate::engine::raster::{Channels, Planes, Raster, Sample};

/// The downsampled copy from which holes are filled takes at most the budget divided by this. The strips of the
/// separate passes take about as much.
const COARSE_BUDGET_DIVISOR: usize = 8;

/// A stream whose rows are prepared as they are read.
pub struct Source<'a> {
    pub stream: Stream<'a>,
    tone: Tone,
    has_infinite_response: bool,
    /// The rows per strip in the separate passes. It is a multiple of 2^`halvings`.
    strip_rows: usize,
    halvings: u32,
    has_census: bool,
    pub preparation: Preparation,
    /// Each colour, halved in resolution `halvings` times, with its holes filled.
    coarse: Option<Planes>,
    /// Whether any rows read so far needed preparing, so that the output must be restored.
    pub needs_restoring: bool,
    /// Whether holes are passed on as NaN instead of being filled.
    pub keeps_holes: bool,
}

impl<'a> Source<'a> {
    pub fn new(stream: Stream<'a>, tone: Tone, has_infinite_response: bool) -> Result<Self> {
        let Stream { size: [_, height], count, channels, budget, .. } = stream;
        let bytes = stream.row_bytes(1) * height;
        let halvings = (1..).find(|halvings| bytes >> (2 * halvings) <= budget / COARSE_BUDGET_DIVISOR).unwrap_or(1);
        let colours = count - usize::from(channels.alpha);
        let mut source = Self {
            tone,
            has_infinite_response,
            strip_rows: (budget / stream.row_bytes(COARSE_BUDGET_DIVISOR)).max(1).next_multiple_of(1 << halvings),
            halvings,
            has_census: false,
            preparation: Preparation::new(colours, channels, None, tone, has_infinite_response)?,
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

    /// Returns whether the rows that it gives are in f64.
    pub fn is_double(&self) -> bool {
        self.stream.double || self.preparation.needs_double
    }

    /// Reads `rows` with their stored values, in the working precision.
    pub fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let raster = (self.stream.read)(rows)?;
        Ok(if self.is_double() && !raster.is_double() { raster.widened() } else { raster })
    }

    fn take_census(&mut self) -> Result<()> {
        let mut censuses = Censuses::new(self.stream.count, self.tone);
        let height = self.stream.size[1];
        for first in (0..height).step_by(self.strip_rows) {
            self.stream.control.report("looking at the values", Some(first as f32 / height as f32))?;
            censuses.add(&self.rows(first..height.min(first + self.strip_rows))?);
        }
        let colours = self.stream.count - usize::from(self.stream.channels.alpha);
        self.preparation =
            Preparation::new(colours, self.stream.channels, Some(&censuses), self.tone, self.has_infinite_response)?;
        self.has_census = true;
        Ok(())
    }

    /// Writes each colour on the tone scale, with NaN in holes and in fully transparent pixels.
    pub fn write_toned(&mut self) -> Result<()> {
        if !self.has_census {
            self.take_census()?;
        }
        for first in (0..self.stream.size[1]).step_by(self.strip_rows) {
            let strip = self.rows(first..self.stream.size[1].min(first + self.strip_rows))?;
            let colours: Vec<_> =
                (0..strip.colours()).map(|colour| self.preparation.toned::<f64>(&strip, colour)).collect();
            (self.stream.write)(first, Raster::new(colours, Channels::default()))?;
        }
        Ok(())
    }

    /// Builds the coarse copy of the whole raster from which holes are filled.
    fn shrink<T: Sample>(&mut self) -> Result<Planes> {
        // Take the census first, or a no-data marker in a later strip would be mistaken for data.
        if !self.has_census {
            self.take_census()?;
        }
        let halvings = self.halvings;
        let height = self.stream.size[1];
        let mut planes: Vec<Array2<T>> = Vec::new();
        for first in (0..height).step_by(self.strip_rows) {
            self.stream.control.report("surveying the holes", Some(first as f32 / height as f32))?;
            // A coarse cell also depends on rows of the cell above it, so read one more cell.
            let overlap = usize::from(first > 0);
            let strip = self.rows(first - (overlap << halvings)..height.min(first + self.strip_rows))?;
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

    /// Returns one colour of `rows` on the tone scale, with its holes filled from the whole raster.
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

    /// Returns the planes to filter: each colour, and then α − 1 if the colours are weighted by the opacity α.
    pub fn prepared<T: Sample>(&mut self, rows: Range<usize>) -> Result<Raster> {
        self.planes::<T>(rows, true)
    }

    /// Returns the prepared colours alone, without weighting by opacity.
    pub fn unweighted<T: Sample>(&mut self, rows: Range<usize>) -> Result<Raster> {
        self.planes::<T>(rows, false)
    }

    fn planes<T: Sample>(&mut self, rows: Range<usize>, is_weighted: bool) -> Result<Raster> {
        let raster = self.rows(rows.clone())?;
        if raster.may_have_extremes && !self.has_census {
            self.take_census()?;
        }
        let may_have_extremes = raster.may_have_extremes && self.preparation.has_extremes;
        if self.preparation.is_identity_for(&raster) && !self.stream.channels.alpha {
            return Ok(Raster { may_have_extremes, ..raster });
        }
        self.needs_restoring = true;
        let weighting = self.preparation.opacity::<T>(&raster).zip(self.preparation.opaque).filter(|_| is_weighted);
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
        planes.extend(weighting.map(|(opacity, opaque)| opacity::alpha_deficit(opacity, opaque)));
        Ok(Raster {
            planes: T::into_planes(planes),
            channels: Channels::default(),
            has_holes: false,
            may_have_extremes,
        })
    }
}
