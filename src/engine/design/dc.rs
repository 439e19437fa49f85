//! Corrects a designed filter so that its gain or slope at DC is exact.

use super::DesignProblem;
use crate::engine::analysis::compliance::rough_ratio;
use crate::engine::analysis::constraints::ramp_response;
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::{Complex, Point};

/// The scale factors that count as a small correction. A filter that needs a factor outside this range is too far from
/// its target to be rescaled.
const SMALL_FACTORS: std::ops::Range<f64> = 0.5..2.0;

/// Returns the filter with its gain at DC corrected to `target`, if there is a target.
pub fn made_exact(system: System, target: Option<f64>) -> System {
    let Some(target) = target else { return system };
    let gain = system.dc_gain().re;
    if (gain - target).abs() <= 1e-14 * target.abs().max(1.0) || !gain.is_finite() {
        system
    } else if SMALL_FACTORS.contains(&(gain / target)) {
        // Scaling keeps the stop bands near zero, whereas an offset would not.
        system.scaled(target / gain)
    } else {
        add_to_dc_gain(system, (target - gain).into())
    }
}

/// Scales the filter so that its slope at DC along the direction of `slope` equals the length of `slope`. A filter
/// whose slope is far from that is returned unchanged, because scaling would only enlarge its errors.
pub fn with_exact_slope(system: System, slope: Option<Point>) -> System {
    let factor = slope.and_then(|slope| Some(slope.dot(slope) / ramp_response(&system)?.dot(slope)));
    match factor.filter(|factor| SMALL_FACTORS.contains(factor)) {
        Some(factor) => system.scaled(factor),
        None => system,
    }
}

/// Makes the slope and gain at DC exact. The gain is corrected either by [`made_exact`] or by a change near DC only,
/// whichever gives the lower worst ratio.
pub fn made_exact_at_least_cost(system: System, problem: &DesignProblem) -> System {
    let system = with_exact_slope(system, problem.dc_slope);
    let Some(target) = problem.dc_gain.filter(|_| system.dc_gain().is_finite()) else { return system };
    let local = add_to_dc_gain(system.clone(), target - system.dc_gain());
    let overall = made_exact(system, problem.dc_gain);
    if rough_ratio(&local, problem.spec) < rough_ratio(&overall, problem.spec) { local } else { overall }
}

/// Adds `change` to the gain at DC, with the smallest change to the numerators' coefficients.
fn add_to_dc_gain(system: System, change: Complex) -> System {
    let spread = |kernel: &Kernel, sum: Complex| kernel.map(|value| value + sum / kernel.values.len() as f64);
    if !system.kernels().iter().all(|kernel| kernel.is_real()) {
        // Complex sections must stay in conjugate pairs.
        return System::Parallel(vec![system, System::fir(Kernel::constant(change.re))]);
    }
    match system {
        System::Cascade(mut parts) => {
            let others: Complex = parts[1..].iter().map(System::dc_gain).product();
            parts[0] = add_to_dc_gain(parts[0].clone(), change / others);
            System::Cascade(parts)
        }
        System::Parallel(parts) => {
            let share = change / parts.len() as f64;
            System::Parallel(parts.into_iter().map(|part| add_to_dc_gain(part, share)).collect())
        }
        leaf => {
            let denominator_at_dc =
                leaf.section().map_or(Complex::ONE, |Section { denominator, .. }| denominator.values.sum());
            leaf.with_numerator(spread(leaf.kernels()[0], change * denominator_at_dc))
        }
    }
}
