//! Fixtures for the engine's tests.

use ndarray::Array2;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use pulp::Arch;

use super::Control;
use super::design::{self, Design, Method, MethodChoice, Outcome, Session, Size};
use super::filter::System;

macro_rules! fixtures {
    ($folder:literal: $($name:literal)*) => {
        [$(($name, include_str!(concat!("../../tests/", $folder, "/", $name, ".json")))),*]
    };
}

fn parse(fixtures: &[(&str, &str)], name: &str) -> serde_json::Value {
    serde_json::from_str(fixtures.iter().find(|(known, _)| *known == name).unwrap().1).unwrap()
}

/// Returns a proptest configuration that tries the same cases in every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED`
/// override it, for a longer search.
pub fn seeded(cases: u32) -> ProptestConfig {
    let asked = ProptestConfig::default();
    let is_set = |name: &str| std::env::var_os(name).is_some();
    ProptestConfig {
        cases: if is_set("PROPTEST_CASES") { asked.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { asked.rng_seed } else { RngSeed::Fixed(1) },
        failure_persistence: None,
        ..asked
    }
}

/// Loads a filter from `tests/filters/`.
pub fn filter(name: &str) -> System {
    let all = fixtures!("filters": "fir-even-asymmetric" "noncausal-edges" "noncausal-fan" "noncausal-highpass"
        "noncausal-lowpass" "noncausal-singular" "recursive-marginal" "recursive-sliver-stable"
        "recursive-sliver-unstable" "recursive-stable" "recursive-unstable" "recursive-zero-phase" "rotated-cascade");
    serde_json::from_value(parse(&all, name)["system"].take()).unwrap()
}

/// Loads a design from `tests/cases/`.
pub fn case(name: &str) -> Design {
    let all = fixtures!("cases": "bandpass" "diamond" "fan" "gentle" "lowpass" "lowpass-sharp" "lowpass-wide"
        "notch" "one-axis" "square" "tilted-ellipse" "background" "plain-fan");
    serde_json::from_value(parse(&all, name)).unwrap()
}

/// Designs a case with this method, and these sizes for the numerator and the denominator.
pub fn designed(name: &str, options: Method, [size, denominator_size]: [Size; 2]) -> Outcome {
    let mut design = case(name);
    design.method = MethodChoice { size, denominator_size, ..options.into() };
    design::run(&design, Session::default(), &Control::default()).unwrap()
}

/// Returns random samples that are uniform in `[0, 1)` and exact in f32.
pub fn random_plane([width, height]: [usize; 2], seed: u64) -> Array2<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    Array2::from_shape_simple_fn((height, width), || random.f32().into())
}

/// Returns the instruction sets to test on this processor.
pub fn instruction_sets() -> Vec<Arch> {
    let sets = [
        Some(Arch::new()),
        Some(Arch::Scalar),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map(Arch::V3),
    ];
    sets.into_iter().flatten().collect()
}
