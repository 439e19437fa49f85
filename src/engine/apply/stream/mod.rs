//! Filters a raster in strips, so that it is never whole in memory.

mod algorithm;
mod local;
mod overlapping;
mod source;
mod spooled;
mod strips;
mod two_pass;
mod whole;

use std::cell::RefCell;
use std::ops::Range;

use ndarray::Array2;

pub use local::{Local, Patch, extended, stream_local, stream_toned, toned};
pub use spooled::{Spool, SpooledRows};
pub use strips::Stream;

use super::bank::combined;
use super::finish::Finish;
use super::linear::RunReport;
use super::run::Filtering;
use crate::engine::apply::prepare::preparation::Holes;
use crate::engine::raster::{Channels, Raster, Sample, Tile, with_planes};
use crate::engine::{Result, ensure};
use source::Source;

impl Filtering {
    pub fn stream(&mut self, stream: Stream) -> Result<()> {
        ensure!(
            self.options.boundary.is_none(),
            OutOfMemory,
            "a boundary-value problem needs the whole raster in memory; raise the limit, or use a border rule"
        );
        ensure!(self.unstable.is_none(), OutOfMemory, "an unstable filter cannot be streamed; raise the limit");
        if self.options.continue_patterns {
            self.warn(
                "periodic patterns are not continued beyond the edges of a streamed raster; allow more memory to \
                 continue them",
            );
        }
        self.last = RunReport::default();
        let stream = Stream { double: stream.double || self.is_bit_exact(), ..stream };
        let source = RefCell::new(Source::new(stream, self.options.tone, self.system.has_infinite_response())?);
        if source.borrow().is_double() {
            self.stream_bank::<f64>(&source)?
        } else {
            self.stream_bank::<f32>(&source)?
        }
        self.gather_warnings(&source.borrow().preparation);
        Ok(())
    }

    /// Streams the prepared planes through each filter of the bank in turn. All but the last filter write their output
    /// to a spool.
    fn stream_bank<T: Sample>(&mut self, source: &RefCell<Source>) -> Result<()> {
        let Stream { size, count, channels, budget, alignment, spool, control, .. } = source.borrow().stream;
        let is_weighted = source.borrow().preparation.opaque.is_some();
        if is_weighted {
            self.bank.add_weights(&self.system, &self.options);
        }
        let Self { finish, holes, .. } = *self;
        let mut has_clamped = false;
        let dc_gains = self.bank.dc_gains(is_weighted);
        let count = count - usize::from(channels.alpha && !is_weighted);
        let mut spools: Vec<SpooledRows<T>> = Vec::new();
        for index in 0..dc_gains.len() {
            let is_last = index + 1 == dc_gains.len();
            if !is_last {
                spools.push(SpooledRows::new(spool()?, size[0], count));
            }
            let mut write = |first: usize, strip: Raster| {
                if !is_last {
                    return spools[index].write(first, T::planes(&strip.planes));
                }
                let mut source = source.borrow_mut();
                let mut strip = Raster { channels, ..strip };
                if source.needs_restoring || !spools.is_empty() {
                    let rows = first..first + strip.size()[1];
                    let spooled = spools.iter_mut().map(|spool| spool.read(rows.clone()));
                    let mut outputs = spooled.collect::<Result<Vec<_>>>()?;
                    outputs.push(T::from_planes(strip.planes));
                    strip = finished(&mut source, rows, outputs, &dc_gains, holes)?;
                }
                let colours = strip.colours();
                with_planes!(&mut strip.planes, planes => for plane in &mut planes[..colours] {
                    has_clamped |= finish.apply(plane);
                });
                (source.stream.write)(first, strip)
            };
            let mut planes = Stream {
                count,
                channels: Channels::default(),
                double: T::DOUBLE,
                // Shrink the budget, because the other filters' outputs are in memory together with the last one's.
                budget: budget * 4 / (3 + dc_gains.len()),
                read: &mut |rows| source.borrow_mut().prepared::<T>(rows),
                write: &mut write,
                size,
                alignment,
                spool,
                control,
            };
            let run_report = algorithm::run::<T>(&self.bank.filters(is_weighted)[index], &mut planes)?;
            self.record(index, run_report);
        }
        if has_clamped {
            self.warn(Finish::CLAMP_WARNING);
        }
        Ok(())
    }
}

/// Combines the filters' `outputs` for `rows`, indexed by filter and then by plane, and restores the result to the
/// stored scale.
fn finished<T: Sample>(
    source: &mut Source,
    rows: Range<usize>,
    mut outputs: Vec<Vec<Array2<T>>>,
    dc_gains: &[f64],
    holes: Holes,
) -> Result<Raster> {
    let original = source.rows(rows)?;
    let mut take_last_plane = || outputs.iter_mut().filter_map(Vec::pop).collect::<Vec<_>>();
    let alpha_deficits = if source.preparation.opaque.is_some() { take_last_plane() } else { Vec::new() };
    let mut planes = Vec::new();
    for colour in (0..original.colours()).rev() {
        let mut plane = combined(take_last_plane(), &alpha_deficits, dc_gains);
        source.preparation.restore(&mut plane, &original, colour, Tile::whole(original.size()), holes);
        planes.insert(0, plane);
    }
    planes.extend(T::planes(&original.planes).get(original.colours()).cloned());
    Ok(Raster { planes: T::into_planes(planes), ..original })
}
