//! Tests that the gain at DC is exact, so that a flat image comes out at exactly its band's gain.

use super::*;
use crate::engine::Error;
use crate::engine::design::Method;
use crate::engine::design::fir::FrequencySampling;
use crate::engine::design::fir::frequency_sampling::Samples;
use crate::engine::numeric::point;
use crate::engine::testing::case;

fn gain_at_dc(outcome: &Outcome) -> f64 {
    outcome.system().response_at(&[Point::ZERO])[0].re
}

/// Returns two bands with a wide transition, which a small filter of every kind can meet.
fn easy(inner_gain: f64, outer_gain: f64) -> Design {
    let mut design = lowpass(0.25, 0.7, 0.1);
    design.bands[0].gain = inner_gain;
    design.bands[1].gain = outer_gain;
    design
}

#[test]
fn every_method_is_exact_at_dc_before_and_after_rounding() {
    let mut methods = Method::all();
    for samples in [Samples::Optimised, Samples::BandEdges] {
        methods.push(Method::FrequencySampling(FrequencySampling { samples, points: vec![point(0.1, 0.13)] }));
    }
    for method in methods {
        for (inner, outer) in [(1.0, 0.0), (0.0, 1.0), (1.5, 0.5)] {
            let mut design = easy(inner, outer);
            design.method = method.clone().into();
            design.bits = (!method.is_taper()).then_some(14);
            let outcome = finished(&design);
            let exact = outcome.proposal.system.response_at(&[Point::ZERO])[0].re;
            let rounded = gain_at_dc(&outcome);
            assert!((exact - inner).abs() < 1e-10, "{method:?}, {inner}: {exact}");
            assert!((rounded - inner).abs() < 1e-12, "{method:?}, {inner}: {rounded} when rounded");
            assert!(outcome.caveats.is_empty() && (outcome.report.dc_gain - rounded).abs() < 1e-12);
        }
    }
}

/// 0.7 is not an integer over a power of two, so the gain must be off by more than round-off. The upper limit is
/// about one part in 2¹⁰, for the 10 bits.
#[test]
fn a_gain_that_the_word_length_cannot_represent_is_reported() {
    let mut design = easy(0.7, 0.0);
    design.bits = Some(10);
    let outcome = finished(&design);
    assert!((1e-6..1e-3).contains(&(gain_at_dc(&outcome) - 0.7).abs()) && says(&outcome, "cannot hold the gain at DC"));
}

#[test]
fn exact_dc_is_dropped_only_if_it_alone_would_miss() {
    // The optimum is 0.941 with DC free, and 0.959 with it exact. Scaling the tolerances by 0.95 puts the limit between
    // the two.
    let mut design = case("lowpass");
    for band in &mut design.bands {
        band.tolerance *= 0.95;
    }
    let relaxed = finished(&design);
    assert!(relaxed.report.is_good() && says(&relaxed, "gain at DC was dropped") && gain_at_dc(&relaxed) < 0.97);
    assert!(!says(&relaxed, "transition was relaxed"));

    let hopeless = finished(&at_size(design.clone(), 21));
    assert!(!hopeless.report.is_good() && hopeless.caveats.is_empty() && (gain_at_dc(&hopeless) - 1.0).abs() < 1e-12);

    let mut searched = design.clone();
    searched.method.size = Size::Auto;
    let searched = finished(&searched);
    assert!(searched.proposal.size[0] > 27 && searched.report.is_good() && searched.caveats.is_empty());

    design.method.exact_dc = Some(true);
    let insisted = finished(&design);
    assert!(!insisted.report.is_good() && (gain_at_dc(&insisted) - 1.0).abs() < 1e-12);
}

#[test]
fn overlapping_bands_get_a_gain_at_dc_that_all_of_them_allow() {
    for (second_gain, wanted) in [(0.98, 1.0), (0.92, 0.96)] {
        let mut design = easy(1.0, 0.0);
        design.bands[0].tolerance = 0.05;
        design.bands.push(Band::new(second_gain, 0.05, disc(0.1), vec![]));
        let outcome = finished(&design);
        assert!(
            outcome.report.is_good() && outcome.caveats.is_empty() && (gain_at_dc(&outcome) - wanted).abs() < 1e-12
        );
    }
}

#[test]
fn with_no_band_at_dc_only_an_explicit_exact_dc_is_an_error() {
    let mut design = case("fan");
    assert!(finished(&design).report.is_good());
    design.method.exact_dc = Some(true);
    let refusal: Error = run(&design, Session::default(), &Control::default()).unwrap_err();
    assert!(refusal.to_string().contains("needs a band that holds DC"));
}
