//! Finds periodic interference: spectral peaks that are far above their surroundings.
//!
//! A peak must pass three tests: [`OVER_CHANCE`], [`OVER_CLUSTER`] and [`OVER_LINE`]. Their limits are empirical, and
//! lie between the values that stripes reach and those that photographs without stripes reach.

use std::f64::consts::{LN_2, PI};

use ndarray::Array2;
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, RadialMedian, Window, blocks, quantile, square};
use super::spread::Spread;
use crate::engine::analysis::spectrum::periodogram::without_mean;
use crate::engine::numeric::{Complex, Point, Symmetry, point};

/// The most peaks that are reported.
const MOST_PEAKS: usize = 24;
/// A pattern with fewer cycles than this across the image cannot be told from the scene's shading.
const LEAST_CYCLES: f64 = 3.5;
/// The inner and outer radius, in bins, of the ring around a peak that counts as its surroundings.
const SURROUNDINGS: [f64; 2] = [2.0, 7.0];
/// A peak must exceed, by this factor, the level that noise reaches by chance in one image out of a thousand.
const OVER_CHANCE: f64 = 1.3;
/// A peak must exceed the 95th percentile of its surroundings by this factor. This rejects textures, which make
/// clusters of peaks.
const OVER_CLUSTER: f64 = 5.5;
/// A peak must exceed, by this factor, the mean along the line through it and DC. This rejects straight edges, which
/// make a ridge along that line.
const OVER_LINE: f64 = 12.0;
/// Peaks with under this fraction of the image's variance come from the quantisation of its samples.
const FAINTEST: f64 = 1e-7;
/// A second search uses blocks this many times smaller than the image. A pattern whose phase wanders has a broad peak,
/// which is narrow again at their coarser resolution.
const COARSER: usize = 4;
/// The shortest side of such a block, in pixels. A smaller block has too few bins for a peak to have surroundings.
const SMALLEST_BLOCK: usize = 32;
/// The spectrum is oversampled only for images of up to this many pixels. Larger images have bins that are close enough
/// together.
const MOST_PIXELS_TO_OVERSAMPLE: usize = 1 << 21;

/// A periodic pattern that was found in an image.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sinusoid {
    /// The pattern's frequency. It is the member of the pair ±f that has fy ≥ 0.
    pub frequency: Point,
    /// The amplitude in the image's own units, in the channel where the pattern is strongest.
    pub amplitude: f64,
    /// The peak's height above the median of its surroundings.
    pub prominence_db: f64,
    #[serde(skip)]
    pub spread: Spread,
    /// How far a notch should extend beyond the peak's spread.
    #[serde(skip)]
    pub skirt: f64,
}

/// Returns the peaks of all channels, strongest first.
pub fn find(channels: &[Array2<f64>]) -> Vec<Sinusoid> {
    let mut peaks: Vec<Sinusoid> = channels.iter().flat_map(in_channel).collect();
    peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let Some(first) = channels.first() else { return peaks };
    let bin = point(2.0 / first.ncols() as f64, 2.0 / first.nrows() as f64);
    let mut distinct: Vec<Sinusoid> = Vec::new();
    for peak in peaks {
        if distinct.len() < MOST_PEAKS
            && !distinct.iter().any(|known| known.covers(peak.frequency, bin * SURROUNDINGS[0]))
        {
            distinct.push(peak);
        }
    }
    distinct
}

impl Sinusoid {
    /// Returns whether `f` or its mirror image lies within `margin` of this peak, or inside its spread.
    fn covers(&self, f: Point, margin: Point) -> bool {
        let is_near = |offset: Point| offset.divided(margin).max_norm() <= 1.0 || self.spread.holds(offset);
        is_near((f - self.frequency).wrapped()) || is_near((f + self.frequency).wrapped())
    }
}

/// Returns whether `f` is its own mirror image, as DC and the Nyquist frequencies are. A real sinusoid is one complex
/// exponential at such a frequency, and two at any other.
pub fn is_at_nyquist(f: Point) -> bool {
    (f * 2.0).wrapped() == Point::ZERO
}

