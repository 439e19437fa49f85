//! The result of reading a matrix from text.

use ndarray::Array2;

use crate::engine::numeric::Complex;

#[derive(Debug, Default)]
pub struct Parsed {
    pub real: Array2<f64>,
    pub imaginary: Option<Array2<f64>>,
    /// The origin's row and column, if the text gives them.
    pub origin: Option<[isize; 2]>,
    /// Notes for the user on what was guessed or left out.
    pub notes: Vec<String>,
}

impl Parsed {
    pub fn complex(&self) -> Array2<Complex> {
        Array2::from_shape_fn(self.real.dim(), |place| {
            Complex::new(self.real[place], self.imaginary.as_ref().map_or(0.0, |parts| parts[place]))
        })
    }
}

/// Returns the note that `count` lines before the numbers were read as headings. It quotes the `first` of them.
pub fn title_note(first: &str, count: usize) -> String {
    match count {
        1 => format!("the line `{first:.40}` was taken for a heading"),
        _ => format!("the {count} lines from `{first:.40}` were taken for headings"),
    }
}
