//! How far a filter is from a specification, on the continuous bands.

use std::f64::consts::PI;

use ndarray::{Array2, Zip};
use serde::Serialize;

use super::survey::{Area, Domain, Survey, contenders};
use crate::engine::filter::System;
use crate::engine::limits::DESIGN_SIDE;
use crate::engine::numeric::amplitude::{Amplitude, linear_phase};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::extrema::{Peak, Surface};
use crate::engine::numeric::{Complex, Point, magnitude, point, significant};
use crate::engine::spec::{Band, Region, Spec, attenuation_db, ripple_db};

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

/// The response at these points, with the half-sample delay of an even side taken out.
pub fn centred_response_at(system: &System, points: &[Point]) -> Vec<Complex> {
    let half_sample = system.half_sample_delay();
    let centred = |(f, h): (&Point, Complex)| h * Complex::cis(PI * f.dot(half_sample));
    points.iter().zip(system.response_at(points)).map(centred).collect()
}

/// [`centred_response_at`] each `[row of ys, column of xs]`.
pub fn centred_response_on_grid(system: &System, xs: &[f64], ys: &[f64]) -> Array2<Complex> {
    let half_sample = system.half_sample_delay();
    let mut response = system.response_on_grid(xs, ys);
    if half_sample != Point::ZERO {
        for ((row, column), h) in response.indexed_iter_mut() {
            *h *= Complex::cis(PI * point(xs[column], ys[row]).dot(half_sample));
        }
    }
    response
}

/// |H − target| for one band whose target has a phase.
struct ComplexError<'a> {
    system: &'a System,
    spec: &'a Spec,
    band: &'a Band,
}

impl ComplexError<'_> {
    /// A taper repeats beyond the plane and the target does not, so both are taken at the plane's edge there.
    fn place(&self, f: f64) -> f64 {
        if self.system.has_coefficients() { f } else { f.clamp(-1.0, 1.0) }
    }

    fn of(&self, f: Point, response: Complex) -> f64 {
        self.spec.error(self.band, f, response).min(UNBOUNDED)
    }
}

impl Surface for ComplexError<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        let [xs, ys] = [xs, ys].map(|lines| lines.iter().map(|f| self.place(*f)).collect::<Vec<_>>());
        let response = centred_response_on_grid(self.system, &xs, &ys);
        Zip::indexed(&response).map_collect(|(row, column), h| self.of(point(xs[column], ys[row]), *h))
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        let points: Vec<Point> = points.iter().map(|f| point(self.place(f.x), self.place(f.y))).collect();
        points.iter().zip(centred_response_at(self.system, &points)).map(|(f, h)| self.of(*f, h)).collect()
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct BandError {
    /// The largest | |H| − gain | in the band, or the largest |H − target| if the target has a phase.
    pub error: f64,
    /// The error over the tolerance.
    pub ratio: f64,
    pub at: Point,
    /// The band's own, in the units of the error.
    pub tolerance: f64,
    /// For a flat pass band in a report: the larger of the deviations above and below its gain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ripple_db: Option<f64>,
    /// For a stop band in a report.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attenuation_db: Option<f64>,
}

