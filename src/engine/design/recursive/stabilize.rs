//! Replaces each unstable denominator by a stable one with nearly the same magnitude response. The phase changes.
//!
//! The thresholds for choosing among candidates are empirical. They trade the size of the denominator against the
//! change in magnitude.

use faer::Mat;
use faer::prelude::Solve;
use serde::Serialize;
use strum::{IntoStaticStr, VariantArray};

use super::cepstrum::{Cepstrum, Offset, half_plane, in_half_plane};
use crate::engine::analysis::stability::{self, StabilityClass};
use crate::engine::filter::{Kernel, System, Term, Wedge};
use crate::engine::limits::DENOMINATOR_SIDE;
use crate::engine::numeric::{Complex, decibels, linspace, magnitude, significant};
use crate::engine::{Control, Result, ensure, failure};

/// The side of the grid on which magnitudes are compared.
const GRID: usize = 96;
/// The largest root radius allowed. With a root closer to the unit circle, the impulse response would take thousands of
/// samples to decay.
const LARGEST_ROOT: f64 = 0.999;
/// A change in magnitude under this, in decibels rms, is small enough that no larger mask is tried.
const NEAR_ENOUGH: f64 = 0.02;
/// A larger mask is used only if it reduces the change to this fraction.
const CLEARLY_NEARER: f64 = 0.7;
/// The thresholds for dropping small coefficients, as fractions of the coefficient at the origin. The largest that is
/// harmless is used.
const NEGLIGIBLE: [f64; 4] = [1e-2, 1e-3, 1e-4, 1e-5];
/// Dropping coefficients is harmless if it increases the change in magnitude by at most this fraction.
const TRIM_TOLERANCE: f64 = 0.02;
/// The mask sizes that the cepstrum method tries, as multiples of the denominator's own.
const MASK_GROWTHS: [usize; 3] = [1, 2, 4];
/// The floors that it puts under |A|, as fractions of the sum of the coefficients' magnitudes. A higher floor gives a
/// shorter cepstrum, but changes the magnitude more.
const FLOORS: [f64; 5] = [1e-9, 0.003, 0.02, 0.08, 0.3];
/// A change in the gain at DC is reported if it exceeds this, which is enough to change an 8-bit white by one level.
const NOTICED_AT_DC: f64 = 0.5 / 255.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Stabilizer {
    #[default]
    Cepstrum,
    /// The double planar least-squares inverse (Shanks, Treitel and Justice, 1972).
    Plsi,
}

/// Statistics of the change in magnitude over the plane, in decibels.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct MagnitudeChange {
    pub median_db: f64,
    pub rms_db: f64,
    pub largest_db: f64,
}

impl MagnitudeChange {
    /// Compares two filters on a grid. The grid avoids the axes, where marginal filters have their poles.
    pub fn between(before: &System, after: &System) -> Self {
        let axis = linspace(-0.993, 0.989, GRID);
        let [before, after] = [before, after].map(|system| system.response_on_grid(&axis, &axis));
        let changes = before.iter().zip(&after).map(|(a, b)| (decibels(magnitude(*a)) - decibels(magnitude(*b))).abs());
        let mut changes: Vec<f64> = changes.filter(|change| change.is_finite()).chain([0.0]).collect();
        changes.sort_by(f64::total_cmp);
        let rms_db = (changes.iter().map(|change| change * change).sum::<f64>() / changes.len() as f64).sqrt();
        Self { median_db: changes[changes.len() / 2], rms_db, largest_db: changes[changes.len() - 1] }
    }
}

/// Describes for the user how stabilising changed the filter.
pub fn what_changed(before: &System, after: &System) -> String {
    let MagnitudeChange { median_db, rms_db, largest_db } = MagnitudeChange::between(before, after);
    let mut text = format!(
        "the magnitude moved by {median_db:.2} dB in the median, {rms_db:.2} dB rms and up to {largest_db:.2} dB on a \
         grid of {GRID}×{GRID}"
    );
    let mut sizes = before.denominators().zip(after.denominators()).map(|(old, new)| [old.size(), new.size()]);
    if let Some([_, [width, height]]) = sizes.find(|[old, new]| old != new) {
        text += &format!("; the denominator is now {width}×{height}");
    }
    let [old_gain, new_gain] = [before, after].map(|system| system.dc_gain().re);
    if old_gain.is_finite() && (new_gain - old_gain).abs() > NOTICED_AT_DC {
        text += &format!("; the gain at DC went from {} to {}", significant(old_gain, 4), significant(new_gain, 4));
    }
    if old_gain * new_gain < 0.0 {
        text += "; flat areas change their sign";
    }
    text
}

/// Returns the filter with every unstable section stabilised. Stable sections are unchanged.
pub fn stabilize(system: &System, method: Stabilizer, control: &Control) -> Result<System> {
    system.try_map_leaves(&mut |leaf| match leaf {
        _ if stability::test(leaf, control)?.verdict == StabilityClass::Stable => Ok(leaf.clone()),
        System::Recursive(section) => {
            let denominator = stable_denominator(&section.denominator, method, control)?;
            Ok(System::recursive(section.numerator.clone(), denominator))
        }
        _ => Err(failure!(
            Unsupported,
            "a noncausal denominator with a zero has no stable equivalent; raise its centre coefficient until the \
             zero is gone"
        )),
    })
}

