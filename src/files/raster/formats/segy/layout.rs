//! Locates the traces in a SEG-Y file. Byte positions are numbered from 1, as in the standard.

use super::samples::SampleFormat;
use crate::engine::{Result, ensure, failure};
use crate::files::source::{Source, bytes_of, signed, unsigned};

pub const FILE_HEADER: u64 = 3600;
pub const TRACE_HEADER: u64 = 240;
/// The length in bytes of an extended textual header, and of a trailer record.
const STANZA: u64 = 3200;

/// The constants from here to `TRAILERS` are byte positions in the binary file header.
pub const INTERVAL: usize = 3217;
pub const SAMPLES: usize = 3221;
pub const FORMAT: usize = 3225;
pub const REVISION: usize = 3501;
pub const FIXED_LENGTH: usize = 3503;
pub const EXTENDED_SAMPLES: usize = 3269;
pub const EXTENDED_INTERVAL: usize = 3273;
const BYTE_ORDER: usize = 3297;
const TEXT_HEADERS: usize = 3505;
const MORE_TRACE_HEADERS: usize = 3507;
pub const TRACES: usize = 3513;
const FIRST_TRACE: usize = 3521;
const TRAILERS: usize = 3529;
/// The constants from here to `TRACE_INTERVAL` are byte positions in a trace header.
pub const OFFSET: usize = 37;
pub const SCALAR: usize = 71;
pub const SOURCE: usize = 73;
pub const RECEIVER: usize = 81;
pub const MIDPOINT: usize = 181;
pub const TRACE_SAMPLES: usize = 115;
pub const TRACE_INTERVAL: usize = 117;
/// The number of leading bytes of a trace header that have the same meaning in Seismic Unix.
pub const SHARED_WITH_SU: usize = 180;

/// Whether these bytes could be SEG-Y, which has no signature. A small number where the format code belongs is only a
/// hint, since UTF-16 text also passes this test.
pub fn is_in(head: &[u8]) -> bool {
    head.len() >= FILE_HEADER as usize && matches!(head[FORMAT - 1..=FORMAT], [0, 1..=16] | [1..=16, 0])
}

/// The bytes of a file header or a trace header, with access to its fields by byte position.
#[derive(Clone)]
pub struct Fields {
    pub bytes: Vec<u8>,
    pub big_endian: bool,
}

impl Fields {
    /// Builds a minimal textual and binary file header, with only the fields that other programs need.
    pub fn file_header(samples: usize, microseconds: i64, format: SampleFormat, big_endian: bool) -> Self {
        let mut bytes: Vec<u8> = (1..=40).flat_map(|line| format!("C{line:2}{:77}", "").into_bytes()).collect();
        bytes.resize(FILE_HEADER as usize, 0);
        let mut fields = Self { bytes, big_endian };
        let format = format.code.into();
        for (byte, value) in [(INTERVAL, microseconds), (SAMPLES, samples as i64), (FORMAT, format), (FIXED_LENGTH, 1)]
        {
            fields.set(byte, 2, value);
        }
        fields.bytes[REVISION - 1] = 1;
        fields
    }

    pub fn signed(&self, byte: usize, length: usize) -> i64 {
        signed(&self.bytes[byte - 1..][..length], self.big_endian)
    }

    pub fn unsigned(&self, byte: usize, length: usize) -> u64 {
        unsigned(&self.bytes[byte - 1..][..length], self.big_endian)
    }

    pub fn set(&mut self, byte: usize, length: usize, value: i64) {
        self.bytes[byte - 1..][..length].copy_from_slice(&bytes_of(value as u64, length, self.big_endian));
    }
}

/// The location of one trace in the file.
#[derive(Clone, Copy)]
pub struct Trace {
    pub start: u64,
    /// The offset of the trace's samples, after its header and any extensions.
    pub data: u64,
    pub samples: usize,
}

/// A SEG-Y or Seismic Unix file, with the location of every trace.
pub struct Layout {
    pub source: Source,
    pub binary: Fields,
    pub format: SampleFormat,
    /// Whether the file is Seismic Unix. If so, `binary` is synthesised from its first trace header.
    pub is_su: bool,
    pub traces: Vec<Trace>,
}

