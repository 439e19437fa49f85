//! Finds the pedestal under a measured point spread function: a constant level, such as a camera's offset or the
//! background light. Summed over many cells, a small level can outweigh the function itself.
//!
//! The thresholds here are empirical choices. Looser ones mistake a wide function's own wings for a pedestal, and
//! tighter ones miss a pedestal under noise.

use ndarray::{Array2, s};

/// The width, in cells, of the rim in which the pedestal is measured.
const RIM: usize = 2;
/// An array with a shorter side than this is taken to be a typed kernel, which has no pedestal.
const LEAST_SIDE: usize = 7;
/// The ratio of a normal distribution's standard deviation to its median absolute deviation.
const DEVIATION_OVER_MEDIAN: f64 = 1.4826;
/// The rim counts as flat if its sides and its corners differ by at most this fraction of its level. A point spread
/// function's own wings are higher in the middle of a side than in a corner, by more than this.
const FLAT: f64 = 0.25;
/// At least this fraction of all cells must lie within three standard deviations of a pedestal, or within 1 % of the
/// peak's height if that is more.
const LEAST_SHARE: f64 = 0.3;
/// The peak must be more than this many standard deviations above a pedestal.
const LEAST_PEAK: f64 = 10.0;
/// A mean differs significantly from zero at this many standard errors. The test applies to the rim's level, and to
/// each cell's 3×3 neighbourhood.
const SIGNIFICANT: f64 = 4.0;

pub struct Pedestal {
    pub level: f64,
    /// The standard deviation of the cells that contain only the pedestal.
    pub noise: f64,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

impl Pedestal {
    /// Estimates the pedestal under `values`. Returns `None` unless the rim is flat, at a level that its noise does not
    /// explain.
    pub fn under(values: &Array2<f64>) -> Option<Self> {
        let (height, width) = values.dim();
        if width.min(height) < LEAST_SIDE {
            return None;
        }
        let from_the_edge = |index: usize, length: usize| index.min(length - 1 - index);
        let cells = |is_taken: &dyn Fn(usize, usize) -> bool| -> Vec<f64> {
            let taken = values
                .indexed_iter()
                .filter(|((y, x), _)| is_taken(from_the_edge(*x, width), from_the_edge(*y, height)));
            taken.map(|(_, value)| *value).collect()
        };
        let rim = cells(&|x, y| x.min(y) < RIM);
        let is_near_a_corner = |x: usize, y: usize| 4 * x < width && 4 * y < height;
        let [corners, sides] =
            [true, false].map(|wanted| cells(&|x, y| x.min(y) < RIM && is_near_a_corner(x, y) == wanted));
        let level = median(rim.iter().copied());
        let noise = DEVIATION_OVER_MEDIAN * median(rim.iter().map(|value| (value - level).abs()));

        let is_flat = (median(sides.into_iter()) - median(corners.into_iter())).abs() <= FLAT * level.abs();
        let is_significant = level.abs() > SIGNIFICANT * noise / (rim.len() as f64).sqrt();
        let peak = values.fold(f64::NEG_INFINITY, |peak, value| peak.max(*value)) - level;
        let allowed = (3.0 * noise).max(0.01 * peak);
        let on_pedestal = values.iter().filter(|value| (*value - level).abs() <= allowed).count();
        let is_wide = on_pedestal as f64 >= LEAST_SHARE * values.len() as f64;
        (is_flat && is_significant && is_wide && peak > LEAST_PEAK * noise).then_some(Self { level, noise })
    }

    /// Subtracts the pedestal from `values`, and sets the cells that then contain only noise to zero.
    pub fn subtracted_from(&self, values: &Array2<f64>) -> Array2<f64> {
        let spread = values - self.level;
        let (height, width) = spread.dim();
        Array2::from_shape_fn(spread.dim(), |(y, x)| {
            let near = spread.slice(s![y.saturating_sub(1)..height.min(y + 2), x.saturating_sub(1)..width.min(x + 2)]);
            let is_signal = near.sum() >= SIGNIFICANT * self.noise * (near.len() as f64).sqrt();
            if is_signal { spread[[y, x]] } else { 0.0 }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn radial(side: usize, of_squared_radius: impl Fn(f64) -> f64) -> Array2<f64> {
        let offset = |index: usize| index as f64 - (side / 2) as f64;
        Array2::from_shape_fn((side, side), |(y, x)| of_squared_radius(offset(x).powi(2) + offset(y).powi(2)))
    }

    /// The limit on the level allows for the Gaussian's own tail in the rim, which is at most 4e-5.
    #[test]
    fn a_flat_floor_is_a_pedestal_and_wings_are_not() {
        let gaussian = |sigma: f64| move |squared: f64| (-0.5 * squared / (sigma * sigma)).exp();
        let on_a_floor = Pedestal::under(&(radial(21, gaussian(2.0)) + 5.0)).unwrap();
        assert!((on_a_floor.level - 5.0).abs() < 1e-4);
        let moffat = |squared: f64| (1.0 + squared / 4.0).powf(-1.5);
        let disc = |squared: f64| f64::from(squared < 50.0);
        let wide = [2.0, 5.0, 10.0].map(|sigma| radial(15, gaussian(sigma)));
        for spread in wide.into_iter().chain([radial(31, moffat), radial(15, disc), radial(9, |_| 1.0)]) {
            assert!(Pedestal::under(&spread).is_none_or(|pedestal| pedestal.level == 0.0), "{spread}");
        }
    }
}
