//! Motion-compensated temporal filtering, which filters each frame along its paths of motion (Lim, §9.6.2).
//!
//! Another frame contributes only where it agrees with the current frame after motion compensation. An object that
//! moves too fast to track, or that is newly uncovered, therefore leaves no ghost.

use std::collections::BTreeMap;

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{AcrossFrames, Compensation, Frame, Operate, Sequence, Setting, Stage, agreement};
use crate::engine::apply::{Extension, Holes, Toning};
use crate::engine::motion::moved;
use crate::engine::raster::Raster;
use crate::engine::steps::fields::Numbers;
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Temporal {
    /// The number of frames to average, which must be odd. If it is left out, it is 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frames: Option<usize>,
    /// An odd number of taps to convolve with along time, instead of taking the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taps: Option<Numbers>,
    pub motion: Compensation,
}

impl Temporal {
    pub const USUAL_FRAMES: usize = 3;
    pub const MOST_FRAMES: usize = 255;

    pub fn length(&self) -> usize {
        self.taps.as_ref().map(|taps| taps.0.len()).or(self.frames).unwrap_or(Self::USUAL_FRAMES)
    }

    fn gain(&self) -> f64 {
        self.taps.as_ref().map_or(1.0, |taps| taps.0.iter().sum())
    }

    /// Returns true if the step takes the mean of the frames that agree, and false if it is a convolution.
    fn is_a_robust_mean(&self) -> bool {
        self.taps.is_none() && self.motion != Compensation::None
    }

    /// Returns the frames that contribute to the frame at `index`, with their weights.
    fn weights(&self, index: usize, sequence: &Sequence) -> BTreeMap<usize, f64> {
        let length = self.length();
        if self.is_a_robust_mean() {
            // Near either end of the sequence the window moves inward, so that it keeps its length.
            let first = index.saturating_sub(length / 2).min(sequence.count.saturating_sub(length));
            return (first..sequence.count.min(first + length)).map(|frame| (frame, 1.0)).collect();
        }
        let mut weights = BTreeMap::new();
        for lag in 0..length {
            let tap = self.taps.as_ref().map_or(1.0 / length as f64, |taps| taps.0[lag]);
            let place = (index + length / 2) as isize - lag as isize;
            let terms = Extension::Border(sequence.borders.y).terms(place, sequence.count);
            for (frame, weight) in terms.into_iter().filter(|(_, weight)| tap * weight != 0.0) {
                *weights.entry(frame).or_default() += tap * weight;
            }
        }
        weights
    }

    /// Returns how the other frame differs from the colours `own` after motion compensation, and a confidence for each
    /// pixel. Returns `None` across a scene cut.
    fn differences(
        &self,
        [frame, other]: [&Frame; 2],
        own: &[Array2<f64>],
        toning: &mut Toning,
        sequence: &Sequence,
    ) -> Result<Option<Differences>> {
        let mut colours = toning.toned::<f64>(&other.raster)?;
        let mut confidence = Array2::ones(own[0].dim());
        if self.motion == Compensation::None {
            colours.iter_mut().zip(own).for_each(|(colour, own)| *colour -= own);
            return Ok(Some(Differences { colours, confidence }));
        }
        let motion = frame.motion_from(other, self.motion, sequence.control)?;
        if motion.is_a_cut {
            return Ok(None);
        }
        for (colour, own) in colours.iter_mut().zip(own) {
            *colour = moved(colour, &motion.field);
            Zip::indexed(colour).and(own).for_each(|(y, x), value, own| {
                *value = if motion.field.is_from_inside(x, y) { *value - own } else { f64::NAN };
            });
        }
        // Taps of both signs are meant to show changes, so they skip the test of agreement.
        if self.taps.iter().flat_map(|taps| &taps.0).all(|tap| *tap >= 0.0) {
            confidence = agreement::of(&colours, &own[0]);
        }
        Ok(Some(Differences { colours, confidence }))
    }
}

struct Differences {
    /// Each colour's difference from the current frame. It is NaN where the other frame has no data.
    colours: Vec<Array2<f64>>,
    confidence: Array2<f64>,
}

impl Operate for Temporal {
    fn check(&self) -> Result<()> {
        ensure!(
            self.frames.is_none() || self.taps.is_none(),
            Invalid,
            "frames and taps exclude each other; give only one"
        );
        let (length, most) = (self.length(), Self::MOST_FRAMES);
        ensure!(
            length % 2 == 1 && length <= most,
            Invalid,
            "there are {length} {}; give an odd number up to {most}, so that one is in the middle",
            if self.taps.is_some() { "taps" } else { "frames" }
        );
        self.taps.as_ref().map_or(Ok(()), |taps| taps.check("taps"))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        Ok(Stage::on_one_frame(setting, self.gain()))
    }

    fn flat_gain(&self, _: f64) -> Option<f64> {
        Some(self.gain())
    }

    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        Some(self)
    }
}

impl AcrossFrames for Temporal {
    fn held(&self) -> usize {
        self.length() + 1
    }

    fn reach(&self) -> Option<usize> {
        Some(if self.is_a_robust_mean() { self.length() - 1 } else { self.length() / 2 })
    }

    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster> {
        let weights = self.weights(index, sequence);
        let used = weights.keys().copied().filter(|other| *other != index).chain([index]);
        let mut toning = Toning::new(sequence.tone, used.map(&mut *sequence.frame))?;
        let frame = (sequence.frame)(index)?;
        let own = toning.toned::<f64>(&frame.raster)?;
        let mut changes = vec![Array2::<f64>::zeros(own[0].dim()); own.len()];
        let mut counts = vec![Array2::<f64>::ones(own[0].dim()); own.len()];
        for (other, weight) in weights.iter().filter(|(other, _)| **other != index) {
            let neighbour = (sequence.frame)(*other)?;
            let pair = [&*frame, &*neighbour];
            let Some(Differences { colours, confidence }) = self.differences(pair, &own, &mut toning, sequence)? else {
                sequence.warnings.push(format!(
                    "there seems to be a cut between frames {} and {}. Frames are not mixed across any cut",
                    index.min(*other),
                    index.max(*other)
                ));
                continue;
            };
            for ((changes, counts), colour) in changes.iter_mut().zip(&mut counts).zip(&colours) {
                Zip::from(changes).and(counts).and(colour).and(&confidence).for_each(
                    |change, count, difference, confidence| {
                        if difference.is_finite() {
                            *change += weight * confidence * difference;
                            *count += confidence;
                        }
                    },
                );
            }
        }
        let gain: f64 = weights.values().sum();
        for ((changes, counts), own) in changes.iter_mut().zip(&counts).zip(&own) {
            Zip::from(changes).and(counts).and(own).for_each(|change, count, own| {
                *change = if self.is_a_robust_mean() { own + *change / count } else { gain * own + *change };
            });
        }
        let result = toning.restored(changes, &frame.raster, Holes::Restored);
        sequence.warnings.append(&mut toning.warnings);
        result
    }
}
