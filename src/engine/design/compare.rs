//! Designs one set of bands with every method, either each at its smallest size or all at one size.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use ndarray::Array2;

use super::{Design, Method, Outcome, Session, Size, run};
use crate::engine::apply::{Filtering, Options};
use crate::engine::worker::guarded;
use crate::engine::{Control, Result};

/// A filter that runs faster than this is timed twice, because one interruption could change its rank in the table.
const QUICK_SECONDS: f64 = 0.01;

/// One method's row in the comparison table.
#[derive(Clone)]
pub struct Entry {
    pub method: Method,
    /// The designed filter, or the reason why the method cannot design these bands.
    pub outcome: Result<Arc<Outcome>>,
    /// The time to filter 1024² f32 samples on this machine, including planning.
    pub seconds_per_megapixel: Option<f64>,
}

fn time_a_megapixel(outcome: &Outcome, control: &Control) -> Result<f64> {
    let image = Array2::from_shape_fn((1024, 1024), |(y, x)| ((x * 31 + y * 17) % 255) as f32);
    let once = || {
        let mut filtering = Filtering::new(Arc::new(outcome.system().clone()), Options::default(), control)?;
        let started = Instant::now();
        filtering.run_grey(image.view(), control).map(|_| started.elapsed().as_secs_f64())
    };
    let first = once()?;
    Ok(if first < QUICK_SECONDS { first.min(once()?) } else { first })
}

fn entry_for(method: &Method, design: &Design, size: Size, control: &Control) -> Entry {
    let mut design = design.clone();
    design.method = method.clone().into();
    if !method.is_taper() {
        design.method.size = size;
    }
    if method.family().has_denominator() {
        design.method.denominator_size = size;
    }
    let outcome = guarded(|| run(&design, Session::default(), &control.silent())).map(Arc::new);
    Entry { method: method.clone(), outcome, seconds_per_megapixel: None }
}

/// Designs the bands with every method. `size` applies to every kernel, numerator and denominator. `on_progress` is
/// called with the partial table each time it grows.
///
/// The methods run in parallel. Their filters are timed afterwards, one at a time.
pub fn compare(design: &Design, size: Size, control: &Control, on_progress: &dyn Fn(&[Entry])) -> Result<Vec<Entry>> {
    design.spec()?;
    let methods = Method::all();
    let finished: Vec<OnceLock<Entry>> = methods.iter().map(|_| OnceLock::new()).collect();
    let table = || finished.iter().filter_map(OnceLock::get).cloned().collect::<Vec<Entry>>();
    let next = AtomicUsize::new(0);
    let design_the_next = || {
        let index = next.fetch_add(1, Relaxed);
        let method = methods.get(index)?;
        control.report(method.name(), Some(index as f32 / methods.len() as f32)).ok()?;
        finished[index].set(entry_for(method, design, size, control)).ok()
    };
    rayon::in_place_scope(|scope| {
        // The calling thread also designs, so one thread of the pool stays free for other jobs.
        for _ in 1..rayon::current_num_threads() {
            scope.spawn(|_| while design_the_next().is_some() {});
        }
        while design_the_next().is_some() {
            on_progress(&table());
        }
    });
    control.check()?;
    let mut entries = table();
    for entry in &mut entries {
        let seconds = entry.outcome.as_ref().ok().map(|outcome| time_a_megapixel(outcome, &control.silent()));
        entry.seconds_per_megapixel = seconds.and_then(Result::ok);
        control.check()?;
    }
    Ok(entries)
}

/// Returns the index of the entry that meets the bands with the fewest multiplies. A filter that is applied by
/// transforming the whole image ranks last.
pub fn cheapest(entries: &[Entry]) -> Option<usize> {
    let cost = |entry: &Entry| {
        let report = &entry.outcome.as_ref().ok()?.report;
        report.is_good().then_some((report.is_by_transform(), report.cost.multiplies, report.cost.adds))
    };
    entries.iter().enumerate().filter_map(|(index, entry)| Some((cost(entry)?, index))).min().map(|(_, index)| index)
}

/// Returns the index of the entry that meets the bands and filters a megapixel fastest.
pub fn fastest(entries: &[Entry]) -> Option<usize> {
    let seconds = |entry: &Entry| entry.seconds_per_megapixel.filter(|_| entry.is_good());
    let timed = entries.iter().enumerate().filter_map(|(index, entry)| Some((seconds(entry)?, index)));
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

pub const COLUMNS: [&str; 9] =
    ["verdict", "worst ratio", "ripple", "attenuation", "size", "multiplies", "margin", "design", "per megapixel"];

impl Entry {
    pub fn is_good(&self) -> bool {
        self.outcome.as_ref().is_ok_and(|outcome| outcome.report.is_good())
    }

    /// Returns a sort key for each of [`COLUMNS`], where there is one. Lower is better, except for the stability
    /// margin.
    pub fn figures(&self) -> [Option<f64>; COLUMNS.len()] {
        let Ok(outcome) = &self.outcome else { return [None; COLUMNS.len()] };
        let Outcome { proposal, report, seconds, .. } = &**outcome;
        let taps = [proposal.kernel_size(), proposal.denominator_size]
            .into_iter()
            .flatten()
            .map(|[width, height]| width * height);
        [
            Some(f64::from(!report.is_good())),
            report.worst_ratio(),
            report.ripple_db(),
            report.attenuation_db().map(|attenuation| -attenuation),
            taps.reduce(|sum, taps| sum + taps).map(|taps| taps as f64),
            (!report.is_by_transform()).then_some(report.cost.multiplies as f64),
            report.stability.margin(),
            Some(*seconds),
            self.seconds_per_megapixel,
        ]
    }

    /// Returns the text for each of [`COLUMNS`].
    pub fn cells(&self) -> Result<[String; COLUMNS.len()]> {
        let Outcome { proposal, report, seconds, .. } = &*self.outcome.clone()?;
        let number = |value: Option<f64>, unit: &str| {
            value.map_or("-".into(), |value| crate::engine::numeric::significant(value, 3) + unit)
        };
        let times =
            [number(Some(*seconds), " s"), number(self.seconds_per_megapixel.map(|seconds| 1e3 * seconds), " ms")];
        let [design, filter] = times;
        Ok([
            report.headline().into(),
            number(report.worst_ratio(), ""),
            number(report.ripple_db(), " dB"),
            number(report.attenuation_db(), " dB"),
            proposal.sizes(),
            if report.is_by_transform() { "-".into() } else { report.cost.multiplies.to_string() },
            number(report.stability.margin(), ""),
            design,
            filter,
        ])
    }
}
