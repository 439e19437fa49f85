//! An array of coefficients with an origin.

use faer::{Accum, Mat, MatMut, Par};
use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::numeric::dense::product;
use crate::engine::numeric::{Complex, Point, cosines_and_sines, magnitude};
use crate::engine::{Error, Result, ensure, limits};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "StoredKernel", into = "StoredKernel")]
pub struct Kernel {
    pub values: Array2<Complex>,
    /// The `[row, column]` of the entry with no delay. It may lie outside the array.
    pub origin: [isize; 2],
}

/// A non-zero coefficient and its offset from the origin.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub x: isize,
    pub y: isize,
    pub value: Complex,
}

impl Kernel {
    pub fn real(values: &Array2<f64>, origin: [isize; 2]) -> Self {
        Self { values: Array2::from_shape_fn(values.dim(), |index| values[index].into()), origin }
    }

    /// Creates a real kernel whose origin is at row height / 2 and column width / 2, rounded down.
    pub fn centred(values: &Array2<f64>) -> Self {
        Self::real(values, [values.nrows() as isize / 2, values.ncols() as isize / 2])
    }

    pub fn constant(value: f64) -> Self {
        Self::centred(&Array2::from_elem((1, 1), value))
    }

    /// Creates the smallest kernel that contains the origin and all `terms`. Terms at the same offset are added.
    pub fn from_terms(terms: impl IntoIterator<Item = Term>) -> Self {
        let terms: Vec<Term> = terms.into_iter().collect();
        let span =
            |of: fn(&Term) -> isize| terms.iter().map(of).fold((0, 0), |(low, high), v| (v.min(low), v.max(high)));
        let (left, right) = span(|term| term.x);
        let (top, bottom) = span(|term| term.y);
        let mut values = Array2::zeros(((bottom - top + 1) as usize, (right - left + 1) as usize));
        for term in &terms {
            values[[(term.y - top) as usize, (term.x - left) as usize]] += term.value;
        }
        Self { values, origin: [-top, -left] }
    }

    /// Returns `[width, height]`.
    pub fn size(&self) -> [usize; 2] {
        [self.values.ncols(), self.values.nrows()]
    }

    /// Returns the lowest and the highest offset from the origin, along x and then along y.
    pub fn extent(&self) -> [[isize; 2]; 2] {
        let size = self.size();
        [0, 1].map(|axis| [-self.origin[1 - axis], size[axis] as isize - 1 - self.origin[1 - axis]])
    }

