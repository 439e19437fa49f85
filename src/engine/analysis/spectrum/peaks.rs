//! Finds periodic interference: narrow peaks that stand far above all that surrounds them.

use ndarray::Array2;
use serde::Serialize;

use super::periodogram::{periodogram, without_mean};
use crate::engine::numeric::{Point, Symmetry, fft, point};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sinusoid {
    /// The one of the pair ±f with fy ≥ 0.
    pub frequency: Point,
    /// Of the sinusoid, in the image's own units.
    pub amplitude: f64,
    /// Over the median of its surroundings.
    pub prominence_db: f64,
}

const MOST: usize = 24;

/// The peaks of the periodogram, strongest first.
pub fn find(image: &Array2<f64>) -> Vec<Sinusoid> {
    let power = periodogram(&without_mean(image));
    let (height, width) = power.dim();
    let at = |x: isize, y: isize| power[fft::wrapped_index(&power, x, y)];
    let square = |reach: isize| (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| (x, y)));
    // Noise exceeds its median this many times over in about one image of ten thousand.
    let chance = (1e4 * power.len() as f64).log2();
    let total = power.sum();
    let mut peaks = Vec::new();
    for ((row, column), &top) in
        power.indexed_iter().filter(|((row, _), top)| 2 * row <= height && **top > 1e-7 * total)
    {
        let x = fft::signed_index(column, width);
        let y = row as isize;
        if (x.abs() < 4 && y < 4) || square(1).any(|(dx, dy)| at(x + dx, y + dy) > top) {
            continue;
        }
        let mut ring: Vec<f64> =
            square(7).filter(|(dx, dy)| dx.abs().max(dy.abs()) >= 3).map(|(dx, dy)| at(x + dx, y + dy)).collect();
        ring.sort_unstable_by(f64::total_cmp);
        // A straight edge in the picture makes a ridge, which crosses the ring; interference does not.
        let median = ring[ring.len() / 2];
        let ridge = ring[ring.len() * 95 / 100];
        if top < chance * median || top < 12.0 * ridge {
            continue;
        }
        // Under a Hann window, the neighbours give the offset from the bin exactly.
        let offset = |before: f64, after: f64| {
            2.0 * (after.sqrt() - before.sqrt()) / (before.sqrt() + 2.0 * top.sqrt() + after.sqrt())
        };
        let bin = point(x as f64 + offset(at(x - 1, y), at(x + 1, y)), y as f64 + offset(at(x, y - 1), at(x, y + 1)));
        let f = bin.divided(point(width as f64, height as f64)) * 2.0;
        let frequency =
            Symmetry::default().fold(point((f.x * 1e4).round() / 1e4 + 0.0, (f.y * 1e4).round() / 1e4 + 0.0).wrapped());
        let energy: f64 = square(2).map(|(dx, dy)| at(x + dx, y + dy)).sum();
        peaks.push(Sinusoid {
            frequency,
            amplitude: 2.0 * (energy / power.len() as f64).sqrt(),
            prominence_db: 10.0 * (top / median.max(1e-30 * top)).log10(),
        });
    }
    peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let mut distinct: Vec<Sinusoid> = Vec::new();
    for peak in peaks {
        let bins =
            |other: Point| (peak.frequency - other).wrapped().scaled(point(width as f64, height as f64)).reach() / 2.0;
        if distinct.len() < MOST && distinct.iter().all(|known| bins(known.frequency).min(bins(-known.frequency)) > 2.0)
        {
            distinct.push(peak);
        }
    }
    distinct
}
