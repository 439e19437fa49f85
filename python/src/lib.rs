//! The extension module `filterplane._native`: thin bindings of the Rust library. The Python API is built on them in
//! `filterplane/`.

mod arrays;
mod design;
mod filter;
mod labels;
mod motion;
mod options;
mod spectrum;
mod words;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: filterplane::Allocator = filterplane::Allocator;

/// Runs the `filterplane` command with these arguments, and returns its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| filterplane::main_with(arguments))
}

/// Returns the name and description of each preset.
#[pyfunction]
fn presets() -> Vec<(&'static str, &'static str)> {
    filterplane::Design::presets().collect()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<work::Error>())?;
    module.add_class::<arrays::Applier>()?;
    module.add_class::<design::Design>()?;
    module.add_class::<filter::Filter>()?;
    module.add_class::<filter::Plot>()?;
    module.add_class::<labels::Grid>()?;
    module.add_class::<labels::Layout>()?;
    module.add_class::<options::Options>()?;
    module.add_class::<spectrum::Spectrum>()?;
    module.add_function(wrap_pyfunction!(words::in_python, module)?)?;
    module.add_function(wrap_pyfunction!(motion::motion, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(presets, module)?)
}
