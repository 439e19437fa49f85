//! Motion-compensated frame interpolation, which inserts new frames between the existing ones (Lim, §8.4.3).

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::agreement::local_squares;
use super::parts::{AcrossFrames, Compensation, Operate, Sequence, Setting, Stage, Timing};
use crate::engine::motion::{Field, moved};
use crate::engine::raster::{Raster, Sample};
use crate::engine::{Result, within};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct InterpolateFrames {
    /// The factor by which the frame rate is multiplied.
    pub up: usize,
    pub motion: Compensation,
}

impl InterpolateFrames {
    pub const MOST_UP: usize = 64;
}

impl Default for InterpolateFrames {
    fn default() -> Self {
        Self { up: 2, motion: Compensation::default() }
    }
}

impl Operate for InterpolateFrames {
    fn check(&self) -> Result<()> {
        within("up", self.up as f64, 1.0, Self::MOST_UP as f64)
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        Ok(Stage::on_one_frame(setting, 1.0))
    }

    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        Some(self)
    }
}

/// The new frame, as predicted along one motion field.
struct Prediction {
    planes: Vec<Array2<f64>>,
    /// The local squared difference between the two input frames along that field. It is NaN where a pixel is not
    /// visible in both.
    errors: Array2<f64>,
}

/// Predicts the frame that lies `fraction` of the way from the first frame to the second. `velocity` lies on the new
/// frame's grid.
fn predicted(frames: [&Raster; 2], velocity: &Field, fraction: f64) -> Prediction {
    let fields = [fraction, fraction - 1.0].map(|time| velocity.scaled(time as f32));
    let [first, second] = frames.map(|frame| f64::planes(&frame.planes));
    let mut planes = Vec::new();
    let mut differences = Vec::new();
    for (first, second) in first.iter().zip(second) {
        let mut blend = moved(first, &fields[0]);
        let mut difference = moved(second, &fields[1]);
        Zip::indexed(&mut blend).and(&mut difference).for_each(|(y, x), before, after| {
            let has_data = [before.is_finite(), after.is_finite()];
            let is_visible = [0, 1].map(|frame| has_data[frame] && fields[frame].is_from_inside(x, y));
            let change = *after - *before;
            *before = match if is_visible == [false; 2] { has_data } else { is_visible } {
                [true, true] => *before + fraction * change,
                [false, true] => *after,
                _ => *before,
            };
            *after = if is_visible == [true; 2] { change } else { f64::NAN };
        });
        planes.push(blend);
        differences.push(difference);
    }
    Prediction { planes, errors: local_squares(&differences) }
}

/// Blends two predictions, weighting each in inverse proportion to the square of its error.
fn blended(mut first: Prediction, second: &Prediction) -> Vec<Array2<f64>> {
    let fractions = Zip::from(&first.errors).and(&second.errors).map_collect(|own, other| {
        Some((1.0 + (other / own).powi(2)).recip()).filter(|fraction| fraction.is_finite()).unwrap_or(0.5)
    });
    for (plane, other) in first.planes.iter_mut().zip(&second.planes) {
        Zip::from(plane).and(other).and(&fractions).for_each(|value, other, fraction| {
            if other.is_finite() {
                *value = if value.is_finite() { *value + fraction * (other - *value) } else { *other };
            }
        });
    }
    first.planes
}

impl AcrossFrames for InterpolateFrames {
    fn timing(&self) -> Timing {
        Timing::Upsampled(self.up)
    }

    fn held(&self) -> usize {
        2
    }

    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster> {
        let before = index / self.up;
        let first = (sequence.frame)(before)?;
        if index.is_multiple_of(self.up) {
            return Ok(first.raster.clone());
        }
        let second = (sequence.frame)(before + 1)?;
        let frames = [&first.raster, &second.raster];
        let fraction = (index % self.up) as f64 / self.up as f64;
        let raster = |planes: Vec<Array2<f64>>| Raster::new(planes, first.raster.channels);
        if self.motion == Compensation::None {
            return Ok(raster(predicted(frames, &Field::uniform(frames[0].size(), [0.0; 2]), fraction).planes));
        }
        let [forward, backward] = match first.motion_to_next.get() {
            Some(cached) => cached,
            None => {
                let forward = second.motion_from(&first, self.motion, sequence.control)?;
                let backward = first.motion_from(&second, self.motion, sequence.control)?;
                first.motion_to_next.get_or_init(|| [forward, backward])
            }
        };
        if forward.is_a_cut || backward.is_a_cut {
            sequence.warnings.push(format!(
                "there seems to be a cut between frames {before} and {}. At any cut, the nearer frame is repeated",
                before + 1
            ));
            return Ok(frames[usize::from(fraction > 0.5)].clone());
        }
        // Use both the forward and the backward field, because only one of them is right beside a moving object.
        let velocities =
            [forward.field.followed(1.0 - fraction as f32), backward.field.followed(fraction as f32).scaled(-1.0)];
        let [one, other] = velocities.each_ref().map(|velocity| predicted(frames, velocity, fraction));
        Ok(raster(blended(one, &other)))
    }
}
