//! Sweeps a whole plane on all threads: into another array, or over itself.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};
use pulp::Arch;
use rayon::prelude::*;

use super::strips::{Buffers, Lines, PlaneRows, Spares, Sweep, Workspace};
use crate::engine::apply::operator::Operator;
use crate::engine::apply::plan::Worker;
use crate::engine::raster::stored::Stored;
use crate::engine::raster::{Sample, suspect_magnitude};
use crate::engine::{Control, Result};

/// Each thread takes so many runs of strips, so that a slow one can be relieved.
const BANDS_A_THREAD: usize = 2;

/// Looks for holes and extreme values in the rows as they pass, which saves a pass of its own.
struct Watched<'a> {
    lines: &'a dyn Lines,
    suspect: f64,
    has_found: AtomicBool,
}

impl Watched<'_> {
    fn watch<W: Sample>(&self, row: &[W]) {
        let largest = Arch::new().dispatch(
            #[inline(always)]
            || row.iter().fold(0, |most, value| most.max(value.order())),
        );
        if largest > W::of(self.suspect).order() {
            self.has_found.store(true, Relaxed);
        }
    }
}

impl Lines for Watched<'_> {
    fn singles(&self, y: usize, row: &mut [f32]) {
        self.lines.singles(y, row);
        self.watch(row);
    }

    fn doubles(&self, y: usize, row: &mut [f64]) {
        self.lines.doubles(y, row);
        self.watch(row);
    }
}

impl Sweep<'_> {
    /// Runs of neighbouring strips, each with its part of `plane`.
    fn bands<'p, B>(&self, mut plane: ArrayViewMut2<'p, B>) -> Vec<(Range<usize>, ArrayViewMut2<'p, B>)> {
        let strips = self.strips();
        let count = strips.len().min(BANDS_A_THREAD * rayon::current_num_threads());
        let mut bands = Vec::new();
        for band in 0..count {
            let rows = strips[band * strips.len() / count].start..strips[(band + 1) * strips.len() / count - 1].end;
            let (own, rest) = plane.split_at(Axis(0), rows.len());
            bands.push((rows, own));
            plane = rest;
        }
        bands
    }

    /// The number of samples that were clamped. `None`, with `output` spoilt, if the input needs more care.
    pub fn into_array<A: Stored, B: Stored>(
        self,
        input: ArrayView2<A>,
        offset: f64,
        output: ArrayViewMut2<B>,
        control: &Control,
    ) -> Result<Option<u64>> {
        let suspect = match A::IS_FLOAT || A::NEEDS_DOUBLE {
            true => suspect_magnitude(input.dim(), |place| input[place].to_sample()),
            false => f64::INFINITY,
        };
        let lines = Watched { lines: &PlaneRows { rows: input, first: 0 }, suspect, has_found: false.into() };
        self.into_array_from(&lines, offset, output, control)
    }

    fn into_array_from<B: Stored>(
        self,
        lines: &Watched,
        offset: f64,
        output: ArrayViewMut2<B>,
        control: &Control,
    ) -> Result<Option<u64>> {
        let workspaces = Spares::<Workspace>::default();
        let counts = self.bands(output).into_par_iter().map(|(rows, mut band)| {
            workspaces.with(|workspace| {
                let mut clipped = 0;
                let strips = band.axis_chunks_iter_mut(Axis(0), self.shape.strip_rows);
                for (first, strip) in rows.step_by(self.shape.strip_rows).zip(strips) {
                    control.check()?;
                    if !lines.has_found.load(Relaxed) {
                        clipped += self.strip(workspace, lines, first, offset, strip);
                    }
                }
                Ok(clipped)
            })
        });
        let clipped = counts.sum::<Result<u64>>()?;
        Ok((!lines.has_found.load(Relaxed)).then_some(clipped))
    }

    /// Whether [`Self::in_place`] can take planes of this precision.
    pub fn works_in(&self, double: bool) -> bool {
        self.plan.is_double() == double
    }

    /// Fresh pages for an output would cost more than a small kernel does.
    pub fn in_place<T: Sample>(&self, plane: &mut Array2<T>, control: &Control) -> Result<()> {
        let shape = plane.dim();
        let samples = plane.as_slice_mut().expect("planes are contiguous");
        match &self.plan.worker {
            Worker::Single(operator) => self.over(operator.as_ref(), bytemuck::cast_slice_mut(samples), shape, control),
            Worker::Double(operator) => self.over(operator.as_ref(), bytemuck::cast_slice_mut(samples), shape, control),
            Worker::Whole(_) => unreachable!("a transform of the whole raster has no strips"),
        }
    }

    fn over<W: Sample + Stored>(
        &self,
        operator: &dyn Operator<W>,
        samples: &mut [W],
        shape: (usize, usize),
        control: &Control,
    ) -> Result<()> {
        let mut plane = ArrayViewMut2::from_shape(shape, samples).expect("the plan is for this precision");
        let [above, below] = self.shape.margins.0[1];
        let bands: Vec<Range<usize>> = self.bands(plane.view_mut()).into_iter().map(|(rows, _)| rows).collect();
        // What each band needs of the others is set aside before any of it is overwritten.
        let lines = PlaneRows { rows: plane.view(), first: 0 };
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
        self.bands(plane).into_par_iter().zip(surroundings).try_for_each(|((rows, band), around)| {
            let band = band.into_slice().expect("planes are contiguous");
            spares.with(|buffers| self.over_band(operator, buffers, rows, band, &around, control))
        })
    }

    fn over_band<W: Sample>(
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
        buffers.window.forget();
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
            self.convolve(operator, &input, first, &mut buffers.scratch, &mut output.collect::<Vec<_>>());
        }
        Ok(())
    }
}
