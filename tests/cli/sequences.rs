//! Tests of motion estimation and of the steps on sequences, on scenes that can be evaluated at any position.

use std::f64::consts::{PI, TAU};

use ndarray::{Array2, Array3, ArrayView2, Axis, s};

use crate::plain::{peak, plane, rms};
use crate::shell::{Shell, number};

const SIDE: usize = 160;
const SIZE: [usize; 2] = [SIDE; 2];
/// The scene's standard deviation.
const DEVIATION: f64 = 50.0;
/// The motion in pixels per frame, along x and y.
const PAN: [f64; 2] = [1.7, -0.6];

/// Returns a scene made of plane waves, with the same power in each octave as in a photograph.
fn scene(seed: u64) -> impl Fn(f64, f64) -> f64 {
    const WAVES: usize = 120;
    let mut random = fastrand::Rng::with_seed(seed);
    let mut wave = |_| {
        let frequency = 0.6 * PI * 30f64.powf(-random.f64());
        let (sine, cosine) = (TAU * random.f64()).sin_cos();
        [frequency * cosine, frequency * sine, TAU * random.f64()]
    };
    let waves: Vec<[f64; 3]> = (0..WAVES).map(&mut wave).collect();
    let amplitude = DEVIATION * (2.0 / WAVES as f64).sqrt();
    move |x, y| 128.0 + amplitude * waves.iter().map(|[u, v, phase]| (u * x + v * y + phase).cos()).sum::<f64>()
}

fn frames(count: usize, value: impl Fn(f64, f64, f64) -> f64) -> Array3<f64> {
    Array3::from_shape_fn((count, SIDE, SIDE), |(t, y, x)| value(x as f64, y as f64, t as f64))
}

fn panned(count: usize, [dx, dy]: [f64; 2]) -> Array3<f64> {
    let scene = scene(1);
    frames(count, |x, y, t| scene(x - dx * t, y - dy * t))
}

/// Adds white Gaussian noise at this signal-to-noise ratio, in decibels.
fn with_noise(clean: &Array3<f64>, snr: f64) -> Array3<f64> {
    let mut random = fastrand::Rng::with_seed(2);
    let mut normal = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
    clean.mapv(|value| value + DEVIATION * 10f64.powf(-snr / 20.0) * normal())
}

/// Returns the rms error of one frame. It omits the borders, where new parts of the scene enter.
fn error(result: &Array3<f64>, truth: ArrayView2<f64>, frame: usize) -> f64 {
    rms(&(&result.index_axis(Axis(0), frame) - &truth).slice(s![24..SIDE - 24, 24..SIDE - 24]).to_owned())
}

fn applied(shell: &Shell, input: &Array3<f64>, step: &str) -> Array3<f64> {
    shell.write_stack("in.npy", input);
    shell.applied_to_stack(&format!("[1] in.npy --step {step}"), SIZE)
}

/// Runs `motion` on a pair of frames, and returns the median length of its vector error. `truth` gives the true vector
/// at each pixel.
fn vector_error(shell: &Shell, pair: &Array3<f64>, method: &str, truth: impl Fn(f64, f64) -> [f64; 2]) -> f64 {
    for (name, frame) in ["a.npy", "b.npy"].into_iter().zip(pair.outer_iter()) {
        shell.write_plane(name, &frame.to_owned());
    }
    shell.ok(&format!("motion a.npy b.npy -o field.npy --method {method}"));
    let field = shell.read_plane("field.npy");
    let lengths = plane(SIZE, |x, y| {
        let [dx, dy] = [0, 1].map(|part| field[[y as usize, 2 * x as usize + part]] - truth(x, y)[part]);
        dx.hypot(dy)
    });
    let mut lengths = lengths.into_raw_vec_and_offset().0;
    *lengths.select_nth_unstable_by(SIDE * SIDE / 2, f64::total_cmp).1
}

