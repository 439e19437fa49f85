//! Checks a finished filter against its design's conditions: flatness, Nyquist lattice and support.

use std::f64::consts::PI;

use serde::Serialize;

use super::impulse;
use super::quantise::shift_for;
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::series::{Series, factorial};
use crate::engine::numeric::{Complex, Point, magnitude, point, significant};
use crate::engine::spec::{Moment, Nyquist, Spec, Support, moment_of};

/// The round-off allowance for a moment, as a fraction of peak gain × radiusⁿ. Here n is the moment's order, and the
/// radius is the kernel's.
const MOMENT_ROUNDING: f64 = 1e-11;
/// The round-off allowance for a tap, as a fraction of the peak gain.
const TAP_ROUNDING: f64 = 1e-15;
/// The allowance for a sample of an infinite impulse response, which comes from an FFT and is less accurate.
const IIR_TAP_ROUNDING: f64 = 1e-9;
/// The most taps that symmetry can force to be equal. A sum of integer taps may be able to change only by multiples of
/// this many quantiser steps.
const TIED_TAPS: f64 = 8.0;

/// A condition that the filter violates.
#[derive(Clone, Debug, Serialize)]
pub struct Broken {
    /// The name of the design's field that states the condition.
    pub condition: &'static str,
    pub cause: String,
}

/// The conditions that a filter does not satisfy exactly.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub broken: Vec<Broken>,
    /// The conditions that integer taps cannot satisfy exactly, but that are satisfied as nearly as the word length
    /// allows.
    pub rounded: Vec<&'static str>,
}

/// How well a filter satisfies one condition.
enum Satisfied {
    Exactly,
    WithinQuantisation,
    Not(String),
}

struct Checker<'a> {
    system: &'a System,
    spec: &'a Spec,
    peak_gain: f64,
    /// The difference between adjacent values of an integer tap, if the design has a word length.
    quantiser_step: Option<f64>,
}

/// Checks each of the specification's conditions on the taps. The filter must be stable.
pub fn judge(system: &System, spec: &Spec, peak_gain: f64) -> Findings {
    let quantiser_step =
        spec.bits.zip(system.kernels().first().copied()).map(|(bits, kernel)| 2f64.powi(-shift_for(kernel, bits)));
    let checker = Checker { system, spec, peak_gain, quantiser_step };
    let constraints = &spec.constraints;
    let verdicts = [
        ("flatness", constraints.flatness.map(|order| checker.flatness(order))),
        ("nyquist", constraints.nyquist.map(|lattice| checker.nyquist(lattice))),
        ("support", (constraints.support != Support::Rectangle).then(|| checker.support())),
    ];
    let mut findings = Findings::default();
    for (condition, verdict) in verdicts {
        match verdict {
            Some(Satisfied::Not(cause)) => findings.broken.push(Broken { condition, cause }),
            Some(Satisfied::WithinQuantisation) => findings.rounded.push(condition),
            Some(Satisfied::Exactly) | None => {}
        }
    }
    findings
}

