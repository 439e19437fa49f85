//! Finds the peaks of a function on a continuous region: in its interior, along its edges and in its corners.

use std::borrow::Cow;
use std::cell::OnceCell;

use crate::engine::numeric::extrema::{Ascent, Extremum, Grid, Peak, Surface, maxima_along};
use crate::engine::numeric::{Point, Symmetry, linspace, point};
use crate::engine::spec::{Band, Edge, Region};

/// The part of the plane that must be searched, given the surface's symmetry.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Quadrant,
    Half,
    Whole,
}

impl Domain {
    /// Returns the domain for a real filter with this symmetry.
    pub fn of(symmetry: Symmetry) -> Self {
        if symmetry.axes { Self::Quadrant } else { Self::Half }
    }

    /// Returns the grid lines along x and y, with `density` intervals per unit of frequency.
    pub fn axes(self, density: [usize; 2]) -> [Vec<f64>; 2] {
        let both_signs = [self != Self::Quadrant, self == Self::Whole];
        [0, 1].map(|axis| match both_signs[axis] {
            true => linspace(-1.0, 1.0, 2 * density[axis] + 1),
            false => linspace(0.0, 1.0, density[axis] + 1),
        })
    }
}

/// Returns a finer grid over each shape whose radius is under ten times the grid's `spacing`. Ripples crowd together
/// inside such a small shape.
pub fn patches(regions: &[Region], spacing: f64) -> impl Iterator<Item = Grid> + '_ {
    let small = regions.iter().flat_map(Region::patches).filter(move |(_, radius)| *radius < 10.0 * spacing);
    small.map(|(center, radius)| {
        Grid::covering([center.x, center.y].map(|middle| linspace(middle - radius, middle + radius, 25)))
    })
}

/// A region of the plane to search, with its edges.
pub struct Area<'a> {
    pub contains: Box<dyn Fn(Point) -> bool + 'a>,
    pub edges: Cow<'a, [Edge]>,
    /// The band, if its gain varies. With a constant gain, a score can peak only at an extremum of the surface itself.
    profiled: Option<&'a Band>,
}

impl<'a> Area<'a> {
    /// Returns the area of a band, for a score that may depend on the band's gain.
    pub fn of(band: &'a Band, region: &'a Region) -> Self {
        let profiled = band.profile.is_some().then_some(band);
        Self { edges: region.edges_with_rings(&band.rings()), profiled, ..Self::within(region) }
    }

    /// Returns the area of a region, for a score that depends only on the surface's value.
    pub fn within(region: &'a Region) -> Self {
        Self { edges: Cow::Borrowed(&region.edges), ..Self::open(|f| region.contains(f)) }
    }

    /// Returns an area whose edges need no search.
    pub fn open(contains: impl Fn(Point) -> bool + 'a) -> Self {
        Self { contains: Box::new(contains), edges: Cow::Borrowed(&[]), profiled: None }
    }
}

/// The surface's values on one grid.
struct SampledGrid {
    grid: Grid,
    values: Vec<f64>,
    extrema: OnceCell<Vec<Extremum>>,
}

impl SampledGrid {
    fn new(surface: &impl Surface, grid: Grid) -> Self {
        let values = surface.on_grid(&grid.xs, &grid.ys).into_raw_vec_and_offset().0;
        Self { grid, values, extrema: OnceCell::new() }
    }

    /// Returns the places where `score` may have a local maximum, each with the score at its grid node.
    fn maxima(&self, score: &impl Fn(Point, f64) -> f64, area: &Area) -> Vec<Extremum> {
        if area.profiled.is_none() {
            let extrema = self.extrema.get_or_init(|| self.grid.extrema(&self.values));
            let scored = |extremum: &Extremum| {
                let value = score(extremum.node, extremum.value);
                // Keep an extremum only if the score does not rise as the surface moves away from it.
                let nudge = extremum.sign * 1e-9 * extremum.value.abs().max(1e-100);
                let just_beside = score(extremum.node, extremum.value - nudge);
                (value >= just_beside).then_some(Extremum { value, ..*extremum })
            };
            return extrema.iter().filter_map(scored).collect();
        }
        let scores: Vec<f64> = self.grid.points().zip(&self.values).map(|(f, value)| score(f, *value)).collect();
        self.grid.extrema(&scores).into_iter().filter(|extremum| extremum.sign > 0.0).collect()
    }
}

/// A surface that has been sampled on grids, so that the peaks of any score can be searched for.
pub struct Survey<'a, S> {
    pub surface: &'a S,
    grids: Vec<SampledGrid>,
    /// The distance between samples along an edge.
    pub edge_spacing: f64,
}

impl<'a, S: Surface> Survey<'a, S> {
    /// The most peaks that one search returns. On a flat surface, round-off makes a peak at almost every node.
    const MOST_PEAKS: usize = 6000;

