//! With `FILTERPLANE_TIMINGS` set, prints how long each frame takes, and how far the plane lags behind an edit.

use std::io::Write;
use std::time::Instant;

#[derive(Default)]
pub struct Timings {
    /// When the filter on the plane was asked for.
    shown: Option<Instant>,
}

impl Timings {
    pub fn if_wanted() -> Option<Self> {
        std::env::var_os("FILTERPLANE_TIMINGS").map(|_| Self::default())
    }

    pub fn end_frame(&mut self, started: Instant, shown: Option<Instant>) {
        let lag = shown.filter(|_| std::mem::replace(&mut self.shown, shown) != shown);
        for (name, since) in [("frame", started)].into_iter().chain(lag.map(|asked| ("lag", asked))) {
            // Nothing depends on these lines.
            let _ = writeln!(std::io::stderr(), "{name} {:.2} ms", 1e3 * since.elapsed().as_secs_f64());
        }
    }
}
