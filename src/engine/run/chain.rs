//! The steps that are switched on, with the designed filter that some of them use.

use std::ops::Range;

use super::effects::Effects;
use super::levels::{Levels, Samples};
use crate::engine::apply::{Filtering, ResultForm, Stream, Tone};
use crate::engine::coding::CodingScore;
use crate::engine::raster::levels::is_near;
use crate::engine::raster::{Channels, Raster, Rate, Tile};
use crate::engine::steps::operations::{Estimate, Properties, Reach, Reshape, Scratch};
use crate::engine::steps::{Operation, Step, check};
use crate::engine::{Control, Result, ensure, failure, limits};

/// Steps hold this many more copies of the page in floats than the filter alone does.
const MORE_COPIES: u64 = 5;

/// A budget that no raster exceeds, and that leaves room to compute with.
pub(super) const UNLIMITED: usize = usize::MAX / 8;

pub struct Chain {
    pub(super) operations: Vec<Operation>,
    /// It also gathers the warnings of all steps.
    pub filtering: Filtering,
    pub(super) samples: Samples,
    /// Whether an array of 8- or 16-bit integers is a picture or measurements.
    pub levels: Levels,
    /// The white that the coming rasters are taken to have, where that replaces their own.
    pub(super) white: Option<Option<f64>>,
    /// The number of rasters that are the colours of one page, where those come one at a time.
    pub colours_apart: usize,
    /// The index of each step that has run since the notes were taken, once for each raster of the first page.
    noted: Vec<usize>,
    notes: Vec<String>,
    estimates: Vec<(usize, Estimate)>,
    /// The score of all that has been coded since the notes were taken, and the index of the last step that codes.
    coding: Option<(usize, CodingScore)>,
}

impl Chain {
    pub fn new(steps: &[Step], filtering: Filtering) -> Result<Self> {
        check(steps)?;
        let is_absolute = filtering.options().result == ResultForm::Absolute;
        let is_identity = filtering.system().is_identity() && !is_absolute;
        let does_nothing =
            |step: &Step| step.off || (step.operation == Operation::FILTER && is_identity && !steps.is_empty());
        let operations =
            Step::completed(steps).into_iter().filter(|step| !does_nothing(step)).map(|step| step.operation);
        let operations: Vec<Operation> = operations.collect();
        if is_absolute {
            let other_use = operations.iter().find(|step| step.uses_the_filter() && step.decimation().is_none());
            let obstacle = other_use.map(|step| format!("the {} step", step.name()));
            if let Some(obstacle) = obstacle.or(filtering.options().volume.as_ref().map(|_| "a volume".into())) {
                return Err(failure!(
                    Unsupported,
                    "an absolute result cannot be used with {obstacle}; make it clamped"
                ));
            }
        }
        Ok(Self {
            operations,
            filtering,
            samples: Samples::default(),
            levels: Levels::default(),
            white: None,
            colours_apart: 1,
            noted: Vec::new(),
            notes: Vec::new(),
            estimates: Vec::new(),
            coding: None,
        })
    }

    pub(super) fn properties(&self) -> impl Iterator<Item = Properties> {
        self.operations.iter().map(Operation::properties)
    }

    pub fn is_only_the_filter(&self) -> bool {
        self.operations == [Operation::FILTER]
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.operations.iter().map(Operation::name).collect()
    }

    pub fn mixes_colours(&self) -> bool {
        self.properties().any(|properties| properties.mixes_colours)
    }

    /// What it multiplies a flat area by. `None` where the result has levels of its own.
    pub fn flat_gain(&self) -> Option<f64> {
        self.operations.iter().map(|operation| self.flat_gain_of(operation)).product()
    }

    pub(super) fn flat_gain_of(&self, operation: &Operation) -> Option<f64> {
        let gain = self.filtering.system().dc_gain().re;
        operation.fields().flat_gain(if self.filtering.options().result == ResultForm::Absolute {
            gain.abs()
        } else {
            gain
        })
    }

    /// What it does to data, as far as that can make the data's metadata untrue.
    pub fn effects(&self) -> Effects {
        let copies = |operation: &Operation| *operation == Operation::FILTER && self.filtering.system().is_identity();
        Effects {
            changes_the_grid: self.leaves_the_grid() || self.rates().iter().any(|rate| rate.up != rate.down),
            changes_the_values: !self.operations.iter().all(copies),
            changes_the_levels: !self.keeps_the_levels(),
            deinterlaces: self.operations.iter().any(|operation| matches!(operation, Operation::Deinterlace(_))),
        }
    }

