//! What a trace's header says of its place, its gather and its health.

use super::layout::{Fields, MIDPOINT, OFFSET, RECEIVER, SCALAR, SOURCE, TRACE_INTERVAL};
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Sampling, Spacing};

/// Fields of a trace's header.
const IDENTIFICATION: usize = 29;
const COORDINATE_UNITS: usize = 89;
const DELAY: usize = 109;
const WEIGHT: usize = 169;
/// The standard has the two-byte fields in these spans, and four-byte ones elsewhere.
const SHORT_FIELDS: [std::ops::Range<usize>; 5] = [29..37, 69..73, 89..181, 201..205, 209..219];

/// What is kept of one trace's header.
pub struct Label {
    /// It is dead, a dummy, or an auxiliary one such as a time break.
    pub is_dead: bool,
    /// For each field that may part the gathers.
    pub keys: Vec<i64>,
    /// In the file's unit of length, or in metres where it gives angles.
    pub source: Point,
    pub receiver: Point,
    pub midpoint: Point,
    pub offset: f64,
    pub is_in_angles: bool,
    /// Its angles are no longitude and latitude.
    pub is_off_the_globe: bool,
    /// Its delay, its interval and its weight, which all of a gather must share.
    pub timing: [i64; 3],
}

fn degrees(value: f64, units: i64) -> f64 {
    match units {
        2 => value / 3600.0,
        3 => value,
        // Degrees, minutes and seconds, as DDDMMSS.
        _ => (value / 1e4).trunc() + (value / 100.0).trunc() % 100.0 / 60.0 + value % 100.0 / 3600.0,
    }
}

impl Label {
    /// `latitude` is the first trace's, once that is known.
    pub fn new(header: &Fields, keys: &[usize], reads_angles: bool, latitude: &mut Option<f64>) -> Self {
        let scalar = header.signed(SCALAR, 2) as f64;
        let scale = if scalar < 0.0 { -1.0 / scalar } else { scalar.max(1.0) };
        let units = header.signed(COORDINATE_UNITS, 2);
        let is_in_angles = reads_angles && (2..=4).contains(&units);
        let mut is_off_the_globe = false;
        let mut place = |byte: usize| {
            let stored = point(header.signed(byte, 4) as f64, header.signed(byte + 4, 4) as f64) * scale;
            if !is_in_angles || stored == Point::ZERO {
                return stored;
            }
            let angles = point(degrees(stored.x, units), degrees(stored.y, units));
            is_off_the_globe |= angles.x.abs() > 360.0 || angles.y.abs() > 90.0;
            let degree = || Spacing::new(1.0, "deg");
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
            source: place(SOURCE),
            receiver: place(RECEIVER),
            midpoint: place(MIDPOINT),
            offset: header.signed(OFFSET, 4) as f64,
            is_in_angles,
            is_off_the_globe,
            timing: [DELAY, TRACE_INTERVAL, WEIGHT].map(|byte| header.signed(byte, 2)),
        }
    }
}
