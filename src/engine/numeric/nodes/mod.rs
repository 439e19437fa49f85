//! Evaluates a [`Basis`] on a set of frequencies, the nodes, and computes the transposed and Gram products.
//!
//! The matrix of the basis on the nodes is not formed. cos(π k·f) splits into factors along x and y, so each product
//! with that matrix takes two small matrix products.

#[cfg(test)]
mod tests;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::Array2;

use super::basis::{Basis, Component};
use super::dense::{column_strips, for_tiles, product};
use super::{Complex, Form, Point, cosines_and_sines, point, vectorised};

/// A table's capacity grows in multiples of this many rows.
const GROWTH: usize = 512;
/// The capacity has this many extra rows, so that the table's columns do not map to the same cache sets.
const SKEW: usize = 8;

/// Tables of cos(π k f) and sin(π k f), with a row for each f and a column for each k = first, first + 1, …
struct Waves([Mat<f64>; 2]);

impl Waves {
    fn new(frequencies: &[f64], first: f64, count: usize) -> Self {
        let [delta_cos, delta_sin] = cosines_and_sines(frequencies, 1.0);
        let [mut cos, mut sin] = cosines_and_sines(frequencies, first);
        let mut tables = [0, 1].map(|_| Mat::zeros(frequencies.len(), count));
        vectorised(
            #[inline(always)]
            || {
                for k in 0..count {
                    tables[0].col_as_slice_mut(k).copy_from_slice(&cos);
                    tables[1].col_as_slice_mut(k).copy_from_slice(&sin);
                    let deltas = delta_sin.iter().zip(&delta_cos);
                    for ((sin, cos), (delta_sin, delta_cos)) in sin.iter_mut().zip(&mut cos).zip(deltas) {
                        (*sin, *cos) = (*sin * delta_cos + *cos * delta_sin, *cos * delta_cos - *sin * delta_sin);
                    }
                }
            },
        );
        Self(tables)
    }

    fn append(&mut self, more: &Self) {
        for (table, more) in self.0.iter_mut().zip(&more.0) {
            let (rows, columns) = table.shape();
            table.reserve((rows + more.nrows()).next_multiple_of(GROWTH) + SKEW, columns);
            table.resize_with(rows + more.nrows(), columns, |i, k| more[(i - rows, k)]);
        }
    }
}

/// One separable term: the wave along x, the wave along y, and the sign of their product. Wave 0 is the cosine, and
/// wave 1 the sine.
type Summand = (usize, usize, f64);

/// Expands cos(a + b) or −sin(a + b) into its two separable terms.
fn all_terms(component: Component) -> [Summand; 2] {
    match component {
        Component::Real => [(0, 0, 1.0), (1, 1, -1.0)],
        Component::Imaginary => [(1, 0, -1.0), (0, 1, -1.0)],
    }
}

/// Returns the terms that remain for a kernel of this form. Mirror symmetry about an axis cancels one of the two.
fn terms(has_axis_mirror: bool, form: Form, component: Component) -> Vec<Summand> {
    let surviving_wave = usize::from(form.mirror_sign() < 0.0);
    let mirrors_y = matches!(form, Form::General { uses_other_mirror: true, .. });
    let survives = |&(wave_x, wave_y, _): &Summand| surviving_wave == if mirrors_y { wave_y } else { wave_x };
    all_terms(component).into_iter().filter(|term| !has_axis_mirror || survives(term)).collect()
}

/// Returns the table column for the tap at `index` of `side` taps, and its sign. The tables hold only non-negative
/// offsets, so a sine at a negative offset has the sign −1.
fn folded(index: usize, side: usize, wave: usize) -> (usize, f64) {
    let twice = (2 * index + 1).abs_diff(side);
    (twice / 2, if wave == 1 && 2 * index + 1 < side { -1.0 } else { 1.0 })
}

/// Calls `visit` for each entry of this term's coefficient table that an unknown contributes to. It passes the
/// unknown's index, the entry's position and the factor.
#[inline(always)]
fn for_each_entry(basis: &Basis, (wave_x, wave_y, sign): Summand, mut visit: impl FnMut(usize, (usize, usize), f64)) {
    // In a linear-phase kernel, a tap, its opposite and their mirror images in an axis all contribute equally. Visit
    // only one of them, with a larger weight.
    let stride = match (basis.form.is_general(), basis.symmetry.axes) {
        (true, _) => 1,
        (false, false) => 2,
        (false, true) => 4,
    };
    for n in (0..basis.orbit_length()).step_by(stride) {
        let share = sign * stride as f64 * basis.share(n);
        for (j, orbit) in basis.orbits.iter().enumerate() {
            let [row, column] = orbit[n];
            let (x, sign_x) = folded(column, basis.size[0], wave_x);
            let (y, sign_y) = folded(row, basis.size[1], wave_y);
            visit(j, (x, y), share * sign_x * sign_y);
        }
    }
}

