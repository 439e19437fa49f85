//! Says early when work is going to take long.

use std::collections::HashMap;
use std::time::Instant;

/// Work that is expected to take more seconds than this is announced.
const LONG: f64 = 10.0;
/// A stage's rate of progress is measured over at least this many seconds.
const SHORTEST_SAMPLE: f64 = 1.0;
/// Work whose length cannot be predicted is announced once it has taken this many seconds.
const LONGEST_SILENCE: f64 = 5.0;

pub struct Forecast {
    started: Instant,
    /// For each stage, without its numbers: the time of a report, and the fraction that it gave.
    first_reports: HashMap<String, (f64, f32)>,
    /// The fraction in each stage's latest report.
    latest_fractions: HashMap<String, f32>,
    /// Once there is one, it stays.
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
    /// Takes an estimate of the time that the work needs in all.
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
            self.announcement = Some("this is taking a while, and it is not known how long".into());
        }
    }

    /// The time that the stage still needs at its rate so far. Returns `None` until that rate is known.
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

/// A rough length of time, with no more digits than an estimate deserves.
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

    /// The time of the announcement and its text, for pages that take this long each and have a stage of their own.
    fn for_pages(count: usize, seconds_a_page: f64) -> Option<(f64, String)> {
        let mut forecast = Forecast::default();
        (0..count).find_map(|page| {
            let now = page as f64 * seconds_a_page;
            forecast.observe_at(now, &format!("page {} of {count}", page + 1), Some(page as f32 / count as f32));
            for fraction in [0.0, 0.5] {
                forecast.observe_at(now + f64::from(fraction) * seconds_a_page, "filtering", Some(fraction));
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
