//! An operation's view of its input before it runs, from which it estimates its parameters. The view is the same
//! whether the input is in memory or streamed.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use ndarray::{Array2, Zip};
use serde::Serialize;

use super::brightness::Brightness;
use super::{Sample, Survey, Values};
use crate::engine::analysis::spectrum::faults::noise::Noise;
use crate::engine::apply::boundary::Map;
use crate::engine::apply::{Borders, Tone, fill_holes, toned};
use crate::engine::coding::CodingScore;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{OUTLIERS, is_near};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Result, ensure, limits, within};

/// The context in which an operation prepares to run. It gives access to the input, and collects estimates and notices.
pub struct Setting<'a> {
    /// The name of the step.
    pub step: &'static str,
    pub survey: Survey<'a>,
    pub colours: usize,
    /// Whether the input has an unsigned type, and no earlier step has changed its levels.
    pub is_unsigned: bool,
    pub borders: Borders,
    pub tone: Tone,
    /// The designed filter.
    pub system: &'a Arc<System>,
    /// The values that the operation has estimated for its own fields.
    pub estimates: Vec<Estimate>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub coding: Option<CodingScore>,
    /// The contents of the files that the steps name.
    pub files: &'a [(PathBuf, Map)],
}

/// A parameter that a step has estimated from the image.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub step: &'static str,
    /// The step's field with which the user could set this value instead.
    pub field: &'static str,
    /// One value for each colour, or a single value for the brightness.
    pub values: Vec<f64>,
    /// The parameter's name in the note to the user.
    #[serde(skip)]
    name: &'static str,
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let shown: Vec<String> = self.values.iter().map(|value| significant(*value, 3)).collect();
        write!(formatter, "{}: the {} is taken to be {}", self.step, self.name, shown.join(", "))
    }
}

pub fn check_noise(variance: Option<f64>) -> Result<()> {
    variance.map_or(Ok(()), |variance| within("noise", variance, 0.0, 1e100))
}

impl Setting<'_> {
    pub fn brightness(&self) -> Brightness {
        Brightness::of(self.survey.channels, self.colours)
    }

    /// Returns the value of white, or `None` if the input is measurements and not a picture.
    pub fn white(&self) -> Option<f64> {
        self.survey.channels.white
    }

    /// Samples about a million pixels of each colour, from all over the input. Pixels with no data are NaN.
    pub fn sample(&mut self, tone: Tone) -> Result<Sample> {
        self.survey.sample(tone, self.colours, &|colours| colours)
    }

    /// Samples the input's brightness, in the way that [`Self::sample`] samples its colours.
    pub fn sample_of_brightness(&mut self) -> Result<Sample> {
        let brightness = self.brightness();
        self.survey.sample(Tone::Stored, brightness.count(self.colours), &|colours| brightness.planes(&colours))
    }

    /// Returns the mean of the colours in the input's most detailed part, which is at most `side` pixels square. Any
    /// holes are filled.
    pub fn most_detailed_part(&mut self, side: usize) -> Result<Array2<f64>> {
        let mut colours = toned(&self.survey.most_detailed_part(side)?, self.tone)?;
        let mut mean = Array2::zeros(colours[0].dim());
        for colour in &mut colours {
            fill_holes(colour);
            mean.scaled_add(1.0 / self.colours as f64, colour);
        }
        Ok(mean)
    }

    /// Passes the input's brightness planes to `take`, one strip at a time. Pixels with no data are NaN.
    pub fn each_strip(&mut self, mut take: impl FnMut(Vec<Array2<f64>>) -> Result<()>) -> Result<()> {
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
            take(planes)
        })
    }

    /// Returns each colour's noise: white noise of the `given` variance, or else an estimate from the image.
    pub fn noise(&mut self, given: Option<f64>) -> Result<Vec<Noise>> {
        if let Some(variance) = given {
            return Ok(vec![Noise::white(variance); self.colours]);
        }
        let sample = self.sample(self.tone)?;
        let noise_of = |colour| Noise::of_rows(sample.size, |rows| sample.read(colour, rows));
        let noises = (0..self.colours).map(noise_of).collect::<Result<Vec<Noise>>>()?;
        if noises.iter().any(|noise| noise.grain.is_some()) {
            self.notes.push("the noise is not white, so its spectrum was measured in the flat areas".into());
        }
        let variances: Vec<f64> = noises.iter().map(|noise| noise.variance).collect();
        if variances.iter().all(|variance| *variance == 0.0) {
            self.warnings.push("no noise could be measured, so none is removed; give its variance as `noise`".into());
        } else {
            self.note_estimates("noise", "noise's variance", &variances);
        }
        Ok(noises)
    }

    /// Records the values that were estimated for one of the step's fields. `name` is what the note to the user calls
    /// them.
    pub fn note_estimates(&mut self, field: &'static str, name: &'static str, values: &[f64]) {
        self.estimates.push(Estimate { step: self.step, field, values: values.to_vec(), name });
    }

    /// Returns the range from black to white for a picture of up to 8 bits, and otherwise the range of `values` without
    /// their outliers.
    pub fn range_of(&self, values: Values) -> Result<[f64; 2]> {
        if let Some(white) = self.white().filter(|white| (2.0..=255.0).contains(white)) {
            return Ok([0.0, white]);
        }
        let count = values.len();
        let outliers = (OUTLIERS * count as f64) as usize;
        values.at_ranks([outliers, count.saturating_sub(1 + outliers)])
    }

    /// Reads the whole input, after checking that this many `f64` copies of it fit in memory.
    pub fn whole(&mut self, copies: usize) -> Result<Raster> {
        let [width, height] = self.survey.size;
        self.check_room(copies * width * height * self.survey.count)?;
        (self.survey.read)(0..height)
    }

    /// Checks that this many `f64` samples fit within the memory limit.
    pub fn check_room(&self, samples: usize) -> Result<()> {
        let bytes = samples.saturating_mul(size_of::<f64>());
        ensure!(
            bytes <= self.survey.scratch.bytes,
            OutOfMemory,
            "it needs the whole raster in memory, which takes {} MiB; raise the memory limit",
            bytes.div_ceil(1 << 20)
        );
        limits::check_memory(bytes as u64)
    }
}

/// Checks that the designed filter is real, and has a gain of about 1 at DC.
pub fn check_low_pass(system: &System) -> Result<()> {
    let gain = system.dc_gain().re;
    ensure!(
        system.is_real() && is_near(gain, 1.0),
        Unsupported,
        "it needs a real low-pass filter, with a gain of about 1 at DC, and this one has {}; start from lowpass",
        significant(if gain.abs() < 1e-9 { 0.0 } else { gain }, 3)
    );
    Ok(())
}
