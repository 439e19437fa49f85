//! Analyses an image's spectrum for peaks and ridges, as the starting point for a design.

use ndarray::Array2;

use super::{Deblurring, Denoising, notchable, with_notches};
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::spectrum::faults::peaks::{self, Sinusoid};
use crate::engine::analysis::spectrum::faults::ridges::{self, Ridge};
use crate::engine::apply::blank_extremes;
use crate::engine::design::Design;
use crate::engine::numeric::significant;
use crate::engine::spec::Blur;
use crate::engine::{Control, Result};

/// An image's colour channels, with the peaks and ridges found in their spectra.
pub struct Study {
    colours: Vec<Array2<f64>>,
    pub peaks: Vec<Sinusoid>,
    pub ridges: Vec<Ridge>,
}

impl Study {
    /// Returns the memory needed to analyse an image of this size.
    pub fn bytes([width, height]: [usize; 2], colours: usize) -> u64 {
        /// The bytes per pixel that the transforms need as workspace.
        const WORKSPACE: u64 = 96;
        (WORKSPACE + 8 * colours as u64) * (width * height) as u64
    }

    /// Analyses the channels. Also returns a warning if extreme values were excluded.
    pub fn new(mut colours: Vec<Array2<f64>>) -> (Self, Option<String>) {
        let extremes: Vec<f64> = colours.iter_mut().filter_map(blank_extremes).collect();
        let warning = extremes.first().map(|value| {
            format!("values such as {} lie far beyond all the others, and were left out", significant(*value, 8))
        });
        (Self { peaks: peaks::find(&colours), ridges: ridges::find(&colours), colours }, warning)
    }

    /// Returns the mean power spectrum of the channels, with DC in the middle.
    pub fn power(&self, estimator: Estimator, order: Option<usize>, control: &Control) -> Result<Array2<f64>> {
        let (height, width) = self.colours[0].dim();
        estimator.mean_estimate(&self.colours, [width, height], order, control)
    }

    /// Returns a design that notches every peak and ridge, and a warning if there are none.
    pub fn notches(&self) -> (Design, Option<&'static str>) {
        let mut design = with_notches(notchable(), &self.peaks, &self.ridges);
        design.workbench.image.continue_patterns = !self.peaks.is_empty();
        let is_clean = self.peaks.is_empty() && self.ridges.is_empty();
        (design, is_clean.then_some("there is nothing to notch, so the design passes everything"))
    }

    pub fn denoising(&self, control: &Control) -> Result<Denoising> {
        Denoising::of(&self.colours, control)
    }

    pub fn deblurring(&self, known: Option<Blur>) -> Result<Deblurring> {
        let sum = self.colours[1..].iter().fold(self.colours[0].clone(), |sum, colour| sum + colour);
        Deblurring::of(&(sum / self.colours.len() as f64), known)
    }
}
