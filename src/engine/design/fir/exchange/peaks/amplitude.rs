//! The peaks of the error of a linear-phase kernel. The samples are laid out once, and serve every step.

use super::found::{CLIMB, FAR_FROM_LIMIT, LOW_PEAK, Peaks};
use crate::engine::analysis::survey::{Domain, patches};
use crate::engine::design::fir::exchange::Problem;
use crate::engine::numeric::amplitude::Amplitude;
use crate::engine::numeric::extrema::{Ascent, Grid, Peak, summits_along};
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::programme::chebyshev::{Limit, Programme};
use crate::engine::numeric::{Point, add_scaled, largest};
use crate::engine::spec::{Band, Edge};

/// A band's index, or `None` between the bands.
type Zone = Option<usize>;

#[derive(Clone, Copy)]
struct Found {
    at: Point,
    zone: Zone,
    /// 1 for a maximum of the error, and −1 for a minimum.
    sign: f64,
}

struct Sheet {
    grid: Grid,
    nodes: Nodes,
    /// A band whose gain varies, with its target at each node. `None` serves all the others, and the transition.
    profiled: Option<(usize, Vec<f64>)>,
    /// The gain has corners at the nodes.
    is_lattice: bool,
}

/// Samples along a stretch of one band's edge.
struct Stretch {
    band: usize,
    edge: Edge,
    steps: Vec<f64>,
    limits: Vec<Limit>,
}

pub struct AmplitudePeaks<'a> {
    problem: &'a Problem<'a>,
    sheets: Vec<Sheet>,
    stretches: Vec<Stretch>,
    edge_nodes: Nodes,
    step: f64,
}

impl<'a> AmplitudePeaks<'a> {
    /// `density` is the number of grid steps to a unit of frequency, along x and y.
    pub fn new(problem: &'a Problem<'a>, density: [usize; 2]) -> Self {
        let spec = problem.brief.spec;
        let size = problem.basis.size;
        let step = 1.0 / density[0].max(density[1]) as f64;
        let whole = || Grid::covering(Domain::of(problem.basis.symmetry).axes(density));
        let grids = || patches(&spec.regions, step).chain([whole()]);
        let sheet = |grid: Grid, band: Option<usize>, is_lattice: bool| Sheet {
            nodes: Nodes::new(size, &grid.xs, &grid.ys, &[]),
            profiled: band.map(|index| (index, grid.points().map(|f| spec.bands[index].target_at(f)).collect())),
            grid,
            is_lattice,
        };

        let mut sheets: Vec<Sheet> = grids().map(|grid| sheet(grid, None, false)).collect();
        let mut stretches = Vec::new();
        for (index, (band, region)) in spec.each().enumerate() {
            let mut spacing = step / 1.5;
            if band.profile.is_some() {
                sheets.extend(grids().map(|grid| sheet(grid, Some(index), false)));
            }
            if let Some(lattice) = band.lattice() {
                spacing = spacing.min(Band::edge_spacing_on(&lattice));
                sheets.push(sheet(lattice, Some(index), true));
            }
            for edge in region.edges_with_rings(&band.rings()).iter() {
                for steps in edge.distinct_steps(spacing, problem.basis.symmetry) {
                    let limits = steps.iter().map(|t| problem.limit_in(band, edge.curve.at(*t))).collect();
                    stretches.push(Stretch { band: index, edge: *edge, steps, limits });
                }
            }
        }
        let places = stretches.iter().flat_map(|stretch| stretch.steps.iter().map(|t| stretch.edge.curve.at(*t)));
        let edge_nodes = Nodes::new(size, &[], &[], &places.collect::<Vec<_>>());
        Self { problem, sheets, stretches, edge_nodes, step }
    }

