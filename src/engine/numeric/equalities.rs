//! Linear equality constraints on a vector of unknowns, and least squares subject to them.

use super::dense::{Cholesky, as_column};
use super::{add_scaled, dot, largest, norm};

/// An equality depends on the earlier ones if orthogonalising against them leaves less than this fraction of its norm.
const DEPENDENT: f64 = 1e-10;
/// A dependent equality agrees with the earlier ones if its residual is under this fraction of the largest value. Both
/// thresholds are empirical allowances for round-off.
const AGREEMENT: f64 = 1e-7;

/// The equalities `normal · x = value`, where the normals are orthonormal.
#[derive(Clone, Debug, Default)]
pub struct Equalities {
    normals: Vec<Vec<f64>>,
    values: Vec<f64>,
}

impl Equalities {
    /// Creates the set from each equality's coefficients and value. Returns `None` if the equalities contradict each
    /// other.
    pub fn new(equalities: Vec<(Vec<f64>, f64)>) -> Option<Self> {
        let scale = largest(equalities.iter().map(|(factors, value)| value.abs() / norm(factors).max(1.0)));
        let mut all = Self::default();
        for (factors, value) in equalities {
            let allowed = AGREEMENT * scale * norm(&factors).max(1.0);
            if all.add(factors, value).abs() > allowed {
                return None;
            }
        }
        Some(all)
    }

    /// Adds an equality by the Gram-Schmidt process, and returns 0. If it depends on the earlier ones, returns its
    /// residual instead.
    fn add(&mut self, mut factors: Vec<f64>, mut value: f64) -> f64 {
        let first_length = norm(&factors);
        // A second pass removes the round-off of the first.
        for _ in 0..2 {
            for (normal, known) in self.normals.iter().zip(&self.values) {
                let share = dot(normal, &factors);
                add_scaled(&mut factors, -share, normal);
                value -= share * known;
            }
        }
        let length = norm(&factors);
        if length <= DEPENDENT * first_length {
            return value;
        }
        self.normals.push(factors.iter().map(|factor| factor / length).collect());
        self.values.push(value / length);
        0.0
    }

    pub fn is_empty(&self) -> bool {
        self.normals.is_empty()
    }

    /// Moves `x` to the nearest point that satisfies the equalities. Entries beyond the unknowns are left alone.
    pub fn project(&self, x: &mut [f64]) {
        // After a second pass, an equality on a single unknown is satisfied to the last bit.
        for _ in 0..2 {
            for (normal, value) in self.normals.iter().zip(&self.values) {
                add_scaled(x, value - dot(normal, x), normal);
            }
        }
    }

    /// Removes the part of `change` that lies along the normals. Returns the dot product of that part with any point
    /// that satisfies the equalities.
    pub fn remove_normal_part(&self, change: &mut [f64]) -> f64 {
        let mut product = 0.0;
        for (normal, value) in self.normals.iter().zip(&self.values) {
            let share = dot(normal, change);
            add_scaled(change, -share, normal);
            product += share * value;
        }
        product
    }

    /// Returns the equalities that a change d must satisfy, for `x` + d to satisfy these.
    pub fn on_a_change_to(&self, x: &[f64]) -> Self {
        let values = self.normals.iter().zip(&self.values).map(|(normal, value)| value - dot(normal, x)).collect();
        Self { normals: self.normals.clone(), values }
    }

    /// Restates the equalities in terms of Lᵀx, where L is the leading block of `factor` with `order` rows. In those
    /// coordinates the factored matrix is the identity, so a constrained minimum is a projection.
    pub fn whitened(&self, factor: &Cholesky, order: usize) -> Self {
        let mut whitened = Self::default();
        for (normal, value) in self.normals.iter().zip(&self.values) {
            let mut normal = normal.clone();
            normal.resize(order, 0.0);
            factor.divide(as_column(&mut normal));
            whitened.add(normal, *value);
        }
        whitened
    }

    /// Returns the x that minimises ½ xᵀ A x − `right`ᵀ x subject to the equalities, where `factor` is the Cholesky
    /// factor of A.
    pub fn minimise(&self, factor: &Cholesky, mut right: Vec<f64>) -> Vec<f64> {
        factor.divide(as_column(&mut right));
        self.whitened(factor, right.len()).project(&mut right);
        factor.divide_by_transpose(as_column(&mut right));
        self.project(&mut right);
        right
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::engine::Control;

    #[test]
    fn a_repeated_equality_is_dropped_and_a_contradiction_is_refused() {
        let with_third = |value| {
            Equalities::new(vec![(vec![1.0, 1.0, 0.0], 2.0), (vec![0.0, 1.0, 1.0], 3.0), (vec![1.0, 2.0, 1.0], value)])
        };
        assert_eq!(with_third(5.0).unwrap().normals.len(), 2);
        assert!(with_third(5.001).is_none());
    }

    #[test]
    fn the_constrained_minimum_agrees_with_lagrange_multipliers() {
        // Subject to x + y + z = 7, the minimum of x² + 2y² + 4z² is where x = 2y = 4z.
        let matrix = Mat::from_fn(3, 3, |i, j| if i == j { [2.0, 4.0, 8.0][i] } else { 0.0 });
        let factor = Cholesky::new(matrix, &Control::default()).unwrap().unwrap();
        let least = Equalities::new(vec![(vec![1.0; 3], 7.0)]).unwrap().minimise(&factor, vec![0.0; 3]);
        assert!(least.iter().zip([4.0, 2.0, 1.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-12), "{least:?}");
    }
}
