//! Tests every algorithm against a plain reference in f64. Unless a test says otherwise, the limits are the accuracy
//! that docs/filtering.md states: 1e-5 and 1e-10 for FIR filters in f32 and f64, and 1e-4 and 1e-6 for others.

use ndarray::{Array2, array, s};
use strum::VariantArray;

use super::border::Extension;
use super::direct::blocked::Blocked;
use super::extended::Extended;
use super::plan::{Plan, Request};
use super::recursive::direct_form;
use super::*;
use crate::engine::Control;
use crate::engine::filter::{Kernel, System, Transformation};
use crate::engine::numeric::fft;
use crate::engine::raster::{Sample, Tile};
use crate::engine::testing::{filter, instruction_sets, random_plane};

/// Extends a line by `margin` on each side, one sample at a time, from the border rule's definition.
fn extend(line: Vec<f64>, margin: usize, border: Border) -> Vec<f64> {
    let n = line.len();
    let mut line = std::collections::VecDeque::from(line);
    for grown in 0..margin {
        // Reflections pivot on the last edge that was passed.
        let outward = |at: &dyn Fn(usize) -> f64| match border {
            Border::Zero => 0.0,
            Border::Reflect => at(2 * (grown % n)),
            Border::Wrap => at(n - 1),
            Border::Mirror if n > 1 => at(2 * (grown % (n - 1)) + 1),
            Border::Odd if n > 1 => 2.0 * at(grown % (n - 1)) - at(2 * (grown % (n - 1)) + 1),
            _ => at(0),
        };
        let before = outward(&|i| line[i]);
        let after = outward(&|i| line[line.len() - 1 - i]);
        line.push_front(before);
        line.push_back(after);
    }
    line.into()
}

fn padded(plane: &Array2<f64>, margin: usize, border: Border) -> Array2<f64> {
    (0..2).fold(plane.clone(), |plane, _| {
        let lines: Vec<_> = plane.outer_iter().map(|row| extend(row.to_vec(), margin, border)).collect();
        Array2::from_shape_fn((lines[0].len(), lines.len()), |(i, j)| lines[j][i])
    })
}

/// Filters `plane` by plain convolution, or by one transform. The margins cover every kernel in these tests, and let
/// every infinite response decay.
fn reference(system: &System, plane: &Array2<f64>, border: Border) -> Array2<f64> {
    let margin = if system.as_kernel().is_some() { 40 } else { 500 };
    let padded = padded(plane, margin, border);
    if let Some(kernel) = system.as_kernel() {
        let at = |i: usize, offset: isize| (i + margin).wrapping_add_signed(-offset);
        return Array2::from_shape_fn(plane.dim(), |(y, x)| {
            kernel.terms().map(|t| t.value.re * padded[[at(y, t.y), at(x, t.x)]]).sum()
        });
    }
    let response = system.response_on_grid(&fft::frequencies(padded.ncols()), &fft::frequencies(padded.nrows()));
    let whole = fft::inverse(fft::forward(padded.mapv(Into::into)) * response);
    whole.slice(s![margin..margin + plane.nrows(), margin..margin + plane.ncols()]).mapv(|value| value.re)
}

fn run<T: Sample>(system: &System, plane: &Array2<f64>, request: Request) -> Array2<f64> {
    let plane = plane.mapv(T::of);
    let request = Request { double: T::DOUBLE, ..request };
    let plan = Plan::new(system, &request).unwrap();
    // The algorithm that `Auto` chooses is tested in `plan`.
    if request.algorithm != Algorithm::Auto {
        assert_eq!(plan.algorithm, request.algorithm);
    }
    assert!(plan.is_double() || !T::DOUBLE);
    let input = Extended { plane: plane.view(), extensions: request.extensions };
    plan.run(&input, Tile::whole(request.size), &Control::default()).unwrap().mapv(T::widened)
}

