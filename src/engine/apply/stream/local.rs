//! Streams any neighbourhood operation over overlapping strips, with the same preparation as a filter gets: holes
//! filled, borders extended and the tone scale applied.

use std::cell::RefCell;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::source::Source;
use super::strips::Stream;
use crate::engine::apply::border::{Borders, Extension, Extensions};
use crate::engine::apply::prepare::preparation::{Holes, Preparation};
use crate::engine::apply::prepare::tone::Tone;
use crate::engine::raster::{Channels, Raster, Rate, Sample, Tile, with_planes};
use crate::engine::{Control, Result, ensure};

/// The copies of a strip that are in memory: as read, prepared, extended, filtered and restored.
const COPIES: usize = 5;
/// The most copies of its patch, in f64, that an operation holds. All of a strip's patches may be in progress at once.
const PATCH_COPIES: usize = 7;
/// The work is refused if the budget does not hold this many copies of the shortest strip. It is an empirical
/// allowance.
const MIN_COPIES: usize = 8;
/// A patch has at least this many rows, and at least four times its margin. Both numbers are empirical: shorter patches
/// waste work on margins, and taller ones leave fewer to share among threads.
const PATCH_ROWS: usize = 64;

/// Some rows of each colour, with the margins that the operation needs on every side.
pub struct Patch {
    pub planes: Vec<Array2<f64>>,
    /// The `[width, height]` without the margins.
    pub size: [usize; 2],
    /// The index in the raster of the patch's first row, not counting the margin.
    pub first_row: usize,
}

/// An operation in which each output depends on a neighbourhood of the input.
pub trait Local: Sync {
    /// Returns the margins that a patch needs, along x and along y.
    fn margins(&self) -> [usize; 2];

    /// Processes one patch. Returns each colour without the margins, at the new sample rate.
    fn run(&self, patch: Patch, control: &Control) -> Result<Vec<Array2<f64>>>;

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    /// Returns whether the operation needs the whole raster as one patch.
    fn is_global(&self) -> bool {
        false
    }

    /// Returns whether the operation handles holes itself. If so, its patches have NaN in the holes instead of filled
    /// values.
    fn skips_holes(&self) -> bool {
        false
    }

    /// Returns whether the operation may give a hole a value. If so, [`Self::skips_holes`] must be true too.
    fn fills_holes(&self) -> bool {
        false
    }

    /// Returns a fixed height for the patches, if the result depends slightly on where they are cut.
    fn patch_rows(&self) -> Option<usize> {
        None
    }

    /// Returns whether the operation works on the requested tone scale, and not always on the stored values.
    fn follows_the_tone(&self) -> bool {
        true
    }
}

/// Returns `plane` in f64, extended by `margins` on both sides along x and along y.
pub fn extended<T: Sample>(plane: ArrayView2<T>, margins: [usize; 2], borders: Borders) -> Array2<f64> {
    let [along_x, along_y] = Extensions::from(borders);
    let (height, width) = plane.dim();
    let mut result = Array2::zeros((height + 2 * margins[1], width + 2 * margins[0]));
    for (y, mut row) in result.outer_iter_mut().enumerate() {
        let mut middle = row.slice_mut(s![margins[0]..margins[0] + width]);
        for (from, weight) in terms(along_y, y, margins[1], height) {
            middle.zip_mut_with(&plane.row(from), |to, from| *to += weight * from.widened());
        }
        for x in (0..margins[0]).chain(margins[0] + width..row.len()) {
            row[x] = terms(along_x, x, margins[0], width).map(|(from, weight)| weight * row[margins[0] + from]).sum();
        }
    }
    result
}

fn terms(extension: Extension, index: usize, margin: usize, length: usize) -> impl Iterator<Item = (usize, f64)> {
    extension.terms(index as isize - margin as isize, length).into_iter().filter(|(_, weight)| *weight != 0.0)
}

/// Returns each colour on the scale of `tone`, with NaN in holes and in fully transparent pixels.
pub fn toned(raster: &Raster, tone: Tone) -> Result<Vec<Array2<f64>>> {
    let preparation = Preparation::of(raster, tone, false)?;
    let raster = raster.widened();
    Ok((0..raster.colours()).map(|colour| preparation.toned::<f64>(&raster, colour)).collect())
}

/// Streams the result of [`toned`].
pub fn stream_toned(stream: Stream, tone: Tone) -> Result<()> {
    Source::new(stream, tone, false)?.write_toned()
}

/// Runs `local` over a stream, and returns the warnings about the raster.
pub fn stream_local(local: &dyn Local, stream: Stream, borders: Borders, tone: Tone) -> Result<Vec<String>> {
    let tone = if local.follows_the_tone() { tone } else { Tone::Stored };
    let source = RefCell::new(Source::new(stream, tone, false)?);
    source.borrow_mut().keeps_holes = local.skips_holes();
    if source.borrow().is_double() {
        by_strips::<f64>(local, &source, borders)?;
    } else {
        by_strips::<f32>(local, &source, borders)?;
    }
    Ok(source.into_inner().preparation.warnings)
}

fn least_common_multiple(a: usize, b: usize) -> usize {
    (1..=a).map(|times| times * b).find(|multiple| multiple.is_multiple_of(a)).unwrap_or(a * b)
}

