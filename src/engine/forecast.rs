//! Estimates how long work will take, so that long work can be announced early.

use std::collections::HashMap;
use std::time::Instant;

/// Work that is expected to take more seconds than this is announced. The three times here are choices about how long a
/// user should wait without news.
const LONG: f64 = 10.0;
/// A stage's rate of progress is measured over at least this many seconds.
const SHORTEST_SAMPLE: f64 = 1.0;
/// Work whose length cannot be predicted is announced once it has taken this many seconds.
const LONGEST_SILENCE: f64 = 5.0;

/// Watches progress reports, and makes one announcement if the work will be long.
pub struct Forecast {
    started: Instant,
    /// The time and the fraction of each stage's first report. The key is the stage's name without its numbers.
    first_reports: HashMap<String, (f64, f32)>,
    /// The fraction in each stage's latest report.
    latest_fractions: HashMap<String, f32>,
    /// The announcement, once there is one. It does not change afterwards.
    pub announcement: Option<String>,
}

impl Default for Forecast {
    fn default() -> Self {
        Self {
            started: Instant::now(),
            first_reports: HashMap::new(),
            latest_fractions: HashMap::new(),
            announcement: None,
        }
    }
}

impl Forecast {
    /// Announces the work if this estimate of its total time is long.
    pub fn expect(&mut self, seconds: f64) {
        if self.announcement.is_none() && seconds > LONG {
            self.announcement = Some(format!("this may take about {}", in_words(seconds)));
        }
    }

    pub fn observe(&mut self, stage: &str, fraction: Option<f32>) {
        self.observe_at(self.started.elapsed().as_secs_f64(), stage, fraction);
    }

    fn observe_at(&mut self, now: f64, stage: &str, fraction: Option<f32>) {
        if self.announcement.is_some() {
            return;
        }
        if let Some(left) = fraction.and_then(|fraction| self.seconds_left(now, stage, fraction)) {
            self.expect(now + left);
        } else if now > LONGEST_SILENCE && self.first_reports.values().all(|(since, _)| *since > SHORTEST_SAMPLE) {
            self.announcement = Some("this is taking a while, and the time left is not known".into());
        }
    }

    /// Estimates the time that the stage still needs, from its rate so far. Returns `None` until that rate is known.
    fn seconds_left(&mut self, now: f64, stage: &str, fraction: f32) -> Option<f64> {
        let name: String =
            stage.chars().take_while(|letter| *letter != ':').filter(|letter| letter.is_alphabetic()).collect();
        let has_restarted =
            self.latest_fractions.insert(name.clone(), fraction).is_some_and(|latest| fraction < latest);
        if has_restarted {
            self.first_reports.remove(&name);
        }
        let (since, first) = *self.first_reports.entry(name).or_insert((now, fraction));
        let has_a_rate = now - since >= SHORTEST_SAMPLE && fraction > first;
        has_a_rate.then(|| (now - since) * f64::from((1.0 - fraction) / (fraction - first)))
    }
}

/// Formats a length of time, rounded as befits an estimate.
fn in_words(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{} seconds", 5.0 * (seconds / 5.0).ceil()),
        ..6000.0 => format!("{:.0} minutes", seconds / 60.0),
        _ => format!("{:.0} hours", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Simulates `count` pages that each take this long and report a stage of their own. Returns the announcement's
    /// time and text.
    fn for_pages(count: usize, seconds_per_page: f64) -> Option<(f64, String)> {
        let mut forecast = Forecast::default();
        (0..count).find_map(|page| {
            let now = page as f64 * seconds_per_page;
            forecast.observe_at(now, &format!("page {} of {count}", page + 1), Some(page as f32 / count as f32));
            for fraction in [0.0, 0.5] {
                forecast.observe_at(now + f64::from(fraction) * seconds_per_page, "filtering", Some(fraction));
            }
            Some((now, forecast.announcement.clone()?))
        })
    }

    #[test]
    fn long_work_is_announced_after_a_second_and_shorter_work_never() {
        assert_eq!(for_pages(170, 0.25), Some((1.0, "this may take about 45 seconds".into())));
        assert_eq!(for_pages(4800, 0.25), Some((1.0, "this may take about 20 minutes".into())));
        assert_eq!(for_pages(36, 0.25), None);
    }

    #[test]
    fn work_with_no_known_end_is_announced_too() {
        let mut forecast = Forecast::default();
        forecast.observe_at(4.0, "trying 9×9", None);
        assert!(forecast.announcement.is_none());
        forecast.observe_at(6.0, "trying 11×11", None);
        assert!(forecast.announcement.is_some());
    }
}
