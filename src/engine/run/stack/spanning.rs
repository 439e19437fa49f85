//! Finds the axes of a stack that a chain's steps run along.

use super::axes::Stack;
use crate::engine::Result;
use crate::engine::apply::Border;
use crate::engine::run::Chain;
use crate::engine::steps::Operation;
use crate::engine::steps::operations::AcrossFrames;

impl Chain {
    pub(super) fn across_frames(&self) -> impl Iterator<Item = &dyn AcrossFrames> {
        self.operations.iter().filter_map(|operation| operation.fields().across_frames())
    }

    fn filters_a_volume(&self) -> bool {
        self.filtering.options().volume.is_some() && self.operations.iter().any(Operation::uses_the_filter)
    }

    /// Returns whether a page of the result can depend on other pages of the input.
    pub fn spans_pages(&self) -> bool {
        self.filters_a_volume() || self.across_frames().next().is_some()
    }

    /// Returns the axis of the stack that is filtered as z, if any.
    pub fn axis_of_depth(&self, stack: &Stack) -> Result<Option<usize>> {
        let volume = self.filtering.options().volume.as_ref().filter(|_| self.filters_a_volume());
        volume.map_or(Ok(None), |volume| stack.axis_of_depth(volume.z_step.is_some()))
    }

    /// Returns the axis of the stack that is used as time, if any. With it comes the number of frames on each side that
    /// can affect a result, or `None` if all of them can.
    pub fn reach_in_time(&self, stack: &Stack) -> Option<(usize, Option<usize>)> {
        let axis = stack.axis_of_frames().filter(|_| self.across_frames().next().is_some())?;
        let wraps = self.filtering.options().border.y == Border::Wrap;
        Some((axis, self.across_frames().map(AcrossFrames::reach).sum::<Option<usize>>().filter(|_| !wraps)))
    }

    /// Returns a note for the user if a volume is filtered page by page, or a single page is filtered as a volume.
    pub fn note_on(&self, stack: &Stack) -> Option<&'static str> {
        if self.filters_a_volume() && stack.pages() == 1 {
            return Some("there is only one page, so it is filtered in two dimensions");
        }
        let filters = self.operations.iter().any(Operation::uses_the_filter) && self.effects().changes_the_values;
        (filters && !self.spans_pages() && stack.declares_a_volume()).then_some(
            "it is a volume, and each page is filtered by itself. To filter in three dimensions, add --volume",
        )
    }
}
