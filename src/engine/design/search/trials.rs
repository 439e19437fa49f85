//! Runs and remembers the trials of a size search: each size that was tried, with its measured worst ratio.

use std::collections::BTreeMap;

use crate::engine::analysis::compliance::{measure, rough_ratio};
use crate::engine::design::{DesignProblem, Proposal};
use crate::engine::{Result, limits};

pub type Sides = [usize; 2];

/// What limits the sizes at which a method can be run.
#[derive(Clone, Copy, PartialEq)]
pub enum SizeLimit {
    /// Only the general limit on a design's side.
    AnySize,
    /// The number of unknowns, because the time grows as its cube.
    DenseSolve,
}

/// Returns the approximate number of unknowns in a kernel of this size, given the bands' symmetry.
pub fn unknowns_of(problem: &DesignProblem, size: Sides) -> usize {
    let symmetry = problem.symmetry.in_frame(size);
    // Taps on an axis of symmetry have fewer mirror images, so they add more unknowns.
    let folded = if symmetry.axes { size.map(|side| side + 1) } else { size };
    let tied_taps = if problem.form.is_general() { symmetry.order() / 2 } else { symmetry.order() };
    folded[0] * folded[1] / tied_taps
}

impl SizeLimit {
    /// The most unknowns that a search tries. A trial with this many takes about a second.
    pub(super) const SEARCHED_UNKNOWNS: usize = 2120;

    fn allows(self, problem: &DesignProblem, size: Sides, most_unknowns: usize) -> bool {
        size[0].max(size[1]) <= limits::DESIGN_SIDE
            && (self == Self::AnySize || unknowns_of(problem, size) <= most_unknowns)
    }

    /// Whether a search may try this size.
    pub fn allows_search(self, problem: &DesignProblem, size: Sides) -> bool {
        self.allows(problem, size, Self::SEARCHED_UNKNOWNS)
    }

    /// Whether this size can be designed if the user states it.
    pub fn allows_stated(self, problem: &DesignProblem, size: Sides) -> bool {
        self.allows(problem, size, limits::UNKNOWNS)
    }
}

pub struct Trials<'a> {
    pub problem: &'a DesignProblem<'a>,
    pub size_limit: SizeLimit,
    design: &'a dyn Fn(Sides) -> Result<Proposal>,
    tried: BTreeMap<Sides, (Proposal, f64)>,
}

impl<'a> Trials<'a> {
    pub fn new(
        problem: &'a DesignProblem<'a>,
        size_limit: SizeLimit,
        design: &'a dyn Fn(Sides) -> Result<Proposal>,
    ) -> Self {
        Self { problem, size_limit, design, tried: BTreeMap::new() }
    }

    /// Tries `size` unless it has been tried, and returns the logarithm of its worst ratio. That is at most 0 if the
    /// bands are met.
    pub fn excess(&mut self, size: Sides) -> Result<f64> {
        /// The result for a size that the constraints rule out. It is a wide miss, but finite, so that the secant
        /// method can use it.
        const RULED_OUT: f64 = 5.0;
        if !self.tried.contains_key(&size) {
            if self.problem.check_size(size).is_err() {
                return Ok(RULED_OUT);
            }
            self.problem.control.report(format!("trying {}×{}", size[0], size[1]), None)?;
            let proposal = (self.design)(size)?;
            let ratio = self.ratio(&proposal);
            (self.problem.session.draft)(&proposal, ratio);
            self.tried.insert(size, (proposal, ratio.max(1e-12).ln()));
        }
        Ok(self.tried[&size].1)
    }

    fn ratio(&self, proposal: &Proposal) -> f64 {
        if let Some(bound) = proposal.lower_bound.filter(|bound| *bound > 1.0) {
            return bound;
        }
        // The rough measurement can only underestimate the ratio, so a miss needs no accurate one.
        let rough = rough_ratio(&proposal.system, self.problem.spec);
        if rough > 1.0 { rough } else { measure(&proposal.system, self.problem.spec).worst_ratio }
    }

    /// Returns the smallest size that was tried whose ratio is nearly as low as the lowest.
    pub fn nearest(&self) -> Sides {
        /// Ratios within about 2 % of each other count as equal.
        const ALIKE: f64 = 0.02;
        let least = crate::engine::numeric::smallest(self.tried.values().map(|(_, excess)| *excess));
        let alike = self.tried.iter().filter(|(_, (_, excess))| *excess <= least + ALIKE);
        alike.map(|(size, _)| *size).min_by_key(|[width, height]| width * height).expect("one size is always tried")
    }

    pub fn take(mut self, size: Sides) -> Proposal {
        self.tried.remove(&size).expect("the size was tried").0
    }
}
