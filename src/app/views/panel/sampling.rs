//! Controls for the physical spacing of the samples.

use egui::{TextEdit, Ui};

use crate::app::state::editing::Edit;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, check_row, number, optional_number, optional_row, row};
use crate::app::ui::text::text_field_ui;
use crate::app::views::Context;
use crate::engine::spec::{Dimension, Sampling, Spacing};

/// Returns the initial sampling for Physical units: the image's own spacing, or else pixels.
pub fn first_sampling(context: &Context) -> Sampling {
    context.state.picture.as_ref().map_or_else(Sampling::pixels, Picture::sampling)
}

pub fn ui(ui: &mut Ui, context: &Context) {
    let mut sampling = context.design().sampling.clone();
    let tip = "Give the distance between samples, and read frequencies in your own units";
    optional_row(ui, ["Physical units", ""], &mut sampling, first_sampling(context), tip, |_, _| ());
    if let Some(sampling) = &mut sampling {
        spacing_ui(ui, "x", &mut sampling.x);
        spacing_ui(ui, "y", &mut sampling.y);
        latitude_ui(ui, sampling);
        let mut notation = context.state.viewing.notation;
        if check_row(
            ui,
            "Wavelengths",
            &mut notation.wavelengths,
            "Label the plots in wavelengths, not in cycles per unit",
        ) {
            context.look(Look::Notation(notation));
        }
    }
    if sampling != context.design().sampling {
        context.edit(Edit::Sampling(sampling));
    }
}

fn latitude_ui(ui: &mut Ui, sampling: &mut Sampling) {
    if sampling.x.dimension() != Some(Dimension::Angle) {
        sampling.latitude = None;
        return;
    }
    optional_number(
        ui,
        ["Latitude", ""],
        &mut sampling.latitude,
        45.0,
        -89.9..=89.9,
        "A degree of longitude shrinks toward the poles",
    );
    if let Some(ground) = sampling.on_the_ground()
        && button(ui, &format!("Count in {ground}"), "Convert the spacing from degrees to distances on the ground")
    {
        *sampling = ground;
    }
}

fn spacing_ui(ui: &mut Ui, axis: &str, spacing: &mut Spacing) {
    row(ui, &format!("Spacing along {axis}"), "The distance between samples", |ui| {
        let speed = 0.01 * spacing.step;
        number(ui, &mut spacing.step, 1e-20..=1e20, speed, &format!("Spacing along {axis}"));
        text_field_ui(ui, TextEdit::singleline(&mut spacing.unit).desired_width(50.0))
            .accessible_name(format!("Unit along {axis}"))
            .on_hover_text("Such as m, km, µm, s, deg or px");
    });
}
