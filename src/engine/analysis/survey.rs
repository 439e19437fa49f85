//! Finds the peaks of a function on a continuous region: within it, along its edges and in its corners.

use std::borrow::Cow;
use std::cell::OnceCell;

use crate::engine::numeric::extrema::{Ascent, Extremum, Grid, Peak, Surface, summits_along};
use crate::engine::numeric::{Point, Symmetry, linspace, point};
use crate::engine::spec::{Band, Edge, Region};

/// The part of the plane that the surface's symmetry leaves to search.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Quadrant,
    Half,
    Whole,
}

impl Domain {
    /// For a real filter.
    pub fn of(symmetry: Symmetry) -> Self {
        if symmetry.axes { Self::Quadrant } else { Self::Half }
    }

    /// Grid lines along x and y, with `density` steps to a unit.
    pub fn axes(self, density: [usize; 2]) -> [Vec<f64>; 2] {
        let both_signs = [self != Self::Quadrant, self == Self::Whole];
        [0, 1].map(|axis| match both_signs[axis] {
            true => linspace(-1.0, 1.0, 2 * density[axis] + 1),
            false => linspace(0.0, 1.0, density[axis] + 1),
        })
    }
}

/// A finer grid over each shape that is small beside `step`: ripples crowd together inside one.
pub fn patches(regions: &[Region], step: f64) -> impl Iterator<Item = Grid> + '_ {
    let small = regions.iter().flat_map(Region::patches).filter(move |(_, radius)| *radius < 10.0 * step);
    small.map(|(center, radius)| {
        Grid::covering([center.x, center.y].map(|middle| linspace(middle - radius, middle + radius, 25)))
    })
}

/// Where to search.
pub struct Area<'a> {
    pub contains: Box<dyn Fn(Point) -> bool + 'a>,
    pub edges: Cow<'a, [Edge]>,
    /// The band, if its gain varies. Otherwise a score can peak only where the surface itself turns.
    profiled: Option<&'a Band>,
}

impl<'a> Area<'a> {
    pub fn of(band: &'a Band, region: &'a Region) -> Self {
        let profiled = band.profile.is_some().then_some(band);
        Self { edges: region.edges_with_rings(&band.rings()), profiled, ..Self::within(region) }
    }

    /// For a score that depends on the surface's value alone.
    pub fn within(region: &'a Region) -> Self {
        Self { edges: Cow::Borrowed(&region.edges), ..Self::open(|f| region.contains(f)) }
    }

    /// A region whose edges need no search.
    pub fn open(contains: impl Fn(Point) -> bool + 'a) -> Self {
        Self { contains: Box::new(contains), edges: Cow::Borrowed(&[]), profiled: None }
    }
}

/// The surface on a grid.
struct Sheet {
    grid: Grid,
    values: Vec<f64>,
    extrema: OnceCell<Vec<Extremum>>,
}

impl Sheet {
    fn new(surface: &impl Surface, grid: Grid) -> Self {
        let values = surface.on_grid(&grid.xs, &grid.ys).into_raw_vec_and_offset().0;
        Self { grid, values, extrema: OnceCell::new() }
    }

    /// Where `score` may have a local maximum, with its value at the node.
    fn summits(&self, score: &impl Fn(Point, f64) -> f64, area: &Area) -> Vec<Extremum> {
        if area.profiled.is_none() {
            let extrema = self.extrema.get_or_init(|| self.grid.extrema(&self.values));
            let scored = |turn: &Extremum| {
                let value = score(turn.node, turn.value);
                let just_beside = score(turn.node, turn.value - turn.sign * 1e-9 * turn.value.abs().max(1e-100));
                (value >= just_beside).then_some(Extremum { value, ..*turn })
            };
            return extrema.iter().filter_map(scored).collect();
        }
        let scores: Vec<f64> = self.grid.points().zip(&self.values).map(|(f, value)| score(f, *value)).collect();
        self.grid.extrema(&scores).into_iter().filter(|turn| turn.sign > 0.0).collect()
    }
}

pub struct Survey<'a, S> {
    pub surface: &'a S,
    sheets: Vec<Sheet>,
    /// The distance between samples along an edge.
    pub edge_spacing: f64,
}

impl<'a, S: Surface> Survey<'a, S> {
    /// The most peaks that one search returns. A flat surface has one at every speck of rounding.
    const MOST_PEAKS: usize = 6000;

    /// `density` is the number of grid steps to a unit of frequency.
    pub fn new(surface: &'a S, domain: Domain, density: usize) -> Self {
        let sheet = Sheet::new(surface, Grid::covering(domain.axes([density; 2])));
        Self { surface, sheets: vec![sheet], edge_spacing: 1.0 / density as f64 }
    }

