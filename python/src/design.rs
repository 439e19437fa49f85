//! Designs, and the grids that they are carried over to.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::filter::Filter;
use crate::work::{raised, run};

#[pyclass(frozen)]
pub struct Grid(filterplane::Grid);

#[pymethods]
impl Grid {
    #[new]
    fn new(steps: [(f64, String); 2], latitude: Option<f64>, bearings: [f64; 2]) -> PyResult<Self> {
        let steps = steps.each_ref().map(|(step, unit)| (*step, unit.as_str()));
        Ok(Self(filterplane::Grid::new(steps, latitude).map_err(raised)?.turned(bearings)))
    }

    #[staticmethod]
    fn parse(steps: &str) -> PyResult<Self> {
        filterplane::Grid::parse(steps).map(Self).map_err(raised)
    }

    fn warnings_for(&self, filter: &Filter) -> Vec<String> {
        filter.0.warnings_on(&self.0)
    }
}

#[pyclass(frozen)]
pub struct Design(filterplane::Design);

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

    fn with_edges(&self, edges: &str, grid: Option<&Grid>) -> PyResult<Self> {
        self.0.with_edges(edges, grid.map(|grid| &grid.0)).map(Self).map_err(raised)
    }

    fn with_tolerance(&self, tolerance: &str) -> PyResult<Self> {
        self.0.with_tolerance(tolerance).map(Self).map_err(raised)
    }

    fn on_grid(&self, grid: &Grid) -> PyResult<Self> {
        self.0.on_grid(&grid.0).map(Self).map_err(raised)
    }

    fn filter(&self, py: Python) -> PyResult<Filter> {
        run(py, |stop| self.0.filter_until(stop)).map(Filter)
    }

    fn report_on(&self, py: Python, filter: &Filter) -> PyResult<String> {
        run(py, |stop| filter.0.report_json(Some(&self.0), stop))
    }
}
