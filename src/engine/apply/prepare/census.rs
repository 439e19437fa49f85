//! Statistics of a plane's values, gathered in one pass, and the detection of extreme values from them.

use ndarray::{Array2, ArrayView2};

use crate::engine::raster::{EXTREME_OCTAVES, MARKER_SIZE, Sample, USUAL_MARKERS};

/// Values count as rare if they are at most one in this many. Extreme values must be rare unless they look like no-data
/// markers. The ratio is empirical: a lower one would flag real features, and a higher one would miss outliers.
const RARITY: u64 = 100;
/// A huge value is taken for a no-data marker only if it is at least this many octaves, a factor of about 1e9, above
/// all the other values.
const MARKER_OCTAVES: usize = 30;
/// One of the [`USUAL_MARKERS`] is taken for a marker if this many octaves separate it from all other values. The gap
/// is empirical: a smaller one would flag real data that happens to reach the same value.
const USUAL_MARKER_OCTAVES: usize = 3;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Statistics of the finite values of a plane.
#[derive(Clone)]
pub struct Census {
    pub cells: u64,
    pub least: f64,
    pub greatest: f64,
    pub negatives: u64,
    pub positives: u64,
    pub least_positive: f64,
    /// The sum of the logarithms of the positive values, if it was requested.
    sum_of_logarithms: Option<f64>,
    /// A histogram of the non-zero values by binary exponent.
    octaves: Vec<u64>,
}

/// Values that lie far beyond all the others.
#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    /// A magnitude that separates the extreme values from the others, which are all below it.
    pub threshold: f64,
    pub count: u64,
    /// The value of greatest magnitude, with its sign.
    pub furthest: f64,
    /// Whether the values are too large to be measurements, so that they can only be no-data markers.
    pub are_markers: bool,
}

impl Census {
    pub fn new(with_logarithms: bool) -> Self {
        Self {
            cells: 0,
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
            negatives: 0,
            positives: 0,
            least_positive: f64::INFINITY,
            sum_of_logarithms: with_logarithms.then_some(0.0),
            octaves: vec![0; 1 << (u64::BITS - 1 - MANTISSA_BITS)],
        }
    }

    pub fn add<T: Sample>(&mut self, plane: ArrayView2<T>) {
        for value in plane.iter().map(|value| value.widened()).filter(|value| value.is_finite()) {
            self.cells += 1;
            self.least = self.least.min(value);
            self.greatest = self.greatest.max(value);
            self.negatives += u64::from(value < 0.0);
            self.octaves[(value.abs().to_bits() >> MANTISSA_BITS) as usize] += u64::from(value != 0.0);
            if value > 0.0 {
                self.positives += 1;
                self.least_positive = self.least_positive.min(value);
                if let Some(sum) = &mut self.sum_of_logarithms {
                    *sum += value.ln();
                }
            }
        }
    }

    /// Returns the geometric mean of the positive values.
    pub fn geometric_mean(&self) -> Option<f64> {
        self.sum_of_logarithms.filter(|_| self.positives > 0).map(|sum| (sum / self.positives as f64).exp())
    }

    /// Returns whether the dynamic range is too wide for f32: the largest value is so far above nearly all the others
    /// that its rounding error would show in them. Unlike [`Self::extremes`], this needs no gap in the histogram.
    pub fn is_too_wide_for_f32(&self) -> bool {
        let mut larger = 0;
        let mut occupied = self.octaves.iter().enumerate().rev().filter(|(_, count)| **count > 0).peekable();
        let top = occupied.peek().map_or(0, |(octave, _)| *octave);
        let bulk = occupied.find(|(_, count)| {
            larger += **count;
            larger * RARITY > self.positives + self.negatives
        });
        bulk.is_some_and(|(octave, _)| top - octave >= EXTREME_OCTAVES)
    }

    /// Finds the extreme values. These lie above the gap in the histogram that sets no-data markers apart, if there is
    /// one, and otherwise above the lowest wide gap.
    pub fn extremes(&self) -> Option<Extremes> {
        let occupied: Vec<usize> = (0..self.octaves.len()).filter(|octave| self.octaves[*octave] > 0).collect();
        let above_gap = |pair: &[usize]| {
            let gap = pair[1] - pair[0];
            let threshold = f64::from_bits((pair[1] as u64) << MANTISSA_BITS);
            let count: u64 = self.octaves[pair[1]..].iter().sum();
            let others = self.positives + self.negatives - count;
            let are_markers = threshold >= MARKER_SIZE && gap >= MARKER_OCTAVES;
            let are_rare = others > count && (count == 1 || count * RARITY <= others);
            let furthest = if self.greatest >= -self.least { self.greatest } else { self.least };
            let is_usual_marker =
                USUAL_MARKERS.contains(&-furthest) && -furthest < 2.0 * threshold && gap >= USUAL_MARKER_OCTAVES;
            (are_markers || is_usual_marker || (are_rare && gap >= EXTREME_OCTAVES)).then_some(Extremes {
                threshold,
                count,
                furthest,
                are_markers,
            })
        };
        occupied.windows(2).filter_map(above_gap).min_by_key(|extremes| !extremes.are_markers)
    }
}

/// Replaces extreme values by NaN. Returns the one of greatest magnitude, if there were any.
pub fn blank_extremes(plane: &mut Array2<f64>) -> Option<f64> {
    let mut census = Census::new(false);
    census.add(plane.view());
    let Extremes { threshold, furthest, .. } = census.extremes()?;
    plane.mapv_inplace(|value| if value.abs() < threshold { value } else { f64::NAN });
    Some(furthest)
}
