//! Registers a sequence by shifting each frame onto a reference frame.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{AcrossFrames, Compensation, Operate, Sequence, Setting, Stage};
use crate::engine::motion::shifted;
use crate::engine::raster::{Raster, Sample};
use crate::engine::{Result, ensure};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Align {
    /// The index of the frame that the others are aligned to, counted from 0.
    pub reference: usize,
}

impl Operate for Align {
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

impl AcrossFrames for Align {
    fn held(&self) -> usize {
        2
    }

    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster> {
        ensure!(
            self.reference < sequence.count,
            Invalid,
            "reference is {}, but the frames are counted from 0 to {}",
            self.reference,
            sequence.count - 1
        );
        let reference = (sequence.frame)(self.reference)?;
        let own = (sequence.frame)(index)?;
        if index == self.reference {
            return Ok(own.raster.clone());
        }
        let motion = reference.motion_from(&own, Compensation::Global, sequence.control)?;
        let shift = motion.field.0[[0, 0]];
        let overlaps = (0..2).all(|axis| shift[axis].abs() < own.raster.size()[axis] as f32);
        if motion.is_a_cut || !overlaps {
            sequence.warnings.push(format!(
                "frame {index} does not match the reference. It was left in its place, as is any other such frame"
            ));
            return Ok(own.raster.clone());
        }
        let planes: Vec<_> =
            f64::planes(&own.raster.planes).iter().map(|plane| shifted(plane, shift, sequence.borders)).collect();
        Ok(Raster::new(planes, own.raster.channels))
    }
}
