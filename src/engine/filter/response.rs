//! A filter that has no coefficients, and whose frequency response is the taper of its bands.

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, Axis};

use crate::engine::Result;
use crate::engine::numeric::{Complex, Point};
use crate::engine::spec::{Band, Constraints, Spec};

/// A filter that is defined by its frequency response.
#[derive(Clone, Debug)]
pub struct Response {
    pub spec: Arc<Spec>,
    /// If set, the filter's impulse response is the complex conjugate of the taper's.
    conjugated: bool,
}

impl PartialEq for Response {
    fn eq(&self, other: &Self) -> bool {
        self.spec.bands == other.spec.bands
            && self.spec.constraints == other.spec.constraints
            && self.conjugated == other.conjugated
    }
}

impl Response {
    pub fn new(bands: &[Band], constraints: Constraints) -> Result<Self> {
        Ok(Self::of(&Spec::new(bands, constraints)?))
    }

    /// Creates the taper of a specification. It keeps the delay and the clearance, and drops the conditions on taps,
    /// since it has none.
    pub fn of(spec: &Spec) -> Self {
        Self { spec: Arc::new(spec.unconstrained(true)), conjugated: false }
    }

    pub(super) fn conjugate(&self) -> Self {
        Self { spec: self.spec.clone(), conjugated: !self.conjugated }
    }

    pub fn at(&self, f: Point) -> Complex {
        if self.conjugated { self.spec.taper_at(-f).conj() } else { self.spec.taper_at(f) }
    }

    /// Returns the frequency response on a grid, indexed by `[row of ys, column of xs]`.
    pub fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<Complex> {
        if self.conjugated {
            let negated = |axis: &[f64]| axis.iter().map(|f| -f).collect::<Vec<_>>();
            return self.conjugate().on_grid(&negated(xs), &negated(ys)).mapv_into(|value| value.conj());
        }
        // Each grid line has a fixed overhead, so evaluate along the longer axis.
        let (axis, places, lines) = if xs.len() >= ys.len() { (0, xs, ys) } else { (1, ys, xs) };
        let mut values = Array2::zeros((ys.len(), xs.len()));
        for (mut line, across) in values.axis_iter_mut(Axis(axis)).zip(lines) {
            line.assign(&ArrayView1::from(&self.spec.taper_along(axis, *across, places)));
        }
        values
    }
}
