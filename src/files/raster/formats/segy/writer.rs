//! Writes SEG-Y and Seismic Unix, one gather at a time. The input's headers are reused if it has any, and minimal ones
//! are written otherwise.

use std::io::SeekFrom;
use std::sync::Arc;

use super::layout::{
    FORMAT, Fields, MIDPOINT, RECEIVER, SCALAR, SHARED_WITH_SU, SOURCE, TRACE_HEADER, TRACE_INTERVAL, TRACE_SAMPLES,
};
use super::reader::Native;
use super::resampled::{NewTrace, NewTraces};
use super::samples::{self, IEEE_FLOAT, SampleFormat, WITH_GAIN};
use crate::engine::raster::nearest_index;
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::Storage;
use crate::files::raster::formats::output::Output;

/// The sample interval that is written if the input has none. 4 ms is common in seismic data.
const PRESUMED_MICROSECONDS: f64 = 4000.0;
/// The coordinate scalar of new files, whose coordinates are in hundredths of a metre.
const HUNDREDTHS: i64 = 100;
/// The relative error allowed before a sample interval counts as fractional. It covers an interval that was stored as
/// f32.
const INTERVAL_TOLERANCE: f64 = 1e-5;
const MAX_SU_SAMPLES: usize = u16::MAX as usize;

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Segy,
    Su,
}

/// Chooses the output's sample format. `own` is the input's.
fn format_for(target: Target, own: SampleFormat, output: &mut Output) -> Result<SampleFormat> {
    let asked = output.encoder.asked.kind.and_then(|asked| SampleFormat::find(|format| format.kind == asked));
    if target == Target::Su {
        ensure!(asked.is_none_or(|asked| asked == IEEE_FLOAT), Unsupported, "Seismic Unix holds only f32; write SEG-Y");
        ensure!(
            output.header.size[1] <= MAX_SU_SAMPLES,
            Unsupported,
            "its traces are too long for Seismic Unix; write SEG-Y"
        );
        return Ok(IEEE_FLOAT);
    }
    if asked.is_none() && own.code == WITH_GAIN {
        output.encoder.note("sample format 4 is obsolete, so the samples were written as IEEE floats");
        return Ok(IEEE_FLOAT);
    }
    Ok(asked.unwrap_or(own))
}

fn column(values: &[f64], x: usize, width: usize) -> Vec<f64> {
    values[x..].iter().step_by(width).copied().collect()
}

pub fn write(output: &mut Output) -> Result<()> {
    write_as(Target::Segy, output)
}

pub fn write_su(output: &mut Output) -> Result<()> {
    write_as(Target::Su, output)
}

fn write_as(target: Target, output: &mut Output) -> Result<()> {
    output.check_one_channel("SEG-Y")?;
    match output.header.native::<Arc<Native>>() {
        Some(native) => write_with_input_headers(native, target, output),
        None => write_with_new_headers(target, output),
    }
}

/// Converts a trace header between SEG-Y and Seismic Unix. It keeps the bytes that they share, and sets the sample
/// count and interval.
fn convert(header: &mut Fields, samples: usize, microseconds: f64) {
    header.bytes.truncate(SHARED_WITH_SU);
    header.bytes.resize(TRACE_HEADER as usize, 0);
    header.set(TRACE_SAMPLES, 2, samples as i64);
    header.set(TRACE_INTERVAL, 2, microseconds.round() as i64);
}

