//! Sweeps a whole plane on all threads, either into another array or in place.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::monitor::InputMonitor;
use super::strips::Sweep;
use crate::engine::apply::operator::Operator;
use crate::engine::apply::plan::Worker;
use crate::engine::apply::workspace::{Buffers, Spares, Workspace};
use crate::engine::raster::Sample;
use crate::engine::raster::lines::{LinesMut, PlaneRows};
use crate::engine::{Control, Result};

/// The limits on the number of bands per thread, where a band is a run of neighbouring strips. They are empirical: more
/// bands let idle threads take work from a slow one, but each band reads its margins again.
const MIN_BANDS_PER_THREAD: usize = 2;
const MAX_BANDS_PER_THREAD: usize = 16;
/// Unless that would leave too few bands, a band is at least this many times as high as its margins, which then add
/// about 3 % to the reading.
const MARGINS_PER_BAND: usize = 32;

impl Sweep<'_> {
    /// Returns the rows of each band.
    fn bands(&self) -> Vec<Range<usize>> {
        let strips = self.strips();
        // Keep the bands tall: each reads its margins again, and keeps a copy of them if it works in place.
        let threads = rayon::current_num_threads();
        let tall_enough = self.height / (MARGINS_PER_BAND * self.shape.margins.total()[1]).max(1);
        let count = tall_enough.clamp(MIN_BANDS_PER_THREAD * threads, MAX_BANDS_PER_THREAD * threads).min(strips.len());
        let first_strip = |band: usize| band * strips.len() / count;
        (0..count).map(|band| strips[first_strip(band)].start..strips[first_strip(band + 1) - 1].end).collect()
    }

    /// Filters `input` into `output`, and returns the number of samples that were clamped. Stops early if the input
    /// proves unfit for the fast path.
    pub(super) fn into_array(
        self,
        input: &InputMonitor,
        output: &mut dyn LinesMut,
        workspaces: &Spares<Workspace>,
        control: &Control,
    ) -> Result<u64> {
        let counts =
            output.split(&self.bands(), self.shape.width).into_par_iter().with_max_len(1).map(|(tile, mut band)| {
                workspaces.with(|workspace| {
                    workspace.reset();
                    let mut clamped = 0;
                    for (part, mut strip) in band.bands(self.shape.strip_rows) {
                        control.check()?;
                        if input.is_passing() {
                            clamped += self.strip(workspace, input, tile.y + part.y, &mut *strip);
                        }
                    }
                    Ok(clamped)
                })
            });
        counts.sum()
    }

    /// Returns whether [`Self::in_place`] accepts planes of this precision.
    pub fn works_in(&self, double: bool) -> bool {
        self.plan.is_double() == double
    }

    /// Filters `plane` in place, because the page faults of a new output array cost more than a small kernel does.
    pub fn in_place<T: Sample>(&self, plane: &mut Array2<T>, control: &Control) -> Result<()> {
        let shape = plane.dim();
        let samples = plane.as_slice_mut().expect("planes are contiguous");
        match &self.plan.worker {
            Worker::Single(operator) => {
                self.overwrite(operator.as_ref(), bytemuck::cast_slice_mut(samples), shape, control)
            }
            Worker::Double(operator) => {
                self.overwrite(operator.as_ref(), bytemuck::cast_slice_mut(samples), shape, control)
            }
            Worker::Whole(_) => unreachable!("a transform of the whole raster has no strips"),
        }
    }

    fn overwrite<W: Sample>(
        &self,
        operator: &dyn Operator<W>,
        samples: &mut [W],
        shape: (usize, usize),
        control: &Control,
    ) -> Result<()> {
        let plane = ArrayView2::from_shape(shape, &*samples).expect("the plan is for this precision");
        let [above, below] = self.shape.margins.0[1];
        let bands = self.bands();
        // Copy the rows that each band needs from its neighbours, before any of them are overwritten.
        let lines = PlaneRows::whole(plane);
        let surroundings = bands.par_iter().map(|rows| {
            let [start, end] = [rows.start as isize, rows.end as isize];
            let mut around = vec![W::zero(); (above + below) * shape.1];
            let places = (start - above as isize..start).chain(end..end + below as isize);
            for (y, row) in places.zip(around.chunks_exact_mut(shape.1)) {
                self.read(&lines, y, row);
            }
            around
        });
        let surroundings: Vec<Vec<W>> = surroundings.collect();
        let spares = Spares::default();
        let mut rest = samples;
        let parts =
            bands.iter().map(|rows| rest.split_off_mut(..rows.len() * shape.1).expect("the bands fill the plane"));
        let parts: Vec<&mut [W]> = parts.collect();
        bands.into_par_iter().zip(parts).zip(surroundings).try_for_each(|((rows, band), around)| {
            spares.with(|buffers| self.overwrite_band(operator, buffers, rows, band, &around, control))
        })
    }

    /// Filters one band in place. `around` holds the original rows above it, followed by those below it.
    fn overwrite_band<W: Sample>(
        &self,
        operator: &dyn Operator<W>,
        buffers: &mut Buffers<W>,
        rows: Range<usize>,
        band: &mut [W],
        around: &[W],
        control: &Control,
    ) -> Result<()> {
        let width = self.shape.width;
        let above = self.shape.margins.0[1][0];
        buffers.window.reset();
        for first in rows.clone().step_by(self.shape.strip_rows) {
            control.check()?;
            let strip = first..rows.end.min(first + self.shape.strip_rows);
            let input = buffers.window.fill(self.shape, &strip, |y, row| {
                let from_top = (y + above as isize) as usize - rows.start;
                let (source, index) = match from_top.checked_sub(above) {
                    None => (around, from_top),
                    Some(own) if own < rows.len() => (&*band, own),
                    Some(_) => (around, from_top - rows.len()),
                };
                row.copy_from_slice(&source[index * width..][..width]);
            });
            let output = band[(first - rows.start) * width..].chunks_exact_mut(width).take(strip.len());
            let mut output: Vec<&mut [W]> = output.collect();
            self.convolve(operator, &input, first, &mut buffers.scratch, &mut output);
            self.store.finish_rows(&mut output);
        }
        Ok(())
    }
}
