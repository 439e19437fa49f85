//! Streams an FIR or a noncausal filter in one pass, over strips that overlap by its margins.

use super::strips::Stream;
use crate::engine::Result;
use crate::engine::apply::border::Extensions;
use crate::engine::apply::extended::Extended;
use crate::engine::apply::plan::Plan;
use crate::engine::raster::{Sample, Tile};

/// `careful` makes the plan for a strip with extreme values.
pub fn run<T: Sample>(
    stream: &mut Stream,
    plan: &Plan,
    careful: impl Fn() -> Result<Plan>,
    [above, below]: [usize; 2],
    extensions: Extensions,
) -> Result<()> {
    let [width, height] = stream.size;
    let step = stream.rows_within_budget(stream.row_bytes(5), (above + below) * stream.row_bytes(3))?;
    for first in (0..height).step_by(step) {
        stream.control.report("filtering", Some(first as f32 / height as f32))?;
        let rows = step.min(height - first);
        let strip =
            stream.strip::<T>(first as isize - above as isize..(first + rows + below) as isize, extensions[1])?;
        let careful = strip.has_extremes.then(&careful).transpose()?;
        let plan = careful.as_ref().unwrap_or(plan);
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
