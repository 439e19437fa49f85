//! Tests sweeps against the tiled algorithms, which their own tests compare with a plain reference.

use std::sync::Arc;

use ndarray::{Array2, Array3, Axis, s};
use strum::VariantArray;

use crate::engine::Control;
use crate::engine::apply::{Algorithm, Border, Filtering, Options};
use crate::engine::filter::{Kernel, Response, System};
use crate::engine::raster::lines::PlaneRows;
use crate::engine::raster::stored::{Stored, narrow};
use crate::engine::raster::{Channels, Raster, Sample, Tile};
use crate::engine::testing::{case, filter, random_plane};

fn filtering(kernel: &Kernel, border: Border, algorithm: Algorithm) -> Filtering {
    let options = Options { border: border.into(), algorithm, ..Options::default() };
    Filtering::new(Arc::new(System::fir(kernel.clone())), options, &Control::default()).unwrap()
}

fn by_tiles(filtering: &mut Filtering, plane: &Array2<f64>) -> Array2<f64> {
    let raster = Raster::new(vec![plane.clone()], Channels::default());
    f64::from_planes(filtering.run(&raster, Tile::whole(raster.size()), &Control::default()).unwrap().planes).remove(0)
}

fn largest_error<T: Sample>(got: &Array2<T>, wanted: &Array2<f64>) -> f64 {
    got.iter().zip(wanted).map(|(a, b)| (a.widened() - b).abs()).max_by(f64::total_cmp).unwrap()
}

