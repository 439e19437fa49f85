//! Tests the FIR methods against published figures and against brute-force measurement.

use super::frequency_sampling::Samples;
use super::transformation::Contours;
use super::window::{Support, WindowShape};
use super::*;
use crate::engine::design::{Design, Method, MethodChoice, Outcome, Session, Size, Transition, run};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, largest, linspace, point, smallest};
use crate::engine::spec::{Band, Shape};
use crate::engine::testing::{case, designed};
use crate::engine::{Control, Error, Result};

fn try_design(mut design: Design, method: Method, size: Size) -> Result<Outcome> {
    design.method = MethodChoice { size, ..method.into() };
    run(&design, Session::default(), &Control::default())
}

fn design(name: &str, method: Method, size: Size) -> Outcome {
    designed(name, method, [size, Size::Auto])
}

/// Designs under the textbook's conditions: a bounded transition, and a free gain at DC.
fn classic(name: &str, method: Method, size: Size) -> Outcome {
    let mut design = case(name);
    design.transition = Some(Transition::Bounded);
    design.method = MethodChoice { size, exact_dc: Some(false), ..method.into() };
    run(&design, Session::default(), &Control::default()).unwrap()
}

fn minimax(gap: f64) -> Method {
    Method::Minimax(Minimax { gap: Some(gap) })
}

fn square(side: usize) -> Size {
    Size::Fixed([side; 2])
}

fn ratio(outcome: &Outcome) -> f64 {
    outcome.report.worst_ratio().unwrap()
}

fn gain_at(system: &System, f: Point) -> f64 {
    system.response_at(&[f])[0].norm()
}

/// Returns the worst ratio, and the minimum and maximum amplitude in the transition region, by dense sampling with no
/// peak search.
fn measured_by_sampling(outcome: &Outcome) -> (f64, [f64; 2]) {
    let spec = outcome.design.spec().unwrap();
    let system = &outcome.proposal.system;
    let xs = linspace(-1.0, 1.0, 601);
    let ys = linspace(0.0, 1.0, 301);
    let mut samples: Vec<_> =
        system.response_on_grid(&xs, &ys).indexed_iter().map(|((r, c), h)| (point(xs[c], ys[r]), *h)).collect();
    let edges: Vec<Point> = spec.regions.iter().flat_map(|region| region.edge_points(1e-3)).collect();
    samples.extend(edges.iter().copied().zip(system.response_at(&edges)));
    let ratios = samples
        .iter()
        .flat_map(|(f, h)| spec.bands_at(*f).map(move |band| (h.norm() - band.gain).abs() / band.tolerance));
    let between = samples.iter().filter(|(f, _)| spec.bands_at(*f).next().is_none()).map(|(_, h)| h.re);
    (largest(ratios), [smallest(between.clone()), largest(between)])
}

/// Each interval brackets the true optimum, as computed independently with NumPy and SciPy. The worst ratio must also
/// be within 1 % of the solver's own lower bound.
#[test]
fn minimax_reaches_the_known_optima() {
    let optima = [
        ("lowpass-wide", 11, 0.9484, 0.9495),
        ("lowpass", 27, 0.9406, 0.9413),
        // The lower end is the dual value of a plain dense linear programme on 13 620 points, placed densely along the
        // ripple next to the stop band's edge.
        ("lowpass-sharp", 63, 0.9319, 0.9335),
        ("bandpass", 29, 0.9626, 0.9633),
        ("bandpass", 27, 0.9964, 0.9984),
        ("square", 15, 0.5016, 0.5027),
        ("diamond", 23, 0.7708, 0.7722),
        ("tilted-ellipse", 31, 0.7402, 0.7411),
        ("fan", 19, 0.7428, 0.7441),
        ("notch", 25, 0.7629, 0.7643),
    ];
    for (name, side, low, high) in optima {
        let outcome = classic(name, minimax(0.004), square(side));
        let bound = outcome.proposal.lower_bound.unwrap();
        let ratio = ratio(&outcome);
        assert!(bound <= high && low <= ratio && ratio <= 1.01 * bound, "{name}: {bound} to {ratio}");
    }
}

/// The reference ratios were computed independently with NumPy and SciPy. The limits allow for their last digit and for
/// the solver's gap.
#[test]
fn smaller_sizes_miss_by_the_known_ratios() {
    let known = [
        ("lowpass", 25, 1.236),
        ("bandpass", 25, 1.025),
        ("square", 13, 1.116),
        ("diamond", 21, 1.126),
        ("fan", 17, 0.987),
        ("fan", 15, 1.333),
    ];
    for (name, side, wanted) in known {
        let got = ratio(&classic(name, minimax(2e-4), square(side)));
        assert!((got / wanted - 1.0).abs() < 2e-3, "{name} at {side}: {got}");
    }
    // The ripples for Lim's figure 4.24, recomputed. The book's 0.1269 and 0.1141 are slightly under the true optimum.
    for (side, ripple) in [(5, 0.2670), (7, 0.1272), (9, 0.1142), (11, 0.0569)] {
        let got = 0.06 * ratio(&classic("lowpass-wide", minimax(1e-4), square(side)));
        assert!((got - ripple).abs() < 1.5e-4, "{side}: {got}");
    }
}

