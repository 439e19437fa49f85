//! Conversions between the types that arrays store and the floats in which samples are filtered.

use ndarray::{ArrayView1, ArrayViewMut1};

use super::sample::Sample;
pub use super::sample::{Stored, StoredType};
use crate::engine::numeric::vectorised;

macro_rules! stored {
    ($needs_double:literal, $is_float:literal, $($type:ty),* => |$value:ident| $narrowed:expr) => {$(
        impl Stored for $type {
            const TYPE: StoredType =
                StoredType { needs_double: $needs_double, is_float: $is_float, range: [Self::MIN as f64, Self::MAX as f64] };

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

/// Adding this, 1.5 × 2²³, rounds a small number with ties to even, and leaves the integer in the sum's low bits.
/// Unlike a cast, the addition can be vectorised.
const ROUNDING_BIAS: f32 = (3 << 22) as f32;

/// Samples are converted in runs of this length, first on the assumption that none needs clamping. The length is
/// empirical: a wrong assumption wastes one run, and shorter runs have more overhead.
const OPTIMISTIC_RUN: usize = 256;

stored!(false, true, f32 => |value| (value.widened() as f32, false));
stored!(true, true, f64 => |value| (value.widened(), false));
stored!(false, false, u8, i8, u16, i16 => |value| {
    let rounded = if W::DOUBLE { value.widened().round_ties_even() as f32 } else { (value.widened() as f32).round_ties_even() };
    let rounded = if rounded.is_nan() { 0.0 } else { rounded };
    let clamped = rounded.clamp(Self::MIN.into(), Self::MAX.into());
    ((clamped + ROUNDING_BIAS).to_bits() as Self, clamped != rounded)
});
stored!(true, false, u32, i32, u64, i64 => |value| {
    let rounded = value.widened().round_ties_even();
    (rounded as Self, rounded < Self::MIN as f64 || rounded > Self::MAX as f64)
});

/// Converts a row to floats. Returns its largest magnitude to six digits, or NaN if any sample is NaN. For 8-bit
/// integers it returns the largest magnitude of the type.
pub fn widen<A: Stored, W: Sample>(from: ArrayView1<A>, to: &mut [W]) -> f64 {
    let is_a_byte = size_of::<A>() == 1;
    let largest = match from.as_slice() {
        Some(from) => widen_contiguous(from, to),
        None => widen_contiguous(&from.to_vec(), to),
    };
    if is_a_byte { A::TYPE.largest_magnitude() } else { W::from_order(largest) }
}

/// Returns the largest [`Sample::order`], or 0 for 8-bit integers.
fn widen_contiguous<A: Stored, W: Sample>(from: &[A], to: &mut [W]) -> u32 {
    vectorised(
        #[inline(always)]
        || {
            let mut largest = 0;
            for (to, from) in to.iter_mut().zip(from) {
                *to = from.to_sample();
                largest = if size_of::<A>() == 1 { 0 } else { largest.max(to.order()) };
            }
            largest
        },
    )
}

/// Converts a row from floats, after adding `offset`. Returns the number of samples that were clamped.
pub fn narrow<W: Sample, B: Stored>(from: &[W], offset: f64, mut to: ArrayViewMut1<B>) -> u64 {
    if let Some(to) = to.as_slice_mut() {
        return narrow_contiguous(from, W::of(offset), to);
    }
    let mut row = vec![B::zeroed(); from.len()];
    let clamped = narrow_contiguous(from, W::of(offset), &mut row);
    to.assign(&ArrayView1::from(&row));
    clamped
}

fn narrow_contiguous<W: Sample, B: Stored>(from: &[W], offset: W, to: &mut [B]) -> u64 {
    vectorised(
        #[inline(always)]
        || {
            let mut clamped = 0u32;
            let mut expects_clamping = false;
            for (to, from) in to.chunks_mut(OPTIMISTIC_RUN).zip(from.chunks(OPTIMISTIC_RUN)) {
                if const { !W::DOUBLE && size_of::<B>() <= 2 }
                    && !expects_clamping
                    && round_within_range(bytemuck::cast_slice(from), offset.cast(), to)
                {
                    continue;
                }
                let before = clamped;
                for (to, from) in to.iter_mut().zip(from) {
                    let (value, is_clamped) = B::from_sample(*from + offset);
                    *to = value;
                    clamped += u32::from(is_clamped);
                }
                expects_clamping = clamped > before;
            }
            clamped.into()
        },
    )
}

/// Rounds to 8- or 16-bit integers without counting clamped samples. Returns false, and leaves wrong values in `to`, if
/// any sample is out of range or NaN.
#[inline(always)]
fn round_within_range<B: Stored>(from: &[f32], offset: f32, to: &mut [B]) -> bool {
    let [least, greatest] = B::TYPE.range.map(|end| end as i32);
    let mut any_bits = 0;
    for (to, from) in to.iter_mut().zip(from) {
        let rounded = (from + offset + ROUNDING_BIAS).to_bits().wrapping_sub(ROUNDING_BIAS.to_bits()) as i32;
        any_bits |= rounded.wrapping_sub(least) as u32;
        // This clamp changes no result that is kept. It lets the compiler use saturating pack instructions.
        let packed = rounded.max(least).min(greatest);
        *to = if size_of::<B>() == 1 { bytemuck::cast(packed as u8) } else { bytemuck::cast(packed as u16) };
    }
    u64::from(any_bits) >> (8 * size_of::<B>().min(4)) == 0
}