/// Whether `stanza`, in ASCII or in EBCDIC, contains the `((SEG: EndText))` that closes the extended textual headers.
fn is_end_text(stanza: &[u8]) -> bool {
    let letter = |byte: &u8| match byte {
        0xc1..=0xc9 | 0x81..=0x89 => Some(b'a' + (byte & 15) - 1),
        0xd1..=0xd9 | 0x91..=0x99 => Some(b'j' + (byte & 15) - 1),
        0xe2..=0xe9 | 0xa2..=0xa9 => Some(b's' + (byte & 15) - 2),
        _ => None,
    };
    let ascii: Vec<u8> = stanza.iter().filter(|byte| byte.is_ascii_alphabetic()).map(u8::to_ascii_lowercase).collect();
    [ascii, stanza.iter().filter_map(letter).collect()]
        .iter()
        .any(|letters| letters.windows(10).any(|word| word == b"segendtext"))
}

impl Layout {
    pub fn read(source: Source) -> Result<Self> {
        let bytes = source.bytes(0, FILE_HEADER)?;
        let code = bytes[FORMAT - 1] | bytes[FORMAT];
        let binary = Fields { big_endian: bytes[FORMAT - 1] == 0, bytes };
        ensure!(
            !matches!(binary.unsigned(BYTE_ORDER, 4), 0x0201_0403 | 0x0304_0102),
            Unsupported,
            "the SEG-Y file's bytes are swapped in pairs (bytes 3297-3300); swap them back with `dd conv=swab`"
        );
        let format = SampleFormat::find(|format| format.code == code);
        let format = format.ok_or_else(|| {
            failure!(Unsupported, "SEG-Y sample format {code} cannot be read; convert the samples to IEEE floats")
        })?;
        let mut layout = Self { source, binary, format, is_su: false, traces: Vec::new() };
        layout.traces = layout.find_traces()?;
        Ok(layout)
    }

    /// Reads the trace header at the offset `trace`. The fields that are specific to Seismic Unix are zeroed.
    pub fn header_of(&self, trace: u64) -> Result<Fields> {
        let mut bytes = self.source.bytes(trace, TRACE_HEADER)?;
        if self.is_su {
            bytes[SHARED_WITH_SU..].fill(0);
        }
        Ok(Fields { bytes, big_endian: self.binary.big_endian })
    }

    pub fn end_of(&self, trace: Trace) -> u64 {
        trace.data + (trace.samples * self.format.bytes()) as u64
    }

    /// Whether the file is revision 2 or later. The major revision is a single byte, but some writers of little-endian
    /// files swap it with the next.
    pub fn has_revision_two_fields(&self) -> bool {
        self.binary.bytes[REVISION - 1] >= 2 || self.binary.unsigned(REVISION, 2) == 0x0200
    }

    /// Reads a count that revision 2 added. Returns `None` in an older file, or if the count is 0, or if the file is
    /// too short for that many items of `bytes_each` bytes.
    fn revision_two_count(&self, byte: usize, length: usize, bytes_each: u64) -> Option<u64> {
        let count = self.binary.unsigned(byte, length);
        Some(count).filter(|count| {
            self.has_revision_two_fields() && *count > 0 && count.saturating_mul(bytes_each) < self.source.length
        })
    }

    /// Returns the sample interval in microseconds, from the first header field that gives one.
    pub fn microseconds(&self) -> Result<Option<f64>> {
        let extended = Some(f64::from_bits(self.binary.unsigned(EXTENDED_INTERVAL, 8)))
            .filter(|step| self.has_revision_two_fields() && (1e-9..1e12).contains(step));
        let short =
            [self.binary.unsigned(INTERVAL, 2), self.header_of(self.traces[0].start)?.unsigned(TRACE_INTERVAL, 2)];
        Ok(extended.or(short.into_iter().find(|step| *step > 0).map(|step| step as f64)))
    }

