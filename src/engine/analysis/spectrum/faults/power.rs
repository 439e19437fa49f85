//! A periodogram that is indexed by frequency, and helpers for it. White noise of variance v has the level v.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2, s};

use crate::engine::analysis::spectrum::periodogram::without_mean;
use crate::engine::numeric::{Complex, Point, fft, norm, point};

/// A Tukey window, given by the fraction of its length that is tapered.
#[derive(Clone, Copy)]
pub struct Window(f64);

impl Window {
    /// The Hann window, which has the least leakage of the Tukey windows.
    pub const HANN: Self = Self(1.0);
    /// A window whose main lobe is little wider than a bin. It separates a weak peak from the scene's own power close
    /// to DC.
    pub const SHARP: Self = Self(0.3);

    /// Returns the window's weights, scaled to unit energy.
    pub fn weights(self, length: usize) -> Vec<f64> {
        let weight = |index: usize| {
            let from_end = (index.min(length - 1 - index) as f64 + 0.5) / length as f64;
            (PI * (from_end / self.0).min(0.5)).sin().powi(2)
        };
        let weights: Vec<f64> = (0..length).map(weight).collect();
        let scale = norm(&weights);
        weights.into_iter().map(|weight| weight / scale).collect()
    }
}

/// Returns a bound on the relative power that a Hann window leaks this many bins away, after smoothing over three bins.
pub fn leakage(bins: f64) -> f64 {
    let nearest = (bins.abs() - 1.0).max(1.0 + f64::EPSILON);
    (PI * nearest * (nearest * nearest - 1.0)).powi(-2).min(1.0)
}

/// A periodogram. A bin is the spacing of independent frequencies, and a cell is the spacing of the stored values,
/// which is smaller if the periodogram is oversampled.
pub struct Power {
    /// The power in each cell, in the FFT's order.
    pub values: Array2<f64>,
    /// The distance between independent frequencies along each axis.
    pub bin: Point,
}

impl Power {
    /// Computes the periodogram of an image minus its mean, with `oversampling` cells per bin along each axis.
    pub fn of(image: ArrayView2<f64>, window: Window, oversampling: usize) -> Self {
        let (height, width) = image.dim();
        let across = window.weights(width);
        let down = window.weights(height);
        let mut padded = Array2::zeros((oversampling * height, oversampling * width));
        for ((y, x), value) in without_mean(&image.to_owned()).indexed_iter() {
            padded[[y, x]] = Complex::from(value * across[x] * down[y]);
        }
        let values = fft::forward(padded).mapv(|value| value.norm_sqr());
        Self { values, bin: point(2.0 / width as f64, 2.0 / height as f64) }
    }

    /// Computes the mean periodogram of `blocks`, which must all have the same size (Welch, 1967).
    pub fn averaged(blocks: &[ArrayView2<f64>], window: Window, oversampling: usize) -> Self {
        let mut sum = Self::of(blocks[0], window, oversampling);
        for block in &blocks[1..] {
            sum.values += &Self::of(*block, window, oversampling).values;
        }
        sum.values /= blocks.len() as f64;
        sum
    }

    /// Returns the spacing of the cells along each axis.
    pub fn cell(&self) -> Point {
        point(2.0 / self.values.ncols() as f64, 2.0 / self.values.nrows() as f64)
    }

    pub fn frequency(&self, (row, column): (usize, usize)) -> Point {
        let x = fft::signed_index(column, self.values.ncols());
        let y = fft::signed_index(row, self.values.nrows());
        point(x as f64, y as f64).scaled(self.cell())
    }

    /// Returns the power in the cell nearest to `f`.
    pub fn at(&self, f: Point) -> f64 {
        let cells = f.divided(self.cell());
        self.values[fft::wrapped_index(&self.values, cells.x.round() as isize, cells.y.round() as isize)]
    }

    /// Returns the mean power in a ring around DC, which is given by its inner and outer radius.
    pub fn mean_in(&self, [near, far]: [f64; 2]) -> f64 {
        let ring =
            self.values.indexed_iter().filter(|(index, _)| (near..far).contains(&self.frequency(*index).length()));
        let values: Vec<f64> = ring.map(|(_, value)| *value).collect();
        values.iter().sum::<f64>() / values.len().max(1) as f64
    }

    /// Returns the distance between two frequencies in bins, the shortest way around the periodic plane.
    pub fn bins_between(&self, a: Point, b: Point) -> f64 {
        (a - b).wrapped().divided(self.bin).length()
    }
}

/// Returns `count` × `count` blocks, spread evenly over the image. Their sides are the image's divided by `divisor`.
pub fn blocks(image: ArrayView2<'_, f64>, divisor: usize, count: usize) -> Vec<ArrayView2<'_, f64>> {
    let spans = |whole: usize| {
        let side = whole / divisor;
        (0..count).map(move |n| n * (whole - side) / (count - 1).max(1)).map(move |first| first..first + side)
    };
    let (height, width) = image.dim();
    spans(height)
        .flat_map(|rows| spans(width).map(move |columns| image.slice_move(s![rows.clone(), columns])))
        .collect()
}

/// Returns the middle of an image, at most `side` × `side` pixels.
pub fn middle(image: &Array2<f64>, side: usize) -> ArrayView2<'_, f64> {
    let span = |whole: usize| whole.saturating_sub(side) / 2..(whole.saturating_sub(side) / 2 + side).min(whole);
    image.slice(s![span(image.nrows()), span(image.ncols())])
}

/// Returns the value below which the fraction `share` of the values lie, or 0 if there are none. It reorders `values`.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

/// The corners of the plane beyond this radius count as one ring, so that a single peak there cannot fill a ring.
const LAST_RING: f64 = 1.2;

/// The median power in each ring around DC. A scene's power falls steeply with the radius, and dividing by these
/// medians whitens it.
pub struct RadialMedian {
    ring_width: f64,
    medians: Vec<f64>,
}

impl RadialMedian {
    pub fn of(power: &Power) -> Self {
        let ring_width = power.cell().max_norm();
        let mut rings = vec![Vec::new(); (LAST_RING / ring_width) as usize + 2];
        for (index, value) in power.values.indexed_iter().take(power.values.len() / 2 + power.values.ncols()) {
            rings[(power.frequency(index).length().min(LAST_RING) / ring_width).round() as usize].push(*value);
        }
        // Power under this floor is round-off from the transform.
        let floor = 1e-12 * power.values.mean().unwrap_or(0.0) + f64::MIN_POSITIVE;
        let medians = rings.into_iter().filter(|ring| !ring.is_empty()).map(|ring| median(ring).max(floor));
        Self { ring_width, medians: medians.collect() }
    }

    pub fn at(&self, f: Point) -> f64 {
        self.medians[((f.wrapped().length() / self.ring_width).round() as usize).min(self.medians.len() - 1)]
    }
}

/// Returns all integer offsets that are at most `radius` from zero along each axis.
pub fn square(radius: isize) -> impl Iterator<Item = Point> {
    (-radius..=radius).flat_map(move |y| (-radius..=radius).map(move |x| point(x as f64, y as f64)))
}
