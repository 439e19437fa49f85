//! The lattice of integer kernels: those with a basis's symmetry whose taps are integers divided by one power of two.

use faer::Mat;

use crate::engine::design::problem::TapEquality;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::dense::{Cholesky, times};
use crate::engine::numeric::lattice_reduction::Solutions;
use crate::engine::numeric::{add_scaled, dot};
use crate::engine::{Control, Result};

/// How far the integers may move from the real-valued taps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    /// Any value that fits the word length.
    Anywhere,
    /// Any value, except that a zero tap stays zero.
    KeepZeros,
    /// Each tap is only rounded up or down, so the filter keeps the character of its method.
    UpOrDown,
}

/// The set of integer kernels to search. A point has one integer per unknown, which is the value of that unknown's
/// taps.
pub struct Lattice {
    /// The real-valued taps, multiplied by `scale`.
    exact: Vec<f64>,
    /// 2 to the power of the shift.
    scale: f64,
    /// The change in each unknown when its integer rises by 1.
    units: Vec<f64>,
    /// The number of taps that share each integer.
    counts: Vec<i64>,
    /// The minimum and maximum of each integer.
    ranges: Vec<[i64; 2]>,
    /// The required sum of all taps, if the gain at DC must be exact.
    sum: Option<i64>,
    /// If the taps must satisfy equalities: one point that satisfies them, and the moves that preserve them.
    solutions: Option<(Vec<i64>, Vec<Move>)>,
}

/// A change of one integer by `step`.
#[derive(Clone, Copy)]
pub struct Change {
    pub index: usize,
    pub step: i64,
}

/// A set of changes that are made together.
pub type Move = Vec<Change>;

/// The regularisation that keeps the metric positive definite when there are too few constraints to detect every
/// change.
const RIDGE: f64 = 1e-12;

/// A fixed-point format: signed integers of `bits` bits, divided by 2 to the power of `shift`.
#[derive(Clone, Copy)]
pub struct Word {
    pub bits: u32,
    pub shift: i32,
}

impl Lattice {
    pub fn new(basis: &Basis, unknowns: &[f64], word: Word, dc_gain: Option<f64>) -> Self {
        let scale = 2f64.powi(word.shift);
        let counts: Vec<i64> = (0..basis.unknowns()).map(|j| basis.distinct_taps(j) as i64).collect();
        let units: Vec<f64> = counts.iter().map(|count| *count as f64 / scale).collect();
        let largest = (1i64 << (word.bits - 1)) - 1;
        // The counts are powers of two, so the sum of the taps is a multiple of the smallest count.
        let granularity = counts.iter().copied().min().unwrap_or(1);
        Self {
            exact: unknowns.iter().zip(&units).map(|(unknown, unit)| unknown / unit).collect(),
            ranges: vec![[-largest, largest]; counts.len()],
            sum: dc_gain.map(|gain| (gain * scale / granularity as f64).round() as i64 * granularity),
            solutions: None,
            scale,
            units,
            counts,
        }
    }

    /// Narrows the range of each integer to what `freedom` and `non_negative` allow.
    pub fn restrict(&mut self, freedom: Freedom, non_negative: bool) {
        for j in 0..self.exact.len() {
            let exact = self.exact[j];
            // The centre tap needs extra range, so that it can make the sum exact.
            let slack = self.stride(j) - 1;
            let [least, greatest] = match freedom {
                Freedom::UpOrDown => [exact.floor() as i64 - slack, exact.ceil() as i64 + slack],
                Freedom::KeepZeros if exact == 0.0 => [0, 0],
                _ => self.ranges[j],
            };
            let [low, high] = self.ranges[j];
            let low = if non_negative { 0 } else { low };
            self.ranges[j] = [least.clamp(low, high), greatest.clamp(low, high)];
        }
    }

