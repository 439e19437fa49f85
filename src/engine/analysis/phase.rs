//! The phase of a filter, and its group delay.

use std::f64::consts::PI;

use ndarray::{Array2, Zip};

use crate::engine::filter::System;
use crate::engine::numeric::{Complex, largest};

/// Where the gain is under this fraction of its peak (−26 dB), the phase means little and is left out.
const FAINT: f64 = 0.05;
/// The peak gain is capped at this, so that a high resonance cannot make a pass band of gain 1 count as faint.
const HIGHEST_PEAK: f64 = 20.0;
/// The frequency increment for the finite difference of the phase. It is far narrower than any ripple, and far above
/// round-off.
const INCREMENT: f64 = 1e-6;

/// The phase and the group delays on a grid. All are NaN where the gain is faint.
pub struct Phase {
    pub degrees: Array2<f64>,
    /// The group delay −dφ/dω in samples, along x and along y.
    pub delays: [Array2<f64>; 2],
}

/// Computes the phase and the group delays. The arrays are indexed by `[row of ys, column of xs]`.
pub fn on_grid(system: &System, xs: &[f64], ys: &[f64]) -> Phase {
    let response = system.response_on_grid(xs, ys);
    let floor = FAINT * largest(response.iter().map(|h| h.norm())).min(HIGHEST_PEAK);
    let unless_faint = |h: &Complex, value: f64| if h.norm() > floor { value } else { f64::NAN };
    let shifted = |axis: &[f64]| axis.iter().map(|f| f + INCREMENT).collect::<Vec<_>>();
    let delay = |further: Array2<Complex>| {
        Zip::from(&response)
            .and(&further)
            .map_collect(|h, further| unless_faint(h, -(h.conj() * further).arg() / (PI * INCREMENT)))
    };
    Phase {
        degrees: response.map(|h| unless_faint(h, h.arg().to_degrees())),
        delays: [system.response_on_grid(&shifted(xs), ys), system.response_on_grid(xs, &shifted(ys))].map(delay),
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::engine::filter::Kernel;

    /// The delays come from a finite difference over 1e-6, which magnifies round-off, so their limit is looser.
    #[test]
    fn a_symmetric_kernel_delays_by_the_distance_from_its_origin_to_its_middle() {
        let system = System::fir(Kernel::real(&array![[1.0, 2.0, 1.0], [1.0, 2.0, 1.0]], [0, -2]));
        let Phase { degrees, delays } = on_grid(&system, &[0.1, 1.0], &[0.2]);
        assert!((delays[0][[0, 0]] - 3.0).abs() < 1e-6 && (delays[1][[0, 0]] - 0.5).abs() < 1e-6);
        assert!((degrees[[0, 0]] + 180.0 * (3.0 * 0.1 + 0.5 * 0.2)).abs() < 1e-9);
        assert!(degrees[[0, 1]].is_nan(), "the gain is zero at Nyquist");
    }
}
