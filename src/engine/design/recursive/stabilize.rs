//! Replaces each unstable denominator by a stable one of nearly the same magnitude. The phase changes.

use faer::Mat;
use faer::prelude::Solve;
use serde::Serialize;
use strum::{IntoStaticStr, VariantArray};

use super::cepstrum::{Cepstrum, Offset, half_plane, in_half_plane};
use crate::engine::analysis::stability::{self, StabilityClass};
use crate::engine::filter::{Kernel, System, Term, Wedge};
use crate::engine::numeric::{Complex, decibels, linspace, magnitude};
use crate::engine::{Control, Result, ensure, failure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Stabilizer {
    #[default]
    Cepstrum,
    /// The double planar least-squares inverse (Shanks, Treitel and Justice, 1972).
    Plsi,
}

/// How far the magnitude moved over the plane, in decibels.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct MagnitudeChange {
    pub median_db: f64,
    pub rms_db: f64,
    pub largest_db: f64,
}

impl MagnitudeChange {
    /// The grid keeps off the axes, where marginal filters have their poles.
    pub fn between(before: &System, after: &System) -> Self {
        let axis = linspace(-0.993, 0.989, 96);
        let [before, after] = [before, after].map(|system| system.response_on_grid(&axis, &axis));
        let changes = before.iter().zip(&after).map(|(a, b)| (decibels(magnitude(*a)) - decibels(magnitude(*b))).abs());
        let mut changes: Vec<f64> = changes.filter(|change| change.is_finite()).chain([0.0]).collect();
        changes.sort_by(f64::total_cmp);
        let rms_db = (changes.iter().map(|change| change * change).sum::<f64>() / changes.len() as f64).sqrt();
        Self { median_db: changes[changes.len() / 2], rms_db, largest_db: changes[changes.len() - 1] }
    }
}

impl std::fmt::Display for MagnitudeChange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "the magnitude moved by {:.2} dB in the median, {:.2} dB rms and {:.2} dB at most",
            self.median_db, self.rms_db, self.largest_db
        )
    }
}

/// Stable sections are left as they are.
pub fn stabilize(system: &System, method: Stabilizer, control: &Control) -> Result<System> {
    system.try_map_leaves(&mut |leaf| match leaf {
        _ if stability::test(leaf, control)?.verdict == StabilityClass::Stable => Ok(leaf.clone()),
        System::Recursive(section) => {
            let denominator = stable_denominator(&section.denominator, method, control)?;
            Ok(System::recursive(section.numerator.clone(), denominator))
        }
        _ => Err(failure!(
            Unsupported,
            "a noncausal denominator with a zero has no stable twin; raise its centre coefficient until the zero is \
             gone"
        )),
    })
}

/// Of the method's candidates that test stable, the nearest in magnitude. A larger one must be clearly nearer.
pub fn stable_denominator(denominator: &Kernel, method: Stabilizer, control: &Control) -> Result<Kernel> {
    let candidates = match method {
        Stabilizer::Cepstrum => by_cepstrum(denominator),
        Stabilizer::Plsi => by_double_inverse(denominator)?,
    };
    let mut best: Option<(Kernel, f64)> = None;
    for candidate in candidates {
        let change =
            MagnitudeChange::between(&System::fir(denominator.clone()), &System::fir(candidate.clone())).rms_db;
        let nearer = best.as_ref().is_none_or(|(_, least)| *least > 0.02 && change < 0.7 * least);
        if nearer && candidate.check().is_ok() && stability::is_stable_within(&candidate, 0.999, control)? {
            best = Some((candidate, change));
        }
    }
    let other = if method == Stabilizer::Plsi { "cepstrum" } else { "plsi" };
    best.map(|(kernel, _)| kernel)
        .ok_or_else(|| failure!(NoSolution, "this method found no stable denominator; try {other}"))
}

fn by_cepstrum(denominator: &Kernel) -> Vec<Kernel> {
    let [width, height] = denominator.size();
    let scale = denominator.absolute_sum();
    let sizes = [1, 2, 4].map(|times| [(2 * times * (width - 1) + 1).min(33), (times * (height - 1) + 1).min(17)]);
    let factors = [1e-9, 0.003, 0.02, 0.08, 0.3].map(|floor| {
        let cepstrum = Cepstrum::of(denominator, floor * scale);
        (cepstrum.factor(|offset| 2.0 * in_half_plane(offset)), cepstrum.mean_gain())
    });
    // What is only rounding is dropped, so that a quadrant filter that can stay one does.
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

/// The c on `mask` that brings c ∗ kernel nearest to a unit impulse.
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
