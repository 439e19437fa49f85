//! Ideal responses: the bands' targets, extended across the transitions to cover the whole plane.

use rayon::prelude::*;

use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, linspace, point, smallest};
use crate::engine::spec::Spec;

/// An ideal response, sampled at the cell centres of a grid over half the plane.
pub struct Ideal {
    xs: Vec<f64>,
    ys: Vec<f64>,
    values: Vec<Complex>,
}

/// Grid cells per unit of frequency. This is enough for the largest kernel that can be designed.
const DENSITY: usize = 256;

/// Returns a weighted mean of the bands' targets at `f`. `weight` receives the distance to a band and the distance to
/// the nearest band.
fn blend(spec: &Spec, f: Point, weight: impl Fn(f64, f64) -> f64) -> Complex {
    let mut distances = [0.0; crate::engine::limits::BANDS];
    let distances = &mut distances[..spec.regions.len()];
    for (distance, region) in distances.iter_mut().zip(&spec.regions) {
        *distance = region.distance(f).max(1e-12);
    }
    let nearest = smallest(distances.iter().copied());
    let weights = spec.bands.iter().zip(distances).map(|(band, distance)| (band, weight(*distance, nearest)));
    let (sum, total) = weights
        .filter(|(_, share)| *share > 1e-9)
        .fold((Complex::ZERO, 0.0), |(sum, total), (band, share)| (sum + share * spec.target(band, f), total + share));
    sum / total
}

/// Returns the ideal response at `f`, with a linear ramp across each transition.
pub fn ramped(spec: &Spec, f: Point) -> Complex {
    blend(spec, f, |distance, nearest| nearest / distance)
}

/// Returns the x and y coordinates of the cell centres of a grid over half the plane, with `density` cells per unit.
pub fn cell_centres(density: usize) -> [Vec<f64>; 2] {
    let half = 0.5 / density as f64;
    [linspace(half - 1.0, 1.0 - half, 2 * density), linspace(half, 1.0 - half, density)]
}

impl Ideal {
    fn sampled(response: impl Fn(Point) -> Complex + Sync) -> Self {
        let [xs, ys] = cell_centres(DENSITY);
        let values =
            ys.par_iter().flat_map_iter(|&y| xs.iter().map(|&x| response(point(x, y))).collect::<Vec<_>>()).collect();
        Self { xs, ys, values }
    }

    /// Returns the brick-wall response, in which each point takes the gain of its nearest band. The jump is spread over
    /// one cell, so that it does not alias.
    pub fn stepped(spec: &Spec) -> Self {
        let share = |distance: f64, nearest: f64| {
            let extra_cells = (distance - nearest) * DENSITY as f64;
            if nearest > 1e-12 { (1.0 - extra_cells) / (1.0 + extra_cells) } else { f64::from(extra_cells == 0.0) }
        };
        Self::sampled(|f| blend(spec, f, share))
    }

    /// Returns a response that passes smoothly from band to band, by inverse distance weighting. A power above 1 makes
    /// it leave each band with zero slope.
    pub fn smooth(spec: &Spec) -> Self {
        Self::sampled(|f| blend(spec, f, |distance, nearest| (nearest / distance).powf(1.5)))
    }

    /// Returns the unknowns of the taper's impulse response, truncated to the basis's size. By Parseval's theorem, no
    /// kernel of that size is closer to the taper in the mean square.
    pub fn taper(spec: &Spec, basis: &Basis) -> Vec<f64> {
        // On this grid the impulse response repeats every three kernel sides. The taper is smooth, so its impulse
        // response has decayed by then and aliases little.
        let density = (3 * basis.size[0].max(basis.size[1]) / 2).max(24);
        let [both_signs, ys] = cell_centres(density);
        let xs = if basis.symmetry.axes { ys.clone() } else { both_signs };
        let values = ys.iter().flat_map(|&y| xs.iter().map(move |&x| spec.taper_at(point(x, y)))).collect();
        Self { xs, ys, values }.truncated(basis)
    }

    /// Returns the unknowns of the impulse response, truncated to the basis's size.
    pub fn truncated(&self, basis: &Basis) -> Vec<f64> {
        let means = Nodes::new(basis.size, &self.xs, &self.ys, &[]).correlate_complex(basis, &self.values);
        means.iter().enumerate().map(|(j, mean)| mean * basis.distinct_taps(j) / self.values.len() as f64).collect()
    }
}
