//! Works out which traces a copy of a SEG-Y file has, and updates its headers after resampling.

use super::labels::Label;
use super::layout::{
    EXTENDED_INTERVAL, EXTENDED_SAMPLES, Fields, INTERVAL, Layout, MIDPOINT, OFFSET, RECEIVER, SAMPLES, SCALAR,
    SHARED_WITH_SU, SOURCE, TRACE_HEADER, TRACE_INTERVAL, TRACE_SAMPLES, TRACES,
};
use super::reader::Native;
use super::su;
use crate::engine::numeric::significant;
use crate::engine::{Result, ensure};
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::SourcePosition;

/// The position and length of the binary header's count of traces per gather, in revision 1 and in revision 2.
const TRACES_PER_GATHER: [(usize, usize); 2] = [(3213, 2), (3261, 4)];
/// The trace header fields that give the trace's offset and coordinates.
const POSITION_FIELDS: [usize; 7] = [OFFSET, SOURCE, SOURCE + 4, RECEIVER, RECEIVER + 4, MIDPOINT, MIDPOINT + 4];
/// This and the next two constants are byte positions in trace header extension 1: its name, its sample count and its
/// sample interval.
const EXTENSION_NAME: usize = TRACE_HEADER as usize + 233;
const EXTENSION_SAMPLES: usize = TRACE_HEADER as usize + 137;
const EXTENSION_INTERVAL: usize = TRACE_HEADER as usize + 145;
/// The largest value of a two-byte field.
const MAX_SHORT: f64 = 65535.0;
/// The tolerance within which a value counts as a whole number. It absorbs the round-off of a rate such as 1/3.
const WHOLE_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct NewTrace {
    /// The trace's position among the input's traces.
    pub position: SourcePosition,
    pub samples: usize,
}

/// The traces of the output, and how they relate to those of the input.
pub struct NewTraces<'a> {
    layout: &'a Layout,
    labels: &'a [Label],
    /// The ratio of the new sample interval to the old. `across` is that ratio for the trace spacing.
    pub stretch: f64,
    across: f64,
    is_resampled: bool,
    /// The traces, in the order in which they are written.
    pub traces: Vec<NewTrace>,
    /// For each gather, the indices of its `traces`.
    pub gathers: Vec<Vec<usize>>,
}

impl<'a> NewTraces<'a> {
    pub fn new(Native { layout, gathering }: &'a Native, output: &mut Output) -> Result<Self> {
        let header = output.header;
        let [across, stretch] = header.stretch;
        ensure!(
            header.shift == [0.0; 2],
            Unsupported,
            "SEG-Y's headers cannot describe a centred grid; drop `centred`, or write a TIFF or .npy file"
        );
        let longest = layout.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
        let new_trace = |position: SourcePosition| {
            let own = layout.traces[position.nearest].samples;
            let shorter = ((own as f64 / stretch - WHOLE_TOLERANCE).ceil() as usize).min(header.size[1]);
            NewTrace { position, samples: if own == longest { header.size[1] } else { shorter } }
        };
        let mut widths = Vec::new();
        for page in 0..gathering.gathers.len() {
            widths.push(output.pages.turn_to(page)?.size[0]);
        }
        let mut new = Self {
            layout,
            labels: &gathering.labels,
            stretch,
            across,
            is_resampled: header.is_resampled,
            traces: Vec::new(),
            gathers: Vec::new(),
        };
        if across == 1.0 && gathering.gathers.iter().map(Vec::len).eq(widths.iter().copied()) {
            let count = layout.traces.len();
            new.traces = (0..count).map(|index| new_trace(SourcePosition::new(index as f64, count))).collect();
            new.gathers = gathering.gathers.clone();
        } else {
            for (gather, width) in gathering.gathers.iter().zip(widths) {
                new.gathers.push((new.traces.len()..new.traces.len() + width).collect());
                new.traces.extend(
                    (0..width)
                        .map(|x| new_trace(SourcePosition::new(x as f64 * across, gather.len()).renumbered(gather))),
                );
            }
        }
        if across < 1.0 {
            output.encoder.note("a new trace has the line and channel numbers of the nearest old one, so some repeat");
        }
        if new.is_resampled {
            new.check(output)?;
        }
        Ok(new)
    }

