//! Finds the error peaks of a linear-phase kernel. The sample points are laid out once and reused in every iteration.

use super::found::{CLIMB, FAR_FROM_LIMIT, LOW_PEAK, Peaks};
use crate::engine::analysis::survey::{Domain, patches};
use crate::engine::design::fir::exchange::MinimaxProblem;
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::extrema::{Ascent, Grid, Peak, maxima_along};
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme};
use crate::engine::numeric::{Point, add_scaled, largest};
use crate::engine::spec::{Band, Edge};

/// A band's index, or `None` for the transition region.
type Zone = Option<usize>;

/// The position of a peak, and the limit that it is measured against.
#[derive(Clone, Copy)]
struct LocatedPeak {
    at: Point,
    zone: Zone,
    /// 1 for a maximum of the error, and −1 for a minimum.
    sign: f64,
}

/// A grid of frequencies that is searched for local extrema.
struct SearchGrid {
    grid: Grid,
    nodes: Nodes,
    /// The index of a band with a profile, and its target at each node. With `None`, the grid is used for all flat
    /// bands and the transition region.
    profiled: Option<(usize, Vec<f64>)>,
    /// Whether the grid is the profile's own lattice. The target has corners at its nodes, so peaks are taken at the
    /// nodes and not interpolated.
    is_lattice: bool,
}

/// Sample points along one segment of a band's edge.
struct EdgeSegment {
    band: usize,
    edge: Edge,
    /// The position of each sample along the edge's curve.
    parameters: Vec<f64>,
    limits: Vec<Limit>,
}

/// The peak search for a real amplitude. It samples grids over the plane, and curves along the bands' edges.
pub struct AmplitudePeaks<'a> {
    problem: &'a MinimaxProblem<'a>,
    search_grids: Vec<SearchGrid>,
    segments: Vec<EdgeSegment>,
    edge_nodes: Nodes,
    grid_spacing: f64,
}

impl<'a> AmplitudePeaks<'a> {
    /// Lays out the sample points. `density` is the number of grid intervals per unit of frequency, along x and y.
    pub fn new(problem: &'a MinimaxProblem<'a>, density: [usize; 2]) -> Self {
        let spec = problem.design.spec;
        let size = problem.basis.size;
        let grid_spacing = 1.0 / density[0].max(density[1]) as f64;
        let whole = || Grid::covering(Domain::of(problem.basis.symmetry).axes(density));
        let grids = || patches(&spec.regions, grid_spacing).chain([whole()]);
        let search = |grid: Grid, band: Option<usize>, is_lattice: bool| SearchGrid {
            nodes: Nodes::new(size, &grid.xs, &grid.ys, &[]),
            profiled: band.map(|index| (index, grid.points().map(|f| spec.bands[index].target_at(f)).collect())),
            grid,
            is_lattice,
        };

        let mut search_grids: Vec<SearchGrid> = grids().map(|grid| search(grid, None, false)).collect();
        let mut segments = Vec::new();
        for (index, (band, region)) in spec.each().enumerate() {
            // Most of the peaks that matter lie on edges, so edges are sampled more finely than the grid.
            let mut spacing = grid_spacing / 1.5;
            if band.profile.is_some() {
                search_grids.extend(grids().map(|grid| search(grid, Some(index), false)));
            }
            if let Some(lattice) = band.lattice() {
                spacing = spacing.min(Band::edge_spacing_on(&lattice));
                search_grids.push(search(lattice, Some(index), true));
            }
            for edge in region.edges_with_rings(&band.rings()).iter() {
                for parameters in edge.distinct_steps(spacing, problem.basis.symmetry) {
                    let limits = parameters.iter().map(|t| problem.limit_in(band, edge.curve.at(*t))).collect();
                    segments.push(EdgeSegment { band: index, edge: *edge, parameters, limits });
                }
            }
        }
        let places = segments.iter().flat_map(|segment| segment.parameters.iter().map(|t| segment.edge.curve.at(*t)));
        let edge_nodes = Nodes::new(size, &[], &[], &places.collect::<Vec<_>>());
        Self { problem, search_grids, segments, edge_nodes, grid_spacing }
    }

    pub fn run(&self, unknowns: &[f64], level: f64, target: f64) -> Peaks {
        let mut found = self.on_edges(unknowns, level);
        for search in &self.search_grids {
            self.on_grid(search, unknowns, level, &mut found);
        }
        let mut rows = self.rows_at(&found);
        let mut ratios = rows.levels(unknowns);
        if ratios.iter().all(|ratio| *ratio <= target) {
            self.climb(&mut found, &ratios, unknowns);
            rows = self.rows_at(&found);
            ratios = rows.levels(unknowns);
        }
        let worst = |in_a_band: bool| {
            largest(found.iter().zip(&ratios).filter(|(peak, _)| peak.zone.is_some() == in_a_band).map(|(_, r)| *r))
        };
        Peaks { rows, in_bands: worst(true).max(LOW_PEAK * level), between_bands: worst(false) }
    }

    fn limit(&self, zone: Zone, f: Point) -> Limit {
        zone.map_or(self.problem.between_bands, |band| self.problem.limit_in(&self.problem.design.spec.bands[band], f))
    }

