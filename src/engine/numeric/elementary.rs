//! Elementary functions that the compiler can vectorise, unlike the standard ones. They also give the same results on
//! every system.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};
use std::f64::consts::PI;

use super::vectorised;

/// Returns sin πx and cos πx, to within a few rounding errors, for |x| under 2⁵⁰.
#[inline(always)]
fn sin_cos_pi(x: f64) -> (f64, f64) {
    /// Adding this constant rounds a number to an integer, and leaves that integer in the low bits of the sum.
    const ROUNDING_BIAS: f64 = (3u64 << 51) as f64;
    let biased = 2.0 * x + ROUNDING_BIAS;
    let quarter_turns = biased.to_bits();
    let angle = PI * (x - 0.5 * (biased - ROUNDING_BIAS));
    // Taylor's series in Horner's form. The angle is at most π/4, so the terms beyond the 16th power are under 5e-17.
    let square = angle * angle;
    let series = |orders: [f64; 8]| orders.iter().fold(1.0, |sum, n| 1.0 - square * (1.0 / (n * (n - 1.0))) * sum);
    let sin = angle * series([17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0]);
    let cos = series([16.0, 14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0]);
    let (sin, cos) = if quarter_turns & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    if quarter_turns & 2 == 0 { (sin, cos) } else { (-sin, -cos) }
}

/// Returns the cosines and the sines of π × `factor` × each of the `values`.
pub fn cosines_and_sines(values: &[f64], factor: f64) -> [Vec<f64>; 2] {
    let mut cosines = vec![1.0; values.len()];
    let mut sines = vec![0.0; values.len()];
    if factor != 0.0 {
        vectorised(
            #[inline(always)]
            || {
                for ((cos, sin), value) in cosines.iter_mut().zip(&mut sines).zip(values) {
                    (*sin, *cos) = sin_cos_pi(factor * value);
                }
            },
        );
    }
    [cosines, sines]
}

/// Returns ln x for a positive normal number, to within a few rounding errors.
#[inline(always)]
pub fn quick_ln(x: f32) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    // x = 2^exponent × m, where m lies between 1/√2 and √2.
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> MANTISSA_BITS;
    let m = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    // ln m = 2 artanh s, and |s| is at most 0.172, so the next term of the series is under 3e-8.
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    exponent as f32 * LN_2 + s * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    /// The limit is under three machine epsilons, for the round-off of both implementations together.
    #[test]
    fn the_cosines_and_sines_agree_with_the_standard_ones() {
        let values: Vec<f64> = (-40_000..40_000).map(|n| f64::from(n) / 20_000.0).collect();
        for factor in [0.0, 0.5, 1.0, -64.0] {
            let [cosines, sines] = super::cosines_and_sines(&values, factor);
            for ((value, cos), sin) in values.iter().zip(cosines).zip(sines) {
                let reduced = factor * value - 2.0 * (factor * value / 2.0).round();
                let (wanted_sin, wanted_cos) = (std::f64::consts::PI * reduced).sin_cos();
                assert!((sin - wanted_sin).abs() < 6e-16 && (cos - wanted_cos).abs() < 6e-16, "{value} × {factor}");
            }
        }
    }

    /// The limit is 2.5 machine epsilons of `f32`.
    #[test]
    fn the_logarithm_agrees_with_the_standard_one() {
        for x in (-30_000..30_000).map(|n| 1.0028f32.powi(n)) {
            let wanted = f64::from(x).ln();
            assert!((f64::from(super::quick_ln(x)) - wanted).abs() <= 3e-7 * wanted.abs().max(1e-3), "{x}");
        }
    }
}
