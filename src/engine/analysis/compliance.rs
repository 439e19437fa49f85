//! How far a filter is from a specification, on the continuous bands.

use ndarray::Array2;
use serde::Serialize;

use super::survey::{Area, Domain, Survey, contenders};
use crate::engine::filter::System;
use crate::engine::limits::DESIGN_SIDE;
use crate::engine::numeric::amplitude::{Amplitude, linear_phase};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::extrema::{Peak, Surface};
use crate::engine::numeric::{Point, magnitude};
use crate::engine::spec::Spec;

/// A filter's |H|. Where a denominator vanishes it is a large finite number, so that it still sorts and prints.
pub struct Magnitude<'a> {
    system: &'a System,
    /// An FIR filter with linear phase has a real amplitude, which costs a quarter as much or less.
    amplitude: Option<(Basis, Vec<f64>)>,
}

const UNBOUNDED: f64 = 1e150;

impl<'a> Magnitude<'a> {
    pub fn of(system: &'a System) -> Self {
        let amplitude = match system {
            System::Fir { taps, .. } if taps.is_real() && system.span() < DESIGN_SIDE => {
                linear_phase(&taps.real_part())
            }
            _ => None,
        };
        Self { system, amplitude }
    }

    /// The same with its sign, for an FIR filter with linear phase.
    pub fn amplitude(&self) -> Option<Amplitude<'_>> {
        self.amplitude.as_ref().map(|(basis, unknowns)| Amplitude(basis, unknowns))
    }
}

impl Surface for Magnitude<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        match self.amplitude() {
            Some(amplitude) => amplitude.on_grid(xs, ys).mapv_into(f64::abs),
            None => self.system.response_on_grid(xs, ys).mapv(|h| magnitude(h).min(UNBOUNDED)),
        }
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        match self.amplitude() {
            Some(amplitude) => amplitude.at(points).into_iter().map(f64::abs).collect(),
            None => self.system.response_at(points).into_iter().map(|h| magnitude(h).min(UNBOUNDED)).collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct BandError {
    /// The largest | |H| − gain | in the band.
    pub error: f64,
    /// The error over the tolerance.
    pub ratio: f64,
    pub at: Point,
}

#[derive(Clone, Debug, Serialize)]
pub struct Compliance {
    pub worst_ratio: f64,
    pub bands: Vec<BandError>,
}

impl Compliance {
    pub fn worst_band(&self) -> usize {
        self.bands.iter().position(|band| band.ratio == self.worst_ratio).unwrap_or(0)
    }
}

/// A filter's magnitude, surveyed once for any number of questions.
pub struct Measurement<'a> {
    magnitude: &'a Magnitude<'a>,
    survey: Survey<'a, Magnitude<'a>>,
    /// Where a denominator is least. A spike there may be narrower than the grid.
    resonances: Vec<Point>,
    /// Along the edges of a response's own bands, which may be narrower too.
    own_edges: Vec<Point>,
}

impl<'a> Measurement<'a> {
    pub fn new(magnitude: &'a Magnitude<'a>, spec: Option<&Spec>) -> Self {
        // 32 samples to the shortest ripple, but for the largest kernels.
        let span = magnitude.system.span();
        let rational = magnitude.system.denominators().next().is_some();
        Self::with_density(magnitude, spec, (8 * span).clamp(if rational { 256 } else { 192 }, 768.max(2 * span)))
    }

    fn with_density(magnitude: &'a Magnitude<'a>, spec: Option<&Spec>, density: usize) -> Self {
        let system = magnitude.system;
        let domain = if system.is_real() { Domain::Half } else { Domain::Whole };
        let rational = system.denominators().next().is_some();

        let is_mirrored = magnitude.amplitude.as_ref().is_some_and(|(basis, _)| basis.symmetry.axes);
        let is_flat = spec.is_none_or(|spec| spec.bands.iter().all(|band| band.profile.is_none()));
        let survey = if is_mirrored && is_flat {
            Survey::mirrored(magnitude, density)
        } else {
            Survey::new(magnitude, domain, density)
        };
        let mut survey = survey.with_patches(spec.map_or(&[], |spec| &spec.regions));
        survey.edge_spacing /= if rational { 6.0 } else { 2.0 };
        let dips = |denominator| deepest_dips(&System::fir(Clone::clone(denominator)), 6);
        let resonances = system.denominators().flat_map(dips).map(|dip| dip.at).collect();
        let own_edges = system.responses().flat_map(|response| response.spec.landmarks()).collect();
        Self { magnitude, survey, resonances, own_edges }
    }