/// The limits are the documented accuracy for FIR filters, times the largest sample, which is 2.
#[test]
fn every_kernel_and_border_gives_the_same_in_place_and_into_another_array() {
    let control = Control::default();
    for (seed, kernel_size) in [[1, 1], [3, 3], [4, 2], [1, 9], [7, 7], [24, 17]].into_iter().enumerate() {
        let taps = random_plane(kernel_size, seed as u64) / (kernel_size[0] * kernel_size[1]) as f64;
        let mirrored = &taps + &taps.slice(s![..;-1, ..]);
        let symmetric = &mirrored + &mirrored.slice(s![.., ..;-1]);
        for kernel in [Kernel::real(&taps, [-2, 5]), Kernel::centred(&taps), Kernel::centred(&(symmetric / 4.0))] {
            for (size, border) in [[1, 1], [3, 2], [150, 700], [4300, 70]]
                .into_iter()
                .flat_map(|size| Border::VARIANTS.iter().map(move |border| (size, *border)))
            {
                let plane = random_plane(size, 5) + 1.0;
                let wanted = by_tiles(&mut filtering(&kernel, border, Algorithm::Direct), &plane);
                for algorithm in [Algorithm::Direct, Algorithm::Fft] {
                    let mut filtering = filtering(&kernel, border, algorithm);
                    let raster = Raster::new(vec![plane.mapv(|value| value as f32)], Channels::default());
                    let in_place = f32::from_planes(filtering.run_over(raster, &control).unwrap().planes).remove(0);
                    let mut other = Array2::<f64>::from_elem(plane.dim(), f64::NAN);
                    filtering.run_array(&PlaneRows::whole(plane.view()), &mut other.view_mut(), &control).unwrap();
                    let errors = [largest_error(&in_place, &wanted), largest_error(&other, &wanted)];
                    assert!(
                        errors[0] < 2e-5 && errors[1] < 2e-10,
                        "{kernel_size:?} {size:?} {border} {algorithm}: {errors:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn interleaved_integers_are_rounded_clamped_and_counted() {
    let kernel = Kernel::centred(&ndarray::array![[0.0, -0.25, 0.0], [-0.5, 2.5, -0.5], [0.0, -0.25, 0.0]]);
    let mut filtering = filtering(&kernel, Border::Reflect, Algorithm::Direct);
    let plane = random_plane([131, 300], 3).mapv(|value| (255.0 * value).round());
    let pixels = Array3::from_shape_fn((300, 131, 3), |(y, x, _)| plane[[y, x]] as u8);
    let mut output = Array3::<u8>::zeros(pixels.dim());
    let clipped = filtering.run_array(
        &PlaneRows::whole(pixels.index_axis(Axis(2), 1)),
        &mut output.index_axis_mut(Axis(2), 2),
        &Control::default(),
    );
    let wanted = by_tiles(&mut filtering, &plane).mapv(f64::round_ties_even);
    assert_eq!(output.index_axis(Axis(2), 2), wanted.mapv(|value| value as u8));
    assert_eq!(clipped.unwrap(), wanted.iter().filter(|value| !(0.0..=255.0).contains(*value)).count() as u64);
}

/// The limit is a regression limit. It only has to tell the right value from a spread of NaN or a badly filled hole.
#[test]
fn a_hole_found_during_the_sweep_does_not_spread() {
    let mut filtering =
        filtering(&Kernel::centred(&Array2::from_elem((15, 15), 1.0 / 225.0)), Border::Reflect, Algorithm::Fft);
    let mut plane = Array2::from_elem((400, 90), 2.0f32);
    plane[[399, 89]] = f32::NAN;
    let mut output = Array2::<f32>::zeros(plane.dim());
    filtering.run_array(&PlaneRows::whole(plane.view()), &mut output.view_mut(), &Control::default()).unwrap();
    assert!(output[[399, 89]].is_nan());
    assert_eq!(output.iter().filter(|value| (**value - 2.0).abs() < 1e-4).count(), plane.len() - 1);
}

#[test]
fn narrowing_on_whole_registers_equals_a_plain_cast() {
    fn check<B: Stored + PartialEq + std::fmt::Debug>(cast: fn(f32) -> B) {
        let halves = (-140_000..140_000).map(|half| half as f32 / 2.0);
        let values: Vec<f32> = halves.chain([f32::NAN, f32::INFINITY, -1e30, 0.499_999_97]).collect();
        let mut narrowed = ndarray::Array1::from_elem(values.len(), B::zeroed());
        let clamped = narrow(&values, 0.0, narrowed.view_mut());
        let [least, greatest] = B::TYPE.range;
        let rounded = values.iter().map(|value| f64::from(value.round_ties_even()));
        assert_eq!(clamped, rounded.filter(|value| *value < least || *value > greatest).count() as u64);
        assert!(narrowed.iter().zip(&values).all(|(got, value)| *got == cast(value.round_ties_even())));
    }
    check(|value| value as u8);
    check(|value| value as i8);
    check(|value| value as u16);
    check(|value| value as i16);
    check(|value| value as i32);
}

/// Filters one array into another. Also returns whether the work was done in f64.
fn filter_array<A: Stored, B: Stored>(filtering: &mut Filtering, input: &Array2<A>) -> (Array2<B>, bool) {
    let mut output = Array2::from_elem(input.dim(), B::zeroed());
    filtering.run_array(&PlaneRows::whole(input.view()), &mut output.view_mut(), &Control::default()).unwrap();
    (output, filtering.last.double)
}

fn integer_kernel() -> Kernel {
    Kernel::centred(&random_plane([7, 7], 2).mapv(|value| (200.0 * value - 100.0).round()))
}

/// The limit is the documented accuracy for FIR filters in f32.
#[test]
fn large_taps_stay_in_single_precision_only_while_the_output_is_large_too() {
    let mut zero_sum = integer_kernel().real_part();
    zero_sum[[3, 3]] -= zero_sum.sum();
    let noise = random_plane([600, 500], 4) - 0.5;
    let mut with_a_spike = noise.clone();
    with_a_spike[[250, 300]] = 100.0;
    let cases = [
        ("noise", integer_kernel(), noise.clone(), false),
        ("an input beyond the sampled ones", integer_kernel(), with_a_spike, true),
        ("sums that cancel", Kernel::centred(&zero_sum), noise + 1000.0, true),
    ];
    for (name, kernel, plane, needs_double) in cases {
        let mut filtering = filtering(&kernel, Border::Reflect, Algorithm::Auto);
        let plane = plane.mapv(|value| value as f32);
        let wanted = by_tiles(&mut filtering, &plane.mapv(f64::from));
        let scale = wanted.iter().fold(0.0f64, |most, value| most.max(value.abs()));
        let (output, took_double) = filter_array::<f32, f32>(&mut filtering, &plane);
        assert!(took_double == needs_double && largest_error(&output, &wanted) < 1e-5 * scale, "{name}");
        let over = filtering.run_over(Raster::new(vec![plane], Channels::default()), &Control::default()).unwrap();
        assert_eq!(filtering.last.double, needs_double, "{name}");
        assert!(largest_error(&f32::planes(&over.planes)[0], &wanted) < 1e-5 * scale, "{name}");
    }
}

#[test]
fn whole_numbers_on_bytes_are_exact_in_single_precision() {
    let bytes = random_plane([90, 70], 4).mapv(|value| if value < 0.5 { 0 } else { 255u8 });
    for border in Border::VARIANTS {
        let mut filtering = filtering(&integer_kernel(), *border, Algorithm::Direct);
        let (output, took_double) = filter_array::<u8, f32>(&mut filtering, &bytes);
        assert!(!took_double && output.mapv(f64::from) == by_tiles(&mut filtering, &bytes.mapv(f64::from)), "{border}");
        assert!(
            filter_array::<u16, f32>(&mut filtering, &bytes.mapv(u16::from)).1,
            "sums of 16-bit samples need more digits"
        );
    }
}

/// The limits are the documented accuracy for samples up to 1000, plus 0.5 for rounding to integers.
#[test]
fn a_recursion_runs_between_arrays_of_any_type() {
    let options = Options { algorithm: Algorithm::Recursive, ..Options::default() };
    let mut filtering = Filtering::new(Arc::new(filter("recursive-zero-phase")), options, &Control::default()).unwrap();
    let mut plane = random_plane([150, 700], 4).mapv(|value| (1000.0 * value).round());
    let wanted = by_tiles(&mut filtering, &plane);
    let (rounded, _) = filter_array::<i16, i16>(&mut filtering, &plane.mapv(|value| value as i16));
    assert!(largest_error(&rounded.mapv(f64::from), &wanted) < 0.5 + 1e-4 * 1000.0);
    assert!(largest_error(&filter_array::<f64, f64>(&mut filtering, &plane).0, &wanted) < 1e-6 * 1000.0);
    plane[[600, 100]] = f64::NAN;
    assert_eq!(filter_array::<f64, f64>(&mut filtering, &plane).0.iter().filter(|value| value.is_nan()).count(), 1);
}

#[test]
fn a_usual_marker_in_an_array_gets_the_warning_that_it_gets_in_a_file() {
    let mut filtering = filtering(&Kernel::centred(&Array2::from_elem((3, 3), 0.1)), Border::Reflect, Algorithm::Auto);
    let mut heights = Array2::from_elem((50, 50), 300i16);
    filter_array::<i16, f32>(&mut filtering, &heights);
    assert!(filtering.warnings.is_empty());
    heights[[20, 20]] = -9999;
    filter_array::<i16, f32>(&mut filtering, &heights);
    assert!(filtering.warnings.iter().any(|warning| warning.contains("-9999")), "{:?}", filtering.warnings);
}

/// The limit is the documented accuracy in f32 for filters other than FIR.
#[test]
fn a_taper_is_accurate_on_a_thin_raster_and_unchanged_by_cached_gains() {
    let taper = System::Response(Response::of(&case("lowpass").spec().unwrap()));
    let with_border = |border: Border| {
        let options = Options { border: border.into(), ..Options::default() };
        Filtering::new(Arc::new(taper.clone()), options, &Control::default()).unwrap()
    };
    let thin = random_plane([3, 2000], 1).mapv(|value| value as f32);
    let mut filtering = with_border(Border::Zero);
    let [first, _, third] = [0; 3].map(|_| filter_array::<f32, f32>(&mut filtering, &thin).0);
    assert_eq!(first, third);
    let mut among_zeros = Array2::zeros((3000, 1024));
    among_zeros.slice_mut(s![..2000, ..3]).assign(&thin.mapv(f64::from));
    let wanted = by_tiles(&mut with_border(Border::Wrap), &among_zeros).slice_move(s![..2000, ..3]);
    assert!(largest_error(&first, &wanted) < 1e-4 && filtering.warnings.is_empty());
}
