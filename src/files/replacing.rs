//! Refuses to overwrite an input or a raster with a different kind of content.

use std::path::Path;

use super::raster::{self, Format};
use super::source::HEAD;
use super::{atomic, gzip, json, matrix, text};
use crate::engine::{Result, ensure};

/// The kind of content that a command reads from a file or writes to one.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// A design or a filter. A filter records its design, so either may replace the other.
    Document,
    Matrix,
    Other,
}

/// Returns an error if `output` is one of the `inputs`, unless the old and the new content are both documents or both
/// matrices.
pub fn check_inputs<'a>(output: &Path, content: Content, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let Some(own) = output.canonicalize().ok().filter(|path| path.is_file()) else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == own)) {
        let existing = if json::is_json(&raster::head(output)?) { Content::Document } else { Content::Matrix };
        ensure!(
            existing == content,
            Unwritable,
            "{} is an input, and would be replaced by another kind of content; choose another name",
            output.display()
        );
    }
    Ok(())
}

/// Returns an error if `path` is a raster, and content that starts with `bytes` would not have the same format.
pub fn check_raster(path: &Path, bytes: &[u8]) -> Result<()> {
    let old = raster::head(path).unwrap_or_default();
    if old.is_empty() || json::is_json(&old) {
        return Ok(());
    }
    let new = &bytes[..bytes.len().min(HEAD as usize)];
    let format_of = |head: &[u8]| Format::guessed_from(head).map(|format| format.name);
    let is_lost = match format_of(&old) {
        // All text is detected as a table, and one text export may replace another. Only refuse to put JSON over a
        // table of numbers.
        Some("table") => json::is_json(new) && text::decode(&old).is_some_and(|text| matrix::is_mostly_numbers(&text)),
        Some(name) => format_of(new) != Some(name),
        None => gzip::is_in(&old),
    };
    ensure!(!is_lost, Unwritable, "{}", refusal(path));
    Ok(())
}

pub fn refusal(path: &Path) -> String {
    format!("{} holds an image or a grid, which would be lost; choose another name, or delete it first", path.display())
}

/// Calls [`check_raster`] for a design or a filter that has not been made yet.
pub fn check_for_a_document(path: &Path) -> Result<()> {
    check_raster(path, b"{}")
}

/// Writes a file that is not a raster, atomically, after [`check_raster`].
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    check_raster(path, bytes)?;
    atomic::write_bytes(path, bytes)
}
