//! Runs a transform along the rows or the columns of a plane, two lines at a time.

use num_complex::Complex;

use super::line::{Float, LineTransform, Workspace};
use crate::engine::numeric::vectorised;

/// The number of pairs of columns that are copied together. In f32 they fill a cache line.
const PAIRS: usize = 8;
/// A plane's rows must hold a multiple of this many values.
pub const ROW_ALIGNMENT: usize = 2 * PAIRS;

/// Transforms the first `count` rows of `plane`, whose rows start `stride` values apart.
pub fn along_rows<T: Float>(
    plane: &mut [T],
    stride: usize,
    count: usize,
    transform: &LineTransform<T>,
    is_inverse: bool,
) {
    let mut line = vec![Complex::default(); transform.coefficients()];
    let workspace = &mut transform.workspace();
    let mut spare = vec![T::default(); stride];
    vectorised(
        #[inline(always)]
        || {
            for rows in plane[..count * stride].chunks_mut(2 * stride) {
                let (first, second) = rows.split_at_mut(stride);
                let second = if second.is_empty() { &mut spare[..] } else { second };
                for (value, (re, im)) in line.iter_mut().zip(first.iter().zip(&*second)) {
                    *value = Complex::new(*re, *im);
                }
                if is_inverse {
                    transform.inverse(&mut line, workspace)
                } else {
                    transform.forward(&mut line, workspace)
                }
                for (value, (re, im)) in line.iter().zip(first.iter_mut().zip(second)) {
                    [*re, *im] = [value.re, value.im];
                }
            }
        },
    );
}

/// Passes each pair of columns to `work` as one complex line, with the index of the first column, and stores the
/// result. All `rows` must have the same length. A line has room for all the transform's coefficients, even if there
/// are fewer rows.
#[inline(always)]
pub fn each_pair_of_columns<T: Float>(
    rows: &mut [&mut [T]],
    transform: &LineTransform<T>,
    mut work: impl FnMut(usize, &mut [Complex<T>], &mut Workspace<T>),
) {
    let length = transform.coefficients();
    // The extra room keeps the lines from mapping to the same cache sets.
    let mut store = vec![Complex::default(); PAIRS * (length + PAIRS)];
    let workspace = &mut transform.workspace();
    vectorised(
        #[inline(always)]
        || {
            let mut lines = store.chunks_exact_mut(length + PAIRS);
            let mut lines: [&mut [Complex<T>]; PAIRS] =
                std::array::from_fn(|_| &mut lines.next().unwrap_or_default()[..length]);
            let count = rows.len().min(length);
            for left in (0..rows[0].len()).step_by(ROW_ALIGNMENT) {
                for y in 0..count {
                    let values: &[Complex<T>] = bytemuck::cast_slice(&rows[y][left..][..ROW_ALIGNMENT]);
                    for pair in 0..PAIRS {
                        lines[pair][y] = values[pair];
                    }
                }
                for (pair, line) in lines.iter_mut().enumerate() {
                    work(left + 2 * pair, line, workspace);
                }
                for y in 0..count {
                    let values: &mut [Complex<T>] = bytemuck::cast_slice_mut(&mut rows[y][left..][..ROW_ALIGNMENT]);
                    for pair in 0..PAIRS {
                        values[pair] = lines[pair][y];
                    }
                }
            }
        },
    );
}

pub fn along_columns<T: Float>(plane: &mut [T], stride: usize, transform: &LineTransform<T>, is_inverse: bool) {
    let mut rows: Vec<&mut [T]> = plane.chunks_exact_mut(stride).collect();
    each_pair_of_columns(
        &mut rows,
        transform,
        #[inline(always)]
        |_, line, workspace| {
            if is_inverse { transform.inverse(line, workspace) } else { transform.forward(line, workspace) }
        },
    );
}
