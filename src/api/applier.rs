//! Applies a filter and its steps to arrays in memory.

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use super::{Border, Error, Filter, Options, Stop};
use crate::engine;
use crate::engine::apply;
use crate::engine::job::{Geometry, Level, Notices};
use crate::engine::raster::lines::{Lines, LinesMut, PlaneRows};
use crate::engine::raster::stored::Stored;
use crate::engine::raster::{Sample, zeroed_vec};
use crate::engine::run::{Chain, Effects, Meaning, Samples, Stack};
use crate::files::process::read_map;

/// A sample type that can be filtered: `f32`, `f64`, or an integer of 8 to 64 bits.
pub trait Number: Stored {}

impl<T: Stored> Number for T {}

/// Applies a stable filter, with its border rule and its steps, to arrays. It reuses its plan for the next array of the
/// same size.
///
/// ```
/// use filterplane::{Applier, Filter, Options, Stop};
/// use ndarray::array;
///
/// let stop = Stop::default();
/// let mean = Filter::from_taps(array![[0.5, 0.5]].view())?;
/// let mut applier = Applier::with_options(&mean, &Options::default().set("border", "wrap")?, &stop)?;
/// let mut output = array![[0u8, 0, 0]];
/// applier.apply(array![[10u8, 20, 40]].view(), output.view_mut(), &stop)?;
/// assert_eq!(output, array![[15, 30, 25]]);
/// # Ok::<(), filterplane::Error>(())
/// ```
pub struct Applier {
    pub(super) chain: Chain,
    /// The sample spacing within a page and the meaning of the other axes, as the caller described them.
    pub(super) stack: Stack,
    /// The notes from setting up, kept until `take_notes` is called.
    notes: Vec<String>,
}

impl Applier {
    /// Prepares `filter` for use on arrays. `border` and `part` take the same values as `--border` and `--part`. Where
    /// one is `None`, the value in the design's `options` applies.
    pub fn new(filter: &Filter, border: Option<&str>, part: Option<&str>, stop: &Stop) -> Result<Self, Error> {
        let mut options = Options::default();
        options.overrides.options.border = border.map(str::parse).transpose()?;
        options.overrides.options.part = part.map(engine::names::variant).transpose()?;
        Self::with_options(filter, &options, stop)
    }

    /// Prepares `filter` for use on arrays, with `options` that override those of the filter's design.
    pub fn with_options(filter: &Filter, options: &Options, stop: &Stop) -> Result<Self, Error> {
        let mut notices = Notices::default();
        let job = options.job(filter.file.clone().into_origin())?;
        let mut chain = job.pipeline(&Geometry::default(), None, &read_map, &mut notices, &stop.0)?.chain;
        let is_new = |warning: &String| !filter.warnings.contains(warning);
        chain.filtering.warnings.extend(notices.texts(&[Level::Guess, Level::Warning]).into_iter().filter(is_new));
        let mut stack = options.stack.clone().unwrap_or_default();
        stack.sampling = options.changes.sampling(stack.sampling.as_ref())?;
        Ok(Self { chain, stack, notes: notices.texts(&[Level::Note]) })
    }

    /// Whether the border rule wraps around, along x and along y.
    pub fn wraps(&self) -> [bool; 2] {
        let borders = self.chain.filtering.options().border;
        [borders.x, borders.y].map(|rule| rule == apply::Border::Wrap)
    }

    /// Returns the result's (rows, columns) for an input of this shape. The two differ if a step resamples.
    pub fn shape_for(&self, (rows, columns): (usize, usize)) -> Result<(usize, usize), Error> {
        let ([columns, rows], _) = self.chain.size_and_stretch([columns, rows])?;
        Ok((rows, columns))
    }

    /// Returns the result's sample spacing divided by the input's, along x and y.
    pub fn stretch(&self) -> [f64; 2] {
        self.chain.size_and_stretch([0; 2]).map_or([1.0; 2], |(_, stretch)| stretch)
    }

