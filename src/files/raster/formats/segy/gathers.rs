//! What the traces' headers say: which belong together, how far apart they are, and which are dead.

use std::collections::HashMap;

use super::layout::{Fields, Layout, MIDPOINT, OFFSET, RECEIVER, SOURCE, TRACE_INTERVAL};
use crate::engine::Result;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Sampling, Spacing};
use crate::files::raster::Gather;

const SORTING: usize = 3229;
const MEASUREMENT: usize = 3255;
/// Fields of a trace's header.
const IDENTIFICATION: usize = 29;
const SCALAR: usize = 71;
const COORDINATE_UNITS: usize = 89;
const DELAY: usize = 109;
const WEIGHT: usize = 169;
/// The standard has the two-byte fields in these spans, and four-byte ones elsewhere.
const SHORT_FIELDS: [std::ops::Range<usize>; 5] = [29..37, 69..73, 89..181, 201..205, 209..219];
/// A stacked line may repeat a shot's number a few times. A gather has at least so many traces, on average.
const LEAST_FOLD: usize = 4;

/// What is kept of one trace's header.
pub struct Label {
    /// It is dead, a dummy, or an auxiliary one such as a time break.
    pub is_dead: bool,
    /// For each field that may part the gathers.
    keys: Vec<i64>,
    /// In the file's unit of length, or in metres where it gives angles.
    source: Point,
    receiver: Point,
    midpoint: Point,
    offset: f64,
    is_in_angles: bool,
    /// Its delay, its interval and its weight, which all of a gather must share.
    timing: [i64; 3],
}

pub struct Survey {
    pub labels: Vec<Label>,
    /// The traces of each, in order.
    pub gathers: Vec<Vec<usize>>,
    pub notes: Vec<String>,
}

fn keys_for(gather: Gather) -> Vec<usize> {
    match gather {
        Gather::Auto => vec![Gather::INLINE, Gather::CROSSLINE, Gather::SHOT, Gather::CDP, SOURCE],
        Gather::None => Vec::new(),
        Gather::Byte(byte) => vec![byte],
    }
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
    fn new(header: &Fields, keys: &[usize], latitude: &mut Option<f64>) -> Self {
        let scalar = header.signed(SCALAR, 2) as f64;
        let scale = if scalar < 0.0 { -1.0 / scalar } else { scalar.max(1.0) };
        let units = header.signed(COORDINATE_UNITS, 2);
        let is_in_angles = (2..=4).contains(&units);
        let mut place = |byte: usize| {
            let stored = point(header.signed(byte, 4) as f64, header.signed(byte + 4, 4) as f64) * scale;
            if !is_in_angles || stored == Point::ZERO {
                return stored;
            }
            let angles = point(degrees(stored.x, units), degrees(stored.y, units));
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
            timing: [DELAY, TRACE_INTERVAL, WEIGHT].map(|byte| header.signed(byte, 2)),
        }
    }
}

/// Runs of traces with one value of a key.
fn runs(labels: &[Label], key: usize) -> Vec<Vec<usize>> {
    let all: Vec<usize> = (0..labels.len()).collect();
    all.chunk_by(|a, b| labels[*a].keys[key] == labels[*b].keys[key]).map(<[usize]>::to_vec).collect()
}

/// The same, but in a file that is sorted by something else, all the traces with each value.
fn grouped(labels: &[Label], key: usize) -> Vec<Vec<usize>> {
    let runs = runs(labels, key);
    if 2 * runs.len() <= labels.len() {
        return runs;
    }
    let mut places = HashMap::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let place = *places.entry(label.keys[key]).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(index);
    }
    groups
}

/// The key that parts the file into the most runs that could be gathers. Of equals, the first.
fn likeliest_key(labels: &[Label], is_stacked: bool) -> Option<usize> {
    let count = |key: usize| {
        let is_line = key < 2;
        let count = runs(labels, key).len();
        Some(count).filter(|count| {
            *count > 1 && count * if is_line { 2 } else { LEAST_FOLD } <= labels.len() && (is_line || !is_stacked)
        })
    };
    let key = (0..labels[0].keys.len()).rev().filter(|key| count(*key).is_some()).max_by_key(|key| count(*key))?;
    // A cube that is stored by crosslines is still filtered by inlines.
    Some(if key == 1 && runs(labels, 0).len() == labels.len() { 0 } else { key })
}