    /// Whether the result can be shown on the input's levels.
    pub fn keeps_the_levels(&self) -> bool {
        self.flat_gain().is_some_and(|gain| is_near(gain, 1.0))
    }

    pub fn keeps_the_columns(&self) -> bool {
        !self.leaves_the_grid() && self.rates().iter().all(|rate| rate.up[0] == rate.down[0])
    }

    /// What each step that makes another kind of raster makes.
    pub fn reshapes(&self) -> Vec<Reshape> {
        self.properties().filter_map(|properties| properties.reshape).collect()
    }

    /// Whether it makes a sinogram or undoes one, so that the result's samples have no places among the input's.
    pub fn leaves_the_grid(&self) -> bool {
        self.reshapes().iter().any(|reshape| *reshape != Reshape::Colours)
    }

    pub fn makes_colours(&self) -> bool {
        self.reshapes().contains(&Reshape::Colours)
    }

    /// The number of the result's channels and what they mean, for such an input.
    pub fn channels_after(&self, count: usize, channels: Channels) -> (usize, Channels) {
        self.properties().fold((count, channels), |input, properties| properties.channels(input))
    }

    /// The rate of each step that changes the size.
    fn rates(&self) -> Vec<Rate> {
        self.properties().map(|properties| properties.rate).filter(|rate| *rate != Rate::SAME).collect()
    }

    /// The result's size, and the distance between its samples divided by the input's.
    pub fn size_and_stretch(&self, mut size: [usize; 2]) -> Result<([usize; 2], [f64; 2])> {
        let mut stretch = [1.0; 2];
        for operation in &self.operations {
            let properties = operation.properties();
            size = properties.size(size);
            stretch = [0, 1].map(|axis| stretch[axis] * properties.rate.stretch()[axis]);
            let fits = size[0].max(size[1]) <= limits::RASTER_SIDE
                && size[0] as u64 * size[1] as u64 <= limits::RASTER_SAMPLES;
            ensure!(
                fits,
                TooLarge,
                "{}: {}×{} is past the limits of a raster; use a smaller {}",
                operation.name(),
                size[0],
                size[1],
                if properties.reshape.is_some() { "input" } else { "`up`" }
            );
        }
        Ok((size, stretch))
    }

    /// Where the result's first sample lies, in samples of the input from its first.
    pub fn shift(&self) -> [f64; 2] {
        let before =
            |later: [f64; 2], rate: &Rate| [0, 1].map(|axis| rate.shift()[axis] + rate.stretch()[axis] * later[axis]);
        self.rates().iter().rev().fold([0.0; 2], before)
    }

    /// Whether the result depends on the data being a picture or measurements.
    pub fn depends_on_white(&self) -> bool {
        self.filtering.options().tone == Tone::LinearLight
            || self.properties().any(|properties| properties.depends_on_white)
    }

    /// Describes the samples of the rasters to come.
    pub fn expect(&mut self, samples: Samples) -> Result<()> {
        if let Some(guess) = self.levels.guess_about(samples).filter(|_| self.depends_on_white()) {
            self.note(guess);
        }
        self.white = self.levels.white_of(samples);
        self.samples = samples;
        self.filtering.expect_integers(samples.are_integers)
    }

    /// The channels as the steps are to see them.
    pub(super) fn seen(&self, channels: Channels) -> Channels {
        Channels { white: self.white.unwrap_or(channels.white), ..channels }
    }

    /// Whether the result, once it is clamped, is what integer hardware gives. A rank filter commutes with the clamp.
    pub fn is_bit_exact(&self) -> bool {
        let others: Vec<_> = self.operations.iter().filter(|step| !step.properties().selects_by_rank).collect();
        let is_one_pass = matches!(others[..], [only] if only.decimation().is_some());
        is_one_pass && !self.spans_pages() && self.filtering.is_bit_exact()
    }

    /// The most by which it can multiply the largest magnitude of a sample, if it is one pass of a kernel.
    pub fn worst_gain(&self) -> Option<f64> {
        let is_one_pass = matches!(&self.operations[..], [only] if only.decimation().is_some());
        self.filtering.system().as_kernel().filter(|_| is_one_pass).map(|kernel| kernel.absolute_sum())
    }

