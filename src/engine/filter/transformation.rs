//! The structure of an FIR filter that was designed by McClellan's transformation.

use std::f64::consts::PI;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Kernel;
use crate::engine::limits;

/// How an FIR filter was made from a 1-D prototype: cos ω in the prototype's response is replaced by the kernel's
/// response.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Transformation {
    pub kernel: Kernel,
    /// The taps of the 1-D zero-phase prototype.
    pub prototype: Vec<f64>,
}

impl Transformation {
    /// Returns whether the record can be expanded: the kernel and the prototype each have a centre tap, and the result
    /// is within the size limit.
    pub fn is_sound(&self) -> bool {
        let [width, height] = self.kernel.size();
        let length = self.prototype.len();
        let centred = self.kernel.origin == [height as isize / 2, width as isize / 2];
        centred && width * height * length % 2 == 1 && width.max(height) / 2 * length <= limits::DESIGN_SIDE
    }

    /// Returns whether the record expands to these taps, to within round-off. Only the taps decide what a filter does.
    pub fn gives(&self, taps: &Kernel) -> bool {
        self.expanded().plus(&taps.map(|tap| -tap)).absolute_sum() <= 1e-11
    }

    /// Returns, for each point of a grid, the frequency of the prototype that maps to it. The result is indexed by
    /// `[row of ys, column of xs]`.
    pub fn contours(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        self.kernel.response_on_grid(xs, ys).mapv(|t| t.re.clamp(-1.0, 1.0).acos() / PI)
    }

    pub fn prototype_gains(&self, frequencies: &[f64]) -> Vec<f64> {
        let taps = Kernel::centred(&Array2::from_shape_fn((1, self.prototype.len()), |(_, n)| self.prototype[n]));
        taps.response_on_grid(frequencies, &[0.0]).iter().map(|h| h.norm()).collect()
    }

    /// Returns the coefficients a(n) of H = Σ a(n) Tₙ(kernel), where Tₙ are the Chebyshev polynomials.
    pub fn series(&self) -> Vec<f64> {
        let half = &self.prototype[self.prototype.len() / 2..];
        half.iter().enumerate().map(|(n, tap)| if n == 0 { *tap } else { 2.0 * tap }).collect()
    }

    /// Computes the taps of the whole filter, by Clenshaw's recurrence b(n) = a(n) + 2 T b(n + 1) − b(n + 2).
    pub fn expanded(&self) -> Kernel {
        let series = self.series();
        let mut next = Kernel::constant(series[series.len() - 1]);
        let mut after = Kernel::constant(0.0);
        for (n, a) in series.iter().enumerate().rev().skip(1) {
            let mut current = next.convolved(&self.kernel.map(|t| t * if n == 0 { 1.0 } else { 2.0 }));
            for term in after.terms().chain(Kernel::constant(-a).terms()) {
                current.values[[(term.y + current.origin[0]) as usize, (term.x + current.origin[1]) as usize]] -=
                    term.value;
            }
            after = std::mem::replace(&mut next, current);
        }
        next
    }
}
