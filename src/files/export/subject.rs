//! A filter on its way into an export.

use crate::engine::analysis::word_length::shift_of;
use crate::engine::filter::{Kernel, System};

/// What every format is written from.
pub struct Subject<'a> {
    pub system: &'a System,
    pub name: &'a str,
    pub bits: Option<u32>,
}

impl Subject<'_> {
    /// The kernel as it is written, and its shift: whole numbers if there is a word length.
    pub fn written(&self, kernel: &Kernel) -> (Kernel, i32) {
        let shift = self.bits.and_then(|bits| shift_of(kernel, bits)).unwrap_or(0);
        (kernel.map(|value| value * 2f64.powi(shift)), shift)
    }

    /// The name as one line of plain characters that no language takes for the end of a comment.
    pub fn comment(&self) -> String {
        let safe = |c: char| if c.is_alphanumeric() || " -_.,()+×'&#!".contains(c) { c } else { ' ' };
        format!("Filter: {}.", self.name.chars().take(200).map(safe).collect::<String>().trim())
    }
}
