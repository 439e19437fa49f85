//! The optimal 1-D filter that a transformation starts from.

use std::f64::consts::PI;

use pm_remez::{PMParameters, pm_remez};

use crate::engine::Result;
use crate::engine::design::{Brief, Transition};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme};
use crate::engine::numeric::programme::interior_point::{Gap, InteriorPoint};
use crate::engine::numeric::{Form, Symmetry, largest, linspace, point, smallest};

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

/// The 2 × `order` + 1 taps of the minimax filter. The plane's DC takes its gain from the frequency `dc`.
pub fn design(brief: &Brief, bands: &[LineBand], dc: f64, order: usize) -> Result<Vec<f64>> {
    // A transformation gains nothing from a transition that is free.
    let transition = if brief.transition == Transition::Smooth { Transition::Smooth } else { Transition::Bounded };
    let range = transition.limit(brief.spec);
    let Some(target) = brief.dc_gain else {
        return parks_mcclellan(bands, order, range)
            .map_or_else(|| linear_programme(brief, bands, dc, order, range), Ok);
    };
    let mut taps = linear_programme(brief, bands, dc, order, range)?;
    taps[order] += target - amplitude(&taps, dc);
    Ok(taps)
}

fn amplitude(taps: &[f64], f: f64) -> f64 {
    taps.iter().enumerate().map(|(n, tap)| tap * (PI * f * (n as f64 - (taps.len() / 2) as f64)).cos()).sum()
}

/// `None` where the exchange does not apply, does not converge, or leaves `range` between the bands.
fn parks_mcclellan(bands: &[LineBand], order: usize, range: Limit) -> Option<Vec<f64>> {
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
    let is_in_range = |f: f64| range.ratio(amplitude(&taps, f)) <= 1.01 * design.weighted_error;
    let sound = design.flatness < 0.01 && linspace(0.0, 1.0, 8 * order).into_iter().all(is_in_range);
    sound.then_some(taps)
}

/// The same problem on a dense grid, with the transitions held in `range` and DC pinned. Bands may overlap.
fn linear_programme(brief: &Brief, bands: &[LineBand], dc: f64, order: usize, range: Limit) -> Result<Vec<f64>> {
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
    limits.extend(brief.dc_pin().map(|pin| (point(dc, 0.0), pin)));
    let programme = Programme::at_points(&basis, &limits);

    let mut start = vec![0.0; order + 1];
    start[0] = brief.dc_gain.unwrap_or(0.0);
    let mut solver = InteriorPoint::new(&programme, &start, 0.0, 4.0 * range.high);
    solver.solve(&programme, Gap { relative: 1e-3, absolute: 1e-7 }, brief.control)?;
    Ok(basis.taps(solver.coefficients()).into_iter().collect())
}
