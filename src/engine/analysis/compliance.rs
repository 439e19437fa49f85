//! Measures how far a filter is from a specification, over the continuous bands and not only on a grid.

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

/// A filter's magnitude response |H|. Where a denominator vanishes, the value is large but finite, so that it can still
/// be sorted and printed.
pub struct Magnitude<'a> {
    system: &'a System,
    /// The basis and coefficients of the real amplitude, for an FIR filter with linear phase. The amplitude costs at
    /// most a quarter as much to evaluate as the complex response.
    amplitude: Option<(Basis, Vec<f64>)>,
}

/// The finite value that replaces an infinite gain or error. Its square still fits in an `f64`.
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

    /// Returns the signed amplitude, if this is an FIR filter with linear phase.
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

/// Returns the response at `points`, after removing the half-sample delay of a kernel with an even side.
pub fn centred_response_at(system: &System, points: &[Point]) -> Vec<Complex> {
    let half_sample = system.half_sample_delay();
    let centred = |(f, h): (&Point, Complex)| h * Complex::cis(PI * f.dot(half_sample));
    points.iter().zip(system.response_at(points)).map(centred).collect()
}

/// Evaluates [`centred_response_at`] on a grid. The result is indexed by `[row of ys, column of xs]`.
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

/// The complex error |H − target|, for one band whose target has a phase.
struct ComplexError<'a> {
    system: &'a System,
    spec: &'a Spec,
    band: &'a Band,
}

impl ComplexError<'_> {
    /// Clamps a frequency to the plane if the filter is a taper. A taper is periodic beyond the plane and the target is
    /// not, so there both are evaluated at the plane's edge.
    fn clamped(&self, f: f64) -> f64 {
        if self.system.has_coefficients() { f } else { f.clamp(-1.0, 1.0) }
    }

    fn of(&self, f: Point, response: Complex) -> f64 {
        self.spec.error(self.band, f, response).min(UNBOUNDED)
    }
}

impl Surface for ComplexError<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        let [xs, ys] = [xs, ys].map(|lines| lines.iter().map(|f| self.clamped(*f)).collect::<Vec<_>>());
        let response = centred_response_on_grid(self.system, &xs, &ys);
        Zip::indexed(&response).map_collect(|(row, column), h| self.of(point(xs[column], ys[row]), *h))
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        let points: Vec<Point> = points.iter().map(|f| point(self.clamped(f.x), self.clamped(f.y))).collect();
        points.iter().zip(centred_response_at(self.system, &points)).map(|(f, h)| self.of(*f, h)).collect()
    }
}

/// The largest error in one band, and the frequency at which it occurs.
#[derive(Clone, Debug, Serialize)]
pub struct BandError {
    /// The largest | |H| − gain | in the band, or the largest |H − target| if the target has a phase.
    pub error: f64,
    /// The error divided by the tolerance.
    pub ratio: f64,
    pub at: Point,
    /// The band's tolerance, in the units of the error.
    pub tolerance: f64,
    /// The ripple: the larger of the deviations above and below the gain. Only reports set it, for flat pass bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ripple_db: Option<f64>,
    /// The attenuation. Only reports set it, for stop bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attenuation_db: Option<f64>,
}

impl BandError {
    /// Describes the band's ripple or attenuation, if it has either.
    pub fn in_decibels(&self) -> Option<String> {
        let ripple = self.ripple_db.map(|ripple| format!("ripple {} dB", significant(ripple, 3)));
        ripple.or(self.attenuation_db.map(|attenuation| format!("attenuation {} dB", significant(attenuation, 3))))
    }
}

/// A filter's error in each band of a specification.
#[derive(Clone, Debug, Serialize)]
pub struct Compliance {
    pub worst_ratio: f64,
    pub bands: Vec<BandError>,
}

impl Compliance {
    /// Returns the index of the band that has the worst ratio.
    pub fn worst_band(&self) -> usize {
        self.bands.iter().position(|band| band.ratio == self.worst_ratio).unwrap_or(0)
    }
}

