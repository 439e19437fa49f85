//! What a text has been found to say.

use ndarray::Array2;

use crate::engine::numeric::Complex;

#[derive(Debug, Default)]
pub struct Parsed {
    pub real: Array2<f64>,
    pub imaginary: Option<Array2<f64>>,
    /// The row and column, where the text names them.
    pub origin: Option<[isize; 2]>,
    /// What was guessed or left out.
    pub notes: Vec<String>,
}

impl Parsed {
    pub fn complex(&self) -> Array2<Complex> {
        Array2::from_shape_fn(self.real.dim(), |place| {
            Complex::new(self.real[place], self.imaginary.as_ref().map_or(0.0, |parts| parts[place]))
        })
    }
}

/// The note for lines that stand before the numbers, with the first of them as a sample.
pub fn title_note(first: &str, count: usize) -> String {
    match count {
        1 => format!("the line `{first:.40}` was taken for a heading"),
        _ => format!("the {count} lines from `{first:.40}` were taken for headings"),
    }
}
