//! Reads a matrix that is written as text, either as a table or as code. Either all of the text is understood, or the
//! error names the word that is not.

mod code;
mod headed;
mod parsed;
mod table;
#[cfg(test)]
mod tests;

use ndarray::{ArrayView1, Axis, Slice};
pub use parsed::Parsed;
pub use table::is_mostly_numbers;

use super::sizes::check_table;
use super::text::unfenced;
use crate::engine::Result;

/// The comment that precedes the structure tables in an exported C header. The reader ignores everything after it, so
/// changing it would make earlier exports unreadable.
pub const TABLES_HEADING: &str = "/* The tables below describe the structure of the same kernel. */";

/// Returns whether a command-line argument is a matrix itself, and not the name of a file.
pub fn is_typed(argument: &str) -> bool {
    let has_suffix = argument
        .rsplit_once('.')
        .is_some_and(|(_, suffix)| suffix.starts_with(char::is_lowercase) && suffix.chars().all(char::is_alphanumeric));
    code::is_in(argument) && !has_suffix
}

/// Returns the most bytes of memory that reading needs per byte of this text.
pub fn growth(text: &str) -> u64 {
    if code::is_in(text) { code::GROWTH } else { table::GROWTH }
}

fn parse(text: &str, of_table: fn(&str) -> Result<Parsed>) -> Result<Parsed> {
    let mut notes = Vec::new();
    let text = unfenced(text, &mut notes)?;
    let mut parsed = if code::is_in(&text) { code::parse(&text)? } else { of_table(&text)? };
    parsed.notes.splice(0..0, notes);
    Ok(parsed)
}

/// Reads a grid of data, in which an empty cell is NaN.
pub fn grid(text: &str) -> Result<Parsed> {
    parse(text, |text| table::parse(text).or_else(|error| headed::parse(text).unwrap_or(Err(error))))
}

/// Reads a kernel's coefficients, which may follow a libvips or ImageMagick header.
pub fn kernel(text: &str) -> Result<Parsed> {
    let text = text.split_once(TABLES_HEADING).map_or(text, |(taps, _)| taps);
    parse(text, |text| {
        check_table(text)?;
        headed::parse(text).unwrap_or_else(|| table::parse(text).map(without_margins))
    })
}

/// Trims empty rows and columns from around a kernel. A kernel has no holes, so they must be a spreadsheet's padding.
fn without_margins(mut parsed: Parsed) -> Parsed {
    let has_numbers = |lane: ArrayView1<f64>| lane.iter().any(|value| !value.is_nan());
    let size = parsed.real.dim();
    for axis in [Axis(0), Axis(1)] {
        let first = parsed.real.axis_iter(axis).position(has_numbers);
        let last = parsed.real.axis_iter(axis).rposition(has_numbers);
        if let (Some(first), Some(last)) = (first, last) {
            parsed.real = parsed.real.slice_axis(axis, Slice::from(first..=last)).to_owned();
        }
    }
    if parsed.real.dim() != size {
        parsed.notes.retain(|note| note != table::EMPTY_LAST_ROW && note != table::EMPTY_LAST_COLUMN);
        parsed.notes.push("the empty rows and columns around the kernel were left out".into());
    }
    parsed
}
