//! SEG-Y with traces of equal length. A trace is a column, and time runs downward.

use std::sync::Arc;

use ndarray::Array1;

use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::spec::{Sampling, Spacing};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::Encoder;
use crate::files::raster::header::Native;
use crate::files::raster::{Header, Kind};

const FILE_HEADER: usize = 3600;
const TRACE_HEADER: usize = 240;
/// Places in the binary header.
const INTERVAL: usize = 3216;
const SAMPLES: usize = 3220;
const FORMAT: usize = 3224;
const IBM_FLOAT: i64 = 1;

const FORMATS: [(i64, Kind); 11] = [
    (5, Kind::F32),
    (IBM_FLOAT, Kind::F32),
    (2, Kind::Signed(32)),
    (3, Kind::Signed(16)),
    (6, Kind::F64),
    (8, Kind::Signed(8)),
    (9, Kind::Signed(64)),
    (10, Kind::Unsigned(32)),
    (11, Kind::U16),
    (12, Kind::Unsigned(64)),
    (16, Kind::U8),
];

/// A file's bytes, with where its traces lie.
struct Traces<'a> {
    bytes: &'a [u8],
    big_endian: bool,
    code: i64,
    kind: Kind,
    samples: usize,
    first_trace: usize,
}

/// SEG-Y has no magic number, but its format code is a small number, which two characters of text never are.
pub fn is_segy(head: &[u8]) -> bool {
    head.len() >= FILE_HEADER
        && matches!(head[FORMAT..FORMAT + 2], [0, 1..=16] | [1..=16, 0])
        && head[3200..FILE_HEADER].windows(4).any(|w| w == [0; 4])
}

impl<'a> Traces<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let big_endian = bytes[FORMAT] == 0;
        let code = i64::from(bytes[FORMAT] | bytes[FORMAT + 1]);
        let kind = FORMATS.iter().find(|(known, _)| *known == code).map(|(_, kind)| *kind);
        let kind = kind.ok_or_else(|| {
            failure!(Unsupported, "SEG-Y sample format {code} cannot be read; convert the samples to IEEE floats")
        })?;
        let mut layout = Self { bytes, big_endian, code, kind, samples: 0, first_trace: FILE_HEADER };
        // Before revision 1 this count of extended text headers was unassigned, and may hold anything.
        let extended = FILE_HEADER + 3200 * layout.number(3504, 2).max(0) as usize;
        layout.samples = layout.number(SAMPLES, 2) as u16 as usize;
        if extended < bytes.len() && (bytes.len() - extended).is_multiple_of(layout.trace_bytes()) {
            layout.first_trace = extended;
        }
        ensure!(bytes.len() > layout.first_trace + TRACE_HEADER, Malformed, "the SEG-Y file has no traces");
        if layout.samples == 0 {
            layout.samples = layout.number(layout.first_trace + 114, 2) as u16 as usize;
        }
        ensure!(
            (bytes.len() - layout.first_trace).is_multiple_of(layout.trace_bytes()),
            Malformed,
            "the SEG-Y file does not hold whole traces of {} samples; it is cut short, or its traces vary in length",
            layout.samples
        );
        Ok(layout)
    }

    fn number(&self, at: usize, bytes: u8) -> i64 {
        let mut value = Array1::<f64>::zeros(1);
        Kind::Signed(8 * bytes).decode(&self.bytes[at..at + usize::from(bytes)], self.big_endian, 1, value.view_mut());
        value[0] as i64
    }

    fn trace_bytes(&self) -> usize {
        TRACE_HEADER + self.samples * self.kind.bytes()
    }

    fn trace_starts(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (self.first_trace..self.bytes.len()).step_by(self.trace_bytes())
    }

    /// The median distance between neighbouring traces: by midpoint, receiver or source position, or by offset.
    fn trace_spacing(&self) -> Option<f64> {
        [Some(180), Some(80), Some(72), None].into_iter().find_map(|field| {
            let position = |trace: usize| {
                let scalar = self.number(trace + 70, 2) as f64;
                let scale = if scalar < 0.0 { -1.0 / scalar } else { scalar.max(1.0) };
                field.map_or([self.number(trace + 36, 4) as f64, 0.0], |at| {
                    [0, 4].map(|y| self.number(trace + at + y, 4) as f64 * scale)
                })
            };
            let positions: Vec<[f64; 2]> = self.trace_starts().map(position).collect();
            let mut steps: Vec<f64> =
                positions.windows(2).map(|p| (p[1][0] - p[0][0]).hypot(p[1][1] - p[0][1])).collect();
            steps.sort_by(f64::total_cmp);
            steps.get(steps.len() / 2).map(|step| (step * 100.0).round() / 100.0).filter(|step| *step > 0.0)
        })
    }
}

/// A sign, a power of 16 biased by 64, and a 24-bit fraction.
fn from_ibm(word: u32) -> f64 {
    let magnitude = f64::from(word & 0xff_ffff) * 16f64.powi((word >> 24 & 0x7f) as i32 - 70);
    if word >> 31 == 1 { -magnitude } else { magnitude }
}

