//! Marks the holes of a resampled raster. A new cell is a hole only if none of the old cells that it covers has data.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use ndarray::Array3;

use crate::engine::Result;
use crate::engine::apply::Stream;
use crate::engine::raster::{Raster, Rate, Sample, with_planes};

/// The number of old rows that are read at a time, which bounds the memory that they take.
const ROWS_TOGETHER: usize = 32;

/// Runs `resample` on the stream, and marks the holes in its output. `resample` must write at the new `rate`, with the
/// holes filled.
pub fn with_holes_marked(stream: Stream, rate: Rate, resample: impl FnOnce(Stream) -> Result<()>) -> Result<()> {
    let Stream { read, write, size, .. } = stream;
    let reader = RefCell::new(read);
    let has_holes = Cell::new(false);
    let read = &mut |rows: Range<usize>| {
        reader.borrow_mut()(rows).inspect(|raster| has_holes.set(has_holes.get() || raster.has_holes))
    };
    let write = &mut |first: usize, mut strip: Raster| {
        if !has_holes.get() {
            return write(first, strip);
        }
        let covered = coverage(&strip, first, rate, size, *reader.borrow_mut())?;
        with_planes!(&mut strip.planes, planes => for (plane, covered) in planes.iter_mut().zip(covered.outer_iter()) {
            plane.zip_mut_with(&covered, |value, is_covered| *value = if *is_covered { *value } else { Sample::of(f64::NAN) });
        });
        write(first, Raster::new(strip.planes, strip.channels))
    };
    resample(Stream { read, write, ..stream })
}

/// Returns, for each colour, whether each cell of the new `strip` covers any data. The strip starts at row `first`.
fn coverage(
    strip: &Raster,
    first: usize,
    rate: Rate,
    [old_width, old_height]: [usize; 2],
    read: &mut dyn FnMut(Range<usize>) -> Result<Raster>,
) -> Result<Array3<bool>> {
    let [width, height] = strip.size();
    let columns: Vec<Range<usize>> = (0..width).map(|x| rate.under(0, x, old_width)).collect();
    let rows: Vec<Range<usize>> = (first..first + height).map(|y| rate.under(1, y, old_height)).collect();
    let end = rows[height - 1].end;
    let mut covered = Array3::from_elem((strip.colours(), height, width), false);
    for top in (rows[0].start..end).step_by(ROWS_TOGETHER) {
        let bottom = end.min(top + ROWS_TOGETHER);
        let old = read(top..bottom)?;
        let pairs = rows
            .iter()
            .enumerate()
            .flat_map(|(y, under)| (under.start.max(top)..under.end.min(bottom)).map(move |old_y| (y, old_y - top)));
        for (y, old_y) in pairs {
            for (colour, x) in ndarray::indices((strip.colours(), width)) {
                covered[[colour, y, x]] |= columns[x].clone().any(|old_x| !old.value(colour, old_x, old_y).is_nan());
            }
        }
    }
    Ok(covered)
}