fn by_strips<T: Sample>(local: &dyn Local, source: &RefCell<Source>, borders: Borders) -> Result<()> {
    let Stream { size, count, channels, budget, alignment, spool, control, .. } = source.borrow().stream;
    let rate = local.rate();
    let margin = local.margins()[1];
    let mut colours = Stream {
        count: count - usize::from(channels.alpha),
        channels: Channels::default(),
        double: T::DOUBLE,
        alignment: least_common_multiple(alignment * rate.down[1], local.patch_rows().unwrap_or(1)),
        read: &mut |rows| source.borrow_mut().unweighted::<T>(rows),
        write: &mut |_, _| Ok(()),
        size,
        budget,
        spool,
        control,
    };
    let growth = (rate.up[0] * rate.up[1]).div_ceil(rate.down[0] * rate.down[1]);
    let row_bytes = colours.row_bytes(COPIES) + PATCH_COPIES * size[0] * colours.count * size_of::<f64>();
    let strip_rows = match colours.rows_within_budget(growth * row_bytes, 2 * margin * row_bytes) {
        Ok(strip_rows) if strip_rows >= size[1] || !local.is_global() => strip_rows,
        // Fall back to strips of a single patch, with a smaller allowance: few operations hold all the copies.
        _ => {
            let row_bytes = colours.row_bytes(MIN_COPIES);
            let strip_rows = colours.rows_within_budget(growth * row_bytes, 2 * margin * row_bytes)?;
            if local.is_global() { strip_rows } else { colours.alignment }
        }
    };
    ensure!(
        !local.is_global() || strip_rows >= size[1],
        OutOfMemory,
        "it needs the whole raster in memory; raise the limit"
    );
    for first in (0..size[1]).step_by(strip_rows) {
        control.report("filtering", Some(first as f32 / size[1] as f32))?;
        let rows = first..size[1].min(first.saturating_add(strip_rows));
        let wider = rows.start as isize - margin as isize..(rows.end + margin) as isize;
        let strip = colours.strip::<T>(wider, Extension::Border(borders.y))?;
        let outputs = by_patches(local, strip.planes, rows.clone(), borders, control)?;
        let mut source = source.borrow_mut();
        let strip = restored(&mut source, rows, outputs, local)?;
        (source.stream.write)(rate.length(1, first), strip)?;
    }
    Ok(())
}

/// Cuts a strip into patches and runs `local` on them in parallel. `planes` hold `rows`, with their margins above and
/// below.
fn by_patches<T: Sample>(
    local: &dyn Local,
    planes: Vec<Array2<T>>,
    rows: Range<usize>,
    borders: Borders,
    control: &Control,
) -> Result<Vec<Array2<T>>> {
    let [margin_x, margin_y] = local.margins();
    let rate = local.rate();
    let width = planes[0].ncols();
    let usual_rows = PATCH_ROWS.max(4 * margin_y).next_multiple_of(rate.down[1]);
    let patch_rows = if local.is_global() { rows.len() } else { local.patch_rows().unwrap_or(usual_rows) };
    let [new_width, new_height] = rate.size([width, rows.len()]);
    let mut outputs = vec![Array2::zeros((new_height, new_width)); planes.len()];

    let mut parts: Vec<Vec<_>> = (0..rows.len().div_ceil(patch_rows)).map(|_| Vec::new()).collect();
    for output in &mut outputs {
        for (part, chunk) in parts.iter_mut().zip(output.axis_chunks_iter_mut(Axis(0), rate.length(1, patch_rows))) {
            part.push(chunk);
        }
    }
    parts.into_par_iter().enumerate().try_for_each(|(index, targets)| -> Result<()> {
        control.check()?;
        let first = index * patch_rows;
        let height = patch_rows.min(rows.len() - first);
        let patch_of = |plane: &Array2<T>| {
            extended(plane.slice(s![first..first + height + 2 * margin_y, ..]), [margin_x, 0], borders)
        };
        let patch = Patch {
            planes: planes.iter().map(patch_of).collect(),
            size: [width, height],
            first_row: rows.start + first,
        };
        for (mut target, result) in targets.into_iter().zip(local.run(patch, control)?) {
            target.zip_mut_with(&result, |to: &mut T, from| *to = T::of(*from));
        }
        Ok(())
    })?;
    Ok(outputs)
}

/// Converts a strip's outputs back to the stored scale, and adds the opacity of the nearest input samples. After
/// resampling, the caller marks the holes.
fn restored<T: Sample>(
    source: &mut Source,
    rows: Range<usize>,
    mut outputs: Vec<Array2<T>>,
    local: &dyn Local,
) -> Result<Raster> {
    let rate = local.rate();
    let channels = source.stream.channels;
    if source.needs_restoring {
        let mut original = source.rows(rows)?;
        let mut holes = if local.fills_holes() { Holes::Filled } else { Holes::Restored };
        if rate != Rate::SAME {
            original = rate.nearest(&original);
            holes = Holes::Filled;
        }
        for (colour, output) in outputs.iter_mut().enumerate() {
            source.preparation.restore(output, &original, colour, Tile::whole(original.size()), holes);
        }
        with_planes!(&original.planes, planes => {
            outputs.extend(planes.get(original.colours()).map(|opacity| opacity.mapv(Sample::cast::<T>)));
        });
    }
    Ok(Raster::new(T::into_planes(outputs), channels))
}
