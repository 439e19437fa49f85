//! Progress reports and cancellation for long computations.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::forecast::Forecast;
use super::{Error, Result};

/// One report of progress.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub stage: String,
    /// The fraction of the stage that is done, from 0 to 1, if it is known.
    pub fraction: Option<f32>,
    /// A sentence that says how long the whole work will take. It appears once the work is known to be long.
    pub forecast: Option<String>,
}

struct Listener {
    notify: Box<dyn Fn(Progress) + Send + Sync>,
    forecast: Mutex<Forecast>,
}

/// A handle through which a computation reports its progress and learns that it is cancelled. Clones share the cancel
/// flag.
#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
}

impl Control {
    /// Returns a control with the same cancel flag, whose progress goes to `listener`.
    pub fn reporting_to(&self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        let listener = Listener { notify: Box::new(listener), forecast: Mutex::default() };
        Self { cancelled: self.cancelled.clone(), listener: Some(Arc::new(listener)) }
    }

    /// Returns a control with the same cancel flag, which reports no progress.
    pub fn silent(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), listener: None }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Returns [`Error::Cancelled`] if the work has been cancelled.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports progress, and then checks for cancellation.
    pub fn report(&self, stage: impl Into<String>, fraction: Option<f32>) -> Result<()> {
        self.notify(stage, fraction.filter(|fraction| fraction.is_finite()), 0.0)
    }

    /// Reports a first stage, with an estimate of the time that the whole work will take.
    pub fn report_start(&self, stage: &str, seconds: f64) -> Result<()> {
        self.notify(stage, None, seconds)
    }

    fn notify(&self, stage: impl Into<String>, fraction: Option<f32>, expected_seconds: f64) -> Result<()> {
        if let Some(listener) = &self.listener {
            let stage = stage.into();
            let mut forecast = listener.forecast.lock().unwrap_or_else(PoisonError::into_inner);
            forecast.expect(expected_seconds);
            forecast.observe(&stage, fraction);
            (listener.notify)(Progress { stage, fraction, forecast: forecast.announcement.clone() });
        }
        self.check()
    }
}
