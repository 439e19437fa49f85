//! The FIR filter whose response passes through samples of the bands (Hu and Rabiner, 1972).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{Aim, Exchange, Pin, Problem};
use super::least_squares::fit;
use super::sizing::{at_size, check_unknowns};
use crate::engine::design::brief::ideal::ramped;
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::points::{distinct, edge_nodes};
use crate::engine::design::search::{Reach, SizeSearch};
use crate::engine::design::{Brief, Proposal, Transition};
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, add_scaled, point};
use crate::engine::{Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Samples {
    /// The DFT's grid, with a straight ramp across each transition.
    #[default]
    Interpolated,
    /// The DFT's grid, with the transition samples that give the least worst ratio.
    Optimised,
    /// The grid's points within the bands and points along the band edges, fitted by least squares.
    BandEdges,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FrequencySampling {
    pub samples: Samples,
    /// Frequencies anywhere on the plane at which the response is then made exact, by the least change of the taps.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<Point>,
}

impl Designer for FrequencySampling {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!(
            self.points.iter().all(|f| f.reach() <= 1.0),
            Invalid,
            "method.points must lie on the plane, from -1 to 1"
        );
        let direct = self.samples == Samples::Interpolated && self.points.is_empty();
        let reach = if direct { Reach::AnySize } else { Reach::DenseSolve };
        // The error swings widely with where the samples fall on the bands' edges.
        at_size(brief, sizes, SizeSearch { reach, misses: if direct { 12 } else { 3 } }, |size| {
            let basis = brief.basis(size);
            if !direct {
                check_unknowns(&basis)?;
            }
            let mut unknowns = self.on_grid(brief, &basis)?;
            if !self.points.is_empty() {
                pass_through(brief, &basis, &self.points, 1e-11, &mut unknowns)?;
            }
            Ok(Proposal::fir(&basis, &unknowns))
        })
    }
}

impl FrequencySampling {
    fn on_grid(&self, brief: &Brief, basis: &Basis) -> Result<Vec<f64>> {
        let spec = brief.spec;
        // An even side has a zero at Nyquist, so that sample is left out.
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
            |f: &Point| brief.dc_gain.filter(|_| *f == Point::ZERO).unwrap_or_else(|| amplitude.of(ramped(spec, *f)));
        let mut samples: Vec<f64> = grid.iter().map(sample).collect();
        let in_bands = || distinct(grid.iter().copied().filter(|f| band_at(*f).is_some()).collect(), basis.symmetry);
        if self.samples == Samples::Optimised {
            let pin = |at| band_at(at).map(|band| Pin { at, target: band.target_at(at) });
            let pins: Vec<Pin> = in_bands().into_iter().filter_map(pin).collect();
            let aim = if brief.transition == Transition::Smooth { Aim::Smoothest } else { Aim::Optimum };
            let optimum = Exchange::new(&Problem { pins: &pins, ..Problem::new(brief, basis)? }, 0.01).run(aim)?;
            let optimal = Amplitude(basis, &optimum.filter.unknowns).on_grid(&xs, &ys);
            for ((sample, f), optimal) in samples.iter_mut().zip(&grid).zip(optimal) {
                *sample = band_at(*f).map_or(optimal, |band| band.target_at(*f));
            }
        }
        let mut unknowns = inverse_dft(samples);
        if brief.dc_slope.is_some() {
            brief.equalities(basis)?.project(&mut unknowns);
        }
        if self.samples == Samples::BandEdges {
            let edges = edge_nodes(spec, 2.0 / basis.size[0].max(basis.size[1]) as f64);
            let points = distinct([in_bands(), edges].concat(), basis.symmetry);
            pass_through(brief, basis, &points, 1e-3, &mut unknowns)?;
        }
        Ok(unknowns)
    }
}

/// Changes the filter as little as will bring it to its targets at `points`. `ridge` sets how hard it tries.
fn pass_through(brief: &Brief, basis: &Basis, points: &[Point], ridge: f64, unknowns: &mut [f64]) -> Result<()> {
    let nodes = Nodes::new(basis.size, &[], &[], points);
    let now = nodes.evaluate_complex(basis, unknowns);
    let misses: Vec<Complex> = points.iter().zip(now).map(|(f, now)| ramped(brief.spec, *f) - now).collect();
    let equalities = brief.equalities(basis)?.on_a_change_to(unknowns);
    let change = fit(&nodes, basis, (&vec![1.0; points.len()], &misses), &equalities, ridge, brief.control)?;
    add_scaled(unknowns, 1.0, &change);
    Ok(())
}
