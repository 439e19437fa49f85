//! What a search for peaks returns, and which peaks it passes over.

use crate::engine::numeric::programme::chebyshev::Programme;

/// A peak in a band is passed over if its ratio is under this share of the level.
pub const LOW_PEAK: f64 = 0.7;
/// Between the bands, one is passed over if it is further than this share of the range from its limit.
pub const FAR_FROM_LIMIT: f64 = 0.1;
/// Climbing raises a peak by less than this share.
pub const CLIMB: f64 = 0.05;

pub struct Peaks {
    /// A pair of rows at each.
    pub rows: Programme,
    /// The worst ratios.
    pub in_bands: f64,
    pub between_bands: f64,
}