/// The limits, in pixels, are close to the errors of OpenCV's DIS for this shift on a photograph: 0.08, 0.22 and 0.49
/// (docs/performance.md).
#[test]
fn both_methods_find_a_shift_in_clean_and_noisy_frames() {
    let shell = Shell::new();
    let shift = [3.4, -2.3];
    let pair = panned(2, shift);
    for method in ["constraint", "matching"] {
        for (snr, limit) in [(200.0, 0.05), (20.0, 0.25), (10.0, 0.5)] {
            let found = vector_error(&shell, &with_noise(&pair, snr), method, |_, _| shift);
            assert!(found < limit, "{method} at {snr} dB: {found}");
        }
    }
    let reported = &shell.ok("motion a.npy b.npy -o field.png")["shift"];
    assert!((0..2).all(|axis| (number(&reported[axis]) - shift[axis]).abs() < 0.05), "{reported}");
}

/// The limit is that for a plain shift of clean frames.
#[test]
fn the_field_follows_a_rotation_and_a_zoom() {
    let (sine, cosine) = 2f64.to_radians().sin_cos();
    let source = |x: f64, y: f64| {
        let [x, y] = [x, y].map(|place| (place - 80.0) / 1.03);
        [80.0 + cosine * x + sine * y, 80.0 + cosine * y - sine * x]
    };
    let scene = scene(1);
    let pair = frames(2, |x, y, t| if t == 0.0 { scene(x, y) } else { scene(source(x, y)[0], source(x, y)[1]) });
    let truth = |x, y| [x - source(x, y)[0], y - source(x, y)[1]];
    assert!(vector_error(&Shell::new(), &pair, "constraint", truth) < 0.05);
}

/// Averaging still frames gains 10 log₁₀ N, which is 4.8 dB for 3 frames and 8.5 dB for 7. The limits are a little
/// lower. Ignoring the motion blurs the scene, and loses more than it gains.
#[test]
fn averaging_along_the_motion_gains_nearly_what_still_frames_would() {
    let shell = Shell::new();
    let clean = panned(7, PAN);
    let noisy = with_noise(&clean, 20.0);
    let truth = clean.index_axis(Axis(0), 3);
    let gain = |step: &str| 20.0 * (error(&noisy, truth, 3) / error(&applied(&shell, &noisy, step), truth, 3)).log10();
    assert!(gain("temporal") > 4.5 && gain("temporal:motion=global") > 4.5);
    assert!(gain("temporal:frames=7") > 7.0);
    assert!(gain("temporal:motion=none") < 0.0);
}

#[test]
fn an_object_that_jumps_leaves_no_ghost() {
    let scene = scene(1);
    let is_in_object = |x: f64, y: f64, t: f64| (x - 20.0 - 30.0 * t).hypot(y - 80.0) < 9.0;
    let clean = frames(5, |x, y, t| scene(x, y) + if is_in_object(x, y, t) { 100.0 } else { 0.0 });
    let result = applied(&Shell::new(), &with_noise(&clean, 20.0), "temporal:frames=5");
    let errors = &result.index_axis(Axis(0), 2) - &clean.index_axis(Axis(0), 2);
    for time in 0..5 {
        let place = plane(SIZE, |x, y| f64::from(is_in_object(x, y, f64::from(time))));
        // A plain mean of five frames would leave a ghost of 20 at each of the object's other positions. 1.5 is a
        // regression limit.
        assert!(((&errors * &place).sum() / place.sum()).abs() < 1.5, "where it is at {time}");
    }
}

#[test]
fn taps_without_motion_are_a_convolution_through_time() {
    let ramp = frames(5, |x, _, t| x + t * t);
    let result = applied(&Shell::new(), &ramp, "temporal:taps=[1,0,-1],motion=none");
    assert_eq!(result.slice(s![.., 7, 9]).to_vec(), [1.0, 4.0, 8.0, 12.0, 7.0]);
}

/// The limit is a little below the 41.8 dB that docs/performance.md gives for this pan on a photograph.
#[test]
fn a_frame_half_way_reaches_forty_decibels_and_the_old_frames_stay() {
    let all = panned(5, PAN);
    let old = all.slice(s![..;2, .., ..]).to_owned();
    let result = applied(&Shell::new(), &old, "interpolate-frames");
    assert_eq!(result.slice(s![..;2, .., ..]), old.mapv(|value| f64::from(value as f32)));
    for frame in [1, 3] {
        assert!(20.0 * (255.0 / error(&result, all.index_axis(Axis(0), frame), frame)).log10() > 40.0);
    }
}