/// The waves along x and y for the offsets of a kernel of one size, on a grid and at scattered points.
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

    /// Returns Σ weight × (wave along x) × (wave along y) over the nodes. The result has a row for each offset along x,
    /// and a column for each offset along y.
    fn moments(&self, weights: &[f64], (wave_x, wave_y, _): Summand) -> Mat<f64> {
        let grid_x = &self.grid[0].0[wave_x];
        let grid_y = &self.grid[1].0[wave_y];
        let (on_grid, elsewhere) = weights.split_at(grid_x.nrows() * grid_y.nrows());
        let on_grid = MatRef::from_column_major_slice(on_grid, grid_x.nrows(), grid_y.nrows());
        let mut moments = product(product(grid_x.transpose(), on_grid).as_ref(), grid_y.as_ref());
        if elsewhere.is_empty() {
            return moments;
        }
        let waves = &self.scattered[0].0[wave_x];
        let mut weighted = Vec::with_capacity(waves.nrows() * waves.ncols());
        for k in 0..waves.ncols() {
            weighted.extend(waves.col_as_slice(k).iter().zip(elsewhere).map(|(wave, weight)| wave * weight));
        }
        let weighted = MatRef::from_row_major_slice(&weighted, waves.ncols(), waves.nrows());
        matmul(moments.as_mut(), Accum::Add, weighted, self.scattered[1].0[wave_y].as_ref(), 1.0, Par::Seq);
        moments
    }

    /// Returns Σ weight × cos(π k·f), or Σ weight × −sin(π k·f), for each offset k of a kernel of this `size`.
    fn project(&self, weights: &[f64], terms: &[Summand], size: [usize; 2]) -> Array2<f64> {
        let mut sums = Array2::zeros((size[1], size[0]));
        for &term in terms {
            let moments = self.moments(weights, term);
            let columns: Vec<(usize, f64)> = (0..size[0]).map(|column| folded(column, size[0], term.0)).collect();
            for (row, line) in sums.outer_iter_mut().enumerate() {
                let (j, sign_y) = folded(row, size[1], term.1);
                let moments = moments.col_as_slice(j);
                for (sum, (i, sign_x)) in line.into_slice().expect("a new array is contiguous").iter_mut().zip(&columns)
                {
                    *sum += term.2 * sign_x * sign_y * moments[*i];
                }
            }
        }
        sums
    }
}

/// A set of frequencies: first the nodes of a grid, row by row, and then any scattered points.
pub struct Nodes {
    xs: Vec<f64>,
    ys: Vec<f64>,
    scattered: Vec<Point>,
    size: [usize; 2],
    taps: Tables,
    /// The tables for the sums and differences of two offsets, which are built on first use.
    lags: std::sync::OnceLock<Tables>,
}

impl Nodes {
    pub fn new(size: [usize; 2], xs: &[f64], ys: &[f64], scattered: &[Point]) -> Self {
        let taps = Tables::new(xs, ys, scattered, size);
        Self { xs: xs.to_vec(), ys: ys.to_vec(), scattered: scattered.to_vec(), size, taps, lags: Default::default() }
    }

    /// Returns the number of nodes on the grid.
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

    /// Returns the amplitude of a linear-phase kernel at every node.
    pub fn evaluate(&self, basis: &Basis, unknowns: &[f64]) -> Vec<f64> {
        self.evaluate_component(basis, basis.components()[0], unknowns)
    }

    /// Returns the complex response of any kernel at every node, with offsets measured from its centre.
    pub fn evaluate_complex(&self, basis: &Basis, unknowns: &[f64]) -> Vec<Complex> {
        let [real, imaginary] = [Component::Real, Component::Imaginary].map(|component| {
            if basis.components().contains(&component) {
                self.evaluate_component(basis, component, unknowns)
            } else {
                vec![0.0; self.count()]
            }
        });
        real.into_iter().zip(imaginary).map(|(re, im)| Complex::new(re, im)).collect()
    }