    /// Returns the position of the result's first sample along x and y, in input samples. It is 0 unless a `resample`
    /// step is centred.
    pub fn shift(&self) -> [f64; 2] {
        self.chain.shift()
    }

    /// Returns the names in `attributes` that the steps invalidate, and notes that explain this to the user. `units`
    /// are the data's units. Pass `None` if the attributes belong to a coordinate.
    #[doc(hidden)]
    pub fn outdated(&self, attributes: &[String], units: Option<&str>) -> (Vec<String>, Vec<String>) {
        let effects = self.chain.effects();
        let is_outdated = |name: &&String| {
            if units.is_some() { effects.outdates(name) } else { effects.outdates_grid_attribute(name) }
        };
        let dropped: Vec<String> = attributes.iter().filter(is_outdated).cloned().collect();
        let units_note = units.filter(|units| !units.is_empty()).and_then(|units| effects.note_on_units(units));
        let notes = Effects::note(&dropped).into_iter().chain(units_note).collect();
        (dropped, notes)
    }

    /// Whether a step works on a picture's brightness. If so, use [`Self::apply_to_colours`] to preserve the hues.
    pub fn mixes_colours(&self) -> bool {
        self.chain.makes_colours()
            || (self.chain.mixes_colours() && self.chain.levels.asked != Some(Meaning::Measurements))
    }

    /// Whether a step outputs red, green and blue. Such a result needs [`Self::apply_to_colours`], or a stack with
    /// three channels.
    pub fn makes_colours(&self) -> bool {
        self.chain.makes_colours()
    }

    /// Whether a step makes or back-projects a sinogram. If so, [`Self::stretch`] and [`Self::shift`] have no meaning.
    pub fn leaves_the_grid(&self) -> bool {
        self.chain.leaves_the_grid()
    }

    /// Declares that the next `count` planes are the colours of one picture, so that the notes list the estimates for
    /// each colour.
    #[doc(hidden)]
    pub fn expect_colours(&mut self, count: usize) {
        self.chain.rasters_per_page = count;
    }

    /// Filters a picture given as red, green and blue planes (colours × rows × columns), with values from 0 to `white`.
    pub fn apply_to_colours(&mut self, planes: ArrayView3<f64>, white: f64, stop: &Stop) -> Result<Array3<f64>, Error> {
        if planes.is_empty() {
            return Err(engine::failure!(Invalid, "the picture has no pixels").into());
        }
        let (count, height, width) = planes.dim();
        self.chain.check_memory([width, height], count)?;
        let full_scale = [u8::MAX.into(), u16::MAX.into()].contains(&white).then_some(white);
        if full_scale.is_none() {
            self.note_white_level(white);
        }
        self.chain.expect(Samples {
            are_integers: false,
            are_unsigned: full_scale.is_some(),
            full_scale,
            are_bare: true,
        })?;
        let planes = planes.outer_iter().map(|plane| plane.as_standard_layout().into_owned()).collect();
        let results = self.chain.run_colours(planes, Some(white), &stop.0)?;
        let views: Vec<_> = results.iter().map(|plane| plane.view()).collect();
        Ok(ndarray::stack(Axis(0), &views).expect("the planes have one size"))
    }

    /// Adds a note that an array of floats is being treated as a picture with this white level, if the result depends
    /// on that.
    pub(super) fn note_white_level(&mut self, white: f64) {
        if self.chain.levels.asked.is_none() && self.chain.depends_on_white() {
            self.chain.note(format!(
                "the array is taken for a picture from 0 to {white}; --levels measurements takes each band separately"
            ));
        }
    }

    /// Filters `input` into `output` on rayon's current thread pool, and returns the number of samples that were
    /// clamped to the range of the output type.
    ///
    /// Both arrays may have any strides. NaN marks a cell with no data, and does not spread to its neighbours.
    pub fn apply<A: Number, B: Number>(
        &mut self,
        input: ArrayView2<A>,
        mut output: ArrayViewMut2<B>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        self.apply_to_lines(&PlaneRows::whole(input), &mut output, stop)
    }

