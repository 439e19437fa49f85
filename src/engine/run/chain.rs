//! A chain: the steps that are switched on, and the designed filter that some of them use.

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

/// The number of extra copies of the page, in floats, that are allowed for steps other than the filter. It is an
/// empirical allowance.
const EXTRA_COPIES: u64 = 5;

/// A memory budget that no raster exceeds. It is small enough that arithmetic on it does not overflow.
pub(super) const UNLIMITED: usize = usize::MAX / 8;

pub struct Chain {
    pub(super) operations: Vec<Operation>,
    /// The designed filter. It also collects the warnings of all steps.
    pub filtering: Filtering,
    pub(super) samples: Samples,
    /// Whether an array of 8- or 16-bit integers is a picture or measurements.
    pub levels: Levels,
    /// See [`Design::gives_small_slopes`](crate::engine::design::Design::gives_small_slopes).
    pub gives_small_slopes: bool,
    /// The white that overrides that of the coming rasters, if any. `Some(None)` makes them measurements.
    pub(super) white: Option<Option<f64>>,
    /// The number of rasters that make up one page. It exceeds 1 when a page's colours are passed one at a time.
    pub rasters_per_page: usize,
    /// The index of each step that has recorded findings since the notes were last taken, once per raster of the first
    /// page.
    noted: Vec<usize>,
    notes: Vec<String>,
    estimates: Vec<(usize, Estimate)>,
    /// The index of the last coding step, and its total score since the notes were last taken.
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
                    "an absolute result cannot be used with {obstacle}; use a clamped result"
                ));
            }
        }
        Ok(Self {
            operations,
            filtering,
            samples: Samples::default(),
            levels: Levels::default(),
            gives_small_slopes: false,
            white: None,
            rasters_per_page: 1,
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

    /// Returns the factor by which the chain multiplies a flat area, or `None` if the result's levels are unrelated to
    /// the input's.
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

    /// Returns the chain's effects on the data that can invalidate its metadata.
    pub fn effects(&self) -> Effects {
        let copies = |operation: &Operation| *operation == Operation::FILTER && self.filtering.system().is_identity();
        Effects {
            changes_the_grid: self.leaves_the_grid() || self.rates().iter().any(|rate| rate.up != rate.down),
            changes_the_values: !self.operations.iter().all(copies),
            changes_the_levels: !self.keeps_the_levels(),
            deinterlaces: self.operations.iter().any(|operation| matches!(operation, Operation::Deinterlace(_))),
        }
    }

    /// Returns whether the result can be displayed with the input's levels.
    pub fn keeps_the_levels(&self) -> bool {
        self.flat_gain().is_some_and(|gain| is_near(gain, 1.0))
    }

    pub fn keeps_the_columns(&self) -> bool {
        !self.leaves_the_grid() && self.rates().iter().all(|rate| rate.up[0] == rate.down[0])
    }

    /// Lists the conversions to another kind of raster that the steps make.
    pub fn reshapes(&self) -> Vec<Reshape> {
        self.properties().filter_map(|properties| properties.reshape).collect()
    }

    /// Returns whether the chain makes or inverts a sinogram, so that the result does not lie on the input's grid.
    pub fn leaves_the_grid(&self) -> bool {
        self.reshapes().iter().any(|reshape| *reshape != Reshape::Colours)
    }

    pub fn makes_colours(&self) -> bool {
        self.reshapes().contains(&Reshape::Colours)
    }

    /// Returns the number and the meaning of the result's channels, for an input with `count` such `channels`.
    pub fn channels_after(&self, count: usize, channels: Channels) -> (usize, Channels) {
        self.properties().fold((count, channels), |input, properties| properties.channels(input))
    }

    /// Returns the rate of each step that resamples.
    fn rates(&self) -> Vec<Rate> {
        self.properties().map(|properties| properties.rate).filter(|rate| *rate != Rate::SAME).collect()
    }

    /// Returns the result's size, and its sample spacing relative to the input's.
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
                "{}: {}×{} exceeds the size limits of a raster; use a smaller {}",
                operation.name(),
                size[0],
                size[1],
                if properties.reshape.is_some() { "input" } else { "`up`" }
            );
        }
        Ok((size, stretch))
    }

    /// Returns the position of the result's first sample, measured in input samples from the input's first.
    pub fn shift(&self) -> [f64; 2] {
        let before =
            |later: [f64; 2], rate: &Rate| [0, 1].map(|axis| rate.shift()[axis] + rate.stretch()[axis] * later[axis]);
        self.rates().iter().rev().fold([0.0; 2], before)
    }

    /// Returns whether the result depends on whether the data is a picture or measurements.
    pub fn depends_on_white(&self) -> bool {
        self.filtering.options().tone == Tone::LinearLight
            || self.properties().any(|properties| properties.depends_on_white)
    }

    /// Declares the sample type of the coming rasters.
    pub fn expect(&mut self, samples: Samples) -> Result<()> {
        if let Some(guess) = self.levels.guess_about(samples).filter(|_| self.depends_on_white()) {
            self.note(guess);
        }
        self.white = self.levels.white_of(samples);
        self.samples = samples;
        self.filtering.expect_integers(samples.are_integers)
    }

    /// Returns `channels` as the steps should see them, with any override of white applied.
    pub(super) fn effective_channels(&self, channels: Channels) -> Channels {
        Channels { white: self.white.unwrap_or(channels.white), ..channels }
    }

    /// Returns whether the result, once clamped, is what integer hardware gives. Rank filters are allowed, because they
    /// commute with the clamp.
    pub fn is_bit_exact(&self) -> bool {
        let others: Vec<_> = self.operations.iter().filter(|step| !step.properties().selects_by_rank).collect();
        let is_one_pass = matches!(others[..], [only] if only.decimation().is_some());
        is_one_pass && !self.spans_pages() && self.filtering.is_bit_exact()
    }

    /// Returns the greatest factor by which the chain can amplify a sample's magnitude, if it is one pass of a kernel.
    pub fn worst_gain(&self) -> Option<f64> {
        let is_one_pass = matches!(&self.operations[..], [only] if only.decimation().is_some());
        self.filtering.system().as_kernel().filter(|_| is_one_pass).map(|kernel| kernel.absolute_sum())
    }

    /// Whether rounding the result to the input's integers would lose much of it, because the filter makes every signal
    /// smaller. With a word length, the rounding is what the user has asked for.
    pub fn needs_fractions(&self) -> bool {
        /// Below this gain, rounding loses at least one bit of the input's precision.
        const SMALL_GAIN: f64 = 0.5;
        // A median keeps the scale of the filter's output, but other steps may set a scale of their own.
        let last = self.operations.iter().rfind(|operation| !matches!(operation, Operation::Median(_)));
        let ends_with_the_filter = last.is_some_and(|operation| operation.decimation().is_some());
        let is_weak = || self.filtering.system().as_kernel().is_some_and(|kernel| kernel.absolute_sum() < SMALL_GAIN);
        ends_with_the_filter && !self.filtering.options().has_word_length && (self.gives_small_slopes || is_weak())
    }

    /// Estimates the memory that a raster of this size needs, beyond a few copies of the raster itself.
    pub fn extra_bytes(&self, mut size: [usize; 2], count: usize, channels: Channels, double: bool) -> u64 {
        let mut largest = size;
        for properties in self.properties() {
            size = properties.size(size);
            largest = std::cmp::max_by_key(largest, size, |size| size[0] * size[1]);
        }
        let bytes = (largest[0] * largest[1] * count) as u64 * if double { 8 } else { 4 };
        let copies = if self.is_only_the_filter() { 0 } else { EXTRA_COPIES };
        self.filtering.extra_bytes(largest, channels, double) + copies * bytes
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Records the estimates and notes of step `index`, but only for the first page since the notes were last taken.
    pub(super) fn record(&mut self, index: usize, estimates: Vec<Estimate>, notes: Vec<String>) {
        let rasters = self.noted.iter().filter(|noted| **noted == index).count();
        if rasters >= self.rasters_per_page || (estimates.is_empty() && notes.is_empty()) {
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

    /// Adds `score` to the total, unless a later step than `index` also codes.
    pub(super) fn record_coding(&mut self, index: usize, score: Option<CodingScore>) {
        self.coding = match (self.coding, score) {
            (Some((step, sum)), Some(score)) if step == index => Some((step, sum + score)),
            (Some((step, _)), _) if step > index => self.coding,
            (known, score) => score.map(|score| (index, score)).or(known),
        };
    }

    /// Returns the coding score since the notes were last taken.
    pub fn coding(&self) -> Option<CodingScore> {
        self.coding.map(|(_, score)| score)
    }

    /// Takes the notes gathered since the last call. The steps' estimates in them come from the first page.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.noted.clear();
        self.rasters_per_page = 1;
        let coding_notes = self.coding.take().into_iter().flat_map(|(_, score)| score.notes());
        let estimates = self.estimates.drain(..).map(|(_, estimate)| estimate.to_string());
        estimates.chain(self.notes.drain(..)).chain(coding_notes).collect()
    }

    /// Returns the estimates made since the notes were last taken.
    pub fn estimates(&self) -> Vec<&Estimate> {
        self.estimates.iter().map(|(_, estimate)| estimate).collect()
    }

    /// Returns the greatest distance along x and y at which an input affects an output, or `None` if an output can
    /// depend on the whole page.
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

    /// Runs every step on a whole raster, and may reuse its memory.
    pub fn run(&mut self, raster: Raster, control: &Control) -> Result<Raster> {
        let spool = &|| Err(failure!(Unavailable, "a raster in memory has no place on disk"));
        self.run_within(raster, Scratch { bytes: UNLIMITED, spool }, control)
    }

    /// Runs like [`Self::run`], but limits the steps' estimates to `scratch`.
    pub(super) fn run_within(&mut self, raster: Raster, scratch: Scratch, control: &Control) -> Result<Raster> {
        let (_, channels) = self.channels_after(raster.count(), raster.channels);
        self.size_and_stretch(raster.size())?;
        let input = Raster { channels: self.effective_channels(raster.channels), ..raster };
        let result = self.run_steps(input, 0..self.operations.len(), scratch, control)?;
        Ok(Raster { channels, ..result })
    }

    /// Runs a range of the steps, on a raster whose channels have been through [`Self::effective_channels`].
    pub(super) fn run_steps(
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
