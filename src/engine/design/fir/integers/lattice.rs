//! The kernels whose taps are integers over one power of two, and which have a basis's symmetry.

use faer::Mat;

use crate::engine::design::brief::TapEquality;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::dense::{Cholesky, times};
use crate::engine::numeric::lattice_reduction::Solutions;
use crate::engine::numeric::{add_scaled, dot};
use crate::engine::{Control, Result};

/// How far the integers may go from the taps that were designed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    Anywhere,
    /// Anywhere, but a tap of zero stays so.
    KeepZeros,
    /// Each is rounded up or down, so the filter is still its method's.
    UpOrDown,
}

/// A point of it has one integer for each unknown: the value of that unknown's taps.
pub struct Lattice {
    /// The designed taps, in the integers' unit.
    exact: Vec<f64>,
    /// 2 to the power of the shift.
    scale: f64,
    /// What 1 in each integer is worth as an unknown.
    worths: Vec<f64>,
    /// How many taps have each integer.
    counts: Vec<i64>,
    /// The least and the greatest value of each.
    ranges: Vec<[i64; 2]>,
    /// Of all taps, where the gain at DC is to be exact.
    sum: Option<i64>,
    /// Where the taps are bound by equalities: a point that satisfies those, and the moves that keep them.
    bound: Option<(Vec<i64>, Vec<Move>)>,
}

/// A change of one integer.
#[derive(Clone, Copy)]
pub struct Change {
    pub index: usize,
    pub step: i64,
}

/// Changes that are made together.
pub type Move = Vec<Change>;

/// It keeps the metric definite where the rows are too few to see every change.
const RIDGE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Word {
    pub bits: u32,
    pub shift: i32,
}

impl Lattice {
    pub fn new(basis: &Basis, unknowns: &[f64], word: Word, dc_gain: Option<f64>) -> Self {
        let scale = 2f64.powi(word.shift);
        let counts: Vec<i64> = (0..basis.unknowns()).map(|j| basis.distinct_taps(j) as i64).collect();
        let worths: Vec<f64> = counts.iter().map(|count| *count as f64 / scale).collect();
        let largest = (1i64 << (word.bits - 1)) - 1;
        // Counts are powers of two, so the sum is a multiple of the least.
        let grain = counts.iter().copied().min().unwrap_or(1);
        Self {
            exact: unknowns.iter().zip(&worths).map(|(unknown, worth)| unknown / worth).collect(),
            ranges: vec![[-largest, largest]; counts.len()],
            sum: dc_gain.map(|gain| (gain * scale / grain as f64).round() as i64 * grain),
            bound: None,
            scale,
            worths,
            counts,
        }
    }

