//! The Seismic Unix format: SEG-Y traces of IEEE floats in either byte order, with no file header.

use super::layout::{Fields, Layout, TRACE_HEADER, TRACE_INTERVAL, TRACE_SAMPLES, Trace};
use super::samples::IEEE_FLOAT;
use crate::engine::{Result, failure};
use crate::files::source::{Source, unsigned};

/// The positions of Seismic Unix's own `d1` and `d2` fields, which give the sample and trace spacings as floats.
pub const SPACINGS: [usize; 2] = [181, 189];
/// The position and length of the trace number and the sample interval. Both are small in the correct byte order.
const SMALL_FIELDS: [(usize, usize); 2] = [(1, 4), (TRACE_INTERVAL, 2)];

/// Whether these bytes could be Seismic Unix, which has no signature. As a heuristic, the first trace header must have
/// a sample count, and over a third of its bytes must be zero.
pub fn is_in(head: &[u8]) -> bool {
    let Some(header) = head.get(..TRACE_HEADER as usize) else { return false };
    let zeros = header.iter().filter(|byte| **byte == 0).count();
    unsigned(&header[TRACE_SAMPLES - 1..][..2], true) > 0 && 3 * zeros > header.len()
}

/// Reads the layout in one byte order. Returns `None` unless the file is a whole number of traces of equal length.
fn layout_in(source: &Source, big_endian: bool) -> Option<Layout> {
    let header_at = |start: u64| Some(Fields { bytes: source.bytes(start, TRACE_HEADER).ok()?, big_endian });
    let first = header_at(0)?;
    let samples = first.unsigned(TRACE_SAMPLES, 2) as usize;
    let length = TRACE_HEADER + (samples * IEEE_FLOAT.bytes()) as u64;
    let trace_at = |start: u64| {
        let is_alike = header_at(start)?.unsigned(TRACE_SAMPLES, 2) == samples as u64;
        is_alike.then_some(Trace { start, data: start + TRACE_HEADER, samples })
    };
    let starts = source.length.is_multiple_of(length).then(|| (0..source.length).step_by(length as usize))?;
    let traces = starts.map(trace_at).collect::<Option<_>>()?;
    let binary = Fields::file_header(samples, first.unsigned(TRACE_INTERVAL, 2) as i64, IEEE_FLOAT, big_endian);
    Some(Layout { source: source.clone(), binary, format: IEEE_FLOAT, is_su: true, traces })
}

/// Reads the layout. If both byte orders fit the file's length, it takes the one that gives more traces, and then
/// smaller header values.
pub fn layout(source: &Source) -> Result<Layout> {
    let implausibility = |layout: &Layout| {
        let small =
            SMALL_FIELDS.map(|(byte, length)| unsigned(&source.head[byte - 1..][..length], layout.binary.big_endian));
        (std::cmp::Reverse(layout.traces.len()), small)
    };
    let layouts = [false, true].into_iter().filter_map(|big_endian| layout_in(source, big_endian));
    layouts.min_by_key(implausibility).ok_or_else(|| {
        failure!(Malformed, "it is not a whole number of Seismic Unix traces of one length; it is cut short or damaged")
    })
}
