//! The options of a job, named after the command's flags.

use std::fmt::Display;
use std::str::FromStr;

use ndarray::ArrayView2;

use super::Error;
use crate::engine::apply::boundary::Map;
use crate::engine::job::{Changes, Defaults, Job, Origin, Overrides};
use crate::engine::run::Stack;
use crate::engine::spec::Spacings;
use crate::engine::{self, ensure, failure, json_errors, names};
use crate::files::raster::{Encoding, Format, ReadOptions};

/// Options for applying a filter. Each overrides the design's own setting, like the flags of `filterplane apply`.
///
/// ```
/// let options = filterplane::Options::default().set("border", "wrap")?.set("tone", "linear-light")?;
/// assert!(options.set("border", "round").is_err());
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) changes: Changes,
    pub(super) overrides: Overrides,
    pub(super) reading: ReadOptions,
    pub(super) encoding: Encoding,
    pub(super) stack: Option<Stack>,
}

pub(super) fn parsed<T: FromStr<Err: Display>>(text: &str) -> engine::Result<T> {
    text.trim().parse().map_err(|error| failure!(Invalid, "{error}"))
}

fn number<T: FromStr>(text: &str) -> engine::Result<T> {
    text.trim().parse().map_err(|_| failure!(Invalid, "`{text}` is not a number in the allowed range"))
}

impl Options {
    /// Sets the option `name` to `value`, which is written as on the command line. The options are:
    ///
    /// - Filtering: `border`, `tone`, `part`, `continue_patterns`, `boundary`, `solver`, `bandwidth`, `mask`,
    ///   `strength`, `boundary_values`, `algorithm`, `double`, `levels`, `allow_unstable` and `volume`.
    /// - Fixed-point arithmetic, as in hardware: `bits`, `result` and `pixel_bits`.
    /// - Changes to a design: `edges`, `tolerance`, `profile` (which may be repeated), `sampling` and `latitude`.
    /// - Files: `axes`, `variable`, `gather`, `no_data`, `memory`, `type`, `offset`, `rescale` and `format`.
    pub fn set(mut self, name: &str, value: &str) -> Result<Self, Error> {
        self.set_in_place(name, value).map_err(|error| error.within(name))?;
        Ok(self)
    }

    fn set_in_place(&mut self, name: &str, value: &str) -> engine::Result<()> {
        let Self { changes, overrides, reading, encoding, stack } = self;
        let options = &mut overrides.options;
        match name {
            "border" => options.border = Some(value.parse()?),
            "tone" => options.tone = Some(names::variant(value)?),
            "part" => options.part = Some(names::variant(value)?),
            "result" => options.result = Some(names::variant(value)?),
            "pixel_bits" => options.pixel_bits = Some(number(value)?),
            "bits" => changes.bits = Some(number(value)?),
            "continue_patterns" => options.continue_patterns = Some(parsed(value)?),
            "boundary" => options.boundary = Some(names::variant(value)?),
            "solver" => options.solver = Some(names::variant(value)?),
            "bandwidth" => options.bandwidth = Some(number(value)?),
            "mask" => options.mask = Some(value.into()),
            "strength" => options.strength = Some(value.into()),
            "boundary_values" => overrides.set_boundary_values(value.as_ref()),
            "algorithm" => overrides.algorithm = names::variant(value)?,
            "double" => overrides.double = parsed(value)?,
            "allow_unstable" => overrides.allow_unstable = parsed(value)?,
            "levels" => overrides.levels = Some(names::variant(value)?),
            "edges" => changes.edges = Some(value.parse()?),
            "tolerance" => changes.tolerance = Some(value.parse()?),
            "profile" => changes.profile.push(value.parse()?),
            "sampling" => {
                let Spacings { plane, z } = value.parse()?;
                (changes.sampling, changes.z_step) = (Some(plane), z);
            }
            "volume" => options.volume = Some(parsed(value)?),
            // The value is the JSON in `Layout::stack`.
            "stack" => *stack = Some(json_errors::from_value(parsed(value)?)?),
            "latitude" => changes.latitude = Some(number(value)?),
            "axes" => reading.axes = Some(value.parse()?),
            "variable" => reading.variable = Some(value.into()),
            "gather" => reading.gather = parsed(value)?,
            "no_data" => reading.no_data = Some(number(value)?),
            "memory" => reading.memory = Some(u64::from(number::<std::num::NonZeroU32>(value)?.get()) << 20),
            "type" => encoding.kind = Some(parsed(value)?),
            "offset" => encoding.offset = number(value)?,
            "rescale" => encoding.rescale = parsed(value)?,
            "format" => {
                let known = Format::names().collect::<Vec<_>>().join(", ");
                encoding.format = Format::names().find(|name| *name == value);
                ensure!(encoding.format.is_some(), Invalid, "`{value}` is not known; use one of {known}");
            }
            _ => return Err(failure!(Invalid, "there is no such option")),
        }
        ensure!(
            !encoding.rescale || encoding.offset == 0.0,
            Invalid,
            "rescale and offset exclude each other; drop one"
        );
        Ok(())
    }

    /// Sets the mask for a noncausal filter. Only the pixels where `mask` is above zero are filtered.
    pub fn with_mask(mut self, mask: ArrayView2<f64>) -> Self {
        self.overrides.mask = Some(map(mask));
        self
    }

    /// Sets the strength of a noncausal filter at each pixel: 0 leaves the pixel unchanged, and 1 or more applies the
    /// filter in full.
    pub fn with_strength(mut self, strength: ArrayView2<f64>) -> Self {
        self.overrides.strength = Some(map(strength));
        self
    }

    /// Sets the boundary values for a noncausal filter, which are the outputs beyond the edge. The array either has the
    /// image's size or includes a margin around it.
    pub fn with_boundary_values(mut self, values: ArrayView2<f64>) -> Self {
        self.overrides.boundary_values = Some(map(values));
        self
    }

    pub(super) fn job(&self, origin: Origin) -> Result<Job, Error> {
        if matches!(origin, Origin::Finished { .. }) && self.changes.need_a_design() {
            return Err(Error::Failed("a finished filter's bands cannot change; apply its design instead".into()));
        }
        let (changes, overrides) = (self.changes.clone(), self.overrides.clone());
        Ok(Job { changes, overrides, ..Job::new(origin, Defaults::LIBRARY) })
    }
}

fn map(values: ArrayView2<f64>) -> Map {
    Map::new(values.as_standard_layout().into_owned())
}
