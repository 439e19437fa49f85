//! Samples of 24 bits.

use crate::files::raster::Kind;
use crate::files::source::unsigned;

/// The bits of the 32-bit `kind` that has the same value.
pub fn widened(triple: u64, kind: Kind) -> u32 {
    match kind {
        Kind::F32 => float(triple as u32).to_bits(),
        Kind::Signed(_) => ((triple as i32) << 8 >> 8) as u32,
        _ => triple as u32,
    }
}

/// Adobe's float has a sign, 7 bits of exponent with a bias of 63, and 16 bits of fraction.
fn float(triple: u32) -> f32 {
    let fraction = (triple & 0xffff) as f32 / 65536.0;
    let magnitude = match triple >> 16 & 0x7f {
        0 => fraction * 2f32.powi(-62),
        0x7f if fraction == 0.0 => f32::INFINITY,
        0x7f => f32::NAN,
        exponent => (1.0 + fraction) * 2f32.powi(exponent as i32 - 63),
    };
    if triple >> 23 == 1 { -magnitude } else { magnitude }
}

/// libtiff stores 24-bit integers in the file's byte order, and GDAL in the opposite one. Neighbouring pixels, which lie
/// `interleaved` samples apart, are far closer in the right order. Returns `None` if neither order is clearly better.
pub fn are_big_endian(bytes: &[u8], interleaved: usize) -> Option<bool> {
    /// Noise in all 24 bits makes the two orders about equally rough.
    const CLEARLY_ROUGHER: f64 = 1.5;
    let roughness = |big_endian: bool| -> f64 {
        let samples = || bytes.chunks_exact(3).map(|triple| unsigned(triple, big_endian));
        // The difference wraps, as a signed value does at zero.
        let distance = |(a, b): (u64, u64)| f64::from(((a.wrapping_sub(b) as i32) << 8 >> 8).unsigned_abs());
        samples().zip(samples().skip(interleaved)).map(distance).sum()
    };
    let [little, big] = [false, true].map(roughness);
    (little.max(big) > CLEARLY_ROUGHER * little.min(big)).then_some(big < little)
}
