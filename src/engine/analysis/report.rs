//! The verdict on a filter. Everything in it is measured from the finished filter.

use serde::Serialize;

use super::compliance::{Compliance, Magnitude, Measurement};
use super::constraints::{self, Broken};
use super::cost::{Cost, Structure};
use super::impulse;
use super::sign::{self, Inversion};
use super::stability::{self, Stability, StabilityClass};
use super::step::StepResponse;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, largest, significant};
use crate::engine::spec::{Ringing, Spec};
use crate::engine::{Control, Result};

/// The measurements of a filter, and whether it meets its specification if it has one.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub met: Option<bool>,
    #[serde(flatten)]
    pub compliance: Option<Compliance>,
    /// Whether a pass band has the wrong sign. `None` without a specification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inverted: Option<bool>,
    #[serde(rename = "sign_warning", skip_serializing_if = "Option::is_none")]
    pub inversion: Option<Inversion>,
    /// The conditions (flatness, Nyquist lattice or support) that the filter violates.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub broken_conditions: Vec<Broken>,
    /// The conditions that integer taps cannot satisfy exactly, but that are satisfied as nearly as the word length
    /// allows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rounded_conditions: Vec<&'static str>,
    #[serde(flatten)]
    pub stability: Stability,
    /// The real multiplications per sample in direct form, without using symmetry. Only coefficients are counted, so a
    /// taper has none.
    pub multiplies: usize,
    pub cost: Cost,
    pub peak_gain: f64,
    pub dc_gain: f64,
    /// For a derivative, the outputs for ramps that rise by 1 per sample along x and along y.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dc_slope: Option<Point>,
    /// How far the step response leaves the range from 0 to the gain at DC. `None` unless the filter is stable.
    pub overshoot: Option<f64>,
    /// The smallest sample of the impulse response. It is measured only if the design forbids negative taps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub least_tap: Option<f64>,
    /// A description of how the filter breaks its limits on ringing, if it does.
    #[serde(skip)]
    pub ringing_fault: Option<String>,
}

/// Ringing under this fraction of the peak gain is round-off in the measurement.
const ROUNDING: f64 = 1e-12;
/// An unstable filter's peak gain above this is reported as unbounded. Such a value shows only how close the
/// measurement came to a zero of the denominator.
const AT_A_POLE: f64 = 1e12;
/// A gain above this was measured exactly at a zero of a denominator. No kernel's gain comes near it.
pub const UNBOUNDED: f64 = 1e100;

/// Formats an error or a ratio to `digits` significant digits, or as "unbounded" if it exceeds [`UNBOUNDED`].
pub fn or_unbounded(value: f64, digits: usize) -> String {
    if value > UNBOUNDED { "unbounded".into() } else { significant(value, digits) }
}

impl Report {
    pub fn new(system: &System, spec: Option<&Spec>, control: &Control) -> Result<Self> {
        let stability = stability::test(system, control)?;
        let magnitude = Magnitude::of(system);
        let measurement = Measurement::new(&magnitude, spec);
        control.check()?;
        let compliance = spec.map(|spec| measurement.against_in_decibels(spec));
        let inversion = spec.and_then(|spec| sign::inversion(system, spec));
        let mut report = Self {
            met: None,
            compliance,
            inverted: spec.map(|_| inversion.is_some()),
            inversion,
            broken_conditions: Vec::new(),
            rounded_conditions: Vec::new(),
            stability,
            multiplies: system.multiplies(),
            cost: Cost::of(system),
            peak_gain: measurement.peak_gain(),
            dc_gain: system.dc_gain().re,
            dc_slope: None,
            overshoot: None,
            least_tap: None,
            ringing_fault: None,
        };
        if report.is_stable() {
            report.measure_ringing(system, spec.map_or_else(Ringing::default, |spec| spec.ringing));
        }
        if let Some(spec) = spec.filter(|_| report.is_stable()) {
            let findings = constraints::judge(system, spec, report.peak_gain);
            report.broken_conditions = findings.broken;
            report.rounded_conditions = findings.rounded;
            report.dc_slope = spec.dc_slope().and_then(|_| constraints::ramp_response(system));
        }
        let keeps_its_conditions = report.other_faults().next().is_none();
        report.met = report.worst_ratio().map(|ratio| ratio <= 1.0 && report.is_stable() && keeps_its_conditions);
        Ok(report)
    }

    /// Returns the reasons, other than its band errors, why a stable filter is not met.
    fn other_faults(&self) -> impl Iterator<Item = String> {
        self.ringing_fault.clone().into_iter().chain(self.broken_conditions.iter().map(|broken| broken.cause.clone()))
    }

    /// Returns the warning about a pass band with the wrong sign, if there is one.
    pub fn sign_warning(&self) -> Option<String> {
        self.inversion.map(Inversion::warning)
    }

