//! A value that a worker keeps up to date with its inputs, so that the window's thread never computes or waits.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use crate::engine::worker::{Event, Worker};
use crate::engine::{Control, Progress, Result};

/// A shared value that compares by identity, so that a large input makes a cheap key.
pub struct Same<T>(pub Arc<T>);

impl<T> Same<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Same<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

pub struct Derived<K, T> {
    /// Started at the first request.
    worker: Option<Worker<Same<K>, T>>,
    wanted: Option<Same<K>>,
    /// The last good value or draft, and what it was made from. It stays up while a newer one is made.
    value: Option<(Same<K>, Same<T>)>,
    /// How the job for `wanted` ended, once it has.
    ended: Option<Result<(), String>>,
    pub progress: Option<Progress>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self { worker: None, wanted: None, value: None, ended: None, progress: None }
    }
}

impl<K: PartialEq + Send + Sync + 'static, T: Send + Sync + 'static> Derived<K, T> {
    /// Starts `job` if `key` is new, and takes in whatever has arrived.
    pub fn follow(
        &mut self,
        ctx: &egui::Context,
        key: K,
        job: impl FnOnce(&K, &Control, &(dyn Fn(T) + Sync)) -> Result<T> + Send + 'static,
    ) {
        let worker = self.worker.get_or_insert_with(|| {
            let ctx = ctx.clone();
            Worker::new(move || ctx.request_repaint())
        });
        if self.wanted.as_deref() != Some(&key) {
            let key = Same::new(key);
            (self.wanted, self.ended, self.progress) = (Some(key.clone()), None, None);
            worker.submit(key.clone(), move |control, draft| job(&key, control, draft));
        }
        for (key, event) in worker.poll() {
            if let (Event::Done(result), true) = (&event, self.wanted.as_ref() == Some(&key)) {
                self.ended = Some(result.as_ref().map(drop).map_err(ToString::to_string));
            }
            match event {
                Event::Progress(progress) => self.progress = Some(progress),
                Event::Draft(value) | Event::Done(Ok(value)) => self.value = Some((key, Same::new(value))),
                Event::Done(Err(error)) if matches!(error.cause(), crate::engine::Error::Panicked(_)) => {
                    ctx.data_mut(|data| data.insert_temp(egui::Id::unique(INTERNAL_ERROR), error.to_string()));
                }
                Event::Done(Err(_)) => {}
            }
        }
        if self.is_busy() {
            ctx.request_repaint_after(Duration::from_millis(130));
            ctx.data_mut(|data| data.insert_temp(egui::Id::unique(BUSY), true));
        }
    }

    /// Stops the job and forgets its value.
    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn is_busy(&self) -> bool {
        self.wanted.is_some() && self.ended.is_none()
    }

    /// The newest value, which may be a draft or belong to older inputs.
    pub fn latest(&self) -> Option<&Same<T>> {
        self.value.as_ref().map(|(_, value)| value)
    }

    pub fn latest_with_key(&self) -> Option<(&K, &T)> {
        self.value.as_ref().map(|(key, value)| (&**key, &**value))
    }

    /// The finished value for the present inputs.
    pub fn current(&self) -> Option<&Same<T>> {
        self.latest().filter(|_| self.ended == Some(Ok(())))
    }

    pub fn error(&self) -> Option<&str> {
        self.ended.as_ref()?.as_ref().err().map(String::as_str)
    }
}

const INTERNAL_ERROR: &str = "internal error";
const BUSY: &str = "some derived value is being made";

/// Whether any value that was followed since the last call is still being made.
pub fn take_busy(ctx: &egui::Context) -> bool {
    ctx.data_mut(|data| data.remove_temp::<bool>(egui::Id::unique(BUSY))).unwrap_or(false)
}

/// The message of a job that has panicked since the last call. Most views show no errors of their own.
pub fn take_internal_error(ctx: &egui::Context) -> Option<String> {
    ctx.data_mut(|data| data.remove_temp(egui::Id::unique(INTERNAL_ERROR)))
}
