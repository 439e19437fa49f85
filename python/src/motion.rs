//! The Python binding of motion estimation between two frames.

use numpy::{PyArray3, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::work::run;

/// Returns the motion field as rows × columns × (dx, dy), and any warnings. Each frame is colours × rows × columns.
#[pyfunction]
pub fn motion<'py>(
    py: Python<'py>,
    earlier: PyReadonlyArray3<f64>,
    later: PyReadonlyArray3<f64>,
    method: &str,
) -> PyResult<(Bound<'py, PyArray3<f32>>, Vec<String>)> {
    let (earlier, later) = (earlier.as_array(), later.as_array());
    let motion = run(py, |stop| filterplane::Motion::between(earlier, later, method, stop))?;
    Ok((PyArray3::from_owned_array(py, motion.field), motion.warnings))
}
