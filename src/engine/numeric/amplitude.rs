//! The signed response of a linear-phase kernel.

use ndarray::{Array2, s};

use super::basis::Basis;
use super::extrema::Surface;
use super::nodes::Nodes;
use super::{Form, Point, Symmetry};

/// A basis, and a value for each of its unknowns.
pub struct Amplitude<'a>(pub &'a Basis, pub &'a [f64]);

impl Surface for Amplitude<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        let values = Nodes::new(self.0.size, xs, ys, &[]).evaluate(self.0, self.1);
        Array2::from_shape_vec((ys.len(), xs.len()), values).expect("one value for each node")
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        /// The tables of this many points stay in the cache.
        const BATCH: usize = 512;
        points
            .chunks(BATCH)
            .flat_map(|batch| Nodes::new(self.0.size, &[], &[], batch).evaluate(self.0, self.1))
            .collect()
    }
}

/// A basis that holds `taps` exactly, and their unknowns in it, if they have linear phase.
pub fn linear_phase(taps: &Array2<f64>) -> Option<(Basis, Vec<f64>)> {
    let turned = taps.slice(s![..;-1, ..;-1]);
    let size = [taps.ncols(), taps.nrows()];
    let basis = if *taps == turned {
        let symmetry = Symmetry { axes: *taps == taps.slice(s![.., ..;-1]), diagonals: *taps == taps.t() };
        Basis::new(size, symmetry, Form::Symmetric)
    } else if *taps == -&turned {
        Basis::new(size, Symmetry::default(), Form::ANTISYMMETRIC)
    } else {
        return None;
    };
    let unknowns = basis.nearest(taps);
    Some((basis, unknowns))
}
