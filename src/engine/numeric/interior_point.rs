//! Mehrotra's primal-dual interior-point method, with Gondzio's correctors, for a [`Programme`].
//!
//! It minimises t subject to G u + s = limits with slacks s > 0. The duals z > 0 have
//! Gᵀz = −e, where e picks t, and prove that t ≥ −limits·z.

use super::chebyshev::Programme;
use super::dense::Cholesky;
use super::{add_scaled, dot, largest, norm};
use crate::engine::{Control, Result};

/// The most rows × unknowns² for which one step may use a QR factorisation, and all steps together.
const QR_STEP: f64 = 3e9;
pub const QR_BUDGET: f64 = 2e10;

pub struct InteriorPoint {
    /// The coefficients, and last the level t.
    pub unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
    /// Steps since the last recentring in which the normal equations ran out of digits.
    inaccurate_steps: usize,
    /// Rows × unknowns² over all QR factorisations so far.
    pub qr_work: f64,
    /// The polynomials' greatest magnitude at the optimum, as far as it is known beforehand.
    height: f64,
}

/// When to stop: once level − bound ≤ `relative` × |level| + `absolute`.
#[derive(Clone, Copy)]
pub struct Gap {
    pub relative: f64,
    pub absolute: f64,
}

#[derive(Clone)]
struct NewtonStep {
    unknowns: Vec<f64>,
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

impl InteriorPoint {
    pub fn new(mut coefficients: Vec<f64>, height: f64) -> Self {
        coefficients.push(0.0);
        Self {
            unknowns: coefficients,
            slacks: Vec::new(),
            duals: Vec::new(),
            inaccurate_steps: 0,
            qr_work: 0.0,
            height,
        }
    }

    pub fn level(&self) -> f64 {
        self.unknowns[self.unknowns.len() - 1]
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.unknowns[..self.unknowns.len() - 1]
    }

    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// Moves well inside the rows, some of which may be new, keeping the coefficients and what is known of the
    /// duals. `floor` is a level that is known or thought to be out of reach.
    pub fn recentre(&mut self, programme: &Programme, floor: f64) {
        let last = self.unknowns.len() - 1;
        self.unknowns[last] = 0.0;
        self.inaccurate_steps = 0;
        let sides = programme.multiply(&self.unknowns);
        let rows = || programme.rows.iter().zip(&sides);
        let needed = largest(rows().filter(|(row, _)| row.give > 0.0).map(|(row, side)| (side - row.limit) / row.give));
        let gap = (needed - floor).max(1e-4 * needed.abs()).max(1e-30);
        let level = needed + 0.3 * gap;
        self.unknowns[last] = level;
        let least = |give: f64| if give > 0.0 { 0.1 * gap * give } else { 0.1 * gap.min(1.0) };
        self.slacks = rows().map(|(row, side)| (row.limit + row.give * level - side).max(least(row.give))).collect();
        let centre = 0.5 * gap / self.slacks.len() as f64;
        self.duals.resize(self.slacks.len(), 0.0);
        for (multiplier, slack) in self.duals.iter_mut().zip(&self.slacks) {
            *multiplier += centre / slack;
        }
        let total: f64 = programme.rows.iter().zip(&self.duals).map(|(row, multiplier)| row.give * multiplier).sum();
        for multiplier in &mut self.duals {
            *multiplier /= total;
        }
    }

    /// Steps until `gap` is closed or rounding stops the progress. Returns the best lower bound on t.
    pub fn solve(&mut self, programme: &Programme, gap: Gap, control: &Control) -> Result<f64> {
        let mut bound = f64::NEG_INFINITY;
        let mut proofs = Vec::new();
        let mut least_gap = f64::INFINITY;
        let mut stalled = 0;
        for _ in 0..120 {
            let sides = programme.multiply(&self.unknowns);
            let rows = programme.rows.iter().zip(sides.iter().zip(&self.slacks));
            let primal: Vec<f64> = rows.map(|(row, (side, slack))| row.limit - side - slack).collect();
            let dual = self.dual_residual(programme, &self.duals);
            proofs.push(self.proof(programme, &dual));
            bound = largest(proofs.iter().map(|[value, residual]| value - residual * self.reach()));
            let allowed = gap.relative * self.level().abs() + gap.absolute;
            let feasible = primal.iter().zip(&self.slacks).all(|(r, slack)| r.abs() <= allowed.max(0.01 * slack));
            let complementarity = dot(&self.slacks, &self.duals);
            (least_gap, stalled) =
                if complementarity < 0.9 * least_gap { (complementarity, 0) } else { (least_gap, stalled + 1) };
            if (feasible && self.level() - bound <= allowed) || complementarity < 1e-3 * allowed || stalled > 12 {
                break;
            }
            if !self.step(programme, [&primal, &dual], allowed, control)? {
                break;
            }
        }
        Ok(bound)
    }

