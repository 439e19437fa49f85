//! The types of a trace's samples.

use ndarray::Array1;

use crate::files::raster::Kind;

pub const IBM_FLOAT: u8 = 1;

/// Each format code, with its type.
pub const FORMATS: [(u8, Kind); 11] = [
    (5, Kind::F32),
    (IBM_FLOAT, Kind::F32),
    (2, Kind::Signed(32)),
    (3, Kind::Signed(16)),
    (6, Kind::F64),
    (8, Kind::Signed(8)),
    (9, Kind::Signed(64)),
    (10, Kind::Unsigned(32)),
    (11, Kind::U16),
    (12, Kind::Unsigned(64)),
    (16, Kind::U8),
];

/// A sign, a power of 16 biased by 64, and a 24-bit fraction.
fn from_ibm(word: u32) -> f64 {
    let magnitude = f64::from(word & 0xff_ffff) * 16f64.powi((word >> 24 & 0x7f) as i32 - 70);
    if word >> 31 == 1 { -magnitude } else { magnitude }
}

fn to_ibm(value: f64) -> u32 {
    if value == 0.0 || !value.is_finite() {
        return 0;
    }
    let exponent = ((value.abs().log2() / 4.0).floor() as i32 + 1).clamp(-64, 63);
    let fraction = ((value.abs() * 16f64.powi(6 - exponent)).round() as u32).min(0xff_ffff);
    u32::from(value < 0.0) << 31 | ((exponent + 64) as u32) << 24 | fraction
}

pub fn decode(bytes: &[u8], (code, kind): (u8, Kind), big_endian: bool) -> Array1<f64> {
    let mut values = Array1::zeros(bytes.len() / kind.bytes());
    let stored = if code == IBM_FLOAT { Kind::Unsigned(32) } else { kind };
    stored.decode(bytes, big_endian, 1, values.view_mut());
    if code == IBM_FLOAT {
        values.mapv_inplace(|word| from_ibm(word as u32));
    }
    values
}

pub fn encode(values: &[f64], (code, kind): (u8, Kind), big_endian: bool, bytes: &mut Vec<u8>) {
    if code == IBM_FLOAT {
        let words: Vec<f64> = values.iter().map(|value| to_ibm(*value).into()).collect();
        Kind::Unsigned(32).encode(&words, big_endian, bytes);
    } else {
        kind.encode(values, big_endian, bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ibm_floats_have_their_known_bits() {
        for (value, word) in [(-118.625, 0xc276_a000), (1.0, 0x4110_0000), (0.5, 0x4080_0000), (0.0, 0)] {
            assert_eq!((to_ibm(value), from_ibm(word)), (word, value));
        }
    }
}
