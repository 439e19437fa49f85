//! Files that other programs wrote, each with the values that its writer gave it.

mod conventions;
mod memory;
mod metadata;
mod regridded;
mod replacing;
mod samples;
mod text;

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

/// Whether a file has these bytes in it.
fn holds(shell: &Shell, name: &str, part: impl AsRef<[u8]>) -> bool {
    shell.read(name).windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

/// The number in a card of a FITS file's first header.
fn card(shell: &Shell, name: &str, key: &str) -> Option<f64> {
    let bytes = shell.read(name);
    let cards = bytes.chunks(80).map(String::from_utf8_lossy).take_while(|card| card.trim_end() != "END");
    let mut values = cards.filter_map(|card| Some(card.strip_prefix(&format!("{key:<8}="))?.to_owned()));
    values.next()?.split('/').next()?.trim().parse().ok()
}
