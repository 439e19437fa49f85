//! Which traces a copy of a SEG-Y file has, and what their headers say where it has been resampled.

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
use crate::files::raster::meaning::Among;

/// Fields of the binary header, in its first revision and in its second.
const TRACES_A_GATHER: [(usize, usize); 2] = [(3213, 2), (3261, 4)];
/// The fields of a trace's header that say where it lies.
const PLACES: [usize; 7] = [OFFSET, SOURCE, SOURCE + 4, RECEIVER, RECEIVER + 4, MIDPOINT, MIDPOINT + 4];
/// In the first extension of a trace's header: its name, and its own count of samples and interval.
const EXTENSION_NAME: usize = TRACE_HEADER as usize + 233;
const EXTENSION_SAMPLES: usize = TRACE_HEADER as usize + 137;
const EXTENSION_INTERVAL: usize = TRACE_HEADER as usize + 145;
/// What a field of two bytes holds.
const SHORT: f64 = 65535.0;
/// A count that is whole but for the rounding of a rate such as 1/3.
const SLACK: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct NewTrace {
    /// Among the traces of the file.
    pub place: Among,
    pub samples: usize,
}

pub struct NewTraces<'a> {
    layout: &'a Layout,
    labels: &'a [Label],
    /// The new spacing over the old, along time and from trace to trace.
    pub stretch: f64,
    across: f64,
    is_resampled: bool,
    /// In the order of the new file.
    pub traces: Vec<NewTrace>,
    /// Which of them each gather has.
    pub gathers: Vec<Vec<usize>>,
}

impl<'a> NewTraces<'a> {
    pub fn new(Native { layout, gathering }: &'a Native, output: &mut Output) -> Result<Self> {
        let header = output.header;
        let [across, stretch] = header.stretch;
        ensure!(
            header.shift == [0.0; 2],
            Unsupported,
            "SEG-Y's headers cannot follow a centred grid; drop `centred`, or write a TIFF or .npy file"
        );
        let longest = layout.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
        let new_trace = |place: Among| {
            let own = layout.traces[place.nearest].samples;
            let shorter = ((own as f64 / stretch - SLACK).ceil() as usize).min(header.size[1]);
            NewTrace { place, samples: if own == longest { header.size[1] } else { shorter } }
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
            new.traces = (0..count).map(|index| new_trace(Among::new(index as f64, count))).collect();
            new.gathers = gathering.gathers.clone();
        } else {
            for (gather, width) in gathering.gathers.iter().zip(widths) {
                new.gathers.push((new.traces.len()..new.traces.len() + width).collect());
                new.traces
                    .extend((0..width).map(|x| new_trace(Among::new(x as f64 * across, gather.len()).among(gather))));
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

    fn check(&self, output: &mut Output) -> Result<()> {
        let samples = output.header.size[1];
        let interval = self.layout.microseconds()?.unwrap_or(0.0) * self.stretch;
        ensure!(
            self.stretch == 1.0 || samples as f64 <= SHORT && interval <= SHORT && !(interval > 0.0 && interval < 1.0),
            Unsupported,
            "SEG-Y's headers cannot hold {samples} samples that are {} us apart; write a TIFF or .npy file",
            significant(interval, 6)
        );
        if (interval - interval.round()).abs() > SLACK {
            output.encoder.warn(&format!(
                "SEG-Y's headers count in whole microseconds, so they say {interval:.0} for {interval:.3}"
            ));
        }
        if !self.traces.iter().all(|trace| trace.place.is_on_a_sample()) {
            output.encoder.note(
                "a new trace has the header of the nearest old one, with its offset and coordinates interpolated",
            );
        }
        Ok(())
    }

    /// All that stands before the first trace.
    pub fn front(&self) -> Result<Fields> {
        let mut front =
            if self.layout.is_su { self.layout.binary.clone() } else { self.fields(0, self.layout.traces[0].start)? };
        if !self.is_resampled {
            return Ok(front);
        }
        let is_revision_two = self.layout.has_new_fields();
        let longest = self.traces.iter().map(|trace| trace.samples).max().unwrap_or(0);
        let widest = self.gathers.iter().map(Vec::len).max().unwrap_or(0);
        renew(&mut front, SAMPLES, 2, longest);
        self.stretch_interval(&mut front, INTERVAL);
        if is_revision_two {
            renew(&mut front, EXTENDED_SAMPLES, 4, longest);
            renew(&mut front, TRACES, 8, self.traces.len());
            self.stretch_exact_interval(&mut front, EXTENDED_INTERVAL);
        }
        if self.traces.len() != self.layout.traces.len() {
            for (byte, length) in TRACES_A_GATHER.into_iter().take(1 + usize::from(is_revision_two)) {
                // A stack has one trace to a gather, however many it has in all.
                if front.unsigned(byte, length) > 1 {
                    renew(&mut front, byte, length, widest);
                }
            }
        }
        Ok(front)
    }

    /// A trace's header, with its extensions.
    pub fn header_of(&self, NewTrace { place, samples }: NewTrace) -> Result<Fields> {
        let nearest = self.layout.traces[place.nearest];
        let mut header = self.fields(nearest.start, nearest.data - nearest.start)?;
        if !self.is_resampled {
            return Ok(header);
        }
        renew(&mut header, TRACE_SAMPLES, 2, samples);
        self.stretch_interval(&mut header, TRACE_INTERVAL);
        if header.bytes.get(EXTENSION_NAME - 1..).is_some_and(|name| name.starts_with(b"SEG00001")) {
            renew(&mut header, EXTENSION_SAMPLES, 4, samples);
            self.stretch_exact_interval(&mut header, EXTENSION_INTERVAL);
        }
        for (byte, stretch) in su::SPACINGS.into_iter().zip([self.stretch, self.across]).filter(|_| self.layout.is_su) {
            let spacing = f32::from_bits(header.unsigned(byte, 4) as u32) * stretch as f32;
            header.set(byte, 4, spacing.to_bits().into());
        }
        if !place.is_on_a_sample() {
            let [before, after] = place.pair.map(|index| self.layout.header_of(self.layout.traces[index].start));
            let pair = [before?, after?];
            // A dead trace's coordinates are often left at zero.
            let are_alive = place.pair.iter().all(|index| !self.labels[*index].is_dead);
            let are_alike = pair[0].signed(SCALAR, 2) == pair[1].signed(SCALAR, 2);
            let is_a_place = |byte: &usize| !self.layout.is_su || *byte <= SHARED_WITH_SU;
            for byte in PLACES.into_iter().filter(is_a_place).filter(|_| are_alive && are_alike) {
                let value = place.between(pair.each_ref().map(|old| old.signed(byte, 4) as f64));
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

/// A count that the file leaves at zero stays so.
fn renew(fields: &mut Fields, byte: usize, length: usize, count: usize) {
    if fields.unsigned(byte, length) != 0 {
        fields.set(byte, length, count as i64);
    }
}
