//! Decodes and encodes SEG-Y's sample formats.

use ndarray::Array1;

use crate::files::raster::Kind;
use crate::files::source::{bytes_of, signed, unsigned};

#[derive(Clone, Copy, PartialEq)]
pub struct SampleFormat {
    pub code: u8,
    /// A sample type with the same range of values as the format.
    pub kind: Kind,
}

const IBM_FLOAT: u8 = 1;
/// The code of fixed point with gain: a zero byte, a gain byte G and a 16-bit integer I. The value is I × 2^−G.
pub const WITH_GAIN: u8 = 4;
pub const IEEE_FLOAT: SampleFormat = SampleFormat { code: 5, kind: Kind::F32 };

/// The standard's format codes, each with its sample type. A type is written in the first format that has it.
const FORMATS: [(u8, Kind); 14] = [
    (IEEE_FLOAT.code, Kind::F32),
    (IBM_FLOAT, Kind::F32),
    (2, Kind::Signed(32)),
    (3, Kind::Signed(16)),
    (WITH_GAIN, Kind::F32),
    (6, Kind::F64),
    (7, Kind::Signed(24)),
    (8, Kind::Signed(8)),
    (9, Kind::Signed(64)),
    (10, Kind::Unsigned(32)),
    (11, Kind::U16),
    (12, Kind::Unsigned(64)),
    (15, Kind::Unsigned(24)),
    (16, Kind::U8),
];

impl SampleFormat {
    pub fn find(is_wanted: impl Fn(&Self) -> bool) -> Option<Self> {
        FORMATS.into_iter().map(|(code, kind)| Self { code, kind }).find(is_wanted)
    }

    pub fn bytes(self) -> usize {
        self.kind.bits() / 8
    }

    /// Returns the sample type to use in other file formats, which have no 24-bit integers.
    pub fn machine_kind(self) -> Kind {
        match self.kind {
            Kind::Signed(24) => Kind::Signed(32),
            Kind::Unsigned(24) => Kind::Unsigned(32),
            kind => kind,
        }
    }
}

/// Decodes an IBM float: a sign bit, a base-16 exponent biased by 64, and a 24-bit fraction.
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

fn with_gain(word: u32) -> f64 {
    f64::from(word as i16) * 0.5f64.powi((word >> 16 & 0xff) as i32)
}

pub fn decode(bytes: &[u8], format: SampleFormat, big_endian: bool) -> Array1<f64> {
    let each = |value: &dyn Fn(&[u8]) -> f64| bytes.chunks_exact(format.bytes()).map(value).collect();
    match (format.code, format.kind) {
        (WITH_GAIN, _) => return each(&|word| with_gain(unsigned(word, big_endian) as u32)),
        (_, Kind::Signed(24)) => return each(&|triple| signed(triple, big_endian) as f64),
        (_, Kind::Unsigned(24)) => return each(&|triple| unsigned(triple, big_endian) as f64),
        _ => {}
    }
    let mut values = Array1::zeros(bytes.len() / format.bytes());
    let stored = if format.code == IBM_FLOAT { Kind::Unsigned(32) } else { format.kind };
    stored.decode(bytes, big_endian, 1, values.view_mut());
    if format.code == IBM_FLOAT {
        values.mapv_inplace(|word| from_ibm(word as u32));
    }
    values
}

/// Appends `values` to `bytes` in `format`, which must not be [`WITH_GAIN`].
pub fn encode(values: &[f64], format: SampleFormat, big_endian: bool, bytes: &mut Vec<u8>) {
    if format.code == IBM_FLOAT {
        let words: Vec<f64> = values.iter().map(|value| to_ibm(*value).into()).collect();
        Kind::Unsigned(32).encode(&words, big_endian, bytes);
    } else if format.kind.bits() == 24 {
        bytes.extend(values.iter().flat_map(|value| bytes_of(*value as i64 as u64, 3, big_endian)));
    } else {
        format.kind.encode(values, big_endian, bytes);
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
