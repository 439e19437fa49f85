//! The linear equations: one for each pixel.

use ndarray::{Array2, Zip};

use super::{Boundary, Condition};
use crate::engine::filter::{Kernel, Section, Term};
use crate::engine::numeric::Point;
use crate::engine::raster::Sample;

pub struct Problem {
    pub section: Section,
    pub boundary: Boundary,
    /// `(rows, columns)`.
    pub shape: (usize, usize),
    /// The pixels that take part, unless all do.
    pub domain: Option<Array2<bool>>,
    numerator: Vec<Term>,
    denominator: Vec<Term>,
    /// A's gain at DC. At strength s a kernel K becomes s K + (1 − s) times this.
    neutral: f64,
}

impl Problem {
    pub fn new(section: &Section, boundary: &Boundary, shape: (usize, usize), domain: Option<Array2<bool>>) -> Self {
        let numerator = section.numerator.terms().collect();
        let denominator = section.denominator.terms().collect();
        let neutral = section.denominator.response_at(&[Point::ZERO])[0].re;
        Self { section: section.clone(), boundary: boundary.clone(), shape, domain, numerator, denominator, neutral }
    }

    /// Whether every pixel has the same equation, but for the image's edges.
    pub fn is_uniform(&self) -> bool {
        self.domain.is_none() && self.boundary.strength.is_none()
    }

    /// Whether sines or cosines are its eigenvectors.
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

    fn holds(&self, [row, column]: [usize; 2]) -> bool {
        row < self.shape.0 && column < self.shape.1 && self.domain.as_ref().is_none_or(|domain| domain[[row, column]])
    }

    fn visit(&self, terms: &[Term], condition: Condition, pixel: [usize; 2], mut each: impl FnMut([usize; 2], f64)) {
        let strength = self.boundary.strength.as_ref().map_or(1.0, |map| map.shares[pixel]);
        each(pixel, (1.0 - strength) * self.neutral);
        for term in terms {
            let mut other = [pixel[0].wrapping_add_signed(-term.y), pixel[1].wrapping_add_signed(-term.x)];
            if condition == Condition::Neumann && !self.holds(other) {
                other = [0, 1].map(|axis| {
                    (other[axis] as isize).clamp(0, [self.shape.0, self.shape.1][axis] as isize - 1) as usize
                });
                // Beyond a mask's edge, the nearest pixel is sought on the way back.
                while !self.holds(other) {
                    let back = [0, 1].map(|axis| {
                        other[axis].wrapping_add_signed((pixel[axis] as isize - other[axis] as isize).signum())
                    });
                    other = [[back[0], other[1]], [other[0], back[1]]]
                        .into_iter()
                        .find(|place| self.holds(*place))
                        .unwrap_or(back);
                }
            }
            if self.holds(other) {
                each(other, strength * term.value.re);
            }
        }
    }

    /// The entries of a pixel's equation. A pixel outside the domain only has to be zero.
    pub fn row(&self, pixel: [usize; 2], mut each: impl FnMut([usize; 2], f64)) {
        if self.holds(pixel) {
            self.visit(&self.denominator, self.boundary.condition, pixel, each)
        } else {
            each(pixel, self.neutral)
        }
    }

    fn summed(&self, row: impl Fn([usize; 2], &mut f64) + Sync) -> Array2<f64> {
        let mut sums = Array2::zeros(self.shape);
        Zip::indexed(&mut sums).par_for_each(|pixel, sum| row(pixel.into(), sum));
        sums
    }

    /// The left side of the equations, for the output `y`.
    pub fn left_side(&self, y: &Array2<f64>) -> Array2<f64> {
        self.summed(|pixel, sum| self.row(pixel, |other, weight| *sum += weight * y[other]))
    }

    /// Moves the terms with the given output beyond the domain to the `right` side, for one colour.
    pub fn subtract_given<T: Sample>(&self, right: &mut Array2<T>, colour: usize) {
        let Some(given) = self.boundary.values.as_ref().map(|map| &map.raster) else { return };
        let [width, height] = given.size();
        let colour = colour.min(given.colours() - 1);
        let place = |index: usize, lag: isize, own: usize, length: usize| {
            (index as isize - lag + (length as isize - own as isize) / 2).clamp(0, length as isize - 1) as usize
        };
        Zip::indexed(right).par_for_each(|(y, x), right| {
            let is_beyond =
                |term: &&Term| !self.holds([y.wrapping_add_signed(-term.y), x.wrapping_add_signed(-term.x)]);
            let known = |term: &Term| {
                let [column, row] = [place(x, term.x, self.shape.1, width), place(y, term.y, self.shape.0, height)];
                term.value.re * given.value(colour, column, row)
            };
            if self.holds([y, x]) {
                let strength = self.boundary.strength.as_ref().map_or(1.0, |map| map.shares[[y, x]]);
                *right = T::of(
                    right.widened() - strength * self.denominator.iter().filter(is_beyond).map(known).sum::<f64>(),
                );
            }
        });
    }

    /// The numerator on the input, which is zero beyond the domain.
    pub fn right_side(&self, x: &Array2<f64>) -> Array2<f64> {
        self.summed(|pixel, sum| {
            if self.holds(pixel) {
                self.visit(&self.numerator, Condition::Dirichlet, pixel, |other, weight| *sum += weight * x[other]);
            }
        })
    }
}
