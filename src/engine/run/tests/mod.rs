//! Tests each step against a plain implementation of its formula.

mod estimates;
mod integers;

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, array, s};
use serde_json::{Value, json};
use strum::VariantArray;

use super::Chain;
use crate::engine::Control;
use crate::engine::apply::degrade::{Degradation, nmse};
use crate::engine::apply::{Border, Filtering, Options, Spool, Stream, Tone, extended};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::lines::PlaneRows;
use crate::engine::raster::scenes::Scene;
use crate::engine::raster::{Channels, Ink, Raster, Tile};
use crate::engine::spec::Blur;
use crate::engine::steps::{Operation, Step};
use crate::engine::testing::{filter, random_plane};

fn identity() -> System {
    System::fir(Kernel::constant(1.0))
}

fn binomial() -> System {
    let row = array![[1.0, 4.0, 6.0, 4.0, 1.0]] / 16.0;
    System::fir(Kernel::centred(&row.t().dot(&row)))
}

fn chain(steps: &Value, system: System, border: Border) -> Chain {
    let steps: Vec<Step> = serde_json::from_value(steps.clone()).unwrap();
    let options = Options { border: border.into(), ..Options::default() };
    Chain::new(&steps, Filtering::new(Arc::new(system), options, &Control::default()).unwrap()).unwrap()
}

fn run(step: Value, system: System, border: Border, plane: &Array2<f64>) -> Array2<f64> {
    chain(&json!([step]), system, border).run_colours(vec![plane.clone()], None, &Control::default()).unwrap().remove(0)
}

/// Runs one step with the identity as the designed filter.
fn alone(step: Value, plane: &Array2<f64>) -> Array2<f64> {
    run(step, identity(), Border::Reflect, plane)
}

fn is_near(a: &Array2<f64>, b: &Array2<f64>, tolerance: f64) -> bool {
    a.dim() == b.dim() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()))
}

/// Computes each output by calling `of` with the values of its window, in row-major order.
fn by_windows(plane: &Array2<f64>, size: [usize; 2], border: Border, of: impl Fn(Vec<f64>) -> f64) -> Array2<f64> {
    let wider = extended(plane.view(), size.map(|side| side / 2), border.into());
    Array2::from_shape_fn(plane.dim(), |(y, x)| {
        of(wider.slice(s![y..y + size[1], x..x + size[0]]).iter().copied().collect())
    })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[test]
fn every_median_algorithm_matches_sorting() {
    let sizes = [[1, 1], [3, 3], [5, 5], [2, 2], [4, 7], [15, 15], [31, 3], [1, 9], [3, 1], [1, 3], [5, 1], [1, 5]];
    for (index, size) in sizes.into_iter().enumerate() {
        let step = json!({"op": "median", "size": size});
        for (shape, border) in [[530, 9], [61, 70], [2, 1]].into_iter().zip(Border::VARIANTS.iter().cycle().skip(index))
        {
            let floats = random_plane(shape, 1);
            for plane in [&floats * 1.0, floats.mapv(|v| (256.0 * v).floor()), floats.mapv(|v| (65536.0 * v).floor())] {
                let wanted = by_windows(&plane, size, *border, median);
                assert_eq!(run(step.clone(), identity(), *border, &plane), wanted, "{size:?} {border}");
            }
            if *border != Border::Odd {
                let bytes = floats.mapv(|value| (256.0 * value) as u8);
                let mut output = bytes.clone();
                let mut chain = chain(&json!([step]), identity(), *border);
                chain.run_array(&PlaneRows::whole(bytes.view()), &mut output.view_mut(), &Control::default()).unwrap();
                assert_eq!(output.mapv(f64::from), by_windows(&bytes.mapv(f64::from), size, *border, median));
            }
        }
    }
}

#[test]
fn the_five_by_five_network_is_right_for_every_count_of_ones_in_each_column() {
    // By the zero-one principle, a comparison network that sorts every input of zeros and ones sorts any input.
    let plane =
        Array2::from_shape_fn((5, 5 * 7776), |(y, x)| f64::from((y + x) % 5 < x / 5 / 6usize.pow(x as u32 % 5) % 6));
    assert_eq!(alone(json!({"op": "median", "size": 5}), &plane), by_windows(&plane, [5, 5], Border::Reflect, median));
}

#[test]
fn the_separable_median_keeps_a_corner_that_the_square_one_cuts() {
    let block = Array2::from_shape_fn((12, 12), |(y, x)| f64::from(x > 4 && y > 4));
    assert_eq!(alone(json!({"op": "median", "separable": true}), &block), block);
    assert_eq!(alone(json!({"op": "median"}), &block)[[5, 5]], 0.0);
}

#[test]
fn the_separable_median_is_that_of_the_rows_and_then_of_the_columns() {
    let bytes = random_plane([70, 90], 9).mapv(|value| (256.0 * value) as u8);
    let plane = bytes.mapv(f64::from);
    for ([width, height], border) in [([3, 3], Border::Zero), ([5, 3], Border::Wrap), ([8, 5], Border::Reflect)] {
        let step = json!({"op": "median", "size": [width, height], "separable": true});
        let wanted = by_windows(&by_windows(&plane, [width, 1], border, median), [1, height], border, median);
        let mut output = bytes.clone();
        let mut chain = chain(&json!([step]), identity(), border);
        chain.run_array(&PlaneRows::whole(bytes.view()), &mut output.view_mut(), &Control::default()).unwrap();
        assert_eq!(output.mapv(f64::from), wanted);
        assert_eq!(run(step, identity(), border, &plane), wanted);
    }
}

#[test]
fn a_spike_is_replaced_and_nothing_else_changes() {
    let ramp = Array2::from_shape_fn((20, 20), |(_, x)| 1000.0 + x as f64);
    let mut spiked = ramp.clone();
    spiked[[7, 7]] = 60_000.0;
    assert_eq!(alone(json!({"op": "outliers"}), &spiked), ramp);

    let plane = random_plane([30, 20], 2);
    let by_the_book = by_windows(&plane, [3, 3], Border::Reflect, |values| {
        let mean = (values.iter().sum::<f64>() - values[4]) / 8.0;
        if (values[4] - mean).abs() > 0.3 { mean } else { values[4] }
    });
    assert!(is_near(&alone(json!({"op": "outliers", "with": "mean", "threshold": 0.3}), &plane), &by_the_book, 1e-12));
}

/// An offset of 1e7 rounds each sample by about 1e-9, so the limit of 1e-7 allows for round-off. It guards against
/// cancellation in the variance.
#[test]
fn lees_filter_is_its_formula_however_large_the_mean() {
    let plane = random_plane([40, 90], 3);
    let wanted = by_windows(&plane, [5, 5], Border::Reflect, |values| {
        let mean = values.iter().sum::<f64>() / 25.0;
        let signal = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 25.0 - 0.08).max(0.0);
        mean + signal / (signal + 0.08) * (values[12] - mean)
    });
    let found = alone(json!({"op": "adaptive-wiener", "size": 5, "noise": 0.08}), &(&plane + 1e7));
    assert!(is_near(&(found - 1e7), &wanted, 1e-7));
}

