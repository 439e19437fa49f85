//! The result of a peak search, and the thresholds below which peaks are ignored.
//!
//! The thresholds are empirical. Looser ones cost time, and tighter ones leave peaks for a later search to find.

use crate::engine::numeric::programme::chebyshev::Programme;

/// A peak in a band is ignored if its ratio is under this fraction of the bound t.
pub const LOW_PEAK: f64 = 0.7;
/// A peak in the transition region is ignored if it is further from its limit than this fraction of the allowed range.
pub const FAR_FROM_LIMIT: f64 = 0.1;
/// Refining a peak by local ascent raises it by less than this fraction.
pub const CLIMB: f64 = 0.05;

pub struct Peaks {
    /// An upper and a lower constraint at each peak.
    pub rows: Programme,
    /// The worst ratio in the bands.
    pub in_bands: f64,
    /// The worst ratio in the transition region.
    pub between_bands: f64,
}
