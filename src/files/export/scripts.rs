//! Exports Python and MATLAB code that runs the filter with the `reflect` border.
//!
//! Neither language has a 2-D recursive filter, so recursive sections are run in the frequency domain. That is exact,
//! because the reflected image is periodic with twice its size.

use super::description::comment;
use super::kernels::around_centre;
use super::structure::{self, Tables, Values};
use super::subject::{Subject, written};
use crate::engine::filter::{Kernel, System};
use crate::engine::{Result, ensure};
use crate::files::text::{exact, lines};

/// The syntax of a scripting language.
struct Language {
    matrix: fn(&[String]) -> String,
    /// Joins matrices of equal size into a three-dimensional array.
    stack: fn(&[String]) -> String,
    comment_marker: &'static str,
    end_of_statement: &'static str,
    /// The element-wise multiplication operator. `over` is element-wise division.
    times: &'static str,
    over: &'static str,
    power: &'static str,
}

const PYTHON: Language = Language {
    matrix: |rows| format!("np.array([\n{}])", rows.iter().map(|row| format!("    [{row}],\n")).collect::<String>()),
    stack: |matrices| format!("np.stack([{}])", matrices.join(", ")),
    comment_marker: "#",
    end_of_statement: "",
    times: " * ",
    over: " / ",
    power: "**",
};

const MATLAB: Language = Language {
    matrix: |rows| format!("[\n    {}\n]", rows.join("\n    ")),
    stack: |matrices| format!("cat(3, {})", matrices.join(", ")),
    comment_marker: "%",
    end_of_statement: ";",
    times: " .* ",
    over: " ./ ",
    power: "^",
};

impl Language {
    fn kernel(&self, subject: &Subject, kernel: &Kernel, centred: bool) -> String {
        let (kernel, shift) = written(kernel, subject.bits);
        let matrix = |values: ndarray::Array2<f64>| (self.matrix)(&lines(&values, ", ", exact));
        let real = matrix(if centred { around_centre(&kernel, false) } else { kernel.real_part() });
        let whole = if kernel.is_real() {
            real
        } else {
            format!("({real} + 1j * {})", matrix(kernel.values.mapv(|value| value.im)))
        };
        if subject.bits.is_some() { format!("{whole} / 2.0{}({shift})", self.power) } else { format!("{whole} * 1.0") }
    }

    /// Returns the statements that define the tables of an FIR filter's structure, with a blank line before each group.
    fn tables(&self, subject: &Subject) -> String {
        let matrix = |values: &ndarray::Array2<f64>| (self.matrix)(&lines(values, ", ", exact));
        let mut text = String::new();
        for Tables { meaning, tables, .. } in structure::of(subject, true) {
            text += "\n";
            text.extend(meaning.iter().map(|line| format!("{} {line}\n", self.comment_marker)));
            for (name, values) in tables {
                let value = match values {
                    Values::Matrix(values) => matrix(&values),
                    Values::Stack(matrices) => (self.stack)(&matrices.iter().map(matrix).collect::<Vec<_>>()),
                };
                text += &format!("kernel_{name} = {value}{}\n", self.end_of_statement);
            }
        }
        text
    }

    /// Returns the expression for the filter's response in terms of its kernels, and adds a statement that defines each
    /// kernel to `names`.
    fn sections(&self, subject: &Subject, system: &System, names: &mut Vec<String>) -> String {
        let mut joined = |parts: &[System], sign: &str| {
            format!("({})", parts.iter().map(|part| self.sections(subject, part, names)).collect::<Vec<_>>().join(sign))
        };
        match system {
            System::Cascade(parts) => joined(parts, self.times),
            System::Parallel(parts) => joined(parts, " + "),
            leaf => {
                let section = names.iter().filter(|statement| statement.starts_with('b')).count() + 1;
                let transforms = ['b', 'a'].into_iter().zip(leaf.kernels()).map(|(letter, kernel)| {
                    names.push(format!("{letter}{section} = {}", self.kernel(subject, kernel, false)));
                    format!("transform({letter}{section}, {}, {})", kernel.origin[0], kernel.origin[1])
                });
                format!("({})", transforms.collect::<Vec<_>>().join(self.over))
            }
        }
    }
}

/// Returns the filter's taps if it is one real FIR kernel, and an error if it is not stable.
fn plain_taps<'a>(subject: &Subject<'a>) -> Result<Option<&'a Kernel>> {
    ensure!(
        subject.report.is_stable(),
        Unsupported,
        "a script cannot run a filter that is not stable; stabilize it, use more bits, or export it as json or c"
    );
    Ok(if let System::Fir { taps, .. } = subject.system { Some(taps).filter(|taps| taps.is_real()) } else { None })
}

