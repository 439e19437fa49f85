//! The linear programme of Chebyshev (minimax) approximation on the plane. It minimises the bound t subject to
//!
//! ```text
//! Σ factors[p] × polynomial[p](node) − rate × t ≤ limit
//! ```
//!
//! for every constraint, or [`Row`]. The rate is the row's field `slack_rate`. In the code's names, t is the level.
//!
//! A linear-phase FIR filter has one polynomial, and a ratio B / A has two. A kernel with no symmetry also has two: the
//! real and the imaginary part of its response, which share their coefficients.
//!
//! The unknowns u are the coefficients, followed by t. In matrix form the constraints are G u ≤ limits, where the
//! [`Inequality`] rows come first. The coefficients may also be subject to [`Equalities`].

use faer::Mat;

use crate::engine::numeric::basis::{Basis, Component};
use crate::engine::numeric::dense::add_outer_product;
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, add_scaled, norm};

/// The range from `low` to `high` in which an amplitude should stay. It may leave that range by t × `below` at the low
/// end, and by t × `above` at the high end.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub low: f64,
    pub high: f64,
    pub below: f64,
    pub above: f64,
}

impl Limit {
    pub fn around(target: f64, tolerance: f64) -> Self {
        Self { low: target, high: target, below: tolerance, above: tolerance }
    }

    /// Returns the smallest t that allows `amplitude`.
    pub fn ratio(&self, amplitude: f64) -> f64 {
        self.beyond(1.0, amplitude).max(self.beyond(-1.0, amplitude))
    }

    /// Returns the smallest t with which `amplitude` satisfies the high end, or the low end if `sign` is negative.
    pub fn beyond(&self, sign: f64, amplitude: f64) -> f64 {
        if sign > 0.0 { (amplitude - self.high) / self.above } else { (self.low - amplitude) / self.below }
    }

    /// Returns the tolerance of the high end if `amplitude` is above it, and otherwise that of the low end.
    pub fn tolerance_at(&self, amplitude: f64) -> f64 {
        if amplitude > self.high { self.above } else { self.below }
    }

    /// Returns the high end and the low end, each as its outward sign, its value and its tolerance.
    pub fn ends(&self) -> [(f64, f64, f64); 2] {
        [(1.0, self.high, self.above), (-1.0, self.low, self.below)]
    }
}

/// One constraint at a node: Σ `factors[p]` × (polynomial p) − `slack_rate` × t ≤ `limit`.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub factors: [f64; 2],
    /// The slack that the constraint gains per unit of t. It is 0 for a hard constraint.
    pub slack_rate: f64,
    pub limit: f64,
}

/// The two constraints that bound one node from above and from below.
#[derive(Clone, Copy, Debug)]
pub struct RowPair {
    pub node: usize,
    pub rows: [Row; 2],
}

impl RowPair {
    /// Returns the constraints that keep the first polynomial within `limit`.
    pub fn within(node: usize, limit: Limit) -> Self {
        Self::along(node, Complex::ONE, limit)
    }

    /// Returns the constraints that keep a complex response's projection onto the unit vector `direction` within
    /// `limit`.
    pub fn along(node: usize, direction: Complex, limit: Limit) -> Self {
        let row = |(sign, end, tolerance): (f64, f64, f64)| Row {
            factors: [direction.re, direction.im].map(|part| sign * part / tolerance),
            slack_rate: 1.0,
            limit: sign * end / tolerance,
        };
        Self { node, rows: limit.ends().map(row) }
    }

    /// Returns whether both constraints bound the same combination of the polynomials, one from above and one from
    /// below.
    fn is_two_sided(&self) -> bool {
        /// Two directions count as parallel if the tangent of the angle between them is under this, which is round-off.
        const PARALLEL: f64 = 1e-14;
        let [upper, lower] = self.rows.map(|row| Point::from(row.factors));
        let is_parallel = upper.cross(lower).abs() <= PARALLEL * upper.dot(lower).abs();
        is_parallel && upper.dot(lower) < 0.0 && self.rows[0].slack_rate > 0.0
    }

    /// For a two-sided pair, returns each constraint's factor on the value that the pair bounds.
    pub fn factors_on_its_value(&self) -> [f64; 2] {
        let [upper, lower] = self.rows.map(|row| Point::from(row.factors).length());
        [upper, -lower]
    }
}

/// One of a programme's polynomials.
struct Polynomial<'a> {
    basis: &'a Basis,
    component: Component,
    /// The index of its first coefficient among the unknowns.
    start: usize,
}