    /// The bound that the present duals prove, whatever has become of the rows' limits.
    pub fn bound(&self, programme: &Programme) -> f64 {
        let [value, residual] = self.proof(programme, &self.dual_residual(programme, &self.duals));
        value - residual * self.reach()
    }

    /// −e − Gᵀz.
    fn dual_residual(&self, programme: &Programme, duals: &[f64]) -> Vec<f64> {
        let mut residual: Vec<f64> = programme.transposed(duals).iter().map(|sum| -sum).collect();
        residual[self.unknowns.len() - 1] -= 1.0;
        residual
    }

    /// The largest ‖x‖ that the optimal coefficients x could have. By Parseval's theorem it is under √8 times the
    /// polynomial's height. Where that height is exceeded, the present coefficients show by how much.
    fn reach(&self) -> f64 {
        (2.0 * norm(self.coefficients())).max(8f64.sqrt() * self.height)
    }

    /// The bound from weak duality, and the ‖r‖ of the dual's residual, which can hide up to ‖r‖ ‖x‖ of it.
    fn proof(&self, programme: &Programme, dual: &[f64]) -> [f64; 2] {
        let (residual, level_residual) = dual.split_at(dual.len() - 1);
        let value: f64 = programme.rows.iter().zip(&self.duals).map(|(row, multiplier)| -row.limit * multiplier).sum();
        [value, norm(residual)].map(|term| term / (1.0 + level_residual[0]))
    }

    /// The normal equations square the condition number. Once they run out of digits, the heaviest rows go through a QR
    /// factorisation instead, and if that is not enough, all of them do.
    fn factor(&mut self, programme: &Programme, weights: &[f64], control: &Control) -> Result<Option<Cholesky>> {
        let n = self.unknowns.len();
        let work = |rows: usize| rows as f64 * (n * n) as f64;
        let wanted = [(5, weights.len()), (2, weights.len().min(3 * n))].into_iter();
        let mut affordable = wanted.filter(|(_, rows)| work(*rows) <= QR_STEP && self.qr_work <= QR_BUDGET);
        let Some((_, count)) = affordable.find(|(after, _)| self.inaccurate_steps >= *after) else {
            return Self::by_normal_equations(programme, weights, control);
        };
        self.qr_work += work(count + n);
        let mut heavy = Vec::from_iter(0..weights.len());
        let mut light = weights.to_vec();
        heavy.sort_by(|a, b| weights[*b].total_cmp(&weights[*a]));
        heavy.truncate(count);
        for row in &heavy {
            light[*row] = 0.0;
        }
        let rest = if count < light.len() {
            Self::by_normal_equations(programme, &light, control)?
        } else {
            Some(Cholesky::zero(n))
        };
        rest.map(|rest| rest.with_rows(programme.weighted_rows(&heavy, weights).as_ref(), control)).transpose()
    }

    fn by_normal_equations(programme: &Programme, weights: &[f64], control: &Control) -> Result<Option<Cholesky>> {
        match Cholesky::new(programme.normal_matrix(weights), control)? {
            None => Cholesky::with_ridge(&programme.normal_matrix(weights), 1e-15, control),
            factor => Ok(factor),
        }
    }

