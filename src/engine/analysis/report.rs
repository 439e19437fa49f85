//! The verdict on a filter. Everything in it is measured from the finished filter.

use serde::Serialize;

use super::compliance::{Compliance, Magnitude, Measurement};
use super::cost::{Cost, Structure};
use super::impulse;
use super::stability::{self, Stability, StabilityClass};
use super::step::StepResponse;
use crate::engine::filter::System;
use crate::engine::numeric::{largest, significant};
use crate::engine::spec::{Ringing, Spec};
use crate::engine::{Control, Result};

#[derive(Clone, Debug, Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub met: Option<bool>,
    #[serde(flatten)]
    pub compliance: Option<Compliance>,
    #[serde(flatten)]
    pub stability: Stability,
    /// Of its coefficients alone, in direct form and with no use of symmetry.
    pub multiplies: usize,
    pub cost: Cost,
    pub peak_gain: f64,
    pub dc_gain: f64,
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
        let compliance = spec.map(|spec| measurement.against(spec));
        let mut report = Self {
            met: None,
            compliance,
            stability,
            multiplies: system.multiplies(),
            cost: Cost::of(system),
            peak_gain: measurement.peak_gain(),
            dc_gain: system.dc_gain().re,
            overshoot: None,
            least_tap: None,
            ringing_fault: None,
        };
        if report.is_stable() {
            report.measure_ringing(system, spec.map_or_else(Ringing::default, |spec| spec.ringing));
        }
        report.met =
            report.worst_ratio().map(|ratio| ratio <= 1.0 && report.is_stable() && report.ringing_fault.is_none());
        Ok(report)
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
        let Some(compliance) = self.compliance.as_ref().filter(|compliance| compliance.worst_ratio > 1.0) else {
            return self.ringing_fault.clone();
        };
        let index = compliance.worst_band();
        let band = &compliance.bands[index];
        let error = significant(band.error, 3);
        let ratio = significant(band.ratio, 4);
        let also = self.ringing_fault.as_ref().map_or(String::new(), |fault| format!("; {fault}"));
        Some(format!("band {} is off by {error} at {}, {ratio} times its tolerance{also}", index + 1, band.at))
    }
}
