//! Fits B / A to an impulse response in the first quadrant (Lim, 1990, §5.2). A is 1 at its origin.

use faer::Mat;
use ndarray::Array2;

use crate::engine::numeric::dense::{Cholesky, least_squares, product};
use crate::engine::numeric::{add_scaled, dot};
use crate::engine::{Control, Result};

/// An index as `[row, column]`.
type Index = [usize; 2];

#[derive(Clone)]
pub struct Rational {
    pub numerator: Array2<f64>,
    pub denominator: Array2<f64>,
}

pub struct QuadrantFit<'a> {
    pub target: &'a Array2<f64>,
    /// The shapes of the numerator and the denominator, as `(rows, columns)`.
    pub numerator: (usize, usize),
    pub denominator: (usize, usize),
}

fn indices(shape: (usize, usize)) -> Vec<Index> {
    ndarray::indices(shape).into_iter().map(Into::into).collect()
}

/// Returns `signal[n − k]`, or 0 outside the signal.
fn delayed(signal: &Array2<f64>, n: Index, k: Index) -> f64 {
    signal.get([n[0].wrapping_sub(k[0]), n[1].wrapping_sub(k[1])]).copied().unwrap_or(0.0)
}

/// Filters `signal` by 1 / A, over a window of size `shape`.
pub fn divided(signal: &Array2<f64>, a: &Array2<f64>, shape: (usize, usize)) -> Array2<f64> {
    let mut output = Array2::zeros(shape);
    let past = indices(a.dim());
    for n in indices(shape) {
        output[n] = delayed(signal, n, [0, 0]) - past[1..].iter().map(|k| a[*k] * delayed(&output, n, *k)).sum::<f64>();
    }
    output
}

