//! Tests of the kernels that save multiplies: sparse ones, and sums of separable ones.

use super::*;
use crate::engine::analysis::cost::Structure;
use crate::engine::design::Method;
use crate::engine::design::fir::Separable;
use crate::engine::testing::case;

fn with_method(mut design: Design, method: &str) -> Design {
    design.method = Method::named(method).unwrap().into();
    design
}

fn of_rank(mut design: Design, rank: usize) -> Design {
    design.method = Method::Separable(Separable { rank: Some(rank) }).into();
    design
}

fn rank(outcome: &Outcome) -> usize {
    let taps = taps(outcome);
    let values = faer::Mat::from_fn(taps.nrows(), taps.ncols(), |i, j| taps[[i, j]]).singular_values().unwrap();
    values.iter().filter(|value| **value > 1e-12 * values[0]).count()
}

fn keeps_every_default(outcome: &Outcome, dc_gain: f64) -> bool {
    outcome.report.is_good() && outcome.caveats.is_empty() && (taps(outcome).sum() - dc_gain).abs() < 1e-12
}

/// 105 is the number of distinct taps at 27×27 with eightfold symmetry, and 16 the number in a 31-tap prototype. 76 is
/// what an independent reweighted ℓ1 design reaches.
#[test]
fn the_low_pass_takes_few_multiplies_by_each_method() {
    for (method, most) in [("minimax", 105), ("sparse", 76), ("transformation", 16)] {
        let outcome = finished(&with_method(case("lowpass"), method));
        assert!(keeps_every_default(&outcome, 1.0) && outcome.report.cost.multiplies <= most, "{method}");
    }
}

/// Five rounds of reweighted ℓ1, run independently, meet `diamond` with 32 distinct taps.
#[test]
fn a_sparse_diamond_needs_no_more_taps_than_reweighted_l1_leaves() {
    let outcome = finished(&with_method(case("diamond"), "sparse"));
    let octant = taps(&outcome)
        .indexed_iter()
        .filter(|((row, column), tap)| 11 <= *row && row <= column && **tap != 0.0)
        .count();
    assert!(keeps_every_default(&outcome, 1.0) && octant <= 32 && says(&outcome, &format!("keeps {octant} of 78")));
}

/// The count of 20 zeros is a regression limit. It guards that leaving room for the word length keeps the kernel
/// sparse.
#[test]
fn a_sparse_kernel_keeps_its_limit_on_ringing_and_leaves_room_for_its_word_length() {
    let gentle = finished(&with_method(case("gentle"), "sparse"));
    assert!(keeps_every_default(&gentle, 1.0) && gentle.report.overshoot <= Some(0.01 + 1e-12));

    let mut design = with_method(case("square"), "sparse");
    design.bits = Some(9);
    let outcome = finished(&design);
    let real = outcome.proposal.system.kernels()[0].real_part();
    let zeros = || real.iter().zip(taps(&outcome)).filter(|(exact, _)| **exact == 0.0);
    assert!(keeps_every_default(&outcome, 1.0) && zeros().count() > 20 && zeros().all(|(_, tap)| tap == 0.0));
}

#[test]
fn a_size_that_misses_is_not_thinned() {
    let outcome = finished(&at_size(with_method(case("diamond"), "sparse"), 9));
    assert!(!outcome.report.is_good() && outcome.advice().unwrap().contains("larger size"));
}

#[test]
fn a_refitted_kernel_beats_one_that_is_truncated_to_its_rank() {
    // For reference, truncating the singular values gives a ratio of 2.30, and refitting the factors by successive
    // linear programmes gives 1.25.
    let mut design = at_size(of_rank(case("lowpass"), 4), 27);
    design.method.exact_dc = Some(false);
    let outcome = with_transition(design, Transition::Bounded);
    assert!(rank(&outcome) == 4 && ratio(&outcome) < 1.25 && outcome.advice().unwrap().contains("higher rank"));
    // The nth pair of passes has 14 − n and 13 − n distinct magnitudes other than 0 and 1.
    assert_eq!((outcome.report.cost.structure, outcome.report.cost.multiplies), (Structure::Separable, 96));
}

#[test]
fn an_automatic_rank_is_the_lowest_that_meets_the_bands() {
    for (design, dc_gain) in [(case("square"), 1.0), (preset("highpass"), 0.0), (preset("derivative"), 0.0)] {
        let outcome = finished(&with_method(design.clone(), "separable"));
        let found = rank(&outcome);
        assert!(keeps_every_default(&outcome, dc_gain) && says(&outcome, &format!("has rank {found}")));
        if found > 1 {
            let lower = at_size(of_rank(design, found - 1), outcome.proposal.size[0]);
            assert!(!keeps_every_default(&finished(&lower), dc_gain));
        }
    }
}

#[test]
fn an_automatic_size_grows_until_the_rank_meets_the_bands() {
    let outcome = finished(&of_rank(case("lowpass"), 4));
    assert!(keeps_every_default(&outcome, 1.0) && rank(&outcome) == 4 && outcome.proposal.size[0] > 27);
}
