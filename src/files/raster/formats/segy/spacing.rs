//! How far apart the traces are.

use super::gathers::Gathering;
use super::labels::Label;
use super::layout::Layout;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::Spacing;

/// A field of the binary header, and its code for feet.
const MEASUREMENT: usize = 3255;
const FEET: i64 = 2;
/// Traces that are nearer than this lie at one place.
const LEAST_STEP: f64 = 0.005;
/// A step that differs from the median by this share is more than rounding and surveying leave.
const UNEVEN: f64 = 0.25;
/// In metres. No survey has its traces further apart.
const WIDEST_STEP: f64 = 20e3;

/// From each trace to the next, in rising order. `None` where the place does not move.
fn steps_of(gathering: &Gathering, place: fn(&Label) -> Point) -> Option<Vec<f64>> {
    let mut steps: Vec<f64> = gathering.neighbours().map(|[a, b]| (place(b) - place(a)).length()).collect();
    steps.sort_by(f64::total_cmp);
    Some(steps).filter(|steps| steps.get(steps.len() / 2).is_some_and(|median| *median >= LEAST_STEP))
}

/// Of steps in rising order, which differ only by rounding and surveying.
fn usual_step(steps: &[f64]) -> f64 {
    if steps.iter().any(|step| step.fract() != 0.0) {
        return (100.0 * steps[steps.len() / 2]).round() / 100.0;
    }
    // Places in whole metres make 12.5 into 12 and 13 by turns. Such spacings are 25 or 50 halved some times.
    let mean = steps.iter().sum::<f64>() / steps.len() as f64;
    (8.0 * mean).round() / 8.0
}

fn is_absurd(spacing: &Spacing) -> bool {
    spacing.is_physical() && spacing.step > WIDEST_STEP
}

/// Whether the headers call the coordinates angles, though they cannot be.
pub fn has_false_angles(gathering: &Gathering, layout: &Layout) -> bool {
    let mut live = gathering.labels.iter().filter(|label| !label.is_dead);
    let is_too_wide = || of(gathering, layout, false).is_some_and(|(spacing, _)| is_absurd(&spacing));
    live.any(|label| label.is_off_the_globe) || (gathering.labels[0].is_in_angles && is_too_wide())
}

pub fn warning(spacing: &Spacing, has_false_angles: bool) -> Option<String> {
    let Spacing { step, unit } = spacing;
    let doubt = match has_false_angles {
        true => "its coordinates are marked as angles (byte 89) but cannot be, so its traces are taken to be",
        false => is_absurd(spacing).then_some("no survey is so coarse, but by their headers its traces are")?,
    };
    Some(format!("{doubt} {step} {unit} apart; --sampling gives other steps"))
}

/// The usual distance between neighbouring traces, and a note if some are further apart or nearer.
pub fn of(gathering: &Gathering, layout: &Layout, prefers_offsets: bool) -> Option<(Spacing, Option<String>)> {
    let sources = steps_of(gathering, |label| label.source);
    let receivers = steps_of(gathering, |label| label.receiver);
    let midpoints = steps_of(gathering, |label| label.midpoint);
    let offsets = steps_of(gathering, |label| point(label.offset, 0.0));
    let moves_the_offset = offsets.is_some();
    // A wave crosses a shot record at the receivers' spacing, which is twice that of the midpoints.
    let by_place = match (sources, receivers) {
        (None, Some(steps)) | (Some(steps), None) => Some(steps),
        (Some(_), Some(receivers)) => midpoints.or((!moves_the_offset).then_some(receivers)),
        (None, None) => midpoints.filter(|_| !moves_the_offset),
    };
    let is_in_metres =
        (by_place.is_some() && gathering.labels[0].is_in_angles) || layout.binary.signed(MEASUREMENT, 2) != FEET;
    let unit = if is_in_metres { "m" } else { "ft" };
    let steps = if prefers_offsets { offsets.or(by_place) } else { by_place.or(offsets) }?;
    let median = steps[steps.len() / 2];
    let even: Vec<f64> = steps.iter().copied().filter(|step| (step / median - 1.0).abs() <= UNEVEN).collect();
    let step = usual_step(&even);
    let uneven = steps.len() - even.len();
    let note = (uneven > 0).then(|| {
        format!(
            "its traces are unevenly spaced at {uneven} of {} steps, and are all taken to be {step} {unit} apart",
            steps.len()
        )
    });
    Some((Spacing::new(step, unit), note))
}