    fn measure_ringing(&mut self, system: &System, limits: Ringing) {
        let rounding = ROUNDING * self.peak_gain;
        let overshoot = largest(StepResponse::all(system).iter().map(StepResponse::overshoot));
        self.overshoot = Some(if overshoot > rounding { overshoot } else { 0.0 });
        if let Some(limit) = limits.overshoot.filter(|limit| overshoot > limit + rounding) {
            let [overshoot, limit] = [overshoot, limit].map(|share| significant(100.0 * share, 4));
            self.ringing_fault = Some(format!("a step overshoots by {overshoot} %, and the limit is {limit} %"));
        }
        self.least_tap = limits.non_negative.then(|| impulse::least_sample(system, rounding));
        if let Some(least) = self.least_tap.filter(|least| *least < 0.0) {
            self.ringing_fault = Some(format!("a tap is {}, and none may be under 0", significant(least, 3)));
        }
    }

    pub fn is_stable(&self) -> bool {
        self.stability.verdict == StabilityClass::Stable
    }

    /// Returns whether the filter is stable, and meets its specification if it has one.
    pub fn is_good(&self) -> bool {
        self.met.unwrap_or(self.is_stable())
    }

    pub fn worst_ratio(&self) -> Option<f64> {
        self.compliance.as_ref().map(|compliance| compliance.worst_ratio)
    }

    /// Returns the largest ripple of any flat pass band.
    pub fn ripple_db(&self) -> Option<f64> {
        self.compliance.as_ref()?.bands.iter().filter_map(|band| band.ripple_db).reduce(f64::max)
    }

    /// Returns the lowest attenuation of any stop band.
    pub fn attenuation_db(&self) -> Option<f64> {
        self.compliance.as_ref()?.bands.iter().filter_map(|band| band.attenuation_db).reduce(f64::min)
    }

    /// Returns the verdict in a word or two.
    pub fn headline(&self) -> &'static str {
        match (self.stability.verdict, self.met) {
            (StabilityClass::Unstable, _) => "Unstable",
            (StabilityClass::Marginal, _) => "Marginal",
            (StabilityClass::Stable, None) => "Stable",
            (StabilityClass::Stable, Some(true)) => "Met",
            (StabilityClass::Stable, Some(false)) => "Not met",
        }
    }

    /// Returns whether any part of the filter is applied by transform, whose cost the counts leave out.
    pub fn is_by_transform(&self) -> bool {
        self.cost.structure == Structure::Transform
    }

    /// Describes the cost per sample briefly.
    pub fn multiplies_in_words(&self) -> String {
        match self.cost.multiplies {
            _ if self.is_by_transform() => "applied by transform".into(),
            1 => "1 multiply".into(),
            count => format!("{count} multiplies"),
        }
    }

    pub fn cost_in_words(&self) -> String {
        let Cost { adds, lines, structure, .. } = self.cost;
        if self.is_by_transform() {
            return self.multiplies_in_words();
        }
        format!(
            "{}, {adds} add{} and {lines} stored line{} per sample in {structure} form; \
                 multiplies without using structure: {}",
            self.multiplies_in_words(),
            if adds == 1 { "" } else { "s" },
            if lines == 1 { "" } else { "s" },
            self.multiplies
        )
    }

    pub fn peak_gain_in_words(&self) -> String {
        let has_a_pole = !self.is_stable() && self.peak_gain > AT_A_POLE;
        or_unbounded(if has_a_pole { f64::INFINITY } else { self.peak_gain }, 4)
    }

    /// Describes what the filter does to a flat area and to an edge: its gain at DC and its overshoot.
    pub fn on_data(&self) -> String {
        let is_zero = self.is_stable() && self.dc_gain.abs() <= 1e-9 * self.peak_gain;
        let mut words = match self.dc_gain {
            _ if is_zero => "gain at DC 0".into(),
            gain if gain.is_finite() => format!("gain at DC {}", significant(gain, 6)),
            _ => "no finite gain at DC".to_owned(),
        };
        if let Some(slope) = self.dc_slope {
            let shown = |part: f64| significant(if part.abs() > 1e-9 * slope.length() { part } else { 0.0 }, 6);
            let [x, y] = [slope.x, slope.y].map(shown);
            words += &format!(", a ramp of 1 per sample gives {x} along x and {y} along y");
        }
        if let Some(overshoot) = self.overshoot {
            words += &format!(", overshoot {} % of a unit step", significant(100.0 * overshoot, 3));
        }
        words
    }

    /// Describes what is wrong with the filter, by how much and where. Returns `None` if nothing is.
    pub fn complaint(&self) -> Option<String> {
        if let Some(fault) = &self.stability.fault {
            return Some(fault.cause.clone());
        }
        let faults: Vec<String> = self.band_fault().into_iter().chain(self.other_faults()).collect();
        (!faults.is_empty()).then(|| faults.join("; "))
    }

    fn band_fault(&self) -> Option<String> {
        let compliance = self.compliance.as_ref().filter(|compliance| compliance.worst_ratio > 1.0)?;
        let index = compliance.worst_band();
        let band = &compliance.bands[index];
        let error = significant(band.error, 3);
        let ratio = significant(band.ratio, 4);
        let cause =
            if matches!(self.inversion, Some(Inversion::Reversed(_))) { "its sign is reversed, so " } else { "" };
        Some(format!("{cause}band {} is off by {error} at {}, {ratio} times its tolerance", index + 1, band.at))
    }
}
