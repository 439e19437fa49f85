//! The bands, continued across their transitions into a response for the whole plane.

use rayon::prelude::*;

use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, linspace, point, smallest};
use crate::engine::spec::Spec;

/// The response at the centres of the cells of a grid over half the plane.
pub struct Ideal {
    xs: Vec<f64>,
    ys: Vec<f64>,
    values: Vec<Complex>,
}

/// Cells to a unit of frequency: enough for the largest kernel that is designed.
const DENSITY: usize = 256;

/// A mean of the bands' targets at `f`. `weight` is given a band's distance, and the least of the distances.
fn blend(spec: &Spec, f: Point, weight: impl Fn(f64, f64) -> f64) -> Complex {
    let mut distances = [0.0; crate::engine::limits::BANDS];
    let distances = &mut distances[..spec.regions.len()];
    for (distance, region) in distances.iter_mut().zip(&spec.regions) {
        *distance = region.distance(f).max(1e-12);
    }
    let nearest = smallest(distances.iter().copied());
    let shares = spec.bands.iter().zip(distances).map(|(band, distance)| (band, weight(*distance, nearest)));
    let (sum, total) = shares
        .filter(|(_, share)| *share > 1e-9)
        .fold((Complex::ZERO, 0.0), |(sum, total), (band, share)| (sum + share * spec.target(band, f), total + share));
    sum / total
}

/// A straight ramp across each transition.
pub fn ramped(spec: &Spec, f: Point) -> Complex {
    blend(spec, f, |distance, nearest| nearest / distance)
}

/// The centres of the cells of a grid over half the plane, `density` cells to a unit.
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

    /// Each point takes its nearest band's gain. The step is a cell wide, so that it does not alias.
    pub fn stepped(spec: &Spec) -> Self {
        let share = |distance: f64, nearest: f64| {
            let lead = (distance - nearest) * DENSITY as f64;
            if nearest > 1e-12 { (1.0 - lead) / (1.0 + lead) } else { f64::from(lead == 0.0) }
        };
        Self::sampled(|f| blend(spec, f, share))
    }

    pub fn smooth(spec: &Spec) -> Self {
        Self::sampled(|f| blend(spec, f, |distance, nearest| (nearest / distance).powf(1.5)))
    }

    /// The unknowns of the taper's impulse response, cut off at the basis's size. By Parseval's theorem, no kernel of
    /// that size is nearer to the taper in the mean square.
    pub fn taper(spec: &Spec, basis: &Basis) -> Vec<f64> {
        // The taper is smooth, so little of its impulse response is left to alias from three sides away.
        let density = (3 * basis.size[0].max(basis.size[1]) / 2).max(24);
        let [both_signs, ys] = cell_centres(density);
        let xs = if basis.symmetry.axes { ys.clone() } else { both_signs };
        let values = ys.iter().flat_map(|&y| xs.iter().map(move |&x| spec.taper_at(point(x, y)))).collect();
        Self { xs, ys, values }.truncated(basis)
    }

    /// The unknowns of the impulse response, cut off at the basis's size.
    pub fn truncated(&self, basis: &Basis) -> Vec<f64> {
        let means = Nodes::new(basis.size, &self.xs, &self.ys, &[]).correlate_complex(basis, &self.values);
        means.iter().enumerate().map(|(j, mean)| mean * basis.distinct_taps(j) / self.values.len() as f64).collect()
    }
}
