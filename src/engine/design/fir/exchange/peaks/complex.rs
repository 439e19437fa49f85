//! Finds the peaks of the complex error of a kernel without linear phase.
//!
//! The limit |H − target| ≤ t × tolerance is a disc, which no finite set of linear constraints describes. Each peak
//! therefore adds the tangent to that disc in the direction of its own error (Tang, 1988; Burnside and Parks, 1995).

use std::borrow::Cow;

use ndarray::Array2;

use super::found::{CLIMB, FAR_FROM_LIMIT, LOW_PEAK, Peaks};
use crate::engine::analysis::survey::{Area, Domain, Survey};
use crate::engine::design::fir::exchange::MinimaxProblem;
use crate::engine::design::points::distinct;
use crate::engine::numeric::extrema::{Peak, Surface};
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::Programme;
use crate::engine::numeric::{Complex, Point, largest, magnitude, point};

/// One of the limits on the response.
#[derive(Clone, Copy, PartialEq)]
enum Zone {
    /// The tolerance of the band with this index.
    Band(usize),
    /// The upper limit on the magnitude in the transition region.
    Ceiling,
    /// The lower limit on the amplitude in the transition region, after the delay is removed.
    Floor,
}

/// A kernel's ratio of error to tolerance in one zone, as a function of frequency.
struct Ratio<'a> {
    problem: &'a MinimaxProblem<'a>,
    unknowns: &'a [f64],
    zone: Zone,
}

impl Ratio<'_> {
    fn on(&self, nodes: &Nodes) -> Vec<f64> {
        let spec = self.problem.design.spec;
        let limit = self.problem.between_bands;
        let ratio = |(node, response): (usize, Complex)| match self.zone {
            Zone::Band(index) => {
                let band = &spec.bands[index];
                magnitude(response - spec.target(band, nodes.point(node))) / band.tolerance
            }
            Zone::Ceiling => limit.beyond(1.0, magnitude(response)),
            Zone::Floor => limit.beyond(-1.0, (response * spec.delay_at(nodes.point(node)).conj()).re),
        };
        nodes.evaluate_complex(self.problem.basis, self.unknowns).into_iter().enumerate().map(ratio).collect()
    }
}

impl Surface for Ratio<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        let ratios = self.on(&Nodes::new(self.problem.basis.size, xs, ys, &[]));
        Array2::from_shape_vec((ys.len(), xs.len()), ratios).expect("one value for each node")
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        self.on(&Nodes::new(self.problem.basis.size, &[], &[], points))
    }
}

/// The peak search for a complex error.
pub struct ComplexPeaks<'a> {
    pub problem: &'a MinimaxProblem<'a>,
    /// The number of grid intervals per unit of frequency.
    pub density: usize,
}

