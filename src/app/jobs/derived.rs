//! A value that a worker keeps up to date with its inputs, so that the window's thread need not wait for it.

use std::time::{Duration, Instant};

use crate::app::state::Same;
use crate::engine::worker::{Event, Worker};
use crate::engine::{Control, Error, Progress, Result};

/// Progress wakes no one, so it is looked at this often.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(130);

/// Counts the times that a value was cleared, so that what a job from before still sends can be told apart.
type Generation = u64;

pub struct Derived<K, T> {
    /// Started at the first request and then kept. A thread for each request would let jobs pile up without limit.
    worker: Option<Worker<(Generation, Same<K>), T>>,
    generation: Generation,
    wanted: Option<Same<K>>,
    /// The last good value or draft, and what it was made from. It stays up while a newer one is made.
    value: Option<(Same<K>, Same<T>)>,
    /// How the job for `wanted` ended, once it has.
    ended: Option<Result<()>>,
    pub progress: Option<Progress>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self { worker: None, generation: 0, wanted: None, value: None, ended: None, progress: None }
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
            self.wanted = Some(key.clone());
            self.ended = None;
            self.progress = None;
            worker.submit((self.generation, key.clone()), move |control, draft| job(&key, control, draft));
        }
        let events: Vec<_> = worker.poll().collect();
        for event in events {
            self.take_in(ctx, event);
        }
        if self.is_busy() {
            ctx.request_repaint_after(PROGRESS_INTERVAL);
            ctx.data_mut(|data| data.insert_temp(egui::Id::unique(BUSY), true));
        }
    }

    /// Waits until there is a draft or a value for the present inputs, but not past `deadline`.
    pub fn wait(&mut self, ctx: &egui::Context, deadline: Instant) {
        while self.is_busy()
            && !self.is_up_to_date()
            && let Some(event) = self.worker.as_ref().and_then(|worker| worker.next_before(deadline))
        {
            self.take_in(ctx, event);
        }
    }

    fn take_in(&mut self, ctx: &egui::Context, ((generation, key), event): ((Generation, Same<K>), Event<T>)) {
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

    /// Whether the newest value or draft is for the present inputs.
    pub fn is_up_to_date(&self) -> bool {
        self.value.as_ref().map(|(key, _)| key) == self.wanted.as_ref()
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

    /// Why there is no value for the present inputs.
    pub fn error(&self) -> Option<&Error> {
        self.ended.as_ref()?.as_ref().err()
    }
}

const BUSY: &str = "some derived value is being made";
const PANIC: &str = "some derived value's job has panicked";

/// Whether any value that was followed since the last call is still being made.
pub fn take_busy(ctx: &egui::Context) -> bool {
    ctx.data_mut(|data| data.remove_temp::<bool>(egui::Id::unique(BUSY))).unwrap_or(false)
}

/// The error of a job that has panicked since the last call. Most views show no errors of their own.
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