/// Writes a file with the input's headers. Dead traces keep their unfiltered samples.
fn write_with_input_headers(native: &Native, target: Target, output: &mut Output) -> Result<()> {
    let Native { layout, gathering } = native;
    let source = &layout.source;
    let big_endian = layout.binary.big_endian;
    let format = format_for(target, layout.format, output)?;
    let mut storage = Storage::new(format.kind, output.header);
    // The trace headers mark the holes, so no no-data value is needed.
    storage.has_mask = true;
    let new = NewTraces::new(native, output)?;
    let is_converted = layout.is_su != (target == Target::Su);
    let microseconds = layout.microseconds()?.unwrap_or(0.0) * new.stretch;
    if is_converted {
        let is_even = new.traces.iter().all(|trace| trace.samples == new.traces[0].samples);
        ensure!(is_even, Unsupported, "Seismic Unix needs traces of one length, and these vary; write SEG-Y");
        output.encoder.note(
            "SEG-Y and Seismic Unix share only the first 180 bytes of each trace's header, so the rest was dropped",
        );
    }
    let mut starts = vec![0];
    if target == Target::Segy {
        let mut file_headers = new.file_headers()?;
        file_headers.set(FORMAT, 2, format.code.into());
        output.file.write_all(&file_headers.bytes)?;
        starts[0] = file_headers.bytes.len() as u64;
    }
    for (index, trace) in new.traces.iter().enumerate() {
        let old = layout.traces[trace.position.nearest];
        let header_bytes = if is_converted { TRACE_HEADER } else { old.data - old.start };
        starts.push(starts[index] + header_bytes + (trace.samples * format.bytes()) as u64);
    }
    let unfiltered = |trace: NewTrace| -> Result<Vec<f64>> {
        let old = layout.traces[trace.position.nearest];
        let own = samples::decode(&source.bytes(old.data, layout.end_of(old) - old.data)?, layout.format, big_endian);
        Ok((0..trace.samples).map(|index| own[nearest_index(index as f64 * new.stretch, old.samples)]).collect())
    };
    let mut position = starts[0];
    for (page, gather) in new.gathers.iter().enumerate() {
        let size = output.pages.turn_to(page)?.size;
        output.pages.produce(&mut |_, raster| {
            ensure!(raster.size() == size, Unsupported, "SEG-Y is written in whole gathers; write a TIFF or .npy file");
            let values = output.encoder.all(raster, &storage);
            for (x, index) in gather.iter().enumerate() {
                let trace = new.traces[*index];
                let is_dead = gathering.labels[trace.position.nearest].is_dead;
                let values = if is_dead { unfiltered(trace)? } else { column(&values, x, size[0]) };
                let mut header = new.header_of(trace)?;
                if is_converted {
                    convert(&mut header, trace.samples, microseconds);
                }
                let mut bytes = header.bytes;
                samples::encode(&values[..trace.samples], format, big_endian, &mut bytes);
                if position != starts[*index] {
                    output.file.seek(SeekFrom::Start(starts[*index]))?;
                }
                output.file.write_all(&bytes)?;
                position = starts[index + 1];
            }
            Ok(())
        })?;
    }
    let end = if is_converted { source.length } else { layout.end_of(layout.traces[layout.traces.len() - 1]) };
    output.file.seek(SeekFrom::Start(starts[new.traces.len()]))?;
    Ok(output.file.write_all(&source.bytes(end, source.length - end)?)?)
}

/// Writes one gather under minimal headers, for an input in another format.
fn write_with_new_headers(target: Target, output: &mut Output) -> Result<()> {
    let [traces, length] = output.header.size;
    ensure!(
        length <= 32767,
        Unsupported,
        "a SEG-Y trace holds 32767 samples at most, and these have {length}; write a TIFF or .npy file"
    );
    let step =
        |axis: usize, unit: &str| output.header.sampling.as_ref().and_then(|sampling| sampling.step_in(axis, unit));
    let interval = step(1, "us").filter(|step| (1.0..32768.0).contains(step));
    let spacing =
        step(0, "m").filter(|step| step * ((traces as i64 * HUNDREDTHS) as f64) < i32::MAX.into()).unwrap_or(0.0);
    if interval.is_none() {
        output.encoder.note("the input has no time step that SEG-Y can hold, so 4 ms was written");
    }
    let exact = interval.unwrap_or(PRESUMED_MICROSECONDS);
    let interval = exact.round() as i64;
    if (exact / interval as f64 - 1.0).abs() > INTERVAL_TOLERANCE {
        output
            .encoder
            .warn(&format!("SEG-Y's headers store whole microseconds, so they say {interval} for {exact:.3}"));
    }
    let format = format_for(target, IEEE_FLOAT, output)?;
    // Write Seismic Unix little-endian, because it is usually built for the native byte order of current machines.
    let big_endian = target == Target::Segy;
    output.whole(|header, raster, encoder| {
        let mut storage = Storage::new(format.kind, header);
        storage.no_data = None;
        let values = encoder.all(raster, &storage);
        let (mut bytes, position_fields) = match target {
            Target::Segy => (Fields::file_header(length, interval, format, big_endian).bytes, &[MIDPOINT][..]),
            Target::Su => (Vec::new(), &[SOURCE, RECEIVER][..]),
        };
        for x in 0..traces {
            let mut fields = Fields { bytes: vec![0; TRACE_HEADER as usize], big_endian };
            fields.set(1, 4, x as i64 + 1);
            fields.set(SCALAR, 2, -HUNDREDTHS);
            for field in position_fields {
                fields.set(*field, 4, (x as f64 * spacing * HUNDREDTHS as f64).round() as i64);
            }
            fields.set(TRACE_SAMPLES, 2, length as i64);
            fields.set(TRACE_INTERVAL, 2, interval);
            bytes.extend(fields.bytes);
            samples::encode(&column(&values, x, traces), format, big_endian, &mut bytes);
        }
        Ok(bytes)
    })
}
