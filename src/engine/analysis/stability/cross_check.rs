//! Two classic stability tests, run on samples of the root maps. They find no roots, so they are an independent check
//! of the root finder. Unlike the verdict, they can miss an instability that lies between their samples.

use std::f64::consts::{PI, TAU};

use super::root_map::RootMaps;
use crate::engine::numeric::{Complex, linspace};

/// Returns whether the polynomial passes a test at every sampled frequency of both root maps.
fn everywhere(maps: &RootMaps, passes: fn(Vec<Complex>) -> bool) -> bool {
    [0, 1].into_iter().all(|map| linspace(-1.0, 1.0, 129).into_iter().all(|sweep| passes(maps.polynomial(map, sweep))))
}

/// Runs the Marden-Jury test: every reflection coefficient must have a magnitude under 1.
pub fn marden_jury(maps: &RootMaps) -> bool {
    everywhere(maps, |mut a| {
        while let [first, .., last] = a[..] {
            let reflection = last / first.conj();
            if reflection.norm() >= 1.0 || reflection.is_nan() {
                return false;
            }
            a = (0..a.len() - 1).map(|i| a[i] - reflection * a[a.len() - 1 - i].conj()).collect();
        }
        true
    })
}

/// Tests by the argument principle: the phase must return to its starting value after one circuit of the unit circle.
pub fn argument_principle(maps: &RootMaps) -> bool {
    everywhere(maps, |a| {
        let value = |f: f64| {
            let delay = Complex::cis(-PI * f);
            a.iter().rev().fold(Complex::ZERO, |sum, a| sum * delay + a)
        };
        let values: Vec<Complex> = linspace(-1.0, 1.0, 513).into_iter().map(value).collect();
        values.windows(2).map(|pair| (pair[1] / pair[0]).arg()).sum::<f64>().abs() < TAU / 4.0
    })
}
