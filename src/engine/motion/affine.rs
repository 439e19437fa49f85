//! The affine motion that most of the frame shares: a shift, perhaps with rotation, zoom and shear.

use faer::Mat;
use ndarray::Array2;

use super::cells::Sums;
use super::field::{Field, Vector, median, sum};
use crate::engine::numeric::dense::least_squares;

/// The passes of iteratively reweighted least squares. Each weights the blocks by how well they agreed with the
/// previous fit. The number is an empirical trade of robustness for speed.
const PASSES: usize = 4;
/// A block whose misfit is this many times the median gets a quarter of the full weight. The value is empirical: a
/// smaller one rejects moving objects more firmly, but also discounts more good blocks.
const OUTLIER_MISFIT: f32 = 3.0;

/// An affine motion. For each of dx and dy it gives the value at pixel (0, 0), and the change per pixel along x and
/// along y.
#[derive(Clone, Copy, Debug, Default)]
pub struct Affine([[f32; 3]; 2]);

impl Affine {
    pub fn of_shift(shift: Vector) -> Self {
        Self(shift.map(|part| [part, 0.0, 0.0]))
    }

    #[inline(always)]
    pub fn at(&self, x: f32, y: f32) -> Vector {
        self.0.map(|[shift, along_x, along_y]| shift + along_x * x + along_y * y)
    }

    /// Returns the motion at the centre of one square in a grid of squares, each `side` pixels wide.
    #[inline(always)]
    pub fn at_square(&self, (row, column): (usize, usize), side: usize) -> Vector {
        let middle = |index: usize| (index as f32 + 0.5) * side as f32 - 0.5;
        self.at(middle(column), middle(row))
    }

    pub fn plus(self, other: Self) -> Self {
        Self([0, 1].map(|axis| std::array::from_fn(|term| self.0[axis][term] + other.0[axis][term])))
    }

    /// Rescales the motion for the next finer level of a pyramid.
    pub fn on_the_finer_level(self) -> Self {
        Self(self.0.map(|[shift, along_x, along_y]| [2.0 * shift, along_x, along_y]))
    }

    pub fn add_to(&self, field: &mut Field) {
        for (y, line) in field.0.outer_iter_mut().enumerate() {
            for (x, vector) in (0..).zip(line.into_slice().expect("rows are contiguous")) {
                *vector = sum(*vector, self.at(x as f32, y as f32));
            }
        }
    }

    /// Fits the motion robustly to `blocks`, each `side` pixels wide, so that blocks that move differently count
    /// little. `ridge` is the regularisation for one block.
    pub fn fitted(blocks: &Array2<Sums>, side: usize, ridge: f32, is_only_a_shift: bool) -> Self {
        let mut fit = Self::default();
        for pass in 0..PASSES {
            let misfit = |(index, sums): ((usize, usize), &Sums)| {
                let [dx, dy] = sums.relative_to(fit.at_square(index, side)).solution(ridge);
                dx * dx + dy * dy
            };
            let misfits: Vec<f32> = blocks.indexed_iter().map(misfit).collect();
            let has_detail = |sums: &Sums| sums.w()[0] + sums.w()[2] > ridge;
            let median_misfit =
                median(misfits.iter().zip(blocks).filter(|(_, sums)| has_detail(sums)).map(|(own, _)| *own));
            let limit = (OUTLIER_MISFIT * median_misfit).max(f32::MIN_POSITIVE);
            // The first pass has no fit to compare with, so it only keeps high-contrast blocks from dominating.
            let weight = |(misfit, sums): (&f32, &Sums)| match pass {
                0 => ridge / (ridge + sums.w()[0] + sums.w()[2]),
                _ => (1.0 + misfit / limit).powi(-2),
            };
            fit = Self::weighted_fit(blocks, misfits.iter().zip(blocks).map(weight), side, ridge, is_only_a_shift);
        }
        fit
    }

    /// Solves the constraint over all blocks for the six affine parameters, by weighted least squares.
    fn weighted_fit(
        blocks: &Array2<Sums>,
        weights: impl Iterator<Item = f32>,
        side: usize,
        ridge: f32,
        is_only_a_shift: bool,
    ) -> Self {
        // Positions are measured from the centre, in units of the frame's longer side, so that the equations are well
        // conditioned.
        let middle = [blocks.ncols(), blocks.nrows()].map(|count| (count as f64 - 1.0) / 2.0);
        let span = blocks.ncols().max(blocks.nrows()) as f64;
        let mut normal = [[0.0; 6]; 6];
        let mut right = [0.0; 6];
        let mut largest_weight = 0f32;
        for (((row, column), sums), weight) in blocks.indexed_iter().zip(weights) {
            let slopes = [(column as f64 - middle[0]) / span, (row as f64 - middle[1]) / span];
            let terms = if is_only_a_shift { [1.0, 0.0, 0.0] } else { [1.0, slopes[0], slopes[1]] };
            let sums = *sums * weight;
            let (w, gamma) = (sums.w().map(f64::from), sums.gamma().map(f64::from));
            for i in 0..6 {
                right[i] += gamma[i / 3] * terms[i % 3];
                for j in 0..6 {
                    normal[i][j] += w[i / 3 + j / 3] * terms[i % 3] * terms[j % 3];
                }
            }
            largest_weight = largest_weight.max(weight);
        }
        let ridge = f64::from(ridge * largest_weight).max(f64::MIN_POSITIVE.sqrt());
        let matrix = Mat::from_fn(6, 6, |i, j| normal[i][j] + if i == j { ridge } else { 0.0 });
        let solution = least_squares(matrix.as_ref(), &right);
        let side = side as f64;
        Self([0, 3].map(|first| {
            let slopes = [1, 2].map(|term| solution[first + term] / (span * side));
            let at_the_middle = |axis: usize| slopes[axis] * ((middle[axis] + 0.5) * side - 0.5);
            [solution[first] - at_the_middle(0) - at_the_middle(1), slopes[0], slopes[1]].map(|term| term as f32)
        }))
    }
}
