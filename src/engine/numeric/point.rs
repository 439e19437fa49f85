//! A point or direction on the frequency plane, in fractions of Nyquist.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub const ZERO: Self = point(0.0, 0.0);

    /// Returns the unit vector at an angle of `degrees`, measured from +x toward +y.
    pub fn toward(degrees: f64) -> Self {
        let (y, x) = degrees.to_radians().sin_cos();
        Self { x, y }
    }

    pub fn degrees(self) -> f64 {
        self.y.atan2(self.x).to_degrees()
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Rotates the point by the angle of the unit vector `axis`.
    pub fn rotated(self, axis: Self) -> Self {
        point(self.x * axis.x - self.y * axis.y, self.x * axis.y + self.y * axis.x)
    }

    /// Undoes [`Self::rotated`], which gives the point's coordinates along and across `axis`.
    pub fn unrotated(self, axis: Self) -> Self {
        point(axis.dot(self), axis.cross(self))
    }

    pub fn scaled(self, by: Self) -> Self {
        point(self.x * by.x, self.y * by.y)
    }

    pub fn divided(self, by: Self) -> Self {
        point(self.x / by.x, self.y / by.y)
    }

    pub fn lerp(self, other: Self, t: f64) -> Self {
        self + (other - self) * t
    }

    /// Returns the maximum norm, the larger of |x| and |y|. It is at most 1 on the plane.
    pub fn max_norm(self) -> f64 {
        self.x.abs().max(self.y.abs())
    }

    /// Returns the equivalent frequency on the plane, which has a period of 2 along each axis.
    pub fn wrapped(self) -> Self {
        let wrap = |f: f64| if f.abs() <= 1.0 { f } else { (f + 1.0).rem_euclid(2.0) - 1.0 };
        point(wrap(self.x), wrap(self.y))
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { x, y }
    }
}

impl From<Point> for [f64; 2] {
    fn from(p: Point) -> Self {
        [p.x, p.y]
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        let tidy = |v: f64| (v * 1000.0).round() / 1000.0 + 0.0;
        write!(f, "({:.3}, {:.3})", tidy(self.x), tidy(self.y))
    }
}
