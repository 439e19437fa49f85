//! The types in which samples are stored, and the two precisions in which they are filtered.

use bytemuck::Pod;
use ndarray::Array2;
use num_traits::{Float, NumAssign};
use pulp::Simd;

use super::planes::Planes;

/// The properties of a [`Stored`] type, for code that is not generic.
#[derive(Clone, Copy, PartialEq)]
pub struct StoredType {
    /// Whether converting to f32 would lose digits.
    pub needs_double: bool,
    pub is_float: bool,
    /// The least and the greatest value.
    pub range: [f64; 2],
}

impl StoredType {
    pub fn largest_magnitude(self) -> f64 {
        self.range[1].max(-self.range[0])
    }

    /// Returns whether this is the float type `W`.
    pub fn is<W: Sample>(self) -> bool {
        self.is_float && self.needs_double == W::DOUBLE
    }
}

/// A type in which arrays and files store samples.
pub trait Stored: Pod + Send + Sync {
    const TYPE: StoredType;

    fn to_sample<W: Sample>(self) -> W;
    /// Converts from a float, and also returns whether the value was clamped. For an integer type, ties round to even
    /// and NaN becomes 0.
    fn from_sample<W: Sample>(value: W) -> (Self, bool);
}

/// A precision in which samples are filtered, f32 or f64, with its vector operations.
pub trait Sample: Stored + Float + NumAssign + Default + std::fmt::Debug {
    const DOUBLE: bool;
    /// One vector register of samples.
    type Lanes<S: Simd>: Pod;

    /// Returns the planes, which must have this precision.
    fn planes(planes: &Planes) -> &[Array2<Self>];
    fn from_planes(planes: Planes) -> Vec<Array2<Self>>;
    fn into_planes(planes: Vec<Array2<Self>>) -> Planes;
    fn of(value: f64) -> Self;
    fn widened(self) -> f64;
    /// Returns the top 32 bits of the magnitude. They sort as magnitudes do, with NaN last, so their maximum needs no
    /// branch.
    fn order(self) -> u32;
    /// Returns the least magnitude that has this [`Self::order`].
    fn from_order(order: u32) -> f64;
    fn splat<S: Simd>(self, simd: S) -> Self::Lanes<S>;
    fn sum<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn difference<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn product<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// Returns c − a × b.
    fn multiply_subtract<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>, c: Self::Lanes<S>) -> Self::Lanes<S>;
    /// Returns a × b + c.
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