    fn zone_contains(&self, zone: Zone, f: Point) -> bool {
        let spec = self.problem.design.spec;
        zone.map_or_else(|| spec.bands_at(f.wrapped()).next().is_none(), |band| spec.regions[band].contains(f))
    }

    fn rows_at(&self, found: &[LocatedPeak]) -> Programme {
        let limits: Vec<_> = found.iter().map(|peak| (peak.at, self.limit(peak.zone, peak.at))).collect();
        Programme::at_points(self.problem.basis, &limits)
    }

    fn on_edges(&self, unknowns: &[f64], level: f64) -> Vec<LocatedPeak> {
        let values = self.edge_nodes.evaluate(self.problem.basis, unknowns);
        let mut rest = &values[..];
        let mut found = Vec::new();
        for segment in &self.segments {
            let own;
            (own, rest) = rest.split_at(segment.parameters.len());
            let band = &self.problem.design.spec.bands[segment.band];
            let between = self.problem.between_bands;
            for (sign, _, tolerance) in between.ends() {
                let ratios: Vec<f64> =
                    own.iter().zip(&segment.limits).map(|(h, limit)| limit.beyond(sign, *h)).collect();
                for (t, _) in maxima_along(&segment.parameters, &ratios, LOW_PEAK * level) {
                    found.push(LocatedPeak { at: segment.edge.curve.at(t), zone: Some(segment.band), sign });
                }
                // A band with a loose tolerance can allow a larger amplitude than the adjacent transition region does.
                // The transition's error then peaks just outside the band's edge.
                if band.tolerance > tolerance {
                    let ratios: Vec<f64> = own.iter().map(|h| between.beyond(sign, *h)).collect();
                    let summits = maxima_along(&segment.parameters, &ratios, LOW_PEAK * level);
                    let beside = summits.into_iter().flat_map(|(t, _)| segment.edge.beside(t));
                    found.extend(beside.filter(|f| self.zone_contains(None, *f)).map(|at| LocatedPeak {
                        at,
                        zone: None,
                        sign,
                    }));
                }
            }
        }
        found
    }

    fn on_grid(&self, search: &SearchGrid, unknowns: &[f64], level: f64, found: &mut Vec<LocatedPeak>) {
        let spec = self.problem.design.spec;
        let mut values = search.nodes.evaluate(self.problem.basis, unknowns);
        if let Some((_, targets)) = &search.profiled {
            add_scaled(&mut values, -1.0, targets);
        }
        // With diagonal symmetry, the full grid contains each peak and its mirror image, so one of them is skipped. A
        // finer patch may contain only one of the two.
        let has_mirror_images = self.problem.basis.symmetry.diagonals
            && search.grid.step().x > 0.99 * self.grid_spacing
            && !search.is_lattice;
        for extremum in search.grid.extrema(&values) {
            let (sign, value) = (extremum.sign, extremum.value);
            let at = if search.is_lattice { extremum.node } else { extremum.turn };
            if has_mirror_images && at.y.abs() > at.x.abs() + 2.0 * self.grid_spacing {
                continue;
            }
            if let Some((band, _)) = search.profiled {
                if sign * value > LOW_PEAK * level * spec.bands[band].tolerance && self.zone_contains(Some(band), at) {
                    found.push(LocatedPeak { at, zone: Some(band), sign });
                }
                continue;
            }
            let mut is_between = true;
            for (index, (band, _)) in spec.each().enumerate().filter(|(_, (_, region))| region.contains(at)) {
                is_between = false;
                if band.profile.is_none() && self.limit(Some(index), at).beyond(sign, value) > LOW_PEAK * level {
                    found.push(LocatedPeak { at, zone: Some(index), sign });
                }
            }
            let limit = self.problem.between_bands;
            let distance = if sign > 0.0 { limit.high - value } else { value - limit.low };
            if is_between && distance <= FAR_FROM_LIMIT * (limit.high - limit.low) {
                found.push(LocatedPeak { at, zone: None, sign });
            }
        }
    }

    /// Refines the positions of the highest peaks by local ascent. Every peak in the transition region is refined,
    /// because a ripple there is far taller than its tolerance, so a small error in position changes its ratio greatly.
    fn climb(&self, found: &mut [LocatedPeak], ratios: &[f64], unknowns: &[f64]) {
        let in_bands = largest(found.iter().zip(ratios).filter(|(peak, _)| peak.zone.is_some()).map(|(_, r)| *r));
        let contenders: Vec<usize> =
            (0..found.len()).filter(|i| found[*i].zone.is_none() || ratios[*i] > (1.0 - CLIMB) * in_bands).collect();
        let start = |i: &usize| Peak { at: found[*i].at, value: f64::MIN };
        let mut peaks: Vec<Peak> = contenders.iter().map(start).collect();
        let contender = |index: usize| found[contenders[index]];
        let ascent = Ascent {
            score: &|index, f, amplitude| self.limit(contender(index).zone, f).beyond(contender(index).sign, amplitude),
            contains: &|index, f| self.zone_contains(contender(index).zone, f),
            cell: self.grid_spacing / 3.0,
            steps: 2,
        };
        ascent.climb(&Amplitude(self.problem.basis, unknowns), &mut peaks);
        for (index, peak) in contenders.iter().zip(peaks) {
            found[*index].at = peak.at;
        }
    }
}
