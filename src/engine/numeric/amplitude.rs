//! The amplitude of a linear-phase kernel: its response as a real, signed function.

use ndarray::{Array2, s};

use super::basis::Basis;
use super::extrema::Surface;
use super::nodes::Nodes;
use super::{Form, Point, Symmetry};

/// An amplitude, given by a basis and a value for each of its unknowns.
pub struct Amplitude<'a>(pub &'a Basis, pub &'a [f64]);

impl Surface for Amplitude<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        let values = Nodes::new(self.0.size, xs, ys, &[]).evaluate(self.0, self.1);
        Array2::from_shape_vec((ys.len(), xs.len()), values).expect("one value for each node")
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        /// Points are evaluated in batches of this size, so that their tables stay in the cache.
        const BATCH: usize = 512;
        points
            .chunks(BATCH)
            .flat_map(|batch| Nodes::new(self.0.size, &[], &[], batch).evaluate(self.0, self.1))
            .collect()
    }
}

/// If the taps have linear phase, returns a basis that represents them exactly, and their unknowns in that basis.
pub fn linear_phase(taps: &Array2<f64>) -> Option<(Basis, Vec<f64>)> {
    let reversed = taps.slice(s![..;-1, ..;-1]);
    let size = [taps.ncols(), taps.nrows()];
    let basis = if *taps == reversed {
        let symmetry = Symmetry { axes: *taps == taps.slice(s![.., ..;-1]), diagonals: *taps == taps.t() };
        Basis::new(size, symmetry, Form::Symmetric)
    } else if *taps == -&reversed {
        Basis::new(size, Symmetry::default(), Form::ANTISYMMETRIC)
    } else {
        return None;
    };
    let unknowns = basis.nearest(taps);
    Some((basis, unknowns))
}
