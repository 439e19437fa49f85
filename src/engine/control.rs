//! How long work reports its progress and learns that it should stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::forecast::Forecast;
use super::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub stage: String,
    /// From 0 to 1, where it is known.
    pub fraction: Option<f32>,
    /// A sentence about how long the whole work will take, once it is known to be long.
    pub forecast: Option<String>,
}

struct Listener {
    tell: Box<dyn Fn(Progress) + Send + Sync>,
    forecast: Mutex<Forecast>,
}

#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
}

impl Control {
    /// The same cancel flag, with progress going to `listener`.
    pub fn reporting_to(&self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        let listener = Listener { tell: Box::new(listener), forecast: Mutex::default() };
        Self { cancelled: self.cancelled.clone(), listener: Some(Arc::new(listener)) }
    }

    pub fn silent(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), listener: None }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn report(&self, stage: impl Into<String>, fraction: Option<f32>) -> Result<()> {
        self.tell(stage, fraction.filter(|fraction| fraction.is_finite()), 0.0)
    }

    /// Reports a first stage, with an estimate of the time that the whole work will take.
    pub fn report_start(&self, stage: &str, seconds: f64) -> Result<()> {
        self.tell(stage, None, seconds)
    }

    fn tell(&self, stage: impl Into<String>, fraction: Option<f32>, expected_seconds: f64) -> Result<()> {
        if let Some(listener) = &self.listener {
            let stage = stage.into();
            let mut forecast = listener.forecast.lock().unwrap_or_else(PoisonError::into_inner);
            forecast.expect(expected_seconds);
            forecast.observe(&stage, fraction);
            (listener.tell)(Progress { stage, fraction, forecast: forecast.announcement.clone() });
        }
        self.check()
    }
}
