//! Runs library calls with the GIL released, until they finish or a signal arrives.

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
    "Raised when filterplane cannot do what was asked. The message names the cause and the fix."
);

/// The time between checks for signals. It is short enough that nobody notices a delay after Ctrl+C.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Converts a library error to the Python exception `Error`, with its flags translated.
pub fn raised(error: filterplane::Error) -> PyErr {
    Error::new_err(in_python(&error.to_string()))
}

/// Returns the pool with this many threads, where 0 means all cores. Pools are cached per process, because a forked
/// process has none of its parent's threads.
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

/// Logs the announcement of long work if there is one, and runs Python's handlers for any pending signals.
fn poll(py: Python, announcement: Option<String>) -> PyResult<()> {
    if let Some(text) = announcement {
        py.import("filterplane._messages")?.call_method1("announce", (text,))?;
    }
    py.check_signals()
}

/// Calls [`run_on`] with all cores.
pub fn run<T: Send>(py: Python, work: impl FnOnce(&Stop) -> Result<T, filterplane::Error> + Send) -> PyResult<T> {
    run_on(py, 0, work)
}

/// Runs `work` on a pool of `threads` threads with the GIL released. The calling thread polls for signals, and stops
/// the work if a handler raises an exception.
pub fn run_on<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Stop) -> Result<T, filterplane::Error> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    let (announce, announcements) = channel();
    let stop = &Stop::announcing_to(move |forecast| drop(announce.send(forecast)));
    // A panic in the work is propagated when the scope ends.
    py.detach(move || {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(stop))));
            // An empty job wakes a second thread at once. Otherwise it would sleep until the first had woken and split
            // the work.
            scope.spawn(|_| ());
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Disconnected) => return Err(raised(filterplane::Error::Cancelled)),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| poll(py, announcements.try_recv().ok())).inspect_err(|_| stop.now())?
                    }
                }
            }
        })
    })
}
