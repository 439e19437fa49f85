//! The steps that are switched on, with the designed filter that some of them use.

use std::ops::Range;

use crate::engine::apply::{Filtering, Stream};
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::levels::is_near;
use crate::engine::raster::{Channels, Raster, Rate, Tile};
use crate::engine::steps::operations::MedianStrips;
use crate::engine::steps::{Operation, Step, check};
use crate::engine::{Control, Result, ensure, failure, limits};

/// Of a step's larger side in floats, beyond those that filtering takes.
const MORE_COPIES: u64 = 5;

pub struct Chain {
    pub(super) operations: Vec<Operation>,
    /// It also gathers the warnings of all steps.
    pub filtering: Filtering,
    pub(super) has_integers: bool,
    /// What the steps have estimated, with the index of each. The caller takes them.
    pub(super) notes: Vec<(usize, String)>,
}

impl Chain {
    pub fn new(steps: &[Step], filtering: Filtering) -> Result<Self> {
        check(steps)?;
        let is_identity = matches!(&**filtering.system(), System::Fir { taps, .. } if *taps == Kernel::constant(1.0));
        let does_nothing =
            |step: &Step| step.off || (step.operation == Operation::FILTER && is_identity && !steps.is_empty());
        let operations =
            Step::completed(steps).into_iter().filter(|step| !does_nothing(step)).map(|step| step.operation);
        Ok(Self { operations: operations.collect(), filtering, has_integers: false, notes: Vec::new() })
    }

    pub fn is_only_the_filter(&self) -> bool {
        self.operations == [Operation::FILTER]
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.operations.iter().map(Operation::name).collect()
    }

    pub fn mixes_colours(&self) -> bool {
        use Operation::{AdaptiveContrast, Deconvolve, Edges, Equalize};
        self.operations.iter().any(|step| matches!(step, AdaptiveContrast(_) | Deconvolve(_) | Edges(_) | Equalize(_)))
    }

    /// What it multiplies a flat area by. `None` where the result has levels of its own.
    pub fn flat_gain(&self) -> Option<f64> {
        let of_the_filter = self.filtering.system().dc_gain().re;
        self.operations.iter().map(|operation| operation.fields().flat_gain(of_the_filter)).product()
    }

    /// Whether the result can be shown on the input's levels.
    pub fn keeps_the_levels(&self) -> bool {
        self.flat_gain().is_some_and(|gain| is_near(gain, 1.0))
    }

    pub fn keeps_the_columns(&self) -> bool {
        self.rates().iter().all(|rate| rate.up[0] == rate.down[0])
    }

    /// Of each step that changes the size.
    fn rates(&self) -> Vec<Rate> {
        self.operations.iter().map(|operation| operation.fields().rate()).filter(|rate| *rate != Rate::SAME).collect()
    }

    /// The result's, and the distance between its samples over the input's.
    pub fn size_and_stretch(&self, mut size: [usize; 2]) -> Result<([usize; 2], [f64; 2])> {
        let mut stretch = [1.0; 2];
        for rate in self.rates() {
            size = rate.size(size);
            stretch = [0, 1].map(|axis| stretch[axis] * rate.stretch()[axis]);
            let fits = size[0].max(size[1]) <= limits::RASTER_SIDE
                && size[0] as u64 * size[1] as u64 <= limits::RASTER_SAMPLES;
            ensure!(
                fits,
                TooLarge,
                "resample: {}×{} is past the limits of a raster; use a smaller `up`",
                size[0],
                size[1]
            );
        }
        Ok((size, stretch))
    }

    /// Says whether the rasters to come hold integers.
    pub fn expect_integers(&mut self, are_integers: bool) -> Result<()> {
        self.has_integers = are_integers;
        self.filtering.expect_integers(are_integers)
    }

    /// Whether the result, once it is clamped, is what integer hardware gives. A median commutes with the clamp.
    pub fn is_bit_exact(&self) -> bool {
        let others: Vec<_> = self.operations.iter().filter(|step| !matches!(step, Operation::Median(_))).collect();
        others == [&Operation::FILTER] && self.filtering.is_bit_exact()
    }

    /// Memory that a raster of this size takes, beyond a few copies of it.
    pub fn extra_bytes(&self, mut size: [usize; 2], count: usize, channels: Channels, double: bool) -> u64 {
        let mut largest = size;
        for rate in self.rates() {
            size = rate.size(size);
            largest = std::cmp::max_by_key(largest, size, |size| size[0] * size[1]);
        }
        let bytes = (largest[0] * largest[1] * count) as u64 * if double { 8 } else { 4 };
        let copies = if self.is_only_the_filter() { 0 } else { MORE_COPIES };
        self.filtering.extra_bytes(largest, channels, double) + copies * bytes
    }

    /// What the steps have estimated since it was last asked, each from the first raster that it saw.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.notes.drain(..).map(|(_, note)| note).collect()
    }

    /// Where it is one median and no more, a way for that to keep whole numbers in their own type.
    pub fn median_strips(&self, size: [usize; 2], alignment: usize) -> Option<MedianStrips> {
        let [Operation::Median(median)] = &self.operations[..] else { return None };
        median.by_strips(size, self.filtering.options().border, alignment)
    }

    /// Whether a part of a result comes from the samples near it alone, and if so from how near along x and y.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        let mut reach = [0; 2];
        for operation in &self.operations {
            let own = match operation {
                Operation::Filter(_) => self.filtering.reach(double)?,
                Operation::Median(median) => median.size.0.map(|side| side / 2),
                _ => return None,
            };
            reach = [reach[0] + own[0], reach[1] + own[1]];
        }
        Some(reach)
    }

    /// The whole of a raster that is no longer needed.
    pub fn run(&mut self, mut raster: Raster, control: &Control) -> Result<Raster> {
        if self.is_only_the_filter() {
            return self.filtering.run_over(raster, control);
        }
        self.size_and_stretch(raster.size())?;
        for index in 0..self.operations.len() {
            let [width, _] = raster.size();
            let mut result = None;
            let stream = Stream {
                size: raster.size(),
                count: raster.count(),
                channels: raster.channels,
                double: raster.is_double(),
                budget: usize::MAX / 8,
                alignment: 1,
                read: &mut |rows: Range<usize>| {
                    Ok(raster.cropped(Tile { x: 0, y: rows.start, width, height: rows.len() }))
                },
                write: &mut |_, whole| {
                    result = Some(whole);
                    Ok(())
                },
                spool: &|| Err(failure!(Unavailable, "a raster in memory has no place on disk")),
                control,
            };
            self.run_step(index, stream, true)?;
            let result = result.expect("with memory to spare there is one strip");
            raster = Raster::new(result.planes, raster.channels);
        }
        Ok(raster)
    }
}
