//! A filter at work on arrays.

use std::sync::Arc;

use ndarray::{ArrayView2, ArrayViewMut2};

use super::{Error, Filter, Stop};
use crate::engine::apply::{Filtering, Options, Part};
use crate::engine::raster::stored::Stored;
use crate::engine::{self, names};

/// Floats of 32 and 64 bits, and integers of 8 to 64.
pub trait Number: Stored {}

impl<T: Stored> Number for T {}

/// A stable filter with its border rule. It keeps its plan for the next array of the same size.
pub struct Applier(Filtering);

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
        Ok(Self(Filtering::new(Arc::new(filter.file.system.clone()), options, &stop.0)?))
    }

    /// Filters `input` into `output`, on rayon's current thread pool, and gives the number of samples that were
    /// clamped to the output's range. Both may have any strides. NaN marks a cell with no data, and does not spread.
    pub fn apply<A: Number, B: Number>(
        &mut self,
        input: ArrayView2<A>,
        output: ArrayViewMut2<B>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        if input.dim() != output.dim() {
            let [input, output] = [input.shape(), output.shape()];
            return Err(
                engine::failure!(Invalid, "the output's shape is {output:?}; make it the input's, {input:?}").into()
            );
        }
        if input.is_empty() {
            return Ok(0);
        }
        Ok(self.0.run_array(input, output, &stop.0)?)
    }

    /// What must be known of the arrays that have been filtered since it was last asked.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0.warnings)
    }

    /// The overlap along x and along y with which parts of an array can be filtered apart, to the accuracy of single or
    /// of `double` precision. `None` where every sample matters to every output.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        self.0.reach(double)
    }
}
