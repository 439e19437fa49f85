//! Groups the traces into gathers, which are filtered separately.

use std::collections::HashMap;

use super::labels::Label;
use super::layout::{Layout, SOURCE};
use crate::engine::Result;
use crate::files::raster::Gather;

/// The binary header's trace sorting code. `STACKED` is its value for horizontally stacked data.
const SORTING: usize = 3229;
const STACKED: i64 = 4;
/// The fewest traces that a gather must have on average. It is a heuristic: a stacked line may repeat a shot number a
/// few times, and must not be split there.
const MIN_FOLD: usize = 4;
/// The trace header bytes that are tried as the gather key. The next three constants are indices into this list.
const LIKELY_KEYS: [usize; 5] = [Gather::INLINE, Gather::CROSSLINE, Gather::SHOT, Gather::CDP, SOURCE];
const INLINE_KEY: usize = 0;
const CROSSLINE_KEY: usize = 1;
const SHOT_KEY: usize = 2;

/// A file's traces, grouped into gathers.
pub struct Gathering {
    pub labels: Vec<Label>,
    /// The indices of the traces in each gather, in order.
    pub gathers: Vec<Vec<usize>>,
    pub notes: Vec<String>,
}

fn keys_for(gather: Gather) -> Vec<usize> {
    match gather {
        Gather::Auto => LIKELY_KEYS.to_vec(),
        Gather::None => Vec::new(),
        Gather::Byte(byte) => vec![byte],
    }
}

/// Splits the traces into runs of consecutive traces with the same value of `key`.
fn runs(labels: &[Label], key: usize) -> Vec<Vec<usize>> {
    let all: Vec<usize> = (0..labels.len()).collect();
    all.chunk_by(|a, b| labels[*a].keys[key] == labels[*b].keys[key]).map(<[usize]>::to_vec).collect()
}

/// Groups the traces by `key`. The groups are normally its runs. If those average fewer than two traces, the file is
/// sorted by something else, so all the traces with each value are collected instead.
fn grouped(labels: &[Label], key: usize) -> Vec<Vec<usize>> {
    let runs = runs(labels, key);
    if 2 * runs.len() <= labels.len() {
        return runs;
    }
    let mut group_of = HashMap::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let group = *group_of.entry(label.keys[key]).or_insert(groups.len());
        groups.resize(groups.len().max(group + 1), Vec::new());
        groups[group].push(index);
    }
    groups
}

/// Whether each run of one shot number is a shot record: a single source, recorded at several receivers.
fn has_shot_records(labels: &[Label]) -> bool {
    let shots = runs(labels, SHOT_KEY);
    let is_a_record = |shot: &Vec<usize>| {
        let live: Vec<&Label> = shot.iter().map(|index| &labels[*index]).filter(|label| !label.is_dead).collect();
        let moves = |pair: &[&Label]| pair[0].offset != pair[1].offset || pair[0].receiver != pair[1].receiver;
        live.len() < 2 || (live.windows(2).all(|pair| pair[0].source == pair[1].source) && live.windows(2).any(moves))
    };
    let has_sources = labels.iter().any(|label| label.source != labels[0].source);
    has_sources && shots.len() > 1 && shots.len() * MIN_FOLD <= labels.len() && shots.iter().all(is_a_record)
}

/// Guesses the gather key. It is the shot if the file has shot records, and otherwise the key that splits the file into
/// the most plausible gathers. The first key wins a tie.
fn likeliest_key(labels: &[Label], is_stacked: bool) -> Option<usize> {
    let shares_bins = labels.windows(2).any(|pair| pair[0].keys[..SHOT_KEY] == pair[1].keys[..SHOT_KEY]);
    if !is_stacked && shares_bins && has_shot_records(labels) {
        return Some(SHOT_KEY);
    }
    let count = |key: usize| {
        let is_line = key < SHOT_KEY;
        let min_traces = if is_line && !shares_bins { 2 } else { MIN_FOLD };
        let count = runs(labels, key).len();
        Some(count).filter(|count| *count > 1 && count * min_traces <= labels.len() && (is_line || !is_stacked))
    };
    let key = (0..labels[0].keys.len()).rev().filter(|key| count(*key).is_some()).max_by_key(|key| count(*key))?;
    // A cube that is stored by crosslines is still filtered by inlines.
    Some(if key == CROSSLINE_KEY && runs(labels, INLINE_KEY).len() == labels.len() { INLINE_KEY } else { key })
}

impl Gathering {
    /// Reads every trace header and groups the traces. If `reads_angles` is false, the coordinates are treated as
    /// lengths even if the headers mark them as angles.
    pub fn new(layout: &Layout, gather: Gather, reads_angles: bool) -> Result<Self> {
        let keys = keys_for(gather);
        let mut latitude = None;
        let label = |start: u64| Ok(Label::new(&layout.header_of(start)?, &keys, reads_angles, &mut latitude));
        let labels: Vec<Label> = layout.traces.iter().map(|trace| trace.start).map(label).collect::<Result<_>>()?;
        let key = match gather {
            Gather::Auto => likeliest_key(&labels, layout.binary.signed(SORTING, 2) == STACKED),
            Gather::None => None,
            Gather::Byte(_) => Some(0),
        };
        let gathers = key.map_or_else(|| vec![(0..labels.len()).collect()], |key| grouped(&labels, key));
        let mut gathering = Self { labels, gathers, notes: Vec::new() };
        gathering.add_notes(key.map(|key| keys[key]), gather);
        Ok(gathering)
    }

    /// Adds notes on the grouping, on dead traces, and on timing that varies within a gather.
    fn add_notes(&mut self, byte: Option<usize>, asked: Gather) {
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
                let widest = self.gathers.iter().map(Vec::len).max().unwrap_or(0);
                self.notes.push(format!(
                    "its {count} {name} of up to {widest} traces, by byte {byte} of the trace headers, are each \
                     filtered alone. --gather chooses another grouping"
                ));
            } else if self.labels.len() > 1 && (count == 1 || count == self.labels.len()) {
                self.notes.push(format!(
                    "byte {byte} of the trace headers splits its {} traces into {count} {name}",
                    self.labels.len()
                ));
            }
        }
        let dead = self.labels.iter().filter(|label| label.is_dead).count();
        if dead > 0 {
            self.notes.push(format!(
                "traces that are marked dead or auxiliary, {dead} in all, are holes, \
                 and go unchanged into a SEG-Y output"
            ));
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

    /// Returns each pair of adjacent live traces within a gather.
    pub fn neighbours(&self) -> impl Iterator<Item = [&Label; 2]> {
        let pairs = self
            .gathers
            .iter()
            .flat_map(|gather| gather.windows(2))
            .map(|pair| [&self.labels[pair[0]], &self.labels[pair[1]]]);
        pairs.filter(|[a, b]| !a.is_dead && !b.is_dead)
    }
}