/// Returns the method's stable candidate that is closest in magnitude. A larger candidate is chosen only if it is
/// clearly closer.
fn stable_denominator(denominator: &Kernel, method: Stabilizer, control: &Control) -> Result<Kernel> {
    let candidates = match method {
        Stabilizer::Cepstrum => by_cepstrum(denominator),
        Stabilizer::Plsi => by_double_inverse(denominator)?,
    };
    let change_to = |candidate: &Kernel| {
        MagnitudeChange::between(&System::fir(denominator.clone()), &System::fir(candidate.clone())).rms_db
    };
    let is_stable = |candidate: &Kernel| -> Result<bool> {
        Ok(candidate.check().is_ok() && stability::is_stable_within(candidate, LARGEST_ROOT, control)?)
    };
    let mut best: Option<(Kernel, f64)> = None;
    for candidate in candidates {
        let change = change_to(&candidate);
        let is_nearer = best.as_ref().is_none_or(|(_, least)| *least > NEAR_ENOUGH && change < CLEARLY_NEARER * least);
        if is_nearer && is_stable(&candidate)? {
            best = Some((candidate, change));
        }
    }
    let other = if method == Stabilizer::Plsi { "cepstrum" } else { "plsi" };
    let (best, change) =
        best.ok_or_else(|| failure!(NoSolution, "this method found no stable denominator; try {other}"))?;
    for fraction in NEGLIGIBLE.into_iter().filter(|_| method == Stabilizer::Cepstrum) {
        let least = fraction * magnitude(best.at(0, 0));
        let trimmed = Kernel::from_terms(best.terms().filter(|term| magnitude(term.value) > least));
        if change_to(&trimmed) <= (1.0 + TRIM_TOLERANCE) * change && is_stable(&trimmed)? {
            return Ok(trimmed);
        }
    }
    Ok(best)
}

/// Returns candidate denominators by spectral factorisation, smallest mask first.
fn by_cepstrum(denominator: &Kernel) -> Vec<Kernel> {
    let [width, height] = denominator.size();
    let scale = denominator.absolute_sum();
    let sizes = MASK_GROWTHS.map(|times| {
        [(2 * times * (width - 1) + 1).min(DENOMINATOR_SIDE), (times * (height - 1) + 1).min(DENOMINATOR_SIDE / 2 + 1)]
    });
    let factors = FLOORS.map(|floor| {
        let cepstrum = Cepstrum::of(denominator, floor * scale);
        (cepstrum.factor(|offset| 2.0 * in_half_plane(offset)), cepstrum.mean_gain())
    });
    // Drop coefficients that are only round-off, so that a quadrant filter keeps its quadrant support where possible.
    let cleaned = |kernel: Kernel, gain: f64| {
        Kernel::from_terms(kernel.terms().filter(|term| magnitude(term.value) > 1e-9)).map(|value| value * gain)
    };
    sizes
        .iter()
        .flat_map(|size| {
            factors
                .iter()
                .map(|(factor, gain)| cleaned(factor.truncated(&half_plane(*size), denominator.is_real()), *gain))
        })
        .collect()
}

/// Returns the planar least-squares inverse: the c on `mask` that brings c ∗ kernel closest to a unit impulse.
fn least_squares_inverse(kernel: &Kernel, mask: &[Offset]) -> Kernel {
    let correlation = kernel.convolved(&kernel.flipped(true, true).map(|value| value.conj()));
    let normal =
        Mat::from_fn(mask.len(), mask.len(), |i, j| correlation.at(mask[i].0 - mask[j].0, mask[i].1 - mask[j].1));
    let solution =
        normal.partial_piv_lu().solve(Mat::from_fn(mask.len(), 1, |i, _| kernel.at(-mask[i].0, -mask[i].1).conj()));
    Kernel::from_terms(mask.iter().zip(solution.col(0).iter()).map(|(&(x, y), value): (_, &Complex)| Term {
        x,
        y,
        value: *value,
    }))
}

/// Returns candidate denominators by taking the least-squares inverse twice, with ever larger masks for the first.
fn by_double_inverse(denominator: &Kernel) -> Result<Vec<Kernel>> {
    let wedge = Wedge::of(denominator)?;
    let mask = |times: isize| -> Vec<Offset> {
        let [[left, right], [top, bottom]] = denominator.extent().map(|range| range.map(|offset| offset * times));
        let all = (top..=bottom).flat_map(|y| (left..=right).map(move |x| (x, y)));
        all.filter(|&(x, y)| wedge.coordinates([x, y]).iter().all(|weight| *weight >= 0)).collect()
    };
    let inverses: Vec<Vec<Offset>> = [1, 2, 4, 8, 16].map(mask).into_iter().filter(|mask| mask.len() <= 1100).collect();
    ensure!(!inverses.is_empty(), TooLarge, "the denominator is too large for plsi; use cepstrum");
    let gain = |kernel: &Kernel| Cepstrum::of(kernel, 1e-9 * kernel.absolute_sum()).mean_gain();
    let twice =
        inverses.iter().map(|inverse| least_squares_inverse(&least_squares_inverse(denominator, inverse), &mask(1)));
    Ok(twice
        .map(|kernel| (gain(denominator) / gain(&kernel), kernel))
        .map(|(scale, kernel)| kernel.map(|value| value * scale))
        .collect())
}
