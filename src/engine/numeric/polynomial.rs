//! Finds the roots of a polynomial in one complex variable. Coefficients are listed with the highest power first.

use super::{Complex, magnitude};

/// Returns all finite roots, found by the Ehrlich-Aberth iteration. Leading coefficients near zero are dropped.
pub fn roots(coefficients: &[Complex]) -> Vec<Complex> {
    let scale = super::largest(coefficients.iter().map(|c| magnitude(*c)));
    let Some(first) = coefficients.iter().position(|c| magnitude(*c) > 1e-15 * scale) else { return Vec::new() };
    let last = coefficients.iter().rposition(|c| magnitude(*c) > 1e-100 * scale).unwrap_or(first);
    let core = &coefficients[first..=last];
    let degree = core.len() - 1;
    let radius = magnitude(core[degree] / core[0]).powf(1.0 / degree.max(1) as f64).max(1e-3);
    // Start on a circle of the roots' mean radius. The arbitrary angle of 0.7 breaks the symmetry about the real axis.
    let start = |k: usize| Complex::from_polar(radius, 0.7 + std::f64::consts::TAU * k as f64 / degree as f64);
    let mut found: Vec<Complex> = (0..degree).map(start).collect();
    let mut settled = vec![false; degree];
    for _ in 0..200 {
        for (k, settled) in settled.iter_mut().enumerate().filter(|(_, settled)| !**settled) {
            *settled = !improve(core, &mut found, k);
        }
        if settled.iter().all(|s| *s) {
            break;
        }
    }
    found.resize(coefficients.len() - 1 - first, Complex::ZERO);
    found
}

/// Runs one iteration on root `k`. Returns `false` once the polynomial's value there is at the level of round-off, or
/// if the correction is not finite.
fn improve(coefficients: &[Complex], roots: &mut [Complex], k: usize) -> bool {
    let z = roots[k];
    let radius = magnitude(roots[k]);
    let mut value = Complex::ZERO;
    let mut slope = Complex::ZERO;
    let mut size = 0.0;
    for c in coefficients {
        slope = slope * z + value;
        value = value * z + c;
        size = size * radius + c.l1_norm();
    }
    if value.l1_norm() <= 2.0 * f64::EPSILON * size {
        return false;
    }
    let repulsion: Complex = roots.iter().enumerate().filter(|(j, _)| *j != k).map(|(_, r)| (z - r).inv()).sum();
    let step = value / (slope - value * repulsion);
    if step.is_finite() {
        roots[k] -= step;
    }
    step.is_finite()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limit allows for random roots that lie close together, which are sensitive to round-off.
    #[test]
    fn finds_the_roots_a_polynomial_was_built_from() {
        let mut random = fastrand::Rng::with_seed(1);
        for degree in 1..20 {
            let wanted: Vec<_> =
                (0..degree).map(|_| Complex::from_polar(2.0 * random.f64(), 7.0 * random.f64())).collect();
            let mut coefficients = vec![Complex::ONE];
            for root in &wanted {
                coefficients.push(Complex::ZERO);
                for i in (1..coefficients.len()).rev() {
                    coefficients[i] = coefficients[i] - root * coefficients[i - 1];
                }
            }
            let found = roots(&coefficients);
            assert_eq!(found.len(), degree);
            assert!(wanted.iter().all(|w| found.iter().any(|f| (f - w).norm() < 1e-7)), "degree {degree}");
        }
    }
}
