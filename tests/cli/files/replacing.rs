//! Tests that writing an output never destroys other data.

use super::shell;

#[test]
fn an_input_or_a_raster_is_not_replaced_by_another_kind_of_content() {
    let shell = shell();
    let photo = shell.read("@faults/clean_grey.png");
    shell.write("photo.png", &photo);
    shell.write("k.csv", "1,2,1\n");
    shell.refuses("spectrum photo.png --wiener photo.png", 1, "is an input");
    shell.refuses("plot k.csv -o k.csv", 1, "is an input");
    shell.refuses("design lowpass -o photo.png", 1, "holds an image");
    shell.refuses("plot lowpass -o photo.png", 1, "holds an image");
    assert!(shell.read("photo.png") == photo && shell.read("k.csv") == b"1,2,1\n");
    shell.ok("plot lowpass -o plot.png");
    shell.ok("plot fan -o plot.png");
}

#[test]
fn a_prj_file_is_deleted_when_its_grid_is_replaced() {
    let shell = shell();
    shell.write("out.npy", "a file that has no projection");
    shell.ok("apply same.txt @faults/with_prj.asc -o out.asc");
    shell.ok("apply same.txt @faults/no_prj.asc -o out.asc");
    assert!(!shell.path("out.prj").exists());

    shell.ok("apply same.txt @faults/with_prj.asc -o out.asc");
    shell.write("out.shp", "a file that may own the projection");
    shell.says("apply same.txt @faults/no_prj.asc -o out.asc", "out.prj was there before");
    assert!(shell.path("out.prj").exists());
}

/// Afterwards the folder must contain only the two kernels and the old output, with no temporary file.
#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_file() {
    let shell = shell();
    shell.write("out.npy", "old");
    let slow_job = "[1] @faults/spots.tif --step deconvolve:blur=gaussian,sigma=3,iterations=100000";
    let ran =
        shell.script(&format!("set -f; filterplane apply {slow_job} -o out.npy & sleep 1; kill -TERM $!; wait $!"));
    assert_ne!(ran.status, 0);
    assert_eq!(shell.read("out.npy"), b"old");
    assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 3);
}