    /// Restricts the lattice to the points that satisfy `equalities`, as closely as integers can. Lattice reduction
    /// finds moves that are short in the metric `gram`. Returns `None` if the reduction fails, or if the point closest
    /// to the real-valued taps does not fit the word length.
    pub fn constrained_by(
        mut self,
        equalities: &[TapEquality],
        basis: &Basis,
        gram: &Mat<f64>,
        control: &Control,
    ) -> Result<Option<Self>> {
        let equalities: Vec<_> = equalities.iter().map(|equality| equality.on_integers(basis, self.scale)).collect();
        let rounded = self.exact.iter().map(|exact| exact.round() as i128).collect();
        let Some(mut solutions) = Solutions::of(&equalities, rounded) else { return Ok(None) };
        let lower = self.factored(&self.metric(gram.clone()), control)?;
        let root = Mat::from_fn(lower.nrows(), lower.ncols(), |i, j| if i <= j { lower[(j, i)] } else { 0.0 });
        let is_reduced = solutions.reduce_toward(&self.exact, &root, control)?;

        let largest = self.ranges.iter().map(|[_, greatest]| i128::from(*greatest)).max().unwrap_or(0);
        let fits = |integers: &[i128]| integers.iter().all(|integer| integer.abs() <= largest);
        let as_move = |generator: &Vec<i128>| {
            let changed = generator.iter().enumerate().filter(|(_, step)| **step != 0);
            changed.map(|(index, step)| Change { index, step: *step as i64 }).collect()
        };
        let moves = solutions.generators.iter().filter(|generator| fits(generator)).map(as_move).collect();
        self.solutions = Some((solutions.point.iter().map(|integer| *integer as i64).collect(), moves));
        Ok((is_reduced && fits(&solutions.point)).then_some(self))
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    fn dimension(&self) -> usize {
        self.counts.len()
    }

    pub fn unknowns(&self, point: &[i64]) -> Vec<f64> {
        point.iter().zip(&self.units).map(|(integer, unit)| *integer as f64 * unit).collect()
    }

    pub fn unknowns_of(&self, changes: &Move) -> Vec<f64> {
        let mut point = vec![0; self.dimension()];
        for Change { index, step } in changes {
            point[*index] = *step;
        }
        self.unknowns(&point)
    }

    /// Returns the smallest change of integer `j` for which the other integers can compensate in the sum.
    fn stride(&self, j: usize) -> i64 {
        if self.sum.is_none() || self.counts[j] > 1 {
            return 1;
        }
        self.counts.iter().copied().filter(|count| *count > 1).min().unwrap_or(1)
    }

    /// Returns the moves that preserve the equalities or, if there are none, one increment for each integer that can
    /// change.
    pub fn moves(&self) -> Vec<Move> {
        match &self.solutions {
            Some((_, moves)) => moves.clone(),
            None => self.single_steps().map(|change| vec![change]).collect(),
        }
    }

    fn single_steps(&self) -> impl Iterator<Item = Change> + '_ {
        let can_change = |j: &usize| self.ranges[*j][0] < self.ranges[*j][1];
        (0..self.dimension()).filter(can_change).map(|index| Change { index, step: self.stride(index) })
    }

    /// Whether `changes`, multiplied by `sign`, keep their integers in range and reduce any `excess` in the sum.
    pub fn allows(&self, point: &[i64], excess: i64, changes: &[Change], sign: i64) -> bool {
        changes.iter().all(|&Change { index, step }| {
            let [least, greatest] = self.ranges[index];
            let reduces_excess = excess == 0 || (excess + sign * step * self.counts[index]).abs() < excess.abs();
            reduces_excess && (least..=greatest).contains(&(point[index] + sign * step))
        })
    }

    /// Returns how much a move, multiplied by `sign`, adds to the squared distance from the real-valued taps.
    pub fn drift(&self, point: &[i64], changes: &[Change], sign: i64) -> f64 {
        let of_change = |&Change { index, step }: &Change| {
            let error = point[index] as f64 - self.exact[index];
            (self.counts[index] * sign * step) as f64 * (2.0 * error + (sign * step) as f64)
        };
        changes.iter().map(of_change).sum()
    }

    /// Returns the amount by which the sum of the taps exceeds the required sum.
    pub fn excess(&self, point: &[i64]) -> i64 {
        self.sum
            .map_or(0, |sum| point.iter().zip(&self.counts).map(|(integer, count)| integer * count).sum::<i64>() - sum)
    }