/// A hard constraint on the coefficients, which does not involve t: Σ factor × coefficient ≤ limit.
#[derive(Clone, Debug)]
pub struct Inequality {
    /// The index and the factor of each coefficient, in increasing order of index.
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

impl Inequality {
    /// Returns the left-hand side.
    pub fn side(&self, coefficients: &[f64]) -> f64 {
        self.terms.iter().map(|(j, factor)| factor * coefficients[*j]).sum()
    }

    /// Returns whether the inequality is satisfied, allowing for round-off in its sum.
    pub fn holds(&self, coefficients: &[f64]) -> bool {
        let size: f64 = self.terms.iter().map(|(j, factor)| (factor * coefficients[*j]).abs()).sum();
        self.side(coefficients) <= self.limit + 1e-14 * size
    }
}

/// A minimax problem on a finite set of nodes.
pub struct Programme {
    pub bases: Vec<Basis>,
    pub nodes: Nodes,
    pub equalities: Equalities,
    pub inequalities: Vec<Inequality>,
    pub pairs: Vec<RowPair>,
}

impl Programme {
    pub fn new(bases: Vec<Basis>, nodes: Nodes, pairs: Vec<RowPair>) -> Self {
        Self { bases, nodes, equalities: Equalities::default(), inequalities: Vec::new(), pairs }
    }

    /// Creates a programme that keeps one polynomial within a limit at each of the given points.
    pub fn at_points(basis: &Basis, limits: &[(Point, Limit)]) -> Self {
        let points: Vec<Point> = limits.iter().map(|(f, _)| *f).collect();
        let pairs = limits.iter().enumerate().map(|(node, (_, limit))| RowPair::within(node, *limit)).collect();
        Self::new(vec![basis.clone()], Nodes::new(basis.size, &[], &[], &points), pairs)
    }

    /// Appends the `chosen` pairs of another programme, with their nodes.
    pub fn adopt(&mut self, other: &Self, chosen: &[usize]) {
        let pairs = || chosen.iter().map(|index| other.pairs[*index]);
        self.pairs.extend((self.nodes.count()..).zip(pairs()).map(|(node, pair)| RowPair { node, ..pair }));
        self.nodes.extend(pairs().map(|pair| other.nodes.point(pair.node)));
    }

    /// Returns the index, among the unknowns, of the first coefficient of this basis.
    fn start(&self, basis: usize) -> usize {
        self.bases[..basis].iter().map(Basis::unknowns).sum()
    }

    /// Returns the polynomials, in the order of a constraint's factors.
    fn polynomials(&self) -> impl Iterator<Item = Polynomial<'_>> {
        self.bases.iter().enumerate().flat_map(|(index, basis)| {
            let start = self.start(index);
            basis.components().iter().map(move |&component| Polynomial { basis, component, start })
        })
    }

    /// Returns the value that each pair bounds in an FIR filter's programme: the amplitude, or the projection of the
    /// complex response onto the pair's direction.
    pub fn limited_values(&self, coefficients: &[f64]) -> Vec<f64> {
        let basis = &self.bases[0];
        if !basis.form.is_general() {
            let amplitudes = self.nodes.evaluate(basis, coefficients);
            return self.pairs.iter().map(|pair| amplitudes[pair.node]).collect();
        }
        let responses = self.nodes.evaluate_complex(basis, coefficients);
        let along = |pair: &RowPair| {
            let direction = Point::from(pair.rows[0].factors);
            (direction.x * responses[pair.node].re + direction.y * responses[pair.node].im) / direction.length()
        };
        self.pairs.iter().map(along).collect()
    }

    /// Returns the number of unknowns, including t.
    pub fn unknowns(&self) -> usize {
        self.start(self.bases.len()) + 1
    }

    /// Returns the number of constraints, which is the number of rows of G.
    pub fn count(&self) -> usize {
        self.inequalities.len() + 2 * self.pairs.len()
    }

    /// Takes one value per constraint, and yields each pair with its two values. The inequalities' values are skipped.
    fn by_pair<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = (&'a RowPair, &'a [f64; 2])> {
        self.pairs.iter().zip(values[self.inequalities.len()..].as_chunks().0)
    }

