//! Converts a blur to a kernel whose taps are non-negative and sum to 1.

use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Blur;

/// The samples per pixel, along each axis, with which a line or a disc is rasterised.
const SUBSAMPLES: f64 = 16.0;
/// A Gaussian is truncated at this many standard deviations, as in `scipy.ndimage`.
const GAUSSIAN_RADIUS: f64 = 4.0;
/// The side of the frequency grid for a blur that is known only by its response.
const GRID_SIDE: usize = 255;
/// The fraction of its energy that such a blur's kernel may lose when it is truncated.
const LOST_ENERGY: f64 = 1e-5;

/// Divides an interval of this `length`, centred on zero, into equal parts, and returns their midpoints. There are at
/// least `density` parts per pixel.
fn midpoints(length: f64, density: f64) -> Vec<f64> {
    let count = (length * density).ceil().max(1.0);
    // This form gives opposite parts exactly opposite positions, so that a symmetric blur has symmetric taps.
    (0..count as usize).map(|part| (part as f64 - (count - 1.0) / 2.0) * (length / count)).collect()
}

fn square(axis: &[f64]) -> impl Iterator<Item = Point> {
    axis.iter().flat_map(move |y| axis.iter().map(move |x| point(*x, *y)))
}

/// Returns the blur as positions with unnormalised weights.
fn samples(blur: &Blur) -> Vec<(Point, f64)> {
    match *blur {
        Blur::Motion { length, angle } => {
            midpoints(length, SUBSAMPLES).into_iter().map(|along| (Point::toward(angle) * along, 1.0)).collect()
        }
        Blur::Defocus { radius } => {
            // A large disc needs fewer samples per pixel.
            let density = (SUBSAMPLES * SUBSAMPLES / radius.max(1.0)).min(SUBSAMPLES);
            square(&midpoints(2.0 * radius, density)).filter(|at| at.length() <= radius).map(|at| (at, 1.0)).collect()
        }
        Blur::Gaussian { sigma } => {
            let pixels = midpoints(2.0 * (GAUSSIAN_RADIUS * sigma).ceil() + 1.0, 1.0);
            let variance = (sigma * sigma).max(f64::MIN_POSITIVE);
            square(&pixels).map(|at| (at, (-0.5 * at.dot(at) / variance).exp())).collect()
        }
        Blur::PointSpread { ref rows } => rows.shares().collect(),
        Blur::Measured { .. } => {
            let kernel = impulse::trimmed(&impulse::of_response(GRID_SIDE, |f| blur.at(f)), LOST_ENERGY);
            kernel.terms().map(|term| (point(term.x as f64, term.y as f64), term.value.re)).collect()
        }
    }
}

pub fn of(blur: &Blur) -> Kernel {
    let mut samples = samples(blur);
    samples.retain(|(_, weight)| *weight > 0.0);
    let total: f64 = samples.iter().map(|(_, weight)| weight).sum();
    let term = |(at, weight): (Point, f64)| Term {
        x: at.x.round() as isize,
        y: at.y.round() as isize,
        value: (weight / total).into(),
    };
    Kernel::from_terms(samples.into_iter().map(term))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_taps_have_the_response_of_their_blur_at_low_frequencies() {
        let blurs =
            [Blur::Motion { length: 9.0, angle: 30.0 }, Blur::Defocus { radius: 4.5 }, Blur::Gaussian { sigma: 1.5 }];
        let frequencies = [Point::ZERO, point(0.1, 0.0), point(0.1, 0.15), point(-0.15, 0.1)];
        for blur in blurs {
            for (f, response) in frequencies.iter().zip(of(&blur).response_at(&frequencies)) {
                // Rounding to whole pixels adds a variance of 1/12 to the blur, so the error grows with the square of
                // the frequency.
                let allowed = (std::f64::consts::PI * f.length()).powi(2) / 12.0 + 1e-9;
                assert!((response - blur.at(*f)).norm_sqr().sqrt() < allowed, "{blur:?} at {f}");
            }
        }
    }
}