    /// Memory that a raster of this size takes, beyond a few copies of it.
    pub fn extra_bytes(&self, mut size: [usize; 2], count: usize, channels: Channels, double: bool) -> u64 {
        let mut largest = size;
        for properties in self.properties() {
            size = properties.size(size);
            largest = std::cmp::max_by_key(largest, size, |size| size[0] * size[1]);
        }
        let bytes = (largest[0] * largest[1] * count) as u64 * if double { 8 } else { 4 };
        let copies = if self.is_only_the_filter() { 0 } else { MORE_COPIES };
        self.filtering.extra_bytes(largest, channels, double) + copies * bytes
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Keeps what step `index` has found, if that is in the first page since the notes were taken.
    pub(super) fn record(&mut self, index: usize, estimates: Vec<Estimate>, notes: Vec<String>) {
        let rasters = self.noted.iter().filter(|noted| **noted == index).count();
        if rasters >= self.colours_apart || (estimates.is_empty() && notes.is_empty()) {
            return;
        }
        self.noted.push(index);
        for note in notes {
            self.note(format!("{}: {note}", self.operations[index].name()));
        }
        for estimate in estimates {
            match self.estimates.iter_mut().find(|(step, known)| *step == index && known.field == estimate.field) {
                Some((_, known)) => known.values.extend(estimate.values),
                None => self.estimates.push((index, estimate)),
            }
        }
    }

    /// Adds to the score, if step `index` is the last that codes.
    pub(super) fn record_coding(&mut self, index: usize, score: Option<CodingScore>) {
        self.coding = match (self.coding, score) {
            (Some((step, sum)), Some(score)) if step == index => Some((step, sum + score)),
            (Some((step, _)), _) if step > index => self.coding,
            (known, score) => score.map(|score| (index, score)).or(known),
        };
    }

    /// The score behind the notes that have not been taken yet.
    pub fn coding(&self) -> Option<CodingScore> {
        self.coding.map(|(_, score)| score)
    }

    /// What the steps have estimated since it was last asked, from the first page that they saw.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.noted.clear();
        self.colours_apart = 1;
        let of_coding = self.coding.take().into_iter().flat_map(|(_, score)| score.notes());
        let estimates = self.estimates.drain(..).map(|(_, estimate)| estimate.to_string());
        estimates.chain(self.notes.drain(..)).chain(of_coding).collect()
    }

    /// The estimates behind the notes that have not been taken yet.
    pub fn estimates(&self) -> Vec<&Estimate> {
        self.estimates.iter().map(|(_, estimate)| estimate).collect()
    }

    /// Whether a part of a result comes from the samples near it alone, and if so from how near along x and y.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        let mut reach = [0; 2];
        for operation in &self.operations {
            let own = match operation.properties().reach {
                Reach::OfTheFilter => self.filtering.reach(double)?,
                Reach::Window(margins) => margins,
                Reach::WholePage => return None,
            };
            reach = [reach[0] + own[0], reach[1] + own[1]];
        }
        Some(reach)
    }

    /// Runs every step on a whole raster, whose memory it may reuse.
    pub fn run(&mut self, raster: Raster, control: &Control) -> Result<Raster> {
        let spool = &|| Err(failure!(Unavailable, "a raster in memory has no place on disk"));
        self.run_within(raster, Scratch { bytes: UNLIMITED, spool }, control)
    }

    /// [`Self::run`], with only `scratch` for the estimates that the steps make.
    pub(super) fn run_within(&mut self, raster: Raster, scratch: Scratch, control: &Control) -> Result<Raster> {
        let (_, channels) = self.channels_after(raster.count(), raster.channels);
        self.size_and_stretch(raster.size())?;
        let seen = Raster { channels: self.seen(raster.channels), ..raster };
        let result = self.run_some(seen, 0..self.operations.len(), scratch, control)?;
        Ok(Raster { channels, ..result })
    }

    /// Runs some of the steps, on a raster whose channels are as the steps are to see them.
    pub(super) fn run_some(
        &mut self,
        mut raster: Raster,
        steps: Range<usize>,
        scratch: Scratch,
        control: &Control,
    ) -> Result<Raster> {
        if self.is_only_the_filter() && !steps.is_empty() {
            return self.filtering.run_over(raster, control);
        }
        for index in steps {
            let [width, _] = raster.size();
            let mut result = None;
            let stream = Stream {
                size: raster.size(),
                count: raster.count(),
                channels: raster.channels,
                double: raster.is_double(),
                budget: scratch.bytes,
                alignment: 1,
                read: &mut |rows: Range<usize>| {
                    Ok(raster.cropped(Tile { x: 0, y: rows.start, width, height: rows.len() }))
                },
                write: &mut |_, whole| {
                    result = Some(whole);
                    Ok(())
                },
                spool: scratch.spool,
                control,
            };
            self.run_step(index, stream, true)?;
            let result = result.expect("with memory to spare there is one strip");
            let (_, channels) = self.operations[index].properties().channels((raster.count(), raster.channels));
            raster = Raster::new(result.planes, channels);
        }
        Ok(raster)
    }
}