#[test]
fn auto_finds_the_smallest_size() {
    for (name, side) in
        [("lowpass", 27), ("bandpass", 27), ("square", 15), ("diamond", 23), ("fan", 17), ("lowpass-wide", 11)]
    {
        let outcome = classic(name, minimax(0.004), Size::Auto);
        assert_eq!((outcome.proposal.size, outcome.report.met), ([side; 2], Some(true)), "{name}");
    }
}

/// Lim's examples need 31×31, 41×41 and 25×25 for `lowpass`, `bandpass` and `square`.
#[test]
fn transformation_needs_the_textbook_sizes() {
    let with = |kernel| Method::Transformation(TransformationMethod { kernel });
    for (name, side) in [("lowpass", 31), ("bandpass", 41)] {
        let outcome = classic(name, with(Contours::Auto), Size::Auto);
        assert_eq!((outcome.proposal.size, outcome.report.met), ([side; 2], Some(true)), "{name}");
    }
    assert_eq!(classic("lowpass", with(Contours::Mcclellan), square(29)).report.met, Some(false));
    let fitted = classic("square", with(Contours::Fitted), Size::Auto);
    assert!(fitted.report.met == Some(true) && fitted.proposal.size[0] <= 25, "{:?}", fitted.proposal.size);
    assert_eq!(classic("fan", with(Contours::Auto), Size::Auto).report.met, Some(true));
    let refusal = try_design(case("fan"), with(Contours::Mcclellan), Size::Auto).unwrap_err();
    assert!(refusal.to_string().contains("minimax"));
}

/// The bound 0.9484 is the lower end of the known optimum of `lowpass-wide` at 11×11.
#[test]
fn every_method_meets_a_specification_and_none_beats_the_bound() {
    let mut methods = vec![Method::LeastSquares(LeastSquares::default())];
    for window in [WindowShape::Hamming, WindowShape::Hann, WindowShape::Kaiser] {
        methods.extend(
            [Support::Circular, Support::Separable]
                .map(|support| Method::Window(Window { window, support, beta: None })),
        );
    }
    for samples in [Samples::Interpolated, Samples::Optimised, Samples::BandEdges] {
        methods.push(Method::FrequencySampling(FrequencySampling { samples, points: Vec::new() }));
    }
    for method in methods {
        assert_eq!(design("lowpass-wide", method.clone(), Size::Auto).report.met, Some(true), "{method:?}");
        assert!(ratio(&design("lowpass-wide", method.clone(), square(11))) >= 0.9484, "{method:?}");
    }
}

#[test]
fn an_even_size_has_a_half_sample_delay() {
    let system = design("lowpass", Method::Window(Window::default()), Size::Fixed([20, 21])).proposal.system;
    let phase = system.response_at(&[point(0.2, 0.1)])[0].arg();
    assert!((phase.abs() - 0.1 * std::f64::consts::PI).abs() < 1e-12);
}

#[test]
fn frequency_sampling_is_exact_at_its_samples() {
    let off_grid = point(0.13, 0.27);
    for (samples, points, exact_at) in
        [(Samples::Optimised, vec![], point(2.0 / 15.0, 4.0 / 15.0)), (Samples::Interpolated, vec![off_grid], off_grid)]
    {
        let outcome =
            design("lowpass-wide", Method::FrequencySampling(FrequencySampling { samples, points }), square(15));
        assert!((gain_at(&outcome.proposal.system, exact_at) - 1.0).abs() < 1e-8);
    }
}

/// The limits on the ratio are regression limits. They guard against a solver that breaks down on a very wide or very
/// narrow transition, or on a tiny band.
#[test]
fn minimax_gives_a_filter_for_extreme_specifications() {
    let lowpass = |pass: f64, stop: f64| {
        let circle = |radius| vec![Shape::circle(Point::ZERO, radius)];
        Design::new("", vec![Band::new(1.0, 0.01, circle(pass), vec![]), Band::new(0.0, 0.01, vec![], circle(stop))])
    };
    let mut free = lowpass(0.05, 1.3);
    free.transition = Some(Transition::Free);
    for (design, most) in
        [(lowpass(0.05, 1.3), 1e-6), (free, 1e-6), (lowpass(0.4, 0.4001), 50.0), (lowpass(1e-4, 0.3), 1.0)]
    {
        let outcome = try_design(design, minimax(0.004), square(31)).unwrap();
        assert!(
            outcome.proposal.lower_bound.unwrap() <= ratio(&outcome) && ratio(&outcome) <= most,
            "{}",
            ratio(&outcome)
        );
    }
}