impl BandError {
    /// Its ripple or attenuation, if it has either.
    pub fn in_decibels(&self) -> Option<String> {
        let ripple = self.ripple_db.map(|ripple| format!("ripple {} dB", significant(ripple, 3)));
        ripple.or(self.attenuation_db.map(|attenuation| format!("attenuation {} dB", significant(attenuation, 3))))
    }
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
    /// The survey's grid steps to a unit of frequency.
    density: usize,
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
        let is_mirrored = magnitude.amplitude.as_ref().is_some_and(|(basis, _)| basis.symmetry.axes);
        let is_flat = spec.is_none_or(|spec| spec.bands.iter().all(|band| band.profile.is_none()));
        let survey = if is_mirrored && is_flat {
            Survey::mirrored(magnitude, density)
        } else {
            Survey::new(magnitude, domain_of(system), density)
        };
        let survey = refined(survey, system, spec.map_or(&[], |spec| &spec.regions));
        let dips = |denominator| deepest_dips(&System::fir(Clone::clone(denominator)), 6);
        let resonances = system.denominators().flat_map(dips).map(|dip| dip.at).collect();
        let own_edges = system.responses().flat_map(|response| response.spec.landmarks()).collect();
        Self { magnitude, survey, density, resonances, own_edges }
    }

    fn highest<S: Surface>(&self, survey: &Survey<S>, area: &Area, score: impl Fn(Point, f64) -> f64) -> Peak {
        let mut peaks = survey.peaks(area, &score, f64::NEG_INFINITY);
        let count = contenders(&peaks, 400);
        survey.climb(&mut peaks[..count], area, &score, 2);
        peaks.truncate(12);
        let mut seeds: Vec<Point> = [&self.resonances[..], &self.own_edges, &[Point::ZERO]].concat();
        if !area.edges.is_empty() && !self.magnitude.system.is_real() {
            // The edges stand for their mirror images only where the magnitude is symmetric.
            seeds.extend(area.edges.iter().flat_map(|edge| edge.points(survey.edge_spacing)).map(|f| -f));
        }
        seeds.retain(|f| (area.contains)(*f));
        let mut seeds: Vec<Peak> = seeds
            .iter()
            .zip(survey.surface.at(&seeds))
            .map(|(&at, value)| Peak { at, value: score(at, value) })
            .collect();
        seeds.sort_by(|a, b| b.value.total_cmp(&a.value));
        let steps = if self.resonances.is_empty() { 4 } else { 14 };
        peaks.extend(seeds.into_iter().take(8));
        survey.climb(&mut peaks, area, &score, steps);
        peaks.first().copied().unwrap_or(Peak { at: Point::ZERO, value: 0.0 })
    }

    pub fn peak_gain(&self) -> f64 {
        self.highest(&self.survey, &Area::open(|_| true), |_, gain| gain).value
    }

    /// The peak of an `error` in a band. Where two bands touch, a place has no area and no right answer, so a filter
    /// that can jump there is not charged for it.
    fn worst<S: Surface>(
        &self,
        survey: &Survey<S>,
        spec: &Spec,
        area: &Area,
        error: impl Fn(Point, f64) -> f64,
    ) -> Peak {
        let can_jump = !self.magnitude.system.has_coefficients();
        let score = |f: Point, value: f64| {
            let error = error(f, value);
            if can_jump && error > 0.0 && spec.is_contested(f) { 0.0 } else { error }
        };
        let peak = self.highest(survey, area, score);
        Peak { at: first_symmetric_copy(peak, survey.surface, area, score), ..peak }
    }

    pub fn against(&self, spec: &Spec) -> Compliance {
        let system = self.magnitude.system;
        let errors = spec.each().map(|(band, region)| {
            let area = Area::of(band, region);
            let Peak { at, value } = if spec.has_phase(band) && band.gain != 0.0 {
                let error = ComplexError { system, spec, band };
                let survey = refined(Survey::new(&error, domain_of(system), self.density), system, &spec.regions);
                self.worst(&survey, spec, &area, |_, error| error)
            } else {
                self.worst(&self.survey, spec, &area, |f, gain| (gain - band.gain_at(f)).abs())
            };
            let tolerance = band.tolerance;
            BandError { error: value, ratio: value / tolerance, at, tolerance, ripple_db: None, attenuation_db: None }
        });
        let bands: Vec<BandError> = errors.collect();
        Compliance { worst_ratio: bands.iter().fold(0.0, |worst, band| band.ratio.max(worst)), bands }
    }

    /// [`Self::against`], with the ripple or the attenuation of each flat band.
    pub fn against_in_decibels(&self, spec: &Spec) -> Compliance {
        let mut compliance = self.against(spec);
        for ((band, region), measured) in spec.each().zip(&mut compliance.bands) {
            if band.gain == 0.0 {
                measured.attenuation_db = Some(attenuation_db(measured.error));
            } else if band.profile.is_none() {
                measured.ripple_db = Some(self.ripple(spec, band, region, measured.at));
            }
        }
        compliance
    }

    /// The ripple of a flat pass band, whose error is greatest at `worst`.
    fn ripple(&self, spec: &Spec, band: &Band, region: &Region, worst: Point) -> f64 {
        // In decibels an error under the gain is larger than the same error above it, so it needs no second search.
        let at_worst = self.magnitude.at(&[worst])[0];
        if at_worst < band.gain && !spec.has_phase(band) && self.magnitude.system.has_coefficients() {
            return ripple_db(band.gain, at_worst);
        }
        let factor = |_, gain: f64| (gain / band.gain).max(band.gain / gain).min(UNBOUNDED) - 1.0;
        ripple_db(1.0, 1.0 + self.worst(&self.survey, spec, &Area::within(region), factor).value)
    }
}

/// A symmetric filter has up to eight equal copies of a peak. Returns the one furthest right, and then furthest down, so
/// that rounding, which differs between processors, does not choose among them.
fn first_symmetric_copy(peak: Peak, surface: &impl Surface, area: &Area, score: impl Fn(Point, f64) -> f64) -> Point {
    /// Copies differ only by rounding, which is far below this fraction of the peak.
    const EQUAL: f64 = 1e-9;
    let Point { x, y } = peak.at;
    let copies = [[x, y], [y, x]].map(|[x, y]| [point(x, y), point(-x, y), point(x, -y), point(-x, -y)]).concat();
    let is_equal = |(f, value): &(&Point, f64)| {
        (area.contains)(**f) && (score(**f, *value) - peak.value).abs() <= EQUAL * peak.value.abs()
    };
    let equal = copies.iter().zip(surface.at(&copies)).filter(is_equal).map(|(f, _)| *f);
    equal.fold(peak.at, |best, f| if (f.x, f.y) > (best.x, best.y) { f } else { best })
}

fn domain_of(system: &System) -> Domain {
    if system.is_real() { Domain::Half } else { Domain::Whole }
}

/// With finer samples over the small shapes and along the edges.
fn refined<'a, S: Surface>(survey: Survey<'a, S>, system: &System, regions: &[Region]) -> Survey<'a, S> {
    let mut survey = survey.with_patches(regions);
    survey.edge_spacing /= if system.denominators().next().is_some() { 6.0 } else { 2.0 };
    survey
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
    let survey = Survey::new(&magnitude, domain_of(system), (6 * system.span()).clamp(24, 256));
    // The square is smooth at a zero, where the magnitude has a cusp.
    let anywhere = Area::open(|_| true);
    let score = |_, gain: f64| -gain * gain;
    let mut starts = survey.peaks(&anywhere, &score, f64::NEG_INFINITY);
    starts.truncate(count);
    starts.push(Peak { at: Point::ZERO, value: f64::NEG_INFINITY });
    survey.climb(&mut starts, &anywhere, &score, 24);
    starts.iter().take(count).map(|dip| Peak { at: dip.at.wrapped(), value: (-dip.value).sqrt() }).collect()
}
