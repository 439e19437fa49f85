//! The normal equations of an interior-point iteration: (Gᵀ W G + H) Δu = r.
//!
//! W is diagonal, with a weight for each constraint, and H is the Hessian of the objective. If the programme has
//! equalities, the solution Δu preserves them.

use std::sync::Arc;

use faer::Mat;

use super::chebyshev::Programme;
use crate::engine::numeric::dense::{Cholesky, add_ridge, as_column, times};
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::{add_scaled, dot, norm};
use crate::engine::{Control, Result};

/// The most work, in rows × unknowns², that one iteration may spend on a QR factorisation.
const QR_PER_ITERATION: f64 = 3e9;
/// The most QR work for all iterations together. Both limits are empirical choices, which trade time against accuracy
/// in badly conditioned problems.
const QR_BUDGET: f64 = 2e10;
/// The most conjugate-gradient iterations that refine one solution. A few of them cost as much as a small
/// factorisation.
const MOST_REFINEMENTS: usize = 30;

/// A quadratic penalty ½ xᵀ H x − gᵀ x on the coefficients x.
#[derive(Clone)]
pub struct Penalty {
    pub hessian: Hessian,
    /// The linear term g.
    pub linear_term: Vec<f64>,
}

#[derive(Clone)]
pub enum Hessian {
    Diagonal(Vec<f64>),
    Dense(Arc<Mat<f64>>),
}

impl Penalty {
    /// Returns the penalty ½ Σ weight × (x − centre)².
    pub fn to_point(centre: &[f64], weights: Vec<f64>) -> Self {
        let linear_term = centre.iter().zip(&weights).map(|(centre, weight)| centre * weight).collect();
        Self { hessian: Hessian::Diagonal(weights), linear_term }
    }
}

/// The function to minimise: t, unless that is fixed, plus any penalty.
#[derive(Clone, Default)]
pub struct Objective {
    pub penalty: Option<Penalty>,
    pub is_level_fixed: bool,
}

impl Objective {
    /// Returns the product H u of the Hessian and the unknowns.
    pub fn hessian_times(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut product = match self.penalty.as_ref().map(|penalty| &penalty.hessian) {
            Some(Hessian::Diagonal(weights)) => weights.iter().zip(unknowns).map(|(weight, x)| weight * x).collect(),
            Some(Hessian::Dense(matrix)) => times(matrix, unknowns),
            None => Vec::new(),
        };
        product.resize(unknowns.len(), 0.0);
        product
    }

    /// Returns the negative gradient.
    pub fn descent(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut descent =
            self.penalty.as_ref().map_or(vec![0.0; unknowns.len() - 1], |penalty| penalty.linear_term.clone());
        descent.push(-1.0);
        add_scaled(&mut descent, -1.0, &self.hessian_times(unknowns));
        descent
    }

    /// Adds the Hessian to the normal matrix.
    fn add_to(&self, matrix: &mut Mat<f64>) {
        let last = matrix.nrows() - 1;
        match self.penalty.as_ref().map(|penalty| &penalty.hessian) {
            Some(Hessian::Diagonal(weights)) => {
                for (j, weight) in weights.iter().enumerate() {
                    matrix[(j, j)] += weight;
                }
            }
            Some(Hessian::Dense(hessian)) => {
                let mut block = matrix.submatrix_mut(0, 0, last, last);
                block += &**hessian;
            }
            None => {}
        }
    }
}

/// Factors the normal matrix, by a method that depends on how accurate the earlier iterations were.
#[derive(Default)]
pub struct Factoriser {
    /// The number of iterations in which the normal matrix lost too much precision.
    inaccurate_iterations: usize,
    /// The total work of all QR factorisations so far, in rows × unknowns².
    qr_work: f64,
    /// The ridge that the last matrix needed. The next starts from it, since the conditioning only gets worse.
    ridge: f64,
    /// The last factor's buffer, kept for reuse. Allocating fresh pages would cost a tenth of a large factorisation.
    spare: Option<Mat<f64>>,
}

impl Clone for Factoriser {
    fn clone(&self) -> Self {
        Self { spare: None, ..*self }
    }
}

impl Factoriser {
    pub fn is_exhausted(&self) -> bool {
        self.qr_work > QR_BUDGET
    }

    /// Returns how many rows to factor by QR. Forming the normal matrix squares the condition number. Once that loses
    /// too much precision, the rows with the largest weights are factored by QR instead. If that is not enough, all
    /// rows are.
    fn rows_for_qr(&self, rows: usize, unknowns: usize) -> usize {
        let is_affordable =
            |rows: usize| (rows * unknowns * unknowns) as f64 <= QR_PER_ITERATION && !self.is_exhausted();
        let heaviest = rows.min(3 * unknowns);
        match self.inaccurate_iterations {
            3.. if is_affordable(rows) => rows,
            1.. if is_affordable(heaviest) => heaviest,
            _ => 0,
        }
    }

