//! Minimax approximation on continuous bands, by linear programmes on a growing set of points.
//!
//! Each round solves the programme, which bounds the optimum from below, and then finds the error's peaks on
//! the continuous bands, which bound it from above and join the set. Early rounds are solved only roughly.

use super::headroom::Headroom;
use crate::engine::Result;
use crate::engine::analysis::survey::{Area, Domain, Peak, Survey, contenders};
use crate::engine::design::points::{Amplitude, distinct, edge_nodes, grid_nodes};
use crate::engine::design::{Brief, Proposal};
use crate::engine::filter::System;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::chebyshev::{Programme, Row};
use crate::engine::numeric::interior_point::{Gap, InteriorPoint, QR_BUDGET};
use crate::engine::numeric::search::golden_minimum;
use crate::engine::numeric::{Point, largest};
use crate::engine::spec::{Band, Transition};

/// A pin is a band of one point with this share of its tolerance. The caller removes what is left.
const PIN_SLACK: f64 = 1e-3;

/// A ratio that meets the bands with much to spare.
pub const AMPLE: f64 = 0.5;

/// A frequency at which the amplitude is to be exact.
pub struct Pin {
    pub at: Point,
    pub target: f64,
    pub tolerance: f64,
}

pub struct Exchange<'a> {
    pub brief: &'a Brief<'a>,
    pub basis: &'a Basis,
    pub pins: &'a [Pin],
    pub gap: f64,
    /// Stop as soon as it is plain that this size is too small, or far larger than it need be.
    pub probing: bool,
}

pub struct Optimum {
    pub unknowns: Vec<f64>,
    pub ratio: f64,
    pub bound: f64,
    pub peaks: Vec<Point>,
}

/// What the amplitude must stay between, besides the bands' own targets.
#[derive(Clone, Copy)]
struct Limits {
    /// In the transition, |H| ≤ ceiling + ratio × tolerance.
    ceiling: f64,
    tolerance: f64,
    /// A ratio that is known to be out of reach. A band whose gain over its tolerance is no more than this
    /// allows a magnitude of zero, so its amplitude may as well be negative.
    floor: f64,
}

struct Peaks {
    places: Vec<Point>,
    in_bands: f64,
    in_transition: f64,
    /// Peaks under this were not looked for.
    floor: f64,
    /// By how much the bands' ratio can rise when the filter is scaled to lower the transition's by 1.
    leverage: f64,
}

impl Peaks {
    fn ratio(&self) -> f64 {
        (self.in_bands + self.leverage * (self.in_transition - self.in_bands).max(0.0)).max(self.floor)
    }
}

