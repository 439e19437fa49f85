//! How good a filter is, where it may break its limits on ringing as well as miss its bands.

use crate::engine::numeric::programme::chebyshev::Inequality;

/// Less is better. One that keeps its limits comes before any that does not.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Merit {
    /// By how much it exceeds them in all.
    pub violation: f64,
    /// In the bands and between them.
    pub ratio: f64,
}

impl Merit {
    pub fn new(ratio: f64, ringing: &[Inequality], unknowns: &[f64]) -> Self {
        let broken = ringing.iter().filter(|inequality| !inequality.holds(unknowns));
        let violation = broken.fold(0.0, |sum, inequality| sum + inequality.side(unknowns) - inequality.limit);
        Self { violation, ratio }
    }

    pub fn is_met(self) -> bool {
        self.miss() <= 1.0
    }

    /// As one number, which is at most 1 where all is met.
    pub fn miss(self) -> f64 {
        if self.violation > 0.0 { self.ratio.max(1.0).next_up() + self.violation } else { self.ratio }
    }
}
