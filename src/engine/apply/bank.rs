//! The real filters that one filtering needs, and how their outputs make up its result.

use std::sync::Arc;

use ndarray::{Array2, Zip};

use super::linear::Linear;
use super::options::{Options, Part};
use super::plan::Algorithm;
use super::prepare::opacity::{self, Filtered};
use crate::engine::filter::System;
use crate::engine::raster::Sample;
use crate::engine::{Result, ensure, failure};

pub struct Bank {
    /// The filter itself or one part of it, or both parts for a magnitude. Then the weights for opacity, once needed.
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
                failure!(Unsupported, "the filter is complex, so its output would be too; take one of its parts")
            })? {
                Part::Real => vec![real],
                Part::Imaginary => vec![imaginary],
                Part::Magnitude => vec![real, imaginary],
            }
        };
        let linear = |system| Linear::new(system, options.border.into(), options.algorithm, options.double);
        Ok(Self { parts: systems.len(), filters: systems.into_iter().map(linear).collect() })
    }

    /// Adds the filter that weighting by opacity needs, unless it is there.
    pub fn add_weights(&mut self, system: &System, options: &Options) {
        if self.filters.len() == self.parts {
            let weights = Arc::new(System::fir(opacity::weights(system)));
            self.filters.push(Linear::new(weights, options.border.into(), Algorithm::Auto, options.double));
        }
    }

    /// Those through which each plane goes.
    pub fn filters(&mut self, is_weighted: bool) -> &mut [Linear] {
        &mut self.filters[..self.parts + usize::from(is_weighted)]
    }

    /// What [`combined`] must know of each of [`Self::filters`].
    pub fn dc_gains(&mut self, is_weighted: bool) -> Vec<f64> {
        self.filters(is_weighted).iter().map(|filter| filter.system.dc_gain().re).collect()
    }
}

/// One colour's result, from each filter's output for it. Where it is weighted, `shortfalls` has each filter's output
/// for the opacity, and otherwise nothing.
pub fn combined<T: Sample>(mut outputs: Vec<Array2<T>>, shortfalls: &[Array2<T>], dc_gains: &[f64]) -> Array2<T> {
    if let Some(weights) = shortfalls.len().checked_sub(1) {
        let of = |index: usize| Filtered {
            colour: &outputs[index],
            shortfall: &shortfalls[index],
            dc_gain: dc_gains[index],
        };
        outputs = (0..weights).map(|part| opacity::normalised(of(part), of(weights))).collect();
    }
    let mut result = outputs.swap_remove(0);
    if let Some(imaginary) = outputs.first() {
        Zip::from(&mut result).and(imaginary).par_for_each(|real, imaginary| *real = real.hypot(*imaginary));
    }
    result
}
