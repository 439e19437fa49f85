//! Measures how closely a noncausal filter's approximate solvers match the exact one, and the transient that its
//! boundary condition causes.

use std::sync::Arc;

use ndarray::Array2;

use super::boundary::{Boundary, Condition, Prepared, Solver};
use super::{Border, Filtering, Options};
use crate::engine::filter::{Section, System};
use crate::engine::{Control, Result};

const BANDWIDTHS: [usize; 7] = [1, 2, 3, 4, 6, 8, 12];

pub struct SolverStudy {
    /// Each bandwidth β that converges, with its relative error ‖y_β − y‖₂ / ‖y‖₂.
    pub errors: Vec<(usize, f64)>,
    /// The error y_β − y at the requested bandwidth. It is all NaN if that solver diverges.
    pub error: Array2<f64>,
    /// The exact output y, minus the output of the same filter on an unbounded plane.
    pub transient: Array2<f64>,
}

impl SolverStudy {
    /// Studies the cyclic solver if `solver` names it, and otherwise the banded one. Fails for an unstable filter.
    pub fn new(
        section: &Section,
        image: &Array2<f64>,
        condition: Condition,
        solver: Solver,
        bandwidth: usize,
        control: &Control,
    ) -> Result<Self> {
        let system = Arc::new(System::Noncausal(section.clone()));
        let mut unbounded =
            Filtering::new(system, Options { border: Border::Zero.into(), ..Options::default() }, control)?;
        let input = image.mapv(|value| if value.is_finite() { value } else { 0.0 });
        let solve = |solver, bandwidth| -> Result<Array2<f64>> {
            let boundary = Boundary { condition, solver, bandwidth, ..Boundary::default() };
            let (output, _) =
                Prepared::for_plane(None, section, &boundary, input.view(), true)?.solve(input.view(), 0, control)?;
            Ok(output)
        };
        let exact = solve(Solver::Exact, None)?;
        let approximate = if solver == Solver::Cyclic { Solver::Cyclic } else { Solver::Banded };
        let error_at = |beta| solve(approximate, Some(beta)).ok().map(|output| output - &exact);
        let norm = |image: &Array2<f64>| image.mapv(|value| value * value).sum().sqrt();
        let unknown = || exact.mapv(|_| f64::NAN);

        let errors =
            BANDWIDTHS.into_iter().filter_map(|beta| Some((beta, norm(&error_at(beta)?) / norm(&exact)))).collect();
        let error = error_at(bandwidth).unwrap_or_else(unknown);
        let transient = unbounded.run_grey(input.view(), control).map_or_else(|_| unknown(), |output| &exact - output);
        control.check()?;
        Ok(Self { errors, error, transient })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::testing::filter;

    /// The expected errors were recomputed with NumPy and SciPy, and match the two-digit figures of Daniel and Willsky.
    /// The limit of 3 % is about the precision of those figures.
    #[test]
    fn the_errors_on_a_pulse_are_the_published_ones() {
        let pulse = Array2::from_shape_fn((64, 64), |(j, i)| f64::from((16..48).contains(&i) && (16..48).contains(&j)));
        let system = filter("noncausal-edges");
        let study = SolverStudy::new(
            system.section().unwrap(),
            &pulse,
            Condition::Dirichlet,
            Solver::Auto,
            4,
            &Control::default(),
        )
        .unwrap();
        for (beta, published) in [(2, 3.63e-2), (4, 6.33e-3)] {
            let (_, error) = study.errors.iter().find(|(tried, _)| *tried == beta).unwrap();
            assert!((error / published - 1.0).abs() < 0.03, "β = {beta}: {error}");
        }
    }
}
