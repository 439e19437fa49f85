//! The transforms of gravity and magnetic fields (Blakely, 1995, chapter 12). North is at the top.

use std::f64::consts::PI;

use crate::engine::numeric::{Complex, Point, point};

/// The limit on any gain here, which keeps products of responses finite.
pub const HIGHEST_CAP: f64 = 1e9;
/// Within this many degrees of the magnetic equator, reduction to the pole needs a cap. Its gain 1 / sin² I then
/// exceeds 33.
pub const LOW_INCLINATION: f64 = 10.0;

/// Returns the gain of upward continuation, exp(−height |k|), limited to `cap`.
pub fn continuation(height: f64, cap: Option<f64>, f: Point) -> f64 {
    (-height * PI * f.length()).exp().min(cap.unwrap_or(HIGHEST_CAP))
}

/// Returns the response of reduction to the pole, 1 / θ², with its magnitude limited to `cap` (Baranov, 1957).
///
/// Here θ = sin I + j cos I cos(A − D), for the inclination I, the declination D and the wave's azimuth A. DC has no
/// azimuth, and passes unchanged.
pub fn reduction_to_pole(inclination: f64, declination: f64, cap: Option<f64>, f: Point) -> Complex {
    if f == Point::ZERO {
        return Complex::ONE;
    }
    let (east, north) = declination.to_radians().sin_cos();
    let (down, horizontal) = inclination.to_radians().sin_cos();
    let theta = Complex::new(down, horizontal * f.dot(point(east, -north)) / f.length());
    let cap = cap.unwrap_or(HIGHEST_CAP);
    let power = theta.norm_sqr();
    if power < 1e-30 {
        return cap.into();
    }
    theta.conj().powi(2) / power * power.recip().min(cap)
}
