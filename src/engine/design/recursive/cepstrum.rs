//! Spectral factorisation through the complex cepstrum (Ekstrom and Woods, 1976). The part of the inverse transform of
//! log |A| that lies in a half plane is the cepstrum of a stable denominator with the same magnitude.

use ndarray::Array2;

use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::{Complex, fft, magnitude};

pub type Offset = (isize, isize);

/// Returns the offsets of a non-symmetric half-plane mask that recurses downward and to the right, starting with the
/// origin.
pub fn half_plane([width, height]: [usize; 2]) -> Vec<Offset> {
    let left = if height > 1 { (width as isize - 1) / 2 } else { 0 };
    (0..height as isize)
        .flat_map(|y| (if y == 0 { 0 } else { -left }..width as isize - left).map(move |x| (x, y)))
        .collect()
}

/// Returns the offsets of a first-quadrant mask, starting with the origin.
pub fn quadrant([width, height]: [usize; 2]) -> Vec<Offset> {
    (0..height as isize).flat_map(|y| (0..width as isize).map(move |x| (x, y))).collect()
}

/// Returns 1 for an offset in the non-symmetric half plane, and 0 for any other, including the origin.
pub fn in_half_plane((x, y): Offset) -> f64 {
    f64::from(y > 0 || (y == 0 && x > 0))
}

pub struct Cepstrum(Array2<Complex>);

impl Cepstrum {
    /// The side of the FFT. A longer one aliases the cepstrum less, and takes more time.
    const PERIOD: usize = 256;

    /// Returns the cepstrum of √(|A|² + `floor`²). The floor lifts any zeros of A, whose cepstrum would decay too
    /// slowly.
    pub fn of(kernel: &Kernel, floor: f64) -> Self {
        let axis = fft::frequencies(Self::PERIOD);
        Self(fft::inverse(
            kernel.response_on_grid(&axis, &axis).mapv(|a| magnitude(a).hypot(floor).max(1e-300).ln().into()),
        ))
    }

    /// Returns the geometric mean of the magnitude.
    pub fn mean_gain(&self) -> f64 {
        self.0[[0, 0]].re.exp()
    }

    /// Returns the spectral factor whose cepstrum is this one multiplied by `weight`. The factor is 1 at its origin. It
    /// has infinite support, so it wraps around the period.
    pub fn factor(&self, weight: impl Fn(Offset) -> f64) -> Factor {
        let offset = |(row, column): (usize, usize)| {
            (fft::signed_index(column, Self::PERIOD), fft::signed_index(row, Self::PERIOD))
        };
        let part = Array2::from_shape_fn(self.0.dim(), |index| self.0[index] * weight(offset(index)));
        Factor(fft::inverse(fft::forward(part).mapv_into(Complex::exp)))
    }
}

/// One period of a spectral factor's coefficients.
pub struct Factor(Array2<Complex>);

impl Factor {
    pub fn truncated(&self, mask: &[Offset], real: bool) -> Kernel {
        Kernel::from_terms(mask.iter().map(|&(x, y)| {
            let value = if (x, y) == (0, 0) { Complex::ONE } else { self.0[fft::wrapped_index(&self.0, x, y)] };
            Term { x, y, value: if real { value.re.into() } else { value } }
        }))
    }
}

/// Multiplies each coefficient by `radius` to the power |x| + |y|, which moves the roots toward the origin.
pub fn damped(kernel: &Kernel, radius: f64) -> Kernel {
    Kernel::from_terms(
        kernel
            .terms()
            .map(|term| Term { value: term.value * radius.powi((term.x.abs() + term.y.abs()) as i32), ..term }),
    )
}