fn check(system: &System, algorithms: &[Algorithm], sizes: &[[usize; 2]], borders: &[Border]) {
    let tolerances = if system.as_kernel().is_some() { [1e-5, 1e-10] } else { [1e-4, 1e-6] };
    let mut sets = instruction_sets().into_iter().cycle();
    for (&size, &border) in sizes.iter().flat_map(|size| borders.iter().map(move |border| (size, border))) {
        let plane = random_plane(size, 7);
        let wanted = reference(system, &plane, border);
        let scale = wanted.iter().chain(&plane).fold(0.0f64, |most, value| most.max(value.abs()));
        for &algorithm in algorithms {
            let request = Request {
                algorithm,
                arch: sets.next().unwrap(),
                ..Request::new(size, [Extension::Border(border); 2], false)
            };
            for (got, tolerance) in
                [run::<f32>(system, &plane, request), run::<f64>(system, &plane, request)].iter().zip(tolerances)
            {
                let worst = (got - &wanted).iter().map(|error| error.abs() / scale).max_by(f64::total_cmp).unwrap();
                assert!(worst <= tolerance, "{request:?}: off by {worst:e}");
            }
        }
        // Skip one, so that each algorithm meets different instruction sets.
        sets.next();
    }
}

/// Raster sizes that are tiny, thin, or not a multiple of any register's width.
const AWKWARD_SIZES: [[usize; 2]; 7] = [[600, 4], [1, 1], [67, 1], [1, 13], [2, 3], [131, 37], [5, 139]];

#[test]
fn kernels_of_every_shape_match_plain_convolution() {
    let algorithms = [Algorithm::Direct, Algorithm::Separable, Algorithm::Fft, Algorithm::Auto];
    for (seed, size) in
        [[1, 1], [3, 3], [4, 2], [1, 9], [6, 7], [13, 13], [24, 17], [5, 5], [7, 7], [9, 9], [11, 11], [15, 15]]
            .into_iter()
            .enumerate()
    {
        let taps = random_plane(size, seed as u64) - 0.4;
        let mirrored = &taps + &taps.slice(s![..;-1, ..]);
        let symmetric = &mirrored + &mirrored.slice(s![.., ..;-1]);
        for kernel in [Kernel::real(&taps, [0, 2]), Kernel::centred(&mirrored), Kernel::centred(&(symmetric / 50.0))] {
            check(&System::fir(kernel), &algorithms, &AWKWARD_SIZES, Border::VARIANTS);
        }
    }
    check(&System::fir(Kernel::constant(0.0)), &algorithms, &AWKWARD_SIZES, &[Border::Zero]);
}

#[test]
fn every_height_of_segment_matches_plain_convolution_on_every_instruction_set() {
    fn in_blocks<T: Sample>(blocked: &Blocked, plane: &Array2<f64>, arch: pulp::Arch) -> Array2<f64> {
        let plane = plane.mapv(T::of);
        let input = Extended { plane: plane.view(), extensions: [Extension::Border(Border::Reflect); 2] };
        let mut output = Array2::from_elem(plane.dim(), T::nan());
        let mut rows: Vec<_> = output.outer_iter_mut().map(|row| row.into_slice().unwrap()).collect();
        blocked.operator(arch).run(&input, Tile::whole([plane.ncols(), plane.nrows()]), &mut Vec::new(), &mut rows);
        output.mapv(T::widened)
    }
    let plane = random_plane([331, 53], 7);
    for height in [3, 4, 5, 6, 7, 8, 11, 16] {
        let mut taps = random_plane([5, height], 1) / (5 * height) as f64;
        taps.column_mut(1).fill(0.0);
        for kernel in [Kernel::real(&taps, [0, 2]), Kernel::centred(&(&taps + &taps.slice(s![.., ..;-1])))] {
            let blocked = Blocked::new(&kernel).unwrap();
            let wanted = reference(&System::fir(kernel), &plane, Border::Reflect);
            for arch in instruction_sets() {
                let results = [
                    (in_blocks::<f32>(&blocked, &plane, arch), 1e-5),
                    (in_blocks::<f64>(&blocked, &plane, arch), 1e-10),
                ];
                for (got, tolerance) in results {
                    assert!((got - &wanted).iter().all(|error| error.abs() < tolerance), "{height} rows on {arch:?}");
                }
            }
        }
    }
}

