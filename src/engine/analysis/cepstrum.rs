//! The complex cepstrum of a denominator: the inverse transform of log |A| + j arg A (Lim, §5.3).
//!
//! The phase is unwrapped from DC along fx, and from there along fy. A recursive filter is stable if and only if that
//! phase is continuous and periodic, and the cepstrum lies in the wedge of the denominator's mask.

use std::f64::consts::{PI, TAU};

use ndarray::Array2;

use crate::engine::filter::Kernel;
use crate::engine::numeric::{Complex, fft, largest, magnitude};

/// The unwrapped phase and the complex cepstrum of a denominator A.
pub struct ComplexCepstrum {
    /// The unwrapped phase in radians, at the FFT's frequencies. The sign of A at DC and the linear phase are removed.
    pub phase: Array2<f64>,
    /// The delay along x and y, in samples, that corresponds to the removed linear phase.
    pub delay: [isize; 2],
    /// False if A has a zero on the unit bicircle. The phase then jumps, and the cepstrum does not exist.
    pub is_continuous: bool,
    /// The real part of the cepstrum. The array is periodic, with the origin at index `[0, 0]`.
    pub values: Array2<f64>,
}

impl ComplexCepstrum {
    /// The side of the FFT grid. Its spacing of 2π / 512 resolves zeros that lie about 0.01 from the unit circle.
    pub const PERIOD: usize = 512;

    /// Computes the cepstrum of the product of `factors`. The phase of each factor is unwrapped separately.
    pub fn of<'a>(factors: impl Iterator<Item = &'a Kernel>) -> Self {
        const SIDE: usize = ComplexCepstrum::PERIOD;
        /// A gain under this fraction of the peak is zero to within round-off.
        const ZERO: f64 = 1e-12;
        /// A zero on the unit bicircle makes the phase jump by π, so a change of nearly π counts as a jump.
        const PHASE_JUMP: f64 = 0.99 * PI;
        let axis = fft::frequencies(SIDE);
        let mut logarithm = Array2::<Complex>::zeros((SIDE, SIDE));
        let mut delay = [0; 2];
        let mut is_continuous = true;
        for factor in factors {
            let response = factor.response_on_grid(&axis, &axis);
            let phase_change = |from: [usize; 2], to: [usize; 2]| (response[to] * response[from].conj()).arg();
            let mut phase = Array2::<f64>::zeros((SIDE, SIDE));
            for (y, x) in ndarray::indices((SIDE, SIDE)).into_iter().skip(1) {
                let before = if y == 0 { [0, x - 1] } else { [y - 1, x] };
                phase[[y, x]] = phase[before] + phase_change(before, [y, x]);
            }
            let windings = |last: [usize; 2]| ((phase[last] + phase_change(last, [0, 0])) / TAU).round();
            let windings = [windings([0, SIDE - 1]), windings([SIDE - 1, 0])];
            for ((y, x), value) in phase.indexed_iter_mut() {
                *value -= TAU * (windings[0] * x as f64 + windings[1] * y as f64) / SIDE as f64;
            }
            let floor = ZERO * largest(response.iter().map(|value| magnitude(*value)));
            let is_smooth = |((y, x), own): ((usize, usize), &f64)| {
                [[(y + 1) % SIDE, x], [y, (x + 1) % SIDE]].iter().all(|next| (phase[*next] - own).abs() < PHASE_JUMP)
            };
            is_continuous &=
                phase.indexed_iter().all(is_smooth) && response.iter().all(|value| magnitude(*value) > floor);
            delay = [0, 1].map(|axis| delay[axis] - windings[axis] as isize);
            ndarray::Zip::from(&mut logarithm).and(&response).and(&phase).for_each(|sum, value, phase| {
                *sum += Complex::new(magnitude(*value).max(floor).ln(), *phase);
            });
        }
        let phase = logarithm.mapv(|value| value.im);
        Self { phase, delay, is_continuous, values: fft::inverse(logarithm).mapv(|value| value.re) }
    }

    /// Returns the cepstrum at the offset (x, y) from the origin.
    pub fn at(&self, x: isize, y: isize) -> f64 {
        self.values[fft::wrapped_index(&self.values, x, y)]
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn of(rows: Array2<f64>) -> ComplexCepstrum {
        ComplexCepstrum::of([Kernel::real(&rows, [0, 0])].iter())
    }

    #[test]
    fn a_stable_denominator_has_the_series_of_its_logarithm() {
        // log(1 − a − b) = −Σ (a + b)ⁿ / n.
        let cepstrum = of(array![[1.0, -0.5], [-0.3, 0.0]]);
        assert!(cepstrum.is_continuous && cepstrum.delay == [0; 2]);
        for (x, y, wanted) in [(1, 0, -0.5), (0, 1, -0.3), (1, 1, -0.15), (2, 0, -0.125), (2, 1, -0.075), (-1, 0, 0.0)]
        {
            assert!((cepstrum.at(x, y) - wanted).abs() < 1e-9, "({x}, {y})");
        }
    }

    #[test]
    fn an_unstable_denominator_has_a_linear_phase_or_a_jump() {
        let delayed = of(array![[1.0, -2.0]]);
        assert!(delayed.is_continuous && delayed.delay == [1, 0] && (delayed.at(-1, 0) + 0.5).abs() < 1e-9);
        assert!(!of(array![[1.0, -0.7], [-0.7, 0.0]]).is_continuous);
    }
}
