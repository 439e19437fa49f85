//! The sample types that files store, and their conversion to and from bytes.

use std::str::FromStr;

use ndarray::{ArrayViewMut1, s};

use crate::engine::raster::{Planes, Sample, with_planes};
use crate::engine::{Error, Result, failure};

/// A sample type. The integer variants carry their number of bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Unsigned(u8),
    Signed(u8),
    F16,
    F32,
    F64,
}

/// Runs `$body` with `$stored` bound to the smallest Rust type that can represent `$kind`. Runs `$half` for f16.
macro_rules! with_stored_type {
    ($kind:expr, $stored:ident => $body:expr, half => $half:expr) => {
        with_stored_type!(@ $kind, $stored, $body, $half, Kind::Unsigned(..=8) => u8, Kind::Unsigned(..=16) => u16,
            Kind::Unsigned(..=32) => u32, Kind::Unsigned(_) => u64, Kind::Signed(..=8) => i8, Kind::Signed(..=16) => i16,
            Kind::Signed(..=32) => i32, Kind::Signed(_) => i64, Kind::F32 => f32, Kind::F64 => f64)
    };
    (@ $kind:expr, $stored:ident, $body:expr, $half:expr, $($pattern:pat => $type:ty),*) => {
        match $kind {
            $($pattern => { type $stored = $type; $body })*
            Kind::F16 => $half,
        }
    };
}

impl Kind {
    pub const U8: Self = Self::Unsigned(8);
    pub const U16: Self = Self::Unsigned(16);

    pub fn bits(self) -> usize {
        match self {
            Self::Unsigned(bits) | Self::Signed(bits) => bits.into(),
            Self::F16 => 16,
            Self::F32 => 32,
            Self::F64 => 64,
        }
    }

    /// Returns the size in bytes of the smallest machine type that can represent this type.
    pub fn bytes(self) -> usize {
        self.bits().div_ceil(8).next_power_of_two()
    }

    /// Returns the lowest and the highest value of an integer type, or `None` for floats.
    pub fn range(self) -> Option<[f64; 2]> {
        match self {
            Self::Unsigned(bits) => Some([0.0, 2f64.powi(bits.into()) - 1.0]),
            Self::Signed(bits) => Some([-2f64.powi(i32::from(bits) - 1), 2f64.powi(i32::from(bits) - 1) - 1.0]),
            _ => None,
        }
    }

    /// Whether f32 would lose precision. Its significand has 24 bits.
    pub fn needs_double(self) -> bool {
        self == Self::F64 || (self.range().is_some() && self.bits() > 24)
    }

    /// Returns f32 if it can represent this type exactly, and otherwise f64.
    pub fn as_float(self) -> Self {
        if self.needs_double() { Self::F64 } else { Self::F32 }
    }

    /// Fills `to` with every `step`th sample of `bytes`.
    #[allow(clippy::unnecessary_cast)]
    pub fn decode<T: Sample>(self, bytes: &[u8], big_endian: bool, step: usize, mut to: ArrayViewMut1<T>) {
        macro_rules! each {
            ($stored:ty, $widen:expr) => {{
                let samples = bytes.as_chunks().0;
                let value = |bytes: &_| {
                    T::of($widen(if big_endian {
                        <$stored>::from_be_bytes(*bytes)
                    } else {
                        <$stored>::from_le_bytes(*bytes)
                    }))
                };
                match to.as_slice_mut() {
                    Some(to) if step == 1 => {
                        for (to, bytes) in to.iter_mut().zip(samples) {
                            *to = value(bytes);
                        }
                    }
                    _ => {
                        for (to, bytes) in to.iter_mut().zip(samples.iter().step_by(step)) {
                            *to = value(bytes);
                        }
                    }
                }
            }};
        }
        with_stored_type!(self, Stored => each!(Stored, |v| v as f64), half => each!(half::f16, half::f16::to_f64));
    }

    /// Decodes one row of interleaved pixels into these `channels` of `planes`, starting at column `x` of row `y`.
    pub fn decode_pixels(
        self,
        bytes: &[u8],
        big_endian: bool,
        planes: &mut Planes,
        channels: std::ops::Range<usize>,
        [x, y]: [usize; 2],
    ) {
        let step = channels.len();
        let width = bytes.len() / self.bytes() / channels.len();
        with_planes!(planes, planes => for (index, plane) in planes[channels].iter_mut().enumerate() {
            self.decode(&bytes[index * self.bytes()..], big_endian, step, plane.slice_mut(s![y, x..x + width]));
        });
    }

    /// Appends `values` to `bytes`. They must already be within the type's range.
    #[allow(clippy::unnecessary_cast)]
    pub fn encode(self, values: &[f64], big_endian: bool, bytes: &mut Vec<u8>) {
        macro_rules! each {
            ($narrow:expr) => {
                bytes.extend(
                    values.iter().map($narrow).flat_map(|v| if big_endian { v.to_be_bytes() } else { v.to_le_bytes() }),
                )
            };
        }
        with_stored_type!(self, Stored => each!(|v| *v as Stored), half => each!(|v| half::f16::from_f64(*v)));
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let letter = match self {
            Self::Unsigned(_) => 'u',
            Self::Signed(_) => 'i',
            _ => 'f',
        };
        write!(f, "{letter}{}", self.bits())
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [
            Self::U8,
            Self::U16,
            Self::Unsigned(32),
            Self::Signed(8),
            Self::Signed(16),
            Self::Signed(32),
            Self::F32,
            Self::F64,
        ];
        all.into_iter()
            .find(|kind| kind.to_string() == name)
            .ok_or_else(|| failure!(Invalid, "use u8, u16, u32, i8, i16, i32, f32 or f64"))
    }
}
