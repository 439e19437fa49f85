//! The Python bindings that find the x and y axes of labelled data, and its sampling grid.

use std::collections::HashMap;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::filter::Filter;
use crate::work::raised;

/// The spacing and orientation of the data's samples.
#[pyclass(frozen)]
pub struct Grid(pub filterplane::Grid);

#[pymethods]
impl Grid {
    fn warnings_for(&self, filter: &Filter) -> Vec<String> {
        filter.0.warnings_on(&self.0)
    }
}

/// A dimension's name, length, coordinates and attributes.
type Label<'py> = (String, usize, Option<PyReadonlyArray1<'py, f64>>, HashMap<String, String>);

fn dimension((name, length, coordinates, attributes): Label) -> filterplane::Dimension {
    let mut dimension = filterplane::Dimension::new(&name, length);
    if let Some(coordinates) = coordinates {
        dimension = dimension.with_coordinates(&coordinates.as_array().to_vec());
    }
    attributes.iter().fold(dimension, |dimension, (name, value)| dimension.with_attribute(name, value))
}

/// The fields of [`filterplane::Layout`]: which dimensions are x and y, and whether each must be reversed.
#[pyclass(frozen, get_all)]
pub struct Layout {
    dimensions: [usize; 2],
    flips: [bool; 2],
    grid: Py<Grid>,
    notes: Vec<String>,
    warnings: Vec<String>,
    stack: String,
}

#[pymethods]
impl Layout {
    #[new]
    fn new(py: Python, labels: Vec<Label>, axes: Option<[String; 2]>, crs: Option<&str>) -> PyResult<Self> {
        let dimensions: Vec<_> = labels.into_iter().map(dimension).collect();
        let axes = axes.as_ref().map(|axes| axes.each_ref().map(String::as_str));
        let filterplane::Layout { dimensions, flips, grid, notes, warnings, stack, .. } =
            filterplane::Layout::of(&dimensions, axes, crs).map_err(raised)?;
        Ok(Self { dimensions, flips, grid: Py::new(py, Grid(grid))?, notes, warnings, stack })
    }
}
