//! Filters NumPy arrays through views of their memory, without copying them.

use filterplane::{Error, Stop};
use numpy::{PyArray2, PyArray3, PyArrayDyn, PyArrayMethods, PyReadonlyArray3, PyReadwriteArray3};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::filter::Filter;
use crate::options::Options;
use crate::work::{raised, run_on};

/// Finds the element type of `$array`, and evaluates `$body` with `$typed` bound to the typed array.
macro_rules! with_type {
    ($array:expr, $typed:ident: $shape:ident => $body:expr) => {
        with_type!($array, $typed, $shape, $body, f32, f64, u8, i8, u16, i16, u32, i32, u64, i64)
    };
    ($array:expr, $typed:ident, $shape:ident, $body:expr, $($type:ty),*) => {
        $(if let Ok($typed) = $array.cast::<$shape<$type>>() { $body } else)* {
            Err(PyTypeError::new_err("give an array of floats or integers, in this machine's byte order"))
        }
    };
}

/// Calls [`run_on`] for work that returns a count. The closure is a trait object, so that `run_on` is compiled once and
/// not for each pair of array types.
fn count_on(py: Python, threads: usize, work: &mut (dyn FnMut(&Stop) -> Result<u64, Error> + Send)) -> PyResult<u64> {
    run_on(py, threads, work)
}

/// Wraps [`filterplane::Applier`], with the number of threads to run it on.
#[pyclass]
pub struct Applier {
    inner: filterplane::Applier,
    threads: usize,
}

#[pymethods]
impl Applier {
    #[new]
    fn new(py: Python, filter: &Filter, options: &Options) -> PyResult<Self> {
        let inner =
            run_on(py, options.threads, |stop| filterplane::Applier::with_options(&filter.0, &options.options, stop))?;
        Ok(Self { inner, threads: options.threads })
    }

    fn apply(&mut self, py: Python, input: &Bound<PyAny>, output: &Bound<PyAny>) -> PyResult<u64> {
        with_type!(input, input: PyArray2 => with_type!(output, output: PyArray2 => {
            let input = input.try_readonly()?;
            let mut output = output.try_readwrite()?;
            let (input, mut output) = (input.as_array(), output.as_array_mut());
            count_on(py, self.threads, &mut |stop| self.inner.apply(input, output.view_mut(), stop))
        }))
    }

    fn apply_to_stack(
        &mut self,
        py: Python,
        input: &Bound<PyAny>,
        output: &Bound<PyAny>,
        white: Option<f64>,
    ) -> PyResult<u64> {
        with_type!(input, input: PyArrayDyn => with_type!(output, output: PyArrayDyn => {
            let input = input.try_readonly()?;
            let mut output = output.try_readwrite()?;
            let (input, mut output) = (input.as_array(), output.as_array_mut());
            count_on(py, self.threads, &mut |stop| self.inner.apply_to_stack(input.view(), output.view_mut(), white, stop))
        }))
    }

    fn spans_pages(&self) -> bool {
        self.inner.spans_pages()
    }

    fn stack_plan(&self, shape: Vec<usize>) -> PyResult<String> {
        self.inner.stack_plan(&shape).map_err(raised)
    }

    fn shift(&self) -> [f64; 2] {
        self.inner.shift()
    }

    fn apply_to_channels(
        &mut self,
        py: Python,
        input: PyReadonlyArray3<u8>,
        mut output: PyReadwriteArray3<u8>,
    ) -> PyResult<u64> {
        let (input, output) = (input.as_array(), output.as_array_mut());
        run_on(py, self.threads, |stop| self.inner.apply_to_channels(input, output, stop))
    }

    fn apply_to_colours<'py>(
        &mut self,
        py: Python<'py>,
        planes: PyReadonlyArray3<f64>,
        white: f64,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        let planes = planes.as_array();
        Ok(PyArray3::from_owned_array(
            py,
            run_on(py, self.threads, |stop| self.inner.apply_to_colours(planes, white, stop))?,
        ))
    }

    fn expect_colours(&mut self, count: usize) {
        self.inner.expect_colours(count);
    }

    fn mixes_colours(&self) -> bool {
        self.inner.mixes_colours()
    }

    fn makes_colours(&self) -> bool {
        self.inner.makes_colours()
    }

    fn leaves_the_grid(&self) -> bool {
        self.inner.leaves_the_grid()
    }

    fn shape_for(&self, shape: (usize, usize)) -> PyResult<(usize, usize)> {
        self.inner.shape_for(shape).map_err(raised)
    }

    fn stretch(&self) -> [f64; 2] {
        self.inner.stretch()
    }

    fn outdated(&self, attributes: Vec<String>, units: Option<&str>) -> (Vec<String>, Vec<String>) {
        self.inner.outdated(&attributes, units)
    }

    fn wraps(&self) -> [bool; 2] {
        self.inner.wraps()
    }

    fn take_notes(&mut self) -> Vec<String> {
        self.inner.take_notes()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.inner.take_warnings()
    }

    fn reach(&mut self, py: Python, double: bool) -> PyResult<Option<[usize; 2]>> {
        run_on(py, self.threads, |_| Ok(self.inner.reach(double)))
    }
}
