//! Designs the optimal 1-D prototype filter for the transformation method.

use std::f64::consts::PI;

use pm_remez::{PMParameters, pm_remez};

use crate::engine::Result;
use crate::engine::design::{DesignProblem, Transition};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme};
use crate::engine::numeric::programme::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::{Form, Symmetry, largest, linspace, point, smallest};

/// A 1-D band, with frequencies as fractions of Nyquist.
pub struct LineBand {
    pub span: [f64; 2],
    /// The target at equally spaced points across the span.
    targets: Vec<f64>,
    tolerance: f64,
}

impl LineBand {
    /// Builds a band from `samples`, which are pairs of frequency and target, sorted by frequency. Where the targets
    /// vary along a contour, the best that a 1-D filter can do is the middle of their range.
    pub fn new(span: [f64; 2], samples: &[(f64, f64)], tolerance: f64) -> Self {
        /// The number of intervals into which the span is divided.
        const INTERVALS: usize = 128;
        let half_interval = (span[1] - span[0]) / (2 * INTERVALS) as f64;
        let target = |f: f64| {
            let first = samples.partition_point(|s| s.0 < f - half_interval).min(samples.len() - 1);
            let near = &samples[first..samples.partition_point(|s| s.0 <= f + half_interval).max(first + 1)];
            (smallest(near.iter().map(|s| s.1)) + largest(near.iter().map(|s| s.1))) / 2.0
        };
        Self { span, targets: linspace(span[0], span[1], INTERVALS + 1).into_iter().map(target).collect(), tolerance }
    }

    fn distance(&self, f: f64) -> f64 {
        (self.span[0] - f).max(f - self.span[1]).max(0.0)
    }

    fn target(&self, f: f64) -> f64 {
        let last = self.targets.len() - 1;
        let place = ((f - self.span[0]) / (self.span[1] - self.span[0]).max(1e-12)).clamp(0.0, 1.0) * last as f64;
        let index = (place as usize).min(last - 1);
        self.targets[index] + (self.targets[index + 1] - self.targets[index]) * (place - index as f64)
    }
}

/// Returns the 2 × `order` + 1 taps of the 1-D minimax filter. `dc` is the 1-D frequency to which the plane's DC is
/// mapped.
pub fn design(problem: &DesignProblem, bands: &[LineBand], dc: f64, order: usize) -> Result<Vec<f64>> {
    // A free transition would not help this method, so it is treated as bounded.
    let transition = if problem.transition == Transition::Smooth { Transition::Smooth } else { Transition::Bounded };
    let range = transition.limit(problem.spec);
    let Some(target) = problem.dc_gain else {
        return parks_mcclellan(bands, order, range)
            .map_or_else(|| linear_programme(problem, bands, dc, order, range), Ok);
    };
    let mut taps = linear_programme(problem, bands, dc, order, range)?;
    taps[order] += target - amplitude(&taps, dc);
    Ok(taps)
}

fn amplitude(taps: &[f64], f: f64) -> f64 {
    taps.iter().enumerate().map(|(n, tap)| tap * (PI * f * (n as f64 - (taps.len() / 2) as f64)).cos()).sum()
}

/// Designs the prototype by the Parks-McClellan algorithm. Returns `None` if that does not apply or does not converge,
/// or if the response leaves `range` in a transition.
fn parks_mcclellan(bands: &[LineBand], order: usize, range: Limit) -> Option<Vec<f64>> {
    let flat = bands.iter().all(|band| band.targets.iter().all(|target| *target == band.targets[0]));
    if order < 2 || bands.len() < 2 || !flat {
        return None;
    }
    // `pm_remez` takes frequencies in cycles per sample.
    let spans = bands
        .iter()
        .map(|band| pm_remez::Band::new(band.span[0] / 2.0, band.span[1] / 2.0).ok())
        .collect::<Option<_>>()?;
    let band_at =
        |f: f64| bands.iter().min_by(|a, b| a.distance(2.0 * f).total_cmp(&b.distance(2.0 * f))).unwrap_or(&bands[0]);
    let parameters =
        PMParameters::new(2 * order + 1, spans, |f| band_at(f).targets[0], |f| 1.0 / band_at(f).tolerance).ok()?;
    let design = pm_remez(&parameters).ok()?;
    let taps = design.impulse_response;
    let is_in_range = |f: f64| range.ratio(amplitude(&taps, f)) <= 1.01 * design.weighted_error;
    // The result must be equiripple to 1 %, and within the same 1 % of its limits in the transitions.
    let is_valid = design.flatness < 0.01 && linspace(0.0, 1.0, 8 * order).into_iter().all(is_in_range);
    is_valid.then_some(taps)
}

/// Designs the prototype by a linear programme on a dense grid, with the transitions kept within `range` and any exact
/// gain at DC pinned. Bands may overlap.
fn linear_programme(
    problem: &DesignProblem,
    bands: &[LineBand],
    dc: f64,
    order: usize,
    range: Limit,
) -> Result<Vec<f64>> {
    let basis = Basis::new([2 * order + 1, 1], Symmetry { axes: true, diagonals: false }, Form::Symmetric);
    let frequencies = linspace(0.0, 1.0, 32 * order + 64).into_iter().chain(bands.iter().flat_map(|band| band.span));
    let mut limits = Vec::new();
    for f in frequencies {
        let before = limits.len();
        let here = bands.iter().filter(|band| band.distance(f) == 0.0);
        limits.extend(here.map(|band| (point(f, 0.0), Limit::around(band.target(f), band.tolerance))));
        if limits.len() == before {
            limits.push((point(f, 0.0), range));
        }
    }
    limits.extend(problem.dc_pin().map(|pin| (point(dc, 0.0), pin)));
    let programme = Programme::at_points(&basis, &limits);

    let mut start = vec![0.0; order + 1];
    start[0] = problem.dc_gain.unwrap_or(0.0);
    let mut solver = InteriorPoint::new(&programme, &start, 0.0, 4.0 * range.high);
    solver.solve(&programme, Gap { relative: 1e-3, absolute: 1e-7 }, problem.control)?;
    Ok(basis.taps(solver.coefficients()).into_iter().collect())
}