#[test]
fn tiles_join_without_a_seam() {
    let kernel = System::fir(Kernel::centred(&(random_plane([9, 12], 1) / 50.0)));
    check(&kernel, &[Algorithm::Direct, Algorithm::Fft], &[[9001, 3], [610, 401]], &[Border::Reflect]);
    let taps = random_plane([5, 5], 2) / 25.0;
    for small in [Kernel::centred(&taps), Kernel::centred(&(&taps + &taps.slice(s![.., ..;-1])))] {
        check(&System::fir(small), &[Algorithm::Direct; 3], &[[4301, 43], [333, 150]], &[Border::Mirror]);
    }
    check(&filter("recursive-zero-phase"), &[Algorithm::Recursive], &[[4200, 8], [8, 4200]], &[Border::Nearest]);
}

#[test]
fn a_sparse_kernel_runs_by_its_taps_alone_wherever_its_origin_lies() {
    let taps = random_plane([7, 6], 5).mapv(|tap| if tap < 0.7 { 0.0 } else { tap / 10.0 });
    for (taps, origin) in [(&taps, [3, 3]), (&taps, [-2, 9]), (&taps, [8, -1]), (&(0.0 * &taps), [0, 0])] {
        check(&System::fir(Kernel::real(taps, origin)), &[Algorithm::Sparse], &AWKWARD_SIZES, Border::VARIANTS);
    }
}

#[test]
fn the_chebyshev_recursion_matches_the_expanded_taps() {
    let kernel = Kernel::centred(&(array![[1.0, 2.0, 0.5], [2.0, -4.0, 2.0], [0.5, 2.0, 1.0]] / 8.0));
    for prototype in [vec![0.7], vec![0.25, 0.5, 0.25], vec![0.02, -0.05, 0.0, 0.3, 0.45, 0.3, 0.0, -0.05, 0.02]] {
        let record = Transformation { kernel: kernel.clone(), prototype };
        check(
            &System::Fir { taps: record.expanded(), transformation: Some(record) },
            &[Algorithm::Chebyshev],
            &AWKWARD_SIZES,
            Border::VARIANTS,
        );
    }
}

#[test]
fn recursion_runs_in_every_quadrant() {
    let numerator = Kernel::real(&array![[0.2, 0.1, 0.0], [0.05, 0.1, 0.3]], [1, 0]);
    let denominator = Kernel::real(&array![[2.0, -0.8, 0.1], [-0.7, 0.2, 0.0]], [0, 0]);
    let quadrants: Vec<_> =
        (0..4).map(|q| System::recursive(numerator.clone(), denominator.flipped(q % 2 == 1, q >= 2))).collect();
    let algorithms = [Algorithm::Recursive, Algorithm::DirectForm, Algorithm::Fft];
    for (system, border) in quadrants.iter().zip([Border::Zero, Border::Nearest, Border::Wrap, Border::Odd]) {
        check(system, &algorithms, &[[1, 1], [80, 24]], &[border]);
    }
    let nested = System::Cascade(vec![System::Parallel(quadrants), System::fir(numerator)]);
    check(&nested, &algorithms, &[[24, 80]], Border::VARIANTS);
}

#[test]
fn a_long_slow_feedback_carries_from_one_end_of_a_row_to_the_other() {
    let row = array![[1.0, -0.5, -0.1, 0.05, -0.1, -0.05, -0.1, -0.1]];
    for leftward in [false, true] {
        let system = System::recursive(Kernel::constant(0.1), Kernel::real(&row, [0, 0]).flipped(leftward, false));
        check(&system, &[Algorithm::Recursive; 3], &[[3, 2], [200, 2]], &[Border::Zero]);
    }
}

#[test]
fn a_filter_that_barely_decays_runs_on_one_period() {
    let denominator = Kernel::real(&array![[1.0, -0.9999]], [0, 0]);
    let system = System::recursive(Kernel::constant(1e-4), denominator);
    let plane = random_plane([7, 3], 1);
    let output = run::<f64>(&system, &plane, Request::new([7, 3], [Extension::Border(Border::Wrap); 2], true));
    for ((y, x), value) in output.indexed_iter() {
        assert!((value - 0.9999 * output[[y, (x + 6) % 7]] - 1e-4 * plane[[y, x]]).abs() < 1e-10);
    }
}

