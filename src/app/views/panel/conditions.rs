//! Controls for requirements other than the bands: the gain at DC, the shape of the transition, and ringing.

use egui::Ui;

use crate::app::state::editing::Edit;
use crate::app::ui::controls::{Field, labelled_choice, row};
use crate::app::views::Context;
use crate::engine::design::{MethodChoice, Transition};
use crate::engine::numeric::Point;
use crate::engine::spec::{Band, Region, Ringing};

/// The initial overshoot limit. An overshoot of 1 % is too small to see as a halo.
const FIRST_OVERSHOOT: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
enum RingingLimit {
    Unlimited,
    Overshoot,
    NonNegative,
}

pub fn dc_ui(ui: &mut Ui, method: &mut MethodChoice, bands: &[Band]) {
    let contains_dc =
        |band: &Band| band.check().is_ok() && Region::would_contain(&band.inside, &band.outside, Point::ZERO);
    if method.exact_dc != Some(true) && !bands.iter().any(contains_dc) {
        row(ui, "Gain at DC", "Cover (0, 0) with a band to set the gain for flat areas", |ui| ui.weak("in no band"));
        return;
    }
    let choices = [(None, "exact if it can be"), (Some(true), "always exact"), (Some(false), "within its band")];
    let tip = "With an exact gain at DC, flat areas come out at exactly their band's gain, and a derivative \
               measures a ramp exactly. By default this is dropped if the bands can be met only without it";
    labelled_choice(ui, "Gain at DC", &mut method.exact_dc, &choices, tip);
}

pub fn ui(ui: &mut Ui, context: &Context) {
    if context.design().method.options.shapes_the_transition() {
        transition_ui(ui, context);
    }
    ringing_ui(ui, context);
}

fn transition_ui(ui: &mut Ui, context: &Context) {
    let choices = [
        (None, "smooth if it can be"),
        (Some(Transition::Smooth), "always smooth"),
        (Some(Transition::Bounded), "bounded"),
        (Some(Transition::Free), "free"),
    ];
    let tip = "Between the bands, a smooth response runs steadily from one gain to the next. A bounded one may dip \
               and invert the frequencies there, and a free one may also rise";
    let mut transition = context.design().transition;
    if labelled_choice(ui, "Transition", &mut transition, &choices, tip) {
        context.edit(Edit::Transition(transition));
    }
}

fn ringing_ui(ui: &mut Ui, context: &Context) {
    let choices = [
        (RingingLimit::Unlimited, "any"),
        (RingingLimit::Overshoot, "limited overshoot"),
        (RingingLimit::NonNegative, "no negative tap"),
    ];
    let tip = "Limits the halo beside an edge. It counts toward the verdict, and the minimax method designs for it";
    let mut ringing = context.design().ringing();
    let mut limit = match ringing {
        Ringing { non_negative: true, .. } => RingingLimit::NonNegative,
        Ringing { overshoot: Some(_), .. } => RingingLimit::Overshoot,
        _ => RingingLimit::Unlimited,
    };
    if labelled_choice(ui, "Ringing", &mut limit, &choices, tip) {
        ringing.non_negative = limit == RingingLimit::NonNegative;
        ringing.overshoot = (limit == RingingLimit::Overshoot).then(|| ringing.overshoot.unwrap_or(FIRST_OVERSHOOT));
    }
    if let Some(overshoot) = ringing.overshoot.as_mut().filter(|_| limit == RingingLimit::Overshoot) {
        let mut percent = 100.0 * *overshoot;
        let field = Field::new("Overshoot in percent", 0.0..=100.0, 0.02).showing("%");
        if row(ui, "Overshoot", "The most by which the response to a step may overshoot", |ui| {
            field.show(ui, &mut percent).changed()
        }) {
            *overshoot = percent / 100.0;
        }
    }
    if ringing != context.design().ringing() {
        context.edit(Edit::Ringing(ringing));
    }
}
