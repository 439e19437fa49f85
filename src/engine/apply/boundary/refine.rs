//! Refines an approximate solver to any accuracy, by using it as the preconditioner of BiCGSTAB (van der Vorst, 1992).

use ndarray::Array2;

use super::problem::Problem;
use crate::engine::{Control, Result};

type Image = Array2<f64>;

fn dot(a: &Image, b: &Image) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The largest magnitude. A NaN counts as infinite.
pub fn peak(image: &Image) -> f64 {
    image.fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { value.abs().max(most) })
}

/// A solution whose residual is at most `allowed` everywhere, or `None` if the iteration stalls.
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
    let mut least = f64::INFINITY;
    let mut stalled = 0;
    for _ in 0..200 {
        control.check()?;
        let size = peak(&residual);
        if size <= allowed {
            return Ok((peak(&(right - problem.left_side(&solution))) <= 2.0 * allowed).then_some(solution));
        }
        (least, stalled) = if size < 0.5 * least { (size, 0) } else { (least, stalled + 1) };
        if stalled > 15 || !size.is_finite() {
            break;
        }
        let step = approximate(&direction)?;
        let pushed = problem.left_side(&step);
        let alpha = rho / dot(right, &pushed);
        solution.scaled_add(alpha, &step);
        residual.scaled_add(-alpha, &pushed);
        if peak(&residual) <= allowed {
            continue;
        }
        let step = approximate(&residual)?;
        let moved = problem.left_side(&step);
        let omega = dot(&moved, &residual) / dot(&moved, &moved);
        solution.scaled_add(omega, &step);
        residual.scaled_add(-omega, &moved);
        let beta = alpha / omega / std::mem::replace(&mut rho, dot(right, &residual)) * rho;
        ndarray::azip!((d in &mut direction, r in &residual, v in &pushed) *d = r + beta * (*d - omega * v));
    }
    Ok(None)
}
