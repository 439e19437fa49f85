//! Writes a gather at a time, under the input's own headers or else under the least that other programs need.

use std::io::SeekFrom;
use std::sync::Arc;

use super::layout::{
    FILE_HEADER, FIXED_LENGTH, FORMAT, Fields, INTERVAL, MIDPOINT, REVISION, SAMPLES, TRACE_HEADER, TRACE_INTERVAL,
    TRACE_SAMPLES,
};
use super::reader::Native;
use super::resampled::{NewTrace, NewTraces};
use super::samples::{self, FORMATS};
use crate::engine::raster::nearest_index;
use crate::engine::{Result, ensure};
use crate::files::raster::Kind;
use crate::files::raster::encoding::Storage;
use crate::files::raster::formats::output::Output;

const PRESUMED_MICROSECONDS: f64 = 4000.0;
/// Midpoints are written in hundredths of a metre.
const HUNDREDTHS: i64 = 100;

fn asked_format(output: &Output) -> Option<(u8, Kind)> {
    output.encoder.asked.kind.and_then(|asked| FORMATS.into_iter().find(|(_, kind)| *kind == asked))
}

fn column(values: &[f64], x: usize, width: usize) -> Vec<f64> {
    values[x..].iter().step_by(width).copied().collect()
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("SEG-Y")?;
    match output.header.native::<Arc<Native>>() {
        Some(native) => write_like(native, output),
        None => write_anew(output),
    }
}

fn write_like(native: &Native, output: &mut Output) -> Result<()> {
    let Native { layout, gathering } = native;
    let source = &layout.source;
    let big_endian = layout.binary.big_endian;
    let format = asked_format(output).unwrap_or(layout.format);
    let mut storage = Storage::new(format.1, output.header);
    // The trace headers say where the holes are.
    storage.has_mask = true;
    let new = NewTraces::new(native, output)?;
    let mut front = new.front()?;
    front.set(FORMAT, 2, format.0.into());
    output.file.write_all(&front.bytes)?;

    let mut starts = vec![front.bytes.len() as u64];
    for (index, trace) in new.traces.iter().enumerate() {
        let old = layout.traces[trace.place.nearest];
        starts.push(starts[index] + old.data - old.start + (trace.samples * format.1.bytes()) as u64);
    }
    let unfiltered = |trace: NewTrace| -> Result<Vec<f64>> {
        let old = layout.traces[trace.place.nearest];
        let own = samples::decode(&source.bytes(old.data, layout.end_of(old) - old.data)?, layout.format, big_endian);
        Ok((0..trace.samples).map(|index| own[nearest_index(index, new.stretch, old.samples)]).collect())
    };
    let mut position = starts[0];
    for (page, gather) in new.gathers.iter().enumerate() {
        let size = output.pages.turn_to(page)?.size;
        output.pages.produce(&mut |_, raster| {
            ensure!(raster.size() == size, Unsupported, "SEG-Y is written in whole gathers; write a TIFF or .npy file");
            let values = output.encoder.all(raster, &storage);
            for (x, index) in gather.iter().enumerate() {
                let trace = new.traces[*index];
                let is_dead = gathering.labels[trace.place.nearest].is_dead;
                let values = if is_dead { unfiltered(trace)? } else { column(&values, x, size[0]) };
                let mut bytes = new.header_of(trace)?.bytes;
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
    let end = layout.end_of(layout.traces[layout.traces.len() - 1]);
    output.file.seek(SeekFrom::Start(starts[new.traces.len()]))?;
    Ok(output.file.write_all(&source.bytes(end, source.length - end)?)?)
}

fn with_fields(bytes: Vec<u8>, values: &[(usize, usize, i64)]) -> Vec<u8> {
    let mut fields = Fields { bytes, big_endian: true };
    for (byte, length, value) in values {
        fields.set(*byte, *length, *value);
    }
    fields.bytes
}

fn write_anew(output: &mut Output) -> Result<()> {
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
    let interval = interval.unwrap_or(PRESUMED_MICROSECONDS).round() as i64;
    let format = asked_format(output).unwrap_or(FORMATS[0]);
    output.whole(|header, raster, encoder| {
        let mut storage = Storage::new(format.1, header);
        storage.no_data = None;
        let values = encoder.all(raster, &storage);
        let mut front: Vec<u8> = (1..=40).flat_map(|line| format!("C{line:2}{:77}", "").into_bytes()).collect();
        front.resize(FILE_HEADER as usize, 0);
        let fields = [
            (INTERVAL, 2, interval),
            (SAMPLES, 2, length as i64),
            (FORMAT, 2, format.0.into()),
            (REVISION, 2, 0x0100),
            (FIXED_LENGTH, 2, 1),
        ];
        let mut bytes = with_fields(front, &fields);
        for x in 0..traces {
            let midpoint = (x as f64 * spacing * HUNDREDTHS as f64).round() as i64;
            let fields = [
                (1, 4, x as i64 + 1),
                (71, 2, -HUNDREDTHS),
                (MIDPOINT, 4, midpoint),
                (TRACE_SAMPLES, 2, length as i64),
                (TRACE_INTERVAL, 2, interval),
            ];
            bytes.extend(with_fields(vec![0; TRACE_HEADER as usize], &fields));
            samples::encode(&column(&values, x, traces), format, true, &mut bytes);
        }
        Ok(bytes)
    })
}
