//! Linear-phase kernels as combinations of a few real functions on the plane.
//!
//! Taps that a symmetry ties together share one unknown. Its function is the mean of cos(π k·f), or for an
//! antisymmetric kernel of sin(π k·f), over those taps, with k measured from the kernel's centre.

use ndarray::Array2;

use super::{Point, Symmetry, point};

#[derive(Clone, Debug)]
pub struct Basis {
    /// `[width, height]` of the kernel.
    pub size: [usize; 2],
    pub symmetry: Symmetry,
    pub antisymmetric: bool,
    /// For each unknown, the `[row, column]` of its taps in pairs: a tap, then its opposite.
    pub orbits: Vec<Vec<[usize; 2]>>,
}

impl Basis {
    pub fn new(size: [usize; 2], symmetry: Symmetry, antisymmetric: bool) -> Self {
        let symmetry = if antisymmetric { Symmetry::default() } else { symmetry.in_frame(size) };
        let centre = point(size[0] as f64 - 1.0, size[1] as f64 - 1.0) * 0.5;
        let index = |k: Point| [(centre.y + k.y) as usize, (centre.x + k.x) as usize];
        let orbits = ndarray::indices((size[1], size[0]))
            .into_iter()
            .map(|(row, column)| point(column as f64, row as f64) - centre)
            .filter(|k| symmetry.fold(*k) == *k && !(antisymmetric && *k == Point::ZERO))
            .map(|k| symmetry.images(k).into_iter().flat_map(|image| [index(image), index(-image)]).collect())
            .collect();
        Self { size, symmetry, antisymmetric, orbits }
    }

    /// Only the unknowns within a smaller kernel around the same centre.
    pub fn within(&self, size: [usize; 2]) -> Self {
        let fits = |index: usize, axis: usize| (2 * index + 1).abs_diff(self.size[axis]) < size[axis];
        let orbits = self.orbits.iter().filter(|orbit| fits(orbit[0][1], 0) && fits(orbit[0][0], 1)).cloned().collect();
        Self { orbits, ..*self }
    }

    /// Only the unknowns of these indices.
    pub fn only(&self, kept: &[usize]) -> Self {
        Self { orbits: kept.iter().map(|j| self.orbits[*j].clone()).collect(), ..*self }
    }

    pub fn unknowns(&self) -> usize {
        self.orbits.len()
    }

    /// The share of its unknown that the `n`th tap of an orbit gets.
    pub fn share(&self, n: usize) -> f64 {
        (if self.antisymmetric && n % 2 == 1 { -1.0 } else { 1.0 }) / self.symmetry.order() as f64
    }

    pub fn taps(&self, unknowns: &[f64]) -> Array2<f64> {
        let mut taps = Array2::zeros((self.size[1], self.size[0]));
        for (orbit, value) in self.orbits.iter().zip(unknowns) {
            for (n, tap) in orbit.iter().enumerate() {
                taps[*tap] += self.share(n) * value;
            }
        }
        taps
    }

    /// The transpose of [`Self::taps`].
    pub fn gather(&self, per_tap: impl Fn([usize; 2]) -> f64) -> Vec<f64> {
        let mean = |orbit: &Vec<_>| orbit.iter().enumerate().map(|(n, tap)| self.share(n) * per_tap(*tap)).sum();
        self.orbits.iter().map(mean).collect()
    }

    /// The unknowns of the nearest kernel to `taps`, which are cropped or padded around their centre.
    pub fn nearest(&self, taps: &Array2<f64>) -> Vec<f64> {
        let shift = |index: usize, ours: usize, theirs: usize| (index + theirs / 2).wrapping_sub(ours / 2);
        let at = |[row, column]: [usize; 2]| {
            let index = [shift(row, self.size[1], taps.nrows()), shift(column, self.size[0], taps.ncols())];
            taps.get(index).copied().unwrap_or(0.0)
        };
        self.gather(at).iter().enumerate().map(|(j, mean)| mean * self.distinct_taps(j)).collect()
    }

    /// The mean square over the plane of the difference of two combinations.
    pub fn mean_square_between(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).enumerate().map(|(j, (a, b))| (a - b).powi(2) / self.distinct_taps(j)).sum()
    }

    /// How many different taps share unknown `j`: one over the mean square of its function.
    pub fn distinct_taps(&self, j: usize) -> f64 {
        let orbit = &self.orbits[j];
        (orbit.len() / orbit.iter().filter(|tap| **tap == orbit[0]).count()) as f64
    }
}
