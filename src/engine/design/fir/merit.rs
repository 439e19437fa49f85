//! A figure of merit for filters that may exceed their limits on ringing as well as miss their bands.

use crate::engine::numeric::programme::chebyshev::Inequality;

/// A filter's figure of merit. Lower is better, and a filter within its limits on ringing ranks ahead of any that is
/// not.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Merit {
    /// The total amount by which the limits on ringing are exceeded.
    pub violation: f64,
    /// The worst ratio over both the bands and the transition region.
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

    /// Returns the merit as one number, which is at most 1 only if the bands and the limits on ringing are met.
    pub fn miss(self) -> f64 {
        if self.violation > 0.0 { self.ratio.max(1.0).next_up() + self.violation } else { self.ratio }
    }
}
