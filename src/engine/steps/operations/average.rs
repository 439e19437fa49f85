//! Averages the frames of a sequence (Lim's equation 9.101). On the logarithmic tone scale the result is their
//! geometric mean (equation 9.102).

use ndarray::{Array2, Zip};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{AcrossFrames, Operate, Sequence, Setting, Stage, Timing};
use crate::engine::Result;
use crate::engine::apply::{Holes, Toning};
use crate::engine::raster::{Raster, Sample};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Average {}

impl Operate for Average {
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        Ok(Stage::on_one_frame(setting, 1.0))
    }

    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        Some(self)
    }
}

impl AcrossFrames for Average {
    fn timing(&self) -> Timing {
        Timing::Mean
    }

    fn held(&self) -> usize {
        1
    }

    fn frame(&self, _: usize, sequence: &mut Sequence) -> Result<Raster> {
        let count = sequence.count;
        let mut toning = Toning::new(sequence.tone, (0..count).map(&mut *sequence.frame))?;
        let first = (sequence.frame)(0)?;
        let [width, height] = first.raster.size();
        let colours = first.raster.colours();
        let mut sums = vec![Array2::<f64>::zeros((height, width)); first.raster.count()];
        let mut counts = sums.clone();
        for index in 0..count {
            sequence.control.report("averaging", Some(index as f32 / count as f32))?;
            let frame = (sequence.frame)(index)?;
            let toned = toning.toned::<f64>(&frame.raster)?;
            let planes = toned.iter().chain(f64::planes(&frame.raster.planes).get(colours));
            for ((sums, counts), plane) in sums.iter_mut().zip(&mut counts).zip(planes) {
                Zip::from(sums).and(counts).and(plane).for_each(|sum, count, value| {
                    if value.is_finite() {
                        *sum += value;
                        *count += 1.0;
                    }
                });
            }
        }
        let mut means: Vec<_> = sums.into_iter().zip(&counts).map(|(sums, counts)| sums / counts).collect();
        // A pixel that has data in any frame has data in the mean. The remaining holes keep their values from the first
        // frame.
        let mut template = f64::planes(&first.raster.planes).to_vec();
        for (plane, mean) in template.iter_mut().zip(&means) {
            plane.zip_mut_with(mean, |value, mean| *value = if mean.is_nan() { *value } else { *mean });
        }
        means.truncate(colours);
        let mean = toning.restored(means, &Raster::new(template, first.raster.channels), Holes::Restored);
        sequence.warnings.append(&mut toning.warnings);
        mean
    }
}
