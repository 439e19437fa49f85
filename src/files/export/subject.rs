//! The filter that is being exported, with everything that the writers need to know about it.

use crate::engine::analysis::report::Report;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::apply::{Part, ResultForm};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::Rate;
use crate::engine::spec::Band;

/// The input to every format's writer.
pub struct Subject<'a> {
    pub system: &'a System,
    pub name: &'a str,
    pub bands: &'a [Band],
    pub report: &'a Report,
    pub bits: Option<u32>,
    /// The change of sampling rate, if the design's only step is `resample`.
    pub rate: Rate,
    /// The part of a complex filter's output that is kept.
    pub part: Part,
    pub pixels: Pixels,
}

/// The pixel format of a Verilog module, or of the integer C function.
#[derive(Clone, Copy)]
pub struct Pixels {
    /// The width of each unsigned input channel, in bits.
    pub bits: u32,
    pub channels: u32,
    pub result: ResultForm,
}

/// Returns the kernel as it is exported, and its shift. With a word length, the taps are scaled to integers.
pub fn written(kernel: &Kernel, bits: Option<u32>) -> (Kernel, i32) {
    let shift = bits.and_then(|bits| shift_of(kernel, bits)).unwrap_or(0);
    (kernel.map(|value| value * 2f64.powi(shift)), shift)
}

impl Subject<'_> {
    /// Returns the factors by which the integer exports decimate along x and y. They are 1 unless the resampling is
    /// pure decimation.
    pub fn decimation(&self) -> [usize; 2] {
        if self.rate.up == [1; 2] && !self.rate.is_centred { self.rate.down } else { [1; 2] }
    }
}
