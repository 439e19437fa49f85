//! The scale on which samples are filtered.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use crate::engine::raster::{Channels, Sample};
use crate::engine::{Result, ensure};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Tone {
    /// The values as they are.
    #[default]
    Stored,
    /// sRGB values are decoded to light, filtered, and encoded again.
    LinearLight,
    /// Homomorphic filtering: the filter works on ln(value + 1), so on ratios and not differences.
    Logarithm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ToneCurve {
    Straight,
    Srgb { white: f64 },
    Logarithm,
}

impl Tone {
    pub fn curve<T: Sample>(self, channels: Channels, plane: &Array2<T>) -> Result<ToneCurve> {
        Ok(match self {
            Self::Stored => ToneCurve::Straight,
            Self::LinearLight => ToneCurve::Srgb { white: channels.white.unwrap_or(1.0) },
            Self::Logarithm => {
                let negative = plane.iter().any(|value| value.is_finite() && value.widened() <= -1.0);
                ensure!(
                    !negative,
                    Unsupported,
                    "the logarithm needs samples above -1; add an offset to them, or filter them as stored"
                );
                ToneCurve::Logarithm
            }
        })
    }
}

impl ToneCurve {
    pub fn forward(self, value: f64) -> f64 {
        match self {
            Self::Straight => value,
            Self::Srgb { white } if value <= 0.04045 * white => value / 12.92,
            Self::Srgb { white } => white * ((value / white + 0.055) / 1.055).powf(2.4),
            Self::Logarithm => value.ln_1p(),
        }
    }

    pub fn backward(self, value: f64) -> f64 {
        match self {
            Self::Straight => value,
            Self::Srgb { white } if value <= 0.04045 / 12.92 * white => value * 12.92,
            Self::Srgb { white } => white * (1.055 * (value / white).powf(1.0 / 2.4) - 0.055),
            Self::Logarithm => value.exp_m1(),
        }
    }
}
