//! The FIR filter with the least worst ratio.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::exchange::{AMPLE, Exchange, Pin};
use super::sizing::{check_unknowns, dense_limit};
use crate::engine::design::designer::{Designer, Sizes};
use crate::engine::design::search::SizeSearch;
use crate::engine::design::{Brief, Proposal};
use crate::engine::numeric::{Point, significant};
use crate::engine::{Result, ensure, failure};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Minimax {
    /// Makes the gain at DC exactly that of the band which holds DC.
    pub exact_dc: bool,
    /// The design ends once its worst ratio is within this fraction of the lower bound.
    pub gap: f64,
}

impl Default for Minimax {
    fn default() -> Self {
        Self { exact_dc: false, gap: 0.007 }
    }
}

impl Designer for Minimax {
    fn propose(&self, brief: &Brief, sizes: Sizes) -> Result<Proposal> {
        ensure!((1e-6..=1.0).contains(&self.gap), Invalid, "method.gap is {}; it must be from 1e-6 to 1", self.gap);
        if let Some(size) = sizes.numerator {
            return self.design(brief, size, brief.session.previous, false);
        }
        let search = SizeSearch { limit: dense_limit(brief), misses: 1 };
        let found = search.run(brief, |size, start| self.design(brief, size, start, true))?;
        if found.lower_bound.is_some_and(|bound| !(AMPLE..=1.0).contains(&bound)) {
            let finished = self.design(brief, found.size, Some(&found), false)?;
            return Ok(found.notes.into_iter().fold(finished, Proposal::noting));
        }
        Ok(found)
    }
}

impl Minimax {
    fn design(&self, brief: &Brief, size: [usize; 2], start: Option<&Proposal>, probing: bool) -> Result<Proposal> {
        let basis = brief.basis(size);
        check_unknowns(&basis)?;
        let pins = if self.exact_dc && !basis.antisymmetric { vec![dc_pin(brief)?] } else { Vec::new() };
        let exchange = Exchange { brief, basis: &basis, pins: &pins, gap: self.gap, probing };
        let mut optimum = exchange.run(start)?;
        if let [pin] = &pins[..] {
            // Every function of the basis is 1 at DC, so the gain there is the sum of the unknowns.
            let gain: f64 = optimum.unknowns.iter().sum();
            optimum.unknowns[0] += pin.target - gain;
        }
        let mut proposal = Proposal {
            lower_bound: Some(optimum.bound),
            peaks: optimum.peaks,
            ..Proposal::fir(&basis, &optimum.unknowns)
        };
        let stopped_short = optimum.ratio > optimum.bound * (1.0 + self.gap.max(0.01))
            && (!probing || (AMPLE..=1.0).contains(&optimum.bound));
        if stopped_short {
            let bound = significant(optimum.bound, 3);
            proposal = proposal
                .noting(format!("rounding ended the search early: the best possible is only known to exceed {bound}"));
        }
        Ok(proposal)
    }
}

fn dc_pin(brief: &Brief) -> Result<Pin> {
    let band = brief.spec.bands_at(Point::ZERO).next();
    let band = band.ok_or_else(|| {
        failure!(Invalid, "exact_dc needs a band that holds DC; cover (0, 0) with one, or turn it off")
    })?;
    Ok(Pin { at: Point::ZERO, target: band.target_at(Point::ZERO), tolerance: brief.spec.tightest_tolerance() })
}
