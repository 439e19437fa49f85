//! Tests that a file's metadata is kept, updated, or dropped with a note.

use super::{contains_bytes, shell};
use crate::shell::Shell;

#[test]
fn a_stack_is_written_contiguously_with_its_labels_and_its_true_type() {
    let shell = shell();
    shell.ok("apply same.txt @faults/by_imagej.tif -o out.tif");
    // ImageJ reads the slices as one contiguous block, starting at the first.
    let samples = (0..6u16).flat_map(|z| (0..48).flat_map(move |y| (0..64).map(move |x| 100 + 1000 * z + 10 * x + y)));
    assert!(contains_bytes(&shell, "out.tif", samples.flat_map(u16::to_le_bytes).collect::<Vec<_>>()));
    shell.ok("apply same.txt @faults/ij_stack_be.tif -o out.tif");
    assert!(contains_bytes(&shell, "out.tif", "labl") && contains_bytes(&shell, "out.tif", "\0a\0b\0c\0d\0e\0f"));
    shell.ok("apply same.txt @faults/stack.ome.tif -o out.tif --type f32");
    assert!(contains_bytes(&shell, "out.tif", r#"Type="float""#) && contains_bytes(&shell, "out.tif", r#"Name="GFP""#));
}

/// Converts `input` to an ESRI grid, and returns the x and y of its lower left corner and its first value.
fn corner_and_first(shell: &Shell, input: &str) -> [f64; 3] {
    shell.ok(&format!("apply same.txt {input} -o out.asc"));
    let text = String::from_utf8(shell.read("out.asc")).unwrap();
    let field = |name: &str| text.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().parse().unwrap();
    [field("xllcorner"), field("yllcorner"), (shell.applied("same.txt out.asc")[[0, 0]] * 100.0).round() / 100.0]
}

#[test]
fn a_grid_keeps_the_position_that_gdal_gives_it() {
    let shell = shell();
    for (name, wanted) in [
        ("point.tif", [500_000.0, 3_998_560.0, 100.0]),
        ("world.tif", [500_000.0, 3_998_560.0, 100.0]),
        ("south_up.tif", [500_000.0, 4_000_000.0, 147.0]),
        ("scaled.tif", [500_000.0, 3_998_560.0, 274.15]),
    ] {
        assert_eq!(corner_and_first(&shell, &format!("@faults/{name}")), wanted, "{name}");
        for between in ["between.grd", "between.nc", "between.tif"] {
            let folder = super::shell();
            folder.ok(&format!("apply same.txt @faults/{name} -o {between}"));
            assert_eq!(corner_and_first(&folder, between), wanted, "{name} by {between}");
        }
    }
    shell.says("apply same.txt @faults/rotated.tif -o out.asc", "cannot hold a rotated georeference");
    shell.ok("apply same.txt @faults/world.tif -o out.tif");
    assert!(contains_bytes(&shell, "out.tfw", "500015"));
    shell.ok("apply same.txt @faults/with_prj.asc -o out.asc");
    assert_eq!(shell.read("out.prj").trim_ascii(), shell.read("@faults/with_prj.prj").trim_ascii());
}

#[test]
fn outdated_metadata_is_dropped_with_a_note() {
    let shell = shell();
    shell.says("apply box.txt @faults/stats.tif -o out.tif", "statistics");
    assert!(
        contains_bytes(&shell, "@faults/stats.tif", "STATISTICS_") && !contains_bytes(&shell, "out.tif", "STATISTICS_")
    );
    shell.says("apply same.txt @faults/cmyk.jpg -o out.jpg", "no colour profile");
    assert!(
        contains_bytes(&shell, "@faults/cmyk.jpg", "ICC_PROFILE") && !contains_bytes(&shell, "out.jpg", "ICC_PROFILE")
    );
    shell.says("apply same.txt @faults/gamma1.png -o out.tif", "gamma");
    shell.ok("apply same.txt @faults/gamma1.png -o out.png");
    assert!(contains_bytes(&shell, "out.png", [&b"gAMA"[..], &100_000u32.to_be_bytes()].concat()));
}
