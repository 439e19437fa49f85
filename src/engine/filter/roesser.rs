//! Roesser's state-space form of a first-quadrant section (Roesser, 1975; Lim, 1990, §5.6).
//!
//! With the state s and the input u, the output is y = C s + D u. The vector A s + B u gives the horizontal states at
//! the next column and the vertical states at the next row.

use serde::Serialize;

use super::Section;

/// The matrices of Roesser's form.
#[derive(Debug, PartialEq, Serialize)]
pub struct Roesser {
    /// The number of horizontal states. They come first: the delayed inputs, then the delayed outputs. The vertical
    /// states follow.
    pub horizontal_states: usize,
    pub vertical_states: usize,
    pub a: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub c: Vec<f64>,
    pub d: f64,
}

impl Roesser {
    /// Builds the state-space form, or returns `None` unless both kernels lie in the first quadrant. The denominator
    /// must be real, and 1 at its origin.
    pub fn new(Section { numerator, denominator }: &Section) -> Option<Self> {
        if numerator.terms().chain(denominator.terms()).any(|term| term.x < 0 || term.y < 0) {
            return None;
        }
        let [inputs, outputs] =
            [numerator, denominator].map(|kernel| kernel.terms().map(|term| term.x as usize).max().unwrap_or(0));
        let rows = numerator.terms().chain(denominator.terms()).map(|term| term.y as usize).max().unwrap_or(0);
        let horizontal = inputs + outputs;
        let count = inputs + outputs + rows;
        // Each signal is represented by its weights on the states, followed by its weight on the input.
        let unit = |index: usize| (0..=count).map(|i| f64::from(i == index)).collect::<Vec<_>>();
        // The contribution of row `y` of the kernels, plus the stored sum of the rows below it. It leaves out the term
        // in the current output.
        let row_sum = |y: usize| -> Vec<f64> {
            let delayed_inputs = (1..=inputs).map(|x| numerator.at(x as isize, y as isize).re);
            let delayed_outputs = (1..=outputs).map(|x| 0.0 - denominator.at(x as isize, y as isize).re);
            delayed_inputs
                .chain(delayed_outputs)
                .chain((0..rows).map(|row| f64::from(row == y)))
                .chain([numerator.at(0, y as isize).re])
                .collect()
        };
        let output = row_sum(0);
        let shifted = (0..horizontal).map(|state| match state {
            0 if inputs > 0 => unit(count),
            _ if state == inputs => output.clone(),
            _ => unit(state - 1),
        });
        let summed = (1..=rows).map(|y| {
            row_sum(y)
                .iter()
                .zip(&output)
                .map(|(sum, output)| sum - denominator.at(0, y as isize).re * output)
                .collect()
        });
        let (a, b) = shifted.chain(summed).map(|next: Vec<f64>| (next[..count].to_vec(), next[count])).unzip();
        Some(Self {
            horizontal_states: horizontal,
            vertical_states: rows,
            a,
            b,
            c: output[..count].to_vec(),
            d: output[count],
        })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::super::Kernel;
    use super::*;

    #[test]
    fn the_textbook_example() {
        let numerator = Kernel::real(&array![[6.0, 7.0], [8.0, 0.0]], [0, 0]);
        let form = Roesser::new(&Section {
            numerator,
            denominator: Kernel::real(&array![[1.0, -2.0, 0.0], [-3.0, -4.0, -5.0]], [0, 0]),
        })
        .unwrap();
        assert_eq!(form.a, [[0.0, 0.0, 0.0, 0.0], [7.0, 2.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.0], [21.0, 10.0, 5.0, 3.0]]);
        assert_eq!((form.b, form.c, form.d), (vec![1.0, 6.0, 0.0, 26.0], vec![7.0, 2.0, 0.0, 1.0], 6.0));
    }
}