fn in_channel(image: &Array2<f64>) -> Vec<Sinusoid> {
    let oversampling = if image.len() <= MOST_PIXELS_TO_OVERSAMPLE { 2 } else { 1 };
    let fine = Search::new(Power::of(image.view(), Window::SHARP, oversampling));
    let narrow = fine.candidates();
    let has_blocks = image.ncols().min(image.nrows()) >= COARSER * SMALLEST_BLOCK;
    let coarse =
        has_blocks.then(|| Search::new(Power::averaged(&blocks(image.view(), COARSER, COARSER), Window::HANN, 2)));
    let broad = coarse.as_ref().map_or(Vec::new(), Search::candidates);
    if narrow.is_empty() && broad.is_empty() {
        return Vec::new();
    }

    let zero_mean = without_mean(image);
    let hann = Power::of(image.view(), Window::HANN, 1);
    let mut peaks: Vec<Sinusoid> = narrow.iter().map(|candidate| fine.measured(candidate, &zero_mean, &hann)).collect();
    if let Some(coarse) = &coarse {
        for candidate in &broad {
            if !peaks.iter().any(|known| known.covers(candidate.frequency, coarse.power.bin * SURROUNDINGS[0])) {
                peaks.push(coarse.measured(candidate, &zero_mean, &hann));
            }
        }
    }
    peaks
}

/// A peak that has passed the tests, but has not been measured yet.
struct Candidate {
    frequency: Point,
    power: f64,
    /// The median of the whitened power in the peak's surroundings.
    surroundings: f64,
}

/// A search for peaks in one periodogram.
struct Search {
    power: Power,
    radial: RadialMedian,
}

impl Search {
    fn new(power: Power) -> Self {
        Self { radial: RadialMedian::of(&power), power }
    }

    /// Returns the power at `f`, divided by the median power at the same distance from DC.
    fn whitened(&self, f: Point) -> f64 {
        self.power.at(f) / self.radial.at(f)
    }

    /// Returns the peaks that pass the tests and are not leakage from another, strongest first.
    fn candidates(&self) -> Vec<Candidate> {
        let values = &self.power.values;
        let faintest = FAINTEST * values.sum();
        let in_row = |row: usize| {
            let strong = (0..values.ncols()).filter(move |column| values[[row, *column]] > faintest);
            strong.filter_map(move |column| self.tested(self.power.frequency((row, column))))
        };
        let mut found: Vec<Candidate> = (0..=values.nrows() / 2).into_par_iter().flat_map_iter(in_row).collect();
        found.sort_by(|a, b| b.power.total_cmp(&a.power));
        let mut kept: Vec<Candidate> = Vec::new();
        for candidate in found {
            if kept.len() < MOST_PEAKS && !kept.iter().any(|stronger| self.is_leakage(&candidate, stronger)) {
                kept.push(candidate);
            }
        }
        kept
    }

    /// Returns whether the weaker peak may be leakage from the stronger. A rectangular window leaks an amplitude of 1 /
    /// (π d) at d bins along an axis, and no window here leaks twice as much.
    fn is_leakage(&self, weaker: &Candidate, stronger: &Candidate) -> bool {
        [stronger.frequency, -stronger.frequency].into_iter().any(|f| {
            let bins = (weaker.frequency - f).wrapped().divided(self.power.bin);
            let [across, down] = [bins.x, bins.y].map(|distance| (PI * distance / 2.0).powi(-2).min(1.0));
            weaker.power <= stronger.power * across * down
        })
    }

    /// Returns a candidate if `f` is a local maximum that passes all three tests.
    fn tested(&self, f: Point) -> Option<Candidate> {
        let power = &self.power;
        let cycles = power.bins_between(f, Point::ZERO);
        let top = self.whitened(f);
        let is_local_maximum = || square(1).all(|delta| power.at(f + delta.scaled(power.cell())) <= power.at(f));
        if cycles < LEAST_CYCLES || top < OVER_LINE || !is_local_maximum() {
            return None;
        }
        let is_around = |other: &Point| {
            let [near, far] = SURROUNDINGS;
            let is_clear_of = |place: Point| power.bins_between(*other, place) >= near;
            power.bins_between(*other, f) <= far && is_clear_of(f) && is_clear_of(-f) && is_clear_of(Point::ZERO)
        };
        let radius_in_cells = (SURROUNDINGS[1] * power.bin.x / power.cell().x).round() as isize;
        let places = square(radius_in_cells).map(|delta| f + delta.scaled(power.cell()));
        let mut around: Vec<f64> = places.filter(is_around).map(|place| self.whitened(place)).collect();
        let surroundings = quantile(&mut around, 0.5);
        // Find the level that noise exceeds in one image out of a thousand. Its power is exponentially distributed,
        // with the mean median / ln 2, and about cycles² independent bins lie at least this near to DC.
        let chance = surroundings / LN_2 * (1000.0 * cycles * cycles).ln();
        let outward = f * (0.5 / cycles);
        let line =
            (-2 * radius_in_cells..=2 * radius_in_cells).map(|delta| f + outward * delta as f64).filter(is_around);
        let on_line: Vec<f64> = line.map(|place| self.whitened(place)).collect();
        let line_level = on_line.iter().sum::<f64>() / on_line.len().max(1) as f64;
        let stands_out = top >= OVER_CHANCE * chance
            && top >= OVER_CLUSTER * quantile(&mut around, 0.95)
            && top >= OVER_LINE * line_level;
        (stands_out && !around.is_empty()).then(|| Candidate {
            frequency: self.refined(f),
            power: power.at(f),
            surroundings,
        })
    }

