//! The window method: the ideal impulse response multiplied by a window (Huang, 1972; Speake and Mersereau, 1981).

use std::f64::consts::PI;

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sizing::at_size;
use crate::engine::analysis::compliance::rough_ratio;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::{SizeLimit, SizeSearch};
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::offset_from_centre;
use crate::engine::numeric::search::golden_minimum;
use crate::engine::numeric::{Point, point};
use crate::engine::{Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum WindowShape {
    Rectangular,
    Hamming,
    Hann,
    #[default]
    Kaiser,
}

/// How the 1-D window is extended to two dimensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Support {
    /// The 1-D window, rotated about the centre.
    #[default]
    Circular,
    /// The product of a window along x and one along y.
    Separable,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Window {
    pub window: WindowShape,
    pub support: Support,
    /// Kaiser's parameter β. The default is the value that gives the lowest worst ratio.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
}

/// The modified Bessel function I₀.
fn bessel(x: f64) -> f64 {
    puruspe::In(0, x)
}

/// Adds multiples of window × x and window × y to the taps, so that a unit ramp along each axis gives `slope`.
fn make_slope_exact(taps: &mut Array2<f64>, window: &Array2<f64>, slope: Point) {
    let size = [taps.ncols(), taps.nrows()];
    for axis in [point(1.0, 0.0), point(0.0, 1.0)] {
        let offsets = Array2::from_shape_fn(taps.dim(), |tap| offset_from_centre(size, tap.into()).dot(axis));
        let correction = window * &offsets;
        let missing_moment = -slope.dot(axis) - (&*taps * &offsets).sum();
        let own_moment = (&correction * &offsets).sum();
        if own_moment > 0.0 {
            taps.scaled_add(missing_moment / own_moment, &correction);
        }
    }
}

impl Window {
    /// Returns the 1-D window at `t` half-widths from its centre. It is zero for `t` ≥ 1.
    fn profile(&self, t: f64, beta: f64) -> f64 {
        match self.window {
            _ if t >= 1.0 => 0.0,
            WindowShape::Rectangular => 1.0,
            WindowShape::Hamming => 0.54 + 0.46 * (PI * t).cos(),
            WindowShape::Hann => 0.5 + 0.5 * (PI * t).cos(),
            WindowShape::Kaiser => bessel(beta * (1.0 - t * t).sqrt()) / bessel(beta),
        }
    }

    /// Returns the 2-D window. It reaches zero one sample beyond the outermost taps, so that no tap is wasted on a
    /// zero.
    pub fn weights(&self, size: [usize; 2], beta: f64) -> Array2<f64> {
        let half_width = point(size[0] as f64 + 1.0, size[1] as f64 + 1.0) * 0.5;
        Array2::from_shape_fn((size[1], size[0]), |(row, column)| {
            let t: Point = (point(column as f64 + 1.0, row as f64 + 1.0) - half_width).divided(half_width);
            match self.support {
                Support::Circular => self.profile(t.length(), beta),
                Support::Separable => self.profile(t.x.abs(), beta) * self.profile(t.y.abs(), beta),
            }
        })
    }

    fn design(&self, problem: &DesignProblem, size: [usize; 2]) -> Result<Proposal> {
        let basis = problem.basis(size);
        let ideal = basis.taps(&problem.stepped_ideal().truncated(&basis));
        let tapered = |beta: f64| {
            let weights = self.weights(size, beta);
            let mut taps = &ideal * &weights;
            if let Some(target) = problem.dc_gain {
                // Correct the gain by adding a multiple of the window. Its response is the narrowest bump at DC that
                // this size and side-lobe level allow.
                let missing = target - taps.sum();
                taps.scaled_add(missing / weights.sum(), &weights);
            }
            if let Some(slope) = problem.dc_slope {
                make_slope_exact(&mut taps, &weights, slope);
                // Round-off in the correction must not break the kernel's mirror symmetry.
                taps = basis.taps(&basis.nearest(&taps));
            }
            System::fir(Kernel::centred(&taps))
        };
        if self.window != WindowShape::Kaiser || self.beta.is_some() {
            return Ok(Proposal::new(tapered(self.beta.unwrap_or(0.0)), size));
        }
        // The search range ends at Kaiser's formula for the tightest tolerance, β = 0.1102 (attenuation − 8.7), plus a
        // margin of 2.5.
        let attenuation = -20.0 * (problem.spec.tightest_tolerance() / problem.spec.top().gain.max(1e-300)).log10();
        let highest = (0.1102 * (attenuation - 8.7) + 2.5).clamp(3.0, 30.0);
        let ratio =
            |beta| if problem.control.check().is_ok() { rough_ratio(&tapered(beta), problem.spec) } else { 0.0 };
        let (beta, _) = golden_minimum(0.0, highest, 9, ratio);
        problem.control.check()?;
        Ok(Proposal::new(tapered(beta), size).with_note(format!("Kaiser's parameter is {beta:.2}")))
    }
}

impl Designer for Window {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            self.beta.is_none_or(|beta| (0.0..=100.0).contains(&beta)),
            Invalid,
            "method.beta must be from 0 to 100"
        );
        at_size(problem, sizes, SizeSearch { size_limit: SizeLimit::AnySize, misses: 3 }, |size| {
            self.design(problem, size)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_of_radius_eight_have_the_textbook_supports() {
        for (support, points) in [(Support::Circular, 193), (Support::Separable, 225)] {
            let weights = Window { support, ..Window::default() }.weights([15, 15], 2.0);
            assert_eq!(weights.iter().filter(|weight| **weight != 0.0).count(), points);
        }
    }
}
