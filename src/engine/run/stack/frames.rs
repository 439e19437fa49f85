//! A step on sequences, with the frames that it holds.

use std::collections::VecDeque;
use std::sync::Arc;

use super::axes::Along;
use crate::engine::apply::Options;
use crate::engine::coding::CodingScore;
use crate::engine::motion::BYTES_A_PIXEL;
use crate::engine::raster::Raster;
use crate::engine::run::Page;
use crate::engine::steps::Operation;
use crate::engine::steps::operations::{AcrossFrames, Frame, Sequence};
use crate::engine::{Control, Result, ensure};

/// A step on sequences has this many planes of f64 in work for each channel.
const WORKING_PLANES: usize = 8;
/// A frame's pyramid takes this much for each pixel.
const PYRAMID_BYTES: usize = 6;

pub struct FrameStep {
    operation: Operation,
    /// The frames of its input, and of its result.
    along: [Along; 2],
    /// The pages that were used last, the latest at the back.
    kept: VecDeque<(usize, Arc<Frame>)>,
    capacity: usize,
    /// Only its first warning is passed on, since a long video may have many cuts.
    has_warned: bool,
    /// The score of the last page, if the step codes.
    pub coding: Option<CodingScore>,
}

impl FrameStep {
    pub fn new(operation: Operation, along: [Along; 2], like: Page, budget: usize) -> Result<Self> {
        let held = operation.fields().across_frames().map_or(1, AcrossFrames::held).min(along[0].length);
        let pixels = like.size[0] * like.size[1];
        let frame_bytes = pixels * (like.count * size_of::<f64>() + PYRAMID_BYTES);
        let working = pixels * (WORKING_PLANES * like.count * size_of::<f64>() + BYTES_A_PIXEL);
        ensure!(
            held * frame_bytes + working <= budget,
            OutOfMemory,
            "it holds {held} whole frames, and needs {} MiB more than the memory limit allows; raise it",
            (held * frame_bytes + working - budget).div_ceil(1 << 20)
        );
        // Where several series take turns, each keeps its frames if there is room. Otherwise they are read again.
        let capacity = (held * along[0].stride).min((budget - working) / frame_bytes);
        Ok(Self { operation, along, kept: VecDeque::new(), capacity, has_warned: false, coding: None })
    }

    /// One page of the result, and any warning. `read` gives a page of the input.
    pub fn page(
        &mut self,
        page: usize,
        read: &mut dyn FnMut(usize) -> Result<Raster>,
        options: &Options,
        control: &Control,
    ) -> Result<(Raster, Vec<String>)> {
        let Self { operation, along: [input, output], kept, capacity, has_warned, coding } = self;
        let frame = &mut |index: usize| {
            let wanted = output.page_at(page, index, input.length);
            let known = kept.iter().position(|(page, _)| *page == wanted).and_then(|place| kept.remove(place));
            if kept.len() >= *capacity {
                kept.pop_front();
            }
            let frame = known
                .map_or_else(|| read(wanted).map(|raster| Arc::new(Frame::new(raster))), |(_, frame)| Ok(frame))?;
            kept.push_back((wanted, frame.clone()));
            Ok(frame)
        };
        let Options { border: borders, tone, .. } = *options;
        let mut sequence =
            Sequence { count: input.length, frame, borders, tone, control, warnings: Vec::new(), coding: None };
        let across = operation.fields().across_frames().expect("it is a step on sequences");
        let result =
            across.frame(output.index_of(page), &mut sequence).map_err(|error| error.within(operation.name()))?;
        *coding = sequence.coding;
        let first = sequence.warnings.first().filter(|_| !std::mem::replace(has_warned, true));
        Ok((result, first.map(|warning| format!("{}: {warning}", operation.name())).into_iter().collect()))
    }
}
