//! Writes a gather at a time, under the input's own headers or else under the least that other programs need.

use std::io::SeekFrom;
use std::sync::Arc;

use super::layout::{
    FILE_HEADER, FIXED_LENGTH, FORMAT, INTERVAL, REVISION, SAMPLES, TRACE_HEADER, TRACE_INTERVAL, TRACE_SAMPLES,
};
use super::reader::Native;
use super::samples::{self, FORMATS};
use crate::engine::{Result, ensure};
use crate::files::raster::Kind;
use crate::files::raster::encoding::Storage;
use crate::files::raster::formats::output::Output;
use crate::files::source::bytes_of;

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

fn write_like(Native { layout, survey }: &Native, output: &mut Output) -> Result<()> {
    let source = &layout.source;
    let big_endian = layout.binary.big_endian;
    let format = asked_format(output).unwrap_or(layout.format);
    let mut storage = Storage::new(format.1, output.header);
    // The trace headers say where the holes are.
    storage.has_mask = true;
    let mut front = source.bytes(0, layout.traces[0].start)?;
    front[FORMAT - 1..=FORMAT].copy_from_slice(&bytes_of(format.0.into(), 2, big_endian));
    output.file.write_all(&front)?;

    let mut starts = vec![front.len() as u64];
    for (index, trace) in layout.traces.iter().enumerate() {
        starts.push(starts[index] + trace.data - trace.start + (trace.samples * format.1.bytes()) as u64);
    }
    let mut position = starts[0];
    for (page, gather) in survey.gathers.iter().enumerate() {
        let size = output.pages.turn_to(page)?.size;
        output.pages.produce(&mut |_, raster| {
            ensure!(
                raster.size() == size && size[0] == gather.len(),
                Unsupported,
                "SEG-Y is written in whole gathers; write a TIFF or .npy file"
            );
            let values = output.encoder.all(raster, &storage);
            for (x, index) in gather.iter().enumerate() {
                let trace = layout.traces[*index];
                let mut bytes = source.bytes(trace.start, layout.end_of(trace) - trace.start)?;
                let own = bytes.split_off((trace.data - trace.start) as usize);
                let values = match survey.labels[*index].is_dead {
                    true => samples::decode(&own, layout.format, big_endian).to_vec(),
                    false => column(&values, x, size[0]),
                };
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
    output.file.seek(SeekFrom::Start(starts[layout.traces.len()]))?;
    Ok(output.file.write_all(&source.bytes(end, source.length - end)?)?)
}

fn with_fields(mut bytes: Vec<u8>, fields: &[(usize, usize, i64)]) -> Vec<u8> {
    for (byte, length, value) in fields {
        bytes[byte - 1..][..*length].copy_from_slice(&bytes_of(*value as u64, *length, true));
    }
    bytes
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
                (181, 4, midpoint),
                (TRACE_SAMPLES, 2, length as i64),
                (TRACE_INTERVAL, 2, interval),
            ];
            bytes.extend(with_fields(vec![0; TRACE_HEADER as usize], &fields));
            samples::encode(&column(&values, x, traces), format, true, &mut bytes);
        }
        Ok(bytes)
    })
}
