//! Spectral factorisation through the complex cepstrum (Ekstrom and Woods, 1976). The part of log |A|'s transform
//! that lies in a half plane is the cepstrum of a stable denominator with the same magnitude.

use ndarray::Array2;

use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::{Complex, fft, magnitude};

pub type Offset = (isize, isize);

/// The offsets of a half-plane mask that runs downward and to the right, the origin first.
pub fn half_plane([width, height]: [usize; 2]) -> Vec<Offset> {
    let left = if height > 1 { (width as isize - 1) / 2 } else { 0 };
    (0..height as isize)
        .flat_map(|y| (if y == 0 { 0 } else { -left }..width as isize - left).map(move |x| (x, y)))
        .collect()
}

pub fn quadrant([width, height]: [usize; 2]) -> Vec<Offset> {
    (0..height as isize).flat_map(|y| (0..width as isize).map(move |x| (x, y))).collect()
}

pub fn in_half_plane((x, y): Offset) -> f64 {
    f64::from(y > 0 || (y == 0 && x > 0))
}

pub struct Cepstrum(Array2<Complex>);

impl Cepstrum {
    const PERIOD: usize = 256;

    /// Of √(|A|² + `floor`²). A floor lifts zeros of A, whose cepstrum would never die away.
    pub fn of(kernel: &Kernel, floor: f64) -> Self {
        let axis = fft::frequencies(Self::PERIOD);
        Self(fft::inverse(
            kernel.response_on_grid(&axis, &axis).mapv(|a| magnitude(a).hypot(floor).max(1e-300).ln().into()),
        ))
    }

    /// The geometric mean of the magnitude.
    pub fn mean_gain(&self) -> f64 {
        self.0[[0, 0]].re.exp()
    }

    /// The kernel, 1 at its origin, whose cepstrum is this one times `share`. It is endless, and wraps around.
    pub fn factor(&self, share: impl Fn(Offset) -> f64) -> Factor {
        let offset = |(row, column): (usize, usize)| {
            (fft::signed_index(column, Self::PERIOD), fft::signed_index(row, Self::PERIOD))
        };
        let part = Array2::from_shape_fn(self.0.dim(), |index| self.0[index] * share(offset(index)));
        Factor(fft::inverse(fft::forward(part).mapv_into(Complex::exp)))
    }
}

pub struct Factor(Array2<Complex>);

impl Factor {
    pub fn truncated(&self, mask: &[Offset], real: bool) -> Kernel {
        Kernel::from_terms(mask.iter().map(|&(x, y)| {
            let value = if (x, y) == (0, 0) { Complex::ONE } else { self.0[fft::wrapped_index(&self.0, x, y)] };
            Term { x, y, value: if real { value.re.into() } else { value } }
        }))
    }
}

/// Each coefficient times `radius` to the power of its distance from the origin, which draws the roots inward.
pub fn damped(kernel: &Kernel, radius: f64) -> Kernel {
    Kernel::from_terms(
        kernel
            .terms()
            .map(|term| Term { value: term.value * radius.powi((term.x.abs() + term.y.abs()) as i32), ..term }),
    )
}
