//! The Python binding of [`filterplane::Design`].

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::filter::Filter;
use crate::labels::Grid;
use crate::options::{Applied, Options, applied};
use crate::work::{raised, run, run_on};

#[pyclass(frozen)]
pub struct Design(pub filterplane::Design);

#[pymethods]
impl Design {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        filterplane::Design::from_json(text).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        filterplane::Design::load(&path).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn preset(name: &str) -> PyResult<Self> {
        filterplane::Design::preset(name).map(Self).map_err(raised)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(&path).map_err(raised)
    }

    fn fitted_to(&self, grid: Option<&Grid>, options: &Options) -> PyResult<Self> {
        self.0.fitted_to(grid.map(|grid| &grid.0), &options.options).map(Self).map_err(raised)
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn compare(&self, py: Python, size: &str) -> PyResult<String> {
        run(py, |stop| self.0.compare_json(size, stop))
    }

    fn apply_file(&self, py: Python, input: PathBuf, output: PathBuf, options: &Options) -> PyResult<Applied> {
        run_on(py, options.threads, |stop| self.0.apply_file(&input, &output, &options.options, stop)).map(applied)
    }

    fn filter(&self, py: Python) -> PyResult<Filter> {
        run(py, |stop| self.0.filter_until(stop)).map(Filter)
    }

    fn report_on(&self, py: Python, filter: &Filter) -> PyResult<String> {
        run(py, |stop| filter.0.report_json(Some(&self.0), stop))
    }
}
