//! Tests under a memory limit, with large files and with headers that falsely claim a large size.
#![cfg(target_os = "linux")]

use super::shell;

#[test]
fn a_header_that_claims_more_than_its_file_holds_is_refused() {
    let ran = shell().script("ulimit -v 1048576; filterplane apply same.txt @faults/claims_1bit.tif -o out.tif");
    assert!(ran.status == 1 && ran.errors.contains("claims 20000×20000"), "{}", ran.errors);
}

/// The file is 549 MiB of zeros with a 9 in one corner. The border reflects that sample into 4 of the mean's 9 cells.
#[test]
fn a_file_that_does_not_fit_is_streamed() {
    let shell = shell();
    let header = format!("{:<117}\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (12000, 12000), }");
    shell.write("large.npy", [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &9f32.to_le_bytes()].concat());
    let length = 128 + 4 * 12_000 * 12_000;
    std::fs::File::options().write(true).open(shell.path("large.npy")).unwrap().set_len(length).unwrap();
    let ran = shell.script("ulimit -v 1048576; filterplane apply box.txt large.npy -o out.npy --threads 2 --json");
    assert!(ran.status == 0 && ran.json["streamed"] == true, "{}", ran.errors);
    let written = shell.read("out.npy");
    let corner = f32::from_le_bytes(written[128..132].try_into().unwrap());
    assert!(written.len() as u64 == length && (corner - 4.0).abs() < 1e-5);
}

#[test]
fn memory_that_the_system_refuses_is_one_error() {
    // This design's equations take half a gigabyte, which exceeds the limit.
    let command = "filterplane design @cases/tilted-ellipse.json --method least-squares --size 127 -o out.json";
    let ran = shell().script(&format!("ulimit -v 400000; RAYON_NUM_THREADS=2 {command}"));
    assert!(ran.status == 1 && ran.errors.contains("error: the system refused"), "{}", ran.errors);
}
