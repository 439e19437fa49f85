//! A filter at work on arrays.

use std::sync::Arc;

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Axis};

use super::{Error, Filter, Stop};
use crate::engine::apply::{Filtering, Options, Part};
use crate::engine::design::physical::regridding;
use crate::engine::raster::stored::Stored;
use crate::engine::run::Chain;
use crate::engine::{self, names};

/// Floats of 32 and 64 bits, and integers of 8 to 64.
pub trait Number: Stored {}

impl<T: Stored> Number for T {}

/// A stable filter with its border rule and its steps. It keeps its plan for the next array of the same size.
pub struct Applier(Chain);

impl Applier {
    /// `border` and `part` are as `--border` and `--part` take them. With no `border` it is `reflect`, and a design
    /// that continues periodic patterns does so.
    pub fn new(filter: &Filter, border: Option<&str>, part: Option<&str>, stop: &Stop) -> Result<Self, Error> {
        let asks_for_patterns = filter.file.settings().is_some_and(|design| design.workbench.image.continue_patterns);
        let options = Options {
            border: border.map(str::parse).transpose()?.unwrap_or_default(),
            continue_patterns: asks_for_patterns && border.is_none(),
            part: part.map(names::variant::<Part>).transpose()?,
            has_word_length: filter.file.bits().is_some(),
            ..Options::default()
        };
        let mut filtering = Filtering::new(Arc::new(filter.file.system.clone()), options, &stop.0)?;
        let sampling = filter.file.settings().and_then(|design| design.sampling.as_ref());
        filtering.warnings.extend(regridding(sampling, filter.file.steps()));
        Ok(Self(Chain::new(filter.file.steps(), filtering)?))
    }

    /// The rows and the columns of the result for an array of this shape, which a step may resample.
    pub fn shape_for(&self, (rows, columns): (usize, usize)) -> Result<(usize, usize), Error> {
        let ([columns, rows], _) = self.0.size_and_stretch([columns, rows])?;
        Ok((rows, columns))
    }

    /// The distance between the result's samples over the input's, along x and y. The first stays where it is.
    pub fn stretch(&self) -> [f64; 2] {
        self.0.size_and_stretch([0; 2]).map_or([1.0; 2], |(_, stretch)| stretch)
    }

    /// Whether a step works on a picture's brightness, and so needs [`Self::apply_to_colours`] to keep its hues.
    pub fn mixes_colours(&self) -> bool {
        self.0.mixes_colours()
    }

    /// Filters a picture of red, green and blue planes, whose values go from 0 to `white`.
    pub fn apply_to_colours(&mut self, planes: ArrayView3<f64>, white: f64, stop: &Stop) -> Result<Array3<f64>, Error> {
        if planes.is_empty() {
            return Err(engine::failure!(Invalid, "the picture has no pixels").into());
        }
        self.0.expect_integers(false)?;
        let planes = planes.outer_iter().map(|plane| plane.as_standard_layout().into_owned()).collect();
        let results = self.0.run_colours(planes, Some(white), &stop.0)?;
        let views: Vec<_> = results.iter().map(|plane| plane.view()).collect();
        Ok(ndarray::stack(Axis(0), &views).expect("the planes have one size"))
    }

    /// Filters `input` into `output`, on rayon's current thread pool, and gives the number of samples that were
    /// clamped to the output's range. Both may have any strides. NaN marks a cell with no data, and does not spread.
    pub fn apply<A: Number, B: Number>(
        &mut self,
        input: ArrayView2<A>,
        output: ArrayViewMut2<B>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        let (rows, columns) = self.shape_for(input.dim())?;
        if output.dim() != (rows, columns) {
            let shape = output.shape();
            return Err(
                engine::failure!(Invalid, "the output's shape is {shape:?}; make it [{rows}, {columns}]").into()
            );
        }
        if input.is_empty() {
            return Ok(0);
        }
        Ok(self.0.run_array(input, output, &stop.0)?)
    }

    /// [`Self::apply`] on each channel of rows × columns × channels. A small median of 8-bit RGB is quicker so.
    pub fn apply_to_channels(
        &mut self,
        input: ArrayView3<u8>,
        mut output: ArrayViewMut3<u8>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        if self.0.run_small_median_of_rgb(input, output.view_mut(), &stop.0)? {
            return Ok(0);
        }
        let (.., channels) = input.dim();
        if output.dim().2 != channels {
            return Err(
                engine::failure!(Invalid, "the output has {} channels; give it {channels}", output.dim().2).into()
            );
        }
        let pairs = input.axis_iter(Axis(2)).zip(output.axis_iter_mut(Axis(2)));
        pairs.map(|(input, output)| self.apply(input, output, stop)).sum()
    }

    /// What must be known of the arrays that have been filtered since it was last asked.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0.filtering.warnings)
    }

    /// What the steps have estimated since it was last asked.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.0.take_notes()
    }

    /// The overlap along x and along y with which parts of an array can be filtered apart, to the accuracy of single or
    /// of `double` precision. `None` where every sample matters to every output.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        self.0.reach(double)
    }
}
