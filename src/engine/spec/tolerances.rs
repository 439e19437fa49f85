//! Parses tolerances, and converts them to and from decibels.

use std::str::FromStr;

use super::Band;
use crate::engine::numeric::{decibels, largest, significant};
use crate::engine::{Error, Result, ensure, failure};

/// Figures in decibels are capped here, because JSON has no infinity. An error of −300 dB (1e-15) is only round-off.
const MOST_DECIBELS: f64 = 300.0;

/// Returns the ripple in dB of a pass band whose magnitude reaches `extreme`, as a positive number.
pub fn ripple_db(gain: f64, extreme: f64) -> f64 {
    decibels(extreme / gain).abs().min(MOST_DECIBELS)
}

/// Returns the attenuation in dB of a stop band with this error, relative to a gain of 1.
pub fn attenuation_db(error: f64) -> f64 {
    (-decibels(error)).min(MOST_DECIBELS) + 0.0
}

/// Returns the tolerance that keeps a pass band within ±`ripple` dB. It is set by the side below the gain, which is the
/// tighter one.
pub fn tolerance_for_ripple(gain: f64, ripple: f64) -> f64 {
    gain * (1.0 - tolerance_for_attenuation(ripple))
}

pub fn tolerance_for_attenuation(attenuation: f64) -> f64 {
    10f64.powf(-attenuation / 20.0)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Tolerance {
    Linear(f64),
    /// A ripple in a pass band, and an attenuation in a stop band.
    Decibels(f64),
}

/// One tolerance for every band, or one for the pass bands and one for the stop bands: `0.01` or `0.1dB,60dB`.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    pass: Tolerance,
    stop: Option<Tolerance>,
}

impl Tolerance {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace('−', "-");
        let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        match text.strip_suffix("db") {
            // A stop band's level of −60 dB is an attenuation of 60 dB.
            Some(level) => {
                number(level.trim_start_matches('±')).map(f64::abs).filter(|level| *level > 0.0).map(Self::Decibels)
            }
            None => number(&text).filter(|value| *value > 0.0).map(Self::Linear),
        }
    }
}

impl FromStr for Tolerances {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |text: &str| {
            Tolerance::parse(text).ok_or_else(|| {
                failure!(Invalid, "give one or two numbers above 0, as in 0.01, 0.05,0.001 or 0.1dB,60dB")
            })
        };
        match text.split_once(',') {
            Some((pass, stop)) => Ok(Self { pass: parse(pass)?, stop: Some(parse(stop)?) }),
            None => Ok(Self { pass: parse(text)?, stop: None }),
        }
    }
}

impl Tolerances {
    /// Returns a warning if `bands`, which have these tolerances, ask for almost nothing. The usual causes are a missing
    /// "dB", and a ripple and an attenuation in the wrong order.
    pub fn warning(bands: &[Band]) -> Option<String> {
        // A profile can raise a band's gain far above its nominal value.
        let is_flat = bands.iter().all(|band| band.profile.is_none());
        let top_gain = largest(bands.iter().map(|band| band.gain));
        let loosest = largest(bands.iter().map(|band| band.tolerance));
        // With tolerances of half the gain, a constant meets both a pass band and a stop band.
        (is_flat && top_gain > 0.0 && loosest >= top_gain / 2.0).then(|| {
            format!(
                "a tolerance of {} is at least half of the gain, so the filter may do little or nothing; for decibels, \
                 give the ripple and then the attenuation, as in 0.1dB,60dB",
                significant(loosest, 3)
            )
        })
    }

    pub fn apply_to(self, bands: &mut [Band]) -> Result<()> {
        let has_both_kinds = bands.iter().any(|band| band.gain == 0.0) && bands.iter().any(|band| band.gain != 0.0);
        ensure!(
            self.stop.is_some() || matches!(self.pass, Tolerance::Linear(_)) || !has_both_kinds,
            Invalid,
            "one figure in dB cannot be both a ripple and an attenuation; give both, as in 0.1dB,60dB"
        );
        for band in bands {
            let is_stop_band = band.gain == 0.0;
            band.tolerance = match self.stop.filter(|_| is_stop_band).unwrap_or(self.pass) {
                Tolerance::Linear(tolerance) => tolerance,
                Tolerance::Decibels(attenuation) if is_stop_band => tolerance_for_attenuation(attenuation),
                Tolerance::Decibels(ripple) => tolerance_for_ripple(band.gain, ripple),
            };
        }
        Ok(())
    }
}
