//! Timing output, enabled by `FILTERPLANE_TIMINGS`. It prints the time that each frame takes, and how long after an
//! edit the plane's picture is ready and then shown.

use std::io::Write;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

static WANTED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FILTERPLANE_TIMINGS").is_some());

fn print(name: &str, time: Duration) {
    if *WANTED {
        // A failed write is ignored, because these lines are only diagnostics.
        let _ = std::io::stderr().write_all(format!("{name} {:.2} ms\n", 1e3 * time.as_secs_f64()).as_bytes());
    }
}

pub fn report(name: &str, since: Instant) {
    print(name, since.elapsed());
}

/// Returns this thread's CPU time, on Linux only. Unlike wall-clock time, it excludes time spent waiting for a core.
fn processor_time() -> Option<Duration> {
    #[cfg(target_os = "linux")]
    return rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// The wall-clock time and the CPU time at the start of a frame.
pub struct FrameClock(Instant, Option<Duration>);

impl FrameClock {
    pub fn start() -> Self {
        Self(Instant::now(), processor_time())
    }

    pub fn stop(self) {
        let work = self.1.zip(processor_time()).map(|(before, after)| after - before);
        report("frame", self.0);
        if let Some(work) = work {
            print("work", work);
        }
    }
}

#[derive(Default)]
pub struct Timings {
    /// The time at which the filter that is on the plane was requested.
    shown: Option<Instant>,
}

impl Timings {
    pub fn end_frame(&mut self, shown: Option<Instant>) {
        if let Some(asked) = shown.filter(|_| shown != self.shown) {
            report("shown", asked);
        }
        self.shown = shown;
    }
}
