//! Bare kernels, for formats that have no place for an origin.

use ndarray::Array2;

use crate::engine::filter::Kernel;
use crate::files::text::{exact, lines};

/// The taps padded to odd sides with the origin in the middle, where every tool agrees on the centre.
pub fn around_centre(kernel: &Kernel, square: bool) -> Array2<f64> {
    let [x, y] = kernel.extent().map(|[least, greatest]| least.abs().max(greatest.abs()));
    let [x, y] = if square { [x.max(y); 2] } else { [x, y] };
    Array2::from_shape_fn((2 * y as usize + 1, 2 * x as usize + 1), |(row, column)| {
        kernel.at(column as isize - x, row as isize - y).re
    })
}

/// ImageJ correlates, and takes a square kernel of odd size.
pub fn imagej(kernel: &Kernel) -> String {
    lines(&around_centre(&kernel.flipped(true, true), true), " ", |tap| tap.to_string()).join("\n") + "\n"
}

/// How to use such a kernel of this many bytes. Debian's default policy forbids `@FILE`, so the shell reads the file.
pub fn imagemagick_advice(file: &str, bytes: usize) -> String {
    /// Linux refuses a longer argument.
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

/// For `-morphology Convolve`, which is true convolution and does not normalise.
pub fn imagemagick(kernel: &Kernel) -> String {
    let taps = around_centre(kernel, false);
    format!("{}x{}:\n{}\n", taps.ncols(), taps.nrows(), lines(&taps, " ", exact).join("\n"))
}
