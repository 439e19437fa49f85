//! Refines an approximate solver to any accuracy, by using it as the preconditioner of BiCGSTAB (van der Vorst, 1992).

use ndarray::Array2;

use super::problem::Problem;
use crate::engine::{Control, Result};

type Image = Array2<f64>;

/// The iteration gives up after `MAX_ITERATIONS`, or after more than `MAX_STALLED_ITERATIONS` in a row that fail to
/// halve the residual. Both are empirical: higher limits delay the fallback to a better solver, and lower ones
/// abandon a slow iteration that would have converged.
const MAX_ITERATIONS: usize = 200;
const MAX_STALLED_ITERATIONS: usize = 15;

fn dot(a: &Image, b: &Image) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns the largest magnitude in `image`. A NaN counts as infinite.
pub fn peak(image: &Image) -> f64 {
    image.fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { value.abs().max(most) })
}

/// Iterates until the residual is at most `allowed` at every pixel, and returns the solution. Returns `None` if the
/// iteration stalls, or if the recomputed residual is more than twice `allowed`.
pub fn refine(
    problem: &Problem,
    right: &Image,
    allowed: f64,
    approximate: impl Fn(&Image) -> Result<Image>,
    control: &Control,
) -> Result<Option<Image>> {
    let mut solution = Image::zeros(right.dim());
    let mut residual = right.clone();
    let mut direction = right.clone();
    let mut rho = dot(right, right);
    let mut best_size = f64::INFINITY;
    let mut stalled = 0;
    for _ in 0..MAX_ITERATIONS {
        control.check()?;
        let size = peak(&residual);
        if size <= allowed {
            return Ok((peak(&(right - problem.left_side(&solution))) <= 2.0 * allowed).then_some(solution));
        }
        (best_size, stalled) = if size < 0.5 * best_size { (size, 0) } else { (best_size, stalled + 1) };
        if stalled > MAX_STALLED_ITERATIONS || !size.is_finite() {
            break;
        }
        let step = approximate(&direction)?;
        let a_direction = problem.left_side(&step);
        let alpha = rho / dot(right, &a_direction);
        solution.scaled_add(alpha, &step);
        residual.scaled_add(-alpha, &a_direction);
        if peak(&residual) <= allowed {
            continue;
        }
        let step = approximate(&residual)?;
        let a_residual = problem.left_side(&step);
        let omega = dot(&a_residual, &residual) / dot(&a_residual, &a_residual);
        solution.scaled_add(omega, &step);
        residual.scaled_add(-omega, &a_residual);
        let previous_rho = std::mem::replace(&mut rho, dot(right, &residual));
        let beta = alpha / omega / previous_rho * rho;
        ndarray::azip!((d in &mut direction, r in &residual, v in &a_direction) *d = r + beta * (*d - omega * v));
    }
    Ok(None)
}