const EACH_CHANNEL: &str = "    if np.ndim(image) > 2:
        return np.stack([apply(channel) for channel in np.moveaxis(image, -1, 0)], -1)";

pub fn python(subject: &Subject) -> Result<String> {
    let head = format!("{}\nimport numpy as np\n\n", comment(subject, "#"));
    if let Some(taps) = plain_taps(subject)? {
        return Ok(format!(
            r#"{head}# A convolution kernel, with its origin at the centre.
kernel = {}
{}

def apply(image: np.ndarray) -> np.ndarray:
    """Filters a 2-D image, or each channel of an image whose last axis is channels, with SciPy."""
    from scipy import signal

{EACH_CHANNEL}
    reach = [(side // 2, side // 2) for side in kernel.shape]
    return signal.convolve(np.pad(np.asarray(image, float), reach, "symmetric"), kernel, "valid")


def apply_opencv(image: np.ndarray) -> np.ndarray:
    """Filters an image with OpenCV. The kernel is flipped, because OpenCV correlates."""
    import cv2

    return cv2.filter2D(np.asarray(image, float), -1, kernel[::-1, ::-1].copy(), borderType=cv2.BORDER_REFLECT)
"#,
            PYTHON.kernel(subject, taps, true),
            PYTHON.tables(subject)
        ));
    }
    let mut names = Vec::new();
    let response = PYTHON.sections(subject, subject.system, &mut names);
    Ok(format!(
        r#"{head}# Each section's numerator b and denominator a.
{}


def apply(image: np.ndarray) -> np.ndarray:
    """Filters each channel of an image. The reflected image is periodic, so the FFT is exact."""
{EACH_CHANNEL}
    height, width = np.shape(image)
    period = np.pad(np.asarray(image, float), [(0, height), (0, width)], "symmetric")

    def transform(k: np.ndarray, origin_row: int, origin_column: int) -> np.ndarray:
        down = np.outer(np.fft.fftfreq(2 * height), np.arange(k.shape[0]) - origin_row)
        across = np.outer(np.arange(k.shape[1]) - origin_column, np.fft.fftfreq(2 * width))
        return np.exp(-2j * np.pi * down) @ k @ np.exp(-2j * np.pi * across)

    response = {response}
    return np.fft.ifft2(np.fft.fft2(period) * response).real[:height, :width]
"#,
        names.join("\n")
    ))
}

pub fn matlab(subject: &Subject) -> Result<String> {
    let head = format!(
        "{}\n% Run this script, and then call out = apply_filter(image). It filters each channel.\n\n",
        comment(subject, "%")
    );
    let reflect = "reflect = @(i, n) min(mod(i - 1, 2 * n), 2 * n - 1 - mod(i - 1, 2 * n)) + 1;";
    if let Some(taps) = plain_taps(subject)? {
        return Ok(format!(
            "{head}% A convolution kernel, with its origin at the centre.\nkernel = {};\n{}\n{reflect}
reach = (size(kernel) - 1) / 2;
extended = @(x, d) reflect(1 - reach(d):size(x, d) + reach(d), size(x, d));
apply_filter = @(x) reshape(convn(double(x(extended(x, 1), extended(x, 2), :)), kernel, 'valid'), size(x));\n",
            MATLAB.kernel(subject, taps, true),
            MATLAB.tables(subject)
        ));
    }
    let mut names = Vec::new();
    let response = MATLAB.sections(subject, subject.system, &mut names);
    Ok(format!(
        "{head}% Each section's numerator b and denominator a.\n{};\n\n% The reflected image is periodic with twice its size, so the FFT is exact.\n{reflect}
phasors = @(n, count, origin) exp(-1j * pi * (0:2 * n - 1).' * ((0:count - 1) - origin) / n);
transform_for = @(h, w) @(k, row, column) phasors(h, size(k, 1), row) * k * phasors(w, size(k, 2), column).';
response = @(transform) {response};
corner = @(y, h, w) real(y(1:h, 1:w, :));
filtered = @(x, h, w) corner(ifft2(fft2(x(reflect(1:2 * h, h), reflect(1:2 * w, w), :)) .* response(transform_for(h, w))), h, w);
apply_filter = @(x) reshape(filtered(double(x), size(x, 1), size(x, 2)), size(x));\n",
        names.join(";\n")
    ))
}
