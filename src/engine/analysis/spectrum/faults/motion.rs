//! Finds motion blur. Such a blur puts evenly spaced zeros into the spectrum, and these make a dip in the cepstrum at
//! the distance that the picture moved (Cannon, 1976).

use ndarray::Array2;

use super::power::square;
use crate::engine::analysis::spectrum::periodogram::{periodogram, without_mean};
use crate::engine::numeric::{Point, Symmetry, fft};
use crate::engine::spec::Blur;
use crate::engine::{Result, failure};

/// The shortest blur that is looked for, in pixels. At shorter lags the scene itself dominates the cepstrum.
const SHORTEST: f64 = 3.5;
/// The longest blur that is looked for, in pixels. The inverse of a longer blur would be mostly ringing.
const LONGEST: usize = 120;

/// Estimates the length and the angle of a straight motion blur, from the deepest dip in the cepstrum.
pub fn find(image: &Array2<f64>) -> Result<Blur> {
    let power = periodogram(&without_mean(image));
    let (height, width) = image.dim();
    let floor = 1e-12 * power.mean().unwrap_or(0.0) + 1e-300;
    let cepstrum = fft::inverse(power.mapv(|power| (power + floor).ln().into())).mapv(|value| value.re);
    let max_lag = (width.min(height) / 3).min(LONGEST) as isize;
    let depth = |lag: Point| -cepstrum[fft::wrapped_index(&cepstrum, lag.x as isize, lag.y as isize)];
    // A dip must be six standard deviations deep. The cepstrum of noise has a variance of π² / 6 divided by the number
    // of pixels, and the window about doubles that, to 3.3. A dip must also be deeper than those of sharp scenes, which
    // reach about 0.05.
    let deviation = (3.3 / image.len() as f64).sqrt();
    let threshold = (6.0 * deviation).max(0.05);
    let deepest = square(max_lag).filter(|lag| lag.length() > SHORTEST).max_by(|a, b| depth(*a).total_cmp(&depth(*b)));
    let deepest = deepest.filter(|lag| depth(*lag) > threshold).ok_or_else(|| {
        failure!(NoSolution, "no motion blur stands out in the image; give its length and angle yourself")
    })?;
    // Refine the lag to the centroid of the cells around it that have over a quarter of its depth.
    let near = square(1).map(|offset| (offset, (depth(deepest + offset) - 0.25 * depth(deepest)).max(0.0)));
    let (moment, mass) =
        near.fold((Point::ZERO, 0.0), |(moment, mass), (offset, weight)| (moment + offset * weight, mass + weight));
    let lag = Symmetry::default().fold(deepest + moment * (1.0 / mass));
    let tenths = |value: f64| (10.0 * value).round() / 10.0;
    Ok(Blur::Motion { length: tenths(lag.length()), angle: tenths((lag.degrees() + 90.0) % 180.0 - 90.0) })
}