    /// Returns one component of the response at every node. It must be one of [`Basis::components`].
    pub fn evaluate_component(&self, basis: &Basis, component: Component, unknowns: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.count()];
        let (on_grid, elsewhere) = values.split_at_mut(self.on_grid());
        for term @ (wave_x, wave_y, _) in terms(basis.symmetry.axes, basis.form, component) {
            let [width, height] = self.size.map(|side| side.div_ceil(2));
            let mut table = vec![0.0; width * height];
            for_each_entry(basis, term, |j, (x, y), factor| table[y * width + x] += factor * unknowns[j]);
            let table = MatRef::from_column_major_slice(&table, width, height);
            if !on_grid.is_empty() {
                let along_x = product(self.taps.grid[0].0[wave_x].as_ref(), table);
                let sums = MatMut::from_column_major_slice_mut(on_grid, self.xs.len(), self.ys.len());
                matmul(sums, Accum::Add, along_x, self.taps.grid[1].0[wave_y].transpose(), 1.0, Par::Seq);
            }
            let along_x = product(self.taps.scattered[0].0[wave_x].as_ref(), table);
            vectorised(
                #[inline(always)]
                || {
                    for k in 0..height {
                        let along_y = self.taps.scattered[1].0[wave_y].col_as_slice(k);
                        for (sum, (x, y)) in elsewhere.iter_mut().zip(along_x.col_as_slice(k).iter().zip(along_y)) {
                            *sum += x * y;
                        }
                    }
                },
            );
        }
        values
    }

    /// Returns the explicit matrix of the basis functions' amplitudes, with a row for each node. It suits only small
    /// problems.
    pub fn matrix(&self, basis: &Basis) -> Mat<f64> {
        self.matrix_of_component(basis, basis.components()[0])
    }

    pub fn matrix_of_component(&self, basis: &Basis, component: Component) -> Mat<f64> {
        let n = basis.unknowns();
        let mut matrix = Mat::zeros(self.count(), basis.unknowns());
        for j in 0..n {
            let values = self.evaluate_component(basis, component, &super::unit_vector(n, j));
            matrix.col_as_slice_mut(j).copy_from_slice(&values);
        }
        matrix
    }

    /// Applies the transpose of [`Self::evaluate`].
    pub fn correlate(&self, basis: &Basis, weights: &[f64]) -> Vec<f64> {
        self.correlate_component(basis, basis.components()[0], weights)
    }

    /// Applies the transpose of [`Self::evaluate_component`].
    pub fn correlate_component(&self, basis: &Basis, component: Component, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; basis.unknowns()];
        for term in terms(basis.symmetry.axes, basis.form, component) {
            let moments = self.taps.moments(weights, term);
            for_each_entry(basis, term, |j, entry, factor| sums[j] += factor * moments[entry]);
        }
        sums
    }

    /// Returns, for each basis function, the real part of Σ conj(function) × value over the nodes.
    pub fn correlate_complex(&self, basis: &Basis, values: &[Complex]) -> Vec<f64> {
        let mut sums = vec![0.0; basis.unknowns()];
        for &component in basis.components() {
            let parts: Vec<f64> = values.iter().map(|value| component.of(*value)).collect();
            super::add_scaled(&mut sums, 1.0, &self.correlate_component(basis, component, &parts));
        }
        sums
    }

    /// Returns the tables for the sums and differences of two offsets, and the size of a kernel that contains those.
    fn lags(&self) -> (&Tables, [usize; 2]) {
        let size = self.size.map(|side| 2 * side - 1);
        (self.lags.get_or_init(|| Tables::new(&self.xs, &self.ys, &self.scattered, size)), size)
    }

    /// Returns the matrix of the quadratic form Σ weight × |response|², with both triangles filled.
    pub fn energy_matrix(&self, basis: &Basis, weights: &[f64]) -> Mat<f64> {
        let mut gram = Mat::zeros(basis.unknowns(), basis.unknowns());
        if basis.form.is_general() {
            self.complex_gram(basis, [weights, weights, &vec![0.0; weights.len()]], false, gram.as_mut());
        } else {
            self.gram([basis, basis], weights, false, gram.as_mut());
        }
        gram
    }

    /// Fills `gram` with the matrix of the quadratic form Σ a Re² + b Im² + 2c Re Im of a general kernel's response,
    /// where each node has its own weights `[a, b, c]`. With `lower`, it fills only the lower triangle.
    ///
    /// For taps at n and m, the entry is
    /// Σ (a + b)/2 cos(π (n − m)·f) + (a − b)/2 cos(π (n + m)·f) − c sin(π (n + m)·f).
    pub fn complex_gram(&self, basis: &Basis, [a, b, c]: [&[f64]; 3], lower: bool, gram: MatMut<'_, f64>) {
        let (lags, size) = self.lags();
        let cosines = |sign: f64| {
            let weights: Vec<f64> = a.iter().zip(b).map(|(a, b)| (a + sign * b) / 2.0).collect();
            lags.project(&weights, &all_terms(Component::Real), size)
        };
        let of_differences: Vec<f64> = cosines(1.0).into_iter().collect();
        let of_sums = cosines(-1.0) + lags.project(c, &all_terms(Component::Imaginary), size);
        let of_sums: Vec<f64> = of_sums.into_iter().collect();
        let flat = |[row, column]: [usize; 2]| row * size[0] + column;
        let places: Vec<Vec<usize>> =
            (0..basis.orbit_length()).map(|n| basis.orbits.iter().map(|orbit| flat(orbit[n])).collect()).collect();
        fill_columns(gram, lower, |j, first_row, column| {
            for (m, tap) in basis.orbits[j].iter().enumerate() {
                let differences = &of_differences[of_differences.len() / 2 - flat(*tap)..];
                let sums = &of_sums[flat(*tap)..];
                for (n, places) in places.iter().enumerate() {
                    let share = basis.share(m) * basis.share(n);
                    for (entry, &place) in column.iter_mut().zip(&places[first_row..]) {
                        *entry += share * (differences[place] + sums[place]);
                    }
                }
            }
        });
    }

    /// Fills `gram` with Σ weight × (amplitude i of `rows`) × (amplitude j of `columns`). With `lower`, it fills only
    /// the lower triangle.
    ///
    /// Let μ(k) = Σ weight × cos(π k·f). The cosines for the offsets n and m then give the entry (μ(n − m) + μ(n + m))
    /// / 2.
    pub fn gram(&self, [rows, columns]: [&Basis; 2], weights: &[f64], lower: bool, gram: MatMut<'_, f64>) {
        let (lags, size) = self.lags();
        // The product of a sine and a cosine gives sines of the same lags, so μ then has the sine's symmetry.
        let (form, component) = match [rows.form, columns.form] {
            [Form::Symmetric, odd @ Form::Antisymmetric { .. }]
            | [odd @ Form::Antisymmetric { .. }, Form::Symmetric] => (odd, Component::Imaginary),
            _ => (Form::Symmetric, Component::Real),
        };
        let mut mu = lags.project(weights, &terms(rows.symmetry.axes, form, component), size);
        if component == Component::Imaginary && columns.form.is_antisymmetric() {
            mu *= -1.0;
        }
        if rows.symmetry.diagonals {
            mu = (&mu + &mu.t() * form.mirror_sign()) * 0.5;
        }
        let mu = mu.as_standard_layout();
        let mu = mu.as_slice().expect("it has the standard layout");
        let flat = |[row, column]: [usize; 2]| row * size[0] + column;
        let firsts: Vec<usize> = rows.orbits.iter().map(|orbit| flat(orbit[0])).collect();
        fill_columns(gram, lower, |j, first_row, column| {
            for (n, pair) in columns.orbits[j].chunks(2).enumerate() {
                let [near, far] = [0, 1].map(|side| &mu[mu.len() / 2 - flat(pair[side])..]);
                let shares = [columns.share(2 * n), columns.share(2 * n + 1)];
                for (sum, &i) in column.iter_mut().zip(&firsts[first_row..]) {
                    *sum += shares[0] * near[i] + shares[1] * far[i];
                }
            }
        });
    }
}

/// Clears each column, from the diagonal down if `lower`, and calls `add_to` with its index, its first row and its
/// entries.
fn fill_columns(matrix: MatMut<'_, f64>, lower: bool, add_to: impl Fn(usize, usize, &mut [f64]) + Sync + Send) {
    for_tiles(matrix.nrows(), column_strips(matrix, 64), |(first, strip)| {
        for (j, column) in (first..).zip(strip.col_iter_mut()) {
            let first_row = if lower { j } else { 0 };
            let column = column.try_as_col_major_mut().expect("matrices are stored by columns").as_slice_mut();
            column[first_row..].fill(0.0);
            add_to(j, first_row, &mut column[first_row..]);
        }
    });
}
