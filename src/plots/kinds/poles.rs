//! Keeps a pole on the frequency plane from dominating a plot's scale.

use crate::engine::analysis::compliance::Magnitude;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::plots::chart::{WHOLE_PLANE, cell_centres};

/// A peak counts as a pole if it exceeds this gain, and is also this many times the 98th percentile of the gain. It is
/// an empirical choice: a lower value would also clip peaks that are meant to be there.
const POLE_THRESHOLD: f64 = 100.0;
/// With a pole, the scale ends at this multiple of the 98th percentile.
const HEADROOM: f64 = 4.0;
const CELLS: usize = 48;

/// Returns the highest gain to show for a filter whose maximum gain is `peak`.
pub fn visible_peak(system: &System, peak: f64) -> f64 {
    if peak <= POLE_THRESHOLD || system.denominators().next().is_none() {
        return peak;
    }
    let [xs, ys] = cell_centres(WHOLE_PLANE, CELLS);
    let mut gains: Vec<f64> = Magnitude::of(system).on_grid(&xs, &ys).into_iter().collect();
    gains.sort_by(f64::total_cmp);
    let percentile_98 = gains[gains.len() * 98 / 100];
    if peak > POLE_THRESHOLD * percentile_98 { HEADROOM * percentile_98 } else { peak }
}
