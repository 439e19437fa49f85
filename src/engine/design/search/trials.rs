//! The sizes that a search has tried, each with its measured miss.

use std::collections::BTreeMap;

use crate::engine::analysis::compliance::{measure, rough_ratio};
use crate::engine::design::{Brief, Proposal};
use crate::engine::{Result, limits};

pub type Sides = [usize; 2];

/// What limits the sizes that a method is tried at.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    AnySize,
    /// Its time grows as the cube of its unknowns.
    DenseSolve,
}

/// About the number of unknowns that the bands' symmetry leaves in a kernel of this size.
pub fn unknowns_of(brief: &Brief, size: Sides) -> usize {
    let symmetry = brief.symmetry.in_frame(size);
    // Each axis of symmetry holds unknowns that have fewer images.
    let folded = if symmetry.axes { size.map(|side| side + 1) } else { size };
    let tied_taps = if brief.form.is_general() { symmetry.order() / 2 } else { symmetry.order() };
    folded[0] * folded[1] / tied_taps
}

impl Reach {
    /// A trial with this many takes about a second.
    pub(super) const SEARCHED_UNKNOWNS: usize = 2120;

    fn allows(self, brief: &Brief, size: Sides, most_unknowns: usize) -> bool {
        size[0].max(size[1]) <= limits::DESIGN_SIDE
            && (self == Self::AnySize || unknowns_of(brief, size) <= most_unknowns)
    }

    pub fn searches(self, brief: &Brief, size: Sides) -> bool {
        self.allows(brief, size, Self::SEARCHED_UNKNOWNS)
    }

    /// Whether the size can be designed if it is stated.
    pub fn takes(self, brief: &Brief, size: Sides) -> bool {
        self.allows(brief, size, limits::UNKNOWNS)
    }
}

pub struct Trials<'a> {
    pub brief: &'a Brief<'a>,
    pub reach: Reach,
    design: &'a dyn Fn(Sides) -> Result<Proposal>,
    tried: BTreeMap<Sides, (Proposal, f64)>,
}

impl<'a> Trials<'a> {
    pub fn new(brief: &'a Brief<'a>, reach: Reach, design: &'a dyn Fn(Sides) -> Result<Proposal>) -> Self {
        Self { brief, reach, design, tried: BTreeMap::new() }
    }

    /// The logarithm of the worst ratio: at most 0 where the bands are met.
    pub fn excess(&mut self, size: Sides) -> Result<f64> {
        /// What a size counts as if the constraints rule it out: a wide miss, which a secant can still use.
        const RULED_OUT: f64 = 5.0;
        if !self.tried.contains_key(&size) {
            if self.brief.check_size(size).is_err() {
                return Ok(RULED_OUT);
            }
            self.brief.control.report(format!("trying {}×{}", size[0], size[1]), None)?;
            let proposal = (self.design)(size)?;
            let ratio = self.ratio(&proposal);
            (self.brief.session.draft)(&proposal, ratio);
            self.tried.insert(size, (proposal, ratio.max(1e-12).ln()));
        }
        Ok(self.tried[&size].1)
    }

    fn ratio(&self, proposal: &Proposal) -> f64 {
        if let Some(bound) = proposal.lower_bound.filter(|bound| *bound > 1.0) {
            return bound;
        }
        // A coarse search can only find too little, so a miss needs no second look.
        let rough = rough_ratio(&proposal.system, self.brief.spec);
        if rough > 1.0 { rough } else { measure(&proposal.system, self.brief.spec).worst_ratio }
    }

    /// The smallest size that misses by hardly more than any other.
    pub fn nearest(&self) -> Sides {
        const ALIKE: f64 = 0.02;
        let least = crate::engine::numeric::smallest(self.tried.values().map(|(_, excess)| *excess));
        let alike = self.tried.iter().filter(|(_, (_, excess))| *excess <= least + ALIKE);
        alike.map(|(size, _)| *size).min_by_key(|[width, height]| width * height).expect("one size is always tried")
    }

    pub fn take(mut self, size: Sides) -> Proposal {
        self.tried.remove(&size).expect("the size was tried").0
    }
}
