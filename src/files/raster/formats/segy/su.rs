//! Seismic Unix: SEG-Y's traces as floats in either byte order, with no header before them.

use super::layout::{Fields, Layout, TRACE_HEADER, TRACE_INTERVAL, TRACE_SAMPLES, Trace};
use super::samples::IEEE_FLOAT;
use crate::engine::{Result, failure};
use crate::files::source::{Source, unsigned};

/// Its own fields that hold the sample spacing, as floats: along a trace, and from trace to trace.
pub const SPACINGS: [usize; 2] = [181, 189];
/// The first trace's number and its time step.
const SMALL_FIELDS: [(usize, usize); 2] = [(1, 4), (TRACE_INTERVAL, 2)];

/// It has no signature. A trace's header has a count of samples, and is largely zeros.
pub fn is_in(head: &[u8]) -> bool {
    let Some(header) = head.get(..TRACE_HEADER as usize) else { return false };
    let zeros = header.iter().filter(|byte| **byte == 0).count();
    unsigned(&header[TRACE_SAMPLES - 1..][..2], true) > 0 && 3 * zeros > header.len()
}

/// Returns `None` unless the file is a whole number of traces that all state one length.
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

/// If both byte orders fit the file's length, the one that gives more traces and smaller numbers is taken.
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
