//! A filter on its way into an export.

use crate::engine::analysis::word_length::shift_for;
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
        // Rounding may have left room for a larger shift, which would only add zeros.
        let whole = |shift: &i32| {
            kernel.values.iter().all(|v| [v.re, v.im].iter().all(|part| (part * 2f64.powi(*shift)).fract() == 0.0))
        };
        let shift = self.bits.map_or(0, |bits| {
            [shift_for(kernel, bits), shift_for(kernel, bits) + 1].into_iter().find(whole).unwrap_or(0)
        });
        (kernel.map(|value| value * 2f64.powi(shift)), shift)
    }

    /// The name as one line of plain characters that no language takes for the end of a comment.
    pub fn comment(&self) -> String {
        let safe = |c: char| if c.is_alphanumeric() || " -_.,()+×'&#!".contains(c) { c } else { ' ' };
        format!("Filter: {}.", self.name.chars().take(200).map(safe).collect::<String>().trim())
    }
}
