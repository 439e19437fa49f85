//! Runs a step on sequences, and caches the frames that it reads.

use std::collections::VecDeque;
use std::sync::Arc;

use super::axes::Along;
use crate::engine::apply::Options;
use crate::engine::coding::CodingScore;
use crate::engine::motion::BYTES_PER_PIXEL;
use crate::engine::raster::Raster;
use crate::engine::run::Page;
use crate::engine::steps::Operation;
use crate::engine::steps::operations::{AcrossFrames, Frame, Sequence};
use crate::engine::{Control, Result, ensure};

/// The working memory that is allowed for a step on sequences, in planes of f64 per channel. It is an empirical
/// allowance.
const WORKING_PLANES: usize = 8;
/// The bytes per pixel that are allowed for a frame's pyramid. In f32, a pyramid of halvings takes 4 × 4/3.
const PYRAMID_BYTES_PER_PIXEL: usize = 6;

pub struct FrameStep {
    operation: Operation,
    /// The axis of frames in the step's input, and in its result.
    along: [Along; 2],
    /// The most recently used pages, with the latest at the back.
    cache: VecDeque<(usize, Arc<Frame>)>,
    capacity: usize,
    /// Whether the step has warned. Only its first warning is passed on, because a long video may have many cuts.
    has_warned: bool,
    /// The score of the last page, if this is a coding step.
    pub coding: Option<CodingScore>,
}

impl FrameStep {
    pub fn new(operation: Operation, along: [Along; 2], like: Page, budget: usize) -> Result<Self> {
        let held = operation.fields().across_frames().map_or(1, AcrossFrames::held).min(along[0].length);
        let pixels = like.size[0] * like.size[1];
        let frame_bytes = pixels * (like.count * size_of::<f64>() + PYRAMID_BYTES_PER_PIXEL);
        let working = pixels * (WORKING_PLANES * like.count * size_of::<f64>() + BYTES_PER_PIXEL);
        ensure!(
            held * frame_bytes + working <= budget,
            OutOfMemory,
            "it holds {held} whole frames, and needs {} MiB more than the memory limit allows; raise it",
            (held * frame_bytes + working - budget).div_ceil(1 << 20)
        );
        // If several series are interleaved, cache the frames of each as far as memory allows. The others are read
        // again.
        let capacity = (held * along[0].stride).min((budget - working) / frame_bytes);
        Ok(Self { operation, along, cache: VecDeque::new(), capacity, has_warned: false, coding: None })
    }

    /// Returns one page of the result, and any warning. `read` returns a page of the input.
    pub fn page(
        &mut self,
        page: usize,
        read: &mut dyn FnMut(usize) -> Result<Raster>,
        options: &Options,
        control: &Control,
    ) -> Result<(Raster, Vec<String>)> {
        let Self { operation, along: [input, output], cache, capacity, has_warned, coding } = self;
        let frame = &mut |index: usize| {
            let wanted = output.page_at(page, index, input.length);
            let known = cache.iter().position(|(page, _)| *page == wanted).and_then(|place| cache.remove(place));
            if cache.len() >= *capacity {
                cache.pop_front();
            }
            let frame = known
                .map_or_else(|| read(wanted).map(|raster| Arc::new(Frame::new(raster))), |(_, frame)| Ok(frame))?;
            cache.push_back((wanted, frame.clone()));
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
