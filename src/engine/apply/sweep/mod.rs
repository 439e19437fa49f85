//! The short way, for samples that need no preparing: strips that stay in cache from the input to the output, in
//! whatever type and layout those have.

mod planes;
mod strips;
#[cfg(test)]
mod tests;
mod window;

use ndarray::{ArrayView2, ArrayViewMut2};
use rayon::prelude::*;
pub use strips::{PlaneRows, Spares, Sweep, Workspace};

use super::linear::{Data, Ran};
use super::prepare::tone::Tone;
use super::run::Filtering;
use crate::engine::raster::stored::{Stored, narrow, widen};
use crate::engine::raster::{Channels, Raster, Sample, Tile, with_planes, zeroed};
use crate::engine::{Control, Result, limits};

impl Filtering {
    /// `None` unless this filter with these options can go by strips, whose height is a multiple of `alignment`.
    pub fn sweep(&mut self, size: [usize; 2], double: bool, alignment: usize) -> Result<Option<Sweep<'_>>> {
        let options = &self.options;
        let is_plain = options.boundary.is_none() && options.tone == Tone::Stored && !options.continue_patterns;
        let can_sweep = is_plain && self.finish.does_nothing() && self.unstable.is_none();
        let ([filter], true) = (self.bank.filters(false), can_sweep) else { return Ok(None) };
        let plan = filter.plan(Data { size, double, has_extremes: false })?;
        self.last = Ran::of(plan);
        Ok(Sweep::new(plan, size, options.border.into(), alignment))
    }

    /// The whole of a raster that is no longer needed.
    pub fn run_over(&mut self, mut raster: Raster, control: &Control) -> Result<Raster> {
        let size = raster.size();
        let double = raster.is_double();
        let is_plain = !raster.has_holes && !raster.may_have_extremes && !raster.channels.alpha;
        let sweep = if is_plain { self.sweep(size, double, 1)? } else { None };
        let Some(sweep) = sweep.filter(|sweep| sweep.works_in(double)) else {
            return self.run(&raster, Tile::whole(size), control);
        };
        with_planes!(&mut raster.planes, planes => for plane in planes {
            sweep.in_place(plane, control)?;
        });
        Ok(raster)
    }

    /// One plane of plain values, into another of its shape. Gives the number of samples that were clamped.
    pub fn run_array<A: Stored, B: Stored>(
        &mut self,
        input: ArrayView2<A>,
        mut output: ArrayViewMut2<B>,
        control: &Control,
    ) -> Result<u64> {
        self.expect_integers(!A::IS_FLOAT)?;
        let double = A::NEEDS_DOUBLE || B::NEEDS_DOUBLE;
        if let Some(sweep) = self.sweep([input.ncols(), input.nrows()], double, 1)?
            && let Some(clipped) = sweep.into_array(input, 0.0, output.view_mut(), control)?
        {
            return Ok(clipped);
        }
        // The input, a prepared copy and the output.
        let copies = 3 * input.len() as u64 * if double { 8 } else { 4 };
        limits::check_memory(copies + self.extra_bytes([input.ncols(), input.nrows()], Channels::default(), double))?;
        let raster = if double { raster_of::<A, f64>(input) } else { raster_of::<A, f32>(input) };
        self.run_into(&raster, output, control)
    }

    fn run_into<B: Stored>(&mut self, raster: &Raster, mut output: ArrayViewMut2<B>, control: &Control) -> Result<u64> {
        if raster.has_holes && !B::IS_FLOAT {
            self.warn("cells with no data were written as 0, since integers cannot mark them");
        }
        let filtered = self.run(raster, Tile::whole(raster.size()), control)?;
        Ok(with_planes!(&filtered.planes, planes => {
            let rows = planes[0].outer_iter().into_par_iter().zip(output.outer_iter_mut());
            rows.map(|(from, to)| narrow(from.as_slice().expect("planes have contiguous rows"), 0.0, to)).sum()
        }))
    }
}

fn raster_of<A: Stored, T: Sample>(input: ArrayView2<A>) -> Raster {
    let mut plane = zeroed::<T>([input.ncols(), input.nrows()]);
    let rows = plane.outer_iter_mut().into_par_iter().zip(input.outer_iter());
    rows.for_each(|(to, from)| widen(from, to.into_slice().expect("planes have contiguous rows")));
    Raster::new(T::into_planes(vec![plane]), Channels::default())
}
