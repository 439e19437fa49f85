//! The linear equations of a boundary-value problem, one per pixel.

use ndarray::{Array2, Zip};

use super::{Boundary, Condition};
use crate::engine::filter::{Kernel, Section, Term};
use crate::engine::numeric::Point;
use crate::engine::raster::Sample;

/// The system A y = B x, where A and B convolve with the section's denominator and numerator.
pub struct Problem {
    pub section: Section,
    pub boundary: Boundary,
    /// The image's `(rows, columns)`.
    pub shape: (usize, usize),
    /// The pixels that are solved for, or `None` if all of them are.
    pub domain: Option<Array2<bool>>,
    numerator: Vec<Term>,
    denominator: Vec<Term>,
    /// The denominator's DC gain, g. At strength s, both the numerator and the denominator K become s K + (1 − s) g, so
    /// strength 0 gives the identity.
    dc_gain: f64,
}

impl Problem {
    pub fn new(section: &Section, boundary: &Boundary, shape: (usize, usize), domain: Option<Array2<bool>>) -> Self {
        let numerator = section.numerator.terms().collect();
        let denominator = section.denominator.terms().collect();
        let dc_gain = section.denominator.response_at(&[Point::ZERO])[0].re;
        Self { section: section.clone(), boundary: boundary.clone(), shape, domain, numerator, denominator, dc_gain }
    }

    /// Returns whether every pixel has the same equation, except at the image's edges.
    pub fn is_uniform(&self) -> bool {
        self.domain.is_none() && self.boundary.strength.is_none()
    }

    /// Returns whether the sine or cosine transform diagonalises the system. That needs a uniform problem whose
    /// denominator is at most 3×3 and symmetric about both axes.
    pub fn is_diagonalised_by_transform(&self) -> bool {
        let a = &self.section.denominator;
        let mirrored = |kernel: Kernel| kernel.plus(&a.map(|value| -value)).absolute_sum() <= 1e-14 * a.absolute_sum();
        self.is_uniform()
            && self.reach().iter().all(|reach| *reach <= 1)
            && mirrored(a.flipped(true, false))
            && mirrored(a.flipped(false, true))
    }

    /// The denominator's order along x and along y.
    pub fn reach(&self) -> [usize; 2] {
        self.denominator
            .iter()
            .fold([0; 2], |[x, y], term| [x.max(term.x.unsigned_abs()), y.max(term.y.unsigned_abs())])
    }

    fn contains(&self, [row, column]: [usize; 2]) -> bool {
        row < self.shape.0 && column < self.shape.1 && self.domain.as_ref().is_none_or(|domain| domain[[row, column]])
    }

    /// Calls `each` with the pixel and weight of every term in the convolution at `pixel`. Terms outside the domain are
    /// dropped under Dirichlet's condition, and moved to the nearest pixel inside it under Neumann's.
    fn for_each_term(
        &self,
        terms: &[Term],
        condition: Condition,
        pixel: [usize; 2],
        mut each: impl FnMut([usize; 2], f64),
    ) {
        let strength = self.boundary.strength.as_ref().map_or(1.0, |map| map.shares[pixel]);
        each(pixel, (1.0 - strength) * self.dc_gain);
        for term in terms {
            let mut other = [pixel[0].wrapping_add_signed(-term.y), pixel[1].wrapping_add_signed(-term.x)];
            if condition == Condition::Neumann && !self.contains(other) {
                other = [0, 1].map(|axis| {
                    (other[axis] as isize).clamp(0, [self.shape.0, self.shape.1][axis] as isize - 1) as usize
                });
                // Outside a mask, walk back towards `pixel` until a pixel of the domain is found.
                while !self.contains(other) {
                    let back = [0, 1].map(|axis| {
                        other[axis].wrapping_add_signed((pixel[axis] as isize - other[axis] as isize).signum())
                    });
                    other = [[back[0], other[1]], [other[0], back[1]]]
                        .into_iter()
                        .find(|place| self.contains(*place))
                        .unwrap_or(back);
                }
            }
            if self.contains(other) {
                each(other, strength * term.value.re);
            }
        }
    }

    /// Calls `each` with every entry of the matrix row for `pixel`. The equation of a pixel outside the domain just
    /// sets it to zero.
    pub fn row(&self, pixel: [usize; 2], mut each: impl FnMut([usize; 2], f64)) {
        if self.contains(pixel) {
            self.for_each_term(&self.denominator, self.boundary.condition, pixel, each)
        } else {
            each(pixel, self.dc_gain)
        }
    }

    /// Builds an image in parallel, by letting `row` accumulate a sum for each pixel.
    fn sum_per_pixel(&self, row: impl Fn([usize; 2], &mut f64) + Sync) -> Array2<f64> {
        let mut sums = Array2::zeros(self.shape);
        Zip::indexed(&mut sums).par_for_each(|pixel, sum| row(pixel.into(), sum));
        sums
    }

    /// Returns the left-hand side of the equations, A y.
    pub fn left_side(&self, y: &Array2<f64>) -> Array2<f64> {
        self.sum_per_pixel(|pixel, sum| self.row(pixel, |other, weight| *sum += weight * y[other]))
    }

    /// Subtracts the terms that involve the given boundary values from the right-hand side, for one colour.
    pub fn subtract_boundary_values<T: Sample>(&self, right: &mut Array2<T>, colour: usize) {
        let Some(given) = self.boundary.values.as_ref().map(|map| &map.raster) else { return };
        let [width, height] = given.size();
        let colour = colour.min(given.colours() - 1);
        let place = |index: usize, lag: isize, image_length: usize, length: usize| {
            (index as isize - lag + (length as isize - image_length as isize) / 2).clamp(0, length as isize - 1)
                as usize
        };
        Zip::indexed(right).par_for_each(|(y, x), right| {
            let is_beyond =
                |term: &&Term| !self.contains([y.wrapping_add_signed(-term.y), x.wrapping_add_signed(-term.x)]);
            let known = |term: &Term| {
                let [column, row] = [place(x, term.x, self.shape.1, width), place(y, term.y, self.shape.0, height)];
                term.value.re * given.value(colour, column, row)
            };
            if self.contains([y, x]) {
                let strength = self.boundary.strength.as_ref().map_or(1.0, |map| map.shares[[y, x]]);
                *right = T::of(
                    right.widened() - strength * self.denominator.iter().filter(is_beyond).map(known).sum::<f64>(),
                );
            }
        });
    }

    /// Returns the right-hand side of the equations, B x. The input `x` is taken as zero beyond the domain.
    pub fn right_side(&self, x: &Array2<f64>) -> Array2<f64> {
        self.sum_per_pixel(|pixel, sum| {
            if self.contains(pixel) {
                self.for_each_term(&self.numerator, Condition::Dirichlet, pixel, |other, weight| {
                    *sum += weight * x[other]
                });
            }
        })
    }
}
