//! Removes what a method leaves of its error at DC.

use super::Brief;
use crate::engine::analysis::compliance::rough_ratio;
use crate::engine::analysis::constraints::ramp_response;
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::numeric::{Complex, Point};

/// The filter with a gain of `target` at DC, if there is a target.
pub fn made_exact(system: System, target: Option<f64>) -> System {
    let Some(target) = target else { return system };
    let gain = system.dc_gain().re;
    if (gain - target).abs() <= 1e-14 * target.abs().max(1.0) || !gain.is_finite() {
        system
    } else if (0.5..2.0).contains(&(gain / target)) {
        // Scaling leaves the stop bands alone.
        system.scaled(target / gain)
    } else {
        raised(system, (target - gain).into())
    }
}

/// The filter scaled so that a ramp in the direction of the wanted `slope` gives its length. A filter whose slope is far
/// from that is left alone, since scaling would only enlarge its errors.
pub fn with_exact_slope(system: System, slope: Option<Point>) -> System {
    let factor = slope.and_then(|slope| Some(slope.dot(slope) / ramp_response(&system)?.dot(slope)));
    match factor.filter(|factor| (0.5..2.0).contains(factor)) {
        Some(factor) => system.scaled(factor),
        None => system,
    }
}

/// [`made_exact`], or the same by a change near DC alone, whichever leaves the lower worst ratio.
pub fn made_exact_at_least_cost(system: System, brief: &Brief) -> System {
    let system = with_exact_slope(system, brief.dc_slope);
    let Some(target) = brief.dc_gain.filter(|_| system.dc_gain().is_finite()) else { return system };
    let local = raised(system.clone(), target - system.dc_gain());
    let overall = made_exact(system, brief.dc_gain);
    if rough_ratio(&local, brief.spec) < rough_ratio(&overall, brief.spec) { local } else { overall }
}

/// Adds `change` to the gain at DC, by the least change of the numerators' coefficients.
fn raised(system: System, change: Complex) -> System {
    let spread = |kernel: &Kernel, sum: Complex| kernel.map(|value| value + sum / kernel.values.len() as f64);
    if !system.kernels().iter().all(|kernel| kernel.is_real()) {
        // Complex sections must stay in conjugate pairs.
        return System::Parallel(vec![system, System::fir(Kernel::constant(change.re))]);
    }
    match system {
        System::Cascade(mut parts) => {
            let others: Complex = parts[1..].iter().map(System::dc_gain).product();
            parts[0] = raised(parts[0].clone(), change / others);
            System::Cascade(parts)
        }
        System::Parallel(parts) => {
            let share = change / parts.len() as f64;
            System::Parallel(parts.into_iter().map(|part| raised(part, share)).collect())
        }
        leaf => {
            let below = leaf.section().map_or(Complex::ONE, |Section { denominator, .. }| denominator.values.sum());
            leaf.with_numerator(spread(leaf.kernels()[0], change * below))
        }
    }
}
