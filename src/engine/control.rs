//! How long work reports its progress and learns that it should stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub stage: String,
    /// From 0 to 1, where it is known.
    pub fraction: Option<f32>,
}

#[derive(Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Control {
    /// The same cancel flag, with progress going to `listener`.
    pub fn reporting_to(&self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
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
        if let Some(listener) = &self.listener {
            listener(Progress { stage: stage.into(), fraction: fraction.filter(|fraction| fraction.is_finite()) });
        }
        self.check()
    }
}
