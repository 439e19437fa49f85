//! Two classic tests, on samples of the root maps. They find no roots, so they check the root finder, but unlike
//! the verdict they can miss what lies between their samples.

use std::f64::consts::{PI, TAU};

use super::root_map::RootMaps;
use crate::engine::numeric::{Complex, linspace};

fn everywhere(maps: &RootMaps, passes: fn(Vec<Complex>) -> bool) -> bool {
    [0, 1].into_iter().all(|map| linspace(-1.0, 1.0, 129).into_iter().all(|sweep| passes(maps.polynomial(map, sweep))))
}

/// The table of Marden and Jury: every reflection coefficient is under 1.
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

/// The argument principle: the phase comes back to where it began, once round the unit circle.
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
