//! Runs a chain of steps on arrays in memory, of any sample type and layout.

use ndarray::{Array2, ArrayView2, ArrayView3, ArrayViewMut3, Axis};
use rayon::prelude::*;

use super::chain::Chain;
use super::integers::{IntegerStrips, Ranked};
use super::levels::Samples;
use crate::engine::apply::{Data, Spares, Tone, Workspace};
use crate::engine::raster::lines::{Lines, LinesMut, PlaneRows};
use crate::engine::raster::stored::{Stored, StoredType};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Control, Result, ensure, limits};

impl Samples {
    /// Describes the samples of a bare array of this type.
    pub fn of_type(stored: StoredType) -> Self {
        let [least, greatest] = stored.range;
        let full_scale = [u8::TYPE, u16::TYPE].contains(&stored).then_some(greatest);
        Self { are_integers: !stored.is_float, are_unsigned: least == 0.0, full_scale, are_bare: true }
    }
}

impl Chain {
    /// Runs the steps on one plane, and returns the number of samples that were clamped. `output` must have the size of
    /// the steps' result.
    pub fn run_array(&mut self, input: &dyn Lines, output: &mut dyn LinesMut, control: &Control) -> Result<u64> {
        ensure!(
            !self.makes_colours(),
            Invalid,
            "false-colour turns one plane into three; give the image three channels"
        );
        self.expect(Samples::of_type(input.stored_type()))?;
        if self.is_only_the_filter() && self.filtering.options().tone != Tone::LinearLight {
            return self.filtering.run_array(input, output, control);
        }
        let by_strips = match (input.as_u8(), input.as_u16()) {
            (Some(bytes), _) => self.by_strips(bytes, output, control)?,
            (_, Some(words)) => self.by_strips(words, output, control)?,
            (None, None) => None,
        };
        if let Some(clamped) = by_strips {
            return Ok(clamped);
        }
        self.check_memory(input.size(), 1)?;
        let result = self.run_colours(vec![input.to_plane()], None, control)?;
        Ok(output.write_plane(&result[0]))
    }

    /// Tries the fast path for integers. Returns the number of samples that were clamped, or `None` if that path cannot
    /// run the steps.
    fn by_strips<T: Ranked>(
        &mut self,
        input: ArrayView2<T>,
        output: &mut dyn LinesMut,
        control: &Control,
    ) -> Result<Option<u64>> {
        let data = Data::between([input.ncols(), input.nrows()], T::TYPE, output.stored_type());
        let Some(strips) = self.integer_strips(data, 0.0, 1)? else { return Ok(None) };
        let workspaces = Spares::<Workspace>::default();
        let counts = output.bands(strips.strip_rows).into_par_iter().map(|(tile, mut band)| {
            control.check()?;
            Ok(workspaces.with(|workspace| strips.run(workspace, PlaneRows::whole(input), &tile.rows(), &mut *band)))
        });
        let clamped = counts.sum::<Result<u64>>()?;
        self.filtering.end_sweep();
        Ok(Some(clamped))
    }

    /// Checks that there is enough memory to run `count` planes of this `[width, height]` in f64.
    pub fn check_memory(&self, size: [usize; 2], count: usize) -> Result<()> {
        self.size_and_stretch(size)?;
        let input = (size[0] * size[1] * count * size_of::<f64>()) as u64;
        limits::check_memory(input + self.extra_bytes(size, count, Channels::default(), true))
    }

    /// Runs the steps on an array of rows × columns × 3, without separating the colours. Does nothing and returns false
    /// if this fast path does not apply to the steps or to the arrays' layout.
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
        let data = Data::between([width, height], u8::TYPE, u8::TYPE);
        let strips = self.integer_strips(data, 0.0, 1)?.filter(IntegerStrips::takes_interleaved_rgb);
        let rows = input.into_shape_with_order((height, channels * width));
        let results = output.into_shape_with_order((height, channels * width));
        let (Some(strips), Ok(rows), Ok(mut results)) = (strips, rows, results) else { return Ok(false) };
        let parts = results.axis_chunks_iter_mut(Axis(0), strips.strip_rows).into_par_iter().zip(strips.strips());
        parts.try_for_each(|(output, strip)| {
            strips.run_interleaved_rgb(PlaneRows::whole(rows), &strip, output);
            control.check()
        })?;
        Ok(true)
    }

    /// Runs the steps on the colours of one picture, which has a `white`, or on the bands of measurements, which have
    /// none.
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
