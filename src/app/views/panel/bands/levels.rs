//! A band's gain, its tolerance and its measured result, in decibels or as plain numbers.

use egui::{Label, RichText, Sense, Ui, vec2};

use crate::app::ui::controls::Field;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::analysis::compliance::BandError;
use crate::engine::analysis::report::UNBOUNDED;
use crate::engine::numeric::{decibels, significant};
use crate::engine::spec::{Band, attenuation_db, ripple_db, tolerance_for_attenuation, tolerance_for_ripple};

/// The largest magnitude that can be typed, in dB. It is a ratio of 1e-12, and smaller ratios would be lost in
/// round-off.
const MOST_DECIBELS: f64 = 240.0;
/// The width of the tolerance's field, which fits "0.446 dB".
pub const TOLERANCE_WIDTH: f32 = 66.0;
pub const GAIN_WIDTH: f32 = 56.0;

/// How a band's tolerance is stated.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// The largest deviation of a flat pass band above or below its gain, in dB.
    Ripple,
    /// How far a stop band stays below a gain of 1, in dB.
    Attenuation,
    /// The deviation from a profile, in dB relative to a gain of 1.
    ErrorLevel,
    Linear,
}

impl Measure {
    pub fn of(band: &Band, context: &Context) -> Self {
        match band.profile {
            _ if context.state.settings.linear_bands => Self::Linear,
            _ if band.gain == 0.0 => Self::Attenuation,
            None => Self::Ripple,
            Some(_) => Self::ErrorLevel,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Ripple => "Ripple (±)",
            Self::Attenuation => "Attenuation",
            Self::ErrorLevel => "Error",
            Self::Linear => "Tolerance",
        }
    }

    pub fn tip(self) -> &'static str {
        match self {
            Self::Ripple => "The most that the gain may rise or fall. Type half of a peak-to-peak ripple",
            Self::Attenuation => "How far the gain must stay under 0 dB within the band",
            Self::ErrorLevel => "The largest error from the target, in decibels relative to a gain of 1",
            Self::Linear => "The most that the gain may differ from its target within the band",
        }
    }

    /// Converts a linear tolerance to the number that is shown.
    fn shown(self, gain: f64, tolerance: f64) -> f64 {
        match self {
            Self::Ripple => ripple_db(gain, (gain - tolerance).max(0.0)),
            Self::Attenuation => attenuation_db(tolerance),
            Self::ErrorLevel => decibels(tolerance),
            Self::Linear => tolerance,
        }
    }

    /// Converts a typed number to a linear tolerance. Decibels may have either sign, since only one makes sense for
    /// each measure.
    fn tolerance(self, gain: f64, typed: f64) -> f64 {
        match self {
            Self::Ripple => tolerance_for_ripple(gain, typed.abs()),
            Self::Attenuation | Self::ErrorLevel => tolerance_for_attenuation(typed.abs()),
            Self::Linear => typed,
        }
    }
}

