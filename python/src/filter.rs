//! Finished filters.

use std::path::PathBuf;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::work::run;

#[pyclass(frozen)]
pub struct Filter(pub filterplane::Filter);

#[pymethods]
impl Filter {
    #[new]
    fn new(py: Python, text: &str) -> PyResult<Self> {
        run(py, |_| filterplane::Filter::from_json(text)).map(Self)
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        run(py, |_| filterplane::Filter::load(&path)).map(Self)
    }

    #[staticmethod]
    fn preset(py: Python, name: &str) -> PyResult<Self> {
        run(py, |_| filterplane::Filter::preset(name)).map(Self)
    }

    fn with_steps(&self, py: Python, steps: &str) -> PyResult<Self> {
        run(py, |_| self.0.with_steps(steps)).map(Self)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn report(&self, py: Python) -> PyResult<String> {
        run(py, |stop| self.0.report_json(None, stop))
    }

    fn export(&self, py: Python, path: PathBuf, format: Option<&str>, bits: Option<u32>) -> PyResult<Vec<String>> {
        run(py, |stop| self.0.export(&path, format, bits, stop))
    }

    fn plot(&self, py: Python, show: &str) -> PyResult<String> {
        run(py, |stop| self.0.plot(show, stop))
    }

    /// From pairs of fx and fy, to pairs of real and imaginary parts.
    fn response<'py>(&self, py: Python<'py>, pairs: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let frequencies = pairs.as_slice()?.as_chunks().0;
        Ok(PyArray1::from_vec(py, run(py, |_| Ok(self.0.response(frequencies)))?.into_flattened()))
    }
}
