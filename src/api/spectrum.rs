//! Spectral analysis of a degraded image, and designs that restore it.

use ndarray::{Array2, ArrayView2, ArrayView3};
use serde_json::json;

use super::{Design, Error, Stop};
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::design::from_image::{Deblurring, Study};
use crate::engine::spec::{Blur, PointSpread};
use crate::engine::{failure, names};
use crate::files::json;
use crate::files::raster::{available_memory, check_fits};

/// An image's spectrum, with the peaks and ridges in it, as `filterplane spectrum` finds them.
///
/// ```
/// use filterplane::Spectrum;
///
/// let mut random = fastrand::Rng::with_seed(1);
/// let stripes = ndarray::Array3::from_shape_fn((1, 128, 128), |(_, _, x)| (x as f64).cos() + 0.2 * random.f64());
/// let notch = Spectrum::of(stripes.view())?.notch().filter()?;
/// assert!(notch.gain(1.0 / std::f64::consts::PI, 0.0) < 0.1);
/// # Ok::<(), filterplane::Error>(())
/// ```
pub struct Spectrum {
    study: Study,
    warnings: Vec<String>,
}

impl Spectrum {
    /// Analyses an image given as colours × rows × columns. NaN marks a cell with no data.
    pub fn of(colours: ArrayView3<f64>) -> Result<Self, Error> {
        if colours.is_empty() {
            return Err(failure!(Invalid, "the image has no pixels").into());
        }
        let (count, height, width) = colours.dim();
        check_fits(Study::bytes([width, height], count), available_memory())?;
        let (study, warning) =
            Study::new(colours.outer_iter().map(|plane| plane.as_standard_layout().into_owned()).collect());
        Ok(Self { study, warnings: Vec::from_iter(warning) })
    }

    /// Returns warnings about extreme values that were left out of the analysis.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns the power spectrum averaged over the colours, with zero frequency in the middle. `estimator` and `order`
    /// take the same values as `--estimator` and `--order`.
    pub fn power(&self, estimator: &str, order: Option<usize>, stop: &Stop) -> Result<Array2<f64>, Error> {
        let estimator: Estimator = names::variant(estimator).map_err(|error| error.within("estimator"))?;
        Ok(self.study.power(estimator, order, &stop.0)?)
    }

    /// Returns the `peaks` and `ridges` as JSON, as `filterplane spectrum --json` prints them.
    pub fn faults_json(&self) -> String {
        json::pretty(&json!({"peaks": self.study.peaks, "ridges": self.study.ridges}))
    }

    /// Returns a design with a notch on every peak and ridge.
    pub fn notch(&self) -> Design {
        let (design, warning) = self.study.notches();
        Design::of(design).with_warning(warning.map(String::from))
    }

    /// Estimates the image's noise, and returns the design of a Wiener filter that reduces it.
    pub fn wiener(&self, stop: &Stop) -> Result<Design, Error> {
        Ok(Design::of(self.study.denoising(&stop.0)?.design(&stop.0)?))
    }

    /// Returns a design that inverts this point spread function. With `None`, it inverts a linear motion blur that is
    /// estimated from the image.
    pub fn deblur(&self, point_spread: Option<ArrayView2<f64>>) -> Result<Design, Error> {
        let rows = point_spread.map(|values| PointSpread::new(&values.to_owned())).transpose();
        let known = rows.map_err(|error| error.within("psf"))?.map(|rows| Blur::PointSpread { rows });
        let deblurring = self.study.deblurring(known)?;
        let offset = deblurring.offset.map(Deblurring::note_on_offset);
        Ok(Design::of(deblurring.design()).with_warning(offset).with_warning(deblurring.doubt()))
    }
}
