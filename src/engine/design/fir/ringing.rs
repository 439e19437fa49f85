//! Expresses the limits on ringing as linear inequalities on the taps.

use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::chebyshev::Inequality;
use crate::engine::spec::{Ringing, STEP_DIRECTIONS};

/// Returns the inequalities on the unknowns of `basis`. Non-negative taps cannot overshoot, so they need no separate
/// limit on overshoot.
pub fn inequalities(basis: &Basis, ringing: Ringing) -> Vec<Inequality> {
    let mut all = Vec::new();
    if ringing.non_negative {
        // An antisymmetric kernel contains each tap with both signs, so its unknowns are limited on both sides.
        let has_both_signs = (0..basis.orbit_length()).any(|n| basis.share(n) < 0.0);
        let signs: &[f64] = if has_both_signs { &[-1.0, 1.0] } else { &[-1.0] };
        for (j, sign) in (0..basis.unknowns()).flat_map(|j| signs.iter().map(move |sign| (j, *sign))) {
            all.push(Inequality { terms: vec![(j, sign)], limit: 0.0 });
        }
    } else if let Some(limit) = ringing.overshoot {
        let at_dc = basis.gather(|_| 1.0);
        for step in step_samples(basis) {
            all.push(sparse(step.iter().map(|factor| -factor), limit));
            all.push(sparse(step.iter().zip(&at_dc).map(|(factor, at_dc)| factor - at_dc), limit));
        }
    }
    all
}

fn sparse(factors: impl Iterator<Item = f64>, limit: f64) -> Inequality {
    Inequality { terms: factors.enumerate().filter(|(_, factor)| *factor != 0.0).collect(), limit }
}

/// Returns each sample of each step response as a linear combination of the unknowns. A sample is the sum of the taps
/// that the step has passed. With linear phase, the second half of a response mirrors the first and is omitted.
fn step_samples(basis: &Basis) -> Vec<Vec<f64>> {
    let [width, height] = basis.size.map(|side| side as isize);
    let mut samples = Vec::new();
    for (_, [x, y]) in STEP_DIRECTIONS {
        // A tap's position along the step's direction, in half samples from the centre.
        let position =
            |[row, column]: [usize; 2]| x * (2 * column as isize + 1 - width) + y * (2 * row as isize + 1 - height);
        let first = -(x.abs() * (width - 1) + y.abs() * (height - 1));
        let end = if basis.form.is_general() { -first } else { 0 };
        for last in (first..end).step_by(2) {
            let factors = basis.gather(|tap| f64::from(position(tap) <= last));
            // Symmetry makes some directions give identical samples.
            if !samples.contains(&factors) {
                samples.push(factors);
            }
        }
    }
    samples
}