#[test]
fn subtracting_nothing_and_a_pyramid_with_no_gains_give_the_input_back() {
    for size in [[75, 141], [1, 3]] {
        let plane = random_plane(size, 4);
        assert!(is_near(&alone(json!({"op": "spectral-subtraction", "noise": 0}), &plane), &plane, 1e-12));
        for system in [binomial(), filter("recursive-zero-phase")] {
            assert!(is_near(
                &run(json!({"op": "pyramid", "levels": 6}), system, Border::Reflect, &plane),
                &plane,
                1e-12
            ));
        }
    }
}

#[test]
fn each_pyramid_gain_affects_its_own_octave() {
    let checks = Array2::from_shape_fn((64, 64), |(y, x)| ((x + y) % 2) as f64 - 0.5);
    let with = |gains: Value| {
        run(json!({"op": "pyramid", "levels": 2, "gains": gains}), binomial(), Border::Wrap, &(&checks + 10.0))
    };
    assert!(is_near(&with(json!(3)), &(3.0 * &checks + 10.0), 1e-12));
    assert!(is_near(&with(json!([1, 5, 0.5])), &(&checks + 5.0), 1e-12));
}

/// The least gains in dB are regression limits, which guard against a poor estimate of the noise or the blur.
#[test]
fn the_restoring_steps_need_no_tuning() {
    let control = Control::default();
    let clean = Scene::DeadLeaves.raster();
    let noisy = Degradation { noise_snr: Some(7.0), ..Degradation::default() };
    let blur = Blur::Gaussian { sigma: 1.5 };
    let blurred = Degradation { blur: Some(blur.clone()), noise_snr: Some(40.0), ..Degradation::default() };
    let cases = [
        (&noisy, json!({"op": "adaptive-wiener"}), 4.0),
        (&noisy, json!({"op": "spectral-subtraction"}), 4.0),
        (&blurred, json!({"op": "deconvolve", "blur": blur}), 2.0),
        (&blurred, json!({"op": "deconvolve"}), 1.0),
    ];
    for (degradation, step, least) in cases {
        let degraded = degradation.apply(&clean, 0, &control).unwrap();
        let restored = chain(&json!([step]), identity(), Border::Reflect).run(degraded.clone(), &control).unwrap();
        let gain = 10.0 * (nmse(&clean, &degraded) / nmse(&clean, &restored)).log10();
        assert!(gain > least, "{step}: {gain}");
    }
}