    /// Factors the normal matrix for these `weights`. Returns `None` if not even a ridge makes it positive definite.
    pub fn factor(
        &mut self,
        programme: &Programme,
        objective: &Objective,
        weights: Vec<f64>,
        control: &Control,
    ) -> Result<Option<NormalEquations>> {
        let n = programme.unknowns();
        let count = self.rows_for_qr(weights.len(), n);
        let factor = if count == 0 {
            self.by_cholesky(programme, objective, &weights, control)?
        } else {
            self.qr_work += ((count + n) * n * n) as f64;
            let mut heavy = Vec::from_iter(0..weights.len());
            heavy.sort_by(|a, b| weights[*b].total_cmp(&weights[*a]));
            heavy.truncate(count);
            let mut light = weights.clone();
            for row in &heavy {
                light[*row] = 0.0;
            }
            self.ridge = 0.0;
            let rest = self.by_cholesky(programme, objective, &light, control)?;
            let rows = programme.weighted_rows(&heavy, &weights);
            rest.map(|rest| rest.with_rows(rows.as_ref(), control)).transpose()?
        };
        // t is the last unknown, so dropping the factor's last row and column gives the factor for the coefficients
        // alone.
        let order = n - usize::from(objective.is_level_fixed);
        let equalities = &programme.equalities;
        Ok(factor.map(|factor| NormalEquations {
            whitened_equalities: equalities.whitened(&factor, order),
            equalities: equalities.clone(),
            factor,
            order,
            weights,
        }))
    }

    fn by_cholesky(
        &mut self,
        programme: &Programme,
        objective: &Objective,
        weights: &[f64],
        control: &Control,
    ) -> Result<Option<Cholesky>> {
        /// The first ridge that is tried: a few rounding errors, relative to the diagonal.
        const FIRST_RIDGE: f64 = 1e-15;
        /// The ridge grows by this factor after each failed factorisation.
        const RIDGE_GROWTH: f64 = 8.0;
        let n = programme.unknowns();
        while self.ridge < 1.0 {
            let mut matrix = self.spare.take().unwrap_or_else(|| Mat::zeros(n, n));
            programme.normal_matrix(weights, &mut matrix);
            objective.add_to(&mut matrix);
            add_ridge(&mut matrix, self.ridge);
            if let Some(factor) = Cholesky::new(matrix, control)? {
                return Ok(Some(factor));
            }
            self.ridge = (RIDGE_GROWTH * self.ridge).max(FIRST_RIDGE);
        }
        Ok(None)
    }

    /// Takes back the factor's buffer for reuse, and records whether its solution was accurate.
    pub fn recycle(&mut self, equations: NormalEquations, was_accurate: bool) {
        self.inaccurate_iterations += usize::from(!was_accurate);
        self.spare = Some(equations.factor.into_matrix());
    }
}

/// The factored normal equations of one iteration.
pub struct NormalEquations {
    factor: Cholesky,
    /// The number of unknowns that may change, which leaves out t if that is fixed.
    order: usize,
    equalities: Equalities,
    whitened_equalities: Equalities,
    pub weights: Vec<f64>,
}

/// The result of iterative refinement.
pub struct Refinement {
    /// The correction to add to the solution, and G times that correction.
    pub change: Option<(Vec<f64>, Vec<f64>)>,
    pub is_accurate: bool,
}

impl NormalEquations {
    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let (moving, held) = right.split_at_mut(self.order);
        self.factor.divide(as_column(moving));
        self.whitened_equalities.remove_normal_part(moving);
        self.factor.divide_by_transpose(as_column(moving));
        self.equalities.remove_normal_part(moving);
        held.fill(0.0);
        right
    }

    /// Returns `count` random vectors, from a fixed seed, whose covariance is `variance` times the inverse of the
    /// matrix.
    pub fn random_directions(&self, count: usize, variance: f64) -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(0);
        let mut moves =
            Mat::from_fn(self.order, count, |_, _| variance.sqrt() * if random.bool() { 1.0 } else { -1.0 });
        for j in 0..count {
            self.whitened_equalities.remove_normal_part(moves.col_as_slice_mut(j));
        }
        self.factor.divide_by_transpose(moves.as_mut());
        let padded = |j: usize| {
            let mut column = moves.col_as_slice(j).to_vec();
            column.resize(self.factor.order(), 0.0);
            column
        };
        (0..count).map(padded).collect()
    }

    /// Computes the correction for a solution whose residual is `error`, by conjugate gradients with the factor as the
    /// preconditioner. It stops once the residual's norm is within `tolerance`. Multiplying by G directly keeps the
    /// precision that was lost in forming the normal matrix.
    pub fn refinement(
        &self,
        programme: &Programme,
        objective: &Objective,
        mut error: Vec<f64>,
        tolerance: f64,
        control: &Control,
    ) -> Result<Refinement> {
        let size = |error: &[f64]| norm(&error[..error.len() - 1]);
        // The Lagrange multipliers of the equalities absorb any residual along their normals.
        self.equalities.remove_normal_part(&mut error);
        let mut least = size(&error);
        let mut best = None;
        let mut change = vec![0.0; error.len()];
        let mut sides = Vec::new();
        let mut search = vec![0.0; error.len()];
        let mut previous_energy = f64::INFINITY;
        for _ in 0..MOST_REFINEMENTS {
            if least <= tolerance {
                break;
            }
            control.check()?;
            let mut next = self.solve(error.clone());
            let energy = dot(&next, &error);
            add_scaled(&mut next, energy / previous_energy, &search);
            search = next;
            previous_energy = energy;

            let moved = programme.multiply(&search);
            let weighted: Vec<f64> = moved.iter().zip(&self.weights).map(|(side, weight)| side * weight).collect();
            let hessian_term = objective.hessian_times(&search);
            let length = energy / (dot(&moved, &weighted) + dot(&search, &hessian_term));
            add_scaled(&mut change, length, &search);
            sides.resize(moved.len(), 0.0);
            add_scaled(&mut sides, length, &moved);
            add_scaled(&mut error, -length, &programme.transposed(&weighted));
            add_scaled(&mut error, -length, &hessian_term);
            self.equalities.remove_normal_part(&mut error);
            if size(&error) < least {
                least = size(&error);
                best = Some((change.clone(), sides.clone()));
            }
        }
        Ok(Refinement { change: best, is_accurate: least <= tolerance })
    }
}