impl QuadrantFit<'_> {
    fn rational(&self, unknowns: &[f64]) -> Rational {
        let (b, a) = unknowns.split_at(self.numerator.0 * self.numerator.1);
        let shaped =
            |shape, values: Vec<f64>| Array2::from_shape_vec(shape, values).expect("one value for each coefficient");
        Rational {
            numerator: shaped(self.numerator, b.to_vec()),
            denominator: shaped(self.denominator, [&[1.0], a].concat()),
        }
    }

    fn filtered_by_inverse(&self, signal: &Array2<f64>, a: &Array2<f64>) -> Array2<f64> {
        divided(signal, a, self.target.dim())
    }

    fn residual(&self, fit: &Rational) -> Array2<f64> {
        self.filtered_by_inverse(&fit.numerator, &fit.denominator) - self.target
    }

    /// Returns the sum of squared errors in the impulse response.
    pub fn error(&self, fit: &Rational) -> f64 {
        self.residual(fit).iter().map(|e| e * e).sum::<f64>().min(f64::MAX)
    }

    /// Finds the A that minimises the equation error Σ (a ∗ h)² at `places`, and the B that equals a ∗ h on its own
    /// support.
    fn by_equations(&self, places: &[Index]) -> Rational {
        let past = &indices(self.denominator)[1..];
        let matrix = Mat::from_fn(places.len(), past.len(), |i, k| -delayed(self.target, places[i], past[k]));
        let a = least_squares(
            matrix.as_ref(),
            &places.iter().map(|n| delayed(self.target, *n, [0, 0])).collect::<Vec<_>>(),
        );
        let b = |n: Index| {
            delayed(self.target, n, [0, 0])
                + past.iter().zip(&a).map(|(k, a)| a * delayed(self.target, n, *k)).sum::<f64>()
        };
        self.rational(&[indices(self.numerator).into_iter().map(b).collect(), a.clone()].concat())
    }

    /// Padé's method. It uses one equation per unknown of A, just beyond the numerator's support, so the fit is exact
    /// near the origin.
    pub fn pade(&self) -> Rational {
        let beyond = |k: usize, side: usize| if k == 0 { 0 } else { side - 1 + k };
        self.by_equations(
            &indices(self.denominator)[1..]
                .iter()
                .map(|k| [beyond(k[0], self.numerator.0), beyond(k[1], self.numerator.1)])
                .collect::<Vec<_>>(),
        )
    }

    /// Prony's method: least squares on all equations outside the numerator's support.
    pub fn prony(&self) -> Rational {
        self.by_equations(
            &indices(self.target.dim())
                .into_iter()
                .filter(|n| n[0] >= self.numerator.0 || n[1] >= self.numerator.1)
                .collect::<Vec<_>>(),
        )
    }

    /// Returns a matrix with one column per unknown: a delayed `inverse` for each of B's, and a delayed, negated
    /// `signal` for each of A's.
    fn columns(&self, inverse: &Array2<f64>, signal: Option<&Array2<f64>>) -> Mat<f64> {
        let places = indices(self.target.dim());
        let b = indices(self.numerator);
        let a = indices(self.denominator);
        Mat::from_fn(places.len(), b.len() + signal.map_or(0, |_| a.len() - 1), |i, j| {
            match signal.filter(|_| j >= b.len()) {
                Some(signal) => -delayed(signal, places[i], a[j - b.len() + 1]),
                None => delayed(inverse, places[i], b[j]),
            }
        })
    }

    /// Returns the impulse response of 1 / A.
    fn inverse(&self, a: &Array2<f64>) -> Array2<f64> {
        self.filtered_by_inverse(&Array2::ones((1, 1)), a)
    }

    /// Returns the fit whose B minimises the true error for this A. With Prony's A, this is the modified Prony method.
    pub fn with_best_numerator(&self, denominator: Array2<f64>) -> Rational {
        let b = least_squares(
            self.columns(&self.inverse(&denominator), None).as_ref(),
            &self.target.iter().copied().collect::<Vec<_>>(),
        );
        Rational {
            numerator: Array2::from_shape_vec(self.numerator, b).expect("one value for each coefficient"),
            denominator,
        }
    }

    /// The Steiglitz-McBride iteration. Prony's equation error, filtered by the previous 1 / A, approaches the true
    /// error. The iteration need not converge, so the best iterate is returned.
    pub fn prefiltering(&self, control: &Control) -> Result<Rational> {
        let mut fit = self.with_best_numerator(self.prony().denominator);
        let mut best = fit.clone();
        for _ in 0..12 {
            control.check()?;
            let filtered = self.filtered_by_inverse(self.target, &fit.denominator);
            let matrix = self.columns(&self.inverse(&fit.denominator), Some(&filtered));
            fit = self.rational(&least_squares(matrix.as_ref(), &filtered.iter().copied().collect::<Vec<_>>()));
            if self.error(&fit) < self.error(&best) {
                best = fit.clone();
            }
        }
        Ok(best)
    }

    /// Minimises the true error by a quasi-Newton method. The BFGS updates start from the Gauss-Newton matrix.
    pub fn descent(&self, control: &Control) -> Result<Rational> {
        let start = self.with_best_numerator(self.prony().denominator);
        let mut unknowns: Vec<f64> = start.numerator.iter().chain(start.denominator.iter().skip(1)).copied().collect();
        let linearised = |fit: &Rational| {
            let response = self.filtered_by_inverse(&fit.numerator, &fit.denominator);
            let jacobian = self
                .columns(&self.inverse(&fit.denominator), Some(&self.filtered_by_inverse(&response, &fit.denominator)));
            let residual: Vec<f64> = (response - self.target).into_iter().collect();
            ((0..jacobian.ncols()).map(|j| dot(jacobian.col_as_slice(j), &residual)).collect::<Vec<f64>>(), jacobian)
        };
        let (mut gradient, jacobian) = linearised(&start);
        let mut hessian = product(jacobian.transpose(), jacobian.as_ref());
        let mut error = self.error(&start);
        for _ in 0..80 {
            let Some(factor) = Cholesky::with_ridge(&hessian, 1e-12, control)? else { break };
            let direction = factor.solve(gradient.clone());
            let mut trials =
                (0..20).map(|halvings| direction.iter().map(|d| -d * 0.5f64.powi(halvings)).collect::<Vec<f64>>());
            let moved =
                |step: &[f64]| self.rational(&unknowns.iter().zip(step).map(|(x, dx)| x + dx).collect::<Vec<_>>());
            // Backtrack to the first step length that satisfies Armijo's condition.
            let Some(step) = trials.find(|step| self.error(&moved(step)) < error + 2e-4 * dot(step, &gradient)) else {
                break;
            };
            let fit = moved(&step);
            let mut change = gradient;
            gradient = linearised(&fit).0;
            error = self.error(&fit);
            add_scaled(&mut change, -1.0, &gradient);
            add_scaled(&mut unknowns, 1.0, &step);
            let hessian_step: Vec<f64> = (0..step.len()).map(|j| dot(hessian.col_as_slice(j), &step)).collect();
            let curvature = -dot(&change, &step);
            let expected = dot(&hessian_step, &step);
            if curvature > 0.0 && expected > 0.0 {
                hessian += Mat::from_fn(step.len(), step.len(), |i, j| {
                    change[i] * change[j] / curvature - hessian_step[i] * hessian_step[j] / expected
                });
            }
        }
        Ok(self.rational(&unknowns))
    }
}