    /// Converts a metric on the unknowns to a metric on the integers, and adds a heavy penalty on an error in the sum.
    fn metric(&self, mut gram: Mat<f64>) -> Mat<f64> {
        /// The penalty on an error of 1 in the sum, as a multiple of the cost of the most expensive unit change. It
        /// only needs to dominate the other costs.
        const COST_OF_EXCESS: f64 = 100.0;
        let n = self.dimension();
        gram = Mat::from_fn(n, n, |i, j| gram[(i, j)] * self.units[i] * self.units[j]);
        let largest_cost = (0..n).map(|j| gram[(j, j)]).fold(0.0, f64::max);
        let weight = if self.sum.is_some() { COST_OF_EXCESS * largest_cost } else { 0.0 };
        Mat::from_fn(n, n, |i, j| gram[(i, j)] + weight * (self.counts[i] * self.counts[j]) as f64)
    }

    /// Returns the starting points for the search. `gram` is the metric on the unknowns.
    pub fn starts(&self, gram: &Mat<f64>, control: &Control) -> Result<Vec<Vec<i64>>> {
        if let Some((point, _)) = &self.solutions {
            return Ok(vec![point.clone()]);
        }
        let metric = self.metric(gram.clone());
        Ok(vec![self.rounded(&metric), self.nearest_plane(&metric, control)?])
    }

    /// Returns a matrix whose lower triangle is the Cholesky factor of `metric`.
    fn factored(&self, metric: &Mat<f64>, control: &Control) -> Result<Mat<f64>> {
        let factor = Cholesky::with_ridge(metric, RIDGE, control)?;
        Ok(factor.map_or_else(|| Mat::identity(self.dimension(), self.dimension()), Cholesky::into_matrix))
    }

    /// Rounds by Babai's nearest-plane algorithm (1986). It rounds the outermost integer, adjusts the others to
    /// compensate in `metric`, and continues to the centre. The rounding error ends up where the metric weights it
    /// least.
    fn nearest_plane(&self, metric: &Mat<f64>, control: &Control) -> Result<Vec<i64>> {
        let n = self.dimension();
        let lower = self.factored(metric, control)?;
        let mut point = vec![0; n];
        let mut errors = vec![0.0; n];
        for j in (0..n).rev() {
            let carried = dot(&lower.col_as_slice(j)[j + 1..], &errors[j + 1..]) / lower[(j, j)];
            point[j] = self.clamped(j, self.exact[j] - carried);
            errors[j] = point[j] as f64 - self.exact[j];
        }
        Ok(self.with_exact_sum(point, metric))
    }

    /// Rounds each integer independently, and then corrects the sum.
    fn rounded(&self, metric: &Mat<f64>) -> Vec<i64> {
        self.with_exact_sum((0..self.dimension()).map(|j| self.clamped(j, self.exact[j])).collect(), metric)
    }

    fn clamped(&self, j: usize, value: f64) -> i64 {
        (value.round() as i64).clamp(self.ranges[j][0], self.ranges[j][1])
    }

    /// Corrects the sum of the taps, greedily, by the changes that cost least in `metric`.
    fn with_exact_sum(&self, mut point: Vec<i64>, metric: &Mat<f64>) -> Vec<i64> {
        if let Some(centre) = (0..self.dimension()).find(|j| self.stride(*j) > 1) {
            let stride = self.stride(centre);
            let below = point[centre] - self.excess(&point).rem_euclid(stride);
            let [least, greatest] = self.ranges[centre];
            let fitting = [below, below + stride].into_iter().filter(|value| (least..=greatest).contains(value));
            point[centre] = fitting.min_by_key(|value| value.abs_diff(point[centre])).unwrap_or(point[centre]);
        }
        let errors: Vec<f64> = point.iter().zip(&self.exact).map(|(integer, exact)| *integer as f64 - exact).collect();
        let mut slopes = times(metric, &errors);
        let moves: Vec<Change> =
            self.single_steps().flat_map(|change| [change, Change { step: -change.step, ..change }]).collect();
        loop {
            let excess = self.excess(&point);
            let cost = |Change { index, step }: &&Change| {
                *step as f64 * (2.0 * slopes[*index] + *step as f64 * metric[(*index, *index)])
            };
            let corrections = moves.iter().filter(|change| excess != 0 && self.allows(&point, excess, &[**change], 1));
            let Some(&Change { index, step }) = corrections.min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
                return point;
            };
            point[index] += step;
            add_scaled(&mut slopes, step as f64, metric.col_as_slice(index));
        }
    }
}
