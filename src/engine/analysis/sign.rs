//! Finds the pass bands in which a filter has the wrong sign.

use std::f64::consts::PI;

use serde::Serialize;

use super::compliance::centred_response_at;
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, Point, largest, magnitude, point};
use crate::engine::spec::Spec;

/// A response is reversed if its normalised correlation with the target is under this. The value is about −cos 45°, so
/// the response is then within 45° of the target's negative.
const REVERSED: f64 = -0.7;
/// A real or imaginary part under this fraction of the response's peak is round-off.
const ROUNDING: f64 = 1e-9;

/// A pass band with the wrong sign.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "String")]
pub enum Inversion {
    /// The band with this index has a target with a phase, and the response is close to the negative of that target.
    Reversed(usize),
    /// Only the magnitude counts in the band with this index, but the filter has linear phase and a negative amplitude.
    Negative(usize),
}

impl Inversion {
    pub fn warning(self) -> String {
        match self {
            Self::Reversed(index) => format!(
                "the filter's sign is reversed in band {}, so its output is the negative of what the design asks for; \
                 design it again, or negate its coefficients",
                index + 1
            ),
            Self::Negative(index) => format!(
                "the filter's amplitude is negative in part or all of band {}, so those frequencies are inverted",
                index + 1
            ),
        }
    }
}

impl From<Inversion> for String {
    fn from(inversion: Inversion) -> Self {
        inversion.warning()
    }
}

/// Returns the first pass band with the wrong sign.
pub fn inversion(system: &System, spec: &Spec) -> Option<Inversion> {
    let negative = |index: &usize| !spec.has_phase(&spec.bands[*index]) && has_negative_amplitude(system, spec, *index);
    reversal(system, spec).or_else(|| pass_bands(spec).find(negative).map(Inversion::Negative))
}

/// Returns the first band whose target has a phase and whose response has the opposite phase.
pub fn reversal(system: &System, spec: &Spec) -> Option<Inversion> {
    let is_reversed = |index: &usize| {
        let band = &spec.bands[*index];
        let points = spec.samples_in(*index);
        let mut sums = [0.0; 3];
        for (f, response) in points.iter().zip(centred_response_at(system, &points)) {
            let target = spec.target(band, *f);
            sums =
                [sums[0] + (response * target.conj()).re, sums[1] + response.norm_sqr(), sums[2] + target.norm_sqr()];
        }
        let [product, response_energy, target_energy] = sums;
        product < REVERSED * (response_energy * target_energy).sqrt()
    };
    pass_bands(spec).filter(|index| spec.has_phase(&spec.bands[*index])).find(is_reversed).map(Inversion::Reversed)
}

fn pass_bands(spec: &Spec) -> impl Iterator<Item = usize> + '_ {
    (0..spec.bands.len()).filter(|index| spec.bands[*index].gain != 0.0)
}

/// Returns the offset from an FIR filter's origin to the middle of its taps. It is zero for any other filter.
fn centre(system: &System) -> Point {
    let Some(kernel) = system.as_kernel() else { return Point::ZERO };
    let middle = |offsets: Vec<isize>| {
        offsets.iter().min().zip(offsets.iter().max()).map_or(0.0, |(first, last)| (first + last) as f64 / 2.0)
    };
    point(middle(kernel.terms().map(|term| term.x).collect()), middle(kernel.terms().map(|term| term.y).collect()))
}

/// Returns whether the filter has linear phase in a band, and an amplitude of the wrong sign somewhere in it.
fn has_negative_amplitude(system: &System, spec: &Spec, index: usize) -> bool {
    let band = &spec.bands[index];
    let points = spec.samples_in(index);
    let centre = centre(system);
    let undelayed = |(f, h): (&Point, Complex)| h * Complex::cis(PI * f.dot(centre));
    let amplitudes: Vec<Complex> = points.iter().zip(system.response_at(&points)).map(undelayed).collect();
    let rounding = ROUNDING * largest(amplitudes.iter().map(|amplitude| magnitude(*amplitude)));
    let has_linear_phase = amplitudes.iter().all(|amplitude| amplitude.im.abs() <= rounding);
    // Where the tolerance includes zero, either sign is acceptable.
    let is_opposed = |(f, amplitude): (&Point, &Complex)| {
        let target = band.target_at(*f);
        target.abs() > band.tolerance && amplitude.re * target.signum() < -rounding
    };
    has_linear_phase && points.iter().zip(&amplitudes).any(is_opposed)
}
