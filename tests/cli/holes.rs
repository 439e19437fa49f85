//! Each step's rule for cells with no data.

use ndarray::{Array2, s};

use crate::shell::Shell;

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

#[test]
fn a_coarse_cell_with_data_under_it_is_no_hole() {
    let coarse = Shell::new().applied("lowpass @faults/survey_lines.tif --edges 0.06,0.125 --step resample:down=8");
    assert!(coarse.len() == 144 && coarse.iter().all(|value| (value - 50.0).abs() < 1e-3), "{coarse}");
}

#[test]
fn filling_has_no_direction() {
    let shell = Shell::new();
    let input = shell.applied("[1] @faults/corner_hole.npy");
    let upright = shell.applied("continuation @faults/corner_hole.npy");
    for direction in 0..3 {
        let turn = |plane: &Array2<f64>| {
            [plane.slice(s![..;-1, ..]), plane.slice(s![.., ..;-1]), plane.t()][direction].to_owned()
        };
        shell.write_plane("turned.npy", &turn(&input));
        let difference = turn(&shell.applied("continuation turned.npy")) - &upright;
        assert!(difference.iter().zip(&input).all(|(error, value)| value.is_nan() || error.abs() < 1e-3));
    }
}
