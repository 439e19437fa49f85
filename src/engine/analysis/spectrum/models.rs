//! The spectral estimators that invert a correlation matrix: maximum likelihood and autoregressive.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use ndarray::Array2;

use super::correlation::Correlation;
use crate::engine::filter::{Kernel, Term};
use crate::engine::{Result, failure};

type Offset = (isize, isize);

/// Returns a quadrant of offsets, to the right if `side` is 1 and to the left if it is -1. The origin comes first.
fn mask(correlation: &Correlation, side: isize) -> Vec<Offset> {
    let [across, down] = correlation.max_lag();
    (0..=down).flat_map(|y| (0..=across).map(move |x| (side * x, y))).collect()
}

/// Inverts the correlation matrix of the mask's offsets. Slight diagonal loading keeps it invertible for a noiseless
/// image.
fn inverse(correlation: &Correlation, mask: &[Offset]) -> Result<Mat<f64>> {
    let entry = |i: usize, j: usize| {
        correlation.at(mask[i].0 - mask[j].0, mask[i].1 - mask[j].1) * if i == j { 1.0 + 1e-9 } else { 1.0 }
    };
    let factor = Mat::from_fn(mask.len(), mask.len(), entry).llt(Side::Lower);
    Ok(factor.map_err(|_| failure!(NoSolution, "the image's correlations are singular; use a lower order"))?.inverse())
}

/// Evaluates eᴴ M e at each frequency, where e is the complex exponential sampled on the mask and `entry` gives M.
fn quadratic_form(mask: &[Offset], entry: impl Fn(usize, usize) -> f64, size: [usize; 2]) -> Array2<f64> {
    let pairs = (0..mask.len()).flat_map(|i| (0..mask.len()).map(move |j| (i, j)));
    let terms =
        pairs.map(|(i, j)| Term { x: mask[i].0 - mask[j].0, y: mask[i].1 - mask[j].1, value: entry(i, j).into() });
    Correlation(Kernel::from_terms(terms)).transform(size)
}

/// Computes Capon's estimate, 1 / (eᴴ R⁻¹ e), scaled to a density. The improved form (Dowla and Lim, 1985) subtracts
/// from eᴴ R⁻¹ e its value for the mask with two neighbouring corners removed.
pub fn maximum_likelihood(correlation: &Correlation, improved: bool, size: [usize; 2]) -> Result<Array2<f64>> {
    let reciprocal =
        |mask: &[Offset]| inverse(correlation, mask).map(|matrix| quadratic_form(mask, |i, j| matrix[(i, j)], size));
    let whole = mask(correlation, 1);
    let corners = [(0, 0), (correlation.max_lag()[0], 0)];
    let rest: Vec<Offset> = whole.iter().copied().filter(|offset| improved && !corners.contains(offset)).collect();
    let difference = if rest.is_empty() { reciprocal(&whole)? } else { reciprocal(&whole)? - reciprocal(&rest)? };
    Ok((whole.len() - rest.len()) as f64 / difference.mapv(|value| value.max(1e-300)))
}

/// Computes the autoregressive estimate, as the harmonic mean of the spectra of two quadrant predictors. Either one
/// alone would elongate the peaks along a diagonal.
pub fn autoregressive(correlation: &Correlation, size: [usize; 2]) -> Result<Array2<f64>> {
    // The first column of R⁻¹ is the prediction-error filter divided by the error's variance.
    let reciprocal = |mask: Vec<Offset>| {
        inverse(correlation, &mask).map(|m| quadratic_form(&mask, |i, j| m[(i, 0)] * m[(j, 0)] / m[(0, 0)], size))
    };
    Ok(2.0 / (reciprocal(mask(correlation, 1))? + reciprocal(mask(correlation, -1))?).mapv(|value| value.max(1e-300)))
}
