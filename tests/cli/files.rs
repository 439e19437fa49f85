//! Files that other programs wrote, each with the values that its writer gave it.

use ndarray::Array2;

use crate::shell::Shell;

/// A folder with `same.txt`, which changes nothing, and `box.txt`, the mean of 3×3.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.write("same.txt", "1\n");
    shell.write("box.txt", "[1 1 1; 1 1 1; 1 1 1] / 9\n");
    shell
}

fn read(shell: &Shell, name: &str) -> Array2<f64> {
    shell.applied(&format!("same.txt @faults/{name}"))
}

fn holes(values: &Array2<f64>) -> usize {
    values.iter().filter(|value| value.is_nan()).count()
}

fn assert_data_is(values: &Array2<f64>, wanted: f64) {
    assert!(holes(values) < values.len());
    assert!(values.iter().all(|value| value.is_nan() || (value - wanted).abs() < 1e-3), "{values}");
}

#[test]
fn cells_with_no_data_stay_holes_and_spoil_no_neighbour() {
    let shell = shell();
    for (name, wanted) in [("masked.tif", 200.0), ("no_nodata_line.asc", 100.0), ("dead.sgy", 900.0)] {
        let filtered = shell.applied(&format!("box.txt @faults/{name}"));
        assert_data_is(&filtered, wanted);
        assert!(holes(&filtered) > 0, "{name}");
    }
    shell.ok("apply box.txt @faults/masked.tif -o out.tif");
    assert_eq!(holes(&shell.applied("same.txt out.tif")), holes(&read(&shell, "masked.tif")));
}

#[test]
fn a_result_that_equals_the_no_data_value_stays_data() {
    let shell = shell();
    shell.write("laplacian.txt", "0 1 0\n1 -4 1\n0 1 0\n");
    shell.says("apply laplacian.txt @faults/float_nodata0.tif -o out.tif", "equalled the no-data value");
    assert_eq!(holes(&shell.applied("same.txt out.tif")), 1);
}

#[test]
fn bilevel_files_hold_their_chequers() {
    let shell = shell();
    for name in ["raw_lsb.tif", "g4_lsb.tif", "g3.tif", "ccitt_rle.tif"] {
        for ((y, x), value) in read(&shell, name).indexed_iter() {
            assert_eq!(*value > 0.0, (x / 3 + y / 5) % 2 == 0, "{name} at {x}, {y}");
        }
    }
}

#[test]
fn colours_mean_what_their_tags_say() {
    let shell = shell();
    let bands = read(&shell, "jpeg_two_bands.tif");
    // JPEG decoders may differ by one level.
    assert!((bands[[6, 20]] - 9.0).abs() <= 1.0 && (bands[[6, 21]] - 12.0).abs() <= 1.0);
    shell.ok("apply same.txt @faults/premultiplied.tif -o out.png");
    assert_eq!(shell.read_picture("out.png").row(0).to_vec()[..4], [255.0, 0.0, 0.0, 128.0]);
}

#[test]
fn a_jpeg_is_whole_by_its_scans_and_not_by_its_last_bytes() {
    let shell = shell();
    shell.says("apply same.txt @faults/motion.jpg -o out.png", "follow the picture");
    shell.refuses("apply same.txt @faults/half_with_eoi.jpg -o out.png", 1, "cut short");
}

#[test]
fn extra_headers_and_trailers_are_not_traces() {
    let shell = shell();
    assert!(read(&shell, "rev2.sgy").rows().into_iter().all(|row| row.to_vec() == [1.0, 2.0, 3.0]));
    assert_eq!(read(&shell, "trailer.sgy").ncols(), 8);
    for name in ["rev2.sgy", "trailer.sgy", "dead.sgy", "cube.sgy"] {
        shell.ok(&format!("apply same.txt @faults/{name} -o out.sgy"));
        assert!(shell.read("out.sgy") == shell.read(&format!("@faults/{name}")), "{name}");
    }
}

#[test]
fn each_inline_is_filtered_alone() {
    let shell = shell();
    let before = read(&shell, "cube.sgy");
    let moves = |options: &str| {
        shell.ok(&format!("apply box.txt @faults/cube.sgy -o out.sgy {options}"));
        (shell.applied("same.txt out.sgy") - &before).iter().any(|change| change.abs() > 0.01)
    };
    assert!(!moves(""));
    assert!(moves("--gather none"));
}

#[test]
fn tiled_lzw_is_read_to_its_last_tile() {
    for ((y, place), value) in read(&shell(), "lzw_tiled.tif").indexed_iter() {
        assert_eq!(*value, ((y + place / 3) % 251) as f64);
    }
}

#[test]
fn absent_blocks_have_no_data() {
    let shell = shell();
    for (name, absent) in [("sparse_strips.tif", 128), ("sparse_tiles.tif", 3072)] {
        let values = read(&shell, name);
        assert_data_is(&values, 7.0);
        assert_eq!(holes(&values), absent);
    }
}

#[test]
fn a_stack_with_one_directory_has_all_of_its_slices() {
    let shell = shell();
    shell.ok("apply same.txt @faults/ij_one_ifd.tif -o out.tif");
    let firsts = shell.applied("same.txt out.tif").column(0).to_vec();
    assert_eq!(firsts, [100.0, 1100.0, 2100.0, 3100.0, 4100.0, 5100.0]);
}

#[test]
fn a_header_that_claims_more_than_its_file_holds_is_refused() {
    shell().refuses("apply same.txt @faults/claims_1bit.tif -o out.tif", 1, "claims 20000×20000");
}