    fn highest(&self, area: &Area, score: impl Fn(Point, f64) -> f64, mirrored: bool) -> Peak {
        let mut peaks = self.survey.peaks(area, &score, f64::NEG_INFINITY);
        let count = contenders(&peaks, 400);
        self.survey.climb(&mut peaks[..count], area, &score, 2);
        peaks.truncate(12);
        let mut seeds: Vec<Point> = [&self.resonances[..], &self.own_edges, &[Point::ZERO]].concat();
        if mirrored {
            // The edges stand for their mirror images only where the magnitude is symmetric.
            seeds.extend(area.edges.iter().flat_map(|edge| edge.points(self.survey.edge_spacing)).map(|f| -f));
        }
        seeds.retain(|f| (area.contains)(*f));
        let mut seeds: Vec<Peak> = seeds
            .iter()
            .zip(self.magnitude.at(&seeds))
            .map(|(&at, value)| Peak { at, value: score(at, value) })
            .collect();
        seeds.sort_by(|a, b| b.value.total_cmp(&a.value));
        let steps = if self.resonances.is_empty() { 4 } else { 14 };
        peaks.extend(seeds.into_iter().take(8));
        self.survey.climb(&mut peaks, area, &score, steps);
        peaks.first().copied().unwrap_or(Peak { at: Point::ZERO, value: 0.0 })
    }

    pub fn peak_gain(&self) -> f64 {
        self.highest(&Area::open(|_| true), |_, gain| gain, false).value
    }

    pub fn against(&self, spec: &Spec) -> Compliance {
        let complex = !self.magnitude.system.is_real();
        let can_jump = !self.magnitude.system.has_coefficients();
        let errors = spec.each().map(|(band, region)| {
            let error = |f: Point, gain: f64| {
                let error = (gain - band.gain_at(f)).abs();
                // Where two bands touch, the place has no area and no right answer.
                if can_jump && error > 0.0 && spec.is_contested(f) { 0.0 } else { error }
            };
            let Peak { at, value } = self.highest(&Area::of(band, region), error, complex);
            BandError { error: value, ratio: value / band.tolerance, at }
        });
        let bands: Vec<BandError> = errors.collect();
        Compliance { worst_ratio: bands.iter().fold(0.0, |worst, band| band.ratio.max(worst)), bands }
    }
}

pub fn measure(system: &System, spec: &Spec) -> Compliance {
    Measurement::new(&Magnitude::of(system), Some(spec)).against(spec)
}

/// The worst ratio from a coarser search: good enough to choose between filters, but no verdict.
pub fn rough_ratio(system: &System, spec: &Spec) -> f64 {
    let density = (2 * system.span()).clamp(64, 200.max(system.span()));
    Measurement::with_density(&Magnitude::of(system), Some(spec), density).against(spec).worst_ratio
}

/// The `count` lowest local minima of a filter's magnitude, lowest first.
pub fn deepest_dips(system: &System, count: usize) -> Vec<Peak> {
    let magnitude = Magnitude::of(system);
    let domain = if system.is_real() { Domain::Half } else { Domain::Whole };
    let survey = Survey::new(&magnitude, domain, (6 * system.span()).clamp(24, 256));
    // The square is smooth at a zero, where the magnitude has a cusp.
    let anywhere = Area::open(|_| true);
    let score = |_, gain: f64| -gain * gain;
    let mut starts = survey.peaks(&anywhere, &score, f64::NEG_INFINITY);
    starts.truncate(count);
    starts.push(Peak { at: Point::ZERO, value: f64::NEG_INFINITY });
    survey.climb(&mut starts, &anywhere, &score, 24);
    starts.iter().take(count).map(|dip| Peak { at: dip.at.wrapped(), value: (-dip.value).sqrt() }).collect()
}
