//! Runs the steps on arrays in memory, in whatever type and layout those have.

use std::any::TypeId;

use ndarray::{Array2, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};
use rayon::prelude::*;

use super::chain::Chain;
use super::integers::{IntegerStrips, Ranked};
use super::levels::Samples;
use crate::engine::apply::{PlaneRows, Spares, Tone, Workspace};
use crate::engine::raster::stored::{Stored, narrow, widen};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result, ensure, limits};

impl Samples {
    /// The samples of a bare array of this type.
    pub fn of_type<A: Stored>() -> Self {
        let scales = [(TypeId::of::<u8>(), u8::MAX.into()), (TypeId::of::<u16>(), u16::MAX.into())];
        let full_scale = scales.into_iter().find(|(kind, _)| *kind == TypeId::of::<A>()).map(|(_, largest)| largest);
        let are_unsigned =
            full_scale.is_some() || [TypeId::of::<u32>(), TypeId::of::<u64>()].contains(&TypeId::of::<A>());
        Self { are_integers: !A::IS_FLOAT, are_unsigned, full_scale, are_bare: true }
    }
}

impl Chain {
    /// Returns the number of samples that were clamped. `output` has the size that the steps give.
    pub fn run_array<A: Stored, B: Stored>(
        &mut self,
        input: ArrayView2<A>,
        mut output: ArrayViewMut2<B>,
        control: &Control,
    ) -> Result<u64> {
        ensure!(
            !self.makes_colours(),
            Invalid,
            "false-colour makes three planes of one; give the image three channels"
        );
        self.expect(Samples::of_type::<A>())?;
        if self.is_only_the_filter() && self.filtering.options().tone != Tone::LinearLight {
            return self.filtering.run_array(input, output, control);
        }
        let (bytes, words) = (as_type::<A, u8>(input), as_type::<A, u16>(input));
        if (bytes.is_some() || words.is_some())
            && let Some(strips) = self.integer_strips([input.ncols(), input.nrows()], B::NEEDS_DOUBLE, 0.0, 1)?
        {
            return match bytes {
                Some(bytes) => by_strips(&strips, bytes, output, control),
                None => by_strips(&strips, words.expect("it is one of the two"), output, control),
            };
        }
        self.check_memory([input.ncols(), input.nrows()], 1)?;
        let mut plane = Array2::<f64>::zeros(input.dim());
        for (to, from) in plane.outer_iter_mut().zip(input.outer_iter()) {
            widen(from, to.into_slice().expect("planes have contiguous rows"));
        }
        let result = self.run_colours(vec![plane], None, control)?.swap_remove(0);
        let rows = result.outer_iter().zip(output.outer_iter_mut());
        Ok(rows.map(|(from, to)| narrow(from.as_slice().expect("planes have contiguous rows"), 0.0, to)).sum())
    }

    /// Checks that this many planes of this `[width, height]` can run in f64.
    pub fn check_memory(&self, size: [usize; 2], count: usize) -> Result<()> {
        self.size_and_stretch(size)?;
        let input = (size[0] * size[1] * count * size_of::<f64>()) as u64;
        limits::check_memory(input + self.extra_bytes(size, count, Channels::default(), true))
    }

    /// Runs on rows × columns × 3 without separating the colours. Returns false, with nothing done, if the steps or the
    /// arrays' layout do not allow that.
    pub fn run_interleaved_rgb(
        &mut self,
        input: ArrayView3<u8>,
        output: ArrayViewMut3<u8>,
        control: &Control,
    ) -> Result<bool> {
        let (height, width, channels) = input.dim();
        let is_rgb = channels == 3 && output.dim() == input.dim() && !input.is_empty();
        if !is_rgb || self.properties().any(|properties| !properties.selects_by_rank) {
            return Ok(false);
        }
        let strips = self.integer_strips([width, height], false, 0.0, 1)?.filter(IntegerStrips::takes_interleaved_rgb);
        let rows = input.into_shape_with_order((height, channels * width));
        let results = output.into_shape_with_order((height, channels * width));
        let (Some(strips), Ok(rows), Ok(mut results)) = (strips, rows, results) else { return Ok(false) };
        let parts = results.axis_chunks_iter_mut(Axis(0), strips.strip_rows).into_par_iter().zip(strips.strips());
        parts.try_for_each(|(output, strip)| {
            strips.run_interleaved_rgb(PlaneRows { rows, first: 0 }, &strip, output);
            control.check()
        })?;
        Ok(true)
    }

    /// Runs on the colours of one picture, which has `white`, or on the bands of measurements.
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

/// Returns the view if its type is `T`.
fn as_type<A: Stored, T: Stored>(view: ArrayView2<'_, A>) -> Option<ArrayView2<'_, T>> {
    // SAFETY: the types are the same, and the lifetime is kept.
    (TypeId::of::<A>() == TypeId::of::<T>()).then(|| unsafe { view.raw_view().cast::<T>().deref_into_view() })
}

/// Returns the number of samples that were clamped.
fn by_strips<T: Ranked, B: Stored>(
    strips: &IntegerStrips,
    input: ArrayView2<T>,
    mut output: ArrayViewMut2<B>,
    control: &Control,
) -> Result<u64> {
    let workspaces = Spares::<Workspace>::default();
    let parts = output.axis_chunks_iter_mut(Axis(0), strips.strip_rows).into_par_iter().zip(strips.strips());
    let counts = parts.map(|(output, strip)| {
        control.check()?;
        Ok(workspaces.with(|workspace| strips.run(workspace, PlaneRows { rows: input, first: 0 }, &strip, output)))
    });
    counts.sum()
}
