//! The final operations on each of the filter's sums before it is stored: rounding, the absolute value and clamping.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::Array2;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use super::operator::Rows;
use super::simd::{BLOCK, whole_blocks};
use crate::engine::numeric::vectorised;
use crate::engine::raster::lines::LinesMut;
use crate::engine::raster::{Sample, aligned};
use crate::engine::{Result, within};

/// The word lengths that an unsigned pixel can have in hardware.
pub const PIXEL_BITS: RangeInclusive<u32> = 1..=16;

pub fn check_pixel_bits(bits: u32) -> Result<()> {
    within("pixel_bits", bits.into(), (*PIXEL_BITS.start()).into(), (*PIXEL_BITS.end()).into())
}

/// How negative results are handled.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum ResultForm {
    /// Integer results are clamped to the range of a pixel.
    #[default]
    Clamped,
    /// Integer results get a signed type that is wide enough never to clip.
    Signed,
    /// The absolute value is taken, and then clamped.
    Absolute,
}

/// The operations to apply to each sum, in the order of the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Finish {
    /// Round to the nearest integer, with ties rounded up, as hardware does.
    pub rounds: bool,
    pub is_absolute: bool,
    /// Clamp to the range from 0 to this value.
    pub ceiling: Option<f64>,
}

impl Finish {
    pub const CLAMP_WARNING: &str = "some results lay outside the range of --pixel-bits, and were clamped to it";

    pub fn does_nothing(self) -> bool {
        self == Self::default()
    }

    /// Finishes every value of `plane`, and returns whether any was clamped. NaN stays NaN.
    pub fn apply<T: Sample>(self, plane: &mut Array2<T>) -> bool {
        if self.does_nothing() {
            return false;
        }
        let rows = plane.outer_iter_mut().into_par_iter();
        let rows = rows.map(|row| self.apply_to_row(row.into_slice().expect("planes have contiguous rows")));
        rows.reduce(|| false, |a, b| a || b)
    }

    fn apply_to_row<T: Sample>(self, row: &mut [T]) -> bool {
        let [floor, ceiling] = self.ceiling.map_or([f64::NEG_INFINITY, f64::INFINITY], |top| [0.0, top]).map(T::of);
        vectorised(
            #[inline(always)]
            || {
                let mut clamps = 0u32;
                for value in row {
                    let rounded = if self.rounds { (*value + T::of(0.5)).floor() } else { *value };
                    let result = if self.is_absolute { rounded.abs() } else { rounded };
                    clamps |= u32::from((result < floor) | (result > ceiling));
                    *value = num_traits::clamp(result, floor, ceiling);
                }
                clamps != 0
            },
        )
    }
}

/// Converts the filter's sums to the samples of an output of any type.
#[derive(Clone, Copy)]
pub struct Store<'a> {
    pub finish: Finish,
    /// An offset that is added after `finish`.
    pub offset: f64,
    /// Set when `finish` clamps a value.
    pub has_clamped: &'a AtomicBool,
}

impl Store<'_> {
    pub fn finish_rows<W: Sample>(self, rows: &mut Rows<W>) {
        for row in rows.iter_mut().filter(|_| !self.finish.does_nothing()) {
            if self.finish.apply_to_row(row) {
                self.has_clamped.store(true, Relaxed);
            }
        }
    }

    /// Fills `output` with the sums that `compute` writes. They pass through `buffer` unless they can be written
    /// directly. Returns the number of samples that were clamped to the output's range.
    pub fn fill<W: Sample>(
        self,
        output: &mut dyn LinesMut,
        buffer: &mut Vec<W>,
        compute: &mut dyn FnMut(&mut Rows<W>),
    ) -> u64 {
        if let Some(mut rows) = output.rows_of::<W>().filter(|_| self.offset == 0.0) {
            compute(&mut rows);
            self.finish_rows(&mut rows);
            return 0;
        }
        let [width, height] = output.size();
        // The extra quarter of a block keeps the rows from mapping to the same cache sets.
        let stride = whole_blocks(width) + BLOCK / 4;
        let rows = aligned(buffer, height * stride).chunks_exact_mut(stride).map(|row| &mut row[..width]);
        let mut rows: Vec<&mut [W]> = rows.collect();
        compute(&mut rows);
        self.finish_rows(&mut rows);
        rows.iter().enumerate().map(|(y, row)| output.write(y, row, self.offset)).sum()
    }
}
