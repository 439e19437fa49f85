//! What is done to each sum of the filter before it becomes a sample: rounding, the absolute value and the clamp.

use std::ops::RangeInclusive;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::engine::raster::Sample;
use crate::engine::{Result, within};

/// The word lengths that an unsigned pixel can have in hardware.
pub const PIXEL_BITS: RangeInclusive<u32> = 1..=16;

pub fn check_pixel_bits(bits: u32) -> Result<()> {
    within("pixel_bits", bits.into(), (*PIXEL_BITS.start()).into(), (*PIXEL_BITS.end()).into())
}

/// What becomes of a negative result.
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Finish {
    /// Round to the nearest whole number, with ties going up, as hardware does.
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

    /// Returns whether any value was clamped. NaN stays NaN.
    pub fn apply<T: Sample>(self, plane: &mut Array2<T>) -> bool {
        if self.rounds {
            plane.par_mapv_inplace(|value| (value + T::of(0.5)).floor());
        }
        if self.is_absolute {
            plane.par_mapv_inplace(T::abs);
        }
        let Some(ceiling) = self.ceiling.map(T::of) else { return false };
        let clamps = plane.iter().any(|value| *value < T::zero() || *value > ceiling);
        plane.par_mapv_inplace(|value| num_traits::clamp(value, T::zero(), ceiling));
        clamps
    }
}