    /// Returns the offsets at which the first trace may start, the most likely first.
    fn starts(&self) -> Result<Vec<u64>> {
        if let Some(stated) = self.revision_two_count(FIRST_TRACE, 8, 1).filter(|start| *start >= FILE_HEADER) {
            return Ok(vec![stated]);
        }
        let count = self.binary.signed(TEXT_HEADERS, 2);
        let mut starts = Vec::new();
        if count == -1 {
            let mut stanzas = (FILE_HEADER..)
                .step_by(STANZA as usize)
                .map_while(|at| Some((at, self.source.bytes(at, STANZA).ok()?)));
            starts.extend(stanzas.find(|(_, stanza)| is_end_text(stanza)).map(|(at, _)| at + STANZA));
        } else {
            starts.push(FILE_HEADER + STANZA * count.max(0) as u64);
        }
        // Before revision 1 this field was unassigned, so it may contain anything.
        if self.binary.unsigned(REVISION, 2) == 0 || count < -1 {
            starts.push(FILE_HEADER);
        }
        ensure!(
            !starts.is_empty(),
            Malformed,
            "the SEG-Y file's extended headers have no ((SEG: EndText)); it is cut short or damaged"
        );
        Ok(starts)
    }

    fn find_traces(&self) -> Result<Vec<Trace>> {
        let starts = self.starts()?;
        let mut found = self.traces_from(starts[0]);
        for start in &starts[1..] {
            found = found.or_else(|error| self.traces_from(*start).or(Err(error)));
        }
        found
    }

    /// Lists the traces, assuming that the first starts at the offset `first`.
    fn traces_from(&self, first: u64) -> Result<Vec<Trace>> {
        ensure!(self.source.length > first + TRACE_HEADER, Malformed, "the SEG-Y file has no traces");
        let is_revision_two = self.has_revision_two_fields() && self.binary.bytes[REVISION - 1] <= 2;
        let stated = Some(self.binary.unsigned(TRACES, 8)).filter(|count| is_revision_two && *count > 0);
        let has_open_trailer = is_revision_two && self.binary.signed(TRAILERS, 4) == -1;
        let end = self.source.length - STANZA * self.revision_two_count(TRAILERS, 4, STANZA).unwrap_or(0);
        // The standard gives this count four bytes, but segyio writes two.
        let extensions = [4, 2]
            .into_iter()
            .filter_map(|length| self.revision_two_count(MORE_TRACE_HEADERS, length, TRACE_HEADER))
            .min()
            .unwrap_or(0);
        let usual = self.revision_two_count(EXTENDED_SAMPLES, 4, 1).unwrap_or(self.binary.unsigned(SAMPLES, 2));
        let own_length = |start: u64| self.header_of(start).map(|header| header.unsigned(TRACE_SAMPLES, 2));

        let walk = |varies: bool| -> Result<Vec<Trace>> {
            let mut traces = Vec::new();
            let mut start = first;
            while start < end && stated != Some(traces.len() as u64) {
                let samples = if varies { own_length(start)? } else { usual };
                let trace = Trace { start, data: start + TRACE_HEADER * (1 + extensions), samples: samples as usize };
                start = self.end_of(trace);
                ensure!(
                    samples > 0 && start <= end,
                    Malformed,
                    "the SEG-Y file ends within trace {}; it is cut short or damaged",
                    traces.len() + 1
                );
                traces.push(trace);
            }
            let count = traces.len();
            ensure!(count > 0, Malformed, "the SEG-Y file has no traces");
            ensure!(
                stated.is_none_or(|stated| stated == count as u64),
                Malformed,
                "the SEG-Y file has {count} of its {} traces; it is cut short",
                stated.unwrap_or(0)
            );
            ensure!(
                start == end || has_open_trailer,
                Malformed,
                "more data follows the {count} traces that the SEG-Y file states (bytes 3513-3520); correct that count"
            );
            Ok(traces)
        };
        // Try both variable and fixed lengths, because many files with a fixed trace length leave this flag at 0, or
        // have stale lengths in their trace headers.
        let may_vary = self.binary.unsigned(FIXED_LENGTH, 2) != 1 || usual == 0;
        match may_vary.then(|| walk(true)) {
            Some(Ok(traces)) if usual == 0 || traces.iter().any(|trace| trace.samples as u64 == usual) => Ok(traces),
            Some(varying) if usual == 0 => varying,
            varying => walk(false).or_else(|error| varying.and_then(Result::ok).ok_or(error)),
        }
    }
}