#[test]
fn a_wedge_that_cannot_run_row_by_row_runs_in_direct_form() {
    let denominator = Kernel::real(
        &array![[0.0, 0.0, 0.0, -0.3], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.1, 0.0], [0.3, 0.0, 0.0, 0.0]],
        [1, 1],
    );
    check(
        &System::recursive(Kernel::constant(1.0), denominator),
        &[Algorithm::DirectForm, Algorithm::Auto],
        &[[24, 24]],
        &[Border::Reflect],
    );
}

#[test]
fn margins_allow_for_a_shifted_numerator_and_for_the_growth_of_the_odd_border() {
    let wedge = array![[0.07, 0.0, 0.0, 0.0], [0.0, -0.05, 1.0, 0.0], [0.0, 0.0, 0.0, 0.07]];
    let shifted =
        System::recursive(Kernel::real(&array![[0.2, 0.0], [-0.6, -1.7]], [3, 2]), Kernel::real(&wedge, [1, 2]));
    check(&shifted, &[Algorithm::DirectForm], &[[24, 24]], &[Border::Reflect]);
    let skew = Kernel::real(&array![[0.0, 0.0, 0.0, 1.0], [-0.8, 0.0, 0.0, 0.0]], [0, 3]);
    check(&System::recursive(Kernel::constant(0.2), skew), &[Algorithm::Recursive], &[[5, 3]], &[Border::Odd]);
}

#[test]
fn half_plane_complex_and_noncausal_filters_match_their_response() {
    check(&filter("recursive-zero-phase"), &[Algorithm::Recursive, Algorithm::Fft], &[[80, 24]], Border::VARIANTS);
    check(&filter("rotated-cascade"), &[Algorithm::Recursive, Algorithm::DirectForm], &[[24, 24]], &[Border::Zero]);
    check(&filter("noncausal-fan"), &[Algorithm::Auto], &[[1, 1], [24, 80]], Border::VARIANTS);
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let plane = random_plane([1500, 300], 3);
    for system in [filter("recursive-zero-phase"), filter("fir-even-asymmetric"), filter("noncausal-lowpass")] {
        let request = Request::new([1500, 300], [Extension::Border(Border::Reflect); 2], false);
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| run::<f32>(&system, &plane, request))
        };
        assert!(on(1) == on(3));
    }
}

/// The limit of 10 % is a regression limit. It allows for rounding errors not being exactly white and uniform, as the
/// prediction assumes.
#[test]
fn predicted_round_off_noise_matches_a_fixed_point_simulation() {
    use crate::engine::analysis::{roundoff, word_length};
    let step = 2f64.powi(-15);
    let input = random_plane([700, 700], 1) - 0.5;
    let quadrant =
        System::recursive(Kernel::constant(0.31), Kernel::real(&array![[1.0, -0.47], [-0.33, 0.09]], [0, 0]));
    for (name, system) in
        [("quadrant", quadrant), ("half plane", filter("recursive-zero-phase")), ("pairs", filter("rotated-cascade"))]
    {
        let study = word_length::study(&system, 16, None, &Control::default()).unwrap();
        let chain: Vec<_> =
            crate::engine::filter::structure::chains(&study.system).unwrap()[0].iter().map(roundoff::realise).collect();
        // Products of 16-bit numbers and their sums are exact in f64, so this is bit-true.
        let round = |value: f64| (value / step).round_ties_even() * step;
        let input = input.mapv(round);
        let error =
            direct_form::run_chain(&chain, &input, &round) - direct_form::run_chain(&chain, &input, &|value| value);
        let variance = error.slice(s![50..650, 50..650]).mapv(|e| e * e).mean().unwrap();
        assert!(
            (variance / study.noise_rms.unwrap().powi(2) - 1.0).abs() < 0.1,
            "{name}: {variance:e} against {:?}",
            study.noise_rms
        );
        let noise = study.noise.unwrap();
        let again =
            roundoff::predict(&roundoff::reordered(&study.system, &noise), study.report.stability.root_radius.unwrap())
                .unwrap();
        assert!(noise.best_gain <= noise.gain && (again.gain / noise.best_gain - 1.0).abs() < 1e-9);
    }
}
