//! Tests that with a word length the integer taps are searched, and that every condition and verdict applies to them.

use std::sync::Mutex;

use ndarray::s;

use super::*;
use crate::engine::analysis::compliance::measure;
use crate::engine::analysis::word_length::{rounded, shift_of};
use crate::engine::design::word_lengths::WordLengths;
use crate::engine::design::{Method, run_until_stopped};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{largest, linspace, smallest};
use crate::engine::testing::case;

fn with_bits(mut design: Design, bits: u32) -> Design {
    design.bits = Some(bits);
    design
}

fn unconstrained(mut design: Design) -> Design {
    design.transition = Some(Transition::Bounded);
    design.method.exact_dc = Some(false);
    design
}

/// Returns the integer taps and 2 to the power of their shift, and checks that they fit the word length.
fn integers(outcome: &Outcome) -> (Array2<f64>, f64) {
    let bits = outcome.design.bits.unwrap();
    let scale = 2f64.powi(shift_of(outcome.system().kernels()[0], bits).unwrap());
    let integer_taps = taps(outcome) * scale;
    assert!(integer_taps.iter().all(|tap| tap.fract() == 0.0 && tap.abs() < 2f64.powi(bits as i32 - 1)));
    (integer_taps, scale)
}

fn ratio_when_rounded(outcome: &Outcome) -> f64 {
    let system = rounded(&outcome.proposal.system, outcome.design.bits.unwrap()).unwrap();
    measure(&system, &outcome.design.spec().unwrap()).worst_ratio
}

/// The limit of 0.02 outside the range from 0 to 1 is a regression limit. It guards that the integer search keeps the
/// smooth transition's floor and ceiling.
#[test]
fn the_diamond_is_met_with_ten_bits_and_keeps_its_symmetry_its_gain_at_dc_and_its_transition() {
    let outcome = finished(&with_bits(case("diamond"), 10));
    let (integer_taps, scale) = integers(&outcome);
    assert!(outcome.report.is_good() && outcome.caveats.is_empty() && integer_taps.dim() == (23, 23));
    assert!(
        integer_taps == integer_taps.t()
            && integer_taps == integer_taps.slice(s![..;-1, ..])
            && integer_taps.sum() == scale
    );
    let axis = linspace(0.0, 1.0, 200);
    let amplitudes = outcome.system().response_on_grid(&axis, &axis).mapv(|h| h.re);
    assert!(smallest(amplitudes.iter().copied()) >= -0.02 && largest(amplitudes) <= 1.02);
}

#[test]
fn with_dc_free_the_search_beats_rounding_and_a_plain_tabu_search() {
    // The limits are close to the results of a simple tabu search that changes one tap at a time for 15 s: 0.867,
    // 0.805, 1.005 and 1.10. Its first result needs a tap of 512, which does not fit ten bits, so that limit is looser.
    for (name, bits, most) in [("diamond", 10, 0.9), ("diamond", 12, 0.805), ("lowpass", 10, 1.0), ("square", 8, 1.105)]
    {
        let outcome = finished(&with_bits(unconstrained(case(name)), bits));
        integers(&outcome);
        assert!(ratio(&outcome) <= most && ratio_when_rounded(&outcome) > 1.1 * most, "{name}: {}", ratio(&outcome));
    }
}

#[test]
fn on_a_small_kernel_the_search_matches_exhaustive_search() {
    let design = with_bits(unconstrained(at_size(lowpass(0.2, 0.8, 0.1), 3)), 4);
    let spec = design.spec().unwrap();
    let outcome = finished(&design);
    let (_, scale) = integers(&outcome);
    let mut least = f64::INFINITY;
    for (centre, side, corner) in ndarray::indices((8, 8, 8)) {
        let [centre, side, corner] = [centre as f64, side as f64, corner as f64 - 3.0];
        let taps = ndarray::array![[corner, side, corner], [side, centre, side], [corner, side, corner]] / scale;
        least = least.min(measure(&System::fir(Kernel::centred(&taps)), &spec).worst_ratio);
    }
    assert!((ratio(&outcome) - least).abs() < 1e-9, "{} and {least}", ratio(&outcome));
}

#[test]
fn the_search_keeps_a_limit_on_ringing_that_rounding_breaks() {
    let outcome = finished(&with_bits(case("gentle"), 10));
    assert!(outcome.report.is_good() && outcome.report.overshoot <= Some(0.01));
    let plain = rounded(&outcome.proposal.system, 10).unwrap();
    let spec = outcome.design.spec().unwrap();
    assert!(!crate::engine::analysis::report::Report::new(&plain, Some(&spec), &Control::default()).unwrap().is_good());
}

