//! The types in which arrays hold their samples, to and from those in which they are filtered.

use bytemuck::Pod;
use ndarray::{ArrayView1, ArrayViewMut1};
use pulp::Arch;

use super::sample::Sample;

pub trait Stored: Pod + Send + Sync {
    /// f32 would lose some of its digits.
    const NEEDS_DOUBLE: bool;
    const IS_FLOAT: bool;

    fn to_sample<W: Sample>(self) -> W;
    /// An integer rounds to even and clamps, and NaN becomes 0. The flag says that it was clamped.
    fn from_sample<W: Sample>(value: W) -> (Self, bool);
}

macro_rules! stored {
    ($needs_double:literal, $is_float:literal, $($type:ty),* => |$value:ident| $narrowed:expr) => {$(
        impl Stored for $type {
            const NEEDS_DOUBLE: bool = $needs_double;
            const IS_FLOAT: bool = $is_float;

            #[inline(always)]
            fn to_sample<W: Sample>(self) -> W {
                W::of(self as f64)
            }

            #[inline(always)]
            fn from_sample<W: Sample>($value: W) -> (Self, bool) {
                $narrowed
            }
        }
    )*};
}

/// Added to a small whole number, it leaves that in the low bits. Unlike a cast, this runs on whole registers.
const UNITS_IN_THE_LAST_PLACE: f32 = (3 << 22) as f32;

stored!(false, true, f32 => |value| (value.widened() as f32, false));
stored!(true, true, f64 => |value| (value.widened(), false));
stored!(false, false, u8, i8, u16, i16 => |value| {
    let rounded = if W::DOUBLE { value.widened().round_ties_even() as f32 } else { (value.widened() as f32).round_ties_even() };
    let rounded = if rounded.is_nan() { 0.0 } else { rounded };
    let clamped = rounded.clamp(Self::MIN.into(), Self::MAX.into());
    ((clamped + UNITS_IN_THE_LAST_PLACE).to_bits() as Self, clamped != rounded)
});
stored!(true, false, u32, i32, u64, i64 => |value| {
    let rounded = value.widened().round_ties_even();
    (rounded as Self, rounded < Self::MIN as f64 || rounded > Self::MAX as f64)
});

/// Whether an array of `A` already holds samples of `W`.
pub const fn is_sample<A: Stored, W: Sample>() -> bool {
    A::IS_FLOAT && A::NEEDS_DOUBLE == W::DOUBLE
}

pub fn widen<A: Stored, W: Sample>(from: ArrayView1<A>, to: &mut [W]) {
    match from.as_slice() {
        Some(from) => Arch::new().dispatch(
            #[inline(always)]
            || {
                for (to, from) in to.iter_mut().zip(from) {
                    *to = from.to_sample();
                }
            },
        ),
        None => ArrayViewMut1::from(to).zip_mut_with(&from, |to, from| *to = from.to_sample()),
    }
}

/// Adds `offset` on the way, and gives the number of samples that were clamped.
pub fn narrow<W: Sample, B: Stored>(from: &[W], offset: f64, mut to: ArrayViewMut1<B>) -> u64 {
    let offset = W::of(offset);
    let in_a_row = |to: &mut [B]| {
        Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut clipped = 0u32;
                for (to, from) in to.iter_mut().zip(from) {
                    let (value, is_clipped) = B::from_sample(*from + offset);
                    *to = value;
                    clipped += u32::from(is_clipped);
                }
                clipped.into()
            },
        )
    };
    if let Some(to) = to.as_slice_mut() {
        return in_a_row(to);
    }
    let mut row = vec![B::zeroed(); from.len()];
    let clipped = in_a_row(&mut row);
    to.assign(&ArrayView1::from(&row));
    clipped
}
