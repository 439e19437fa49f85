//! Computes a filter's worst ratio at each word length, with rounded and with searched integers.

use super::fir::integers::Effort;
use super::fixed_point::{miss, miss_when_rounded, search_for};
use super::{Design, DesignProblem, Session, run};
use crate::engine::filter::System;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result};

/// A filter's worst ratios at one word length. A ratio is infinite if the filter is unstable.
#[derive(Clone, Copy, Debug)]
pub struct AtWordLength {
    pub bits: u32,
    pub rounded: f64,
    pub searched: Option<f64>,
}

/// The worst ratios by word length, from one that is long enough to lose almost nothing, down to the shortest.
#[derive(Clone, Debug)]
pub struct WordLengths {
    pub exact_ratio: f64,
    pub rows: Vec<AtWordLength>,
}

impl WordLengths {
    /// The table extends to longer words until two in a row change the ratio by less than this fraction.
    const NEGLIGIBLE: f64 = 0.01;
    /// Shorter words are not searched once the ratio exceeds this multiple of the exact filter's ratio, or of 1 if that
    /// is higher.
    const FAR_TOO_SHORT: f64 = 4.0;
    const SHORTEST: u32 = 3;
    const LONGEST: u32 = 24;

    /// Computes the table by rounding alone, for coefficients that have no design to search from.
    pub fn of_rounding(exact: &System, spec: &Spec, control: &Control) -> Result<Self> {
        let exact_ratio = miss(exact, spec, control)?;
        let mut rows = Vec::new();
        for bits in Self::SHORTEST..=Self::LONGEST {
            let rounded = miss_when_rounded(exact, bits, spec, control)?;
            rows.insert(0, AtWordLength { bits, rounded, searched: None });
            let is_settled =
                |row: &AtWordLength| (row.rounded - exact_ratio).abs() <= Self::NEGLIGIBLE * exact_ratio.max(0.5);
            if rows.len() > 2 && rows[..2].iter().all(is_settled) {
                break;
            }
        }
        Ok(Self { exact_ratio, rows })
    }

    /// Computes the table for a design at its stated sizes, with both rounding and search. `on_progress` is called with
    /// the table before each row is searched.
    pub fn of_design(design: &Design, control: &Control, on_progress: &dyn Fn(&Self)) -> Result<Self> {
        let mut design = design.clone();
        design.bits = None;
        let outcome = run(&design, Session::default(), control)?;
        let spec = design.spec()?;
        let supported = design.method.options.supported_spec(&spec);
        let problem = DesignProblem::new(&supported, outcome.conditions, Session::default(), control);
        let search = search_for(&design.method.options, &problem);
        let mut all = Self::of_rounding(outcome.system(), &spec, control)?;
        for index in 0..all.rows.len() {
            on_progress(&all);
            let Some(integers) = search.run(&outcome.proposal, all.rows[index].bits, Effort::Best)? else { break };
            let ratio = miss(&integers.system, &spec, control)?;
            all.rows[index].searched = Some(ratio);
            if ratio > all.too_high() {
                break;
            }
        }
        Ok(all)
    }

    /// Returns the ratio above which a word length is of no interest.
    pub fn too_high(&self) -> f64 {
        Self::FAR_TOO_SHORT * self.exact_ratio.max(1.0)
    }
}
