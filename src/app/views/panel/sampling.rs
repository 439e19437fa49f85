//! The physical distance between samples.

use egui::{TextEdit, Ui};

use crate::app::state::editing::Edit;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{check, number, optional};
use crate::app::views::Context;
use crate::engine::spec::{Sampling, Spacing};

pub fn ui(ui: &mut Ui, context: &Context) {
    let mut sampling = context.design().sampling.clone();
    let metres = Sampling { x: Spacing::new(1.0, "m"), y: Spacing::new(1.0, "m") };
    let tip = "Give the distance between samples, and read frequencies in your own units";
    optional(ui, &mut sampling, metres, "Physical units", tip);
    if let Some(Sampling { x, y }) = &mut sampling {
        ui.indent("sampling", |ui| {
            spacing_ui(ui, "x", x);
            spacing_ui(ui, "y", y);
            let mut wavelengths = context.state.viewing.wavelengths;
            if check(ui, &mut wavelengths, "As wavelengths", "Read and type wavelengths in place of cycles per unit") {
                context.look(Look::Wavelengths(wavelengths));
            }
        });
    }
    if sampling != context.design().sampling {
        context.edit(Edit::Sampling(sampling));
    }
}

fn spacing_ui(ui: &mut Ui, axis: &str, spacing: &mut Spacing) {
    ui.horizontal(|ui| {
        ui.label(format!("{axis} step"));
        let speed = 0.01 * spacing.step;
        number(ui, &mut spacing.step, 1e-20..=1e20, speed, &format!("Step along {axis}"));
        ui.add(TextEdit::singleline(&mut spacing.unit).desired_width(50.0))
            .accessible_name(format!("Unit along {axis}"))
            .on_hover_text("Such as m, µm or s");
    });
}
