//! The maximum-entropy spectrum: the one with the highest entropy among all that have the given correlations.
//!
//! It is 1 / Q, where Q is the trigonometric polynomial on the same lags that minimises the convex function Σ q(n) r(n)
//! − mean ln Q (Lang and McClellan, 1982). Newton's method finds Q.

use faer::Mat;

use super::correlation::Correlation;
use crate::engine::filter::Kernel;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::dense::Cholesky;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Form, Symmetry, add_scaled, dot, fft};
use crate::engine::{Control, Result};

/// The side of the grid on which the spectrum is kept positive and its correlations are matched.
pub const GRID: usize = 256;

/// Returns the coefficients of Q, the reciprocal of the maximum-entropy spectrum.
pub fn inverse_spectrum(correlation: &Correlation, control: &Control) -> Result<Correlation> {
    let basis = Basis::new(correlation.0.size(), Symmetry::default(), Form::Symmetric);
    let axis = fft::frequencies(GRID);
    let nodes = Nodes::new(basis.size, &axis, &axis, &[]);
    let power = correlation.at(0, 0);
    let share = 1.0 / nodes.count() as f64;
    let lags = correlation.0.real_part() / power;
    let mut wanted = basis.gather(|lag| lags[lag]);
    let mut unknowns = crate::engine::numeric::unit_vector(basis.unknowns(), 0);
    let objective = |unknowns: &[f64], wanted: &[f64]| {
        dot(unknowns, wanted) - share * nodes.evaluate(&basis, unknowns).iter().map(|q| q.ln()).sum::<f64>()
    };
    // Add white noise and then reduce it in stages, so that Newton's method starts each stage near its solution.
    for noise in [1.0, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 1e-7] {
        wanted[0] = 1.0 + noise;
        for _ in 0..60 {
            control.check()?;
            let spectrum: Vec<f64> = nodes.evaluate(&basis, &unknowns).iter().map(|q| share / q).collect();
            let mut mismatch = nodes.correlate(&basis, &spectrum);
            add_scaled(&mut mismatch, -1.0, &wanted);
            let mut hessian = Mat::zeros(basis.unknowns(), basis.unknowns());
            nodes.gram(
                [&basis, &basis],
                &spectrum.iter().map(|p| p * p / share).collect::<Vec<_>>(),
                true,
                hessian.as_mut(),
            );
            let Some(factor) = Cholesky::with_ridge(&hessian, 1e-15, control)? else { break };
            let step = factor.solve(mismatch.clone());
            let before = objective(&unknowns, &wanted);
            let decrement = dot(&step, &mismatch);
            // Search along the step by backtracking, with Armijo's condition. Where Q is not positive the objective is
            // NaN, so that step length is rejected.
            let mut trials = (0..30)
                .map(|halvings| 0.5f64.powi(halvings))
                .map(|length| (length, unknowns.iter().zip(&step).map(|(q, dq)| q + length * dq).collect::<Vec<_>>()));
            // Only the last stage needs to converge fully.
            let tolerance = if noise > 1e-7 { 1e-5 } else { 1e-13 };
            match trials.find(|(length, trial)| objective(trial, &wanted) < before - 0.3 * length * decrement) {
                Some((_, trial)) if decrement > tolerance => unknowns = trial,
                _ => break,
            }
        }
    }
    Ok(Correlation(Kernel::centred(&(basis.taps(&unknowns) / power))))
}