    fn step(
        &mut self,
        programme: &Programme,
        [primal, dual]: [&[f64]; 2],
        allowed: f64,
        control: &Control,
    ) -> Result<bool> {
        let weights: Vec<f64> = self.duals.iter().zip(&self.slacks).map(|(z, s)| z / s).collect();
        let Some(factor) = self.factor(programme, &weights, control)? else { return Ok(false) };
        let count = weights.len();
        // The Newton step that changes each product s z by `change`.
        let newton = |change: &[f64]| {
            let mut duals: Vec<f64> = (0..count).map(|i| change[i] / self.slacks[i] - weights[i] * primal[i]).collect();
            let mut right = dual.to_vec();
            add_scaled(&mut right, -1.0, &programme.transposed(&duals));
            let unknowns = factor.solve(right);
            let sides = programme.multiply(&unknowns);
            for i in 0..count {
                duals[i] += weights[i] * sides[i];
            }
            NewtonStep { unknowns, duals, slacks: (0..count).map(|i| primal[i] - sides[i]).collect() }
        };
        let mut change: Vec<f64> = (0..count).map(|i| -self.slacks[i] * self.duals[i]).collect();
        let affine = newton(&change);
        let now = dot(&self.slacks, &self.duals);
        let reached: f64 = self.products_after(&affine, self.lengths(&affine)).sum();
        let target = (reached / now).powi(3).clamp(1e-3, 0.8) * now / count as f64;
        for (i, change) in change.iter_mut().enumerate() {
            *change += target - affine.slacks[i] * affine.duals[i];
        }
        let mut step = newton(&change);
        let mut lengths = self.lengths(&step);
        for _ in 0..(self.unknowns.len() / 100).clamp(1, 4) {
            control.check()?;
            if lengths[0].min(lengths[1]) > 0.85 {
                break;
            }
            let products = self.products_after(&step, lengths.map(|length| (1.3 * length + 0.2).min(1.0)));
            let pull = |product: f64| (product.clamp(0.1 * target, 10.0 * target) - product).max(-10.0 * target);
            for (change, product) in change.iter_mut().zip(products) {
                *change += pull(product);
            }
            let corrected = newton(&change);
            let longer = self.lengths(&corrected);
            if longer[0] + longer[1] < 1.02 * (lengths[0] + lengths[1]) {
                break;
            }
            step = corrected;
            lengths = longer;
        }
        let harmless = (0.01 * now).max(0.1 * allowed) / (0.5 * self.reach());
        if !refine(programme, &factor, &weights, (dual, harmless), &mut step) {
            self.inaccurate_steps += 1;
        }
        if !step.unknowns.iter().all(|value| value.is_finite()) {
            return Ok(false);
        }
        let [primal_length, dual_length] = self.lengths(&step);
        add_scaled(&mut self.unknowns, primal_length, &step.unknowns);
        add_scaled(&mut self.slacks, primal_length, &step.slacks);
        add_scaled(&mut self.duals, dual_length, &step.duals);
        Ok(true)
    }

    /// How far the primal and the dual may go along `step` and stay positive.
    fn lengths(&self, step: &NewtonStep) -> [f64; 2] {
        [(&self.slacks, &step.slacks), (&self.duals, &step.duals)].map(|(values, changes)| {
            let steepest =
                values.iter().zip(changes).fold(0.0, |most, (v, d)| if -d > most * v { -d / v } else { most });
            (0.99 / steepest).min(1.0)
        })
    }

    fn products_after<'a>(&'a self, step: &'a NewtonStep, [primal, dual]: [f64; 2]) -> impl Iterator<Item = f64> + 'a {
        let slacks = self.slacks.iter().zip(&step.slacks).map(move |(s, ds)| s + primal * ds);
        slacks.zip(self.duals.iter().zip(&step.duals)).map(move |(s, (z, dz))| s * (z + dual * dz))
    }
}

/// Iterative refinement, until the step's error in the dual is too small to hurt the bound.
fn refine(
    programme: &Programme,
    factor: &Cholesky,
    weights: &[f64],
    (dual, harmless): (&[f64], f64),
    step: &mut NewtonStep,
) -> bool {
    let mut previous = f64::INFINITY;
    for _ in 0..6 {
        let mut error = dual.to_vec();
        add_scaled(&mut error, -1.0, &programme.transposed(&step.duals));
        let size = norm(&error[..error.len() - 1]);
        if size <= harmless {
            return true;
        }
        if size > 0.7 * previous {
            break;
        }
        previous = size;
        let correction = factor.solve(error);
        let sides = programme.multiply(&correction);
        add_scaled(&mut step.unknowns, 1.0, &correction);
        add_scaled(&mut step.slacks, -1.0, &sides);
        for i in 0..sides.len() {
            step.duals[i] += weights[i] * sides[i];
        }
    }
    false
}
