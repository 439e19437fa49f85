//! Streams the steps one after another. Every result except the last is stored on disk.

use std::ops::Range;

use super::chain::Chain;
use crate::engine::Result;
use crate::engine::apply::{SpooledRows, Stream};
use crate::engine::raster::{Raster, Sample, with_planes};

impl Chain {
    pub fn stream(&mut self, stream: Stream) -> Result<()> {
        let Stream { channels: own, read, write, .. } = stream;
        let channels = self.effective_channels(own);
        let (_, result_channels) = self.channels_after(stream.count, own);
        let read = &mut |rows| Ok(Raster { channels, ..read(rows)? });
        let write = &mut |first, strip| write(first, Raster { channels: result_channels, ..strip });
        let stream = Stream { channels, read, write, ..stream };
        if self.is_only_the_filter() {
            return self.filtering.stream(stream);
        }
        self.size_and_stretch(stream.size)?;
        if stream.double { self.by_spools::<f64>(stream) } else { self.by_spools::<f32>(stream) }
    }

    fn by_spools<T: Sample>(&mut self, stream: Stream) -> Result<()> {
        let Stream { mut size, mut count, mut channels, double, budget, alignment, read, write, spool, control } =
            stream;
        if self.operations.is_empty() {
            // With no steps, just copy the raster, in strips of about a quarter of the budget.
            let strip_rows = (budget / (4 * size[0] * count * size_of::<T>())).max(1).next_multiple_of(alignment);
            return (0..size[1])
                .step_by(strip_rows)
                .try_for_each(|first| write(first, read(first..size[1].min(first + strip_rows))?));
        }
        let mut earlier: Option<SpooledRows<T>> = None;
        for index in 0..self.operations.len() {
            let properties = self.operations[index].properties();
            let new_size = properties.size(size);
            let (new_count, new_channels) = properties.channels((count, channels));
            let is_last = index + 1 == self.operations.len();
            let mut later = if is_last { None } else { Some(SpooledRows::<T>::new(spool()?, new_size[0], new_count)) };
            let read = &mut |rows: Range<usize>| match &mut earlier {
                Some(earlier) => Ok(Raster::new(T::into_planes(earlier.read(rows)?), channels)),
                None => read(rows),
            };
            let write = &mut |first: usize, strip: Raster| {
                let Some(later) = &mut later else { return write(first, strip) };
                let planes: Vec<_> = with_planes!(&strip.planes, planes => planes.iter().map(|plane| plane.mapv(Sample::cast::<T>)).collect());
                later.write(first, &planes)
            };
            self.run_step(
                index,
                Stream { size, count, channels, double, budget, alignment, read, write, spool, control },
                false,
            )?;
            earlier = later;
            (size, count, channels) = (new_size, new_count, new_channels);
        }
        Ok(())
    }
}
