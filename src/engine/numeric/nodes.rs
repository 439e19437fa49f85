//! A set of frequencies, with the products of a [`Basis`] on it. The matrix of the basis is never formed:
//! cos(π k·f) splits into factors along x and y, so every product is two small matrix products.

use std::f64::consts::PI;

use faer::{Mat, MatMut, MatRef};
use ndarray::Array2;

use super::basis::Basis;
use super::dense::{column_strips, for_tiles, product};
use super::{Point, point};

/// Tables grow by this many rows at a time, and by a few more, so that their columns do not share cache sets.
const ROOM: usize = 512;
const SKEW: usize = 8;

/// cos(π k f) and sin(π k f): a row for each f, and a column for each k = first, first + 1, …
struct Waves([Mat<f64>; 2]);

impl Waves {
    fn new(frequencies: &[f64], first: f64, count: usize) -> Self {
        let phases = |k: f64| -> (Vec<f64>, Vec<f64>) { frequencies.iter().map(|f| (PI * f * k).sin_cos()).unzip() };
        let points = frequencies.len();
        let (turn_sin, turn_cos) = phases(1.0);
        let (mut sin, mut cos) = if first == 0.0 { (vec![0.0; points], vec![1.0; points]) } else { phases(first) };
        let mut tables = [0, 1].map(|_| Mat::zeros(points, count));
        for k in 0..count {
            tables[0].col_as_slice_mut(k).copy_from_slice(&cos);
            tables[1].col_as_slice_mut(k).copy_from_slice(&sin);
            for ((sin, cos), (turn_sin, turn_cos)) in sin.iter_mut().zip(&mut cos).zip(turn_sin.iter().zip(&turn_cos)) {
                (*sin, *cos) = (*sin * turn_cos + *cos * turn_sin, *cos * turn_cos - *sin * turn_sin);
            }
        }
        Self(tables)
    }

    fn append(&mut self, more: &Self) {
        for (table, more) in self.0.iter_mut().zip(&more.0) {
            let (rows, columns) = table.shape();
            table.reserve((rows + more.nrows()).next_multiple_of(ROOM) + SKEW, columns);
            table.resize_with(rows + more.nrows(), columns, |i, k| more[(i - rows, k)]);
        }
    }
}

/// One product of a wave along x with a wave along y (0 is the cosine, 1 the sine), and its sign.
type Summand = (usize, usize, f64);

/// cos(a + b) or sin(a + b), multiplied out. Symmetry about the axes cancels the product of sines.
fn terms(basis: &Basis, antisymmetric: bool) -> &'static [Summand] {
    match (antisymmetric, basis.symmetry.axes) {
        (true, _) => &[(1, 0, 1.0), (0, 1, 1.0)],
        (false, true) => &[(0, 0, 1.0)],
        (false, false) => &[(0, 0, 1.0), (1, 1, -1.0)],
    }
}

/// Where the tap at `index` of `side` taps lies in a table of waves, and the sign that `wave` gives it.
fn folded(index: usize, side: usize, wave: usize) -> (usize, f64) {
    let twice = (2 * index + 1).abs_diff(side);
    (twice / 2, if wave == 1 && 2 * index + 1 < side { -1.0 } else { 1.0 })
}

/// The waves for the offsets of a kernel of one size: on a grid, and at scattered points.
struct Tables {
    grid: [Waves; 2],
    scattered: [Waves; 2],
}

impl Tables {
    fn new(xs: &[f64], ys: &[f64], points: &[Point], size: [usize; 2]) -> Self {
        let waves = |frequencies: &[f64], side: usize| {
            Waves::new(frequencies, if side.is_multiple_of(2) { 0.5 } else { 0.0 }, side.div_ceil(2))
        };
        let (px, py): (Vec<_>, Vec<_>) = points.iter().map(|p| (p.x, p.y)).unzip();
        Self { grid: [waves(xs, size[0]), waves(ys, size[1])], scattered: [waves(&px, size[0]), waves(&py, size[1])] }
    }

    fn extend(&mut self, points: &[Point], size: [usize; 2]) {
        let more = Self::new(&[], &[], points, size);
        for (waves, more) in self.scattered.iter_mut().zip(&more.scattered) {
            waves.append(more);
        }
    }