    /// Checks that the headers can store the resampled traces, and reports any rounding or interpolation.
    fn check(&self, output: &mut Output) -> Result<()> {
        let samples = output.header.size[1];
        let interval = self.layout.microseconds()?.unwrap_or(0.0) * self.stretch;
        ensure!(
            self.stretch == 1.0
                || samples as f64 <= MAX_SHORT && interval <= MAX_SHORT && !(interval > 0.0 && interval < 1.0),
            Unsupported,
            "SEG-Y's headers cannot hold {samples} samples that are {} us apart; write a TIFF or .npy file",
            significant(interval, 6)
        );
        if (interval - interval.round()).abs() > WHOLE_TOLERANCE {
            output.encoder.warn(&format!(
                "SEG-Y's headers store whole microseconds, so they say {interval:.0} for {interval:.3}"
            ));
        }
        if !self.traces.iter().all(|trace| trace.position.is_on_a_sample()) {
            output.encoder.note(
                "a new trace has the header of the nearest old one, with its offset and coordinates interpolated",
            );
        }
        Ok(())
    }

    /// Returns all the file headers that precede the first trace, updated for any resampling.
    pub fn file_headers(&self) -> Result<Fields> {
        let mut file_headers =
            if self.layout.is_su { self.layout.binary.clone() } else { self.fields(0, self.layout.traces[0].start)? };
        if !self.is_resampled {
            return Ok(file_headers);
        }
        let is_revision_two = self.layout.has_revision_two_fields();
        let longest = self.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
        let widest = self.gathers.iter().map(Vec::len).max().unwrap_or(0);
        update_count(&mut file_headers, SAMPLES, 2, longest);
        self.stretch_interval(&mut file_headers, INTERVAL);
        if is_revision_two {
            update_count(&mut file_headers, EXTENDED_SAMPLES, 4, longest);
            update_count(&mut file_headers, TRACES, 8, self.traces.len());
            self.stretch_exact_interval(&mut file_headers, EXTENDED_INTERVAL);
        }
        if self.traces.len() != self.layout.traces.len() {
            for (byte, length) in TRACES_PER_GATHER.into_iter().take(1 + usize::from(is_revision_two)) {
                // Leave a count of 1 alone: a stack has one trace per gather, however many traces it has in all.
                if file_headers.unsigned(byte, length) > 1 {
                    update_count(&mut file_headers, byte, length, widest);
                }
            }
        }
        Ok(file_headers)
    }

    /// Returns a trace's header and its extensions, updated for any resampling.
    pub fn header_of(&self, NewTrace { position, samples }: NewTrace) -> Result<Fields> {
        let nearest = self.layout.traces[position.nearest];
        let mut header = self.fields(nearest.start, nearest.data - nearest.start)?;
        if !self.is_resampled {
            return Ok(header);
        }
        update_count(&mut header, TRACE_SAMPLES, 2, samples);
        self.stretch_interval(&mut header, TRACE_INTERVAL);
        if header.bytes.get(EXTENSION_NAME - 1..).is_some_and(|name| name.starts_with(b"SEG00001")) {
            update_count(&mut header, EXTENSION_SAMPLES, 4, samples);
            self.stretch_exact_interval(&mut header, EXTENSION_INTERVAL);
        }
        for (byte, stretch) in su::SPACINGS.into_iter().zip([self.stretch, self.across]).filter(|_| self.layout.is_su) {
            let spacing = f32::from_bits(header.unsigned(byte, 4) as u32) * stretch as f32;
            header.set(byte, 4, spacing.to_bits().into());
        }
        if !position.is_on_a_sample() {
            let [before, after] = position.pair.map(|index| self.layout.header_of(self.layout.traces[index].start));
            let pair = [before?, after?];
            // Do not interpolate next to a dead trace, whose coordinates are often left at zero.
            let are_alive = position.pair.iter().all(|index| !self.labels[*index].is_dead);
            let are_alike = pair[0].signed(SCALAR, 2) == pair[1].signed(SCALAR, 2);
            let is_a_position = |byte: &usize| !self.layout.is_su || *byte <= SHARED_WITH_SU;
            for byte in POSITION_FIELDS.into_iter().filter(is_a_position).filter(|_| are_alive && are_alike) {
                let value = position.interpolate(pair.each_ref().map(|old| old.signed(byte, 4) as f64));
                header.set(byte, 4, value.round() as i64);
            }
        }
        Ok(header)
    }

    fn fields(&self, start: u64, length: u64) -> Result<Fields> {
        Ok(Fields { bytes: self.layout.source.bytes(start, length)?, big_endian: self.layout.binary.big_endian })
    }

    fn stretch_interval(&self, fields: &mut Fields, byte: usize) {
        fields.set(byte, 2, (fields.unsigned(byte, 2) as f64 * self.stretch).round() as i64);
    }

    fn stretch_exact_interval(&self, fields: &mut Fields, byte: usize) {
        fields.set(byte, 8, (f64::from_bits(fields.unsigned(byte, 8)) * self.stretch).to_bits() as i64);
    }
}

/// Sets a count, unless the file leaves that field at zero.
fn update_count(fields: &mut Fields, byte: usize, length: usize, count: usize) {
    if fields.unsigned(byte, length) != 0 {
        fields.set(byte, length, count as i64);
    }
}
