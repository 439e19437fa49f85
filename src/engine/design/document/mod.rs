//! The design as it is saved: the bands, and the method that is to meet them.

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

/// The version of the design and filter file formats that this build writes.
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

/// The specification of a two-dimensional filter, and the method that designs it.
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
    /// How the response is constrained between the bands. The default is smooth, which is relaxed to bounded if that
    /// alone would miss the bands.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transition: Option<Transition>,
    /// How far the response to a unit step may go outside the range from 0 to the gain at DC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub overshoot: Option<f64>,
    /// If true, no tap may be negative.
    #[serde(default, skip_serializing_if = "is_default")]
    pub non_negative: bool,
    /// A delay that moves the picture right and down by this many samples. Every target is multiplied by exp(−jπ
    /// f·delay).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delay: Option<Point>,
    /// The total order up to which the response's derivatives at DC must equal the target's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(max = HIGHEST_ORDER))]
    pub flatness: Option<usize>,
    /// A lattice on which the taps must be 0, except for the tap at the origin. That tap is the gain at DC divided by
    /// the lattice's density.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nyquist: Option<Nyquist>,
    /// The kernel's region of support. Taps outside it are 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub support: Support,
    /// The minimum gap between two bands that conflict. Each is moved back from the other by half of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub clearance: Option<f64>,
    #[serde(default)]
    pub method: MethodChoice,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// The word length. The coefficients become signed integers of this many bits, divided by a power of two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = *BITS.start(), max = *BITS.end()))]
    pub bits: Option<u32>,
    /// The operations applied to an image, in order. If no step uses the designed filter, the filter runs last.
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

    /// Returns a design with a single band that covers the whole plane.
    pub fn of_profile(name: &str, tolerance: f64, profile: Option<Profile>) -> Self {
        Self::new(name, vec![Band { profile, ..Band::new(1.0, tolerance, Vec::new(), Vec::new()) }])
    }

    /// Cuts `shape` out of every band that conflicts with band `index`, to leave a transition region.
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

    /// Removes a band, and the cut-outs that were made in other bands around its shapes. A cut-out is recognised by its
    /// centre. Shapes centred on DC are skipped, because concentric rings share that centre.
    pub fn remove_band(&mut self, index: usize) {
        /// A shape whose centre is within this distance of DC counts as centred on it.
        const NEAR_DC: f64 = 0.01;
        /// Centres within this distance of each other count as the same.
        const SAME_CENTRE: f64 = 2e-3;
        let centre = |shape: &Shape| shape.figure().bounding_circle().0;
        let centres: Vec<Point> =
            self.bands.remove(index).inside.iter().map(centre).filter(|centre| centre.length() > NEAR_DC).collect();
        for band in &mut self.bands {
            band.outside
                .retain(|shape| centres.iter().all(|removed| (centre(shape) - *removed).length() > SAME_CENTRE));
        }
    }

    /// Returns the reason why the design's method cannot handle its bands although the taper can, if there is one.
    pub fn need_for_the_taper(&self) -> Option<Error> {
        self.method.options.check_bands(&self.spec().ok()?).err()
    }

    /// Whether the design has a word length, a limit on ringing or a condition on the taps. The taper has no
    /// coefficients, so it cannot satisfy these.
    pub fn needs_coefficients(&self) -> bool {
        self.bits.is_some() || self.ringing().is_limited() || !self.constraints().on_the_taps().is_empty()
    }

    /// Switches to the taper, which is how volumes are filtered, and drops every condition that needs coefficients.
    pub fn prepare_for_volumes(&mut self) {
        self.method = Method::TAPER.into();
        self.bits = None;
        self.overshoot = None;
        self.non_negative = false;
        self.set_constraints(Constraints { delay: self.delay, clearance: self.clearance, ..Constraints::default() });
    }

    /// Validates every field except the bands.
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

    /// Validates the design, and returns the specification that filters are designed for and measured against.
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
