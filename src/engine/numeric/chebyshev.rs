//! The linear programme of Chebyshev approximation on the plane: find the least level t with
//!
//! ```text
//! Σ factor[p] × polynomial[p](node) − give × t ≤ limit      for every row.
//! ```
//!
//! An FIR filter has one polynomial, and a ratio B / A has two. The unknowns are their coefficients, then t.

use faer::Mat;

use super::basis::Basis;
use super::nodes::Nodes;
use super::search::golden_minimum;

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub node: usize,
    pub factors: [f64; 2],
    pub give: f64,
    pub limit: f64,
}

impl Row {
    /// The two rows of low − t × tolerance ≤ first polynomial ≤ high + t × tolerance.
    pub fn between(node: usize, [low, high]: [f64; 2], tolerance: f64) -> [Self; 2] {
        [(1.0, high), (-1.0, low)].map(|(sign, limit)| Self {
            node,
            factors: [sign / tolerance, 0.0],
            give: 1.0,
            limit: sign * limit / tolerance,
        })
    }
}

pub struct Programme {
    pub bases: Vec<Basis>,
    pub nodes: Nodes,
    pub rows: Vec<Row>,
}

impl Programme {
    /// Where each polynomial's coefficients start among the unknowns.
    fn start(&self, polynomial: usize) -> usize {
        self.bases[..polynomial].iter().map(Basis::unknowns).sum()
    }

    pub fn unknowns(&self) -> usize {
        self.start(self.bases.len()) + 1
    }

    /// G u: the left side of every row.
    pub fn multiply(&self, unknowns: &[f64]) -> Vec<f64> {
        let level = unknowns[unknowns.len() - 1];
        let mut sides: Vec<f64> = self.rows.iter().map(|row| -row.give * level).collect();
        for (p, basis) in self.bases.iter().enumerate() {
            let values = self.nodes.evaluate(basis, &unknowns[self.start(p)..]);
            for (side, row) in sides.iter_mut().zip(&self.rows) {
                *side += row.factors[p] * values[row.node];
            }
        }
        sides
    }

    /// The level that each row needs. Every row must have some give.
    pub fn levels(&self, coefficients: &[f64]) -> Vec<f64> {
        let sides = self.multiply(&[coefficients, &[0.0]].concat());
        sides.iter().zip(&self.rows).map(|(side, row)| (side - row.limit) / row.give).collect()
    }

    /// The coefficients on the line from `a` to `b` that need the least level.
    pub fn best_blend(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let from = self.levels(a);
        let to = self.levels(b);
        let level = |share: f64| super::largest(from.iter().zip(&to).map(|(from, to)| from + share * (to - from)));
        let (share, _) = golden_minimum(0.0, 1.0, 12, level);
        a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect()
    }

    fn per_node(&self, weights: &[f64], factor: impl Fn(&Row) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.nodes.count()];
        for (row, weight) in self.rows.iter().zip(weights) {
            sums[row.node] += weight * factor(row);
        }
        sums
    }

    /// Gᵀ z.
    pub fn transposed(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = Vec::with_capacity(self.unknowns());
        for (p, basis) in self.bases.iter().enumerate() {
            sums.extend(self.nodes.correlate(basis, &self.per_node(weights, |row| row.factors[p])));
        }
        sums.push(-self.rows.iter().zip(weights).map(|(row, weight)| row.give * weight).sum::<f64>());
        sums
    }

    /// The lower triangle of Gᵀ diag(weights) G.
    pub fn normal_matrix(&self, weights: &[f64]) -> Mat<f64> {
        let n = self.unknowns();
        let mut matrix = Mat::zeros(n, n);
        for (p, rows) in self.bases.iter().enumerate() {
            for (q, columns) in self.bases.iter().enumerate().take(p + 1) {
                let block = matrix.submatrix_mut(self.start(p), self.start(q), rows.unknowns(), columns.unknowns());
                let weights = self.per_node(weights, |row| row.factors[p] * row.factors[q]);
                self.nodes.gram([rows, columns], &weights, p == q, block);
            }
        }
        let level_column: Vec<f64> = self.rows.iter().zip(weights).map(|(row, weight)| -row.give * weight).collect();
        for (j, sum) in self.transposed(&level_column).into_iter().enumerate() {
            matrix[(n - 1, j)] = sum;
        }
        matrix
    }

    /// The `chosen` rows of diag(√weights) G, written out.
    pub fn weighted_rows(&self, chosen: &[usize], weights: &[f64]) -> Mat<f64> {
        let points: Vec<_> = chosen.iter().map(|row| self.nodes.point(self.rows[*row].node)).collect();
        let nodes = Nodes::new(self.bases[0].size, &[], &[], &points);
        let n = self.unknowns();
        let mut matrix = Mat::zeros(chosen.len(), n);
        for (p, basis) in self.bases.iter().enumerate() {
            let factors: Vec<f64> =
                chosen.iter().map(|row| self.rows[*row].factors[p] * weights[*row].sqrt()).collect();
            for (j, column) in nodes.matrix(basis).col_iter().enumerate() {
                let entries = matrix.col_as_slice_mut(self.start(p) + j).iter_mut().zip(column.iter().zip(&factors));
                for (entry, (value, factor)) in entries {
                    *entry = value * factor;
                }
            }
        }
        for (i, row) in chosen.iter().enumerate() {
            matrix[(i, n - 1)] = -self.rows[*row].give * weights[*row].sqrt();
        }
        matrix
    }
}
