//! The Python binding of [`filterplane::Spectrum`]: an image's spectrum, and the designs made from it.

use numpy::{PyArray2, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::design::Design;
use crate::work::run;

#[pyclass(frozen)]
pub struct Spectrum(filterplane::Spectrum);

#[pymethods]
impl Spectrum {
    #[new]
    fn new(py: Python, colours: PyReadonlyArray3<f64>) -> PyResult<Self> {
        let colours = colours.as_array();
        run(py, |_| filterplane::Spectrum::of(colours)).map(Self)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn power<'py>(
        &self,
        py: Python<'py>,
        estimator: &str,
        order: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        Ok(PyArray2::from_owned_array(py, run(py, |stop| self.0.power(estimator, order, stop))?))
    }

    fn faults(&self) -> String {
        self.0.faults_json()
    }

    fn notch(&self) -> Design {
        Design(self.0.notch())
    }

    fn wiener(&self, py: Python) -> PyResult<Design> {
        run(py, |stop| self.0.wiener(stop)).map(Design)
    }

    fn deblur(&self, py: Python, point_spread: Option<PyReadonlyArray2<f64>>) -> PyResult<Design> {
        let point_spread = point_spread.as_ref().map(|values| values.as_array());
        run(py, |_| self.0.deblur(point_spread)).map(Design)
    }
}
