//! The test bench: known blur, noise, stripes and specks on a clean image, so that a restoration can be scored.

use egui::Ui;

use crate::app::state::arrangement::{Arranging, View};
use crate::app::ui::controls::{button, number, optional, optional_number};
use crate::app::ui::units::UnitFields;
use crate::app::views::Context;
use crate::app::views::panel::blur_ui;
use crate::engine::apply::degrade::Degradation;
use crate::engine::numeric::point;
use crate::engine::spec::Blur;

pub fn ui(ui: &mut Ui, Degradation { blur, noise_snr, stripes, specks }: &mut Degradation, context: &Context) {
    ui.horizontal_wrapped(|ui| {
        ui.label("Test bench:");
        let tip = "White noise, against the image's own variance";
        optional_number(ui, "Add noise, SNR in dB", noise_snr, Degradation::USUAL_SNR, -20.0..=80.0, tip);
        let tip = "A sinusoid: its frequency, and its amplitude in standard deviations of the image";
        optional(ui, stripes, (point(0.36, 0.2), 0.7), "Add stripes", tip);
        if let Some((f, amplitude)) = stripes {
            context.units().field(ui, 0, &mut f.x, "Stripes fx");
            context.units().field(ui, 1, &mut f.y, "Stripes fy");
            number(ui, amplitude, 0.0..=10.0, 0.01, "Stripes amplitude");
        }
    });
    ui.horizontal_wrapped(|ui| {
        if button(ui, "Scores", View::Scores.tip()) {
            context.arrange(Arranging::Show(View::Scores));
        }
        let tip = "Salt and pepper: so many pixels in a hundred turn white or black";
        optional_number(ui, "Add specks, in %", specks, Degradation::USUAL_SPECKS, 0.0..=100.0, tip);
        optional(
            ui,
            blur,
            Blur::Motion { length: 9.0, angle: 0.0 },
            "Add blur",
            "Blur the image before the noise is added",
        );
        if let Some(blur) = blur {
            blur_ui(ui, blur);
        }
    });
}
