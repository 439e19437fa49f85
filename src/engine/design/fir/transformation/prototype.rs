//! The optimal 1-D filter that a transformation starts from.

use std::f64::consts::PI;

use pm_remez::{PMParameters, pm_remez};

use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::chebyshev::{Programme, Row};
use crate::engine::numeric::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Symmetry, largest, linspace, point, smallest};
use crate::engine::{Control, Result};

/// A band in one dimension, in fractions of Nyquist.
pub struct LineBand {
    pub span: [f64; 2],
    /// The target at even steps across the span.
    targets: Vec<f64>,
    tolerance: f64,
}

impl LineBand {
    /// `samples` are frequencies with their targets, in order. Where targets differ along a contour, the
    /// middle of their range is the best that a 1-D filter can do.
    pub fn new(span: [f64; 2], samples: &[(f64, f64)], tolerance: f64) -> Self {
        const STEPS: usize = 128;
        let reach = (span[1] - span[0]) / (2 * STEPS) as f64;
        let target = |f: f64| {
            let first = samples.partition_point(|s| s.0 < f - reach).min(samples.len() - 1);
            let near = &samples[first..samples.partition_point(|s| s.0 <= f + reach).max(first + 1)];
            (smallest(near.iter().map(|s| s.1)) + largest(near.iter().map(|s| s.1))) / 2.0
        };
        Self { span, targets: linspace(span[0], span[1], STEPS + 1).into_iter().map(target).collect(), tolerance }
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

/// The 2 × `order` + 1 taps of the minimax filter.
pub fn design(bands: &[LineBand], order: usize, control: &Control) -> Result<Vec<f64>> {
    let top = largest(bands.iter().flat_map(|band| &band.targets).map(|target| target.abs()));
    match parks_mcclellan(bands, order, top) {
        Some(taps) => Ok(taps),
        None => linear_programme(bands, order, top, control),
    }
}

/// `None` where the exchange does not apply, does not converge, or bulges between the bands.
fn parks_mcclellan(bands: &[LineBand], order: usize, top: f64) -> Option<Vec<f64>> {
    let flat = bands.iter().all(|band| band.targets.iter().all(|target| *target == band.targets[0]));
    if order < 2 || bands.len() < 2 || !flat {
        return None;
    }
    // The crate counts in cycles a sample.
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
    let amplitude =
        |f: f64| taps.iter().enumerate().map(|(n, tap)| tap * (PI * f * (n as f64 - order as f64)).cos()).sum::<f64>();
    let ceiling = top + 1.01 * design.weighted_error * largest(bands.iter().map(|band| band.tolerance));
    let sound =
        design.flatness < 0.01 && linspace(0.0, 1.0, 8 * order).into_iter().all(|f| amplitude(f).abs() <= ceiling);
    sound.then_some(taps)
}

/// The same problem on a dense grid, with the transitions held down. Bands may overlap.
fn linear_programme(bands: &[LineBand], order: usize, top: f64, control: &Control) -> Result<Vec<f64>> {
    let basis = Basis::new([2 * order + 1, 1], Symmetry { axes: true, diagonals: false }, false);
    let frequencies = linspace(0.0, 1.0, 32 * order + 64).into_iter().chain(bands.iter().flat_map(|band| band.span));
    let points: Vec<_> = frequencies.map(|f| point(f, 0.0)).collect();
    let loosest = largest(bands.iter().map(|band| band.tolerance));
    let mut rows = Vec::new();
    for (node, f) in points.iter().enumerate() {
        let here = bands.iter().filter(|band| band.distance(f.x) == 0.0);
        rows.extend(here.flat_map(|band| Row::between(node, [band.target(f.x); 2], band.tolerance)));
        rows.extend(Row::between(node, [-top, top], loosest));
    }
    let programme = Programme { nodes: Nodes::new(basis.size, &[], &[], &points), bases: vec![basis], rows };
    let mut solver = InteriorPoint::new(vec![0.0; order + 1], top);
    solver.recentre(&programme, 0.0);
    solver.solve(&programme, Gap { relative: 1e-3, absolute: 1e-7 }, control)?;
    Ok(programme.bases[0].taps(solver.coefficients()).into_iter().collect())
}
