//! A table of phasors that many small kernels share. For such kernels, computing the sines and cosines costs far more
//! than the sums.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView1, Zip};

use super::Kernel;
use crate::engine::numeric::Complex;

/// A table of exp(−jπ f k), for a set of frequencies f along one axis and each offset k up to [`Self::RADIUS`].
pub(super) struct Phasors(Array2<Complex>);

impl Phasors {
    /// The largest offset in the table. A larger kernel is evaluated faster by a matrix product.
    const RADIUS: isize = 2;

    /// Returns whether all the kernel's offsets are in the table.
    pub fn covers(kernel: &Kernel) -> bool {
        kernel.extent().as_flattened().iter().all(|offset| offset.abs() <= Self::RADIUS)
    }

    pub fn new(frequencies: impl Iterator<Item = f64>) -> Self {
        let unit_delays: Vec<Complex> = frequencies.map(|f| Complex::cis(-PI * f)).collect();
        let power = |(row, index): (usize, usize)| {
            let offset = row as isize - Self::RADIUS;
            let unit_delay = if offset < 0 { unit_delays[index].conj() } else { unit_delays[index] };
            unit_delay.powu(offset.unsigned_abs() as u32)
        };
        Self(Array2::from_shape_fn((2 * Self::RADIUS as usize + 1, unit_delays.len()), power))
    }

    fn at(&self, offset: isize) -> ArrayView1<'_, Complex> {
        self.0.row((offset + Self::RADIUS) as usize)
    }

    /// Returns the kernel's response at scattered points. This table holds their x, and `along_y` holds their y.
    pub fn response_at(&self, along_y: &Self, kernel: &Kernel) -> Array1<Complex> {
        let mut response = Array1::zeros(self.0.ncols());
        for term in kernel.terms() {
            let factors = Zip::from(&mut response).and(self.at(term.x)).and(along_y.at(term.y));
            factors.for_each(|sum, x, y| *sum += term.value * x * y);
        }
        response
    }

    /// Returns the kernel's response along one row of a grid: at each x of this table, and at the y with the index
    /// `row` in `along_y`.
    pub fn response_along_row(&self, along_y: &Self, row: usize, kernel: &Kernel) -> Array1<Complex> {
        let [[left, right], [top, bottom]] = kernel.extent();
        let mut response = Array1::zeros(self.0.ncols());
        for x in left..=right {
            let factor = (top..=bottom).map(|y| kernel.at(x, y) * along_y.at(y)[row]).sum();
            response.scaled_add(factor, &self.at(x));
        }
        response
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::numeric::{Complex, point};
    use crate::engine::testing::filter;

    #[test]
    fn a_long_cascade_has_the_product_of_its_sections_responses() {
        let cascade = filter("rotated-cascade");
        assert!(cascade.kernels().len() >= 8 && cascade.kernels().into_iter().all(super::Phasors::covers));
        let [xs, ys] = [[-0.3, 0.1], [0.05, 0.2]];
        for ((row, column), on_grid) in cascade.response_on_grid(&xs, &ys).indexed_iter() {
            let f = [point(xs[column], ys[row])];
            let product: Complex = cascade.leaves().iter().map(|section| section.response_at(&f)[0]).product();
            assert!((on_grid - product).norm() < 1e-12 && (cascade.response_at(&f)[0] - product).norm() < 1e-12);
        }
    }
}
