//! With `FILTERPLANE_TIMINGS` set, prints the work for each frame, and how long after an edit the plane's picture is
//! ready and then shown.

use std::io::Write;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

static WANTED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FILTERPLANE_TIMINGS").is_some());

fn print(name: &str, time: Duration) {
    if *WANTED {
        // Nothing depends on these lines.
        let _ = std::io::stderr().write_all(format!("{name} {:.2} ms\n", 1e3 * time.as_secs_f64()).as_bytes());
    }
}

pub fn report(name: &str, since: Instant) {
    print(name, since.elapsed());
}

/// How long this thread has had a core. The clock on the wall also counts its waits for one.
fn processor_time() -> Option<Duration> {
    #[cfg(target_os = "linux")]
    return rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().ok();
    #[cfg(not(target_os = "linux"))]
    None
}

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
    /// When the filter on the plane was asked for.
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
