//! A filter on its way into an export.

use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::apply::{Part, ResultForm};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::Rate;
use crate::engine::spec::Band;

/// What every format is written from.
pub struct Subject<'a> {
    pub system: &'a System,
    pub name: &'a str,
    pub bands: &'a [Band],
    pub report: &'a Report,
    pub bits: Option<u32>,
    /// The change of sampling rate, if the design's only step is `resample`.
    pub rate: Rate,
    /// What is kept of a complex filter's output.
    pub part: Part,
    pub pixels: Pixels,
}

/// The pixels of a Verilog module, or of C's integer function.
#[derive(Clone, Copy)]
pub struct Pixels {
    /// The bits of each unsigned channel of the input.
    pub bits: u32,
    pub channels: u32,
    pub result: ResultForm,
}

/// The kernel as it is written, and its shift. With a word length it holds whole numbers.
pub fn written(kernel: &Kernel, bits: Option<u32>) -> (Kernel, i32) {
    let shift = bits.and_then(|bits| shift_of(kernel, bits)).unwrap_or(0);
    (kernel.map(|value| value * 2f64.powi(shift)), shift)
}

impl Subject<'_> {
    /// The factors along x and y by which integer exports decimate. They are 1 unless the rate only goes down.
    pub fn decimation(&self) -> [usize; 2] {
        if self.rate.up == [1; 2] && !self.rate.is_centred { self.rate.down } else { [1; 2] }
    }
}
