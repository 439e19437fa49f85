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

#[derive(Clone, Debug, Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub met: Option<bool>,
    #[serde(flatten)]
    pub compliance: Option<Compliance>,
    /// Whether a pass band has the wrong sign, if there are bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inverted: Option<bool>,
    #[serde(rename = "sign_warning", skip_serializing_if = "Option::is_none")]
    pub inversion: Option<Inversion>,
    /// The design's flatness, Nyquist lattice or support, where the filter does not keep them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub broken_conditions: Vec<Broken>,
    /// The conditions that integer taps cannot hold exactly, and that are kept as nearly as those allow.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rounded_conditions: Vec<&'static str>,
    #[serde(flatten)]
    pub stability: Stability,
    /// Of its coefficients alone, in direct form and with no use of symmetry.
    pub multiplies: usize,
    pub cost: Cost,
    pub peak_gain: f64,
    pub dc_gain: f64,
    /// For a derivative: the output for a ramp that rises by 1 a sample along x, and for one along y.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dc_slope: Option<Point>,
    /// How far the response to a unit step leaves the range from 0 to the gain at DC. `None` unless it is stable.
    pub overshoot: Option<f64>,
    /// The least sample of the impulse response, where none may be under zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub least_tap: Option<f64>,
    /// How it breaks its limits on ringing.
    #[serde(skip)]
    pub ringing_fault: Option<String>,
}

/// Ringing under this share of the peak gain is the rounding of its own measurement.
const ROUNDING: f64 = 1e-12;
/// Where a denominator vanishes, a gain beyond this tells only how near to its zero the measurement came.
const AT_A_POLE: f64 = 1e12;
/// A gain that is measured at the zero itself. No kernel's comes near it.
pub const UNBOUNDED: f64 = 1e100;

/// An error or a ratio.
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

    /// What keeps a stable filter from being met, besides its bands.
    fn other_faults(&self) -> impl Iterator<Item = String> {
        self.ringing_fault.clone().into_iter().chain(self.broken_conditions.iter().map(|broken| broken.cause.clone()))
    }

    /// What to say of a pass band with the wrong sign.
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

    /// Stable, and within its specification if it has one.
    pub fn is_good(&self) -> bool {
        self.met.unwrap_or(self.is_stable())
    }

    pub fn worst_ratio(&self) -> Option<f64> {
        self.compliance.as_ref().map(|compliance| compliance.worst_ratio)
    }

    /// The largest ripple of any flat pass band.
    pub fn ripple_db(&self) -> Option<f64> {
        self.compliance.as_ref()?.bands.iter().filter_map(|band| band.ripple_db).reduce(f64::max)
    }

    /// The least attenuation of any stop band.
    pub fn attenuation_db(&self) -> Option<f64> {
        self.compliance.as_ref()?.bands.iter().filter_map(|band| band.attenuation_db).reduce(f64::min)
    }

    /// The verdict in a word or two.
    pub fn headline(&self) -> &'static str {
        match (self.stability.verdict, self.met) {
            (StabilityClass::Unstable, _) => "Unstable",
            (StabilityClass::Marginal, _) => "Marginal",
            (StabilityClass::Stable, None) => "Stable",
            (StabilityClass::Stable, Some(true)) => "Met",
            (StabilityClass::Stable, Some(false)) => "Not met",
        }
    }

    /// Wholly or in part, at a cost that the counts leave out.
    pub fn is_by_transform(&self) -> bool {
        self.cost.structure == Structure::Transform
    }

    /// What a sample costs, in short.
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
            "{}, {adds} add{} and {lines} stored line{} a sample in {structure} form; {} with no use of structure",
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

    /// What it does to a flat area and to an edge.
    pub fn on_data(&self) -> String {
        let is_zero = self.is_stable() && self.dc_gain.abs() <= 1e-9 * self.peak_gain;
        let mut words = match self.dc_gain {
            _ if is_zero => "gain at DC 0".into(),
            gain if gain.is_finite() => format!("gain at DC {}", significant(gain, 6)),
            _ => "no finite gain at DC".to_owned(),
        };
        if let Some(slope) = self.dc_slope {
            let shown = |part: f64| significant(if part.abs() > 1e-9 * slope.length() { part } else { 0.0 }, 6);
            words += &format!(", a ramp of 1 a sample gives {} along x and {} along y", shown(slope.x), shown(slope.y));
        }
        if let Some(overshoot) = self.overshoot {
            words += &format!(", overshoot {} % of a unit step", significant(100.0 * overshoot, 3));
        }
        words
    }

    /// What is wrong, by how much and where.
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
