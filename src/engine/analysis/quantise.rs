//! Rounds coefficients to integers over a power of two, without changing the gain at DC.
//!
//! The gain at DC is a ratio of sums of coefficients. It therefore survives rounding if each section's gain is a short
//! binary fraction, and each numerator's sum equals that gain times its denominator's sum.

use ndarray::Array2;

use crate::engine::Result;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, largest};

/// A gain counts as round if it is a multiple of this: a binary fraction of at most eight places.
const ROUND_GAIN: f64 = 1.0 / 256.0;
/// A denominator's sum is rounded to suit its numerator's coarser quantiser only if the coarser step is at most this
/// many of its own. The limit is an empirical choice: a higher one keeps more gains exact, but moves the poles more.
const MOST_STEPS: f64 = 16.0;

/// Returns the exponent of the largest power of two by which the coefficients can be scaled and still fit in `bits`.
pub fn shift_for(kernel: &Kernel, bits: u32) -> i32 {
    let most = largest(kernel.values.iter().flat_map(|value| [value.re.abs(), value.im.abs()]));
    if most > 0.0 { (largest_word(bits) / most).log2().floor().min(200.0) as i32 } else { 0 }
}

/// Returns the largest signed integer that fits in `bits`.
fn largest_word(bits: u32) -> f64 {
    2f64.powi(bits as i32 - 1) - 1.0
}

/// Returns the nearest round gain, if `gain` differs from it only by floating-point error.
fn round_gain(gain: Complex) -> Option<f64> {
    let round = (gain.re / ROUND_GAIN).round() * ROUND_GAIN;
    ((gain - round).norm() <= 1e-9 * round.abs().max(1e-3)).then_some(round)
}

/// Rounds each kernel of a filter to `bits`, with a shift of its own.
pub fn quantised(system: &System, bits: u32) -> Result<System> {
    balanced(system).try_map_leaves(&mut |leaf| {
        let rounded = match leaf.kernels()[..] {
            [numerator, denominator] => {
                let mut both = rounded_section(leaf, [numerator, denominator], bits).into_iter();
                leaf.map_kernels(|kernel| both.next().unwrap_or_else(|| kernel.clone()))
            }
            _ => System::fir(rounded_kernel(leaf.kernels()[0], bits, Some(leaf.dc_gain()), false)),
        };
        rounded.check().map(|()| rounded)
    })
}

/// Returns an equivalent filter with its gain redistributed. In a real cascade with a round gain at DC, each part after
/// the first gets a gain that is a power of two, and the first part takes the remainder.
fn balanced(system: &System) -> System {
    let (System::Cascade(parts) | System::Parallel(parts)) = system else { return system.clone() };
    if let System::Parallel(_) = system {
        return System::Parallel(parts.iter().map(balanced).collect());
    }
    let mut parts = parts.clone();
    let is_real = system.kernels().iter().all(|kernel| kernel.is_real());
    if is_real && round_gain(system.dc_gain()).is_some_and(|gain| gain != 0.0) {
        for index in 1..parts.len() {
            let gain = parts[index].dc_gain().re.abs();
            let factor = gain.log2().round().exp2() / gain;
            if (factor - 1.0).abs() > 1e-12 {
                parts[index] = parts[index].scaled(factor);
                parts[0] = parts[0].scaled(factor.recip());
            }
        }
    }
    System::Cascade(parts.iter().map(balanced).collect())
}

