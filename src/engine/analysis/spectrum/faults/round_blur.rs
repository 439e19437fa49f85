//! Estimates an isotropic blur from how much faster the spectrum falls than a sharp scene's would (Stockham, Cannon and
//! Ingebretsen, 1975). Their method needs a sharp image of the same kind, which a power law replaces here.

use ndarray::Array2;

use super::power::{Power, RadialMedian, Window};
use crate::engine::numeric::{linspace, point};
use crate::engine::spec::{Blur, PlaneArray};
use crate::engine::{Result, ensure};

/// The scene's own power law is measured between these radii, where a blur of a few pixels changes little.
const UNBLURRED: [f64; 2] = [0.025, 0.08];
/// The spectra of photographs fall with exponents in this range.
const EXPONENTS: [f64; 2] = [2.0, 3.0];
/// The spectrum at a radius r is averaged from r divided by this factor to r times it. The value is an empirical
/// choice: a larger one gives less scatter and less detail.
const SMOOTHING: f64 = 1.25;
/// Beyond this radius, in the corners of the plane, the spectrum is taken to be pure noise.
const CORNERS: f64 = 1.2;
/// The side of the estimated response, in cells.
const SIDE: usize = 128;
/// The shortest side, in pixels, of an image whose blur can be estimated.
const SHORTEST_SIDE: usize = 64;

/// Estimates the frequency response of an image's blur, assuming that it is the same in every direction.
pub fn round_blur(image: &Array2<f64>) -> Result<Blur> {
    ensure!(
        image.nrows().min(image.ncols()) >= SHORTEST_SIDE,
        NoSolution,
        "an image under {SHORTEST_SIDE}×{SHORTEST_SIDE} is too small to estimate its blur; give the blur yourself"
    );
    let rings = RadialMedian::of(&Power::of(image.view(), Window::HANN, 1));
    let level = |radius: f64| {
        let logs = linspace(-1.0, 1.0, 9).into_iter().map(|power| {
            let near = (radius * SMOOTHING.powf(power)).min(CORNERS);
            rings.at(point(near, near) * 0.5f64.sqrt()).ln()
        });
        (logs.sum::<f64>() / 9.0).exp()
    };
    let [near, far] = UNBLURRED;
    let exponent = ((level(near) / level(far)).ln() / (far / near).ln()).clamp(EXPONENTS[0], EXPONENTS[1]);
    let noise = level(CORNERS * SMOOTHING);
    let power_gain = |radius: f64| (level(radius) - noise).max(0.0) / (level(far) * (far / radius).powf(exponent));

    // Force the gain to fall monotonically with the radius, as a blur's does.
    let mut gains: Vec<f64> = vec![1.0];
    for cell in 1..SIDE {
        let radius = 2.0 * cell as f64 / SIDE as f64;
        gains.push(if radius <= far { 1.0 } else { power_gain(radius).sqrt().min(gains[cell - 1]) });
    }
    let response = Array2::from_shape_fn((SIDE, SIDE), |(row, column)| {
        let cells = (row as f64 - (SIDE / 2) as f64).hypot(column as f64 - (SIDE / 2) as f64);
        gains[cells as usize] + cells.fract() * (gains[cells as usize + 1] - gains[cells as usize])
    });
    Ok(Blur::Measured { response: PlaneArray::new(&response)? })
}
