//! Results go to standard output; progress, warnings and errors go to standard error.

use std::io::{ErrorKind, Write};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use crate::engine::job::{Level, Notice, Notices};
use crate::engine::{Control, Result};
use crate::files::json;

/// Where no bar can be drawn, long work writes a line this often.
const BETWEEN_LINES: Duration = Duration::from_secs(2);
/// After an interrupt there is this long to measure and write the best filter so far.
const GRACE: Duration = Duration::from_secs(4);

pub struct Console {
    json: bool,
    /// A file goes to the standard output, so the result goes to the standard error.
    pub writes_a_file_out: bool,
    /// Drawn only on a terminal.
    bar: ProgressBar,
    pub control: Control,
}

fn remark(bar: &ProgressBar, kind: &str, message: &str) {
    // There is nowhere left to report a failure to write to standard error.
    let _ = bar.suspend(|| writeln!(std::io::stderr(), "{kind}: {message}"));
}

impl Console {
    const STEPS: u64 = 1000;

    pub fn new(json: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {prefix}{wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new(Self::STEPS).with_style(style);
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
                // Nothing depends on these lines.
                let _ = writeln!(std::io::stderr(), "progress: {share}{}", progress.stage);
            }
            shown.set_position((progress.fraction.unwrap_or(0.0) * Self::STEPS as f32) as u64);
            shown.set_message(progress.stage);
        });
        Self { json, writes_a_file_out: false, bar, control }
    }

    /// An interrupt stops the work at its next check, so that drafts are removed. Work that is blocked, as on a
    /// pipe, gets a moment and is then ended.
    pub fn cancel_on_interrupt(&self) {
        let control = self.control.clone();
        // Without a handler the default still ends the process, and files are only ever replaced whole.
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

    /// Prints a command's result, in the form that was asked for.
    pub fn result(&self, fields: &Value, words: &str) -> Result<()> {
        self.print(&if self.json { json::pretty(fields) } else { format!("{}\n", words.trim_end()) })
    }

    pub fn note(&self, message: &str) {
        remark(&self.bar, "note", message);
    }

    pub fn warn(&self, message: &str) {
        remark(&self.bar, "warning", message);
    }

    /// Runs `work`, and prints the notices that it leaves, also if it fails.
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

    /// The error that ends a command.
    pub fn fail(&self, message: &str) {
        self.bar.finish_and_clear();
        self.error(message);
        if self.json {
            let _ = self.print(&json::pretty(&json!({"error": message})));
        }
    }
}