#[test]
fn minimax_closes_its_gap_where_the_transition_is_nearly_the_whole_plane() {
    let disc = |x, y, radius| vec![Shape::circle(point(x, y), radius)];
    let bands =
        vec![Band::new(1.0, 0.01, disc(0.0, 0.0, 0.1), vec![]), Band::new(0.0, 0.001, disc(0.4, 0.2, 0.05), vec![])];
    let outcome = try_design(Design::new("", bands), minimax(0.004), square(17)).unwrap();
    assert!((1.0..=1.01).contains(&(ratio(&outcome) / outcome.proposal.lower_bound.unwrap())));
}

/// Returns a random shape, and the same shape enlarged by `gap`.
fn nested_shapes(random: &mut fastrand::Rng, gap: f64) -> [Shape; 2] {
    let kind = random.u8(0..4);
    let centred = random.bool();
    let corners = random.usize(3..7);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let center = if centred { Point::ZERO } else { point(between(-0.6, 0.6), between(0.0, 0.6)) };
    let size = point(between(0.03, 0.5), between(0.03, 0.5));
    let angle = between(-90.0, 180.0).max(0.0);
    let spokes: Vec<f64> = (0..corners).map(|_| between(0.1, 0.5)).collect();
    [0.0, gap].map(|grown| match kind {
        0 | 1 => Shape::Ellipse { radii: size + point(grown, grown), center, angle },
        2 => Shape::Rectangle { half_size: size + point(grown, grown), center, angle },
        _ => {
            let corner = |(i, spoke): (usize, &f64)| {
                center + Point::toward(angle + (360 * i / corners) as f64) * (spoke + 1.5 * grown)
            };
            Shape::Polygon { points: spokes.iter().enumerate().map(corner).collect() }
        }
    })
}

/// Returns a design with two bands, whose transition follows a random shape. It tries again if the bands touch, overlap
/// or have no area.
fn random_design(random: &mut fastrand::Rng) -> Design {
    loop {
        let gap = 0.05 + 0.6 * random.f64().powi(2);
        let [inner, outer] = nested_shapes(random, gap);
        let gains = [[1.0, 0.0], [0.0, 1.0], [2.0, 0.5]][random.usize(0..3)];
        let tolerances = [0, 1].map(|_| 0.1 * 0.03f64.powf(random.f64()));
        let bands = vec![
            Band::new(gains[0], tolerances[0], vec![inner], vec![]),
            Band::new(gains[1], tolerances[1], vec![], vec![outer]),
        ];
        let design = Design::new("", bands);
        let checked = design.spec().and_then(|spec| spec.check_for_coefficients());
        if !matches!(
            checked,
            Err(Error::BandsOverlap { .. } | Error::BandsTouch { .. } | Error::BandWithoutArea { .. })
        ) {
            return design;
        }
    }
}

/// The 1 % is the requested gap. Dense sampling can miss the top of a peak, so the reported ratio may be up to 0.5 %
/// above the sampled one, but hardly below it. The 0.1 % on the transition allows for the peak search's error.
#[test]
fn minimax_is_within_one_percent_of_its_bound_on_random_shapes() {
    for seed in 0..std::env::var("FILTERPLANE_SEEDS").map_or(100, |seeds| seeds.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut design = random_design(&mut random);
        let is_smooth = seed % 2 == 0;
        design.transition = Some(if is_smooth { Transition::Smooth } else { Transition::Bounded });
        let size = Size::Fixed([0, 1].map(|_| 2 * random.usize(1..11) + 1));
        let outcome = try_design(design, minimax(0.01), size).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let bound = outcome.proposal.lower_bound.unwrap();
        let (sampled, [least, greatest]) = measured_by_sampling(&outcome);
        let reported = ratio(&outcome);
        assert!(
            sampled <= 1.0005 * reported && reported <= 1.005 * sampled,
            "seed {seed}: {sampled} reported as {reported}"
        );
        assert!(
            bound <= reported && (reported <= 1.01 * bound || reported < 1e-7),
            "seed {seed}: {bound} to {reported}"
        );
        let spec = outcome.design.spec().unwrap();
        let ceiling = spec.top().gain + 1.001 * reported * spec.top().tolerance;
        let floor = if is_smooth { spec.bottom().gain - 1.001 * reported * spec.bottom().tolerance } else { -ceiling };
        assert!(floor <= least && greatest <= ceiling, "seed {seed}: the transition runs from {least} to {greatest}");
    }
}
