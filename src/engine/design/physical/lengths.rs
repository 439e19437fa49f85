//! Converts lengths with a unit to numbers of samples, and sets a profile's fields from typed text.

use std::str::FromStr;

use serde_json::{Value, json};

use crate::engine::design::Design;
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Dimension, Profile, Quantity, Sampling, Unit};
use crate::engine::{Error, Result, ensure, failure};

/// The fields of a profile that are lengths.
const LENGTHS: [&str; 4] = ["sigma", "height", "length", "radius"];
/// The parts of a deblurring profile, each with the fields that its kinds can have.
const PARTS: [(&str, &[&str]); 2] =
    [("blur", &["length", "angle", "radius", "sigma", "rows"]), ("inverse", &["cap", "steps", "noise"])];
/// The field that is a frequency, and can also be given as a wavelength.
const FREQUENCY: &str = "cutoff";

/// Returns the number of samples that `length` spans along each axis.
pub fn in_samples(length: &Quantity, sampling: Option<&Sampling>) -> Result<Point> {
    let Quantity { value, unit } = length;
    let dimension = Unit::known(unit)?.dimension;
    if dimension == Dimension::Pixels {
        return Ok(point(*value, *value));
    }
    let sampling = sampling.ok_or_else(|| {
        failure!(
            Invalid,
            "{length} needs the distance between samples; give it as in --sampling 1{unit}, or count in px"
        )
    })?;
    match [0, 1].map(|axis| sampling.step_in(axis, unit)) {
        [Some(x), Some(y)] => Ok(point(value / x, value / y)),
        _ if dimension == Dimension::Length && sampling.x.dimension() == Some(Dimension::Angle) => Err(failure!(
            Invalid,
            "{length} needs the latitude, since the spacing is {sampling}; give it as in --latitude 45"
        )),
        _ if sampling.x.unit == sampling.y.unit && sampling.x.dimension().is_none() => Err(failure!(
            Invalid,
            "{length} needs the unit of the spacing, which is {sampling}; give it as in --sampling {0}m or {0}deg",
            significant(sampling.x.step, 6)
        )),
        _ => Err(failure!(
            Invalid,
            "{length} does not convert to a spacing of {sampling}; give the spacing as in --sampling 1{unit}, or count \
             in px"
        )),
    }
}

/// One field of a profile as the user typed it, such as `height=500m`.
#[derive(Clone, Debug)]
pub struct ProfileField {
    name: String,
    text: String,
}

impl FromStr for ProfileField {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, text) =
            text.split_once('=').ok_or_else(|| failure!(Invalid, "write NAME=VALUE, such as sigma=40px"))?;
        Ok(Self { name: name.trim().into(), text: text.trim().into() })
    }
}

impl ProfileField {
    /// Sets all of `fields` in the design's profile. They are validated together, because one may depend on another.
    pub fn set_all(fields: &[Self], design: &mut Design) -> Result<()> {
        let mut profiles = design.bands.iter_mut().filter_map(|band| band.profile.as_mut());
        let profile = profiles.next().ok_or_else(|| {
            failure!(Invalid, "this design has no profile; start from a preset that has one, such as gaussian")
        })?;
        ensure!(profiles.next().is_none(), Invalid, "this design has several profiles; change them in its file");
        let mut stored = json!(profile);
        let mut fields: Vec<Self> = fields.iter().flat_map(Self::split).collect();
        // Setting a new kind drops the old kind's fields, so kinds are set first.
        fields.sort_by_key(|field| field.kind_of_part().is_none());
        for field in fields {
            field.set(&mut stored, design.sampling.as_ref())?;
        }
        *profile = serde_json::from_value::<Profile>(stored).map_err(|error| failure!(Invalid, "{error}"))?;
        profile.check()
    }

    /// Returns a note if this field is a length with no unit, although the data's spacing is a length.
    pub fn note_on_a_bare_length(&self, sampling: &Sampling) -> Option<String> {
        let Self { name, text } = self;
        let is_bare = LENGTHS.contains(&name.as_str()) && text.parse::<f64>().is_ok();
        (is_bare && sampling.x.dimension() == Some(Dimension::Length)).then(|| {
            format!(
                "{name}={text} has no unit, so it counts samples; for a length, write {text}{}",
                sampling.unit_to_type()
            )
        })
    }

    /// Splits a value that contains further fields: `blur=gaussian,sigma=2` is two fields.
    fn split(&self) -> Vec<Self> {
        let mut words = self.text.split(',');
        let first = Self { name: self.name.clone(), text: words.next().unwrap_or_default().trim().into() };
        let more: Result<Vec<Self>> = words.map(str::parse).collect();
        more.map_or_else(|_| vec![self.clone()], |more| [vec![first], more].concat())
    }

    /// If this field sets the kind of a part of a deblurring profile, returns the name of that part.
    fn kind_of_part(&self) -> Option<&'static str> {
        let name = self.name.strip_suffix(".kind").unwrap_or(&self.name);
        PARTS.iter().map(|(part, _)| *part).find(|part| *part == name && !self.text.starts_with('{'))
    }

    fn set(&self, stored: &mut Value, sampling: Option<&Sampling>) -> Result<()> {
        if let Some(part) = self.kind_of_part() {
            let kind = self.text.trim_matches('"');
            if stored[part]["kind"] != kind {
                stored[part] = if kind == "motion" { json!({"kind": kind, "angle": 0}) } else { json!({"kind": kind}) };
            }
            return Ok(());
        }
        let name = self.name.rsplit('.').next().unwrap_or_default();
        let owns = |(part, fields): &&(&str, &[&str])| stored[part].is_object() && fields.contains(&name);
        let part = PARTS.iter().find(owns).map(|(part, _)| *part);
        let name = if part.is_some() { name } else { &self.name };
        let (value, scale) = Self::value(name, &self.text, sampling)?;
        match part {
            Some(part) => stored[part][name] = value,
            None => stored[name] = value,
        }
        if let Some(scale) = scale {
            stored["scale"] = json!([1.0, scale]);
        }
        Ok(())
    }

    /// Parses a field's value. For a length with a unit, also returns the ratio of its samples along y to its samples
    /// along x.
    fn value(name: &str, text: &str, sampling: Option<&Sampling>) -> Result<(Value, Option<f64>)> {
        let takes_a_unit = LENGTHS.contains(&name) || name == FREQUENCY;
        let length = text.parse::<Quantity>().ok().filter(|length| takes_a_unit && !length.unit.is_empty());
        let Some(length) = length else {
            ensure!(
                name != FREQUENCY || !text.parse().is_ok_and(|value: f64| value > 2.0),
                Invalid,
                "a bare {name} is a fraction of Nyquist, and {text} is far above 1; for a wavelength, write {text}px"
            );
            let as_list = || serde_json::from_str(&format!("[{text}]"));
            return Ok((serde_json::from_str(text).or_else(|_| as_list()).unwrap_or_else(|_| text.into()), None));
        };
        let samples = in_samples(&length, sampling)?;
        let value = json!(if name == FREQUENCY { 2.0 / samples.x } else { samples.x });
        Ok((value, (samples.x != 0.0).then(|| samples.y / samples.x)))
    }
}
