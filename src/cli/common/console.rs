//! A command's output. Results go to standard output; progress, warnings and errors go to standard error.

use std::io::{ErrorKind, Write};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use crate::engine::job::{Level, Notice, Notices};
use crate::engine::{Control, Result};
use crate::files::json;

/// The interval between progress lines, which replace the bar when standard error is not a terminal.
const BETWEEN_LINES: Duration = Duration::from_secs(2);
/// The time allowed after an interrupt to measure and write the best filter so far. It is an empirical choice between
/// losing that filter and seeming to ignore Ctrl+C.
const GRACE: Duration = Duration::from_secs(4);

pub struct Console {
    json: bool,
    /// Whether the output file goes to standard output, in which case the result is printed to standard error.
    pub writes_a_file_out: bool,
    /// The progress bar, which is drawn only on a terminal.
    bar: ProgressBar,
    pub control: Control,
}

fn remark(bar: &ProgressBar, kind: &str, message: &str) {
    // If standard error cannot be written, there is nowhere to report that.
    let _ = bar.suspend(|| writeln!(std::io::stderr(), "{kind}: {message}"));
}

impl Console {
    /// The length of the progress bar, in its own units.
    const BAR_LENGTH: u64 = 1000;

    pub fn new(json: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {prefix}{wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new(Self::BAR_LENGTH).with_style(style);
        let shown = bar.clone();
        let next_line = Mutex::new(Instant::now() + BETWEEN_LINES);
        let forecast_is_given = Once::new();
        let control = Control::default().reporting_to(move |progress| {
            if let Some(forecast) = &progress.forecast {
                forecast_is_given.call_once(|| remark(&shown, "note", &format!("{forecast}; Ctrl+C stops it")));
            }
            if shown.is_hidden()
                && let Ok(mut next) = next_line.lock()
                && Instant::now() >= *next
            {
                *next = Instant::now() + BETWEEN_LINES;
                let share = progress.fraction.map_or(String::new(), |fraction| format!("{:.0} %, ", 100.0 * fraction));
                // A failed write is ignored, because these lines only show progress.
                let _ = writeln!(std::io::stderr(), "progress: {share}{}", progress.stage);
            }
            shown.set_position((progress.fraction.unwrap_or(0.0) * Self::BAR_LENGTH as f32) as u64);
            shown.set_message(progress.stage);
        });
        Self { json, writes_a_file_out: false, bar, control }
    }

    /// Makes an interrupt cancel the work at its next check, so that temporary files are removed. If the work is
    /// blocked, such as on a pipe, the process exits after `GRACE`.
    pub fn cancel_on_interrupt(&self) {
        let control = self.control.clone();
        // If the handler cannot be set, an interrupt still ends the process. That is safe, because files are replaced
        // atomically.
        let _ = ctrlc::set_handler(move || {
            control.cancel();
            std::thread::sleep(GRACE);
            std::process::exit(1);
        });
    }

    pub fn print(&self, text: &str) -> Result<()> {
        self.bar.finish_and_clear();
        let mut stream: Box<dyn Write> =
            if self.writes_a_file_out { Box::new(std::io::stderr()) } else { Box::new(std::io::stdout()) };
        match stream.write_all(text.as_bytes()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// Prints a command's result: `fields` with `--json`, and otherwise `words`.
    pub fn result(&self, fields: &Value, words: &str) -> Result<()> {
        self.print(&if self.json { json::pretty(fields) } else { format!("{}\n", words.trim_end()) })
    }

    pub fn note(&self, message: &str) {
        remark(&self.bar, "note", message);
    }

    pub fn warn(&self, message: &str) {
        remark(&self.bar, "warning", message);
    }

    /// Runs `work`, and prints its notices whether or not it succeeds.
    pub fn with_notices<T>(&self, work: impl FnOnce(&mut Notices) -> T) -> T {
        let mut notices = Notices::default();
        let result = work(&mut notices);
        for notice in &notices.0 {
            self.tell(notice);
        }
        result
    }

    pub fn tell(&self, Notice { level, text }: &Notice) {
        if *level == Level::Warning { self.warn(text) } else { self.note(text) }
    }

    pub fn error(&self, message: &str) {
        remark(&self.bar, "error", message);
    }

    /// Reports the error that ends a command, also as JSON with `--json`.
    pub fn fail(&self, message: &str) {
        self.bar.finish_and_clear();
        self.error(message);
        if self.json {
            let _ = self.print(&json::pretty(&json!({"error": message})));
        }
    }
}
