//! The roots of a filter's recursive sections, swept round the unit circle.

use super::cross_check::{argument_principle, marden_jury};
use super::root_map::{Root, RootMaps};
use crate::engine::filter::System;
use crate::engine::numeric::linspace;
use crate::engine::{Control, Result};

/// About as many roots as a plot can tell apart.
const ROOTS_A_MAP: usize = 2000;

pub struct Loci {
    pub roots: Vec<Root>,
    pub outermost: Option<Root>,
    /// Every section's mask is a half plane, so the first map does not move with the sweep.
    pub has_half_plane_masks: bool,
    /// Whether the Marden-Jury test, on samples, finds every section stable.
    pub passes_marden_jury: bool,
    pub passes_argument_principle: bool,
}

/// Each with its place among the filter's leaves.
pub fn recursive_sections(system: &System) -> impl Iterator<Item = (usize, &System)> {
    system.leaves().into_iter().enumerate().filter(|(_, leaf)| matches!(leaf, System::Recursive(_)))
}

impl Loci {
    /// Of the section at one place, or of them all.
    pub fn new(system: &System, only: Option<usize>, control: &Control) -> Result<Self> {
        let sections: Vec<_> =
            recursive_sections(system).filter(|(index, _)| only.is_none_or(|only| only == *index)).collect();
        let mut loci = Self {
            roots: Vec::new(),
            outermost: None,
            has_half_plane_masks: !sections.is_empty(),
            passes_marden_jury: true,
            passes_argument_principle: true,
        };
        for (_, section) in &sections {
            control.check()?;
            let maps = RootMaps::new(section.kernels()[1])?;
            // Odd, so that the sweep passes through 0.
            let count = (ROOTS_A_MAP / sections.len() / section.span().max(1)).clamp(24, 400) | 1;
            for sweep in linspace(-1.0, 1.0, count) {
                loci.roots.extend(maps.roots_at(0, sweep).chain(maps.roots_at(1, sweep)));
            }
            let candidates = loci.outermost.into_iter().chain(maps.outermost(None));
            loci.outermost = candidates.max_by(|a, b| a.radius().total_cmp(&b.radius()));
            loci.has_half_plane_masks &= maps.wedge.is_half_plane();
            loci.passes_marden_jury &= marden_jury(&maps);
            loci.passes_argument_principle &= argument_principle(&maps);
        }
        Ok(loci)
    }
}
