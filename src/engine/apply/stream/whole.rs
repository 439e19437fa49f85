//! Streams a transform of the whole raster. The rows' spectra are stored on disk, and filtered in bands of columns.

use std::ops::Range;

use num_complex::Complex;

use super::spooled::SpooledBands;
use super::strips::Stream;
use crate::engine::apply::fft::whole::{COLUMNS_TOGETHER, Converged, Pass, Trial, WholeTransform};
use crate::engine::raster::{Sample, largest_magnitude};
use crate::engine::{Result, ensure};

/// Streams the transform, and returns [`Converged::uncertainty`]. The spectra are stored in the precision `W`.
pub fn run<T: Sample, W: Sample>(stream: &mut Stream, planned: &WholeTransform) -> Result<Option<f64>> {
    let transform = WholeTransform { size: stream.size, ..planned.clone() };
    let Converged { pass, kept: mut spools, uncertainty } = transform.converge(|pass| {
        let (mut spools, scale) = transform_rows::<T, W>(stream, pass)?;
        let mut probes = Vec::new();
        for spool in &mut spools {
            filter_columns(stream, pass, spool)?;
            for row in transform.probed_rows() {
                probes.extend(pass.backward::<W, f64>(spool.read_rows(row..row + 1)?.view(), stream.control)?);
            }
        }
        Ok(Trial { kept: spools, probes, scale })
    })?;
    for rows in strips::<W>(stream, &pass)? {
        stream.control.report("transforming back", Some(rows.start as f32 / stream.size[1] as f32))?;
        let mut outputs = Vec::new();
        for spool in &mut spools {
            outputs.push(pass.backward::<W, T>(spool.read_rows(rows.clone())?.view(), stream.control)?);
        }
        stream.emit(rows.start, outputs)?;
    }
    Ok(uncertainty)
}

fn strips<W: Sample>(stream: &Stream, pass: &Pass) -> Result<Vec<Range<usize>>> {
    let height = stream.size[1];
    let strip_rows =
        stream.rows_within_budget(stream.row_bytes(4) + 2 * pass.columns() * size_of::<Complex<W>>(), 0)?;
    Ok((0..height).step_by(strip_rows).map(|first| first..height.min(first + strip_rows)).collect())
}

/// Transforms the rows of each plane into a spool. Also returns the largest magnitude in the input.
fn transform_rows<T: Sample, W: Sample>(
    stream: &mut Stream,
    pass: &Pass,
) -> Result<(Vec<SpooledBands<Complex<W>>>, f64)> {
    let height = stream.size[1];
    let room = stream.budget / 4 * 3;
    let column_bytes = height * size_of::<Complex<W>>();
    // Take the widest band that fits, with scratch memory either for every thread or for every group of columns,
    // whichever is less. The width does not affect the result.
    let with_all_threads = room.saturating_sub(pass.scratch_bytes() * rayon::current_num_threads()) / column_bytes;
    let groups = room / (pass.scratch_bytes() + COLUMNS_TOGETHER * column_bytes);
    let with_one_group = room.saturating_sub(pass.scratch_bytes()) / column_bytes;
    let band_width = with_all_threads.max(groups * COLUMNS_TOGETHER).max(with_one_group.min(COLUMNS_TOGETHER));
    ensure!(
        band_width > 0,
        OutOfMemory,
        "the transform of one column needs more than the memory limit allows; raise it"
    );
    let mut spools = Vec::new();
    for _ in 0..stream.count {
        spools.push(SpooledBands::new((stream.spool)()?, [pass.columns(), height], band_width));
    }
    let mut scale: f64 = 0.0;
    for rows in strips::<W>(stream, pass)? {
        stream.control.report("transforming the rows", Some(rows.start as f32 / height as f32))?;
        let strip = (stream.read)(rows.clone())?;
        for (plane, spool) in T::planes(&strip.planes).iter().zip(&mut spools) {
            scale = scale.max(largest_magnitude(plane.view()));
            spool.write_rows(rows.start, pass.forward::<T, W>(plane.view(), stream.control)?.view())?;
        }
    }
    Ok((spools, scale))
}

fn filter_columns<W: Sample>(stream: &Stream, pass: &Pass, spool: &mut SpooledBands<Complex<W>>) -> Result<()> {
    for band in spool.bands() {
        stream.control.report("filtering the columns", Some(band.start as f32 / pass.columns() as f32))?;
        let mut spectra = spool.read_band(&band, &(0..stream.size[1]))?;
        pass.filter_columns(spectra.view_mut(), band.start, stream.control)?;
        spool.write_band(&band, 0, spectra.view())?;
    }
    Ok(())
}
