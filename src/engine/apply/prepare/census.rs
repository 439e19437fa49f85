//! What one pass over a plane's values finds out about them.

use ndarray::{Array2, ArrayView2};

use crate::engine::raster::{EXTREME_OCTAVES, MARKER_SIZE, Sample, USUAL_MARKERS};

/// Extreme values are at most one in this many, unless they are as large as markers.
const RARITY: u64 = 100;
/// A marker lies at least this many octaves, a factor of 1e9, beyond all real data.
const MARKER_OCTAVES: usize = 30;
/// A usual marker with this many octaves between it and all other values is no measurement.
const USUAL_MARKER_OCTAVES: usize = 3;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Of the finite values.
#[derive(Clone)]
pub struct Census {
    pub cells: u64,
    pub least: f64,
    pub greatest: f64,
    pub negatives: u64,
    pub positives: u64,
    pub least_positive: f64,
    /// Over the positive values, if it was asked for.
    sum_of_logarithms: Option<f64>,
    /// How many values that are not 0 have each binary exponent.
    octaves: Vec<u64>,
}

/// Values that lie far beyond all the others.
#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    /// None of the others has this magnitude.
    pub threshold: f64,
    pub count: u64,
    pub furthest: f64,
    /// No measurement is so large: they can only mark cells with no data.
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

    /// Of the positive values.
    pub fn geometric_mean(&self) -> Option<f64> {
        self.sum_of_logarithms.filter(|_| self.positives > 0).map(|sum| (sum / self.positives as f64).exp())
    }

    /// Whether the rounding of the largest values in f32 would show in all but a few of the others, gap or no gap.
    pub fn is_too_wide_for_single(&self) -> bool {
        let mut larger = 0;
        let mut taken = self.octaves.iter().enumerate().rev().filter(|(_, count)| **count > 0).peekable();
        let top = taken.peek().map_or(0, |(octave, _)| *octave);
        let bulk = taken.find(|(_, count)| {
            larger += **count;
            larger * RARITY > self.positives + self.negatives
        });
        bulk.is_some_and(|(octave, _)| top - octave >= EXTREME_OCTAVES)
    }

    /// Those above the lowest wide gap in the values' magnitudes, or above the gap that sets markers apart.
    pub fn extremes(&self) -> Option<Extremes> {
        let taken: Vec<usize> = (0..self.octaves.len()).filter(|octave| self.octaves[*octave] > 0).collect();
        let above_gap = |pair: &[usize]| {
            let gap = pair[1] - pair[0];
            let threshold = f64::from_bits((pair[1] as u64) << MANTISSA_BITS);
            let count: u64 = self.octaves[pair[1]..].iter().sum();
            let others = self.positives + self.negatives - count;
            let are_markers = threshold >= MARKER_SIZE && gap >= MARKER_OCTAVES;
            let are_rare = others > count && (count == 1 || count * RARITY <= others);
            let furthest = if self.greatest >= -self.least { self.greatest } else { self.least };
            let is_usual =
                USUAL_MARKERS.contains(&-furthest) && -furthest < 2.0 * threshold && gap >= USUAL_MARKER_OCTAVES;
            (are_markers || is_usual || (are_rare && gap >= EXTREME_OCTAVES)).then_some(Extremes {
                threshold,
                count,
                furthest,
                are_markers,
            })
        };
        taken.windows(2).filter_map(above_gap).min_by_key(|extremes| !extremes.are_markers)
    }
}

/// Turns extreme values into cells with no data, and gives the furthest.
pub fn blank_extremes(plane: &mut Array2<f64>) -> Option<f64> {
    let mut census = Census::new(false);
    census.add(plane.view());
    let Extremes { threshold, furthest, .. } = census.extremes()?;
    plane.mapv_inplace(|value| if value.abs() < threshold { value } else { f64::NAN });
    Some(furthest)
}
