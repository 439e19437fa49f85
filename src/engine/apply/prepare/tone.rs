//! Tone scales: filtering the stored values, linear light, or logarithms.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::census::Census;
use crate::engine::numeric::significant;
use crate::engine::raster::Channels;
use crate::engine::{Result, ensure};

/// Data that goes further below zero than this fraction of its greatest value is a signed signal, and has no logarithm.
/// Smaller negative values are taken for noise. The threshold is empirical.
const MAX_NEGATIVE_FRACTION: f64 = 0.25;
/// If the data has zeros, a pedestal is added to every value. It is the least positive value, clamped to these
/// fractions of the geometric mean. A smaller pedestal would make each zero a spike, and a larger one would flatten the
/// shadows.
const PEDESTAL_FRACTIONS: [f64; 2] = [1e-3, 1e-2];

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Tone {
    /// The values are filtered as they are stored.
    #[default]
    Stored,
    /// sRGB values are decoded to linear light, filtered, and encoded again.
    LinearLight,
    /// Homomorphic filtering: each value is divided by the geometric mean, and its logarithm is filtered.
    Logarithm,
}

/// A tone scale with the parameters for one plane. The constants of the sRGB curve are those of its standard, IEC
/// 61966-2-1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ToneCurve {
    Identity,
    Srgb { white: f64 },
    Logarithm { level: f64, pedestal: f64 },
}

impl Tone {
    /// Returns the curve for one plane. The logarithm needs the plane's `census`.
    pub fn curve(self, channels: Channels, census: Option<&Census>) -> Result<ToneCurve> {
        match (self, census) {
            (Self::LinearLight, _) => Ok(ToneCurve::Srgb { white: channels.white.unwrap_or(1.0) }),
            (Self::Logarithm, Some(census)) => ToneCurve::logarithm(census),
            _ => Ok(ToneCurve::Identity),
        }
    }
}

impl ToneCurve {
    /// Fits the logarithm to the data. The level and the pedestal both scale with the data, so the result does not
    /// depend on its unit.
    fn logarithm(census: &Census) -> Result<Self> {
        ensure!(
            census.negatives == 0 || -census.least <= MAX_NEGATIVE_FRACTION * census.greatest,
            Unsupported,
            "the logarithm needs samples that are not negative, but these go down to {}; add an offset to them, or \
             filter them as stored",
            significant(census.least, 4)
        );
        let level = census.geometric_mean().unwrap_or(1.0);
        let [least, most] = PEDESTAL_FRACTIONS.map(|fraction| fraction * level);
        let pedestal = if census.positives < census.cells { census.least_positive.clamp(least, most) } else { 0.0 };
        Ok(Self::Logarithm { level: if census.positives > 0 { level + pedestal } else { pedestal }, pedestal })
    }

    pub fn forward(self, value: f64) -> f64 {
        match self {
            Self::Identity => value,
            Self::Srgb { white } if value <= 0.04045 * white => value / 12.92,
            Self::Srgb { white } => white * ((value / white + 0.055) / 1.055).powf(2.4),
            Self::Logarithm { level, pedestal } => ((value.max(0.0) + pedestal) / level).ln(),
        }
    }

    pub fn backward(self, value: f64) -> f64 {
        match self {
            Self::Identity => value,
            Self::Srgb { white } if value <= 0.04045 / 12.92 * white => value * 12.92,
            Self::Srgb { white } => white * (1.055 * (value / white).powf(1.0 / 2.4) - 0.055),
            Self::Logarithm { level, pedestal } => (level * value.exp() - pedestal).max(0.0),
        }
    }
}