/// A filter's magnitude, sampled once so that any number of peak searches can share the samples.
pub struct Measurement<'a> {
    magnitude: &'a Magnitude<'a>,
    survey: Survey<'a, Magnitude<'a>>,
    /// The number of grid intervals per unit of frequency.
    density: usize,
    /// The frequencies at which a denominator is smallest. A resonance there may be narrower than the grid's spacing.
    resonances: Vec<Point>,
    /// Points on the edges of a taper's own bands, which may also be narrower than the grid's spacing.
    taper_edges: Vec<Point>,
}

impl<'a> Measurement<'a> {
    pub fn new(magnitude: &'a Magnitude<'a>, spec: Option<&Spec>) -> Self {
        // The shortest ripple has a period of 4 / span, so a density of 8 × span gives it 32 samples. The largest
        // kernels get fewer, to limit the cost.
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
        let taper_edges = system.responses().flat_map(|response| response.spec.landmarks()).collect();
        Self { magnitude, survey, density, resonances, taper_edges }
    }

    /// Finds the maximum of `score` in the area: first on the grid, and then by local ascent from the highest samples
    /// and from the places that the grid may miss.
    fn highest<S: Surface>(&self, survey: &Survey<S>, area: &Area, score: impl Fn(Point, f64) -> f64) -> Peak {
        // These counts are empirical choices. Larger ones are slower, and less likely to miss the maximum.
        const MOST_CONTENDERS: usize = 400;
        const ROUGH_ITERATIONS: usize = 2;
        const FINAL_PEAKS: usize = 12;
        const FINAL_SEEDS: usize = 8;
        const FINAL_ITERATIONS: usize = 4;
        const RESONANCE_ITERATIONS: usize = 14;

        let mut peaks = survey.peaks(area, &score, f64::NEG_INFINITY);
        let count = contenders(&peaks, MOST_CONTENDERS);
        survey.climb(&mut peaks[..count], area, &score, ROUGH_ITERATIONS);
        peaks.truncate(FINAL_PEAKS);
        let mut seeds: Vec<Point> = [&self.resonances[..], &self.taper_edges, &[Point::ZERO]].concat();
        if !area.edges.is_empty() && !self.magnitude.system.is_real() {
            // A complex filter's magnitude is not symmetric about DC, so the mirror images of the edges need a search
            // of their own.
            seeds.extend(area.edges.iter().flat_map(|edge| edge.points(survey.edge_spacing)).map(|f| -f));
        }
        seeds.retain(|f| (area.contains)(*f));
        let mut seeds: Vec<Peak> = seeds
            .iter()
            .zip(survey.surface.at(&seeds))
            .map(|(&at, value)| Peak { at, value: score(at, value) })
            .collect();
        seeds.sort_by(|a, b| b.value.total_cmp(&a.value));
        let iterations = if self.resonances.is_empty() { FINAL_ITERATIONS } else { RESONANCE_ITERATIONS };
        peaks.extend(seeds.into_iter().take(FINAL_SEEDS));
        survey.climb(&mut peaks, area, &score, iterations);
        peaks.first().copied().unwrap_or(Peak { at: Point::ZERO, value: 0.0 })
    }

    pub fn peak_gain(&self) -> f64 {
        self.highest(&self.survey, &Area::open(|_| true), |_, gain| gain).value
    }

    /// Finds the maximum of `error` in a band. Where two bands touch, the boundary has no area and no correct gain. A
    /// taper can jump there, so its error on that boundary is ignored.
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

    /// Measures the error in each band of `spec`.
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

    /// Runs [`Self::against`], and adds the ripple or the attenuation of each flat band.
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