/// The step truncates its kernel, so it matches the iteration only approximately. The limit is a regression limit.
#[test]
fn deconvolving_is_landwebers_iteration() {
    let spread = array![[0.1, 0.0, 0.0], [0.2, 0.5, 0.0], [0.0, 0.1, 0.1]];
    let kernel = Kernel::centred(&spread);
    let blur = |kernel: &Kernel, plane: &Array2<f64>| {
        run(json!({"op": "filter"}), System::fir(kernel.clone()), Border::Wrap, plane)
    };
    let given = random_plane([40, 30], 5);
    let mut wanted = Array2::zeros(given.dim());
    for _ in 0..4 {
        wanted = &wanted + blur(&kernel.flipped(true, true), &(&given - blur(&kernel, &wanted)));
    }
    let rows: Vec<Vec<f64>> = spread.outer_iter().map(|row| row.to_vec()).collect();
    let step = json!({"op": "deconvolve", "blur": {"kind": "point-spread", "rows": rows}, "iterations": 4});
    assert!(is_near(&run(step, identity(), Border::Wrap, &given), &wanted, 3e-3));
}

#[test]
fn resampling_equals_inserting_zeros_then_filtering_then_decimating() {
    let plane = random_plane([23, 150], 6);
    let filtered = |system, border, plane: &Array2<f64>| run(json!({"op": "filter"}), system, border, plane);
    for system in [binomial(), filter("recursive-zero-phase")] {
        let halved = run(json!({"op": "resample", "down": 2}), system.clone(), Border::Reflect, &plane);
        assert_eq!(halved, filtered(system, Border::Reflect, &plane).slice(s![..;2, ..;2]));
    }
    // All phases of this asymmetric kernel have the same DC gain, when upsampling by 3 along x and 2 along y.
    let taps = array![[1.0], [2.0], [1.0]].dot(&array![[1.0, 2.0, 3.0, 2.5, 1.5, 0.5]]) / 42.0;
    let system = System::fir(Kernel::centred(&taps));
    let mut fine = Array2::zeros((300, 69));
    fine.slice_mut(s![..;2, ..;3]).assign(&(6.0 * &plane));
    let found = run(json!({"op": "resample", "up": [3, 2], "down": [2, 5]}), system.clone(), Border::Wrap, &plane);
    assert!(is_near(&found, &filtered(system, Border::Wrap, &fine).slice(s![..;5, ..;2]).to_owned(), 1e-12));
}

/// The level may be off by 5 %, which is the pass-band tolerance of the filter's specification, `lowpass`.
#[test]
fn an_enlarged_flat_image_is_flat_whatever_the_ripple() {
    let flat = Array2::from_elem((9, 9), 200.0);
    let enlarged = run(json!({"op": "resample", "up": 2}), filter("recursive-zero-phase"), Border::Reflect, &flat);
    assert!(
        is_near(&enlarged, &Array2::from_elem((18, 18), enlarged[[0, 0]]), 1e-9)
            && (enlarged[[0, 0]] - 200.0).abs() < 10.0
    );
}

/// The difference of at least 5 levels only shows that the step has changed the picture.
#[test]
fn equalizing_gives_each_value_its_rank_and_keeps_a_pictures_hues() {
    assert!(is_near(
        &alone(json!({"op": "equalize"}), &array![[10.0, 11.0, 12.0, 13.0, 50.0]]),
        &array![[10.0, 20.0, 30.0, 40.0, 50.0]],
        1e-12
    ));
    let colours: Vec<_> = (0..3).map(|seed| 100.0 + 20.0 * random_plane([30, 30], seed)).collect();
    for op in ["equalize", "adaptive-contrast"] {
        let mut chain = chain(&json!([{"op": op}, {"op": "filter", "off": true}]), binomial(), Border::Reflect);
        let result = chain.run_colours(colours.clone(), Some(255.0), &Control::default()).unwrap();
        assert!(
            is_near(&(&result[0] - &result[2]), &(&colours[0] - &colours[2]), 1e-9)
                && !is_near(&result[0], &colours[0], 5.0)
        );
    }
}