    fn by_pair_mut<'a>(&'a self, values: &'a mut [f64]) -> impl Iterator<Item = (&'a RowPair, &'a mut [f64; 2])> {
        self.pairs.iter().zip(values[self.inequalities.len()..].as_chunks_mut().0)
    }

    /// Returns the slack that each constraint gains per unit of t.
    pub fn slack_rates(&self) -> impl Iterator<Item = f64> + '_ {
        let of_pairs = self.pairs.iter().flat_map(|pair| pair.rows.map(|row| row.slack_rate));
        self.inequalities.iter().map(|_| 0.0).chain(of_pairs)
    }

    /// Returns G u, the left-hand side of every constraint.
    pub fn multiply(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut sides: Vec<f64> = self.inequalities.iter().map(|inequality| inequality.side(unknowns)).collect();
        sides.resize(self.count(), 0.0);
        for (p, Polynomial { basis, component, start }) in self.polynomials().enumerate() {
            let values = self.nodes.evaluate_component(basis, component, &unknowns[start..]);
            let level = if p == 0 { unknowns[unknowns.len() - 1] } else { 0.0 };
            for (pair, sides) in self.by_pair_mut(&mut sides) {
                for (side, row) in sides.iter_mut().zip(&pair.rows) {
                    *side += row.factors[p] * values[pair.node] - row.slack_rate * level;
                }
            }
        }
        sides
    }

    /// Returns the slack of every constraint, limits − G u.
    pub fn slacks(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut slacks = self.multiply(unknowns);
        for (side, inequality) in slacks.iter_mut().zip(&self.inequalities) {
            *side = inequality.limit - *side;
        }
        for (pair, sides) in self.by_pair_mut(&mut slacks) {
            *sides = [0, 1].map(|i| pair.rows[i].limit - sides[i]);
        }
        slacks
    }

    /// Returns the smallest t that satisfies each pair. It is −∞ for a pair of hard constraints.
    pub fn levels(&self, coefficients: &[f64]) -> Vec<f64> {
        let slacks = self.slacks(&[coefficients, &[0.0]].concat());
        let level =
            |row: &Row, slack: f64| if row.slack_rate > 0.0 { -slack / row.slack_rate } else { f64::NEG_INFINITY };
        let of_pair = |(pair, slacks): (&RowPair, &[f64; 2])| {
            level(&pair.rows[0], slacks[0]).max(level(&pair.rows[1], slacks[1]))
        };
        self.by_pair(&slacks).map(of_pair).collect()
    }

    /// Returns, for each node, Σ weight × `factor` over its constraints.
    fn per_node(&self, weights: &[f64], factor: impl Fn(&Row) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.nodes.count()];
        for (pair, weights) in self.by_pair(weights) {
            sums[pair.node] += weights[0] * factor(&pair.rows[0]) + weights[1] * factor(&pair.rows[1]);
        }
        sums
    }

    /// Returns, for each coefficient, Σ weight × `scale` × its entry in G, over the constraints of the pairs.
    fn per_coefficient(&self, weights: &[f64], scale: impl Fn(&Row) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.unknowns() - 1];
        for (p, Polynomial { basis, component, start }) in self.polynomials().enumerate() {
            let weights = self.per_node(weights, |row| scale(row) * row.factors[p]);
            add_scaled(&mut sums[start..], 1.0, &self.nodes.correlate_component(basis, component, &weights));
        }
        sums
    }

    /// Returns Σ weight × `value` over the constraints of the pairs.
    fn total(&self, weights: &[f64], value: impl Fn(&Row) -> f64) -> f64 {
        let of_pair = |(pair, weights): (&RowPair, &[f64; 2])| {
            weights[0] * value(&pair.rows[0]) + weights[1] * value(&pair.rows[1])
        };
        self.by_pair(weights).map(of_pair).sum()
    }

    /// Returns Gᵀ z, where z is `weights`.
    pub fn transposed(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = self.per_coefficient(weights, |_| 1.0);
        sums.push(-self.total(weights, |row| row.slack_rate));
        for (inequality, weight) in self.inequalities.iter().zip(weights) {
            for (j, factor) in &inequality.terms {
                sums[*j] += weight * factor;
            }
        }
        sums
    }

    /// Returns a lower bound on t for all coefficients x with ‖x‖ ≤ `max_norm`. By weak duality, any `duals` z give a
    /// valid bound.
    ///
    /// For z ≥ 0, the weighted sum of the constraints is t Σ rate × z ≥ r·x − limits·z, where r is Gᵀz without its last
    /// entry. In a two-sided pair only the net dual affects r, so all of it is moved to one of the two constraints.
    /// This removes any negative dual, and tightens the bound. The equalities fix the part of r·x that lies along their
    /// normals.
    pub fn proven_lower_bound(&self, mut duals: Vec<f64>, max_norm: f64) -> f64 {
        for (pair, duals) in self.by_pair_mut(&mut duals) {
            if pair.is_two_sided() {
                let [upper, lower] = pair.factors_on_its_value();
                let net = duals[0] * upper + duals[1] * lower;
                *duals = [net / upper, net / lower];
            }
        }
        for dual in &mut duals {
            *dual = dual.max(0.0);
        }
        let mut residual = self.transposed(&duals);
        let total_rate = -residual.pop().unwrap_or_default();
        let of_inequalities: f64 = self.inequalities.iter().zip(&duals).map(|(one, dual)| one.limit * dual).sum();
        let limits = of_inequalities + self.total(&duals, |row| row.limit);
        let fixed_part = self.equalities.remove_normal_part(&mut residual);
        (fixed_part - limits - norm(&residual) * max_norm) / total_rate
    }

    /// Writes the lower triangle of the normal matrix Gᵀ diag(weights) G.
    pub fn normal_matrix(&self, weights: &[f64], matrix: &mut Mat<f64>) {
        let last = self.unknowns() - 1;
        let products = |p: usize, q: usize| self.per_node(weights, |row| row.factors[p] * row.factors[q]);
        for (p, rows) in self.bases.iter().enumerate() {
            for (q, columns) in self.bases.iter().enumerate().take(p + 1) {
                let block = matrix.submatrix_mut(self.start(p), self.start(q), rows.unknowns(), columns.unknowns());
                if rows.form.is_general() {
                    self.nodes.complex_gram(rows, [&products(0, 0), &products(1, 1), &products(0, 1)], true, block);
                } else {
                    self.nodes.gram([rows, columns], &products(p, q), p == q, block);
                }
            }
        }
        for (j, sum) in self.per_coefficient(weights, |row| -row.slack_rate).into_iter().enumerate() {
            matrix[(last, j)] = sum;
        }
        matrix[(last, last)] = self.total(weights, |row| row.slack_rate * row.slack_rate);
        self.add_inequalities(weights, matrix);
    }

    /// Adds the inequalities' contribution to [`Self::normal_matrix`].
    fn add_inequalities(&self, weights: &[f64], matrix: &mut Mat<f64>) {
        /// An inequality counts as dense if it involves at least one in this many of the unknowns. A matrix product
        /// does a multiply-add about 25 times as fast as the sparse loop, whose cost is quadratic in the number of
        /// terms.
        const DENSE_FROM_ONE_IN: usize = 5;
        let n = matrix.nrows();
        let weighted = self.inequalities.iter().zip(weights);
        let (dense, sparse): (Vec<_>, Vec<_>) = weighted.partition(|(one, _)| DENSE_FROM_ONE_IN * one.terms.len() >= n);
        for (inequality, weight) in sparse {
            for (first, (j, across)) in inequality.terms.iter().enumerate() {
                let column = matrix.col_as_slice_mut(*j);
                for (i, down) in &inequality.terms[first..] {
                    column[*i] += weight * across * down;
                }
            }
        }
        if dense.is_empty() {
            return;
        }
        let mut panel = Mat::zeros(n, dense.len());
        for (column, (inequality, weight)) in dense.into_iter().enumerate() {
            for (j, factor) in &inequality.terms {
                panel[(*j, column)] = weight.sqrt() * factor;
            }
        }
        add_outer_product(matrix.as_mut(), 1.0, panel.as_ref());
    }

    /// Returns the `chosen` rows of diag(√weights) G as an explicit matrix.
    pub fn weighted_rows(&self, chosen: &[usize], weights: &[f64]) -> Mat<f64> {
        let last = self.unknowns() - 1;
        let of_pair = |index: usize| {
            let index = index.checked_sub(self.inequalities.len())?;
            Some((self.pairs[index / 2].node, self.pairs[index / 2].rows[index % 2]))
        };
        let place = |index: &usize| of_pair(*index).map_or(Point::ZERO, |(node, _)| self.nodes.point(node));
        let nodes = Nodes::new(self.bases[0].size, &[], &[], &chosen.iter().map(place).collect::<Vec<_>>());
        let written_out = |one: Polynomial| (one.start, nodes.matrix_of_component(one.basis, one.component));
        let functions: Vec<(usize, Mat<f64>)> = self.polynomials().map(written_out).collect();

        let mut matrix = Mat::zeros(chosen.len(), last + 1);
        for (i, &index) in chosen.iter().enumerate() {
            let root = weights[index].sqrt();
            let Some((_, row)) = of_pair(index) else {
                for (j, factor) in &self.inequalities[index].terms {
                    matrix[(i, *j)] = root * factor;
                }
                continue;
            };
            for (p, (start, functions)) in functions.iter().enumerate() {
                for j in 0..functions.ncols() {
                    matrix[(i, start + j)] += root * row.factors[p] * functions[(i, j)];
                }
            }
            matrix[(i, last)] = -root * row.slack_rate;
        }
        matrix
    }
}
