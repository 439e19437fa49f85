//! A blur that is the same in every direction, from how much faster the spectrum falls than a sharp scene's would
//! (Stockham, Cannon and Ingebretsen, 1975). A power law stands in for their sharp image of the same kind.

use ndarray::Array2;

use super::power::{Power, RadialMedian, Window};
use crate::engine::numeric::{linspace, point};
use crate::engine::spec::{Blur, PlaneArray};
use crate::engine::{Result, ensure};

/// The scene's own fall is read between these radii, where a blur of a few pixels changes little.
const UNBLURRED: [f64; 2] = [0.025, 0.08];
/// Photographs fall with powers in this range.
const FALLS: [f64; 2] = [2.0, 3.0];
/// The spectrum is smoothed over this factor of the radius, each way.
const SMOOTHING: f64 = 1.25;
/// The corners of the plane hold only noise.
const CORNERS: f64 = 1.2;
/// The response has so many cells each way.
const SIDE: usize = 128;
const SHORTEST_SIDE: usize = 64;

pub fn round_blur(image: &Array2<f64>) -> Result<Blur> {
    ensure!(
        image.nrows().min(image.ncols()) >= SHORTEST_SIDE,
        NoSolution,
        "an image under {SHORTEST_SIDE}×{SHORTEST_SIDE} does not show its blur; give the blur"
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
    let fall = ((level(near) / level(far)).ln() / (far / near).ln()).clamp(FALLS[0], FALLS[1]);
    let noise = level(CORNERS * SMOOTHING);
    let passed = |radius: f64| (level(radius) - noise).max(0.0) / (level(far) * (far / radius).powf(fall));

    // A blur's gain only falls.
    let mut gains: Vec<f64> = vec![1.0];
    for cell in 1..SIDE {
        let radius = 2.0 * cell as f64 / SIDE as f64;
        gains.push(if radius <= far { 1.0 } else { passed(radius).sqrt().min(gains[cell - 1]) });
    }
    let response = Array2::from_shape_fn((SIDE, SIDE), |(row, column)| {
        let cells = (row as f64 - (SIDE / 2) as f64).hypot(column as f64 - (SIDE / 2) as f64);
        gains[cells as usize] + cells.fract() * (gains[cells as usize + 1] - gains[cells as usize])
    });
    Ok(Blur::Measured { response: PlaneArray::new(&response)? })
}
