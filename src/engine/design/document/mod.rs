//! A design as it is saved: the bands, and the method to meet them with.

mod defaults;
mod options;
mod slope;
mod workbench;

pub use options::FilterOptions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use workbench::{ImageOptions, ImageSource, Pinned, Workbench, is_default};

use super::{Method, MethodChoice, Transition};
use crate::engine::analysis::word_length::{BITS, check_bits};
use crate::engine::apply::check_pixel_bits;
use crate::engine::numeric::series::HIGHEST_ORDER;
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Band, Constraints, Nyquist, Profile, Region, Ringing, Sampling, Shape, Spec, Support};
use crate::engine::steps::{self, Step};
use crate::engine::{Error, Result, ensure};

/// The version of both file formats that this build writes.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
enum DesignFormat {
    #[default]
    #[serde(rename = "filterplane-design")]
    Design,
}

fn current_version() -> u32 {
    FORMAT_VERSION
}

/// What a two-dimensional filter should do, and how to design it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Design {
    #[serde(default)]
    format: DesignFormat,
    #[serde(default = "current_version")]
    version: u32,
    #[serde(default)]
    pub name: String,
    pub bands: Vec<Band>,
    /// Left out, it is smooth, unless that alone would miss the bands.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transition: Option<Transition>,
    /// How far the response to a unit step may leave the range from 0 to the gain at DC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub overshoot: Option<f64>,
    /// Allows no tap under zero.
    #[serde(default, skip_serializing_if = "is_default")]
    pub non_negative: bool,
    /// Moves the picture right and down by this many samples: every target is multiplied by exp(−jπ f·delay).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delay: Option<Point>,
    /// At DC, the response has the target's derivatives through this total order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(max = HIGHEST_ORDER))]
    pub flatness: Option<usize>,
    /// The taps on this lattice are 0, except at the origin, which is the gain at DC over the lattice's density.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nyquist: Option<Nyquist>,
    /// The taps outside it are 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub support: Support,
    /// The least gap between two bands that conflict. Each is drawn back from the other by half of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub clearance: Option<f64>,
    #[serde(default)]
    pub method: MethodChoice,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// Makes the coefficients signed integers of this many bits, over a power of two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = *BITS.start(), max = *BITS.end()))]
    pub bits: Option<u32>,
    /// What is done to an image, in order. If no step uses the designed filter, it runs last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub options: FilterOptions,
    #[serde(default, skip_serializing_if = "is_default")]
    pub workbench: Workbench,
}

impl Design {
    pub fn new(name: &str, bands: Vec<Band>) -> Self {
        Self {
            format: DesignFormat::Design,
            version: FORMAT_VERSION,
            name: name.into(),
            bands,
            transition: None,
            overshoot: None,
            non_negative: false,
            delay: None,
            flatness: None,
            nyquist: None,
            support: Support::default(),
            clearance: None,
            method: MethodChoice::default(),
            sampling: None,
            bits: None,
            steps: Vec::new(),
            options: FilterOptions::default(),
            workbench: Workbench::default(),
        }
    }

    /// One band over the whole plane.
    pub fn of_profile(name: &str, tolerance: f64, profile: Option<Profile>) -> Self {
        Self::new(name, vec![Band { profile, ..Band::new(1.0, tolerance, Vec::new(), Vec::new()) }])
    }

    /// Cuts `shape` out of every band that opposes band `index`, to leave a transition.
    pub fn clear_around(&mut self, index: usize, shape: &Shape) {
        let band = self.bands[index].clone();
        let cleared = Region::new(std::slice::from_ref(shape), &[]);
        for other in self.bands.iter_mut().filter(|other| other.opposes(&band) && other.check().is_ok()) {
            let region = Region::new(&other.inside, &other.outside);
            if cleared.contacts(&region).chain(region.contacts(&cleared)).next().is_some() {
                other.outside.push(shape.clone());
            }
        }
    }

    /// Removes a band, and the holes that were cut around its small shapes.
    pub fn remove_band(&mut self, index: usize) {
        let centre = |shape: &Shape| shape.figure().bounding_circle().0;
        let centres: Vec<Point> =
            self.bands.remove(index).inside.iter().map(centre).filter(|centre| centre.length() > 0.01).collect();
        for band in &mut self.bands {
            band.outside.retain(|shape| centres.iter().all(|removed| (centre(shape) - *removed).length() > 2e-3));
        }
    }

    /// Why its method cannot serve its bands, where the taper can.
    pub fn need_for_the_taper(&self) -> Option<Error> {
        self.method.options.check_bands(&self.spec().ok()?).err()
    }

    /// Whether it asks for something that only coefficients can have, so that the taper cannot stand in for them.
    pub fn needs_coefficients(&self) -> bool {
        self.bits.is_some() || self.ringing().is_limited() || !self.constraints().on_the_taps().is_empty()
    }

    /// Drops the method and all that only coefficients can have. A volume is filtered by the taper.
    pub fn prepare_for_volumes(&mut self) {
        self.method = Method::TAPER.into();
        self.bits = None;
        self.overshoot = None;
        self.non_negative = false;
        self.set_constraints(Constraints { delay: self.delay, clearance: self.clearance, ..Constraints::default() });
    }

    /// Checks all but the bands.
    pub fn check_settings(&self) -> Result<()> {
        [self.options.pixel_bits, self.workbench.image.pixel_bits]
            .into_iter()
            .flatten()
            .try_for_each(check_pixel_bits)?;
        if let Some(sampling) = &self.sampling {
            sampling.check()?;
        }
        if let Some(overshoot) = self.overshoot {
            ensure!(
                (0.0..=1e9).contains(&overshoot),
                Invalid,
                "overshoot is {}; it is a share of a unit step, from 0 to 1e9, such as 0.01",
                significant(overshoot, 4)
            );
        }
        if let Some(bits) = self.bits {
            check_bits(bits).map_err(|error| error.within("bits"))?;
        }
        self.constraints().check()?;
        steps::check(&self.steps).map_err(|error| error.within("steps"))
    }

    pub fn spec(&self) -> Result<Spec> {
        self.check_settings()?;
        let mut spec = Spec::new(&self.bands_per_sample(), self.constraints())?;
        spec.ringing = self.ringing();
        spec.bits = self.bits;
        Ok(spec)
    }

    pub fn constraints(&self) -> Constraints {
        let Self { delay, flatness, nyquist, clearance, .. } = *self;
        Constraints { delay, flatness, nyquist, support: self.support.clone(), clearance }
    }

    pub fn set_constraints(&mut self, constraints: Constraints) {
        Constraints {
            delay: self.delay,
            flatness: self.flatness,
            nyquist: self.nyquist,
            support: self.support,
            clearance: self.clearance,
        } = constraints;
    }

    pub fn ringing(&self) -> Ringing {
        Ringing { overshoot: self.overshoot, non_negative: self.non_negative }
    }
}
