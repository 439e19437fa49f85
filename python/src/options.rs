//! The options of one call from Python, and the result of filtering a file.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::work::raised;

/// Options as names and values, with each value written as on the command line.
pub type Texts = Vec<(String, String)>;

/// The notes, the warnings and the JSON of [`filterplane::Applied`].
pub type Applied = (Vec<String>, Vec<String>, String);

pub fn borrowed(texts: &Texts) -> Vec<(&str, &str)> {
    texts.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
}

pub fn applied(filterplane::Applied { notes, warnings, json, .. }: filterplane::Applied) -> Applied {
    (notes, warnings, json)
}

#[pyclass(frozen)]
pub struct Options {
    pub options: filterplane::Options,
    /// The number of threads, where 0 means all cores.
    pub threads: usize,
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (texts, mask = None, strength = None, boundary_values = None, threads = 0))]
    fn new(
        texts: Texts,
        mask: Option<PyReadonlyArray2<f64>>,
        strength: Option<PyReadonlyArray2<f64>>,
        boundary_values: Option<PyReadonlyArray2<f64>>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut options = filterplane::Options::default();
        for (name, value) in &texts {
            options = options.set(name, value).map_err(raised)?;
        }
        if let Some(mask) = mask {
            options = options.with_mask(mask.as_array());
        }
        if let Some(strength) = strength {
            options = options.with_strength(strength.as_array());
        }
        if let Some(values) = boundary_values {
            options = options.with_boundary_values(values.as_array());
        }
        Ok(Self { options, threads })
    }
}
