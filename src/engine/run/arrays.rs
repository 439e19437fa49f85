//! Runs the steps on one plane of an array, in whatever type and layout that has.

use std::any::TypeId;

use ndarray::{Array2, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};
use rayon::prelude::*;

use super::chain::Chain;
use crate::engine::raster::stored::{Stored, narrow, widen};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::steps::operations::{Level, MedianStrips};
use crate::engine::{Control, Result};

impl Chain {
    /// Gives the number of samples that were clamped. `output` has the size that the steps give.
    pub fn run_array<A: Stored, B: Stored>(
        &mut self,
        input: ArrayView2<A>,
        mut output: ArrayViewMut2<B>,
        control: &Control,
    ) -> Result<u64> {
        if self.is_only_the_filter() {
            return self.filtering.run_array(input, output, control);
        }
        if let Some(strips) = self.median_strips([input.ncols(), input.nrows()], 1) {
            if let Some(input) = as_type::<A, u8>(input) {
                return medians(strips, input, output, control);
            }
            if let Some(input) = as_type::<A, u16>(input) {
                return medians(strips, input, output, control);
            }
        }
        let mut plane = Array2::<f64>::zeros(input.dim());
        for (to, from) in plane.outer_iter_mut().zip(input.outer_iter()) {
            widen(from, to.into_slice().expect("planes have contiguous rows"));
        }
        let white = [(TypeId::of::<u8>(), 255.0), (TypeId::of::<u16>(), 65535.0)];
        let white = white.into_iter().find(|(kind, _)| *kind == TypeId::of::<A>()).map(|(_, white)| white);
        self.expect_integers(!A::IS_FLOAT)?;
        let result = self.run_colours(vec![plane], white, control)?.swap_remove(0);
        let rows = result.outer_iter().zip(output.outer_iter_mut());
        Ok(rows.map(|(from, to)| narrow(from.as_slice().expect("planes have contiguous rows"), 0.0, to)).sum())
    }

    /// Says whether the steps and the arrays are such. It takes less time than parting the colours would.
    pub fn run_small_median_of_rgb(
        &self,
        input: ArrayView3<u8>,
        output: ArrayViewMut3<u8>,
        control: &Control,
    ) -> Result<bool> {
        let (height, width, channels) = input.dim();
        let is_rgb = channels == 3 && output.dim() == input.dim() && !input.is_empty();
        let strips = self.median_strips([width, height], 1).filter(|strips| is_rgb && strips.is_small());
        let rows = input.into_shape_with_order((height, channels * width));
        let results = output.into_shape_with_order((height, channels * width));
        let (Some(strips), Ok(rows), Ok(mut results)) = (strips, rows, results) else { return Ok(false) };
        let parts = results.axis_chunks_iter_mut(Axis(0), strips.strip_rows).into_par_iter().zip(strips.strips());
        parts.try_for_each(|(output, strip)| {
            strips.by_networks::<u8, 3>(rows, 0, &strip, output);
            control.check()
        })?;
        Ok(true)
    }

    /// The colours of one picture, which has `white`, or the bands of measurements.
    pub fn run_colours(
        &mut self,
        planes: Vec<Array2<f64>>,
        white: Option<f64>,
        control: &Control,
    ) -> Result<Vec<Array2<f64>>> {
        let result = self.run(Raster::new(planes, Channels { white, ..Channels::default() }), control)?;
        Ok(result.colour_planes(Tile::whole(result.size())))
    }
}

/// `None` unless the two types are one.
fn as_type<A: Stored, T: Stored>(view: ArrayView2<'_, A>) -> Option<ArrayView2<'_, T>> {
    // SAFETY: the types are the same, and the lifetime is kept.
    (TypeId::of::<A>() == TypeId::of::<T>()).then(|| unsafe { view.raw_view().cast::<T>().deref_into_view() })
}

/// The same, if it is contiguous too.
fn as_type_mut<B: Stored, T: Stored>(view: ArrayViewMut2<'_, B>) -> Option<ArrayViewMut2<'_, T>> {
    let shape = view.dim();
    let samples = view.into_slice().filter(|_| TypeId::of::<B>() == TypeId::of::<T>())?;
    ArrayViewMut2::from_shape(shape, bytemuck::cast_slice_mut(samples)).ok()
}

/// Gives the number of samples that were clamped.
fn medians<T: Level + Stored, B: Stored>(
    strips: MedianStrips,
    input: ArrayView2<T>,
    mut output: ArrayViewMut2<B>,
    control: &Control,
) -> Result<u64> {
    let parts = output.axis_chunks_iter_mut(Axis(0), strips.strip_rows).into_par_iter().zip(strips.strips());
    let counts = parts.map(|(mut output, strip)| {
        control.check()?;
        if let Some(output) = as_type_mut(output.view_mut()) {
            strips.run(input, 0, &strip, output);
            return Ok(0);
        }
        let mut own = Array2::default(output.dim());
        strips.run(input, 0, &strip, own.view_mut());
        // Both types of input are exact in f32.
        let mut row = vec![0f32; own.ncols()];
        let mut clamped = 0;
        for (from, to) in own.outer_iter().zip(output.outer_iter_mut()) {
            widen(from, &mut row);
            clamped += narrow(&row, 0.0, to);
        }
        Ok(clamped)
    });
    counts.sum()
}