    /// Σ weight × (wave along x) × (wave along y) over the nodes, for each pair of offsets: x by row.
    fn moments(&self, weights: &[f64], (wave_x, wave_y, _): Summand) -> Mat<f64> {
        let grid_x = &self.grid[0].0[wave_x];
        let grid_y = &self.grid[1].0[wave_y];
        let (on_grid, elsewhere) = weights.split_at(grid_x.nrows() * grid_y.nrows());
        let on_grid = MatRef::from_column_major_slice(on_grid, grid_x.nrows(), grid_y.nrows());
        let mut weighted = self.scattered[0].0[wave_x].clone();
        for k in 0..weighted.ncols() {
            for (wave, weight) in weighted.col_as_slice_mut(k).iter_mut().zip(elsewhere) {
                *wave *= weight;
            }
        }
        product(product(grid_x.transpose(), on_grid).as_ref(), grid_y.as_ref())
            + product(weighted.transpose(), self.scattered[1].0[wave_y].as_ref())
    }

    /// Σ weight × cos(π k·f), or the sine, for each offset k of a kernel of `size`.
    fn project(&self, weights: &[f64], terms: &[Summand], size: [usize; 2]) -> Array2<f64> {
        let mut sums = Array2::zeros((size[1], size[0]));
        for &term in terms {
            let moments = self.moments(weights, term);
            for ((row, column), sum) in sums.indexed_iter_mut() {
                let (i, sign_x) = folded(column, size[0], term.0);
                let (j, sign_y) = folded(row, size[1], term.1);
                *sum += term.2 * sign_x * sign_y * moments[(i, j)];
            }
        }
        sums
    }
}

/// The grid's nodes come first, row by row, and then the scattered ones.
pub struct Nodes {
    xs: Vec<f64>,
    ys: Vec<f64>,
    scattered: Vec<Point>,
    size: [usize; 2],
    taps: Tables,
    /// For the differences of two offsets.
    lags: std::sync::OnceLock<Tables>,
}

impl Nodes {
    pub fn new(size: [usize; 2], xs: &[f64], ys: &[f64], scattered: &[Point]) -> Self {
        let taps = Tables::new(xs, ys, scattered, size);
        Self { xs: xs.to_vec(), ys: ys.to_vec(), scattered: scattered.to_vec(), size, taps, lags: Default::default() }
    }

    pub fn on_grid(&self) -> usize {
        self.xs.len() * self.ys.len()
    }

    pub fn count(&self) -> usize {
        self.on_grid() + self.scattered.len()
    }

    pub fn point(&self, node: usize) -> Point {
        match node.checked_sub(self.on_grid()) {
            Some(index) => self.scattered[index],
            None => point(self.xs[node % self.xs.len()], self.ys[node / self.xs.len()]),
        }
    }

    pub fn extend(&mut self, points: impl IntoIterator<Item = Point>) {
        let first = self.scattered.len();
        self.scattered.extend(points);
        self.taps.extend(&self.scattered[first..], self.size);
        if let Some(lags) = self.lags.get_mut() {
            lags.extend(&self.scattered[first..], self.size.map(|side| 2 * side - 1));
        }
    }

