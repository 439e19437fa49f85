//! The frequency-sampling method: an FIR filter whose response passes through samples of the bands (Hu and Rabiner,
//! 1972).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Exchange, MinimaxProblem, Pin};
use super::least_squares::fit;
use super::sizing::{at_size, check_unknowns};
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::points::{distinct, edge_nodes};
use crate::engine::design::problem::ideal::ramped;
use crate::engine::design::search::{SizeLimit, SizeSearch};
use crate::engine::design::{DesignProblem, Proposal, Transition};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, add_scaled, point};
use crate::engine::{Result, ensure};

/// How the frequency samples are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Samples {
    /// Samples on the DFT grid, with a linear ramp across each transition.
    #[default]
    Interpolated,
    /// Samples on the DFT grid, with the transition samples chosen to minimise the worst ratio.
    Optimised,
    /// The DFT grid's points inside the bands, and points along the band edges, fitted by least squares.
    BandEdges,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FrequencySampling {
    pub samples: Samples,
    /// Extra frequencies, anywhere on the plane, at which the response is made exact by the smallest change to the
    /// taps.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<Point>,
}

impl Designer for FrequencySampling {
    fn propose(&self, problem: &DesignProblem, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            self.points.iter().all(|f| f.max_norm() <= 1.0),
            Invalid,
            "method.points must lie on the plane, from -1 to 1"
        );
        let direct = self.samples == Samples::Interpolated && self.points.is_empty();
        let size_limit = if direct { SizeLimit::AnySize } else { SizeLimit::DenseSolve };
        // The error varies widely with where the samples fall relative to the band edges, so the size search allows
        // many misses when trials are cheap.
        at_size(problem, sizes, SizeSearch { size_limit, misses: if direct { 12 } else { 3 } }, |size| {
            let basis = problem.basis(size);
            if !direct {
                check_unknowns(&basis)?;
            }
            let mut unknowns = self.on_grid(problem, &basis)?;
            if !self.points.is_empty() {
                pass_through(problem, &basis, &self.points, 1e-11, &mut unknowns)?;
            }
            Ok(Proposal::fir(&basis, &unknowns))
        })
    }
}

impl FrequencySampling {
    /// Returns the unknowns of the filter that interpolates the samples on the DFT grid.
    fn on_grid(&self, problem: &DesignProblem, basis: &Basis) -> Result<Vec<f64>> {
        let spec = problem.spec;
        // An even side has a zero at Nyquist, so that sample is omitted.
        let [xs, ys] = basis.size.map(|side| {
            let half = (side as isize - 1) / 2;
            (-half..=half).map(|k| 2.0 * k as f64 / side as f64).collect::<Vec<_>>()
        });
        let grid: Vec<Point> = ys.iter().flat_map(|&y| xs.iter().map(move |&x| point(x, y))).collect();
        let band_at = |f: Point| spec.tightest_band_at(f);
        let inverse_dft = |samples: Vec<f64>| -> Vec<f64> {
            let sums = Nodes::new(basis.size, &xs, &ys, &[]).correlate(basis, &samples);
            let count = (basis.size[0] * basis.size[1]) as f64;
            sums.iter().enumerate().map(|(j, sum)| sum * basis.distinct_taps(j) / count).collect()
        };
        let amplitude = basis.components()[0];
        let sample =
            |f: &Point| problem.dc_gain.filter(|_| *f == Point::ZERO).unwrap_or_else(|| amplitude.of(ramped(spec, *f)));
        let mut samples: Vec<f64> = grid.iter().map(sample).collect();
        let in_bands = || distinct(grid.iter().copied().filter(|f| band_at(*f).is_some()).collect(), basis.symmetry);
        if self.samples == Samples::Optimised {
            let pin = |at| band_at(at).map(|band| Pin { at, target: band.target_at(at) });
            let pins: Vec<Pin> = in_bands().into_iter().filter_map(pin).collect();
            let aim = if problem.transition == Transition::Smooth { Aim::Smoothest } else { Aim::Optimum };
            let optimum = Exchange::new(&MinimaxProblem { pins: &pins, ..MinimaxProblem::new(problem, basis)? }, 0.01)
                .run(aim)?;
            let optimal = Amplitude(basis, &optimum.filter.unknowns).on_grid(&xs, &ys);
            for ((sample, f), optimal) in samples.iter_mut().zip(&grid).zip(optimal) {
                *sample = band_at(*f).map_or(optimal, |band| band.target_at(*f));
            }
        }
        let mut unknowns = inverse_dft(samples);
        if problem.dc_slope.is_some() {
            problem.equalities(basis)?.project(&mut unknowns);
        }
        if self.samples == Samples::BandEdges {
            let edges = edge_nodes(spec, 2.0 / basis.size[0].max(basis.size[1]) as f64);
            let points = distinct([in_bands(), edges].concat(), basis.symmetry);
            pass_through(problem, basis, &points, 1e-3, &mut unknowns)?;
        }
        Ok(unknowns)
    }
}

/// Changes the filter as little as possible to bring it to its targets at `points`. `ridge` is the regularisation: a
/// tiny value interpolates the targets, and a larger one accepts some error for a smaller change.
fn pass_through(
    problem: &DesignProblem,
    basis: &Basis,
    points: &[Point],
    ridge: f64,
    unknowns: &mut [f64],
) -> Result<()> {
    let nodes = Nodes::new(basis.size, &[], &[], points);
    let current = nodes.evaluate_complex(basis, unknowns);
    let misses: Vec<Complex> =
        points.iter().zip(current).map(|(f, current)| ramped(problem.spec, *f) - current).collect();
    let equalities = problem.equalities(basis)?.on_a_change_to(unknowns);
    let change = fit(&nodes, basis, (&vec![1.0; points.len()], &misses), &equalities, ridge, problem.control)?;
    add_scaled(unknowns, 1.0, &change);
    Ok(())
}