#[test]
fn contrast_is_the_gain_of_the_detail_around_the_filters_mean() {
    let plane = random_plane([30, 30], 7);
    let mean = run(json!({"op": "filter"}), binomial(), Border::Reflect, &plane);
    let found =
        run(json!({"op": "adaptive-contrast", "contrast": 3, "mean": [0, 1]}), binomial(), Border::Reflect, &plane);
    assert!(is_near(&found, &(&mean + 3.0 * (&plane - &mean)), 1e-12));
}

/// With noise, the Laplacian's marks may stray by two pixels, which is a regression limit.
#[test]
fn each_detector_marks_an_edge_once_and_no_noise() {
    let noise = 0.5 * random_plane([40, 20], 8);
    let step = Array2::from_shape_fn(noise.dim(), |(_, x)| [0.0, 30.0, 100.0][x.clamp(19, 21) - 19]);
    let marks = alone(json!({"op": "edges"}), &(&step + &noise));
    assert!(marks.indexed_iter().all(|((_, x), mark)| *mark == f64::from(x == 20)));
    let marks = alone(json!({"op": "edges", "detector": "laplacian"}), &step);
    assert!(marks.indexed_iter().all(|((_, x), mark)| *mark == f64::from(x == 20)));
    let marks = alone(json!({"op": "edges", "detector": "laplacian"}), &(&step + &noise));
    assert!(marks.indexed_iter().all(|((_, x), mark)| *mark == 0.0 || x.abs_diff(20) <= 2));
    assert_eq!(alone(json!({"op": "edges", "detector": "magnitude"}), &step)[[5, 20]], 50.0);
}

/// Returns two colours and an opacity. One colour has a hole, and the opacity has a transparent patch.
fn with_holes_and_opacity() -> Raster {
    let mut planes: Vec<_> = (0..3).map(|seed| 100.0 * random_plane([70, 900], seed)).collect();
    planes[0].slice_mut(s![100..130, 10..20]).fill(f64::NAN);
    planes[2].fill(1.0);
    planes[2].slice_mut(s![400..410, 30..40]).fill(0.0);
    Raster::new(planes, Channels { alpha: true, ..Channels::default() })
}

#[test]
fn every_step_keeps_holes_and_opacity() {
    let input = with_holes_and_opacity();
    for operation in Operation::all().into_iter().filter(|operation| operation.properties().reshape.is_none()) {
        let result = chain(&json!([Step::from(operation.clone())]), binomial(), Border::Reflect)
            .run(input.clone(), &Control::default())
            .unwrap();
        // Deinterlacing discards the odd rows, with their holes.
        let is_kept = |y: usize| operation.name() != "deinterlace" || y.is_multiple_of(2);
        for (x, y) in ndarray::indices((70, 900)).into_iter().filter(|(_, y)| is_kept(*y)) {
            assert_eq!(result.value(0, x, y).is_nan(), input.value(0, x, y).is_nan(), "{operation:?}");
            assert!(result.value(1, x, y).is_finite() && result.value(2, x, y) == input.value(2, x, y));
        }
    }
}

/// Both runs are in f64, so the limit allows only for round-off on values up to 100.
#[test]
fn streamed_steps_give_what_they_give_in_memory() {
    let input = with_holes_and_opacity();
    let control = Control::default();
    let lists = [
        json!([{"op": "median", "size": 4}, {"op": "spectral-subtraction", "size": 8}, {"op": "adaptive-wiener"}]),
        json!([{"op": "outliers"}, {"op": "resample", "up": 2, "down": [1, 3]}, {"op": "equalize"}]),
        json!([{"op": "adaptive-contrast"}, {"op": "resample", "down": 3}, {"op": "edges", "detector": "magnitude"}]),
        json!([{"op": "filter", "off": true}]),
    ];
    for (steps, border) in lists.iter().zip([Border::Wrap, Border::Reflect, Border::Odd, Border::Zero]) {
        let whole = chain(steps, binomial(), border).run(input.clone(), &control).unwrap();
        let mut strips = 0;
        let stream = Stream {
            size: input.size(),
            count: 3,
            channels: input.channels,
            double: true,
            budget: 3 << 20,
            alignment: 8,
            read: &mut |rows: Range<usize>| {
                Ok(input.cropped(Tile { x: 0, y: rows.start, width: 70, height: rows.len() }))
            },
            write: &mut |first, strip| {
                let part = Tile { y: first, ..Tile::whole(strip.size()) };
                let pairs = strip.colour_planes(Tile::whole(strip.size())).into_iter().zip(whole.colour_planes(part));
                assert!(first % 8 == 0 && pairs.into_iter().all(|(a, b)| is_near(&a, &b, 1e-7)), "{steps} at {first}");
                strips += strip.size()[1];
                Ok(())
            },
            spool: &|| Ok(Box::new(Cursor::new(Vec::new())) as Box<dyn Spool>),
            control: &control,
        };
        chain(steps, binomial(), border).stream(stream).unwrap();
        assert_eq!(strips, whole.size()[1]);
    }
}

