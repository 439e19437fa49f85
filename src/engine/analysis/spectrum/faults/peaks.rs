//! Finds periodic interference: peaks that stand far above all that surrounds them.

use std::f64::consts::{LN_2, PI};

use ndarray::Array2;
use rayon::prelude::*;
use serde::Serialize;

use super::power::{Power, RadialMedian, Window, blocks, quantile, square};
use super::spread::Spread;
use crate::engine::analysis::spectrum::periodogram::without_mean;
use crate::engine::numeric::{Complex, Point, Symmetry, point};

const MOST: usize = 24;
/// Fewer cycles than this across the image cannot be told from its own shading.
const LEAST_CYCLES: f64 = 3.5;
/// A peak's surroundings lie between these distances from it, in bins.
const SURROUNDINGS: [f64; 2] = [2.0, 7.0];
/// A peak must pass three tests, whose limits lie between what stripes reach and what photographs without any do. It
/// exceeds by this factor what chance gives in one image of a thousand,
const OVER_CHANCE: f64 = 1.3;
/// and by this all but a twentieth of its surroundings, since a texture makes a cluster of peaks,
const OVER_CLUSTER: f64 = 5.5;
/// and by this the line through DC and itself, since a straight edge makes a ridge there.
const OVER_LINE: f64 = 12.0;
/// Peaks under this share of the image's variance are the rounding of its samples.
const FAINTEST: f64 = 1e-7;
/// A pattern whose phase wanders has a broad peak, which is narrow again in blocks this many times smaller.
const COARSER: usize = 4;
/// Blocks with shorter sides hold too few bins for a peak to have surroundings.
const SMALLEST_BLOCK: usize = 32;
/// Of larger images, the bins lie close enough together without any between them.
const MOST_PIXELS_TO_OVERSAMPLE: usize = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sinusoid {
    /// The one of the pair ±f with fy ≥ 0.
    pub frequency: Point,
    /// In the image's own units, in the channel where it is strongest.
    pub amplitude: f64,
    /// Over the median of its surroundings.
    pub prominence_db: f64,
    #[serde(skip)]
    pub spread: Spread,
    /// How far beyond its spread a notch should reach.
    #[serde(skip)]
    pub skirt: f64,
}

/// The peaks of all channels, strongest first.
pub fn find(channels: &[Array2<f64>]) -> Vec<Sinusoid> {
    let mut peaks: Vec<Sinusoid> = channels.iter().flat_map(in_channel).collect();
    peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let Some(first) = channels.first() else { return peaks };
    let bin = point(2.0 / first.ncols() as f64, 2.0 / first.nrows() as f64);
    let mut distinct: Vec<Sinusoid> = Vec::new();
    for peak in peaks {
        if distinct.len() < MOST && !distinct.iter().any(|known| known.covers(peak.frequency, bin * SURROUNDINGS[0])) {
            distinct.push(peak);
        }
    }
    distinct
}

impl Sinusoid {
    fn covers(&self, f: Point, margin: Point) -> bool {
        let is_near = |offset: Point| offset.divided(margin).reach() <= 1.0 || self.spread.holds(offset);
        is_near((f - self.frequency).wrapped()) || is_near((f + self.frequency).wrapped())
    }
}

/// A real sinusoid is two complex ones, but for these frequencies, which are their own mirror images.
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

    let level = without_mean(image);
    let hann = Power::of(image.view(), Window::HANN, 1);
    let mut peaks: Vec<Sinusoid> = narrow.iter().map(|candidate| fine.measured(candidate, &level, &hann)).collect();
    if let Some(coarse) = &coarse {
        for candidate in &broad {
            if !peaks.iter().any(|known| known.covers(candidate.frequency, coarse.power.bin * SURROUNDINGS[0])) {
                peaks.push(coarse.measured(candidate, &level, &hann));
            }
        }
    }
    peaks
}

struct Candidate {
    frequency: Point,
    power: f64,
    /// The median of its surroundings, over that of their rings around DC.
    surroundings: f64,
}

struct Search {
    power: Power,
    radial: RadialMedian,
}

impl Search {
    fn new(power: Power) -> Self {
        Self { radial: RadialMedian::of(&power), power }
    }

    fn whitened(&self, f: Point) -> f64 {
        self.power.at(f) / self.radial.at(f)
    }

