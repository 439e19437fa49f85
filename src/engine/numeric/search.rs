//! Minimisation without derivatives, for a few unknowns.

/// Finds a minimum of `f` between `low` and `high` by golden-section search. Returns its position and its value.
pub fn golden_minimum(mut low: f64, mut high: f64, iterations: usize, mut f: impl FnMut(f64) -> f64) -> (f64, f64) {
    /// The smaller part of the golden section, (3 − √5) / 2.
    const SHARE: f64 = 0.381_966_011_250_105;
    let start = low + SHARE * (high - low);
    let mut best = (start, f(start));
    for _ in 0..iterations {
        let far = if high - best.0 > best.0 - low { high } else { low };
        let place = best.0 + SHARE * (far - best.0);
        let mut other = (place, f(place));
        if other.1 < best.1 {
            std::mem::swap(&mut other, &mut best);
        }
        *(if other.0 > best.0 { &mut high } else { &mut low }) = other.0;
    }
    best
}

/// Finds a local minimum near `start`, by a seeded random search whose step length grows on success and shrinks on
/// failure (Rechenberg's rule). Unlike a search along the axes, it does not stall on a ridge.
///
/// The factors 1.5 and 0.97 are empirical choices. They keep the step length steady when about one try in 14 succeeds.
pub fn random_descent(
    start: Vec<f64>,
    mut step: f64,
    tries: usize,
    mut f: impl FnMut(&[f64]) -> f64,
) -> (Vec<f64>, f64) {
    let mut random = fastrand::Rng::with_seed(0);
    let mut value = f(&start);
    let mut best = start;
    for _ in 0..tries {
        let trial: Vec<f64> = best.iter().map(|x| x + step * (2.0 * random.f64() - 1.0)).collect();
        let trial_value = f(&trial);
        if trial_value < value {
            best = trial;
            value = trial_value;
            step *= 1.5;
        } else {
            step *= 0.97;
        }
    }
    (best, value)
}
