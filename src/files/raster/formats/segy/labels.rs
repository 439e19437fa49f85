//! Reads a trace's coordinates, gather keys and status from its trace header.

use super::layout::{Fields, MIDPOINT, OFFSET, RECEIVER, SCALAR, SOURCE, TRACE_INTERVAL};
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Sampling, Spacing};

/// This and the next three constants are byte positions in the trace header.
const IDENTIFICATION: usize = 29;
const COORDINATE_UNITS: usize = 89;
const DELAY: usize = 109;
const WEIGHT: usize = 169;
/// The byte ranges of the trace header in which the standard has two-byte fields. The other fields have four bytes.
const SHORT_FIELDS: [std::ops::Range<usize>; 5] = [29..37, 69..73, 89..181, 201..205, 209..219];

/// The values that are needed from one trace header.
pub struct Label {
    /// Whether the trace is dead, a dummy, or an auxiliary trace such as a time break.
    pub is_dead: bool,
    /// The value of each header field that is a candidate for the gather key.
    pub keys: Vec<i64>,
    /// The source's position. All positions are in the file's unit of length, or in metres if the file gives angles.
    pub source: Point,
    pub receiver: Point,
    pub midpoint: Point,
    pub offset: f64,
    pub is_in_angles: bool,
    /// Whether the angles are outside the range of longitude and latitude.
    pub is_off_the_globe: bool,
    /// The delay, sample interval and weighting factor, which should be the same throughout a gather.
    pub timing: [i64; 3],
}

/// Converts a coordinate to degrees. `units` is the standard's code: 2 for arc seconds, 3 for degrees or 4 for DMS.
fn degrees(value: f64, units: i64) -> f64 {
    match units {
        2 => value / 3600.0,
        3 => value,
        // Degrees, minutes and seconds, as DDDMMSS.
        _ => (value / 1e4).trunc() + (value / 100.0).trunc() % 100.0 / 60.0 + value % 100.0 / 3600.0,
    }
}

impl Label {
    /// Reads one trace header. Angles are converted to metres at `latitude`, which the first angular position sets.
    pub fn new(header: &Fields, keys: &[usize], reads_angles: bool, latitude: &mut Option<f64>) -> Self {
        let scalar = header.signed(SCALAR, 2) as f64;
        let scale = if scalar < 0.0 { -1.0 / scalar } else { scalar.max(1.0) };
        let units = header.signed(COORDINATE_UNITS, 2);
        let is_in_angles = reads_angles && (2..=4).contains(&units);
        let mut is_off_the_globe = false;
        let mut position = |byte: usize| {
            let stored = point(header.signed(byte, 4) as f64, header.signed(byte + 4, 4) as f64) * scale;
            if !is_in_angles || stored == Point::ZERO {
                return stored;
            }
            let angles = point(degrees(stored.x, units), degrees(stored.y, units));
            is_off_the_globe |= angles.x.abs() > 360.0 || angles.y.abs() > 90.0;
            let degree = || Spacing::new(1.0, "deg");
            // Stay clear of the poles, where a degree of longitude has no length.
            let ground = Sampling {
                latitude: Some(*latitude.get_or_insert(angles.y.clamp(-89.9, 89.9))),
                ..Sampling::new(degree(), degree())
            }
            .grounded();
            angles.scaled(point(ground.x.step, ground.y.step))
        };
        let key = |byte: &usize| {
            header.signed(*byte, if SHORT_FIELDS.iter().any(|span| span.contains(byte)) { 2 } else { 4 })
        };
        Self {
            is_dead: (2..=10).contains(&header.signed(IDENTIFICATION, 2)),
            keys: keys.iter().map(key).collect(),
            source: position(SOURCE),
            receiver: position(RECEIVER),
            midpoint: position(MIDPOINT),
            offset: header.signed(OFFSET, 4) as f64,
            is_in_angles,
            is_off_the_globe,
            timing: [DELAY, TRACE_INTERVAL, WEIGHT].map(|byte| header.signed(byte, 2)),
        }
    }
}
