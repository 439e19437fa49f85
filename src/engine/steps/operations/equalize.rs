//! Histogram modification: maps each brightness to the level that has the same fraction of pixels below it in the
//! target histogram.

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
    /// A triangular histogram centred on mid-grey, which looks more natural than a flat one.
    Peaked,
}

impl Histogram {
    /// Returns the target histogram's quantile: the brightness, from 0 to 1, below which this fraction of the pixels
    /// lies.
    fn quantile(self, fraction: f64) -> f64 {
        match self {
            Self::Flat => fraction,
            Self::Peaked if fraction <= 0.5 => (fraction / 2.0).sqrt(),
            Self::Peaked => 1.0 - ((1.0 - fraction) / 2.0).sqrt(),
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
        /// The tables stay in memory while the strips are filtered, so they get only 1 / `MEMORY_DIVISOR` of the memory
        /// limit.
        const MEMORY_DIVISOR: usize = 8;
        let count = setting.brightness().count(setting.colours);
        let scratch = setting.survey.scratch.share(MEMORY_DIVISOR * count);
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

/// A lookup table of `[input, output]` pairs in ascending order, which is interpolated linearly.
struct Table(Vec<[f64; 2]>);

impl Table {
    /// Builds the table from the cumulative histogram. A picture is mapped onto 0 to white, and measurements keep their
    /// own range.
    fn new(totals: Vec<(f64, u64)>, histogram: Histogram, white: Option<f64>) -> Self {
        let [(darkest, at_darkest), .., (brightest, all)] = totals[..] else { return Self(Vec::new()) };
        let [low, high] = white.map_or([darkest, brightest], |white| [0.0, white]);
        let entry = |(value, total): (f64, u64)| {
            let fraction = (total - at_darkest) as f64 / (all - at_darkest) as f64;
            [value, low + (high - low) * histogram.quantile(fraction)]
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
        Ok(self.brightness.adjusted(patch.planes, &changes))
    }
}
