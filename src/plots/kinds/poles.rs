//! Keeps a pole on the plane from taking a plot's whole scale.

use crate::engine::analysis::compliance::Magnitude;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::plots::chart::{WHOLE_PLANE, cell_centres};

/// A peak is a pole if it is over this gain, and this many times what 98 % of the plane stays under.
const POLE: f64 = 100.0;
/// The scale then reaches this many times as far as that.
const HEADROOM: f64 = 4.0;
const CELLS: usize = 48;

/// The highest gain to show of a filter whose greatest is `peak`.
pub fn visible_peak(system: &System, peak: f64) -> f64 {
    if peak <= POLE || system.denominators().next().is_none() {
        return peak;
    }
    let [xs, ys] = cell_centres(WHOLE_PLANE, CELLS);
    let mut gains: Vec<f64> = Magnitude::of(system).on_grid(&xs, &ys).into_iter().collect();
    gains.sort_by(f64::total_cmp);
    let usual = gains[gains.len() * 98 / 100];
    if peak > POLE * usual { HEADROOM * usual } else { peak }
}
