//! One colour of a raster, on its way into a filter and back out.

use ndarray::{Array2, ArrayView2, Zip};

use super::tone::ToneCurve;
use crate::engine::raster::{Sample, Tile};

pub struct Colour<'a, T> {
    pub plane: ArrayView2<'a, T>,
    pub alpha: Option<&'a Array2<T>>,
    pub has_holes: bool,
    pub curve: ToneCurve,
}

impl<T: Sample> Colour<'_, T> {
    /// The plane on the scale on which it is filtered, with NaN wherever it is transparent.
    /// `None` where it can be filtered as it is, and needs no restoring.
    pub fn prepared(&self) -> Option<Array2<T>> {
        let alpha = self.alpha.filter(|alpha| alpha.iter().any(T::is_zero));
        if alpha.is_none() && !self.has_holes && self.curve == ToneCurve::Straight {
            return None;
        }
        let mut prepared = self.plane.mapv(|value| T::of(self.curve.forward(value.widened())));
        if let Some(alpha) = alpha {
            Zip::from(&mut prepared)
                .and(alpha)
                .for_each(|value, alpha| *value = if alpha.is_zero() { T::nan() } else { *value });
        }
        Some(prepared)
    }

    /// Brings the output for `part` back to the stored scale. Cells with no data and transparent pixels get back
    /// what they held.
    pub fn restore(&self, output: &mut Array2<T>, part: Tile) {
        for ((y, x), value) in output.indexed_iter_mut() {
            let index = [part.y + y, part.x + x];
            let hidden = !self.plane[index].is_finite() || self.alpha.is_some_and(|alpha| alpha[index].is_zero());
            *value = if hidden { self.plane[index] } else { T::of(self.curve.backward(value.widened())) };
        }
    }
}
