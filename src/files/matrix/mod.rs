//! A matrix written as text. All of the text is understood, or it is refused at the word that is not.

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

/// In an exported C header, the tables of the kernel's structure follow this comment. They are skipped when it is read.
pub const TABLES_HEADING: &str = "/* The tables below describe the structure of the same kernel. */";

/// Whether a command's argument is a matrix itself, and not the name of one.
pub fn is_typed(argument: &str) -> bool {
    let has_suffix = argument
        .rsplit_once('.')
        .is_some_and(|(_, suffix)| suffix.starts_with(char::is_lowercase) && suffix.chars().all(char::is_alphanumeric));
    code::is_in(argument) && !has_suffix
}

/// The most memory that reading takes, for each byte of the text.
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

/// Data, in which an empty cell is NaN.
pub fn grid(text: &str) -> Result<Parsed> {
    parse(text, |text| table::parse(text).or_else(|error| headed::parse(text).unwrap_or(Err(error))))
}

/// Coefficients, which may also stand under the header of libvips or ImageMagick.
pub fn kernel(text: &str) -> Result<Parsed> {
    let text = text.split_once(TABLES_HEADING).map_or(text, |(taps, _)| taps);
    parse(text, |text| {
        check_table(text)?;
        headed::parse(text).unwrap_or_else(|| table::parse(text).map(without_margins))
    })
}

/// A kernel has no holes, so empty rows and columns around it are a spreadsheet's padding.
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
