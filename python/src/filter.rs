//! The Python bindings of [`filterplane::Filter`] and [`filterplane::Plot`].

use std::path::PathBuf;

use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::design::Design;
use crate::options::{Applied, Options, Texts, applied, borrowed};
use crate::work::{raised, run, run_on};

#[pyclass(frozen)]
pub struct Plot(filterplane::Plot);

#[pymethods]
impl Plot {
    fn svg(&self) -> PyResult<String> {
        self.0.svg().map_err(raised)
    }

    fn csv(&self) -> PyResult<String> {
        self.0.csv().map_err(raised)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        run(py, |_| self.0.save(&path))
    }

    fn description(&self) -> String {
        self.0.description()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}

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

    fn lower_bound(&self) -> Option<f64> {
        self.0.lower_bound()
    }

    /// Returns the taps with the row and column of their origin, or `None` if the filter has no FIR kernel.
    fn kernel<'py>(&self, py: Python<'py>) -> Option<(Bound<'py, PyArray2<f64>>, [isize; 2])> {
        Some((PyArray2::from_owned_array(py, self.0.taps()?), self.0.origin()?))
    }

    fn stabilize(&self, py: Python, method: &str) -> PyResult<Self> {
        run(py, |stop| self.0.stabilize(method, stop)).map(Self)
    }

    fn export(&self, py: Python, path: PathBuf, options: Texts) -> PyResult<Vec<String>> {
        run(py, |stop| self.0.export_with(&path, &borrowed(&options), stop))
    }

    fn plot(&self, py: Python, options: Texts, against: Option<&Design>) -> PyResult<Plot> {
        run(py, |stop| self.0.plot_with(&borrowed(&options), against.map(|design| &design.0), stop)).map(Plot)
    }

    fn apply_file(&self, py: Python, input: PathBuf, output: PathBuf, options: &Options) -> PyResult<Applied> {
        run_on(py, options.threads, |stop| self.0.apply_file(&input, &output, &options.options, stop)).map(applied)
    }

    /// Evaluates the frequency response. `pairs` interleaves fx and fy, and the result interleaves real and imaginary
    /// parts.
    fn response<'py>(&self, py: Python<'py>, pairs: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let frequencies = pairs.as_slice()?.as_chunks().0;
        Ok(PyArray1::from_vec(py, run(py, |_| Ok(self.0.response(frequencies)))?.into_flattened()))
    }
}