pub fn dot_ui(ui: &mut Ui, index: usize) {
    let (dot, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
    ui.painter().circle_filled(dot.center(), 5.0, theme::series(index));
}

/// Edits a band's gain. When gains are in dB, changing one scales the tolerance, so that the ripple stays the same. A
/// band that changes between pass and stop takes the tolerance of another band with its new role.
pub fn gain_ui(ui: &mut Ui, index: usize, band: &mut Band, context: &Context) {
    let name = format!("Gain of band {}", index + 1);
    let field = |range, speed| Field { width: Some(GAIN_WIDTH), digits: 3, ..Field::new(&name, range, speed) };
    if context.state.settings.linear_bands {
        Field { digits: 4, ..field(0.0..=1e6, 0.01) }.show(ui, &mut band.gain);
        return;
    }
    let mut level = if band.gain == 0.0 { -MOST_DECIBELS } else { decibels(band.gain) };
    let field = Field { words: &[(-MOST_DECIBELS, "stop")], ..field(-MOST_DECIBELS..=MOST_DECIBELS / 2.0, 0.1) };
    let field = Field { tip: "Type “stop” for a stop band", ..field.showing("dB") };
    if !field.show(ui, &mut level).changed() {
        return;
    }
    let gain = if level > -MOST_DECIBELS { 10f64.powf(level / 20.0) } else { 0.0 };
    let has_that_role = |other: &&Band| (other.gain == 0.0) == (gain == 0.0);
    let model = [&*band].into_iter().chain(&context.design().bands).find(has_that_role);
    let scaled = |model: &Band| if gain == 0.0 { model.tolerance } else { model.tolerance * gain / model.gain };
    band.tolerance = model.map_or(band.tolerance, scaled);
    band.gain = gain;
}

pub fn tolerance_ui(ui: &mut Ui, index: usize, band: &mut Band, context: &Context) {
    let name = format!("Tolerance of band {}", index + 1);
    let measure = Measure::of(band, context);
    let mut shown = measure.shown(band.gain, band.tolerance);
    // A typed value is accepted even if it is invalid, so that the user sees the error message. A drag stops short of
    // zero.
    let is_dragged = ui.ctx().dragged_id().is_some();
    let range = match measure {
        Measure::Linear if is_dragged => 1e-12..=1e6,
        Measure::Linear => -1e6..=1e6,
        Measure::Ripple | Measure::Attenuation if is_dragged => 1e-6..=MOST_DECIBELS,
        _ => -MOST_DECIBELS..=MOST_DECIBELS,
    };
    let speed = if matches!(measure, Measure::Ripple | Measure::Linear) { 0.01 * shown.abs() } else { 0.2 };
    let field = Field { width: Some(TOLERANCE_WIDTH), tip: measure.tip(), ..Field::new(&name, range, speed) };
    let field = if measure == Measure::Linear { field } else { Field { digits: 3, ..field.showing("dB") } };
    if field.show(ui, &mut shown).changed() {
        band.tolerance = measure.tolerance(band.gain, shown);
    }
}

/// Describes a band's measured result, such as "ripple 0.086 dB (limit 0.1)".
fn result_text(band: &Band, measured: &BandError, measure: Measure) -> String {
    let limit = significant(measure.shown(band.gain, measured.tolerance), 3);
    let result = match (measure, measured.in_decibels()) {
        _ if measured.error > UNBOUNDED => return "the error is unbounded".into(),
        _ if measured.error == 0.0 => "no error".into(),
        (Measure::Linear, _) => format!("error {}", significant(measured.error, 3)),
        (_, Some(ripple_or_attenuation)) => ripple_or_attenuation,
        (_, None) => format!("error {} dB", significant(decibels(measured.error).max(-MOST_DECIBELS), 3)),
    };
    format!("{result} (limit {limit}){}", if measured.ratio > 1.0 { ": not met" } else { "" })
}

fn measured<'a>(index: usize, context: &'a Context) -> Option<&'a BandError> {
    context.verdict()?.report.compliance.as_ref()?.bands.get(index)
}

pub fn is_missed(index: usize, context: &Context) -> bool {
    measured(index, context).is_some_and(|band| band.ratio > 1.0)
}

/// Shows a band's measured result. It takes one line even with no result, so that the controls under it do not move.
pub fn result_ui(ui: &mut Ui, index: usize, context: &Context) {
    let Some((band, measured)) = context.design().bands.get(index).zip(measured(index, context)) else {
        let text = if context.jobs.filter.solved.is_busy() { "designing…" } else { "not measured" };
        ui.add(Label::new(RichText::new(text).size(12.0).weak()).truncate());
        return;
    };
    let colour = if measured.ratio <= 1.0 { theme::good(ui) } else { theme::bad(ui) };
    let text = RichText::new(result_text(band, measured, Measure::of(band, context))).size(12.0).color(colour);
    ui.add(Label::new(text).truncate()).on_hover_text(format!(
        "The largest error is {}, at {}. That is {} % of the tolerance.",
        significant(measured.error, 3),
        measured.at,
        significant(100.0 * measured.ratio, 3)
    ));
}