    /// Refines a peak's frequency by fitting a parabola to the log power along each axis.
    fn refined(&self, f: Point) -> Point {
        let offset = |delta: Point| {
            let [before, top, after] =
                [f - delta, f, f + delta].map(|place| self.power.at(place).max(f64::MIN_POSITIVE).ln());
            let curvature = 2.0 * top - before - after;
            if curvature > 0.0 { delta * (0.5 * (after - before) / curvature) } else { Point::ZERO }
        };
        let cell = self.power.cell();
        let refined = f + offset(point(cell.x, 0.0)) + offset(point(0.0, cell.y));
        let corner = point(refined.x.round(), refined.y.round());
        let frequency = if self.power.bins_between(refined, corner) < 0.5 { corner } else { refined };
        let tidy = |value: f64| (value * 1e5).round() / 1e5 + 0.0;
        Symmetry::default().fold(point(tidy(frequency.x), tidy(frequency.y)).wrapped())
    }

    /// Measures a candidate's amplitude, spread and skirt. `image` must have zero mean, and `hann` is its periodogram
    /// under a Hann window.
    fn measured(&self, candidate: &Candidate, image: &Array2<f64>, hann: &Power) -> Sinusoid {
        let frequency = candidate.frequency;
        let background = |f: Point| self.radial.at(f) * candidate.surroundings / LN_2;
        let (spread, energy) = Spread::measure(hann, frequency, self.power.bin == hann.bin, background);
        let sides = if is_at_nyquist(frequency) { 1.0 } else { 2.0 };
        let amplitude = sides * coherent_amplitude(image, frequency).max(energy.unwrap_or(0.0).sqrt());
        let variance = amplitude * amplitude / sides;
        let skirt =
            skirt(variance * edge_mismatch(frequency, hann.bin), background(frequency), (image.len() as f64).sqrt());
        let floor = (LN_2 * background(frequency)).max(1e-30 * candidate.power);
        Sinusoid { frequency, amplitude, prominence_db: 10.0 * (candidate.power / floor).log10(), spread, skirt }
    }
}

/// Returns the amplitude of the complex sinusoid at `f`, by correlating the windowed image with it.
fn coherent_amplitude(image: &Array2<f64>, f: Point) -> f64 {
    let probe = |length: usize, f: f64| -> Vec<Complex> {
        let weights = Window::SHARP.weights(length);
        let total: f64 = weights.iter().sum();
        weights.iter().enumerate().map(|(n, weight)| Complex::from_polar(weight / total, -PI * f * n as f64)).collect()
    };
    let across = probe(image.ncols(), f.x);
    let of_row =
        |row: ndarray::ArrayView1<f64>| row.iter().zip(&across).map(|(value, probe)| probe * value).sum::<Complex>();
    image.outer_iter().zip(probe(image.nrows(), f.y)).map(|(row, probe)| of_row(row) * probe).sum::<Complex>().norm()
}

/// Measures how badly a pattern fails to join up across the image's opposite edges. The result is 0 for whole numbers
/// of cycles, and 1 on average.
fn edge_mismatch(f: Point, bin: Point) -> f64 {
    let cycles = f.divided(bin);
    (PI * cycles.x).sin().powi(2) + (PI * cycles.y).sin().powi(2)
}

/// Returns the notch radius r that minimises the total error. The notch removes scene power in proportion to r², and
/// leaves the pattern in a frame along the border whose width is proportional to 1 / r. The sum is least where r³ is
/// proportional to `variance` / (`side` × `background`).
fn skirt(variance: f64, background: f64, side: f64) -> f64 {
    /// The constant of proportionality, fitted to stripes of many periods on photographs.
    const BALANCE: f64 = 1.1;
    /// The smallest radius, in bins. A narrower notch could miss the peak, because its frequency is only an estimate.
    const NARROWEST: f64 = 2.0;
    (BALANCE * variance / (side * background.max(f64::MIN_POSITIVE))).cbrt().max(NARROWEST * 2.0 / side)
}
