//! Taylor series in two variables, truncated at a fixed total order.

use std::ops::{Add, Mul, Sub};

use super::Complex;

/// The highest total order that a series keeps.
pub const HIGHEST_ORDER: usize = 7;

/// A truncated series, in which entry `[a][b]` is the coefficient of xᵃ yᵇ.
#[derive(Clone, Copy, Debug, Default)]
pub struct Series([[Complex; HIGHEST_ORDER + 1]; HIGHEST_ORDER + 1]);

/// Returns the exponents `[a, b]` of every term up to this total order, lowest order first.
pub fn exponents(order: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..=order).flat_map(|total| (0..=total).map(move |b| [total - b, b]))
}

pub fn factorial(n: usize) -> f64 {
    (1..=n).map(|factor| factor as f64).product()
}

impl Series {
    pub fn from_fn(coefficient: impl Fn([usize; 2]) -> Complex) -> Self {
        let mut series = Self::default();
        for [a, b] in exponents(HIGHEST_ORDER) {
            series.0[a][b] = coefficient([a, b]);
        }
        series
    }

    pub fn constant(value: impl Into<Complex>) -> Self {
        let mut series = Self::default();
        series.0[0][0] = value.into();
        series
    }

    /// Returns the series of x and the series of y.
    pub fn variables() -> [Self; 2] {
        [[1, 0], [0, 1]].map(|own| Self::from_fn(|powers| f64::from(powers == own).into()))
    }

    pub fn coefficient(&self, [a, b]: [usize; 2]) -> Complex {
        self.0[a][b]
    }

    /// Returns the series of the complex conjugate, for real x and y.
    pub fn conjugate(self) -> Self {
        Self::from_fn(|powers| self.coefficient(powers).conj())
    }

    /// Returns Σ `coefficient(k)` × uᵏ, where u is this series without its constant term.
    pub fn power_series(mut self, coefficient: impl Fn(usize) -> Complex) -> Self {
        self.0[0][0] = Complex::ZERO;
        (0..=HIGHEST_ORDER).rev().fold(Self::default(), |sum, k| sum * self + Self::constant(coefficient(k)))
    }

    pub fn exp(self) -> Self {
        self.power_series(|k| self.0[0][0].exp() / factorial(k))
    }

    /// Raises the series to a power, by the binomial series. If the constant term is zero, the exponent must be a whole
    /// number.
    pub fn powf(self, exponent: f64) -> Self {
        let base = self.0[0][0];
        if base == Complex::ZERO {
            return self.power_series(|k| f64::from(k as f64 == exponent).into());
        }
        let binomial = |k: usize| (0..k).map(|i| exponent - i as f64).product::<f64>() / factorial(k);
        self.power_series(|k| binomial(k) * base.powf(exponent - k as f64))
    }
}

impl Add for Series {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::from_fn(|powers| self.coefficient(powers) + other.coefficient(powers))
    }
}

impl Sub for Series {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul for Series {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|[a, b]| {
            let splits = (0..=a).flat_map(|i| (0..=b).map(move |j| (i, j)));
            splits.map(|(i, j)| self.0[i][j] * other.0[a - i][b - j]).sum()
        })
    }
}

impl Mul<Complex> for Series {
    type Output = Self;
    fn mul(self, factor: Complex) -> Self {
        Self::from_fn(|powers| self.coefficient(powers) * factor)
    }
}

impl Mul<f64> for Series {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        self * Complex::from(factor)
    }
}