    fn apply_to_lines(&mut self, input: &dyn Lines, output: &mut dyn LinesMut, stop: &Stop) -> Result<u64, Error> {
        let [width, height] = input.size();
        let (rows, columns) = self.shape_for((height, width))?;
        if output.size() != [columns, rows] {
            let shape = [output.size()[1], output.size()[0]];
            return Err(
                engine::failure!(Invalid, "the output's shape is {shape:?}; make it [{rows}, {columns}]").into()
            );
        }
        if width == 0 || height == 0 {
            return Ok(0);
        }
        Ok(self.chain.run_array(input, output, &stop.0)?)
    }

    /// Runs [`Self::apply`] on each channel of an array of rows × columns × channels. For a small median of 8-bit RGB,
    /// this is faster than filtering the channels one by one.
    pub fn apply_to_channels(
        &mut self,
        input: ArrayView3<u8>,
        mut output: ArrayViewMut3<u8>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        if self.chain.run_interleaved_rgb(input, output.view_mut(), &stop.0)? {
            return Ok(0);
        }
        let (.., channels) = input.dim();
        if output.dim().2 != channels {
            return Err(
                engine::failure!(Invalid, "the output has {} channels; give it {channels}", output.dim().2).into()
            );
        }
        self.expect_colours(channels);
        let pairs = input.axis_iter(Axis(2)).zip(output.axis_iter_mut(Axis(2)));
        pairs.map(|(input, output)| self.apply(input, output, stop)).sum()
    }

    /// Returns and clears the warnings collected since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.chain.filtering.warnings)
    }

    /// Returns and clears the notes collected since the last call. They record what was done and what was estimated.
    pub fn take_notes(&mut self) -> Vec<String> {
        [std::mem::take(&mut self.notes), self.chain.take_notes()].concat()
    }

    /// Returns the margin, in samples along x and y, that tiles of an array need if they are filtered separately.
    ///
    /// The margin is enough for single precision, or for double precision if `double` is set. Returns `None` if every
    /// output depends on the whole input.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        self.chain.reach(double)
    }
}

impl Filter {
    /// Filters an image stored row by row, with `width` samples per row, on rayon's current thread pool.
    ///
    /// NaN marks a cell with no data, and does not spread to its neighbours. An unstable filter is an error. The
    /// filter's steps run too. If one of them resamples, [`Applier::shape_for`] gives the shape of the result.
    pub fn apply(&self, samples: &[f32], width: usize, border: Border) -> Result<Vec<f32>, Error> {
        self.apply_to(samples, width, border)
    }

    /// Like [`Self::apply`], but in double precision.
    pub fn apply_f64(&self, samples: &[f64], width: usize, border: Border) -> Result<Vec<f64>, Error> {
        self.apply_to(samples, width, border)
    }

    fn apply_to<T: Sample>(&self, samples: &[T], width: usize, border: Border) -> Result<Vec<T>, Error> {
        let count = samples.len();
        if count == 0 || !count.is_multiple_of(width) {
            return Err(Error::Failed(format!("{count} samples do not make whole rows of {width}")));
        }
        let plane = ArrayView2::from_shape((count / width, width), samples).expect("the rows are whole");
        let stop = Stop::default();
        let mut options = Options::default();
        options.overrides.options.border = Some(border.rule().into());
        let mut applier = Applier::with_options(self, &options, &stop)?;
        let (rows, columns) = applier.shape_for(plane.dim())?;
        let mut filtered = zeroed_vec(rows * columns);
        let output = ArrayViewMut2::from_shape((rows, columns), &mut filtered).expect("the rows are whole");
        applier.apply(plane, output, &stop)?;
        Ok(filtered)
    }
}