impl Exchange<'_> {
    pub fn run(&self, start: Option<&Proposal>) -> Result<Optimum> {
        let spec = self.brief.spec;
        let transition = self.brief.transition;
        let limits = Limits { ceiling: transition.high, tolerance: transition.tolerance, floor: 0.0 };
        let optimum = self.relaxing(limits, start)?;
        if spec.transition == Transition::Bounded || optimum.ratio <= 1.01 * optimum.bound {
            return Ok(optimum);
        }
        // A wide free transition runs out of digits long before a bounded one does.
        let bounded = self.relaxing(Limits { ceiling: spec.top().0, ..limits }, start)?;
        Ok(if bounded.ratio < optimum.ratio { Optimum { bound: optimum.bound, ..bounded } } else { optimum })
    }

    /// A filter that misses by more than a band's whole gain may as well be negative there. Each time the bound
    /// shows that, the band is relaxed and the design repeated.
    fn relaxing(&self, mut limits: Limits, start: Option<&Proposal>) -> Result<Optimum> {
        let flat = self.brief.spec.bands.iter().filter(|band| band.profile.is_none() && self.pins.is_empty());
        let thresholds: Vec<f64> = flat.map(|band| band.gain / band.tolerance).collect();
        let mut optimum = self.converge(limits, start)?;
        while let Some(floor) =
            thresholds.iter().copied().filter(|t| *t > limits.floor && *t < 0.999 * optimum.bound).reduce(f64::min)
        {
            limits.floor = floor;
            let relaxed = self.converge(limits, None)?;
            if relaxed.ratio >= floor {
                optimum = Optimum { bound: relaxed.bound.max(floor), ..relaxed };
                continue;
            }
            // Only a filter that inverts the band gets under the floor, and it has no zero phase. On the way to it
            // lies one that just reaches the floor.
            let blend = |share: f64| {
                relaxed.unknowns.iter().zip(&optimum.unknowns).map(|(a, b)| a + share * (b - a)).collect::<Vec<_>>()
            };
            let (share, _) = golden_minimum(0.0, 1.0, 18, |share| {
                (self.peaks(&blend(share), limits, floor, true).ratio() - 1.002 * floor).abs()
            });
            return Ok(Optimum { unknowns: blend(share), ratio: 1.002 * floor, bound: floor, peaks: Vec::new() });
        }
        Ok(optimum)
    }

    /// The least and the greatest amplitude that a band allows at a ratio of zero.
    fn span(band: &Band, f: Point, limits: Limits) -> [f64; 2] {
        let target = band.target_at(f);
        if band.profile.is_none() && band.gain / band.tolerance <= limits.floor {
            [-target, target]
        } else {
            [target; 2]
        }
    }

    fn add_rows(&self, programme: &mut Programme, nodes: impl Iterator<Item = usize>, limits: Limits) {
        for node in nodes {
            let f = programme.nodes.point(node);
            let before = programme.rows.len();
            for band in self.brief.spec.bands_at(f) {
                programme.rows.extend(Row::between(node, Self::span(band, f, limits), band.tolerance));
            }
            if programme.rows.len() == before {
                programme.rows.extend(Row::between(node, [-limits.ceiling, limits.ceiling], limits.tolerance));
            }
        }
    }

    fn first_programme(&self, limits: Limits, known_peaks: &[Point]) -> Programme {
        let Basis { size, symmetry, .. } = *self.basis;
        let density = size.map(|side| (3 * (side / 2)).max(6));
        let mut scattered = edge_nodes(self.brief.spec, 1.0 / density[0].max(density[1]) as f64);
        scattered.extend(known_peaks);
        let pins = self.pins.iter().map(|pin| pin.at);
        let scattered: Vec<Point> = pins.chain(distinct(scattered, symmetry)).collect();
        let (nodes, wanted) = grid_nodes(size, symmetry, density, &scattered);
        let mut programme = Programme { bases: vec![self.basis.clone()], nodes, rows: Vec::new() };
        self.add_rows(&mut programme, wanted.into_iter(), limits);
        for (node, pin) in (programme.nodes.on_grid()..).zip(self.pins) {
            programme.rows.extend(Row::between(node, [pin.target; 2], PIN_SLACK * pin.tolerance));
        }
        programme
    }

    /// The error's peaks above `level`. A `thorough` search uses a finer grid, and climbs the highest peaks.
    fn peaks(&self, unknowns: &[f64], limits: Limits, level: f64, thorough: bool) -> Peaks {
        let spec = self.brief.spec;
        let amplitude = Amplitude(self.basis, unknowns);
        let domain = if self.basis.symmetry.axes { Domain::Quadrant } else { Domain::Half };
        let side = self.basis.size[0].max(self.basis.size[1]);
        let density = if thorough { (7 * side).clamp(160, 900) } else { (4 * side).max(48) };
        let mut survey = Survey::new(&amplitude, domain, density).with_patches(&spec.regions);
        survey.edge_spacing /= 1.5;
        let mut places = Vec::new();
        let mut search = |area: &Area, score: &dyn Fn(Point, f64) -> f64| {
            let mut peaks: Vec<Peak> = survey.peaks(area, &score, 0.5 * level);
            let count = if thorough { contenders(&peaks, 1000) } else { 0 };
            survey.climb(&mut peaks[..count], area, &score, 3);
            places.extend(peaks.iter().filter(|peak| peak.value > level).map(|peak| peak.at));
            largest(peaks.iter().map(|peak| peak.value))
        };
        let mut in_bands: f64 = 0.0;
        for (band, region) in spec.each() {
            let area = Area::of(region);
            let weight = 1.0 / band.tolerance;
            in_bands = in_bands.max(search(&area, &|f, h| (h - Self::span(band, f, limits)[1]) * weight));
            in_bands = in_bands.max(search(&area, &|f, h| (Self::span(band, f, limits)[0] - h) * weight));
        }
        let between_bands = Area::open(|f| spec.bands_at(f).next().is_none());
        let rise = |h: f64| (h.abs() - limits.ceiling) / limits.tolerance;
        let mut peaks = survey.peaks(&between_bands, &|_, h: f64| h.abs(), 0.9 * limits.ceiling);
        peaks.truncate(500);
        survey.climb(&mut peaks, &between_bands, &|_, h: f64| h.abs(), 5);
        places.extend(peaks.iter().filter(|peak| rise(peak.value) > level).map(|peak| peak.at));
        let steepest = largest(spec.bands.iter().map(|band| band.gain / band.tolerance));
        let leverage = (steepest * limits.tolerance / limits.ceiling).max(1.0);
        let in_transition = largest(peaks.iter().map(|peak| rise(peak.value)));
        Peaks { places: distinct(places, self.basis.symmetry), in_bands, in_transition, floor: 0.5 * level, leverage }
    }

    fn converge(&self, limits: Limits, start: Option<&Proposal>) -> Result<Optimum> {
        let Brief { spec, control, session, .. } = self.brief;
        let start = start.and_then(|start| match &start.system {
            System::Fir { taps, .. } if start.lower_bound.is_some() => {
                Some((self.basis.nearest(&taps.real_part()), start))
            }
            _ => None,
        });
        let mut programme = self.first_programme(limits, start.as_ref().map_or(&[], |(_, start)| &start.peaks));
        let first = start.map_or_else(|| vec![0.0; self.basis.unknowns()], |(unknowns, _)| unknowns);
        let mut solver = InteriorPoint::new(first, spec.top().0);
        let rounding = 1e-13 * spec.top().0.max(1e-3 * spec.tightest_tolerance()) / spec.tightest_tolerance();
        let mut best =
            Optimum { unknowns: solver.coefficients().to_vec(), ratio: f64::INFINITY, bound: 0.0, peaks: Vec::new() };
        let mut accuracy = 0.03;
        let mut idle_rounds = 0;
        let mut headroom = Headroom::default();
        let mut transition_peaks = 0;
        for round in 1..=60 {
            if transition_peaks >= 3 && !(best.bound <= 1.0 && best.bound > 1.0 - self.gap) {
                headroom.lower(
                    &mut programme,
                    spec,
                    solver.duals(),
                    0.4 * self.gap * best.bound,
                    0.03 * limits.ceiling / limits.tolerance,
                );
            }
            solver.recentre(&programme, best.bound);
            if round == 1 && session.previous.is_some() {
                // A few steps give a picture good enough to follow a drag.
                solver.solve(&programme, Gap { relative: 0.4, absolute: rounding }, control)?;
                (session.draft)(&Proposal::fir(self.basis, solver.coefficients()).system);
            }
            let gap_before = best.ratio - best.bound;
            let proven = solver.solve(&programme, Gap { relative: accuracy, absolute: rounding }, control)?;
            best.bound =
                best.bound.max(if headroom.restore(&mut programme) { solver.bound(&programme) } else { proven });
            if self.probing && best.bound > 1.0 {
                best.unknowns = solver.coefficients().to_vec();
                break;
            }
            let bound = best.bound;
            let level = (0.97 * solver.level()).max(rounding);
            // A bound under 1 with a ratio over it leaves open whether the bands can be met.
            let costly = solver.qr_work > 0.1 * QR_BUDGET || self.basis.unknowns() > 600;
            let gap = if costly { self.gap.max(0.008) } else { self.gap };
            let wanted_gap = |ratio: f64| if bound <= 1.0 && ratio > 0.9998 { gap.min(2e-4) } else { gap };
            let closed = |ratio: f64| ratio <= bound * (1.0 + wanted_gap(ratio)) + 30.0 * rounding;
            let examine = |unknowns: &[f64], programme: &mut Programme| {
                let mut peaks = self.peaks(unknowns, limits, level, false);
                if closed(peaks.ratio()) || (round > 8 && peaks.ratio() < 1.1 * bound) {
                    peaks = self.peaks(unknowns, limits, level, true);
                }
                let first_new = programme.nodes.count();
                programme.nodes.extend(std::mem::take(&mut peaks.places));
                let added = first_new..programme.nodes.count();
                self.add_rows(programme, added, limits);
                peaks
            };
            let mut candidate = solver.coefficients().to_vec();
            let mut peaks = examine(&candidate, &mut programme);
            transition_peaks += usize::from(peaks.in_transition > peaks.in_bands.max(1.05 * solver.level()));
            if round > 1 && !closed(peaks.ratio()) {
                // The optimum is seldom unique, and each round overshoots somewhere else. The ratio is convex,
                // so a blend with the best filter so far is better than either.
                candidate = programme.best_blend(&best.unknowns, &candidate);
                peaks = examine(&candidate, &mut programme);
                solver.unknowns[..candidate.len()].copy_from_slice(&candidate);
            }
            let done = closed(peaks.ratio());
            // A later search may have found a peak that the best filter's own had missed.
            best.ratio = best.ratio.max(largest(programme.levels(&best.unknowns)));
            if peaks.ratio() < best.ratio || done {
                best.unknowns = self.under_ceiling(&candidate, &peaks, limits);
                best.ratio = peaks.ratio();
                (session.draft)(&Proposal::fir(self.basis, &best.unknowns).system);
            }
            idle_rounds = if best.ratio - best.bound < 0.98 * gap_before { 0 } else { idle_rounds + 1 };
            // Out of digits and far within the tolerances, more rounds would be slow and serve nobody.
            let enough = (self.probing || solver.qr_work > QR_BUDGET) && best.ratio < AMPLE;
            if done || idle_rounds >= if costly { 5 } else { 14 } || enough {
                break;
            }
            let gap = best.ratio / best.bound.max(1e-300) - 1.0;
            let [width, height] = self.basis.size;
            let stage = format!("{width}×{height}, round {round}: within {:.1} % of the best", 100.0 * gap.min(9.99));
            control.report(stage, Some((gap.ln() / self.gap.ln()).clamp(0.05, 0.95) as f32))?;
            accuracy =
                (0.1 * gap).min(0.03).max(if transition_peaks >= 3 { 0.2 } else { 0.4 } * wanted_gap(best.ratio));
        }
        best.peaks = binding_points(&programme, &solver);
        Ok(best)
    }

    /// The last round can leave the transition a hair above what the bands' own ratio allows. Scaling the
    /// filter down by that hair mends it.
    fn under_ceiling(&self, unknowns: &[f64], peaks: &Peaks, limits: Limits) -> Vec<f64> {
        let height = |ratio: f64| limits.ceiling + ratio * limits.tolerance;
        let over = peaks.in_transition > peaks.in_bands && self.pins.is_empty();
        let scale = if over { height(peaks.in_bands) / height(peaks.in_transition) } else { 1.0 };
        unknowns.iter().map(|value| value * scale).collect()
    }
}

/// The points off the grid that carry the most of the dual's weight.
fn binding_points(programme: &Programme, solver: &InteriorPoint) -> Vec<Point> {
    let mut priced: Vec<_> =
        programme.rows.iter().zip(solver.duals()).filter(|(row, _)| row.node >= programme.nodes.on_grid()).collect();
    priced.sort_by(|a, b| b.1.total_cmp(a.1));
    priced.iter().take(3 * programme.unknowns() / 2).map(|(row, _)| programme.nodes.point(row.node)).collect()
}
