//! The scale on which samples are filtered.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::census::Census;
use crate::engine::numeric::significant;
use crate::engine::raster::Channels;
use crate::engine::{Result, ensure};

/// Samples this far under zero, as a share of the greatest, are a signal and not noise.
const SIGNED_SHARE: f64 = 0.25;
/// Where there are zeros, the least positive value is added to all, but within these shares of the geometric mean. Less
/// would make each zero a spike, and more would flatten the shadows.
const PEDESTAL_SHARES: [f64; 2] = [1e-3, 1e-2];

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
    /// Homomorphic filtering: the filter works on the logarithm of each value over their geometric mean.
    Logarithm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ToneCurve {
    Straight,
    Srgb { white: f64 },
    Logarithm { level: f64, pedestal: f64 },
}

impl Tone {
    /// The logarithm needs the `census` of the plane.
    pub fn curve(self, channels: Channels, census: Option<&Census>) -> Result<ToneCurve> {
        match (self, census) {
            (Self::LinearLight, _) => Ok(ToneCurve::Srgb { white: channels.white.unwrap_or(1.0) }),
            (Self::Logarithm, Some(census)) => ToneCurve::logarithm(census),
            _ => Ok(ToneCurve::Straight),
        }
    }
}

impl ToneCurve {
    /// Both of its numbers follow the data, so the result does not depend on their unit.
    fn logarithm(census: &Census) -> Result<Self> {
        ensure!(
            census.negatives == 0 || -census.least <= SIGNED_SHARE * census.greatest,
            Unsupported,
            "the logarithm needs samples that are not under 0, and these go down to {}; add an offset to them, or \
             filter them as stored",
            significant(census.least, 4)
        );
        let level = census.geometric_mean().unwrap_or(1.0);
        let [least, most] = PEDESTAL_SHARES.map(|share| share * level);
        let pedestal = if census.positives < census.cells { census.least_positive.clamp(least, most) } else { 0.0 };
        Ok(Self::Logarithm { level: if census.positives > 0 { level + pedestal } else { pedestal }, pedestal })
    }

    pub fn forward(self, value: f64) -> f64 {
        match self {
            Self::Straight => value,
            Self::Srgb { white } if value <= 0.04045 * white => value / 12.92,
            Self::Srgb { white } => white * ((value / white + 0.055) / 1.055).powf(2.4),
            Self::Logarithm { level, pedestal } => ((value.max(0.0) + pedestal) / level).ln(),
        }
    }

    pub fn backward(self, value: f64) -> f64 {
        match self {
            Self::Straight => value,
            Self::Srgb { white } if value <= 0.04045 / 12.92 * white => value * 12.92,
            Self::Srgb { white } => white * (1.055 * (value / white).powf(1.0 / 2.4) - 0.055),
            Self::Logarithm { level, pedestal } => (level * value.exp() - pedestal).max(0.0),
        }
    }
}