fn to_ibm(value: f64) -> u32 {
    if value == 0.0 || !value.is_finite() {
        return 0;
    }
    let exponent = ((value.abs().log2() / 4.0).floor() as i32 + 1).clamp(-64, 63);
    let fraction = ((value.abs() * 16f64.powi(6 - exponent)).round() as u32).min(0xff_ffff);
    u32::from(value < 0.0) << 31 | ((exponent + 64) as u32) << 24 | fraction
}

pub fn read(bytes: Vec<u8>) -> Result<(Header, Raster)> {
    let layout = Traces::new(&bytes)?;
    let mut header = Header::new([layout.trace_starts().len(), layout.samples], 1, layout.kind)?;
    let mut planes = header.blank(layout.samples);
    let mut trace = Array1::<f64>::zeros(layout.samples);
    for (x, start) in layout.trace_starts().enumerate() {
        let stored = if layout.code == IBM_FLOAT { Kind::Unsigned(32) } else { layout.kind };
        stored.decode(
            &bytes[start + TRACE_HEADER..start + layout.trace_bytes()],
            layout.big_endian,
            1,
            trace.view_mut(),
        );
        let value = |stored: f64| if layout.code == IBM_FLOAT { from_ibm(stored as u32) } else { stored };
        with_planes!(&mut planes, planes => {
            planes[0].column_mut(x).zip_mut_with(&trace, |to, from| *to = Sample::of(value(*from)))
        });
    }
    let microseconds = [INTERVAL, layout.first_trace + 116]
        .map(|at| layout.number(at, 2) as u16)
        .into_iter()
        .find(|interval| *interval > 0);
    let unit = if layout.number(3254, 2) == 2 { "ft" } else { "m" };
    let x = layout.trace_spacing().map_or(Spacing::new(1.0, "trace"), |step| Spacing::new(step, unit));
    header.sampling = microseconds.map(|interval| Sampling::new(x, Spacing::new(f64::from(interval) / 1e6, "s")));
    header.native = Native::Segy(Arc::new(bytes));
    let raster = header.raster(planes);
    Ok((header, raster))
}

/// The least that other programs need, for samples that came from no SEG-Y file.
fn template(header: &Header) -> Result<Vec<u8>> {
    let [traces, samples] = header.size;
    ensure!(
        samples <= 32767,
        Unsupported,
        "a SEG-Y trace holds 32767 samples at most, and these have {samples}; write a TIFF or .npy file"
    );
    let seconds =
        header.sampling.as_ref().filter(|sampling| sampling.y.unit == "s").map_or(0.004, |sampling| sampling.y.step);
    let samples = (samples as u16).to_be_bytes();
    let interval = ((seconds * 1e6).round() as u16).to_be_bytes();
    let mut bytes: Vec<u8> = (1..=40).flat_map(|line| format!("C{line:2}{:77}", "").into_bytes()).collect();
    bytes.resize(FILE_HEADER, 0);
    for (at, value) in [(INTERVAL, interval), (SAMPLES, samples), (FORMAT, [0, 5]), (3500, [1, 0]), (3502, [0, 1])] {
        bytes[at..at + 2].copy_from_slice(&value);
    }
    for number in 1..=traces as u32 {
        let mut trace = vec![0; TRACE_HEADER + 4 * header.size[1]];
        trace[..4].copy_from_slice(&number.to_be_bytes());
        trace[114..118].copy_from_slice(&[samples, interval].concat());
        bytes.extend(trace);
    }
    Ok(bytes)
}

pub fn write(header: &Header, raster: &Raster, encoder: &mut Encoder) -> Result<Vec<u8>> {
    ensure!(
        raster.count() == 1,
        Unsupported,
        "SEG-Y holds one channel, and this has {}; write a TIFF or .npy file",
        raster.count()
    );
    let original = if let Native::Segy(bytes) = &header.native { bytes.clone() } else { Arc::new(template(header)?) };
    let layout = Traces::new(&original)?;
    let asked = encoder.asked.kind.and_then(|asked| FORMATS.into_iter().find(|(_, kind)| *kind == asked));
    let (code, kind) = asked.unwrap_or((layout.code, layout.kind));
    let mapping = encoder.mapping(raster, kind.range(), None, 1.0);
    let values = encoder.all(raster, &mapping);
    let mut bytes = original[..layout.first_trace].to_vec();
    bytes[FORMAT + usize::from(layout.big_endian)] = code as u8;
    for (x, start) in layout.trace_starts().enumerate() {
        bytes.extend(&original[start..start + TRACE_HEADER]);
        let trace = values[x..].iter().step_by(raster.size()[0]);
        let trace: Vec<f64> =
            trace.map(|value| if code == IBM_FLOAT { to_ibm(*value).into() } else { *value }).collect();
        (if code == IBM_FLOAT { Kind::Unsigned(32) } else { kind }).encode(&trace, layout.big_endian, &mut bytes);
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ibm_floats_have_their_known_bits() {
        for (value, word) in [(-118.625, 0xc276_a000), (1.0, 0x4110_0000), (0.5, 0x4080_0000), (0.0, 0)] {
            assert_eq!((to_ibm(value), from_ibm(word)), (word, value));
        }
    }
}
