//! How steps change the number and the timing of frames.

use super::axes::Stack;
use crate::engine::run::Chain;
use crate::engine::steps::operations::Timing;
use crate::engine::{Result, ensure, limits};

/// A change of frame rate. New frame k lies at `shift` + k × `stretch`, measured in old frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Retiming {
    /// The index in the stack of the axis of frames.
    pub axis: usize,
    pub old_count: usize,
    pub count: usize,
    pub stretch: f64,
    pub shift: f64,
}

impl Retiming {
    pub(super) fn none(stack: &Stack, axis: usize) -> Self {
        let count = stack.axes[axis].length;
        Self { axis, old_count: count, count, stretch: 1.0, shift: 0.0 }
    }

    pub(super) fn then(self, timing: Timing) -> Self {
        let count = timing.count(self.count);
        match timing {
            Timing::Same => self,
            Timing::Mean => {
                Self { count, stretch: 1.0, shift: self.shift + self.stretch * (self.count - 1) as f64 / 2.0, ..self }
            }
            Timing::Upsampled(times) => Self { count, stretch: self.stretch / times as f64, ..self },
        }
    }

    /// Returns the stack that the new frames form.
    pub fn of(self, old: &Stack) -> Stack {
        let mut stack = old.clone();
        let axis = &mut stack.axes[self.axis];
        axis.length = self.count;
        if let Some(spacing) = &mut axis.spacing {
            spacing.step *= self.stretch;
        }
        stack
    }

    /// Returns the old page whose metadata a new page takes. The metadata of a series' first old page goes only to its
    /// first new page.
    pub fn old_page(self, old: &Stack, page: usize) -> usize {
        /// Keeps round-off from pushing a whole-numbered position up to the next frame.
        const SLACK: f64 = 1e-6;
        let along = self.of(old).along(self.axis);
        let index = (along.index_of(page) as f64 * self.stretch - SLACK).ceil() as usize;
        along.page_at(page, index.min(self.old_count - 1), self.old_count)
    }
}

impl Chain {
    /// Returns how the chain retimes `stack`, or `None` if the number of frames is unchanged.
    pub fn retiming(&self, stack: &Stack) -> Result<Option<Retiming>> {
        let Some(axis) = stack.axis_of_frames() else { return Ok(None) };
        let timings = self.across_frames().map(|operation| operation.timing());
        let retiming = timings.fold(Retiming::none(stack, axis), Retiming::then);
        ensure!(
            retiming.count <= limits::RASTER_SIDE.max(retiming.old_count),
            TooLarge,
            "interpolate-frames: the limit is {} frames; use a smaller `up`",
            limits::RASTER_SIDE
        );
        Ok(Some(retiming).filter(|retiming| retiming.count != retiming.old_count))
    }
}