#[test]
fn a_picture_stored_as_ink_gives_the_same_result_as_one_stored_as_light() {
    let light = 40.0 + 150.0 * random_plane([90, 80], 10);
    let blank = Array2::zeros(light.dim());
    let picture =
        |planes: Vec<Array2<f64>>, ink| Raster::new(planes, Channels { white: Some(255.0), ink, alpha: false });
    let inked = [
        picture(vec![255.0 - &light], Ink::Black),
        picture(vec![blank.clone(), blank.clone(), blank, 255.0 - &light], Ink::Cmyk),
    ];
    let cases = [
        (json!({"op": "equalize"}), Tone::Stored),
        (json!({"op": "edges", "threshold": 20}), Tone::Stored),
        (json!({"op": "adaptive-contrast", "contrast": 1, "mean": [0.3, 0.8]}), Tone::Stored),
        (json!({"op": "filter"}), Tone::LinearLight),
        (json!({"op": "filter"}), Tone::Logarithm),
    ];
    for (step, tone) in cases {
        let control = Control::default();
        let steps = Step::alone(serde_json::from_value(step.clone()).unwrap());
        let displayed = |raster: &Raster| {
            let options = Options { tone, ..Options::default() };
            let filtering = Filtering::new(Arc::new(binomial()), options, &control).unwrap();
            let result = Chain::new(&steps, filtering).unwrap().run(raster.clone(), &control).unwrap();
            Array2::from_shape_fn(light.dim(), |(y, x)| result.colour(x, y)[1])
        };
        let wanted = displayed(&picture(vec![light.clone()], Ink::Light));
        assert!(inked.iter().all(|raster| is_near(&displayed(raster), &wanted, 1e-6)), "{step} {tone:?}");
    }
}

#[test]
fn coloured_inks_are_equalized_by_their_brightness() {
    let inks: Vec<_> = (0..4).map(|seed| 120.0 * random_plane([40, 25], seed)).collect();
    let picture = Raster::new(inks, Channels { white: Some(255.0), ink: Ink::Cmyk, alpha: false });
    let mut chain = chain(&json!([{"op": "equalize"}]), identity(), Border::Reflect);
    let result = chain.run(picture.clone(), &Control::default()).unwrap();
    let luma = |raster: &Raster, x, y| {
        let [red, green, blue] = raster.colour(x, y);
        0.299 * red + 0.587 * green + 0.114 * blue
    };
    let mut places: Vec<_> = ndarray::indices((40, 25)).into_iter().collect();
    places.sort_by(|a, b| luma(&picture, a.0, a.1).total_cmp(&luma(&picture, b.0, b.1)));
    for (rank, (x, y)) in places.into_iter().enumerate() {
        assert!((luma(&result, x, y) - 255.0 * rank as f64 / 999.0).abs() < 1e-6);
        let cyan_over_yellow = |raster: &Raster| raster.value(0, x, y) / raster.value(2, x, y);
        assert!(rank == 999 || (cyan_over_yellow(&result) / cyan_over_yellow(&picture) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_logarithm_is_taken_of_lightness_and_not_of_chroma() {
    let planes = vec![50.0 + 100.0 * random_plane([20, 20], 1), random_plane([20, 20], 2) - 30.0];
    let picture = Raster::new(
        [planes.clone(), planes[1..].to_vec()].concat(),
        Channels { white: Some(255.0), ink: Ink::Lab, alpha: false },
    );
    let control = Control::default();
    let options = Options { tone: Tone::Logarithm, ..Options::default() };
    let result = Filtering::new(Arc::new(binomial()), options, &control).unwrap().run_over(picture, &control).unwrap();
    let found = result.colour_planes(Tile::whole([20, 20]));
    let blurred = |plane: &Array2<f64>| run(json!({"op": "filter"}), binomial(), Border::Reflect, plane);
    assert!(is_near(&found[0], &blurred(&planes[0].mapv(f64::ln)).mapv(f64::exp), 1e-9));
    assert!(is_near(&found[1], &blurred(&planes[1]), 1e-9));
}
