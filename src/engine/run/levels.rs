//! Decides whether integers are a picture, with a fixed black and white, or measurements with a range of their own.

use serde::Deserialize;
use strum::{IntoStaticStr, VariantArray};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Meaning {
    /// The values run from 0 to the largest value of their type.
    Picture,
    #[default]
    Measurements,
}

/// A description of a page's samples, as they are stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Samples {
    pub are_integers: bool,
    pub are_unsigned: bool,
    /// The largest value of the type, if it is an unsigned 8- or 16-bit integer.
    pub full_scale: Option<f64>,
    /// Whether the samples come from a bare array, which does not say whether it is a picture.
    pub are_bare: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Levels {
    /// The user's own choice, which applies to any input.
    pub asked: Option<Meaning>,
    /// The front end's default for a bare array.
    pub bare_array_default: Meaning,
}

impl Levels {
    /// Returns the white for these samples, which is `Some(None)` for measurements. Returns `None` if the file's own
    /// white applies.
    pub(super) fn white_of(self, samples: Samples) -> Option<Option<f64>> {
        let default = Some(self.bare_array_default).filter(|_| samples.are_bare && samples.full_scale.is_some());
        Some(match self.asked.or(default)? {
            Meaning::Picture => Some(samples.full_scale.unwrap_or(1.0)),
            Meaning::Measurements => None,
        })
    }

    /// Returns a note for the user if the meaning of these samples is only a default.
    pub(super) fn guess_about(self, samples: Samples) -> Option<String> {
        let white = samples.full_scale.filter(|_| samples.are_bare && self.asked.is_none())?;
        Some(match self.bare_array_default {
            Meaning::Picture => {
                format!("the array is taken for a picture from 0 to {white}; --levels measurements uses its own range")
            }
            Meaning::Measurements => {
                format!("the array is taken for measurements; --levels picture makes its range 0 to {white}")
            }
        })
    }
}
