//! A filter at work on arrays.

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

/// Floats of 32 and 64 bits, and integers of 8 to 64.
pub trait Number: Stored {}

impl<T: Stored> Number for T {}

/// A stable filter with its border rule and its steps. It keeps its plan for the next array of the same size.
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
    /// What the caller has said of the steps within a page, and of the axes beyond it.
    pub(super) stack: Stack,
    /// What setting it up has done, until the caller takes it.
    notes: Vec<String>,
}

impl Applier {
    /// `border` and `part` are as `--border` and `--part` take them. Where one is `None`, the design's `options` hold.
    pub fn new(filter: &Filter, border: Option<&str>, part: Option<&str>, stop: &Stop) -> Result<Self, Error> {
        let mut options = Options::default();
        options.overrides.options.border = border.map(str::parse).transpose()?;
        options.overrides.options.part = part.map(engine::names::variant).transpose()?;
        Self::with_options(filter, &options, stop)
    }

    /// `options` override those of the filter's design.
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

    /// The rows and the columns of the result for an array of this shape, which a step may resample.
    pub fn shape_for(&self, (rows, columns): (usize, usize)) -> Result<(usize, usize), Error> {
        let ([columns, rows], _) = self.chain.size_and_stretch([columns, rows])?;
        Ok((rows, columns))
    }

    /// The distance between the result's samples over the input's, along x and y.
    pub fn stretch(&self) -> [f64; 2] {
        self.chain.size_and_stretch([0; 2]).map_or([1.0; 2], |(_, stretch)| stretch)
    }

    /// Where the result's first sample lies along x and y, in samples of the input. It is 0 unless `resample` is centred.
    pub fn shift(&self) -> [f64; 2] {
        self.chain.shift()
    }

    /// The names among `attributes` that the steps make untrue, and the notes about that. `units` are the data's own.
    /// Without them, the attributes are those of a coordinate.
    #[doc(hidden)]
    pub fn outdated(&self, attributes: &[String], units: Option<&str>) -> (Vec<String>, Vec<String>) {
        let effects = self.chain.effects();
        let is_outdated =
            |name: &&String| if units.is_some() { effects.outdates(name) } else { effects.outdates_of_the_grid(name) };
        let dropped: Vec<String> = attributes.iter().filter(is_outdated).cloned().collect();
        let of_units = units.filter(|units| !units.is_empty()).and_then(|units| effects.note_on_units(units));
        let notes = Effects::note(&dropped).into_iter().chain(of_units).collect();
        (dropped, notes)
    }

    /// Whether a step works on a picture's brightness, and so needs [`Self::apply_to_colours`] to keep its hues.
    pub fn mixes_colours(&self) -> bool {
        self.chain.makes_colours()
            || (self.chain.mixes_colours() && self.chain.levels.asked != Some(Meaning::Measurements))
    }

    /// Whether a step makes red, green and blue, which only [`Self::apply_to_colours`] and a stack of three channels hold.
    pub fn makes_colours(&self) -> bool {
        self.chain.makes_colours()
    }

    /// Whether a step makes a sinogram or undoes one, so that [`Self::stretch`] and [`Self::shift`] mean nothing.
    pub fn leaves_the_grid(&self) -> bool {
        self.chain.leaves_the_grid()
    }

    /// Says that the next `count` planes are the colours of one picture, so that the notes give the estimates for each.
    #[doc(hidden)]
    pub fn expect_colours(&mut self, count: usize) {
        self.chain.colours_apart = count;
    }

    /// Filters a picture of red, green and blue planes, whose values go from 0 to `white`.
    pub fn apply_to_colours(&mut self, planes: ArrayView3<f64>, white: f64, stop: &Stop) -> Result<Array3<f64>, Error> {
        if planes.is_empty() {
            return Err(engine::failure!(Invalid, "the picture has no pixels").into());
        }
        let (count, height, width) = planes.dim();
        self.chain.check_memory([width, height], count)?;
        let full_scale = [u8::MAX.into(), u16::MAX.into()].contains(&white).then_some(white);
        if full_scale.is_none() {
            self.note_the_white(white);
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

    /// Says that an array of floats is taken for a picture with this `white`, if that matters.
    pub(super) fn note_the_white(&mut self, white: f64) {
        if self.chain.levels.asked.is_none() && self.chain.depends_on_white() {
            self.chain.note(format!(
                "the array is taken for a picture from 0 to {white}; --levels measurements takes each band alone"
            ));
        }
    }

    /// Filters `input` into `output`, on rayon's current thread pool, and gives the number of samples that were
    /// clamped to the output's range. Both may have any strides. NaN marks a cell with no data, and does not spread.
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

    /// [`Self::apply`] on each channel of rows × columns × channels. A small median of 8-bit RGB is quicker so.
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

    /// What must be known of the arrays that have been filtered since it was last asked.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.chain.filtering.warnings)
    }

    /// What has been done and estimated since it was last asked.
    pub fn take_notes(&mut self) -> Vec<String> {
        [std::mem::take(&mut self.notes), self.chain.take_notes()].concat()
    }

    /// The overlap along x and along y with which parts of an array can be filtered apart, to the accuracy of single or
    /// of `double` precision. `None` where every sample matters to every output.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        self.chain.reach(double)
    }
}

impl Filter {
    /// Filters an image stored row by row, `width` samples to a row, on rayon's current thread pool.
    /// NaN marks a cell with no data, and does not spread. An unstable filter is refused. Its steps run too,
    /// and if one resamples, [`Applier::shape_for`] gives the shape of the result.
    pub fn apply(&self, samples: &[f32], width: usize, border: Border) -> Result<Vec<f32>, Error> {
        self.apply_to(samples, width, border)
    }

    /// [`Self::apply`] in double precision.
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
