//! The linear equations of an interior-point step: (Gᵀ W G + H) Δu = r, with a weight for each row of G, and the
//! Hessian H of the objective. Where the programme has equalities, a step keeps them.

use std::sync::Arc;

use faer::Mat;

use super::chebyshev::Programme;
use crate::engine::numeric::dense::{Cholesky, add_ridge, as_column, times};
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::{add_scaled, dot, norm};
use crate::engine::{Control, Result};

/// The most rows × unknowns² for which one step may use a QR factorisation, and all steps together.
const QR_STEP: f64 = 3e9;
const QR_BUDGET: f64 = 2e10;
/// The most conjugate-gradient steps that refine one solution: a few cost as much as a small factorisation.
const MOST_REFINEMENTS: usize = 30;

/// The term ½ xᵀ H x − pullᵀ x on the coefficients x.
#[derive(Clone)]
pub struct Pull {
    pub hessian: Hessian,
    pub toward: Vec<f64>,
}

#[derive(Clone)]
pub enum Hessian {
    Diagonal(Vec<f64>),
    Dense(Arc<Mat<f64>>),
}

impl Pull {
    /// ½ Σ weight × (x − centre)².
    pub fn to_point(centre: &[f64], weights: Vec<f64>) -> Self {
        let toward = centre.iter().zip(&weights).map(|(centre, weight)| centre * weight).collect();
        Self { hessian: Hessian::Diagonal(weights), toward }
    }
}

/// The level t, unless that is held, plus the pull.
#[derive(Clone, Default)]
pub struct Objective {
    pub pull: Option<Pull>,
    pub holds_level: bool,
}

impl Objective {
    /// H u.
    pub fn curved(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut curved = match self.pull.as_ref().map(|pull| &pull.hessian) {
            Some(Hessian::Diagonal(weights)) => weights.iter().zip(unknowns).map(|(weight, x)| weight * x).collect(),
            Some(Hessian::Dense(matrix)) => times(matrix, unknowns),
            None => Vec::new(),
        };
        curved.resize(unknowns.len(), 0.0);
        curved
    }

    /// The gradient, negated.
    pub fn descent(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut descent = self.pull.as_ref().map_or(vec![0.0; unknowns.len() - 1], |pull| pull.toward.clone());
        descent.push(-1.0);
        add_scaled(&mut descent, -1.0, &self.curved(unknowns));
        descent
    }

    fn add_to(&self, matrix: &mut Mat<f64>) {
        let last = matrix.nrows() - 1;
        match self.pull.as_ref().map(|pull| &pull.hessian) {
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

/// Chooses how to factor, from how the steps before have fared.
#[derive(Default)]
pub struct Factoriser {
    /// Steps in which the normal matrix ran out of digits.
    inaccurate_steps: usize,
    /// Rows × unknowns² over all QR factorisations so far.
    qr_work: f64,
    /// What the last matrix needed on its diagonal. The next is worse still.
    ridge: f64,
    /// The last factor's memory. Fresh pages would cost a tenth of a large factorisation.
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

    /// The normal matrix squares the condition number. Once it runs out of digits, the heaviest rows go through a QR
    /// factorisation instead, and if that is not enough, all of them do.
    fn rows_for_qr(&self, rows: usize, unknowns: usize) -> usize {
        let is_affordable = |rows: usize| (rows * unknowns * unknowns) as f64 <= QR_STEP && !self.is_exhausted();
        let heaviest = rows.min(3 * unknowns);
        match self.inaccurate_steps {
            3.. if is_affordable(rows) => rows,
            1.. if is_affordable(heaviest) => heaviest,
            _ => 0,
        }
    }

    /// `None` where not even a ridge makes the matrix definite.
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
        // The level comes last, so leaving out its row and column leaves the factor of the rest.
        let order = n - usize::from(objective.holds_level);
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
        /// A few roundings of the diagonal, and how quickly the ridge grows from there.
        const FIRST_RIDGE: f64 = 1e-15;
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

    pub fn recycle(&mut self, equations: NormalEquations, was_accurate: bool) {
        self.inaccurate_steps += usize::from(!was_accurate);
        self.spare = Some(equations.factor.into_matrix());
    }
}

pub struct NormalEquations {
    factor: Cholesky,
    /// How many of the unknowns may move.
    order: usize,
    equalities: Equalities,
    whitened_equalities: Equalities,
    pub weights: Vec<f64>,
}

pub struct Refinement {
    /// To add to the solution, and G times that.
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

    /// `count` seeded random vectors whose covariance is `variance` times the inverse of the matrix.
    pub fn random_moves(&self, count: usize, variance: f64) -> Vec<Vec<f64>> {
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

    /// Solves for a solution's `error` by conjugate gradients, with the factor as the preconditioner. Products with G
    /// keep the digits that forming the matrix lost.
    pub fn refinement(
        &self,
        programme: &Programme,
        objective: &Objective,
        mut error: Vec<f64>,
        harmless: f64,
        control: &Control,
    ) -> Result<Refinement> {
        let size = |error: &[f64]| norm(&error[..error.len() - 1]);
        // The multipliers of the equalities take up any error along their normals.
        self.equalities.remove_normal_part(&mut error);
        let mut least = size(&error);
        let mut best = None;
        let mut change = vec![0.0; error.len()];
        let mut sides = Vec::new();
        let mut search = vec![0.0; error.len()];
        let mut previous_energy = f64::INFINITY;
        for _ in 0..MOST_REFINEMENTS {
            if least <= harmless {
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
            let curved = objective.curved(&search);
            let length = energy / (dot(&moved, &weighted) + dot(&search, &curved));
            add_scaled(&mut change, length, &search);
            sides.resize(moved.len(), 0.0);
            add_scaled(&mut sides, length, &moved);
            add_scaled(&mut error, -length, &programme.transposed(&weighted));
            add_scaled(&mut error, -length, &curved);
            self.equalities.remove_normal_part(&mut error);
            if size(&error) < least {
                least = size(&error);
                best = Some((change.clone(), sides.clone()));
            }
        }
        Ok(Refinement { change: best, is_accurate: least <= harmless })
    }
}
