//! The known units, and the parsing of numbers that have a unit.

use std::fmt;
use std::str::FromStr;

use crate::engine::numeric::significant;
use crate::engine::{Error, Result, ensure, failure};

pub const PIXELS: &str = "px";
/// The unit for a file that names none. It converts as metres, and its question mark shows that it is assumed.
pub const PRESUMED_METRES: &str = "m?";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Length,
    Time,
    Angle,
    Pixels,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// The unit's size in metres, seconds, degrees or pixels.
    pub size: f64,
}

/// Each unit's dimension, its size, and its spellings in lower case. The first spelling is the usual one.
const UNITS: &[(Dimension, f64, &[&str])] = &[
    (Dimension::Pixels, 1.0, &[PIXELS, "pixel", "sample"]),
    (Dimension::Length, 1e3, &["km", "kilometre", "kilometer"]),
    (Dimension::Length, 1.0, &["m", "metre", "meter", PRESUMED_METRES]),
    (Dimension::Length, 1e-2, &["cm", "centimetre", "centimeter"]),
    (Dimension::Length, 1e-3, &["mm", "millimetre", "millimeter"]),
    // Both the micro sign and the Greek letter mu are accepted, since they look the same.
    (Dimension::Length, 1e-6, &["um", "\u{b5}m", "\u{3bc}m", "micron", "micrometre", "micrometer"]),
    (Dimension::Length, 1e-9, &["nm", "nanometre", "nanometer"]),
    (Dimension::Length, 1e-10, &["angstrom", "å"]),
    (Dimension::Length, 0.0254, &["in", "inch", "inches"]),
    (Dimension::Length, 0.3048, &["ft", "foot", "feet"]),
    (Dimension::Length, 1609.344, &["mi", "mile"]),
    (Dimension::Time, 1.0, &["s", "sec", "second"]),
    (Dimension::Time, 1e-3, &["ms", "msec", "millisecond"]),
    (Dimension::Time, 1e-6, &["us", "\u{b5}s", "\u{3bc}s", "microsecond"]),
    (Dimension::Time, 1e-9, &["ns", "nanosecond"]),
    (Dimension::Angle, 1.0, &["deg", "°", "degree"]),
    (Dimension::Angle, 1.0 / 60.0, &["arcmin"]),
    (Dimension::Angle, 1.0 / 3600.0, &["arcsec"]),
    (Dimension::Angle, 1e-3 / 3600.0, &["mas", "milliarcsec", "milliarcsecond"]),
];

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase();
        // Only whole words have plurals, so that `ms` is not read as metres.
        let singular = name.strip_suffix('s').filter(|word| word.chars().count() > 2).unwrap_or(&name);
        let (dimension, size, _) =
            UNITS.iter().find(|(.., names)| names.contains(&&*name) || names.contains(&singular))?;
        Some(Self { dimension: *dimension, size: *size })
    }

    /// Looks up a unit as [`Self::named`] does, but returns an error that lists the units if it is unknown.
    pub fn known(name: &str) -> Result<Self> {
        let usual: Vec<&str> = UNITS.iter().map(|(.., names)| names[0]).collect();
        Self::named(name).ok_or_else(|| failure!(Invalid, "`{name}` is not a unit; use one of {}", usual.join(", ")))
    }
}

/// A number and its unit, as they were typed. The unit may be empty or unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub value: f64,
    pub unit: String,
}

impl Quantity {
    /// Converts the value to `unit`, which may be a ratio such as m/s. A quantity with no unit is taken to be in `unit`
    /// already.
    pub fn value_in(&self, unit: &str) -> Option<f64> {
        let ratio = |own: &str, other: &str| {
            let (own, other) = Unit::named(own).zip(Unit::named(other))?;
            (own.dimension == other.dimension).then_some(own.size / other.size)
        };
        match self.unit.split_once('/').zip(unit.split_once('/')) {
            _ if self.unit.is_empty() || self.unit == unit => Some(self.value),
            Some((own, other)) => Some(self.value * ratio(own.0, other.0)? / ratio(own.1, other.1)?),
            None => Some(self.value * ratio(&self.unit, unit)?),
        }
    }
}

impl FromStr for Quantity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().replace('−', "-");
        // Take the longest prefix that is a number, so that the e of 1e3m is not read as part of the unit.
        let mut ends = (1..=text.len()).rev().filter(|end| text.is_char_boundary(*end));
        let (value, unit) = ends
            .find_map(|end| Some((text[..end].parse::<f64>().ok()?, text[end..].trim())))
            .ok_or_else(|| failure!(Invalid, "`{text}` does not start with a number; write it as 0.2, 40px or 2km"))?;
        ensure!(value.is_finite(), Invalid, "`{text}` is not a finite number; write it as 0.2, 40px or 2km");
        Ok(Self { value, unit: unit.into() })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", significant(self.value, 6), self.unit)
    }
}