    pub fn real_part(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.values.dim(), |index| self.values[index].re)
    }

    pub fn is_real(&self) -> bool {
        self.values.iter().all(|value| value.im == 0.0)
    }

    /// Returns the non-zero coefficients, row by row.
    pub fn terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.values.indexed_iter().filter(|(_, value)| **value != Complex::ZERO).map(|((row, column), &value)| Term {
            x: column as isize - self.origin[1],
            y: row as isize - self.origin[0],
            value,
        })
    }

    /// Returns the coefficient at an offset from the origin, or zero outside the array.
    pub fn at(&self, x: isize, y: isize) -> Complex {
        self.values.get([(y + self.origin[0]) as usize, (x + self.origin[1]) as usize]).copied().unwrap_or_default()
    }

    pub fn absolute_sum(&self) -> f64 {
        self.values.iter().map(|value| magnitude(*value)).sum()
    }

    pub fn map(&self, change: impl Fn(Complex) -> Complex) -> Self {
        Self { values: self.values.mapv(change), origin: self.origin }
    }

    /// Mirrors the kernel left to right if `x` is set, and top to bottom if `y` is set.
    pub fn flipped(&self, x: bool, y: bool) -> Self {
        let step = |flip: bool| if flip { -1 } else { 1 };
        let view = self.values.slice(s![..;step(y), ..;step(x)]);
        let [[_, right], [_, bottom]] = self.extent();
        let origin = [if y { bottom } else { self.origin[0] }, if x { right } else { self.origin[1] }];
        Self { values: Array2::from_shape_fn(view.dim(), |index| view[index]), origin }
    }

    /// Crops or zero-pads the kernel to `[width, height]`, centred on its origin.
    pub fn cropped(&self, [width, height]: [usize; 2]) -> Self {
        let origin = [height as isize / 2, width as isize / 2];
        Self {
            values: Array2::from_shape_fn((height, width), |(r, c)| {
                self.at(c as isize - origin[1], r as isize - origin[0])
            }),
            origin,
        }
    }

    pub fn convolved(&self, other: &Self) -> Self {
        let (height, width) = self.values.dim();
        let mut values = Array2::zeros((height + other.values.nrows() - 1, width + other.values.ncols() - 1));
        for ((row, column), &factor) in other.values.indexed_iter() {
            values.slice_mut(s![row..row + height, column..column + width]).scaled_add(factor, &self.values);
        }
        Self { values, origin: [self.origin[0] + other.origin[0], self.origin[1] + other.origin[1]] }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::from_terms(self.terms().chain(other.terms()))
    }

    /// Returns a table of exp(−jπ f k), with a row for each frequency f and a column for each offset k along `axis`.
    fn phasors(&self, frequencies: impl ExactSizeIterator<Item = f64>, axis: usize) -> Mat<Complex> {
        let frequencies: Vec<f64> = frequencies.collect();
        let phasors = |offset: f64| -> Vec<Complex> {
            let [cosines, sines] = cosines_and_sines(&frequencies, -offset);
            cosines.into_iter().zip(sines).map(|(re, im)| Complex::new(re, im)).collect()
        };
        let unit_delays = phasors(1.0);
        let mut column = phasors(-self.origin[1 - axis] as f64);
        let mut table = Mat::zeros(frequencies.len(), self.size()[axis]);
        for k in 0..table.ncols() {
            table.col_as_slice_mut(k).copy_from_slice(&column);
            for (phasor, unit_delay) in column.iter_mut().zip(&unit_delays) {
                *phasor *= unit_delay;
            }
        }
        table
    }

    /// Returns the 1-D transform of each row of the kernel, at each frequency along x.
    fn row_sums(&self, xs: impl ExactSizeIterator<Item = f64>) -> Mat<Complex> {
        let transposed =
            Mat::from_fn(self.values.ncols(), self.values.nrows(), |column, row| self.values[[row, column]]);
        product(self.phasors(xs, 0).as_ref(), transposed.as_ref())
    }

    /// Returns the frequency response on a grid, indexed by `[row of ys, column of xs]`.
    pub fn response_on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<Complex> {
        let mut response = vec![Complex::ZERO; xs.len() * ys.len()];
        let target = MatMut::from_column_major_slice_mut(&mut response, xs.len(), ys.len());
        let along_x = self.row_sums(xs.iter().copied());
        let along_y = self.phasors(ys.iter().copied(), 1);
        faer::linalg::matmul::matmul(target, Accum::Replace, along_x, along_y.transpose(), Complex::ONE, Par::Seq);
        Array2::from_shape_vec((ys.len(), xs.len()), response).expect("one value for each node")
    }

    pub fn response_at(&self, points: &[Point]) -> Vec<Complex> {
        let mut response = vec![Complex::ZERO; points.len()];
        for (points, sums) in points.chunks(1024).zip(response.chunks_mut(1024)) {
            let along_x = self.row_sums(points.iter().map(|p| p.x));
            let along_y = self.phasors(points.iter().map(|p| p.y), 1);
            for k in 0..along_x.ncols() {
                let factors = along_x.col_as_slice(k).iter().zip(along_y.col_as_slice(k));
                for (sum, (x, y)) in sums.iter_mut().zip(factors) {
                    *sum += x * y;
                }
            }
        }
        response
    }

    /// Rejects a kernel that is empty, or that exceeds the limits on size, origin or coefficients.
    pub fn check(&self) -> Result<()> {
        let [width, height] = self.size();
        let most = limits::KERNEL_SIDE;
        ensure!(width > 0 && height > 0, Invalid, "the kernel is empty; give at least one coefficient");
        ensure!(width.max(height) <= most, TooLarge, "the kernel is {width}×{height}; the limit is {most}×{most}");
        ensure!(
            self.origin.iter().all(|o| o.unsigned_abs() <= most),
            TooLarge,
            "the origin must lie within {most} samples of the kernel's top left corner"
        );
        let in_range = self.values.iter().all(|value| value.l1_norm() <= limits::COEFFICIENT);
        ensure!(in_range, TooLarge, "every coefficient must be a number of at most {:e}", limits::COEFFICIENT);
        Ok(())
    }
}

/// A kernel's coefficients, row by row. The coefficient at `origin` has no delay.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StoredKernel {
    origin: Origin,
    rows: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    imaginary_rows: Option<Vec<Vec<f64>>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Origin {
    row: isize,
    column: isize,
}

impl TryFrom<StoredKernel> for Kernel {
    type Error = Error;

    fn try_from(StoredKernel { origin, rows, imaginary_rows }: StoredKernel) -> Result<Self> {
        let width = rows.first().map_or(0, Vec::len);
        for (index, row) in rows.iter().enumerate() {
            ensure!(
                row.len() == width,
                Malformed,
                "rows[{index}] has {} numbers but rows[0] has {width}; make them equal",
                row.len()
            );
        }
        if let Some(imaginary) = &imaginary_rows {
            let alike = imaginary.len() == rows.len() && imaginary.iter().all(|row| row.len() == width);
            ensure!(alike, Malformed, "imaginary_rows must have the shape of rows");
        }
        let value =
            |(r, c): (usize, usize)| Complex::new(rows[r][c], imaginary_rows.as_ref().map_or(0.0, |rows| rows[r][c]));
        let kernel =
            Self { values: Array2::from_shape_fn((rows.len(), width), value), origin: [origin.row, origin.column] };
        kernel.check()?;
        Ok(kernel)
    }
}

impl From<Kernel> for StoredKernel {
    fn from(kernel: Kernel) -> Self {
        let rows =
            |part: fn(&Complex) -> f64| kernel.values.outer_iter().map(|row| row.iter().map(part).collect()).collect();
        let origin = Origin { row: kernel.origin[0], column: kernel.origin[1] };
        Self {
            origin,
            rows: rows(|value| value.re),
            imaginary_rows: (!kernel.is_real()).then(|| rows(|value| value.im)),
        }
    }
}
