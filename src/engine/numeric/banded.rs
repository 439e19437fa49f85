//! Banded square matrices and their LDU factorisation.

use crate::engine::{Result, ensure};

/// A square matrix that is zero beyond a band around its diagonal.
#[derive(Clone, Debug)]
pub struct Banded {
    size: usize,
    /// The number of diagonals on each side of the main one.
    half_bandwidth: usize,
    /// The entries of the band, row by row, with 2 × `half_bandwidth` + 1 in each row.
    entries: Vec<f64>,
}

impl std::ops::Index<[usize; 2]> for Banded {
    type Output = f64;

    fn index(&self, [row, column]: [usize; 2]) -> &f64 {
        &self.entries[2 * self.half_bandwidth * row + self.half_bandwidth + column]
    }
}

impl std::ops::IndexMut<[usize; 2]> for Banded {
    fn index_mut(&mut self, [row, column]: [usize; 2]) -> &mut f64 {
        &mut self.entries[2 * self.half_bandwidth * row + self.half_bandwidth + column]
    }
}

impl Banded {
    pub fn zeros(size: usize, half_bandwidth: usize) -> Self {
        Self { size, half_bandwidth, entries: vec![0.0; size * (2 * half_bandwidth + 1)] }
    }

    pub fn zeroed(&self) -> Self {
        Self::zeros(self.size, self.half_bandwidth)
    }

    /// Returns the columns of `row` that lie within the band.
    fn span(&self, row: usize) -> std::ops::Range<usize> {
        row.saturating_sub(self.half_bandwidth)..(row + self.half_bandwidth + 1).min(self.size)
    }

    fn row(&self, row: usize, columns: std::ops::Range<usize>) -> &[f64] {
        &self.entries[2 * self.half_bandwidth * row + self.half_bandwidth + columns.start..][..columns.len()]
    }

    /// Adds `sign` times the product of `a` and `b`, dropping the entries that lie outside the band.
    pub fn add_product(mut self, sign: f64, a: &Self, b: &Self) -> Self {
        for i in 0..self.size {
            for k in a.span(i).filter(|k| a[[i, *k]] != 0.0) {
                let ours = self.span(i);
                let theirs = b.span(k);
                let factor = sign * a[[i, k]];
                for j in ours.start.max(theirs.start)..ours.end.min(theirs.end) {
                    self[[i, j]] += factor * b[[k, j]];
                }
            }
        }
        self
    }

    /// Returns `self` × `other`, dropping the entries that lie outside the band.
    pub fn times(&self, other: &Self) -> Self {
        self.zeroed().add_product(1.0, self, other)
    }

    /// Computes `target −= self × vector`.
    pub fn subtract_from(&self, target: &mut [f64], vector: &[f64]) {
        for (i, value) in target.iter_mut().enumerate() {
            *value -= super::dot(self.row(i, self.span(i)), &vector[self.span(i)]);
        }
    }

    /// Returns whether the two matrices are equal to within round-off.
    pub fn is_near(&self, other: &Self) -> bool {
        let scale = super::largest(self.entries.iter().map(|entry| entry.abs()));
        self.entries.iter().zip(&other.entries).all(|(a, b)| (a - b).abs() <= 1e-14 * scale)
    }

    /// Factors the matrix as L D U, where L and U are unit triangular. It does not pivot.
    pub fn factor(mut self) -> Result<Factors> {
        for k in 0..self.size {
            let pivot = self[[k, k]];
            let later = k + 1..self.span(k).end;
            ensure!(pivot.is_normal(), NoSolution, "pivot {k} of a block is {pivot}");
            for i in later.clone() {
                self[[i, k]] /= pivot;
                for j in later.clone() {
                    self[[i, j]] -= self[[i, k]] * self[[k, j]];
                }
            }
            for j in later {
                self[[k, j]] /= pivot;
            }
            self[[k, k]] = 1.0 / pivot;
        }
        Ok(Factors(self))
    }
}

/// An LDU factorisation in one matrix: L below the diagonal, D⁻¹ on it, and U above it.
pub struct Factors(Banded);

impl Factors {
    /// Solves the factored system in place. `x` holds the right-hand side on entry.
    pub fn solve(&self, x: &mut [f64]) {
        let Self(m) = self;
        for i in 0..m.size {
            let earlier = m.span(i).start..i;
            x[i] -= super::dot(m.row(i, earlier.clone()), &x[earlier]);
        }
        for i in (0..m.size).rev() {
            x[i] = (i + 1..m.span(i).end).rev().fold(x[i] * m[[i, i]], |sum, j| sum - m[[i, j]] * x[j]);
        }
    }

    /// Computes the entries of the inverse Z that lie within the band, exactly, in O(half-bandwidth² × size). They
    /// follow from one another by Z = D⁻¹L⁻¹ + (I − U) Z and Z = U⁻¹D⁻¹ + Z (I − L) (Takahashi, Fagan and Chin, 1973).
    pub fn band_of_inverse(&self) -> Banded {
        let Self(m) = self;
        let mut z = Banded::zeros(m.size, m.half_bandwidth);
        for i in (0..m.size).rev() {
            let later = || i + 1..m.span(i).end;
            for j in later() {
                z[[i, j]] = -later().map(|k| m[[i, k]] * z[[k, j]]).sum::<f64>();
                z[[j, i]] = -later().map(|k| z[[j, k]] * m[[k, i]]).sum::<f64>();
            }
            z[[i, i]] = m[[i, i]] - later().map(|k| m[[i, k]] * z[[k, i]]).sum::<f64>();
        }
        z
    }
}
