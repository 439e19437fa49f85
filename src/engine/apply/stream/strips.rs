//! Reads and writes a raster a strip at a time, within a budget of memory.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use ndarray::Array2;

use crate::engine::apply::border::Extension;
use crate::engine::apply::prepare::colour::Colour;
use crate::engine::apply::prepare::holes;
use crate::engine::apply::prepare::tone::Tone;
use crate::engine::raster::{Channels, Raster, Sample, Tile, zeroed};
use crate::engine::{Control, Result, ensure};

/// Somewhere to keep the rows between two passes.
pub trait Spool: Read + Write + Seek {}

impl<T: Read + Write + Seek> Spool for T {}

pub struct Stream<'a> {
    /// `[width, height]`.
    pub size: [usize; 2],
    pub count: usize,
    pub channels: Channels,
    pub double: bool,
    /// Bytes for all of the work.
    pub budget: usize,
    /// Strips start on multiples of this.
    pub alignment: usize,
    pub read: &'a mut dyn FnMut(Range<usize>) -> Result<Raster>,
    /// Takes a strip, and the number of its first row.
    pub write: &'a mut dyn FnMut(usize, &Raster) -> Result<()>,
    pub spool: &'a dyn Fn() -> Result<Box<dyn Spool>>,
    pub control: &'a Control,
}

/// Rows of the input, ready to be filtered.
pub struct Strip<T> {
    /// A plane for each colour, extended by the border rule where the rows lie beyond the raster.
    pub colours: Vec<Array2<T>>,
    /// The output will need [`Stream::emit`] to see the rows as they were read.
    pub needs_restoring: bool,
}

fn colour<'a, T: Sample>(raster: &'a Raster, plane: &'a Array2<T>, tone: Tone) -> Result<Colour<'a, T>> {
    let alpha = T::planes(&raster.planes).get(raster.colours());
    Ok(Colour { plane: plane.view(), alpha, has_holes: raster.has_holes, curve: tone.curve(raster.channels, plane)? })
}

impl Stream<'_> {
    /// The bytes of one row, held `copies` times over.
    pub(super) fn row_bytes(&self, copies: usize) -> usize {
        copies * self.size[0] * self.count * if self.double { 8 } else { 4 }
    }

    /// How many rows a strip may have, if each takes `per_row` bytes and `fixed` more are needed anyway.
    pub(super) fn rows_within_budget(&self, per_row: usize, fixed: usize) -> Result<usize> {
        let needed = ((fixed + self.alignment * per_row) * 4).div_ceil(3);
        ensure!(
            needed <= self.budget,
            OutOfMemory,
            "a strip of this raster needs {} MiB more than the memory limit allows; raise it",
            (needed - self.budget).div_ceil(1 << 20)
        );
        Ok(((self.budget / 4 * 3).saturating_sub(fixed) / per_row / self.alignment).max(1) * self.alignment)
    }

    pub(super) fn strip<T: Sample>(
        &mut self,
        rows: Range<isize>,
        extension: Extension,
        tone: Tone,
    ) -> Result<Strip<T>> {
        let terms = |y: isize| extension.terms(y, self.size[1]).into_iter().filter(|(_, weight)| *weight != 0.0);
        let mut uses: Vec<(usize, usize, f64)> = rows
            .clone()
            .enumerate()
            .flat_map(|(to, y)| terms(y).map(move |(from, weight)| (from, to, weight)))
            .collect();
        uses.sort_by_key(|(from, ..)| *from);
        let colours = self.count - usize::from(self.channels.alpha);
        let mut strip = Strip {
            colours: (0..colours).map(|_| zeroed([self.size[0], rows.len()])).collect(),
            needs_restoring: self.channels.alpha,
        };
        for run in uses.chunk_by(|a, b| b.0 <= a.0 + 1) {
            let raster = (self.read)(run[0].0..run[run.len() - 1].0 + 1)?;
            let planes = T::planes(&raster.planes);
            for (plane, extended) in planes.iter().zip(&mut strip.colours) {
                let mut prepared = colour(&raster, plane, tone)?.prepared();
                if let Some(prepared) = &mut prepared {
                    holes::fill(prepared);
                    strip.needs_restoring = true;
                }
                for &(from, to, weight) in run {
                    extended
                        .row_mut(to)
                        .scaled_add(T::of(weight), &prepared.as_ref().unwrap_or(plane).row(from - run[0].0));
                }
            }
        }
        Ok(strip)
    }

    /// Writes the filtered colours of the rows from `first` on.
    pub(super) fn emit<T: Sample>(
        &mut self,
        first: usize,
        mut outputs: Vec<Array2<T>>,
        needs_restoring: bool,
        tone: Tone,
    ) -> Result<()> {
        let mut has_holes = false;
        if needs_restoring {
            let original = (self.read)(first..first + outputs[0].nrows())?;
            let planes = T::planes(&original.planes);
            let colours = outputs.len();
            for (output, plane) in outputs.iter_mut().zip(planes) {
                colour(&original, plane, tone)?.restore(output, Tile::whole(original.size()));
            }
            outputs.extend(planes.get(colours).cloned());
            has_holes = original.has_holes;
        }
        (self.write)(first, &Raster { planes: T::into_planes(outputs), channels: self.channels, has_holes })
    }
}