    /// Surveys half the plane by its first quadrant, for a surface that is its own mirror image in the y axis. It serves
    /// only bands whose gain is flat.
    pub fn mirrored(surface: &'a S, density: usize) -> Self {
        let survey = Self::new(surface, Domain::Quadrant, density);
        let Sheet { grid, values, extrema } = &survey.sheets[0];
        let flip = |f: Point| point(-f.x, f.y);
        let with_image = |turn: Extremum| [turn, Extremum { node: flip(turn.node), turn: flip(turn.turn), ..turn }];
        extrema.get_or_init(|| grid.extrema(values).into_iter().flat_map(with_image).collect());
        survey
    }

    fn step(&self) -> f64 {
        self.sheets[0].grid.step().x
    }

    pub fn with_patches(mut self, regions: &[Region]) -> Self {
        let patches = patches(regions, self.step());
        self.sheets.extend(patches.map(|grid| Sheet::new(self.surface, grid)));
        self
    }

    /// The local maxima of `score` in the area, highest first. Each value is exact at its place.
    /// Those well under `floor` are passed over.
    pub fn peaks(&self, area: &Area, score: &impl Fn(Point, f64) -> f64, floor: f64) -> Vec<Peak> {
        let mut peaks = Vec::new();
        for summit in self.sheets.iter().flat_map(|sheet| sheet.summits(score, area)) {
            let at = [summit.turn, summit.node].into_iter().find(|f| summit.value > floor && (area.contains)(*f));
            peaks.extend(at.map(|at| Peak { at, value: summit.value }));
        }
        let mut edge_spacing = self.edge_spacing;
        if let Some(lattice) = area.profiled.and_then(|band| band.lattice()) {
            edge_spacing = edge_spacing.min(Band::edge_spacing_on(&lattice));
            // The gain has its corners on the lattice's own nodes.
            let summits = Sheet::new(self.surface, lattice).summits(score, area);
            let inside = summits.iter().filter(|summit| summit.value > floor && (area.contains)(summit.node));
            peaks.extend(inside.map(|summit| Peak { at: summit.node, value: summit.value }));
        }
        peaks.extend(self.edge_summits(&area.edges, edge_spacing, score, floor));

        peaks.sort_by(highest_first);
        peaks.truncate(Self::MOST_PEAKS);
        let places: Vec<Point> = peaks.iter().map(|peak| peak.at).collect();
        for (peak, value) in peaks.iter_mut().zip(self.surface.at(&places)) {
            peak.value = score(peak.at, value);
        }
        peaks.retain(|peak| !peak.value.is_nan());
        peaks.sort_by(highest_first);
        peaks
    }

    fn edge_summits(&self, edges: &[Edge], spacing: f64, score: &impl Fn(Point, f64) -> f64, floor: f64) -> Vec<Peak> {
        let steps: Vec<Vec<f64>> = edges.iter().map(|edge| edge.steps(spacing)).collect();
        let places: Vec<Point> =
            edges.iter().zip(&steps).flat_map(|(edge, ts)| ts.iter().map(|t| edge.curve.at(*t))).collect();
        let mut scores = places.iter().zip(self.surface.at(&places)).map(|(f, value)| score(*f, value));
        let mut found = Vec::new();
        for (edge, ts) in edges.iter().zip(&steps) {
            let values: Vec<f64> = scores.by_ref().take(ts.len()).collect();
            let summits = summits_along(ts, &values, floor);
            found.extend(summits.into_iter().map(|(t, value)| Peak { at: edge.curve.at(t), value }));
        }
        found
    }

    /// Follows `score` upward from each peak without leaving the area, and sorts them highest first.
    pub fn climb(&self, peaks: &mut [Peak], area: &Area, score: &impl Fn(Point, f64) -> f64, steps: usize) {
        let score = &|_, f, value| score(f, value);
        let contains = &|_, f| (area.contains)(f);
        Ascent { score, contains, cell: self.step() / 3.0, steps }.climb(self.surface, peaks);
        peaks.sort_by(highest_first);
    }
}

fn highest_first(a: &Peak, b: &Peak) -> std::cmp::Ordering {
    b.value.total_cmp(&a.value)
}

/// How many of `peaks`, which come highest first, could turn out the highest once climbed.
pub fn contenders(peaks: &[Peak], most: usize) -> usize {
    peaks.iter().take(most).take_while(|peak| peak.value >= peaks[0].value - 0.015 * peaks[0].value.abs()).count()
}
