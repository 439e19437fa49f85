//! A filter's worst ratio at each word length, with rounded and with searched integers.

use super::fir::integers::Effort;
use super::fixed_point::{miss, miss_when_rounded, search_for};
use super::{Brief, Design, Session, run};
use crate::engine::filter::System;
use crate::engine::spec::Spec;
use crate::engine::{Control, Result};

/// A filter's worst ratios at one word length. They are without end where it is not stable.
#[derive(Clone, Copy, Debug)]
pub struct AtWordLength {
    pub bits: u32,
    pub rounded: f64,
    pub searched: Option<f64>,
}

/// From the word that loses next to nothing, down to the one that is far too short.
#[derive(Clone, Debug)]
pub struct WordLengths {
    pub exact_ratio: f64,
    pub rows: Vec<AtWordLength>,
}

impl WordLengths {
    /// The rows end at the first word whose rounding adds less than this share to the ratio.
    const NEGLIGIBLE: f64 = 0.01;
    /// A word that leaves the ratio this many times that of the exact filter, and of 1, is the shortest.
    const FAR_TOO_SHORT: f64 = 4.0;
    const SHORTEST: u32 = 3;
    const LONGEST: u32 = 24;

    /// Of coefficients that no design can make again, and so with no search.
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

    /// Of a design at its stated sizes. `so_far` is shown the rows each time that one is searched.
    pub fn of_design(design: &Design, control: &Control, so_far: &dyn Fn(&Self)) -> Result<Self> {
        let mut design = design.clone();
        design.bits = None;
        let outcome = run(&design, Session::default(), control)?;
        let spec = design.spec()?;
        let own_share = design.method.options.share_of(&spec);
        let brief = Brief::new(&own_share, outcome.conditions, Session::default(), control);
        let search = search_for(&design.method.options, &brief);
        let mut all = Self::of_rounding(outcome.system(), &spec, control)?;
        for index in 0..all.rows.len() {
            so_far(&all);
            let Some(integers) = search.run(&outcome.proposal, all.rows[index].bits, Effort::Best)? else { break };
            let ratio = miss(&integers.system, &spec, control)?;
            all.rows[index].searched = Some(ratio);
            if ratio > all.too_high() {
                break;
            }
        }
        Ok(all)
    }

    /// Higher ratios are of no interest.
    pub fn too_high(&self) -> f64 {
        Self::FAR_TOO_SHORT * self.exact_ratio.max(1.0)
    }
}
