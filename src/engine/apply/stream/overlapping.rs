//! Streams an FIR or a noncausal filter in one pass, over strips that overlap by its margins.

use super::strips::Stream;
use crate::engine::Result;
use crate::engine::apply::border::Extensions;
use crate::engine::apply::extended::Extended;
use crate::engine::apply::plan::Plan;
use crate::engine::raster::{Sample, Tile};

/// The copies of a strip that the budget allows for: as read, prepared, extended, filtered and restored.
pub const COPIES: usize = 5;
/// The margins are not filtered, so they need only the first three copies.
const MARGIN_COPIES: usize = 3;

/// Streams `plan` over strips with margins of `above` and `below` rows. `plan_for_extremes` makes the plan for a strip
/// that has extreme values.
pub fn run<T: Sample>(
    stream: &mut Stream,
    plan: &Plan,
    plan_for_extremes: impl Fn() -> Result<Plan>,
    [above, below]: [usize; 2],
    extensions: Extensions,
) -> Result<()> {
    let [width, height] = stream.size;
    let strip_rows =
        stream.rows_within_budget(stream.row_bytes(COPIES), (above + below) * stream.row_bytes(MARGIN_COPIES))?;
    for first in (0..height).step_by(strip_rows) {
        stream.control.report("filtering", Some(first as f32 / height as f32))?;
        let rows = strip_rows.min(height - first);
        let strip =
            stream.strip::<T>(first as isize - above as isize..(first + rows + below) as isize, extensions[1])?;
        let plan_for_extremes = strip.has_extremes.then(&plan_for_extremes).transpose()?;
        let plan = plan_for_extremes.as_ref().unwrap_or(plan);
        let part = Tile { x: 0, y: above, width, height: rows };
        let outputs = strip
            .planes
            .into_iter()
            .map(|plane| plan.run(&Extended { plane: plane.view(), extensions }, part, stream.control));
        let outputs = outputs.collect::<Result<_>>()?;
        stream.emit(first, outputs)?;
    }
    Ok(())
}
