//! Tests of the spectral estimators, mostly on two sinusoids in white noise.

use std::f64::consts::PI;
use strum::VariantArray;

use super::*;
use crate::engine::numeric::{Point, fft, point};
use crate::engine::raster::Tile;
use crate::engine::raster::scenes::{Scene, normal};

const TONES: [Point; 2] = [point(0.31, 0.22), point(-0.46, 0.58)];

fn tones_in_noise() -> Array2<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let wave = |tone: usize, x: usize, y: usize| (PI * TONES[tone].dot(point(x as f64, y as f64)) + tone as f64).cos();
    Array2::from_shape_fn((100, 128), |(y, x)| 50.0 + wave(0, x, y) + 0.8 * wave(1, x, y) + normal(&mut random))
}

/// A peak may be off by one cell, which is 0.01. The range for the noise floor is a regression limit, which guards each
/// estimator's scale.
#[test]
fn each_estimator_finds_two_sinusoids_in_noise() {
    for estimator in Estimator::VARIANTS {
        let spectrum = estimator.estimate(&tones_in_noise(), [200, 200], None, &Control::default()).unwrap();
        let mut cells: Vec<_> = spectrum
            .indexed_iter()
            .map(|((r, c), power)| (point(c as f64 / 100.0 - 1.0, r as f64 / 100.0 - 1.0), *power))
            .filter(|(f, _)| f.y > 0.0)
            .collect();
        cells.sort_by(|a, b| b.1.total_cmp(&a.1));
        let found = [cells[0].0, cells.iter().find(|(f, _)| (*f - cells[0].0).length() > 0.15).unwrap().0];
        assert!(
            TONES.iter().all(|tone| found.iter().any(|f| (*f - *tone).length() < 0.011)),
            "{estimator:?}: {found:?}"
        );
        let floor = cells[cells.len() / 2].1;
        assert!((0.5..1.5).contains(&floor), "{estimator:?} puts noise of variance 1 at {floor}");
    }
}

/// The limit allows for the solver's stopping tolerance, and for the white noise of 1e-7 that it adds.
#[test]
fn maximum_entropy_reproduces_its_correlations() {
    let given = Correlation::of(&without_mean(&tones_in_noise()), 3);
    let spectrum = 1.0 / entropy::inverse_spectrum(&given, &Control::default()).unwrap().transform([entropy::GRID; 2]);
    let implied = fft::inverse(spectrum.mapv(Into::into));
    assert!(given.0.terms().all(|lag| (implied[fft::wrapped_index(&implied, lag.x, lag.y)] - lag.value).norm() < 1e-5));
}

/// The limits are regression limits: about a sixteenth of a bin (2 / 128) in frequency, and 10 % in amplitude.
#[test]
fn peaks_are_the_interference_and_nothing_else() {
    let found = faults::peaks::find(&[tones_in_noise()]);
    assert_eq!(found.len(), 2);
    for (peak, (tone, amplitude)) in found.iter().zip(TONES.into_iter().zip([1.0, 0.8])) {
        assert!((peak.frequency - tone).length() < 1e-3 && (peak.amplitude / amplitude - 1.0).abs() < 0.1, "{peak:?}");
    }
    assert_eq!(faults::peaks::find(&Scene::DeadLeaves.raster().colour_planes(Tile::whole([512, 512]))), []);
}

/// The limit of −60 dB, far from DC, is a regression limit. It fails if the window is left out.
#[test]
fn a_ramp_does_not_leak_along_the_axes() {
    let slope = Array2::from_shape_fn((64, 64), |(y, x)| (x + 2 * y) as f64);
    let spectrum = Estimator::Periodogram.estimate(&slope, [64, 64], None, &Control::default()).unwrap();
    assert!(spectrum[[32, 52]].max(spectrum[[52, 32]]) < 1e-6 * spectrum[[32, 33]]);
}
