//! Tests of the stability verdict, on filters with known roots and against the classic tests.

use ndarray::array;

use super::cross_check::{argument_principle, marden_jury};
use super::*;
use crate::engine::testing::{filter, random_plane};

/// The first two filters are Lim's examples 1 and 2. Radii that are known exactly have a round-off limit, and the
/// others have a limit that matches the digits given.
#[test]
fn known_filters_get_their_verdicts_and_radii() {
    let known = [
        ("recursive-unstable", StabilityClass::Unstable, 1.5, 1e-9),
        ("recursive-stable", StabilityClass::Stable, 0.75, 1e-9),
        ("recursive-marginal", StabilityClass::Marginal, 1.0, 1e-9),
        ("recursive-sliver-unstable", StabilityClass::Unstable, 1.0002, 2e-5),
        ("recursive-sliver-stable", StabilityClass::Stable, 0.99999, 2e-6),
        ("recursive-zero-phase", StabilityClass::Stable, 0.955, 1e-3),
    ];
    for ((name, verdict, radius, within), flips) in
        known.into_iter().flat_map(|case| (0..4).map(move |flips| (case, flips)))
    {
        let found =
            test(&filter(name).map_kernels(|kernel| kernel.flipped(flips % 2 == 1, flips >= 2)), &Control::default())
                .unwrap();
        assert!(found.verdict == verdict && (found.root_radius.unwrap() - radius).abs() < within, "{name}: {found:?}");
    }
    for (name, verdict) in [
        ("rotated-cascade", StabilityClass::Stable),
        ("noncausal-fan", StabilityClass::Stable),
        ("noncausal-singular", StabilityClass::Unstable),
    ] {
        assert_eq!(test(&filter(name), &Control::default()).unwrap().verdict, verdict, "{name}");
    }
}

/// The classic tests only sample the root maps, so filters whose root radius is within 0.02 of 1 are skipped.
#[test]
fn the_verdict_agrees_with_the_classic_tests_away_from_the_margin() {
    let mut stable = 0;
    for seed in 0..60 {
        let mut values = (random_plane([2 + seed % 4, 2 + seed % 3], seed as u64) - 0.5) * 0.7;
        let column = if seed % 2 == 0 { 0 } else { 1 };
        values[[0, 0]] = 0.0;
        values[[0, column]] = 1.0;
        let kernel = Kernel::real(&values, [0, column as isize]);
        let found = recursive(&kernel, &Control::default()).unwrap();
        let maps = RootMaps::new(&kernel).unwrap();
        if found.margin().unwrap().abs() > 0.02 {
            assert_eq!(
                [marden_jury(&maps), argument_principle(&maps)],
                [found.verdict == StabilityClass::Stable; 2],
                "seed {seed}"
            );
            stable += usize::from(found.verdict == StabilityClass::Stable);
        }
    }
    assert!((10..50).contains(&stable));
}

#[test]
fn a_mask_around_its_origin_is_refused() {
    let refusal = recursive(&Kernel::centred(&array![[0.1, 1.0, 0.1]]), &Control::default()).unwrap_err();
    assert!(refusal.to_string().contains("cannot be computed recursively"));
}

#[test]
fn a_sharp_separable_filter_is_proven_stable() {
    // Eight poles at 0.7 along each axis: the denominator falls to 1e-12 of its peak.
    let line =
        (0..8).fold(Kernel::constant(1.0), |line, _| line.convolved(&Kernel::real(&array![[1.0, -0.7]], [0, 0])));
    let denominator = line.convolved(&Kernel::real(&line.real_part().reversed_axes(), [0, 0]));
    assert_eq!(recursive(&denominator, &Control::default()).unwrap().verdict, StabilityClass::Stable);
}