    /// The combination's value at every node.
    pub fn evaluate(&self, basis: &Basis, unknowns: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.count()];
        let (on_grid, elsewhere) = values.split_at_mut(self.on_grid());
        for &(wave_x, wave_y, sign) in terms(basis, basis.antisymmetric) {
            let mut table = Mat::<f64>::zeros(self.size[0].div_ceil(2), self.size[1].div_ceil(2));
            for (orbit, value) in basis.orbits.iter().zip(unknowns) {
                // A tap and its opposite add the same.
                for &[row, column] in orbit.iter().step_by(2) {
                    let x = folded(column, self.size[0], wave_x);
                    let y = folded(row, self.size[1], wave_y);
                    table[(x.0, y.0)] += 2.0 * basis.share(0) * sign * x.1 * y.1 * value;
                }
            }
            let along_x = product(self.taps.grid[0].0[wave_x].as_ref(), table.as_ref());
            let sums = MatMut::from_column_major_slice_mut(on_grid, self.xs.len(), self.ys.len());
            let along_y = self.taps.grid[1].0[wave_y].transpose();
            faer::linalg::matmul::matmul(sums, faer::Accum::Add, along_x, along_y, 1.0, faer::Par::Seq);
            let along_x = product(self.taps.scattered[0].0[wave_x].as_ref(), table.as_ref());
            for k in 0..along_x.ncols() {
                let factors = along_x.col_as_slice(k).iter().zip(self.taps.scattered[1].0[wave_y].col_as_slice(k));
                for (sum, (x, y)) in elsewhere.iter_mut().zip(factors) {
                    *sum += x * y;
                }
            }
        }
        values
    }

    /// The basis written out: a row for each node. It is for small problems.
    pub fn matrix(&self, basis: &Basis) -> Mat<f64> {
        let n = basis.unknowns();
        let mut matrix = Mat::zeros(self.count(), basis.unknowns());
        for j in 0..n {
            matrix.col_as_slice_mut(j).copy_from_slice(&self.evaluate(basis, &super::unit_vector(n, j)));
        }
        matrix
    }

    /// The transpose of [`Self::evaluate`].
    pub fn correlate(&self, basis: &Basis, weights: &[f64]) -> Vec<f64> {
        let sums = self.taps.project(weights, terms(basis, basis.antisymmetric), self.size);
        basis.gather(|tap| sums[tap])
    }

    /// Fills `gram` with Σ weight × (function i of `rows`) × (function j of `columns`); with `lower`, only
    /// for i ≥ j. With μ(k) = Σ weight cos(π k·f), a product of two cosines sums to (μ(n − m) + μ(n + m)) / 2.
    pub fn gram(&self, [rows, columns]: [&Basis; 2], weights: &[f64], lower: bool, gram: MatMut<'_, f64>) {
        let size = self.size.map(|side| 2 * side - 1);
        let lags = self.lags.get_or_init(|| Tables::new(&self.xs, &self.ys, &self.scattered, size));
        // A sine times a cosine sums to the sines of the same lags.
        let mixed = rows.antisymmetric != columns.antisymmetric;
        let mut mu = lags.project(weights, terms(rows, mixed), size);
        if mixed && columns.antisymmetric {
            mu *= -1.0;
        }
        if rows.symmetry.diagonals {
            mu = (&mu + &mu.t()) * 0.5;
        }
        let mu: Vec<f64> = mu.iter().copied().collect();
        let flat = |[row, column]: [usize; 2]| row * size[0] + column;
        let firsts: Vec<usize> = rows.orbits.iter().map(|orbit| flat(orbit[0])).collect();
        let fill = |j: usize, column: &mut [f64]| {
            let skipped = if lower { j } else { 0 };
            let column = &mut column[skipped..];
            column.fill(0.0);
            for (n, pair) in columns.orbits[j].chunks(2).enumerate() {
                let [near, far] = [0, 1].map(|side| &mu[mu.len() / 2 - flat(pair[side])..]);
                let shares = [columns.share(2 * n), columns.share(2 * n + 1)];
                for (sum, &i) in column.iter_mut().zip(&firsts[skipped..]) {
                    *sum += shares[0] * near[i] + shares[1] * far[i];
                }
            }
        };
        for_tiles(gram.nrows(), column_strips(gram, 64), |(first, strip)| {
            for (j, column) in (first..).zip(strip.col_iter_mut()) {
                fill(j, column.try_as_col_major_mut().expect("matrices are stored by columns").as_slice_mut());
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Symmetry, dot};
    use super::*;

    #[test]
    fn products_match_the_matrix_written_out() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut draw = |count: usize| (0..count).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<_>>();
        for case in 0..32 {
            let size = [[5, 5], [4, 4], [3, 6], [7, 1]][case % 4];
            let basis = Basis::new(size, Symmetry { axes: case & 4 > 0, diagonals: case & 8 > 0 }, case & 16 > 0);
            let scattered: Vec<_> = draw(10).chunks(2).map(|p| point(p[0], p[1])).collect();
            let nodes = Nodes::new(size, &draw(3), &draw(2), &scattered);
            let n = basis.unknowns();
            let function = |j: usize| -> Vec<f64> {
                let taps = basis.taps(&(0..n).map(|i| f64::from(i == j)).collect::<Vec<_>>());
                let wave = |f: Point, (row, column): (usize, usize)| {
                    let k = point(column as f64 - (size[0] - 1) as f64 / 2.0, row as f64 - (size[1] - 1) as f64 / 2.0);
                    if basis.antisymmetric { (PI * k.dot(f)).sin() } else { (PI * k.dot(f)).cos() }
                };
                (0..nodes.count())
                    .map(|i| taps.indexed_iter().map(|(k, h)| h * wave(nodes.point(i), k)).sum())
                    .collect()
            };
            let unknowns = draw(n);
            let weights = draw(nodes.count());
            let correlated = nodes.correlate(&basis, &weights);
            assert!((dot(&nodes.evaluate(&basis, &unknowns), &weights) - dot(&correlated, &unknowns)).abs() < 1e-12);
            assert!(basis.nearest(&basis.taps(&unknowns)).iter().zip(&unknowns).all(|(a, b)| (a - b).abs() < 1e-14));
            let mut gram = Mat::zeros(n, n);
            nodes.gram([&basis, &basis], &weights, false, gram.as_mut());
            for i in 0..n {
                assert!((correlated[i] - dot(&function(i), &weights)).abs() < 1e-12, "case {case}");
                let weighted: Vec<_> = function(i).iter().zip(&weights).map(|(f, w)| f * w).collect();
                assert!((0..n).all(|j| (gram[(i, j)] - dot(&weighted, &function(j))).abs() < 1e-12), "case {case}");
            }
        }
    }
}
