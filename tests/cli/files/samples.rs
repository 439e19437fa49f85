//! Tests that each format's samples are interpreted correctly.

use super::{assert_data_is, contains_bytes, holes, read, shell};

#[test]
fn cells_with_no_data_stay_holes_and_affect_no_neighbour() {
    let shell = shell();
    for (name, wanted) in [("masked.tif", 200.0), ("no_nodata_line.asc", 100.0), ("dead.sgy", 900.0)] {
        let filtered = shell.applied(&format!("box.txt @faults/{name}"));
        assert_data_is(&filtered, wanted);
        assert!(holes(&filtered) > 0, "{name}");
    }
    let colours = shell.applied("box.txt @faults/palette_nodata.tif");
    assert_eq!(holes(&colours), 3 * 384);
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
fn bilevel_files_decode_to_their_chequerboard() {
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
    for name in ["colormap8.tif", "ij_lut.tif"] {
        assert!(read(&shell, name).iter().all(|value| [0.0, 200.0].contains(value)), "{name}");
        assert_eq!(read(&shell, name).last(), Some(&200.0));
    }
    assert_eq!(read(&shell, "ij_lut.tif").ncols(), 50);
    // This file's a* channel alternates between −1 and 1 along each row, so a mean of three has a magnitude of 1/3.
    assert!((shell.applied("box.txt @faults/lab.tif")[[3, 10]].abs() - 1.0 / 3.0).abs() < 1e-6);
    shell.ok("apply same.txt @faults/premultiplied.tif -o out.png");
    assert_eq!(shell.read_picture("out.png").row(0).to_vec()[..4], [255.0, 0.0, 0.0, 128.0]);
}

#[test]
fn a_jpeg_is_judged_complete_by_its_scans_and_not_by_its_last_bytes() {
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

/// Each inline of the cube is constant, so a mean changes nothing unless it mixes inlines.
#[test]
fn each_inline_is_filtered_alone() {
    let shell = shell();
    let before = read(&shell, "cube.sgy");
    let changes = |options: &str| {
        shell.ok(&format!("apply box.txt @faults/cube.sgy -o out.sgy {options}"));
        (shell.applied("same.txt out.sgy") - &before).iter().any(|change| change.abs() > 0.01)
    };
    assert!(!changes(""));
    assert!(changes("--gather none"));
    shell.says("apply box.txt @faults/shots.sgy -o out.npy", "3 shots");
    assert_eq!(shell.read_plane("out.npy").row(3).mapv(f64::round).to_vec()[46..50], [0.0, 0.0, 900.0, 900.0]);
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
fn bands_and_pages_keep_their_axes_in_an_array() {
    let shell = shell();
    shell.ok("apply same.txt @faults/six_bands.tif -o bands.npy");
    for ((_, place), value) in shell.applied("box.txt bands.npy").indexed_iter() {
        assert!((value - 100.0 * (place % 6) as f64).abs() < 1e-3);
    }
    // The array's only non-zero sample is a 9, in row 4 and column 4 of the second channel.
    shell.says("apply box.txt @faults/zcyx.npy -o out.npy", "the last two axes");
    assert!(contains_bytes(&shell, "out.npy", "(2, 3, 8, 9"));
    for (index, value) in shell.read_array("out.npy").into_iter().enumerate() {
        let is_near = index / 72 == 1 && (3..6).contains(&(index % 72 / 9)) && (3..6).contains(&(index % 9));
        assert!((value - f32::from(is_near)).abs() < 1e-6);
    }
}

#[test]
fn the_formats_of_each_field_open_and_are_written_again() {
    let shell = shell();
    for name in ["zstd.tif", "surfer6.grd", "surfer7.grd", "map.mrc", "sky.fits", "deflated.nc"] {
        shell.ok(&format!("apply same.txt @faults/{name} -o {name}"));
        for ((y, x), value) in shell.applied(&format!("same.txt {name}")).indexed_iter() {
            assert_eq!(*value, (100 + 10 * x + y) as f64, "{name}");
        }
    }
    // The expected sums are those that GDAL and Pillow read.
    for (name, sum) in [("gmt.grd", 3025.0), ("picture.webp", 1_170_677.0)] {
        shell.ok(&format!("apply same.txt @faults/{name} -o {name}"));
        assert_eq!(shell.applied(&format!("same.txt {name}")).sum(), sum);
    }
    assert_eq!(read(&shell, "gmt.grd")[[0, 10]], 100.0);
    shell.write("scan.jp2", b"\0\0\0\x0cjP  \r\n\x87\n");
    shell.refuses("apply same.txt scan.jp2 -o out.tif", 1, "JPEG 2000");
}

#[test]
fn a_picture_is_upright_and_goes_from_black_to_white() {
    let shell = shell();
    // The stored samples increase by 4 along each row, and the orientation tag turns rows into columns.
    shell.ok("apply same.txt @faults/orient6.tif -o out.png");
    assert!(shell.read_picture("out.png").indexed_iter().all(|((y, _), value)| *value == 4.0 * y as f64));
    shell.says("apply same.txt @faults/float01.tif -o out.png", "0 is black and 1 is white");
    assert_eq!(shell.read_picture("out.png"), read(&shell, "float01.tif").mapv(|value| (255.0 * value).round()));
}