impl ComplexPeaks<'_> {
    pub fn run(&self, unknowns: &[f64], level: f64, target: f64) -> Peaks {
        let spec = self.problem.design.spec;
        let limit = self.problem.between_bands;
        let has_floor = limit.low > -limit.high;
        let zones =
            (0..spec.bands.len()).map(Zone::Band).chain([Zone::Ceiling]).chain(has_floor.then_some(Zone::Floor));
        let mut places = Vec::new();
        let mut in_bands = LOW_PEAK * level;
        let mut between_bands = f64::NEG_INFINITY;
        for zone in zones {
            let peaks = self.peaks(&Ratio { problem: self.problem, unknowns, zone }, level, target);
            let worst = if matches!(zone, Zone::Band(_)) { &mut in_bands } else { &mut between_bands };
            *worst = largest(peaks.iter().map(|peak| peak.value)).max(*worst);
            let points = distinct(peaks.iter().map(|peak| peak.at).collect(), self.problem.basis.symmetry);
            places.extend(points.into_iter().map(|f| (zone, f)));
        }
        Peaks { rows: rows_at(self.problem, unknowns, &places), in_bands, between_bands }
    }

    /// Returns the peaks in one zone. If none is above `target`, the highest are refined.
    fn peaks(&self, ratio: &Ratio, level: f64, target: f64) -> Vec<Peak> {
        let spec = self.problem.design.spec;
        let limit = self.problem.between_bands;
        let (area, least) = match ratio.zone {
            Zone::Band(index) => (Area::of(&spec.bands[index], &spec.regions[index]), LOW_PEAK * level),
            Zone::Ceiling => (self.transition(limit.above), -FAR_FROM_LIMIT * (limit.high - limit.low) / limit.above),
            Zone::Floor => (self.transition(limit.below), -FAR_FROM_LIMIT * (limit.high - limit.low) / limit.below),
        };
        let survey =
            Survey::new(ratio, Domain::of(self.problem.basis.symmetry), self.density).with_patches(&spec.regions);
        let score = |_, ratio: f64| ratio;
        let mut peaks = survey.peaks(&area, &score, least);
        let is_in_a_band = matches!(ratio.zone, Zone::Band(_));
        if !is_in_a_band {
            peaks.retain(|peak| (area.contains)(peak.at));
        }
        if peaks.first().is_some_and(|highest| highest.value <= target) {
            // Every peak in the transition region is refined, because a ripple there is far taller than its tolerance.
            let lowest = if is_in_a_band { (1.0 - CLIMB) * peaks[0].value } else { f64::NEG_INFINITY };
            let count = peaks.partition_point(|peak| peak.value >= lowest);
            survey.climb(&mut peaks[..count], &area, &score, 2);
        }
        peaks
    }

    /// Returns the transition region, including its edges. A band whose tolerance is looser than `tolerance` can allow
    /// more than the adjacent transition does, so the transition's error can peak on that band's edge.
    fn transition(&self, tolerance: f64) -> Area<'_> {
        /// An offset that is just large enough to put a point clearly on one side of an edge.
        const BESIDE: f64 = 1e-7;
        let spec = self.problem.design.spec;
        let is_between = move |f: Point| spec.bands_at(f.wrapped()).next().is_none();
        let offsets = [point(BESIDE, 0.0), point(0.0, BESIDE)];
        let mut area = Area::open(move |f| {
            f.max_norm() <= 1.0 && offsets.iter().any(|by| is_between(f + *by) || is_between(f - *by))
        });
        let looser = spec.each().filter(|(band, _)| band.tolerance > tolerance);
        area.edges = Cow::Owned(looser.flat_map(|(_, region)| region.edges.iter().copied()).collect());
        area
    }
}

/// Returns the constraints at these points, each of which is paired with the index of its band.
pub fn rows_in_bands(
    problem: &MinimaxProblem,
    unknowns: &[f64],
    points: impl Iterator<Item = (usize, Point)>,
) -> Programme {
    rows_at(problem, unknowns, &points.map(|(index, f)| (Zone::Band(index), f)).collect::<Vec<_>>())
}

/// Returns the tangent constraints at these points, in the direction of the filter's current error.
fn rows_at(problem: &MinimaxProblem, unknowns: &[f64], places: &[(Zone, Point)]) -> Programme {
    let spec = problem.design.spec;
    let points: Vec<Point> = places.iter().map(|(_, f)| *f).collect();
    let nodes = Nodes::new(problem.basis.size, &[], &[], &points);
    let responses = nodes.evaluate_complex(problem.basis, unknowns);
    let mut pairs = Vec::new();
    for (node, (&(zone, f), response)) in places.iter().zip(responses).enumerate() {
        match zone {
            Zone::Band(index) => {
                let band = &spec.bands[index];
                let direction = Complex::cis((response - spec.target(band, f)).arg());
                pairs.push(problem.tangents_in_band(node, f, band, direction));
            }
            Zone::Ceiling => pairs.push(problem.tangents_to_ceiling(node, Complex::cis(response.arg()))),
            Zone::Floor => pairs.push(problem.floor_and_ceiling(node, f)),
        }
    }
    Programme::new(vec![problem.basis.clone()], nodes, pairs)
}
