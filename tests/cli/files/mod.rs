//! Tests on files that other programs wrote. The expected values are those that each program was given.

mod conventions;
mod memory;
mod metadata;
mod regridded;
mod replacing;
mod samples;
mod text;

use ndarray::Array2;

use crate::shell::Shell;

/// Returns a shell with two kernels: `same.txt`, the identity, and `box.txt`, the 3×3 mean.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.write("same.txt", "1\n");
    shell.write("box.txt", "[1 1 1; 1 1 1; 1 1 1] / 9\n");
    shell
}

/// Returns the samples of a file in `tests/faults`, as the program reads them.
fn read(shell: &Shell, name: &str) -> Array2<f64> {
    shell.applied(&format!("same.txt @faults/{name}"))
}

fn holes(values: &Array2<f64>) -> usize {
    values.iter().filter(|value| value.is_nan()).count()
}

/// Asserts that some cells have data, and that all of those equal `wanted` apart from f32 round-off.
fn assert_data_is(values: &Array2<f64>, wanted: f64) {
    assert!(holes(values) < values.len());
    assert!(values.iter().all(|value| value.is_nan() || (value - wanted).abs() < 1e-3), "{values}");
}

/// Returns whether a file contains this sequence of bytes.
fn contains_bytes(shell: &Shell, name: &str, part: impl AsRef<[u8]>) -> bool {
    shell.read(name).windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

/// Returns the numeric value of the card `key` in a FITS file's first header.
fn card(shell: &Shell, name: &str, key: &str) -> Option<f64> {
    let bytes = shell.read(name);
    let cards = bytes.chunks(80).map(String::from_utf8_lossy).take_while(|card| card.trim_end() != "END");
    let mut values = cards.filter_map(|card| Some(card.strip_prefix(&format!("{key:<8}="))?.to_owned()));
    values.next()?.split('/').next()?.trim().parse().ok()
}
