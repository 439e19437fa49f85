//! An FIR kernel as hardware holds it: integers, a shift, and an accumulator that cannot overflow.

use std::collections::BTreeMap;

use ndarray::Array2;

use crate::engine::filter::Kernel;
use crate::engine::{Result, ensure};

/// The test bench sums in so many bits.
const WIDEST_ACCUMULATOR: u32 = 62;

pub struct IntegerTaps {
    /// With the origin among them. The first meets the newest pixel, which is at the bottom right.
    pub values: Array2<i64>,
    pub origin: [usize; 2],
    pub shift: u32,
    pub pixel_bits: u32,
    /// Sign included, for the sum and what is added to round it.
    pub accumulator_bits: u32,
}

/// Those of the least signed word that holds `value`.
fn signed_bits(value: i128) -> u32 {
    129 - (if value < 0 { !value } else { value }).leading_zeros()
}

impl IntegerTaps {
    /// `whole` has whole numbers, which stand for themselves over 2^`shift`.
    pub fn new(whole: &Kernel, shift: i32, pixel_bits: u32) -> Result<Self> {
        let [[left, right], [top, bottom]] = whole.extent().map(|[least, greatest]| [least.min(0), greatest.max(0)]);
        let scale = 2f64.powi((-shift).max(0));
        let shift = shift.max(0) as u32;
        let shape = ((bottom - top + 1) as usize, (right - left + 1) as usize);
        let values = Array2::from_shape_fn(shape, |(row, column)| {
            (scale * whole.at(left + column as isize, top + row as isize).re) as i64
        });
        ensure!(values.iter().any(|tap| *tap != 0), Invalid, "every tap is 0; use more bits");
        let brightest = (1i128 << pixel_bits) - 1;
        let sum_of =
            |sign: i64| values.iter().filter(|tap| tap.signum() == sign).map(|tap| i128::from(*tap)).sum::<i128>();
        let half = (1i128 << shift.min(WIDEST_ACCUMULATOR + 1)) / 2;
        let accumulator_bits = signed_bits(sum_of(1) * brightest + half).max(signed_bits(sum_of(-1) * brightest));
        ensure!(
            accumulator_bits.max(shift + pixel_bits + 1) <= WIDEST_ACCUMULATOR,
            TooLarge,
            "the sums would need more than {WIDEST_ACCUMULATOR} bits; use fewer bits, or a gain nearer to 1"
        );
        Ok(Self { values, origin: [-top as usize, -left as usize], shift, pixel_bits, accumulator_bits })
    }

    /// Each magnitude but 0, with the row and column of every tap that has it. Positive taps come first.
    pub fn groups(&self) -> BTreeMap<i64, Vec<(usize, usize)>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for sign in [1, -1] {
            for (place, tap) in self.values.indexed_iter().filter(|(_, tap)| tap.signum() == sign) {
                groups.entry(tap.abs()).or_default().push(place);
            }
        }
        groups
    }

    /// Its rows, with the numbers in columns.
    pub fn rows(&self, separator: &str, show: impl Fn(i64) -> String) -> Vec<String> {
        let width = self.values.iter().map(|tap| show(*tap).len()).max().unwrap_or(0);
        let row =
            |row: ndarray::ArrayView1<i64>| row.iter().map(|tap| format!("{:>width$}", show(*tap))).collect::<Vec<_>>();
        self.values.outer_iter().map(|taps| row(taps).join(separator)).collect()
    }
}
