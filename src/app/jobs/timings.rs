//! With `FILTERPLANE_TIMINGS` set, prints the work for each frame, and how long after an edit the plane's picture is
//! ready and then shown.

use std::io::Write;
use std::sync::LazyLock;
use std::time::Instant;

static WANTED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FILTERPLANE_TIMINGS").is_some());

pub fn report(name: &str, since: Instant) {
    if *WANTED {
        // Nothing depends on these lines.
        let _ =
            std::io::stderr().write_all(format!("{name} {:.2} ms\n", 1e3 * since.elapsed().as_secs_f64()).as_bytes());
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