    pub fn run(&self, unknowns: &[f64], level: f64, target: f64) -> Peaks {
        let mut found = self.on_edges(unknowns, level);
        for sheet in &self.sheets {
            self.on_sheet(sheet, unknowns, level, &mut found);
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
        zone.map_or(self.problem.between_bands, |band| self.problem.limit_in(&self.problem.brief.spec.bands[band], f))
    }

    fn holds(&self, zone: Zone, f: Point) -> bool {
        let spec = self.problem.brief.spec;
        zone.map_or_else(|| spec.bands_at(f.wrapped()).next().is_none(), |band| spec.regions[band].contains(f))
    }

    fn rows_at(&self, found: &[Found]) -> Programme {
        let limits: Vec<_> = found.iter().map(|peak| (peak.at, self.limit(peak.zone, peak.at))).collect();
        Programme::at_points(self.problem.basis, &limits)
    }

    fn on_edges(&self, unknowns: &[f64], level: f64) -> Vec<Found> {
        let values = self.edge_nodes.evaluate(self.problem.basis, unknowns);
        let mut rest = &values[..];
        let mut found = Vec::new();
        for stretch in &self.stretches {
            let own;
            (own, rest) = rest.split_at(stretch.steps.len());
            let band = &self.problem.brief.spec.bands[stretch.band];
            let between = self.problem.between_bands;
            for (sign, _, tolerance) in between.ends() {
                let ratios: Vec<f64> =
                    own.iter().zip(&stretch.limits).map(|(h, limit)| limit.beyond(sign, *h)).collect();
                for (t, _) in summits_along(&stretch.steps, &ratios, LOW_PEAK * level) {
                    found.push(Found { at: stretch.edge.curve.at(t), zone: Some(stretch.band), sign });
                }
                // A looser band can allow more than the transition beside it does, which then peaks on the edge.
                if band.tolerance > tolerance {
                    let ratios: Vec<f64> = own.iter().map(|h| between.beyond(sign, *h)).collect();
                    let summits = summits_along(&stretch.steps, &ratios, LOW_PEAK * level);
                    let beside = summits.into_iter().flat_map(|(t, _)| stretch.edge.beside(t));
                    found.extend(beside.filter(|f| self.holds(None, *f)).map(|at| Found { at, zone: None, sign }));
                }
            }
        }
        found
    }

    fn on_sheet(&self, sheet: &Sheet, unknowns: &[f64], level: f64, found: &mut Vec<Found>) {
        let spec = self.problem.brief.spec;
        let mut values = sheet.nodes.evaluate(self.problem.basis, unknowns);
        if let Some((_, targets)) = &sheet.profiled {
            add_scaled(&mut values, -1.0, targets);
        }
        // The whole grid holds both of two images across a diagonal. A patch may hold only the one.
        let has_twins =
            self.problem.basis.symmetry.diagonals && sheet.grid.step().x > 0.99 * self.step && !sheet.is_lattice;
        for extremum in sheet.grid.extrema(&values) {
            let (sign, value) = (extremum.sign, extremum.value);
            let at = if sheet.is_lattice { extremum.node } else { extremum.turn };
            if has_twins && at.y.abs() > at.x.abs() + 2.0 * self.step {
                continue;
            }
            if let Some((band, _)) = sheet.profiled {
                if sign * value > LOW_PEAK * level * spec.bands[band].tolerance && self.holds(Some(band), at) {
                    found.push(Found { at, zone: Some(band), sign });
                }
                continue;
            }
            let mut is_between = true;
            for (index, (band, _)) in spec.each().enumerate().filter(|(_, (_, region))| region.contains(at)) {
                is_between = false;
                if band.profile.is_none() && self.limit(Some(index), at).beyond(sign, value) > LOW_PEAK * level {
                    found.push(Found { at, zone: Some(index), sign });
                }
            }
            let limit = self.problem.between_bands;
            let distance = if sign > 0.0 { limit.high - value } else { value - limit.low };
            if is_between && distance <= FAR_FROM_LIMIT * (limit.high - limit.low) {
                found.push(Found { at, zone: None, sign });
            }
        }
    }

    /// Between the bands a ripple is far taller than its tolerance, so each one there is climbed.
    fn climb(&self, found: &mut [Found], ratios: &[f64], unknowns: &[f64]) {
        let in_bands = largest(found.iter().zip(ratios).filter(|(peak, _)| peak.zone.is_some()).map(|(_, r)| *r));
        let contenders: Vec<usize> =
            (0..found.len()).filter(|i| found[*i].zone.is_none() || ratios[*i] > (1.0 - CLIMB) * in_bands).collect();
        let start = |i: &usize| Peak { at: found[*i].at, value: f64::MIN };
        let mut peaks: Vec<Peak> = contenders.iter().map(start).collect();
        let of = |index: usize| found[contenders[index]];
        let ascent = Ascent {
            score: &|index, f, amplitude| self.limit(of(index).zone, f).beyond(of(index).sign, amplitude),
            contains: &|index, f| self.holds(of(index).zone, f),
            cell: self.step / 3.0,
            steps: 2,
        };
        ascent.climb(&Amplitude(self.problem.basis, unknowns), &mut peaks);
        for (index, peak) in contenders.iter().zip(peaks) {
            found[*index].at = peak.at;
        }
    }
}
