//! Runs the library's work without the GIL, until it ends or a signal arrives.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use filterplane::Stop;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::words::in_python;

pyo3::create_exception!(
    filterplane,
    Error,
    PyValueError,
    "Something could not be done. It names the cause and the fix."
);

/// Too short for anyone to notice after Ctrl+C.
const BETWEEN_LOOKS: Duration = Duration::from_millis(25);

pub fn raised(error: filterplane::Error) -> PyErr {
    Error::new_err(in_python(&error.to_string()))
}

/// A pool of so many threads, where 0 means all cores. A forked process has none of its parent's threads, so each
/// process starts its own.
fn pool(threads: usize) -> PyResult<&'static ThreadPool> {
    static POOLS: Mutex<Vec<((u32, usize), &ThreadPool)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), threads);
    if let Some((_, pool)) = pools.iter().find(|(known, _)| *known == key) {
        return Ok(pool);
    }
    let built = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = Box::leak(Box::new(built.map_err(|error| PyRuntimeError::new_err(error.to_string()))?));
    pools.push((key, pool));
    Ok(pool)
}

/// Handles any signal, and logs the announcement of long work if there is one.
fn look_up(py: Python, announcement: Option<String>) -> PyResult<()> {
    if let Some(text) = announcement {
        py.import("filterplane._messages")?.call_method1("announce", (text,))?;
    }
    py.check_signals()
}

pub fn run<T: Send>(py: Python, work: impl FnOnce(&Stop) -> Result<T, filterplane::Error> + Send) -> PyResult<T> {
    run_on(py, 0, work)
}

pub fn run_on<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Stop) -> Result<T, filterplane::Error> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    let (announce, announcements) = channel();
    let stop = &Stop::announcing_to(move |forecast| drop(announce.send(forecast)));
    // A panic in the work is raised as the scope ends.
    py.detach(move || {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(stop))));
            // Wakes a second thread now, instead of after the first has woken and asked for help.
            scope.spawn(|_| ());
            loop {
                match receiver.recv_timeout(BETWEEN_LOOKS) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Disconnected) => return Err(raised(filterplane::Error::Cancelled)),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| look_up(py, announcements.try_recv().ok())).inspect_err(|_| stop.now())?
                    }
                }
            }
        })
    })
}
