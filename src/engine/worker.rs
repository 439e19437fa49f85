//! A worker thread that runs one job at a time. A newer request replaces any waiting job, and cancels the running one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::{Control, Error, Progress, Result};

/// A job that has sent no draft yet may run this long before a newer one cancels it. Otherwise a steady drag would
/// cancel every job before its first picture. The value is an empirical choice: a longer one delays the newest job.
const PATIENCE: Duration = Duration::from_millis(120);

/// A job. It may send drafts of its result by calling its second argument.
type Job<T> = Box<dyn FnOnce(&Control, &(dyn Fn(T) + Sync)) -> Result<T> + Send>;

pub enum Event<T> {
    Progress(Progress),
    Draft(T),
    Done(Result<T>),
}

struct Running {
    control: Control,
    started: Instant,
    has_drafted: bool,
}

/// The waiting job and the running job. The key `K` identifies the request that an event belongs to.
struct Slots<K, T> {
    waiting: Option<(K, Job<T>)>,
    running: Option<Running>,
}

struct LockedSlots<K, T>(Mutex<Slots<K, T>>);

impl<K, T> LockedSlots<K, T> {
    fn lock(&self) -> MutexGuard<'_, Slots<K, T>> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// Cancels the running job if another is waiting, once it has sent a draft or has run for [`PATIENCE`].
    fn cancel_if_overtaken(&self) {
        if let Slots { waiting: Some(_), running: Some(running) } = &*self.lock()
            && (running.has_drafted || running.started.elapsed() > PATIENCE)
        {
            running.control.cancel();
        }
    }
}

/// A handle to the worker thread. Dropping it cancels its jobs.
pub struct Worker<K, T> {
    shared: Arc<LockedSlots<K, T>>,
    job_signal: Sender<()>,
    events: Receiver<(K, Event<T>)>,
}

/// Runs `work`, and turns a panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Panicked(cause.unwrap_or("a panic").into()))
    })
}

impl<K: Clone + Send + Sync + 'static, T: Send + 'static> Worker<K, T> {
    /// Starts the thread. `wake` is called after each draft and each result, but progress events wait for the next
    /// poll.
    pub fn new(wake: impl Fn() + Clone + Send + Sync + 'static) -> Self {
        let shared = Arc::new(LockedSlots(Mutex::new(Slots { waiting: None::<(K, Job<T>)>, running: None })));
        let (job_signal, signals) = channel();
        let (sender, events) = channel();
        let theirs = shared.clone();
        std::thread::spawn(move || {
            for () in signals {
                let mut slots = theirs.lock();
                let control = Control::default();
                let Some((key, job)) = slots.waiting.take() else { continue };
                slots.running = Some(Running { control: control.clone(), started: Instant::now(), has_drafted: false });
                drop(slots);
                let sender = sender.clone();
                let wake = wake.clone();
                let send = move |event| {
                    let urgent = !matches!(event, Event::Progress(_));
                    if sender.send((key.clone(), event)).is_ok() && urgent {
                        wake();
                    }
                };
                let report = send.clone();
                let draft = |draft| {
                    send(Event::Draft(draft));
                    if let Some(running) = &mut theirs.lock().running {
                        running.has_drafted = true;
                    }
                    theirs.cancel_if_overtaken();
                };
                let result =
                    guarded(|| job(&control.reporting_to(move |progress| report(Event::Progress(progress))), &draft));
                theirs.lock().running = None;
                if !matches!(result, Err(Error::Cancelled)) {
                    send(Event::Done(result));
                }
            }
        });
        Self { shared, job_signal, events }
    }

    pub fn submit(&self, key: K, job: impl FnOnce(&Control, &(dyn Fn(T) + Sync)) -> Result<T> + Send + 'static) {
        self.shared.lock().waiting = Some((key, Box::new(job)));
        self.shared.cancel_if_overtaken();
        self.job_signal.send(()).expect("the thread outlives its worker");
    }

    /// Waits for the next event, until `deadline`.
    pub fn next_before(&self, deadline: Instant) -> Option<(K, Event<T>)> {
        self.events.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok()
    }

    /// Returns the events since the last call, without waiting.
    pub fn poll(&self) -> impl Iterator<Item = (K, Event<T>)> + '_ {
        self.shared.cancel_if_overtaken();
        self.events.try_iter()
    }
}

impl<K, T> Worker<K, T> {
    pub fn cancel(&self) {
        let mut slots = self.shared.lock();
        slots.waiting = None;
        if let Some(running) = &slots.running {
            running.control.cancel();
        }
    }
}

impl<K, T> Drop for Worker<K, T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_job_cancels_an_infinite_loop_and_a_panic_is_an_error() {
        let worker: Worker<u8, ()> = Worker::new(|| ());
        worker.submit(1, |control, draft| {
            draft(());
            loop {
                control.check()?;
            }
        });
        assert!(matches!(worker.events.recv(), Ok((1, Event::Draft(())))));
        worker.submit(2, |_, _| panic!("boom"));
        assert!(matches!(worker.events.recv(), Ok((2, Event::Done(Err(Error::Panicked(cause))))) if cause == "boom"));
    }
}