/// The limit of 1 % of the scene's standard deviation is a regression limit on the alignment.
#[test]
fn aligned_frames_lie_on_the_reference_and_average_to_one() {
    let shell = Shell::new();
    let clean = panned(4, [4.3, -2.6]);
    let reference = clean.index_axis(Axis(0), 1);
    let aligned = applied(&shell, &clean, "align:reference=1");
    assert!((0..4).all(|frame| error(&aligned, reference, frame) < 0.01 * DEVIATION));
    let mean = applied(&shell, &with_noise(&clean, 20.0), "align:reference=1 --step average");
    // Averaging four frames halves the noise, from 5 to 2.5.
    assert!(mean.len_of(Axis(0)) == 1 && error(&mean, reference, 0) < 2.6);
    shell.refuses("apply [1] in.npy -o out.npy --step align:reference=4", 1, "from 0 to 3");
}

/// Mixing the two scenes would give an error comparable to their standard deviation of 50.
#[test]
fn frames_are_not_mixed_across_a_cut() {
    let shell = Shell::new();
    let [first, second] = [1, 2].map(scene);
    let input = frames(4, |x, y, t| if t < 2.0 { first(x, y) } else { second(x, y) });
    assert!(error(&applied(&shell, &input, "temporal"), input.index_axis(Axis(0), 1), 1) < 0.1);
    assert!(error(&applied(&shell, &input, "interpolate-frames"), input.index_axis(Axis(0), 1), 3) < 0.1);
    shell.says("apply [1] in.npy -o out.npy --step interpolate-frames", "cut between frames 1 and 2");
}

#[test]
fn one_frame_passes_with_a_notice_and_frames_of_two_sizes_are_refused() {
    let shell = Shell::new();
    shell.write_plane("one.npy", &plane(SIZE, scene(1)));
    for step in ["align", "average", "temporal", "interpolate-frames"] {
        shell.says(&format!("apply [1] one.npy -o out.npy --step {step}"), "one frame");
        assert_eq!(shell.read_plane("out.npy"), shell.read_plane("one.npy"));
    }
    shell.write_plane("small.npy", &Array2::zeros((9, 9)));
    shell.refuses("motion one.npy small.npy", 1, "one size");
    shell.says("motion small.npy small.npy", "mean nothing");
    shell.refuses("apply [1] one.npy -o out.npy --step temporal:frames=4", 1, "odd number");
}

#[test]
fn deinterlacing_keeps_one_field_and_follows_a_slanted_edge() {
    let shell = Shell::new();
    let edge = plane(SIZE, |x, y| 100.0 * ((x - 2.0 * y + 80.0) / 1.5).tanh());
    for (field, kept) in [("top", 0), ("bottom", 1)] {
        let mut combed = edge.clone();
        combed.slice_mut(s![1 - kept..;2, ..]).fill(999.0);
        shell.write_plane("in.npy", &combed);
        let errors = shell.applied(&format!("[1] in.npy --step deinterlace:field={field}")) - &edge;
        assert!(peak(errors.slice(s![kept..;2, ..])) < 1e-4);
        // Averaging the rows above and below would be off by up to 32. The limit of 3 is a regression limit.
        assert!(peak(errors.slice(s![10..SIDE - 10, 10..SIDE - 10])) < 3.0, "{field}");
    }
}

/// A shift of a quarter of an input pixel along x alone would give an error of 0.25, five times the limit.
#[test]
fn centred_resampling_keeps_a_ramp_on_the_same_area() {
    let shell = Shell::new();
    shell.write_plane("in.npy", &plane(SIZE, |x, y| x + 2.0 * y));
    for (start, step, stretch) in [("lowpass", "down=2", 2.0), ("interpolator", "up=2", 0.5)] {
        let result = shell.applied(&format!("{start} in.npy --step resample:{step},centred=true"));
        let old = |place: f64| (place + 0.5) * stretch - 0.5;
        let wanted = plane([result.ncols(), result.nrows()], |x, y| old(x) + 2.0 * old(y));
        let inner = 30..result.nrows() - 30;
        assert!(peak((result - wanted).slice(s![inner.clone(), inner])) < 0.05, "{step}");
    }
}