    /// Returns the ripple in dB of a flat pass band whose error is greatest at the frequency `worst`.
    fn ripple(&self, spec: &Spec, band: &Band, region: &Region, worst: Point) -> f64 {
        // In decibels, an error below the gain is larger than an equal error above it. If the worst error is below the
        // gain, it therefore gives the ripple with no second search.
        let at_worst = self.magnitude.at(&[worst])[0];
        if at_worst < band.gain && !spec.has_phase(band) && self.magnitude.system.has_coefficients() {
            return ripple_db(band.gain, at_worst);
        }
        let factor = |_, gain: f64| (gain / band.gain).max(band.gain / gain).min(UNBOUNDED) - 1.0;
        ripple_db(1.0, 1.0 + self.worst(&self.survey, spec, &Area::within(region), factor).value)
    }
}

/// Chooses among the equal copies of a peak, of which a symmetric filter has up to eight. It returns the one furthest
/// right, and then furthest down, so that the choice does not depend on the processor's round-off.
fn first_symmetric_copy(peak: Peak, surface: &impl Surface, area: &Area, score: impl Fn(Point, f64) -> f64) -> Point {
    /// Copies differ only by round-off, which is far below this fraction of the peak.
    const EQUAL: f64 = 1e-9;
    let Point { x, y } = peak.at;
    let copies = [[x, y], [y, x]].map(|[x, y]| [point(x, y), point(-x, y), point(x, -y), point(-x, -y)]).concat();
    let is_equal = |(f, value): &(&Point, f64)| {
        (area.contains)(**f) && (score(**f, *value) - peak.value).abs() <= EQUAL * peak.value.abs()
    };
    let equal = copies.iter().zip(surface.at(&copies)).filter(is_equal).map(|(f, _)| *f);
    equal.fold(peak.at, |best, f| if (f.x, f.y) > (best.x, best.y) { f } else { best })
}

/// Returns the part of the plane to search. A real filter's magnitude is symmetric about DC, so half is enough.
fn domain_of(system: &System) -> Domain {
    if system.is_real() { Domain::Half } else { Domain::Whole }
}

/// Adds finer sampling to a survey, over small shapes and along the band edges. The factors are empirical choices. A
/// filter with a denominator gets the larger one, since its response can change faster.
fn refined<'a, S: Surface>(survey: Survey<'a, S>, system: &System, regions: &[Region]) -> Survey<'a, S> {
    let mut survey = survey.with_patches(regions);
    survey.edge_spacing /= if system.denominators().next().is_some() { 6.0 } else { 2.0 };
    survey
}

/// Measures a filter's error in each band of `spec`.
pub fn measure(system: &System, spec: &Spec) -> Compliance {
    Measurement::new(&Magnitude::of(system), Some(spec)).against(spec)
}

/// Estimates the worst ratio on a coarser grid. It is accurate enough to choose between filters, but not for a verdict.
pub fn rough_ratio(system: &System, spec: &Spec) -> f64 {
    let density = (2 * system.span()).clamp(64, 200.max(system.span()));
    Measurement::with_density(&Magnitude::of(system), Some(spec), density).against(spec).worst_ratio
}

/// Returns the `count` lowest local minima of a filter's magnitude, lowest first.
pub fn deepest_dips(system: &System, count: usize) -> Vec<Peak> {
    let magnitude = Magnitude::of(system);
    let survey = Survey::new(&magnitude, domain_of(system), (6 * system.span()).clamp(24, 256));
    // Search the squared magnitude, which is smooth at a zero. The magnitude itself has a cusp there.
    let anywhere = Area::open(|_| true);
    let score = |_, gain: f64| -gain * gain;
    let mut starts = survey.peaks(&anywhere, &score, f64::NEG_INFINITY);
    starts.truncate(count);
    starts.push(Peak { at: Point::ZERO, value: f64::NEG_INFINITY });
    survey.climb(&mut starts, &anywhere, &score, 24);
    starts.iter().take(count).map(|dip| Peak { at: dip.at.wrapped(), value: (-dip.value).sqrt() }).collect()
}
