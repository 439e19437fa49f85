//! Exports bare kernels, for formats that cannot record an origin.

use ndarray::Array2;

use crate::engine::filter::Kernel;
use crate::files::text::{exact, lines};

/// Returns the taps padded to odd sides, with the origin at the centre. Every tool agrees on the centre of an odd
/// kernel.
pub fn around_centre(kernel: &Kernel, square: bool) -> Array2<f64> {
    let [x, y] = kernel.extent().map(|[least, greatest]| least.abs().max(greatest.abs()));
    let [x, y] = if square { [x.max(y); 2] } else { [x, y] };
    Array2::from_shape_fn((2 * y as usize + 1, 2 * x as usize + 1), |(row, column)| {
        kernel.at(column as isize - x, row as isize - y).re
    })
}

/// Formats a kernel for ImageJ, which correlates and needs a square of odd size. The kernel is flipped and padded to
/// suit.
pub fn imagej(kernel: &Kernel) -> String {
    lines(&around_centre(&kernel.flipped(true, true), true), " ", |tap| tap.to_string()).join("\n") + "\n"
}

/// Returns the note on how to use an ImageMagick kernel file of this many bytes. Debian's default policy forbids
/// `@FILE`, so the command has the shell read the file where it can.
pub fn imagemagick_advice(file: &str, bytes: usize) -> String {
    /// Linux's limit on the length of one command-line argument, in bytes.
    const LONGEST_ARGUMENT: usize = 128 << 10;
    let kernel = if bytes < LONGEST_ARGUMENT { format!("\"$(cat '{file}')\"") } else { format!("'@{file}'") };
    let command = format!("convert in.png -virtual-pixel mirror -morphology Convolve {kernel} out.png");
    let caveat = if bytes < LONGEST_ARGUMENT {
        ""
    } else {
        " The kernel is too long to pass as an argument, so ImageMagick's policy.xml must allow @ paths."
    };
    format!("Use it as `{command}`. In ImageMagick 7 the command is magick.{caveat}")
}

/// Formats a kernel for ImageMagick's `-morphology Convolve`, which is true convolution and does not normalise.
pub fn imagemagick(kernel: &Kernel) -> String {
    let taps = around_centre(kernel, false);
    format!("{}x{}:\n{}\n", taps.ncols(), taps.nrows(), lines(&taps, " ", exact).join("\n"))
}
