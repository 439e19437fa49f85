//! What an operation may know of its input before it runs. It is the same whether that is in memory or streamed.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, Axis, concatenate};

use super::brightness::Brightness;
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::apply::{Borders, Tone, toned};
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{OUTLIERS, is_near};
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::{Result, ensure, within};

/// A larger raster is known from this many bands of rows, crossed with as many of columns, each so wide.
const BANDS: usize = 16;
const BAND: usize = 64;

pub struct Setting<'a> {
    pub size: [usize; 2],
    pub channels: Channels,
    pub colours: usize,
    pub borders: Borders,
    pub tone: Tone,
    /// The designed filter.
    pub system: &'a Arc<System>,
    pub read: &'a mut dyn FnMut(Range<usize>) -> Result<Raster>,
    /// What it has estimated.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

fn bands(length: usize) -> Vec<Range<usize>> {
    if length <= BANDS * BAND {
        return std::iter::once(0..length).collect();
    }
    (0..BANDS).map(|band| band * (length - BAND) / (BANDS - 1)).map(|first| first..first + BAND).collect()
}

fn joined(axis: Axis, parts: Vec<Vec<Array2<f64>>>) -> Vec<Array2<f64>> {
    let of_channel = |channel: usize| {
        let views: Vec<_> = parts.iter().map(|part| part[channel].view()).collect();
        concatenate(axis, &views).expect("the parts line up").as_standard_layout().into_owned()
    };
    (0..parts[0].len()).map(of_channel).collect()
}

pub fn check_noise(variance: Option<f64>) -> Result<()> {
    variance.map_or(Ok(()), |variance| within("noise", variance, 0.0, 1e100))
}

impl Setting<'_> {
    pub fn brightness(&self) -> Brightness {
        Brightness::of(self.channels, self.colours)
    }

    /// All channels where these rows cross these columns.
    fn crossing(&mut self, rows: Vec<Range<usize>>, columns: &[Range<usize>]) -> Result<Raster> {
        let mut strips = Vec::new();
        for first in
            rows.iter().flat_map(|rows| rows.clone().step_by(BAND).map(|first| first..rows.end.min(first + BAND)))
        {
            let strip = Raster { channels: Channels::default(), ..(self.read)(first.clone())? };
            let part =
                |x: &Range<usize>| strip.colour_planes(Tile { x: x.start, y: 0, width: x.len(), height: first.len() });
            strips.push(joined(Axis(1), columns.iter().map(part).collect()));
        }
        Ok(Raster::new(joined(Axis(0), strips), self.channels))
    }

    /// About a million pixels from all over it, with NaN where they hold no data.
    pub fn sample(&mut self, tone: Tone) -> Result<Vec<Array2<f64>>> {
        toned(&self.crossing(bands(self.size[1]), &bands(self.size[0]))?, tone)
    }

    /// The same from its middle, in one piece of this side at most.
    pub fn middle(&mut self, side: usize) -> Result<Vec<Array2<f64>>> {
        let part = Tile::whole(self.size).middle(side);
        toned(&self.crossing(vec![part.rows()], &[part.columns()])?, self.tone)
    }

    /// The variance of each colour's white noise.
    pub fn noise(&mut self, given: Option<f64>) -> Result<Vec<f64>> {
        if let Some(variance) = given {
            return Ok(vec![variance; self.colours]);
        }
        let variances: Vec<f64> = self.sample(self.tone)?.iter().map(|colour| Noise::of(colour).variance).collect();
        self.note_estimates("noise's variance", &variances);
        Ok(variances)
    }

    /// One for each colour.
    pub fn note_estimates(&mut self, name: &str, values: &[f64]) {
        let shown: Vec<String> = values.iter().map(|value| significant(*value, 3)).collect();
        self.notes.push(format!("the {name} is taken to be {}", shown.join(", ")));
    }

    /// From black to white in an 8-bit picture, and otherwise the range of all but the outliers of `values`.
    pub fn range_of(&self, values: &Array2<f64>) -> [f64; 2] {
        if let Some(white) = self.channels.white.filter(|white| (2.0..=255.0).contains(white)) {
            return [0.0, white];
        }
        let sorted = sorted(values);
        let outliers = (OUTLIERS * sorted.len() as f64) as usize;
        [outliers, sorted.len().saturating_sub(1 + outliers)].map(|index| sorted.get(index).copied().unwrap_or(0.0))
    }

    pub fn check_low_pass(&self) -> Result<()> {
        let gain = self.system.dc_gain().re;
        ensure!(
            self.system.is_real() && is_near(gain, 1.0),
            Unsupported,
            "it needs a real low-pass filter, with a gain of about 1 at DC, and this one has {}; start from lowpass",
            significant(if gain.abs() < 1e-9 { 0.0 } else { gain }, 3)
        );
        Ok(())
    }
}

/// Those that are data, in order.
pub fn sorted(values: &Array2<f64>) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}
