//! The transforms of gravity and magnetic fields (Blakely, 1995, chapter 12). North is at the top.

use std::f64::consts::PI;

use crate::engine::numeric::{Complex, Point, point};

/// No gain goes higher, so that products of responses stay finite.
pub const HIGHEST_CAP: f64 = 1e9;
/// Nearer to the magnetic equator than this many degrees, the reduction's gain passes 33, and needs a cap.
pub const LOW_INCLINATION: f64 = 10.0;

/// exp(−height |k|).
pub fn continuation(height: f64, cap: Option<f64>, f: Point) -> f64 {
    (-height * PI * f.length()).exp().min(cap.unwrap_or(HIGHEST_CAP))
}

/// 1 / θ², with θ = sin I + j cos I cos(the wave's azimuth − D) (Baranov, 1957). DC has no azimuth, and is kept.
pub fn reduction_to_pole(inclination: f64, declination: f64, cap: Option<f64>, f: Point) -> Complex {
    if f == Point::ZERO {
        return Complex::ONE;
    }
    let (east, north) = declination.to_radians().sin_cos();
    let (down, level) = inclination.to_radians().sin_cos();
    let theta = Complex::new(down, level * f.dot(point(east, -north)) / f.length());
    let cap = cap.unwrap_or(HIGHEST_CAP);
    let power = theta.norm_sqr();
    if power < 1e-30 {
        return cap.into();
    }
    theta.conj().powi(2) / power * power.recip().min(cap)
}
