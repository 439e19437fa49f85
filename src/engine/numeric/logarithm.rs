//! A natural logarithm in f32 that the compiler can vectorise, unlike the standard one. It is also the same on every system.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// ln x for a positive normal number, with an error of a few roundings.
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
    #[test]
    fn it_agrees_with_the_standard_logarithm() {
        for x in (-30_000..30_000).map(|n| 1.0028f32.powi(n)) {
            let wanted = f64::from(x).ln();
            assert!((f64::from(super::quick_ln(x)) - wanted).abs() <= 3e-7 * wanted.abs().max(1e-3), "{x}");
        }
    }
}
