//! The uniform dead-zone quantiser that precedes an entropy code. Its cell around zero is wider than the others.

/// The rounding offset, in quantiser steps. It is under 0.5, so values tend to round toward zero, which costs far fewer
/// bits. It was tuned together with [`LEVEL_OFFSET`].
const ROUNDING: f64 = 0.32;
/// How far each reconstruction level is moved away from zero, in quantiser steps, to lie near the centroid of its cell.
/// This value and [`ROUNDING`] gave the best PSNR at 0.5 and 1 bit per pixel on photographs.
const LEVEL_OFFSET: f64 = 0.1;
/// The largest magnitude of an index. The difference of two indices then still fits in an `i32`.
const LARGEST_INDEX: f64 = (1 << 29) as f64;

#[derive(Clone, Copy)]
pub struct DeadZone {
    step: f64,
    reciprocal: f64,
}

impl DeadZone {
    pub fn new(step: f64) -> Self {
        Self { step, reciprocal: step.recip() }
    }

    #[inline]
    pub fn index(self, value: f64) -> i32 {
        (value.abs() * self.reciprocal + ROUNDING).min(LARGEST_INDEX).copysign(value) as i32
    }

    #[inline]
    pub fn level(self, index: i32) -> f64 {
        self.step * (f64::from(index) + LEVEL_OFFSET * f64::from(index.signum()))
    }
}