/// Rounds a section's numerator and denominator, keeping their ratio at DC where that is possible.
fn rounded_section(section: &System, kernels: [&Kernel; 2], bits: u32) -> [Kernel; 2] {
    // Normalise a recursive denominator to 1 at its origin. That value is exact with any shift.
    let is_recursive = matches!(section, System::Recursive(_));
    let lead = if is_recursive { kernels[1].at(0, 0) } else { Complex::ONE };
    let [numerator, denominator] = kernels.map(|kernel| kernel.map(|value| value / lead));
    let round = round_gain(section.dc_gain());
    let gain = round.map_or(section.dc_gain(), Complex::from);

    let mut rounded_denominator = rounded_kernel(&denominator, bits, None, is_recursive);
    if let Some(gain) = round.filter(|gain| *gain != 0.0) {
        // The gain's lowest set bit, times the denominator's sum, must be a whole number of the numerator's quantiser
        // steps.
        let lowest_bit = ROUND_GAIN * f64::from(((gain / ROUND_GAIN) as i64).trailing_zeros()).exp2();
        let unit = 2f64.powi(-shift_for(&numerator, bits)) / lowest_bit;
        let steps = unit * 2f64.powi(shift_for(&denominator, bits));
        if steps > 1.0 && steps <= MOST_STEPS {
            let sum = denominator.values.sum() / unit;
            let sum = Complex::new(sum.re.round(), sum.im.round()) * unit;
            rounded_denominator = rounded_kernel(&denominator, bits, Some(sum), is_recursive);
        }
    }

    // Choose the numerator's sum to restore the gain at DC. Skip this if the sum would change by more than half:
    // rounding has then nearly cancelled the denominator's sum, and no numerator can compensate.
    let own_sum = numerator.values.sum();
    let sum = Some(gain * rounded_denominator.values.sum())
        .filter(|sum| gain == Complex::ZERO || (sum - own_sum).norm() <= 0.5 * own_sum.norm());
    let share = sum.map_or(Complex::ZERO, |sum| sum - own_sum) / numerator.terms().count().max(1) as f64;
    let numerator = numerator.map(|value| if value == Complex::ZERO { value } else { value + share });
    [rounded_kernel(&numerator, bits, sum, false), rounded_denominator]
}

/// Rounds the taps to multiples of 2^−shift, and makes them add up to `sum` if that is given. With `keeps_origin`, the
/// tap at the origin is not adjusted to reach the sum.
fn rounded_kernel(kernel: &Kernel, bits: u32, sum: Option<Complex>, keeps_origin: bool) -> Kernel {
    let scale = 2f64.powi(shift_for(kernel, bits));
    let origin = keeps_origin.then(|| (kernel.origin[0] * kernel.size()[0] as isize + kernel.origin[1]) as usize);
    let rounded = |part: fn(Complex) -> f64| {
        let exact: Vec<f64> = kernel.values.iter().map(|value| part(*value) * scale).collect();
        let mut integers: Vec<f64> = exact.iter().map(|value| value.round()).collect();
        if let Some(sum) = sum {
            nudge(&mut integers, &exact, (part(sum) * scale).round(), largest_word(bits), origin);
        }
        integers
    };
    let parts = rounded(|value| value.re).into_iter().zip(rounded(|value| value.im));
    // Adding zero turns -0 into 0.
    let values = parts.map(|(re, im)| Complex::new(re / scale + 0.0, im / scale + 0.0)).collect();
    Kernel {
        values: Array2::from_shape_vec(kernel.values.dim(), values).expect("one for each tap"),
        origin: kernel.origin,
    }
}

/// Adjusts the rounded taps by one quantiser step at a time until they add up to `sum`, starting with those that lost
/// most in rounding. Equal taps move together where they can, which keeps a kernel's symmetry. No tap changes its sign,
/// and the tap at index `fixed` does not move.
fn nudge(integers: &mut [f64], exact: &[f64], sum: f64, limit: f64, fixed: Option<usize>) {
    let mut missing = sum - integers.iter().sum::<f64>();
    let mut order: Vec<usize> = (0..exact.len()).filter(|i| exact[*i] != 0.0 && Some(*i) != fixed).collect();
    // Sort in an order that is unchanged if all the taps are negated, so that conjugate sections stay conjugate.
    let step = missing.signum();
    order.sort_by(|a, b| (step * exact[*a]).total_cmp(&(step * exact[*b])));
    let groups: Vec<&[usize]> = order.chunk_by(|a, b| (exact[*a] - exact[*b]).abs() < 1e-7).collect();
    let singles: Vec<&[usize]> = order.chunks(1).collect();
    for groups in [groups, singles] {
        while missing != 0.0 {
            let can_move = |group: &&&[usize]| {
                let moved = integers[group[0]] + step;
                group.len() as f64 <= missing.abs() && moved.abs() <= limit && moved * exact[group[0]] >= 0.0
            };
            let loss = |group: &[usize]| step * (exact[group[0]] - integers[group[0]]);
            let Some(group) = groups.iter().filter(can_move).max_by(|a, b| loss(a).total_cmp(&loss(b))) else { break };
            for i in *group {
                integers[*i] += step;
            }
            missing -= step * group.len() as f64;
        }
    }
}
