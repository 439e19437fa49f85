//! The bank of real filters that one filtering job runs, and how their outputs are combined into the result.

use std::sync::Arc;

use ndarray::{Array2, Zip};

use super::linear::Linear;
use super::options::{Options, Part};
use super::plan::Algorithm;
use super::prepare::opacity::{self, Filtered};
use crate::engine::filter::System;
use crate::engine::raster::Sample;
use crate::engine::{Result, ensure, failure};

/// The real filters that are run on each plane.
pub struct Bank {
    /// The first `parts` entries are the filter itself, its real or imaginary part, or both parts for a magnitude. The
    /// filter for opacity weighting is appended when it is first needed.
    filters: Vec<Linear>,
    parts: usize,
}

impl Bank {
    pub fn new(system: &Arc<System>, options: &Options) -> Result<Self> {
        let systems = if system.is_real() {
            ensure!(
                options.part != Some(Part::Imaginary),
                Invalid,
                "the filter is real, so its imaginary part is 0; ask for the real part"
            );
            vec![system.clone()]
        } else {
            let [real, imaginary] = system.real_and_imaginary().map(Arc::new);
            match options.part.ok_or_else(|| {
                failure!(
                    Unsupported,
                    "the filter is complex, so its output would be complex too; choose one of its parts"
                )
            })? {
                Part::Real => vec![real],
                Part::Imaginary => vec![imaginary],
                Part::Magnitude => vec![real, imaginary],
            }
        };
        let linear = |system| Linear::new(system, options.border.into(), options.algorithm, options.double);
        Ok(Self { parts: systems.len(), filters: systems.into_iter().map(linear).collect() })
    }

    /// Adds the filter that opacity weighting needs, unless it has already been added.
    pub fn add_weights(&mut self, system: &System, options: &Options) {
        if self.filters.len() == self.parts {
            let weights = Arc::new(System::fir(opacity::weights(system)));
            self.filters.push(Linear::new(weights, options.border.into(), Algorithm::Auto, options.double));
        }
    }

    /// Returns the filters to run on each plane, including the opacity weights if `is_weighted`.
    pub fn filters(&mut self, is_weighted: bool) -> &mut [Linear] {
        &mut self.filters[..self.parts + usize::from(is_weighted)]
    }

    /// Returns the DC gain of each of [`Self::filters`], which [`combined`] needs.
    pub fn dc_gains(&mut self, is_weighted: bool) -> Vec<f64> {
        self.filters(is_weighted).iter().map(|filter| filter.system.dc_gain().re).collect()
    }
}

/// Combines the filters' `outputs` for one colour into its result. With opacity weighting, `alpha_deficits` holds each
/// filter's output for α − 1, where α is the opacity. Otherwise it is empty.
pub fn combined<T: Sample>(mut outputs: Vec<Array2<T>>, alpha_deficits: &[Array2<T>], dc_gains: &[f64]) -> Array2<T> {
    if let Some(weights) = alpha_deficits.len().checked_sub(1) {
        let filtered = |index: usize| Filtered {
            colour: &outputs[index],
            alpha_deficit: &alpha_deficits[index],
            dc_gain: dc_gains[index],
        };
        outputs = (0..weights).map(|part| opacity::normalised(filtered(part), filtered(weights))).collect();
    }
    let mut result = outputs.swap_remove(0);
    if let Some(imaginary) = outputs.first() {
        Zip::from(&mut result).and(imaginary).par_for_each(|real, imaginary| *real = real.hypot(*imaginary));
    }
    result
}
