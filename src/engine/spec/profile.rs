//! A gain that varies over its band. Frequencies are fractions of Nyquist.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::blur::gaussian;
use super::{Blur, PlaneArray};
use crate::engine::numeric::Point;
use crate::engine::{Result, ensure, within};

/// How a blur B is undone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Inverse {
    /// 1 / B where that is under `cap`, and falling smoothly to zero where B does.
    Capped { cap: f64 },
    /// So many steps of Landweber's iteration: (1 − (1 − B²)ⁿ) / B.
    Iterative { steps: u32 },
    /// B / (B² + noise × (f² + 0.15)), scaled to 1 at DC: Wiener's, for a spectrum that falls as 1 / (f² + 0.15).
    Wiener { noise: f64 },
}

impl Inverse {
    /// The gain at `f`, where the blur's is `b`.
    fn of(&self, b: f64, f: Point) -> f64 {
        match self {
            Self::Capped { cap } => b.powi(3) / (b.powi(4) + 27.0 / (256.0 * cap.powi(4))),
            Self::Iterative { .. } if b.abs() < 1e-9 => 0.0,
            Self::Iterative { steps } => (1.0 - (1.0 - (b * b).min(1.0)).powi(*steps as i32)) / b,
            Self::Wiener { noise } => b * (1.0 + 0.15 * noise) / (b * b + noise * (f.dot(f) + 0.15)),
        }
    }
}

/// An oblique target jumps at the plane's periodic edges, which no filter can. Near each edge, this fades it into
/// its mirror image, so that the two sides agree.
fn without_a_seam(f: Point, target: impl Fn(Point) -> f64) -> f64 {
    let edge = |f: f64| (0.5 * PI * ((f.abs() - 0.85) / 0.15).clamp(0.0, 1.0)).sin().powi(2);
    if f.reach() <= 0.85 {
        return target(f);
    }
    let mirrored = 0.5 * (1.0 - (1.0 - edge(f.x)) * (1.0 - edge(f.y)));
    (1.0 - mirrored) * target(f) + mirrored * target(crate::engine::numeric::point(-f.x, f.y))
}

/// The band's `gain` multiplies it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Profile {
    /// A Gaussian blur of `sigma` samples.
    Gaussian {
        sigma: f64,
    },
    Butterworth {
        cutoff: f64,
        order: f64,
    },
    /// With a peak of 1.
    LaplacianOfGaussian {
        sigma: f64,
    },
    /// 1 + amount × (1 − Gaussian).
    Unsharp {
        sigma: f64,
        amount: f64,
    },
    /// A smooth curve through points `[radius, gain]`, level beyond its ends.
    Radial {
        points: Vec<Point>,
    },
    Array {
        rows: PlaneArray,
    },
    /// The slope for each sample toward `angle`. The kernel is antisymmetric.
    Derivative {
        angle: f64,
    },
    /// (S / (S + alpha × noise))^beta, for a signal with the spectrum S, stored in decibels, in white noise of variance
    /// `noise`.
    Wiener {
        signal: PlaneArray,
        noise: f64,
        alpha: f64,
        beta: f64,
    },
    Deblur {
        blur: Blur,
        inverse: Inverse,
    },
}

/// Cubic pieces that never overshoot their points (Fritsch and Butland, 1984).
fn through(points: &[Point], radius: f64) -> f64 {
    let after = points.partition_point(|p| p.x <= radius);
    if after == 0 || after == points.len() {
        return points[after.saturating_sub(1)].y;
    }
    let chord =
        |i: usize| points.get(i).zip(points.get(i.wrapping_add(1))).map_or(0.0, |(a, b)| (b.y - a.y) / (b.x - a.x));
    let slope = |i: usize| match (chord(i.wrapping_sub(1)), chord(i)) {
        (left, right) if left * right > 0.0 => 2.0 * left * right / (left + right),
        _ => 0.0,
    };
    let a = points[after - 1];
    let b = points[after];
    let t = (radius - a.x) / (b.x - a.x);
    a.y + (b.y - a.y) * t * t * (3.0 - 2.0 * t)
        + (b.x - a.x) * t * (1.0 - t) * (slope(after - 1) * (1.0 - t) - slope(after) * t)
}

impl Profile {
    /// The amplitude at `f`, with its sign.
    pub fn at(&self, f: Point) -> f64 {
        match self {
            Self::Gaussian { sigma } => gaussian(*sigma, f),
            Self::Butterworth { cutoff, order } => (1.0 + (f.dot(f) / (cutoff * cutoff)).powf(*order)).sqrt().recip(),
            Self::LaplacianOfGaussian { sigma } => {
                0.5 * (PI * sigma).powi(2) * f.dot(f) * std::f64::consts::E * gaussian(*sigma, f)
            }
            Self::Unsharp { sigma, amount } => 1.0 + amount * (1.0 - gaussian(*sigma, f)),
            Self::Radial { points } => through(points, f.length()),
            Self::Array { rows } => rows.at(f),
            Self::Derivative { angle } => PI * f.dot(Point::toward(*angle)),
            // On a logarithmic scale the spectrum is smooth enough to interpolate.
            Self::Wiener { signal, noise, alpha, beta } => {
                (1.0 + alpha * noise * 10f64.powf(-signal.at(f) / 10.0)).powf(-beta)
            }
            Self::Deblur { blur, inverse } => without_a_seam(f, |f| inverse.of(blur.at(f), f)),
        }
    }

    pub fn check(&self) -> Result<()> {
        let numbers = match self {
            Self::Gaussian { sigma } | Self::LaplacianOfGaussian { sigma } => vec![("sigma", *sigma, 0.01, 1e3)],
            Self::Butterworth { cutoff, order } => vec![("cutoff", *cutoff, 1e-4, 1e2), ("order", *order, 0.1, 100.0)],
            Self::Unsharp { sigma, amount } => vec![("sigma", *sigma, 0.01, 1e3), ("amount", *amount, -1.0, 1e3)],
            Self::Radial { points } => {
                ensure!(
                    (1..=1024).contains(&points.len()) && points.is_sorted_by(|a, b| a.x < b.x),
                    Invalid,
                    "points needs 1 to 1024 pairs, in rising order of radius"
                );
                points.iter().map(|p| ("a point's gain", p.y, 0.0, 1e6)).collect()
            }
            Self::Array { rows } => return rows.check(),
            Self::Derivative { angle } => vec![("angle", *angle, -720.0, 720.0)],
            Self::Wiener { signal, noise, alpha, beta } => {
                signal.check()?;
                vec![("noise", *noise, 0.0, 1e100), ("alpha", *alpha, 0.0, 1e6), ("beta", *beta, 0.01, 10.0)]
            }
            Self::Deblur { blur, inverse } => {
                let own = match inverse {
                    Inverse::Capped { cap } => ("cap", *cap, 1.0, 1e4),
                    Inverse::Iterative { steps } => ("steps", f64::from(*steps), 1.0, 1e5),
                    Inverse::Wiener { noise } => ("noise", *noise, 1e-9, 1e6),
                };
                blur.check()?;
                vec![own]
            }
        };
        for (name, value, least, most) in numbers {
            within(name, value, least, most)?;
        }
        Ok(())
    }
}
