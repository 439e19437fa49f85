//! Tests of how the steps treat cells with no data.

use ndarray::{Array2, s};

use crate::shell::Shell;

/// The valid cells are near 100, apart from spikes, so any result above 110 is a spike that survived.
#[test]
fn a_median_is_that_of_the_valid_cells() {
    let shell = Shell::new();
    let input = shell.applied("[1] @faults/spikes_holes.npy");
    let result = shell.applied("[1] @faults/spikes_holes.npy --step median:size=5");
    assert!(input.iter().any(|value| *value > 110.0) && !result.iter().any(|value| *value > 110.0));
    for (window, median) in input.windows((5, 5)).into_iter().zip(result.slice(s![2..94, 2..94])) {
        let mut valid: Vec<f64> = window.iter().copied().filter(|value| !value.is_nan()).collect();
        valid.sort_by(f64::total_cmp);
        assert_eq!(window[[2, 2]].is_nan(), median.is_nan());
        assert!(median.is_nan() || (valid[(valid.len() - 1) / 2]..=valid[valid.len() / 2]).contains(median));
    }
}

/// Each of the 12×12 coarse cells covers a survey line whose value is 50. The limit allows for f32 round-off.
#[test]
fn a_coarse_cell_with_data_under_it_is_not_a_hole() {
    let coarse = Shell::new().applied("lowpass @faults/survey_lines.tif --edges 0.06,0.125 --step resample:down=8");
    assert!(coarse.len() == 144 && coarse.iter().all(|value| (value - 50.0).abs() < 1e-3), "{coarse}");
}

/// Flipping or transposing the input must do the same to the result. The limit allows for f32 round-off on values of up
/// to 300.
#[test]
fn hole_filling_does_not_depend_on_the_orientation() {
    let shell = Shell::new();
    let input = shell.applied("[1] @faults/corner_hole.npy");
    let upright = shell.applied("continuation @faults/corner_hole.npy");
    for direction in 0..3 {
        let reorient = |plane: &Array2<f64>| {
            [plane.slice(s![..;-1, ..]), plane.slice(s![.., ..;-1]), plane.t()][direction].to_owned()
        };
        shell.write_plane("turned.npy", &reorient(&input));
        let difference = reorient(&shell.applied("continuation turned.npy")) - &upright;
        assert!(difference.iter().zip(&input).all(|(error, value)| value.is_nan() || error.abs() < 1e-3));
    }
}