impl Survey {
    pub fn new(layout: &Layout, gather: Gather) -> Result<Self> {
        let keys = keys_for(gather);
        let mut latitude = None;
        let label = |start: u64| Ok(Label::new(&layout.header_of(start)?, &keys, &mut latitude));
        let labels: Vec<Label> = layout.traces.iter().map(|trace| trace.start).map(label).collect::<Result<_>>()?;
        let key = match gather {
            Gather::Auto => likeliest_key(&labels, layout.binary.signed(SORTING, 2) == 4),
            Gather::None => None,
            Gather::Byte(_) => Some(0),
        };
        let gathers = key.map_or_else(|| vec![(0..labels.len()).collect()], |key| grouped(&labels, key));
        let mut survey = Self { labels, gathers, notes: Vec::new() };
        survey.remark(key.map(|key| keys[key]), gather);
        Ok(survey)
    }

    fn remark(&mut self, byte: Option<usize>, asked: Gather) {
        let count = self.gathers.len();
        if let Some(byte) = byte {
            let names = [
                (Gather::INLINE, "inlines"),
                (Gather::CROSSLINE, "crosslines"),
                (Gather::SHOT, "shots"),
                (SOURCE, "shots"),
            ];
            let name = names.into_iter().find(|(known, _)| *known == byte).map_or("gathers", |(_, name)| name);
            if asked == Gather::Auto {
                self.notes.push(format!("its {count} {name}, by byte {byte} of the trace headers, are each filtered alone. --gather parts them in other ways"));
            } else if self.labels.len() > 1 && (count == 1 || count == self.labels.len()) {
                self.notes.push(format!(
                    "byte {byte} of the trace headers parts its {} traces into {count} {name}",
                    self.labels.len()
                ));
            }
        }
        let dead = self.labels.iter().filter(|label| label.is_dead).count();
        if dead > 0 {
            self.notes.push(format!("traces that are marked dead or auxiliary, {dead} in all, are holes, and go unchanged into a SEG-Y output"));
        }
        for (field, name) in
            ["delay (byte 109)", "sample interval (byte 117)", "weighting factor (byte 169)"].iter().enumerate()
        {
            if self.neighbours().any(|[a, b]| a.timing[field] != b.timing[field]) {
                self.notes.push(format!(
                    "neighbouring traces differ in their {name}, and the filter does not allow for that"
                ));
            }
        }
    }

    fn neighbours(&self) -> impl Iterator<Item = [&Label; 2]> {
        let pairs = self
            .gathers
            .iter()
            .flat_map(|gather| gather.windows(2))
            .map(|pair| [&self.labels[pair[0]], &self.labels[pair[1]]]);
        pairs.filter(|[a, b]| !a.is_dead && !b.is_dead)
    }

    /// The median distance between neighbouring traces.
    pub fn spacing(&mut self, layout: &Layout) -> Option<Spacing> {
        let steps = |place: fn(&Label) -> Point| {
            let mut steps: Vec<f64> = self.neighbours().map(|[a, b]| (place(b) - place(a)).length()).collect();
            steps.sort_by(f64::total_cmp);
            Some(steps).filter(|steps| steps.get(steps.len() / 2).is_some_and(|median| *median >= 0.005))
        };
        let [sources, receivers, midpoints] =
            [steps(|label| label.source), steps(|label| label.receiver), steps(|label| label.midpoint)];
        let offsets = steps(|label| point(label.offset, 0.0));
        let moves_the_offset = offsets.is_some();
        // A wave crosses a shot record at the receivers' spacing, which is twice that of the midpoints.
        let by_place = match (sources, receivers) {
            (None, Some(steps)) | (Some(steps), None) => Some(steps),
            (Some(_), Some(receivers)) => midpoints.or((!moves_the_offset).then_some(receivers)),
            (None, None) => midpoints.filter(|_| !moves_the_offset),
        };
        let is_in_metres =
            (by_place.is_some() && self.labels[0].is_in_angles) || layout.binary.signed(MEASUREMENT, 2) != 2;
        let steps = by_place.or(offsets)?;
        let median = steps[steps.len() / 2];
        if 10 * steps.iter().filter(|step| (*step / median - 1.0).abs() > 0.25).count() > steps.len() {
            self.notes.push(format!(
                "its traces are unevenly spaced, and are taken to be the median distance apart, {median:.2}"
            ));
        }
        Some(Spacing::new((median * 100.0).round() / 100.0, if is_in_metres { "m" } else { "ft" }))
    }
}
