//! A value that a worker keeps up to date with its inputs, so that the window's thread need not wait for it.

use std::time::{Duration, Instant};

use crate::app::state::Same;
use crate::engine::worker::{Event, Worker};
use crate::engine::{Control, Error, Progress, Result};

/// How often to repaint while a job runs. Progress reports do not wake the window, so it polls for them. The value is
/// an empirical choice between a smooth progress display and idle repaints.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(130);

/// The number of times that a value has been cleared. It identifies late results from a job that started before the
/// last clearing.
type Generation = u64;

/// A value of type `T` that is recomputed in the background whenever its inputs, the key `K`, change.
pub struct Derived<K, T> {
    /// The worker, which is started at the first request and then kept. With one thread per request, jobs could pile up
    /// without limit.
    worker: Option<Worker<(Generation, Same<K>), T>>,
    generation: Generation,
    wanted: Option<Same<K>>,
    /// The last good value or draft, with the key that it was computed from. It stays on screen while a newer one is
    /// computed.
    value: Option<(Same<K>, Same<T>)>,
    /// The outcome of the job for `wanted`, or `None` while that job is running.
    ended: Option<Result<()>>,
    pub progress: Option<Progress>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self { worker: None, generation: 0, wanted: None, value: None, ended: None, progress: None }
    }
}

impl<K: PartialEq + Send + Sync + 'static, T: Send + Sync + 'static> Derived<K, T> {
    /// Starts `job` if `key` has changed, and receives any events from the worker.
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
            self.wanted = Some(key.clone());
            self.ended = None;
            self.progress = None;
            worker.submit((self.generation, key.clone()), move |control, draft| job(&key, control, draft));
        }
        let events: Vec<_> = worker.poll().collect();
        for event in events {
            self.receive(ctx, event);
        }
        if self.is_busy() {
            ctx.request_repaint_after(PROGRESS_INTERVAL);
            ctx.data_mut(|data| data.insert_temp(egui::Id::unique(BUSY), true));
        }
    }

    /// Waits until there is a draft or a value for the current inputs, but not past `deadline`.
    pub fn wait(&mut self, ctx: &egui::Context, deadline: Instant) {
        while self.is_busy()
            && !self.is_up_to_date()
            && let Some(event) = self.worker.as_ref().and_then(|worker| worker.next_before(deadline))
        {
            self.receive(ctx, event);
        }
    }

    fn receive(&mut self, ctx: &egui::Context, ((generation, key), event): ((Generation, Same<K>), Event<T>)) {
        if let Event::Done(Err(error)) = &event
            && let Error::Panicked(_) = error.cause()
        {
            ctx.data_mut(|data| data.insert_temp(egui::Id::unique(PANIC), Some(error.clone())));
        }
        if generation != self.generation {
            return;
        }
        let is_wanted = self.wanted.as_ref() == Some(&key);
        match event {
            Event::Progress(progress) => self.progress = Some(progress),
            Event::Draft(value) => self.value = Some((key, Same::new(value))),
            Event::Done(Ok(value)) => {
                self.value = Some((key, Same::new(value)));
                if is_wanted {
                    self.ended = Some(Ok(()));
                }
            }
            Event::Done(Err(error)) if is_wanted => self.ended = Some(Err(error)),
            Event::Done(Err(_)) => {}
        }
    }

    /// Stops the job and forgets its value.
    pub fn clear(&mut self) {
        if let Some(worker) = &self.worker {
            worker.cancel();
        }
        *self = Self { worker: self.worker.take(), generation: self.generation + 1, ..Self::default() };
    }

    pub fn is_busy(&self) -> bool {
        self.wanted.is_some() && self.ended.is_none()
    }

    /// Whether the newest value or draft is for the current inputs.
    pub fn is_up_to_date(&self) -> bool {
        self.value.as_ref().map(|(key, _)| key) == self.wanted.as_ref()
    }

    /// Returns the newest value, which may be a draft or belong to older inputs.
    pub fn latest(&self) -> Option<&Same<T>> {
        self.value.as_ref().map(|(_, value)| value)
    }

    pub fn latest_with_key(&self) -> Option<(&K, &T)> {
        self.value.as_ref().map(|(key, value)| (&**key, &**value))
    }

    /// Returns the finished value for the current inputs.
    pub fn current(&self) -> Option<&Same<T>> {
        self.latest().filter(|_| self.ended == Some(Ok(())))
    }

    /// Returns the error if the job for the current inputs has failed.
    pub fn error(&self) -> Option<&Error> {
        self.ended.as_ref()?.as_ref().err()
    }
}

// The keys under which `take_busy` and `take_panic` find their data in egui's temporary storage.
const BUSY: &str = "some derived value is being made";
const PANIC: &str = "some derived value's job has panicked";

/// Whether any value that was followed since the last call is still being computed.
pub fn take_busy(ctx: &egui::Context) -> bool {
    ctx.data_mut(|data| data.remove_temp::<bool>(egui::Id::unique(BUSY))).unwrap_or(false)
}

/// Returns the error of any job that has panicked since the last call. Panics are reported centrally because most views
/// show no errors of their own.
pub fn take_panic(ctx: &egui::Context) -> Option<Error> {
    ctx.data_mut(|data| data.remove_temp::<Option<Error>>(egui::Id::unique(PANIC))).flatten()
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;
    use std::thread::{ThreadId, current};

    use super::*;

    #[test]
    fn a_cleared_value_keeps_its_thread_and_never_shows_what_an_earlier_job_sends() {
        let ctx = egui::Context::default();
        let mut derived: Derived<&str, ThreadId> = Derived::default();
        let (started, has_started) = channel();
        let (release, released) = channel();
        derived.follow(&ctx, "before", move |_, _, _| {
            started.send(current().id()).unwrap();
            released.recv().unwrap();
            Ok(current().id())
        });
        let first_thread = has_started.recv().unwrap();

        derived.clear();
        release.send(()).unwrap();
        while derived.error().is_none() {
            derived.follow(&ctx, "failing", |_, _, _| Err(Error::Panicked("planted".into())));
        }
        assert!(derived.latest().is_none());

        while derived.current().is_none() {
            derived.follow(&ctx, "after", |_, _, _| Ok(current().id()));
        }
        assert_eq!(**derived.current().unwrap(), first_thread);
    }
}
