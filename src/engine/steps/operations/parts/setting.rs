//! What an operation may know of its input before it runs. It is the same whether that is in memory or streamed.

use std::sync::Arc;

use ndarray::{Array2, Zip};
use serde::Serialize;

use super::Survey;
use super::brightness::Brightness;
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::apply::{Borders, Tone, fill_holes, toned};
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{OUTLIERS, is_near};
use crate::engine::raster::{Channels, Tile};
use crate::engine::{Result, ensure, within};

pub struct Setting<'a> {
    /// The name of the step.
    pub step: &'static str,
    pub survey: Survey<'a>,
    pub channels: Channels,
    pub colours: usize,
    pub borders: Borders,
    pub tone: Tone,
    /// The designed filter.
    pub system: &'a Arc<System>,
    /// What it has estimated, as numbers and in words.
    pub estimates: Vec<Estimate>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A result of a step other than its pixels.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub step: &'static str,
    /// The step's field that would give this value instead.
    pub field: &'static str,
    /// One for each colour, or one for the brightness.
    pub values: Vec<f64>,
}

pub fn check_noise(variance: Option<f64>) -> Result<()> {
    variance.map_or(Ok(()), |variance| within("noise", variance, 0.0, 1e100))
}

impl Setting<'_> {
    pub fn brightness(&self) -> Brightness {
        Brightness::of(self.channels, self.colours)
    }

    /// About a million pixels from all over it, with NaN where they hold no data.
    pub fn sample(&mut self, tone: Tone) -> Result<Vec<Array2<f64>>> {
        toned(&self.survey.sample()?, tone)
    }

    /// The mean of the colours in one piece of it, of this side at most, with any holes filled.
    pub fn fullest(&mut self, side: usize) -> Result<Array2<f64>> {
        let mut colours = toned(&self.survey.fullest(side)?, self.tone)?;
        let mut mean = Array2::zeros(colours[0].dim());
        for colour in &mut colours {
            fill_holes(colour);
            mean.scaled_add(1.0 / self.colours as f64, colour);
        }
        Ok(mean)
    }

    /// Gives `take` the planes of its brightness, a strip at a time, with NaN where they hold no data.
    pub fn each_strip(&mut self, mut take: impl FnMut(Vec<Array2<f64>>)) -> Result<()> {
        let brightness = self.brightness();
        self.survey.each_strip(0..self.survey.size[1], |_, strip| {
            let mut planes = brightness.planes(&strip.colour_planes(Tile::whole(strip.size())));
            for plane in planes.iter_mut().filter(|_| strip.channels.alpha) {
                Zip::indexed(plane).for_each(|(y, x), value| {
                    if strip.is_clear(x, y) {
                        *value = f64::NAN;
                    }
                });
            }
            take(planes);
        })
    }

    /// The variance of each colour's white noise.
    pub fn noise(&mut self, given: Option<f64>) -> Result<Vec<f64>> {
        if let Some(variance) = given {
            return Ok(vec![variance; self.colours]);
        }
        let variances: Vec<f64> = self.sample(self.tone)?.iter().map(|colour| Noise::of(colour).variance).collect();
        if variances.iter().all(|variance| *variance == 0.0) {
            self.warnings.push("no noise could be measured, so none is removed; give its variance as `noise`".into());
        } else {
            self.note_estimates("noise", "noise's variance", &variances);
        }
        Ok(variances)
    }

    /// Records the values that were estimated for one of the step's fields. `name` is what a note calls them.
    pub fn note_estimates(&mut self, field: &'static str, name: &str, values: &[f64]) {
        self.estimates.push(Estimate { step: self.step, field, values: values.to_vec() });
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