    pub fn restrict(&mut self, freedom: Freedom, non_negative: bool) {
        for j in 0..self.exact.len() {
            let exact = self.exact[j];
            // The centre must be free to complete the sum.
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

    /// Keeps only the points that satisfy the `equalities`, as nearly as integers can. `gram` is the metric in which
    /// moves are to be short. Returns `None` if the point that is nearest to the designed taps does not fit the word.
    pub fn bound_by(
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
        self.bound = Some((solutions.point.iter().map(|integer| *integer as i64).collect(), moves));
        Ok((is_reduced && fits(&solutions.point)).then_some(self))
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    fn dimension(&self) -> usize {
        self.counts.len()
    }

    pub fn unknowns(&self, point: &[i64]) -> Vec<f64> {
        point.iter().zip(&self.worths).map(|(whole, worth)| *whole as f64 * worth).collect()
    }

    pub fn unknowns_of(&self, changes: &Move) -> Vec<f64> {
        let mut point = vec![0; self.dimension()];
        for Change { index, step } in changes {
            point[*index] = *step;
        }
        self.unknowns(&point)
    }

    /// The least step of an integer that the others can make up for in the sum.
    fn stride(&self, j: usize) -> i64 {
        if self.sum.is_none() || self.counts[j] > 1 {
            return 1;
        }
        self.counts.iter().copied().filter(|count| *count > 1).min().unwrap_or(1)
    }

    /// The moves that keep the equalities, or else one step upward for each integer that can change.
    pub fn moves(&self) -> Vec<Move> {
        match &self.bound {
            Some((_, moves)) => moves.clone(),
            None => self.single_steps().map(|change| vec![change]).collect(),
        }
    }

    fn single_steps(&self) -> impl Iterator<Item = Change> + '_ {
        let can_change = |j: &usize| self.ranges[*j][0] < self.ranges[*j][1];
        (0..self.dimension()).filter(can_change).map(|index| Change { index, step: self.stride(index) })
    }

    /// Whether `changes`, taken with this `sign`, keep their integers in range and shrink any `excess`.
    pub fn allows(&self, point: &[i64], excess: i64, changes: &[Change], sign: i64) -> bool {
        changes.iter().all(|&Change { index, step }| {
            let [least, greatest] = self.ranges[index];
            let mends_the_sum = excess == 0 || (excess + sign * step * self.counts[index]).abs() < excess.abs();
            mends_the_sum && (least..=greatest).contains(&(point[index] + sign * step))
        })
    }

    /// What a move with this `sign` adds to the sum over all taps of the squared distance from the designed ones.
    pub fn drift(&self, point: &[i64], changes: &[Change], sign: i64) -> f64 {
        let of_change = |&Change { index, step }: &Change| {
            let error = point[index] as f64 - self.exact[index];
            (self.counts[index] * sign * step) as f64 * (2.0 * error + (sign * step) as f64)
        };
        changes.iter().map(of_change).sum()
    }

    /// By how much the taps' sum exceeds the one that is asked for.
    pub fn excess(&self, point: &[i64]) -> i64 {
        self.sum.map_or(0, |sum| point.iter().zip(&self.counts).map(|(whole, count)| whole * count).sum::<i64>() - sum)
    }

    /// A metric on the unknowns, as one on the integers. A wrong sum is made far dearer than anything else.
    fn metric(&self, mut gram: Mat<f64>) -> Mat<f64> {
        /// In the dearest single step's costs.
        const COST_OF_EXCESS: f64 = 100.0;
        let n = self.dimension();
        gram = Mat::from_fn(n, n, |i, j| gram[(i, j)] * self.worths[i] * self.worths[j]);
        let dearest = (0..n).map(|j| gram[(j, j)]).fold(0.0, f64::max);
        let weight = if self.sum.is_some() { COST_OF_EXCESS * dearest } else { 0.0 };
        Mat::from_fn(n, n, |i, j| gram[(i, j)] + weight * (self.counts[i] * self.counts[j]) as f64)
    }

    /// The points from which a walk may start, where `gram` is the metric on the unknowns.
    pub fn starts(&self, gram: &Mat<f64>, control: &Control) -> Result<Vec<Vec<i64>>> {
        if let Some((point, _)) = &self.bound {
            return Ok(vec![point.clone()]);
        }
        let metric = self.metric(gram.clone());
        Ok(vec![self.rounded(&metric), self.rounded_in_turn(&metric, control)?])
    }

    /// A matrix whose lower triangle is the Cholesky factor of the `metric`.
    fn factored(&self, metric: &Mat<f64>, control: &Control) -> Result<Mat<f64>> {
        let factor = Cholesky::with_ridge(metric, RIDGE, control)?;
        Ok(factor.map_or_else(|| Mat::identity(self.dimension(), self.dimension()), Cholesky::into_matrix))
    }

    /// Rounds the outermost integer, lets the others make up for that in the `metric`, and so on to the centre
    /// (Babai, 1986). The error ends up where the metric minds it least.
    fn rounded_in_turn(&self, metric: &Mat<f64>, control: &Control) -> Result<Vec<i64>> {
        let n = self.dimension();
        let lower = self.factored(metric, control)?;
        let mut point = vec![0; n];
        let mut errors = vec![0.0; n];
        for j in (0..n).rev() {
            let carried = dot(&lower.col_as_slice(j)[j + 1..], &errors[j + 1..]) / lower[(j, j)];
            point[j] = self.clamped(j, self.exact[j] - carried);
            errors[j] = point[j] as f64 - self.exact[j];
        }
        Ok(self.balanced(point, metric))
    }

    /// Each integer rounded by itself.
    fn rounded(&self, metric: &Mat<f64>) -> Vec<i64> {
        self.balanced((0..self.dimension()).map(|j| self.clamped(j, self.exact[j])).collect(), metric)
    }

    fn clamped(&self, j: usize, value: f64) -> i64 {
        (value.round() as i64).clamp(self.ranges[j][0], self.ranges[j][1])
    }

    /// Takes the excess away, by the steps that cost least in the `metric`.
    fn balanced(&self, mut point: Vec<i64>, metric: &Mat<f64>) -> Vec<i64> {
        if let Some(centre) = (0..self.dimension()).find(|j| self.stride(*j) > 1) {
            let stride = self.stride(centre);
            let below = point[centre] - self.excess(&point).rem_euclid(stride);
            let [least, greatest] = self.ranges[centre];
            let fitting = [below, below + stride].into_iter().filter(|value| (least..=greatest).contains(value));
            point[centre] = fitting.min_by_key(|value| value.abs_diff(point[centre])).unwrap_or(point[centre]);
        }
        let errors: Vec<f64> = point.iter().zip(&self.exact).map(|(whole, exact)| *whole as f64 - exact).collect();
        let mut slopes = times(metric, &errors);
        let moves: Vec<Change> =
            self.single_steps().flat_map(|change| [change, Change { step: -change.step, ..change }]).collect();
        loop {
            let excess = self.excess(&point);
            let cost = |Change { index, step }: &&Change| {
                *step as f64 * (2.0 * slopes[*index] + *step as f64 * metric[(*index, *index)])
            };
            let mends = moves.iter().filter(|change| excess != 0 && self.allows(&point, excess, &[**change], 1));
            let Some(&Change { index, step }) = mends.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return point };
            point[index] += step;
            add_scaled(&mut slopes, step as f64, metric.col_as_slice(index));
        }
    }
}
