//! Rounds coefficients to integers over a power of two, without changing the gain at DC.
//!
//! That gain is a ratio of sums of coefficients. So it survives if each section's own gain is a short binary fraction,
//! and each numerator's sum is that times its denominator's.

use ndarray::Array2;

use crate::engine::Result;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, largest};

/// A round gain is a multiple of this.
const ROUND_GAIN: f64 = 1.0 / 256.0;
/// The most steps by which a denominator's sum is moved to suit its numerator's coarser steps.
const MOST_STEPS: f64 = 16.0;

/// The largest power of two by which the coefficients can be scaled and still fit in `bits`.
pub fn shift_for(kernel: &Kernel, bits: u32) -> i32 {
    let most = largest(kernel.values.iter().flat_map(|value| [value.re.abs(), value.im.abs()]));
    if most > 0.0 { (largest_word(bits) / most).log2().floor().min(200.0) as i32 } else { 0 }
}

fn largest_word(bits: u32) -> f64 {
    2f64.powi(bits as i32 - 1) - 1.0
}

/// The gain, if it is a round one but for floating point's errors.
fn round_gain(gain: Complex) -> Option<f64> {
    let round = (gain.re / ROUND_GAIN).round() * ROUND_GAIN;
    ((gain - round).norm() <= 1e-9 * round.abs().max(1e-3)).then_some(round)
}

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

/// The same filter. In a real cascade with a round gain, each part after the first has a power of two for its own.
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

fn rounded_section(section: &System, kernels: [&Kernel; 2], bits: u32) -> [Kernel; 2] {
    // A recursion needs a 1 at its origin, which any shift then holds exactly.
    let is_recursive = matches!(section, System::Recursive(_));
    let lead = if is_recursive { kernels[1].at(0, 0) } else { Complex::ONE };
    let [numerator, denominator] = kernels.map(|kernel| kernel.map(|value| value / lead));
    let round = round_gain(section.dc_gain());
    let gain = round.map_or(section.dc_gain(), Complex::from);

    let mut below = rounded_kernel(&denominator, bits, None, is_recursive);
    if let Some(gain) = round.filter(|gain| *gain != 0.0) {
        // The gain's last binary digit, times the denominator's sum, must be a whole number of the numerator's steps.
        let last_digit = ROUND_GAIN * f64::from(((gain / ROUND_GAIN) as i64).trailing_zeros()).exp2();
        let unit = 2f64.powi(-shift_for(&numerator, bits)) / last_digit;
        let steps = unit * 2f64.powi(shift_for(&denominator, bits));
        if steps > 1.0 && steps <= MOST_STEPS {
            let sum = denominator.values.sum() / unit;
            let sum = Complex::new(sum.re.round(), sum.im.round()) * unit;
            below = rounded_kernel(&denominator, bits, Some(sum), is_recursive);
        }
    }

    // Where rounding has all but taken the denominator's sum away, no numerator can make up for it.
    let own_sum = numerator.values.sum();
    let sum = Some(gain * below.values.sum())
        .filter(|sum| gain == Complex::ZERO || (sum - own_sum).norm() <= 0.5 * own_sum.norm());
    let share = sum.map_or(Complex::ZERO, |sum| sum - own_sum) / numerator.terms().count().max(1) as f64;
    let numerator = numerator.map(|value| if value == Complex::ZERO { value } else { value + share });
    [rounded_kernel(&numerator, bits, sum, false), below]
}

/// Rounds to multiples of 2^−shift that add up to `sum`, if there is one.
fn rounded_kernel(kernel: &Kernel, bits: u32, sum: Option<Complex>, keeps_origin: bool) -> Kernel {
    let scale = 2f64.powi(shift_for(kernel, bits));
    let origin = keeps_origin.then(|| (kernel.origin[0] * kernel.size()[0] as isize + kernel.origin[1]) as usize);
    let rounded = |part: fn(Complex) -> f64| {
        let exact: Vec<f64> = kernel.values.iter().map(|value| part(*value) * scale).collect();
        let mut whole: Vec<f64> = exact.iter().map(|value| value.round()).collect();
        if let Some(sum) = sum {
            nudge(&mut whole, &exact, (part(sum) * scale).round(), largest_word(bits), origin);
        }
        whole
    };
    let parts = rounded(|value| value.re).into_iter().zip(rounded(|value| value.im));
    // Adding zero turns -0 into 0.
    let values = parts.map(|(re, im)| Complex::new(re / scale + 0.0, im / scale + 0.0)).collect();
    Kernel {
        values: Array2::from_shape_vec(kernel.values.dim(), values).expect("one for each tap"),
        origin: kernel.origin,
    }
}

/// Moves the taps that lost most by a step each, until they add up to `sum`. Taps that are equal move together where
/// they can, which keeps a kernel's symmetry. None changes its sign, and the one at `fixed` stays.
fn nudge(whole: &mut [f64], exact: &[f64], sum: f64, limit: f64, fixed: Option<usize>) {
    let mut missing = sum - whole.iter().sum::<f64>();
    let mut order: Vec<usize> = (0..exact.len()).filter(|i| exact[*i] != 0.0 && Some(*i) != fixed).collect();
    // In an order that negating all of them leaves alone, so that conjugate sections stay conjugate.
    let step = missing.signum();
    order.sort_by(|a, b| (step * exact[*a]).total_cmp(&(step * exact[*b])));
    let groups: Vec<&[usize]> = order.chunk_by(|a, b| (exact[*a] - exact[*b]).abs() < 1e-7).collect();
    let singles: Vec<&[usize]> = order.chunks(1).collect();
    for groups in [groups, singles] {
        while missing != 0.0 {
            let can_move = |group: &&&[usize]| {
                let moved = whole[group[0]] + step;
                group.len() as f64 <= missing.abs() && moved.abs() <= limit && moved * exact[group[0]] >= 0.0
            };
            let loss = |group: &[usize]| step * (exact[group[0]] - whole[group[0]]);
            let Some(group) = groups.iter().filter(can_move).max_by(|a, b| loss(a).total_cmp(&loss(b))) else { break };
            for i in *group {
                whole[*i] += step;
            }
            missing -= step * group.len() as f64;
        }
    }
}