    /// Samples the surface, with `density` grid intervals per unit of frequency.
    pub fn new(surface: &'a S, domain: Domain, density: usize) -> Self {
        let sampled = SampledGrid::new(surface, Grid::covering(domain.axes([density; 2])));
        Self { surface, grids: vec![sampled], edge_spacing: 1.0 / density as f64 }
    }

    /// Samples only the first quadrant and mirrors it, for a surface that is symmetric about the y axis. The result
    /// covers half the plane, and is valid only for bands with a constant gain.
    pub fn mirrored(surface: &'a S, density: usize) -> Self {
        let survey = Self::new(surface, Domain::Quadrant, density);
        let SampledGrid { grid, values, extrema } = &survey.grids[0];
        let flip = |f: Point| point(-f.x, f.y);
        let with_image = |one: Extremum| [one, Extremum { node: flip(one.node), turn: flip(one.turn), ..one }];
        extrema.get_or_init(|| grid.extrema(values).into_iter().flat_map(with_image).collect());
        survey
    }

    fn spacing(&self) -> f64 {
        self.grids[0].grid.step().x
    }

    pub fn with_patches(mut self, regions: &[Region]) -> Self {
        let patches = patches(regions, self.spacing());
        self.grids.extend(patches.map(|grid| SampledGrid::new(self.surface, grid)));
        self
    }

    /// Returns the local maxima of `score` in the area, highest first. Each value is the exact score at its place.
    /// Maxima well under `floor` are skipped.
    pub fn peaks(&self, area: &Area, score: &impl Fn(Point, f64) -> f64, floor: f64) -> Vec<Peak> {
        let mut peaks = Vec::new();
        for maximum in self.grids.iter().flat_map(|sampled| sampled.maxima(score, area)) {
            let at = [maximum.turn, maximum.node].into_iter().find(|f| maximum.value > floor && (area.contains)(*f));
            peaks.extend(at.map(|at| Peak { at, value: maximum.value }));
        }
        let mut edge_spacing = self.edge_spacing;
        if let Some(lattice) = area.profiled.and_then(|band| band.lattice()) {
            edge_spacing = edge_spacing.min(Band::edge_spacing_on(&lattice));
            // A tabulated gain has its kinks at the lattice's nodes, so sample those too.
            let maxima = SampledGrid::new(self.surface, lattice).maxima(score, area);
            let inside = maxima.iter().filter(|maximum| maximum.value > floor && (area.contains)(maximum.node));
            peaks.extend(inside.map(|maximum| Peak { at: maximum.node, value: maximum.value }));
        }
        peaks.extend(self.edge_maxima(&area.edges, edge_spacing, score, floor));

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

    fn edge_maxima(&self, edges: &[Edge], spacing: f64, score: &impl Fn(Point, f64) -> f64, floor: f64) -> Vec<Peak> {
        let steps: Vec<Vec<f64>> = edges.iter().map(|edge| edge.steps(spacing)).collect();
        let places: Vec<Point> =
            edges.iter().zip(&steps).flat_map(|(edge, ts)| ts.iter().map(|t| edge.curve.at(*t))).collect();
        let mut scores = places.iter().zip(self.surface.at(&places)).map(|(f, value)| score(*f, value));
        let mut found = Vec::new();
        for (edge, ts) in edges.iter().zip(&steps) {
            let values: Vec<f64> = scores.by_ref().take(ts.len()).collect();
            let maxima = maxima_along(ts, &values, floor);
            found.extend(maxima.into_iter().map(|(t, value)| Peak { at: edge.curve.at(t), value }));
        }
        found
    }

    /// Refines each peak by ascending `score` without leaving the area, and then sorts the peaks highest first.
    pub fn climb(&self, peaks: &mut [Peak], area: &Area, score: &impl Fn(Point, f64) -> f64, steps: usize) {
        let score = &|_, f, value| score(f, value);
        let contains = &|_, f| (area.contains)(f);
        Ascent { score, contains, cell: self.spacing() / 3.0, steps }.climb(self.surface, peaks);
        peaks.sort_by(highest_first);
    }
}

fn highest_first(a: &Peak, b: &Peak) -> std::cmp::Ordering {
    b.value.total_cmp(&a.value)
}

/// Returns how many of `peaks`, which are sorted highest first, could become the highest after refinement. The result
/// is at most `most`.
pub fn contenders(peaks: &[Peak], most: usize) -> usize {
    /// The relative amount by which refinement may raise a peak. It is an empirical choice: a larger one is slower.
    const MARGIN: f64 = 0.015;
    peaks.iter().take(most).take_while(|peak| peak.value >= peaks[0].value - MARGIN * peaks[0].value.abs()).count()
}
