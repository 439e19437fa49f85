//! The uniform quantiser that goes before an entropy code. Its cell around zero is wider than the others.

/// A value is rounded away from zero only from 1 − this of a step, since zeros cost far fewer bits.
const ROUNDING: f64 = 0.32;
/// Each level lies this share of a step further out than its multiple, near the centroid of its cell. Both numbers gave
/// the best PSNR at 0.5 and 1 bit a pixel on photographs.
const LEVEL_OFFSET: f64 = 0.1;
/// It leaves room for the difference of two indices.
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
