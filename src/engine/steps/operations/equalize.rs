//! Histogram modification: each brightness goes to the one that has the same share of the pixels under it.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::brightness::Brightness;
use super::parts::tally::{Tally, Totals};
use super::parts::{Operate, Properties, Setting, Stage};
use crate::engine::apply::{Local, Patch};
use crate::engine::{Control, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Histogram {
    #[default]
    Flat,
    /// A triangle around mid-grey, which looks more natural.
    Peaked,
}

impl Histogram {
    /// The brightness, from 0 to 1, under which this share lies.
    fn level(self, share: f64) -> f64 {
        match self {
            Self::Flat => share,
            Self::Peaked if share <= 0.5 => (share / 2.0).sqrt(),
            Self::Peaked => 1.0 - ((1.0 - share) / 2.0).sqrt(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Equalize {
    pub histogram: Histogram,
}

impl Operate for Equalize {
    fn properties(&self) -> Properties {
        Properties { mixes_colours: true, depends_on_white: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        None
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        /// The tables stay in memory while the strips are filtered, so they get one part of it in this many.
        const PARTS_OF_MEMORY: usize = 8;
        let count = setting.brightness().count(setting.colours);
        let scratch = setting.survey.scratch.share(PARTS_OF_MEMORY * count);
        let mut tallies: Vec<Tally> = (0..count).map(|_| Tally::new(scratch)).collect();
        setting.each_strip(|planes| tallies.iter_mut().zip(&planes).try_for_each(|(tally, plane)| tally.add(plane)))?;
        let totals = tallies.into_iter().map(Tally::running_totals).collect::<Result<Vec<_>>>()?;
        if totals.iter().any(|totals| totals.are_coarsened) {
            setting.notes.push("to fit in memory, the histogram is followed to within 1 part in 65,000".into());
        }
        let table = |totals: Totals| Table::new(totals.entries, self.histogram, setting.white());
        let tables = totals.into_iter().map(table).collect();
        Ok(Stage::Local(Box::new(Equalizing { brightness: setting.brightness(), tables })))
    }
}

/// Values in order, and what each becomes.
struct Table(Vec<[f64; 2]>);

impl Table {
    /// A picture comes to fill its scale, and measurements keep their own range.
    fn new(totals: Vec<(f64, u64)>, histogram: Histogram, white: Option<f64>) -> Self {
        let [(darkest, at_darkest), .., (brightest, all)] = totals[..] else { return Self(Vec::new()) };
        let [low, high] = white.map_or([darkest, brightest], |white| [0.0, white]);
        let entry = |(value, total): (f64, u64)| {
            let share = (total - at_darkest) as f64 / (all - at_darkest) as f64;
            [value, low + (high - low) * histogram.level(share)]
        };
        Self(totals.into_iter().map(entry).collect())
    }

    fn at(&self, value: f64) -> f64 {
        let Some(last) = self.0.len().checked_sub(1) else { return value };
        let next = self.0.partition_point(|[known, _]| *known < value).clamp(1, last);
        let [[from, before], [to, after]] = [self.0[next - 1], self.0[next]];
        before + (after - before) * ((value - from) / (to - from)).clamp(0.0, 1.0)
    }
}

struct Equalizing {
    brightness: Brightness,
    tables: Vec<Table>,
}

impl Local for Equalizing {
    fn margins(&self) -> [usize; 2] {
        [0; 2]
    }

    fn follows_the_tone(&self) -> bool {
        false
    }

    fn run(&self, patch: Patch, _: &Control) -> Result<Vec<Array2<f64>>> {
        let planes = self.brightness.planes(&patch.planes).into_iter().zip(&self.tables);
        let changes: Vec<_> = planes.map(|(plane, table)| plane.mapv_into(|value| table.at(value) - value)).collect();
        Ok(self.brightness.raised(patch.planes, &changes))
    }
}