#[test]
fn even_sized_tilted_and_antisymmetric_kernels_keep_their_symmetry() {
    let even = finished(&with_bits(at_size(lowpass(0.25, 0.7, 0.05), 8), 7));
    let (integer_taps, scale) = integers(&even);
    assert!(
        integer_taps == integer_taps.t()
            && integer_taps == integer_taps.slice(s![..;-1, ..])
            && integer_taps.sum() == scale
    );

    // Rounding does not preserve the slope at DC, so for a fair comparison the search need not either.
    let mut derivative = preset("derivative");
    derivative.method.exact_dc = Some(false);
    for (design, sign) in [(preset("elliptical"), 1.0), (derivative, -1.0)] {
        let outcome = finished(&with_bits(at_size(design, 7), 6));
        let (integer_taps, _) = integers(&outcome);
        assert!(
            integer_taps == sign * &integer_taps.slice(s![..;-1, ..;-1])
                && ratio(&outcome) < ratio_when_rounded(&outcome)
        );
    }
}

#[test]
fn a_full_scale_tap_is_not_clipped_at_the_cost_of_the_gain_at_dc() {
    let outcome = finished(&with_bits(at_size(lowpass(0.25, 0.7, 0.05), 1), 10));
    assert_eq!(taps(&outcome).sum(), 1.0);
}

/// The 1 % allows for the search stopping once it is close to the real-valued design.
#[test]
fn a_long_word_is_no_worse_than_a_short_one() {
    let mut design = at_size(case("one-axis"), 4);
    for band in &mut design.bands {
        band.gain *= 300.0;
    }
    let [short, long] = [12, 32].map(|bits| finished(&with_bits(design.clone(), bits)));
    assert!(ratio(&long) <= 1.01 * ratio(&short) && taps(&long).sum() == 300.0);
}

#[test]
fn auto_grows_until_the_integers_meet_the_bands_and_the_saved_design_reproduces_them() {
    let real = finished(&lowpass(0.3, 0.7, 0.04));
    let outcome = finished(&with_bits(lowpass(0.3, 0.7, 0.04), 7));
    let side = outcome.proposal.size[0];
    assert!(outcome.report.is_good() && outcome.caveats.is_empty() && side > real.proposal.size[0], "{side}");
    assert_eq!(finished(&outcome.design).system(), outcome.system());

    let mut smaller = at_size(outcome.design, side - 2);
    smaller.transition = Some(Transition::Smooth);
    smaller.method.exact_dc = Some(true);
    assert!(!finished(&smaller).report.is_good());
}

#[test]
fn the_advice_for_too_few_bits_names_a_sufficient_word_length() {
    let design = at_size(lowpass(0.3, 0.7, 0.02), 13);
    let outcome = finished(&with_bits(design.clone(), 3));
    let enough = outcome.rounding.as_ref().unwrap().enough_bits.unwrap();
    assert_eq!(outcome.advice().unwrap(), format!("3 bits are too few, and {enough} bits would be enough"));
    assert!(finished(&with_bits(design, enough)).report.is_good());
}

#[test]
fn another_methods_taps_are_each_rounded_up_or_down() {
    let mut design = with_bits(lowpass(0.3, 0.7, 0.03), 7);
    design.method = Method::Window(Default::default()).into();
    let outcome = finished(&at_size(design, 13));
    let (integer_taps, scale) = integers(&outcome);
    let mut errors = integer_taps - outcome.proposal.system.kernels()[0].real_part() * scale;
    // The centre tap makes the gain at DC exact, so it may move up to four times as far.
    errors[[6, 6]] /= 4.0;
    assert!(errors.iter().all(|error| error.abs() < 1.0) && ratio(&outcome) < ratio_when_rounded(&outcome));
}

/// The limits are regression limits. They guard that the result is from the search, which reaches about 0.9, and not
/// from rounding, which gives about 1.6.
#[test]
fn a_stopped_search_gives_its_best_integers_so_far() {
    let design = with_bits(case("diamond"), 10);
    let control = Control::default();
    let stopper = control.clone();
    let control = control.reporting_to(move |progress| {
        if progress.stage.contains("searching the integers") {
            stopper.cancel();
        }
    });
    let outcome = run_until_stopped(&design, &control).unwrap();
    assert!(says(&outcome, "stopped") && ratio(&outcome) < 1.05 && ratio_when_rounded(&outcome) > 1.4);
}

/// The longest word length in the table changes the ratio by under 1 %, which sets the limit of 0.01.
#[test]
fn the_ratios_by_word_length_are_those_of_the_designs() {
    let design = unconstrained(at_size(lowpass(0.3, 0.7, 0.03), 11));
    let drafts = Mutex::new(0);
    let all = WordLengths::of_design(&design, &Control::default(), &|_| *drafts.lock().unwrap() += 1).unwrap();
    assert!(*drafts.lock().unwrap() > 3 && (all.rows[0].rounded - all.exact_ratio).abs() < 0.01);
    let row = all.rows.iter().find(|row| row.bits == 6).unwrap();
    let outcome = finished(&with_bits(design, 6));
    assert!((row.searched.unwrap() - ratio(&outcome)).abs() < 1e-9);
    assert!((row.rounded - ratio_when_rounded(&outcome)).abs() < 1e-9);
}
