//! An FIR kernel in the form that hardware needs: integer taps, a shift, and an accumulator that cannot overflow.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::subject::written;
use crate::engine::apply::ResultForm;
use crate::engine::filter::{Kernel, System};
use crate::engine::{Result, ensure};

/// The most bits in an accumulator. The test bench and the C function sum in 64 bits, and this leaves them some
/// headroom.
const WIDEST_ACCUMULATOR: u32 = 62;

pub struct IntegerTaps {
    /// The taps, padded if necessary to include the origin. The first tap multiplies the newest pixel, which is at the
    /// bottom right of the window.
    pub values: Array2<i64>,
    pub origin: [usize; 2],
    pub shift: u32,
    pub pixel_bits: u32,
    /// The width of the sum, including the sign bit and the offset that is added for rounding.
    pub accumulator_bits: u32,
    /// The width of a signed result that never clips, rounded up to whole bytes.
    pub signed_result_bits: u32,
}

/// Returns the length of the shortest two's complement word that can represent `value`.
fn signed_bits(value: i128) -> u32 {
    129 - (if value < 0 { !value } else { value }).leading_zeros()
}

impl IntegerTaps {
    /// Converts `kernel`, which must already be rounded to a word length of `bits`.
    pub fn new(kernel: &Kernel, bits: u32, pixel_bits: u32) -> Result<Self> {
        let (integers, shift) = written(kernel, Some(bits));
        let [[left, right], [top, bottom]] = integers.extent().map(|[least, greatest]| [least.min(0), greatest.max(0)]);
        let scale = 2f64.powi((-shift).max(0));
        let shift = shift.max(0) as u32;
        let shape = ((bottom - top + 1) as usize, (right - left + 1) as usize);
        let values = Array2::from_shape_fn(shape, |(row, column)| {
            (scale * integers.at(left + column as isize, top + row as isize).re) as i64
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
        let [least, greatest] = [-1, 1].map(|sign| (sum_of(sign) * brightest + half) >> shift);
        let signed_result_bits = signed_bits(least).max(signed_bits(greatest)).next_multiple_of(8);
        let origin = [-top as usize, -left as usize];
        Ok(Self { values, origin, shift, pixel_bits, accumulator_bits, signed_result_bits })
    }

    /// Groups the non-zero taps by magnitude. Each group lists its taps' rows and columns, with the positive taps
    /// first.
    pub fn groups(&self) -> BTreeMap<i64, Vec<(usize, usize)>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for sign in [1, -1] {
            for (place, tap) in self.values.indexed_iter().filter(|(_, tap)| tap.signum() == sign) {
                groups.entry(tap.abs()).or_default().push(place);
            }
        }
        groups
    }

    /// Formats the rows of taps as text, with the columns aligned.
    pub fn rows(&self, separator: &str, show: impl Fn(i64) -> String) -> Vec<String> {
        let width = self.values.iter().map(|tap| show(*tap).len()).max().unwrap_or(0);
        let row =
            |row: ndarray::ArrayView1<i64>| row.iter().map(|tap| format!("{:>width$}", show(*tap))).collect::<Vec<_>>();
        self.values.outer_iter().map(|taps| row(taps).join(separator)).collect()
    }
}

/// Returns the filter's kernel, if the filter is a single real FIR kernel.
pub fn real_kernel(system: &System) -> Option<Kernel> {
    system.as_kernel().filter(|kernel| kernel.is_real() && system.leaves().len() == 1)
}

/// Returns the accumulator's width, including the sign bit, for a filter with a word length of `bits`. Returns `None`
/// unless the filter is a single real FIR kernel that hardware can run.
pub fn accumulator_bits(system: &System, bits: u32, pixel_bits: u32) -> Option<u32> {
    Some(IntegerTaps::new(&real_kernel(system)?, bits, pixel_bits).ok()?.accumulator_bits)
}

/// Returns [`accumulator_bits`] as a note for the user.
pub fn accumulator_note(system: &System, bits: u32, pixel_bits: u32) -> Option<String> {
    let width = accumulator_bits(system, bits, pixel_bits)?;
    Some(format!("the accumulator needs {width} bits for {pixel_bits}-bit pixels"))
}

/// Returns a warning if clamping at 0 would remove a substantial part of the result, such as a gradient's falling
/// edges.
pub fn clamp_warning(system: &System, result: ResultForm) -> Option<&'static str> {
    /// The gain at DC below which the warning is given. With a higher gain, the result follows the picture's
    /// brightness, and only undershoots are negative.
    const LOW_GAIN: f64 = 0.5;
    let has_a_negative_tap = real_kernel(system)?.terms().any(|term| term.value.re < 0.0);
    (result == ResultForm::Clamped && has_a_negative_tap && system.dc_gain().re < LOW_GAIN).then_some(
        "this kernel gives negative results, which are clamped to 0. Keep them with --result signed or --result absolute",
    )
}
