//! Estimates the trace spacing from the coordinates in the trace headers.

use super::gathers::Gathering;
use super::labels::Label;
use super::layout::Layout;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Spacing;

/// The binary header's measurement system. `FEET` is its code for feet.
const MEASUREMENT: usize = 3255;
const FEET: i64 = 2;
/// Traces that are closer than this are taken to be at one position. It is half of the 0.01 to which spacings are
/// rounded.
const MIN_SPACING: f64 = 0.005;
/// A distance that differs from the median by more than this fraction counts as uneven. It is an empirical allowance
/// for rounding and surveying errors.
const UNEVEN_FRACTION: f64 = 0.25;
/// The widest plausible trace spacing, in metres. It is a generous bound, meant to catch wrong units.
const MAX_SPACING: f64 = 20e3;

/// Returns the distances between neighbouring traces in ascending order, or `None` if their median is about zero.
fn distances(gathering: &Gathering, position: fn(&Label) -> Point) -> Option<Vec<f64>> {
    let mut steps: Vec<f64> = gathering.neighbours().map(|[a, b]| (position(b) - position(a)).length()).collect();
    steps.sort_by(f64::total_cmp);
    Some(steps).filter(|steps| steps.get(steps.len() / 2).is_some_and(|median| *median >= MIN_SPACING))
}

/// Returns the nominal spacing, given ascending distances that differ only by rounding and surveying errors.
fn nominal_spacing(steps: &[f64]) -> f64 {
    if steps.iter().any(|step| step.fract() != 0.0) {
        return (100.0 * steps[steps.len() / 2]).round() / 100.0;
    }
    // Coordinates in whole metres turn a spacing of 12.5 into 12 and 13 alternately. Such spacings are 25 or 50 divided
    // by a power of two, so round the mean to 1/8.
    let mean = steps.iter().sum::<f64>() / steps.len() as f64;
    (8.0 * mean).round() / 8.0
}

fn is_implausible(spacing: &Spacing) -> bool {
    spacing.is_physical() && spacing.step > MAX_SPACING
}

/// Whether the headers mark the coordinates as angles, although their values rule that out.
pub fn has_false_angles(gathering: &Gathering, layout: &Layout) -> bool {
    let mut live = gathering.labels.iter().filter(|label| !label.is_dead);
    let is_too_wide = || of(gathering, layout, false).is_some_and(|(spacing, _)| is_implausible(&spacing));
    live.any(|label| label.is_off_the_globe) || (gathering.labels[0].is_in_angles && is_too_wide())
}

/// Returns a warning if the spacing is doubtful.
pub fn warning(spacing: &Spacing, has_false_angles: bool) -> Option<String> {
    let Spacing { step, unit } = spacing;
    let doubt = match has_false_angles {
        true => "its coordinates are marked as angles (byte 89) but cannot be, so its traces are taken to be",
        false => is_implausible(spacing).then_some("no survey is so coarse, but its headers put its traces")?,
    };
    Some(format!("{doubt} {step} {unit} apart; --sampling gives another spacing"))
}

/// Returns the nominal distance between neighbouring traces, and a note if some distances differ from it.
pub fn of(gathering: &Gathering, layout: &Layout, prefers_offsets: bool) -> Option<(Spacing, Option<String>)> {
    let sources = distances(gathering, |label| label.source);
    let receivers = distances(gathering, |label| label.receiver);
    let midpoints = distances(gathering, |label| label.midpoint);
    let offsets = distances(gathering, |label| point(label.offset, 0.0));
    let moves_the_offset = offsets.is_some();
    // For a shot record, use the receiver spacing, which is what samples the wave. It is twice the midpoint spacing.
    let by_position = match (sources, receivers) {
        (None, Some(steps)) | (Some(steps), None) => Some(steps),
        (Some(_), Some(receivers)) => midpoints.or((!moves_the_offset).then_some(receivers)),
        (None, None) => midpoints.filter(|_| !moves_the_offset),
    };
    let is_in_metres =
        (by_position.is_some() && gathering.labels[0].is_in_angles) || layout.binary.signed(MEASUREMENT, 2) != FEET;
    let unit = if is_in_metres { "m" } else { "ft" };
    let steps = if prefers_offsets { offsets.or(by_position) } else { by_position.or(offsets) }?;
    let median = steps[steps.len() / 2];
    let even: Vec<f64> = steps.iter().copied().filter(|step| (step / median - 1.0).abs() <= UNEVEN_FRACTION).collect();
    let step = nominal_spacing(&even);
    let uneven = steps.len() - even.len();
    let note = (uneven > 0).then(|| {
        format!(
            "its traces are unevenly spaced at {uneven} of {} steps, and are all taken to be {step} {unit} apart",
            steps.len()
        )
    });
    Some((Spacing::new(step, unit), note))
}
