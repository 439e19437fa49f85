//! The root loci of a filter's recursive sections: the roots in one variable as the other goes round the unit circle.

use super::cross_check::{argument_principle, marden_jury};
use super::root_map::{Root, RootMaps};
use super::worst_root_and_zero;
use crate::engine::filter::System;
use crate::engine::numeric::{linspace, magnitude};
use crate::engine::{Control, Result};

/// The approximate number of roots per map. A plot cannot tell more apart.
const ROOTS_PER_MAP: usize = 2000;
/// An interval of the sweep is halved if a root moves by more than this times its radius, or times 1 if that is larger.
/// The plotted roots then form a continuous line.
const WIDEST_GAP: f64 = 0.015;
/// The most times that an interval is halved.
const HALVINGS: usize = 6;

/// The roots that a plot of the root maps shows, and the results of the cross-checks.
pub struct Loci {
    pub roots: Vec<Root>,
    pub outermost: Option<Root>,
    /// Whether any mask is an oblique wedge, neither a quadrant nor a half plane. Such a mask's variables are taken
    /// along its edges.
    pub has_oblique_masks: bool,
    /// Whether the Marden-Jury test, on samples, finds every section stable.
    pub passes_marden_jury: bool,
    pub passes_argument_principle: bool,
}

/// Returns the recursive sections, each with its index among the filter's leaves.
pub fn recursive_sections(system: &System) -> impl Iterator<Item = (usize, &System)> {
    system.leaves().into_iter().enumerate().filter(|(_, leaf)| matches!(leaf, System::Recursive(_)))
}

fn has_a_gap(these: &[Root], next: &[Root]) -> bool {
    let is_near =
        |root: &Root, other: &Root| magnitude(root.value - other.value) <= WIDEST_GAP * root.radius().max(1.0);
    these.iter().any(|root| !next.iter().any(|other| is_near(root, other)))
}

/// Returns one map's roots at about `count` frequencies, and at more where the roots move fast.
fn swept(maps: &RootMaps, map: usize, count: usize) -> Vec<Root> {
    let at = |sweep: f64| (sweep, maps.roots_at(map, sweep).collect::<Vec<_>>());
    if map == 0 && maps.wedge.half_plane().is_some() {
        return at(0.0).1;
    }
    // The number of samples is odd, so that the sweep includes 0.
    let mut samples: Vec<_> = linspace(-1.0, 1.0, count.clamp(24, 400) | 1).into_iter().map(at).collect();
    for _ in 0..HALVINGS {
        let gaps = samples.windows(2).filter(|pair| has_a_gap(&pair[0].1, &pair[1].1));
        let middles: Vec<f64> = gaps.map(|pair| (pair[0].0 + pair[1].0) / 2.0).collect();
        if samples.len() + middles.len() > 3 * count {
            break;
        }
        samples.extend(middles.into_iter().map(at));
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    samples.into_iter().flat_map(|(_, roots)| roots).collect()
}

impl Loci {
    /// Computes the loci of the section whose leaf index is `only`, or of all sections if that is `None`.
    pub fn new(system: &System, only: Option<usize>, control: &Control) -> Result<Self> {
        let sections: Vec<_> =
            recursive_sections(system).filter(|(index, _)| only.is_none_or(|only| only == *index)).collect();
        let mut loci = Self {
            roots: Vec::new(),
            outermost: None,
            has_oblique_masks: false,
            passes_marden_jury: true,
            passes_argument_principle: true,
        };
        for (_, section) in &sections {
            control.check()?;
            let maps = RootMaps::new(section.kernels()[1])?;
            let count = ROOTS_PER_MAP / sections.len() / section.span().max(1);
            loci.roots.extend((0..2).flat_map(|map| swept(&maps, map, count)).map(|root| maps.unsheared(root)));
            let (worst, _) = worst_root_and_zero(&maps, control)?;
            // `max_by` keeps the last of equal roots. Put the earlier section's root last, since the verdict names the
            // first section.
            let candidates = worst.into_iter().chain(loci.outermost);
            loci.outermost = candidates.max_by(|a, b| a.radius().total_cmp(&b.radius()));
            loci.has_oblique_masks |= maps.wedge.is_oblique();
            loci.passes_marden_jury &= marden_jury(&maps);
            loci.passes_argument_principle &= argument_principle(&maps);
        }
        Ok(loci)
    }
}
