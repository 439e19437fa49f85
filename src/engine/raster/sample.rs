//! The two precisions in which samples are filtered.

use bytemuck::Pod;
use ndarray::Array2;
use num_traits::{Float, NumAssign};
use pulp::Simd;

use super::planes::Planes;
use super::stored::Stored;

pub trait Sample: Stored + Float + NumAssign + Default + std::fmt::Debug {
    const DOUBLE: bool;
    /// As many samples as fill one register.
    type Lanes<S: Simd>: Pod;

    /// The planes, which must have this precision.
    fn planes(planes: &Planes) -> &[Array2<Self>];
    fn from_planes(planes: Planes) -> Vec<Array2<Self>>;
    fn into_planes(planes: Vec<Array2<Self>>) -> Planes;
    fn of(value: f64) -> Self;
    fn widened(self) -> f64;
    /// The top bits of the magnitude, which sort as it does, with NaN last. Their maximum needs no branch.
    fn order(self) -> u32;
    /// The least magnitude that has this [`Self::order`].
    fn from_order(order: u32) -> f64;
    fn splat<S: Simd>(self, simd: S) -> Self::Lanes<S>;
    fn sum<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn difference<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn product<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// c − a × b.
    fn multiply_subtract<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>, c: Self::Lanes<S>) -> Self::Lanes<S>;
    /// a × b + c.
    fn multiply_add<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>, c: Self::Lanes<S>) -> Self::Lanes<S>;

    #[inline(always)]
    fn cast<T: Sample>(self) -> T {
        T::of(self.widened())
    }
}

macro_rules! sample {
    (
        $float:ty, $variant:ident, $double:literal, $lanes:ident, $splat:ident,
        $($name:ident($($argument:ident),*): $operation:ident),*
    ) => {
        impl Sample for $float {
            const DOUBLE: bool = $double;
            type Lanes<S: Simd> = S::$lanes;

            fn planes(planes: &Planes) -> &[Array2<Self>] {
                if let Planes::$variant(planes) = planes {
                    planes
                } else {
                    unreachable!("a raster keeps one precision")
                }
            }

            fn from_planes(planes: Planes) -> Vec<Array2<Self>> {
                let Planes::$variant(planes) = planes else { unreachable!("a raster keeps one precision") };
                planes
            }

            fn into_planes(planes: Vec<Array2<Self>>) -> Planes {
                Planes::$variant(planes)
            }

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widened(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn order(self) -> u32 {
                (self.abs().to_bits() >> (8 * size_of::<Self>() - 32)) as u32
            }

            fn from_order(order: u32) -> f64 {
                if $double { f64::from_bits(u64::from(order) << 32) } else { f32::from_bits(order).into() }
            }

            #[inline(always)]
            fn splat<S: Simd>(self, simd: S) -> S::$lanes {
                simd.$splat(self)
            }

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, $($argument: S::$lanes),*) -> S::$lanes {
                simd.$operation($($argument),*)
            })*
        }
    };
}

sample!(f32, Single, false, f32s, splat_f32s, sum(a, b): add_f32s, difference(a, b): sub_f32s, product(a, b): mul_f32s,
    multiply_add(a, b, c): mul_add_e_f32s, multiply_subtract(a, b, c): negate_mul_add_e_f32s);
sample!(f64, Double, true, f64s, splat_f64s, sum(a, b): add_f64s, difference(a, b): sub_f64s, product(a, b): mul_f64s,
    multiply_add(a, b, c): mul_add_e_f64s, multiply_subtract(a, b, c): negate_mul_add_e_f64s);

/// Copies samples, changing their precision if it differs.
pub fn convert<A: Sample, B: Sample>(from: &[A], to: &mut [B]) {
    if A::DOUBLE == B::DOUBLE {
        to.copy_from_slice(bytemuck::cast_slice(from));
    } else {
        for (to, from) in to.iter_mut().zip(from) {
            *to = from.cast();
        }
    }
}

/// Zeros, on huge pages where the system offers them. Faulting in small pages costs more than a small kernel does.
pub fn zeroed_vec<T: Pod>(length: usize) -> Vec<T> {
    #[cfg_attr(not(target_os = "linux"), expect(unused_mut))]
    let mut samples: Vec<T> = bytemuck::zeroed_vec(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut samples);
        let start = bytes.as_ptr().align_offset(HUGE_PAGE);
        if let Some(pages) = bytes.get_mut(start..).filter(|rest| rest.len() >= HUGE_PAGE) {
            let whole = pages.len() / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within `samples`, and this advice changes no contents.
            // It is only advice, so a refusal does not matter.
            let _ = unsafe { rustix::mm::madvise(pages.as_mut_ptr().cast(), whole, rustix::mm::Advice::LinuxHugepage) };
        }
    }
    samples
}

/// A plane of zeros of this `[width, height]`.
pub fn zeroed<T: Sample>([width, height]: [usize; 2]) -> Array2<T> {
    Array2::from_shape_vec((height, width), zeroed_vec(width * height)).expect("one sample for each pixel")
}

/// `length` samples of `store` that start on a cache line. They hold whatever was left there.
pub fn aligned<T: Sample>(store: &mut Vec<T>, length: usize) -> &mut [T] {
    if store.len() < length + 16 {
        *store = zeroed_vec(length + 16);
    }
    let start = store.as_ptr().align_offset(64).min(16);
    &mut store[start..start + length]
}