    /// Strongest first.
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
            if kept.len() < MOST && !kept.iter().any(|stronger| self.is_leakage(&candidate, stronger)) {
                kept.push(candidate);
            }
        }
        kept
    }

    /// A plain cut leaks 1 / πd in amplitude, d bins away along an axis. No window here leaks twice that.
    fn is_leakage(&self, weaker: &Candidate, stronger: &Candidate) -> bool {
        [stronger.frequency, -stronger.frequency].into_iter().any(|f| {
            let bins = (weaker.frequency - f).wrapped().divided(self.power.bin);
            let [across, down] = [bins.x, bins.y].map(|distance| (PI * distance / 2.0).powi(-2).min(1.0));
            weaker.power <= stronger.power * across * down
        })
    }

    fn tested(&self, f: Point) -> Option<Candidate> {
        let power = &self.power;
        let cycles = power.bins_between(f, Point::ZERO);
        let top = self.whitened(f);
        let is_summit = || square(1).all(|step| power.at(f + step.scaled(power.cell())) <= power.at(f));
        if cycles < LEAST_CYCLES || top < OVER_LINE || !is_summit() {
            return None;
        }
        let is_around = |other: &Point| {
            let [near, far] = SURROUNDINGS;
            let is_clear_of = |place: Point| power.bins_between(*other, place) >= near;
            power.bins_between(*other, f) <= far && is_clear_of(f) && is_clear_of(-f) && is_clear_of(Point::ZERO)
        };
        let reach = (SURROUNDINGS[1] * power.bin.x / power.cell().x).round() as isize;
        let places = square(reach).map(|step| f + step.scaled(power.cell()));
        let mut around: Vec<f64> = places.filter(is_around).map(|place| self.whitened(place)).collect();
        let surroundings = quantile(&mut around, 0.5);
        // There are about as many independent bins at least as near to DC as the square of the cycles.
        let chance = surroundings / LN_2 * (1000.0 * cycles * cycles).ln();
        let outward = f * (0.5 / cycles);
        let line = (-2 * reach..=2 * reach).map(|step| f + outward * step as f64).filter(is_around);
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

    /// By a parabola through the logarithms along each axis.
    fn refined(&self, f: Point) -> Point {
        let offset = |step: Point| {
            let [before, top, after] =
                [f - step, f, f + step].map(|place| self.power.at(place).max(f64::MIN_POSITIVE).ln());
            let bend = 2.0 * top - before - after;
            if bend > 0.0 { step * (0.5 * (after - before) / bend) } else { Point::ZERO }
        };
        let cell = self.power.cell();
        let refined = f + offset(point(cell.x, 0.0)) + offset(point(0.0, cell.y));
        let corner = point(refined.x.round(), refined.y.round());
        let frequency = if self.power.bins_between(refined, corner) < 0.5 { corner } else { refined };
        let tidy = |value: f64| (value * 1e5).round() / 1e5 + 0.0;
        Symmetry::default().fold(point(tidy(frequency.x), tidy(frequency.y)).wrapped())
    }

    /// `image` has no mean, and `hann` is its periodogram.
    fn measured(&self, candidate: &Candidate, image: &Array2<f64>, hann: &Power) -> Sinusoid {
        let frequency = candidate.frequency;
        let background = |f: Point| self.radial.at(f) * candidate.surroundings / LN_2;
        let (spread, energy) = Spread::measure(hann, frequency, self.power.bin == hann.bin, background);
        let sides = if is_at_nyquist(frequency) { 1.0 } else { 2.0 };
        let amplitude = sides * coherent_amplitude(image, frequency).max(energy.unwrap_or(0.0).sqrt());
        let variance = amplitude * amplitude / sides;
        let skirt = skirt(variance * seam(frequency, hann.bin), background(frequency), (image.len() as f64).sqrt());
        let floor = (LN_2 * background(frequency)).max(1e-30 * candidate.power);
        Sinusoid { frequency, amplitude, prominence_db: 10.0 * (candidate.power / floor).log10(), spread, skirt }
    }
}

/// Of the complex sinusoid at `f`.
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

/// How badly a pattern fails to join up across the image's opposite edges: 0 for whole cycles, and 1 on average.
fn seam(f: Point, bin: Point) -> f64 {
    let cycles = f.divided(bin);
    (PI * cycles.x).sin().powi(2) + (PI * cycles.y).sin().powi(2)
}

/// A notch of radius r takes a share of the scene that grows as r², and leaves the pattern in a frame that narrows as
/// 1 / r. Their sum is least where r³ goes as the pattern's variance over the side and the scene's level.
fn skirt(variance: f64, background: f64, side: f64) -> f64 {
    /// Fitted to stripes of many periods on photographs.
    const BALANCE: f64 = 1.1;
    /// In bins. A narrower notch would miss what the frequency's own error puts beside it.
    const NARROWEST: f64 = 2.0;
    (BALANCE * variance / (side * background.max(f64::MIN_POSITIVE))).cbrt().max(NARROWEST * 2.0 / side)
}