impl Checker<'_> {
    fn flatness(&self, order: usize) -> Satisfied {
        let Some(series) = series_at_dc(self.system, order) else {
            return Satisfied::Not(format!("the response has no derivatives of order {order} at DC"));
        };
        let radius = (self.system.span() as f64 / 2.0).max(1.0);
        let quantiser_step = self.quantiser_step.filter(|step| !self.integers_can_be_flat(*step)).unwrap_or(0.0);
        let mut satisfied = Satisfied::Exactly;
        for &Moment { powers: [a, b], value } in &self.spec.flat_moments {
            let found = moment_of(&series, [a, b]);
            let rounding = MOMENT_ROUNDING * self.peak_gain * radius.powi((a + b) as i32);
            // With the lower moments fixed, integer taps can change this one only by multiples of a! b!.
            let least_change = TIED_TAPS * factorial(a) * factorial(b) * quantiser_step;
            if (found - value).abs() > rounding + least_change || found.is_nan() {
                let [found, value] =
                    [found, if value.abs() > rounding { value } else { 0.0 }].map(|moment| significant(moment, 4));
                return Satisfied::Not(format!(
                    "the response is not flat to order {order} at DC: the sum of h·x^{a}·y^{b} is {found}, and \
                     should be {value}"
                ));
            }
            if (found - value).abs() > rounding {
                satisfied = Satisfied::WithinQuantisation;
            }
        }
        satisfied
    }

    /// Returns whether integer taps can certainly have the required moments. They can if the gain at DC is a multiple
    /// of `TIED_TAPS` quantiser steps, and all the other moments are zero.
    fn integers_can_be_flat(&self, quantiser_step: f64) -> bool {
        self.spec.flat_moments.iter().all(|Moment { powers, value }| match powers {
            [0, 0] => value % (TIED_TAPS * quantiser_step) == 0.0,
            _ => value.abs() <= MOMENT_ROUNDING * self.peak_gain,
        })
    }

    fn nyquist(&self, lattice: Nyquist) -> Satisfied {
        let (kernel, rounding) = match self.system.as_kernel() {
            Some(kernel) => (kernel, TAP_ROUNDING * self.peak_gain),
            None => (impulse::wrapped(self.system, impulse::LONGEST_PERIOD), IIR_TAP_ROUNDING * self.peak_gain),
        };
        let on_lattice = kernel.terms().filter(|term| lattice.holds(term.x, term.y) && [term.x, term.y] != [0, 0]);
        let largest = on_lattice.max_by(|a, b| magnitude(a.value).total_cmp(&magnitude(b.value)));
        if let Some(term) = largest.filter(|term| magnitude(term.value) > rounding) {
            let value = significant(term.value.re, 3);
            return Satisfied::Not(format!(
                "the tap at ({}, {}) is {value}, and the Nyquist lattice needs 0",
                term.x, term.y
            ));
        }
        let wanted = self.spec.nyquist_origin().unwrap_or_default();
        let found = kernel.at(0, 0);
        match magnitude(found - wanted) {
            error if error <= rounding => Satisfied::Exactly,
            error if self.quantiser_step.is_some_and(|step| wanted % step != 0.0 && error <= step) => {
                Satisfied::WithinQuantisation
            }
            _ => {
                let [found, wanted] = [found.re, wanted].map(|tap| significant(tap, 6));
                Satisfied::Not(format!("the tap at the origin is {found}, and the Nyquist lattice needs {wanted}"))
            }
        }
    }

    fn support(&self) -> Satisfied {
        let Some(kernel) = self.system.as_kernel() else {
            return Satisfied::Not("the impulse response is infinite, so it reaches outside the support".into());
        };
        let support = &self.spec.constraints.support;
        let is_outside = |(tap, value): &((usize, usize), &Complex)| {
            **value != Complex::ZERO && !support.allows(kernel.size(), (*tap).into())
        };
        match kernel.values.indexed_iter().filter(is_outside).count() {
            0 => Satisfied::Exactly,
            1 => Satisfied::Not("1 tap outside the support is not 0".into()),
            count => Satisfied::Not(format!("{count} taps outside the support are not 0")),
        }
    }
}

/// Returns the Taylor series of the response at DC, after removing the half-sample delay of an even side. Returns
/// `None` for a taper that has no derivatives of this order there.
fn series_at_dc(system: &System, order: usize) -> Option<Series> {
    let [fx, fy] = Series::variables();
    let half_sample = system.half_sample_delay();
    let advance = (fx * half_sample.x + fy * half_sample.y) * Complex::new(0.0, PI);
    Some(series_of(system, order)? * advance.exp())
}

fn series_of(system: &System, order: usize) -> Option<Series> {
    let of_parts = |parts: &[System]| parts.iter().map(|part| series_of(part, order)).collect::<Option<Vec<_>>>();
    match system {
        System::Fir { taps, .. } => Some(series_of_kernel(taps)),
        System::Recursive(Section { numerator, denominator })
        | System::Noncausal(Section { numerator, denominator }) => {
            Some(series_of_kernel(numerator) * series_of_kernel(denominator).powf(-1.0))
        }
        System::Cascade(parts) => of_parts(parts)?.into_iter().reduce(|product, part| product * part),
        System::Parallel(parts) => of_parts(parts)?.into_iter().reduce(|sum, part| sum + part),
        System::Response(response) => response.spec.series_at_dc(order).ok(),
    }
}

/// Returns the Taylor series of a kernel's response at DC, which follows from its moments.
fn series_of_kernel(kernel: &Kernel) -> Series {
    Series::from_fn(|[a, b]| {
        let weight = |x: isize, y: isize| (x as f64).powi(a as i32) * (y as f64).powi(b as i32);
        let moment: Complex = kernel.terms().map(|term| term.value * weight(term.x, term.y)).sum();
        moment * Complex::new(0.0, -PI).powu((a + b) as u32) / (factorial(a) * factorial(b))
    })
}

/// Returns the filter's outputs for a ramp along x and for a ramp along y. Each ramp rises by 1 per sample, and the
/// output is taken where the ramp crosses zero.
pub fn ramp_response(system: &System) -> Option<Point> {
    let series = series_at_dc(system, 1)?;
    Some(point(0.0 - moment_of(&series, [1, 0]), 0.0 - moment_of(&series, [0, 1])))
}
