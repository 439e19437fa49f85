//! Runs the library's work without the GIL, until it ends or a signal arrives.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use filterplane::Stop;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::create_exception!(
    filterplane,
    Error,
    PyValueError,
    "Something could not be done. It names the cause and the mend."
);

/// Too short for anyone to notice after Ctrl+C.
const BETWEEN_LOOKS: Duration = Duration::from_millis(25);

pub fn raised(error: filterplane::Error) -> PyErr {
    Error::new_err(error.to_string())
}

/// A forked process has none of its parent's threads, so each process starts its own.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

pub fn run<T: Send>(py: Python, work: impl FnOnce(&Stop) -> Result<T, filterplane::Error> + Send) -> PyResult<T> {
    let pool = pool()?;
    let stop = &Stop::default();
    // A panic in the work is raised as the scope ends.
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(stop))));
            loop {
                match receiver.recv_timeout(BETWEEN_LOOKS) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Disconnected) => return Err(raised(filterplane::Error::Cancelled)),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| stop.now())?
                    }
                }
            }
        })
    })
}
