//! Decodes 24-bit samples, which this code calls triples.

use crate::files::raster::Kind;
use crate::files::source::unsigned;

/// Converts a 24-bit sample to the 32-bit type `kind`, and returns its bits.
pub fn widened(triple: u64, kind: Kind) -> u32 {
    match kind {
        Kind::F32 => float(triple as u32).to_bits(),
        Kind::Signed(_) => ((triple as i32) << 8 >> 8) as u32,
        _ => triple as u32,
    }
}

/// Decodes Adobe's 24-bit float: a sign, a 7-bit exponent with a bias of 63, and a 16-bit fraction.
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

/// Guesses whether 24-bit integers are big-endian, or returns `None` if neither order is clearly better.
///
/// libtiff stores them in the file's byte order, and GDAL in the opposite one. Neighbouring pixels, which are
/// `interleaved` samples apart, have far closer values in the correct order.
pub fn are_big_endian(bytes: &[u8], interleaved: usize) -> Option<bool> {
    /// The ratio of roughness that decides the order. It is an empirical margin above 1, the ratio that noise in all 24
    /// bits gives.
    const CLEARLY_ROUGHER: f64 = 1.5;
    let roughness = |big_endian: bool| -> f64 {
        let samples = || bytes.chunks_exact(3).map(|triple| unsigned(triple, big_endian));
        // Take the difference modulo 2^24, so that it is also small where a signed value crosses zero.
        let distance = |(a, b): (u64, u64)| f64::from(((a.wrapping_sub(b) as i32) << 8 >> 8).unsigned_abs());
        samples().zip(samples().skip(interleaved)).map(distance).sum()
    };
    let [little, big] = [false, true].map(roughness);
    (little.max(big) > CLEARLY_ROUGHER * little.min(big)).then_some(big < little)
}
