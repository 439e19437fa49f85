//! The switches for how frequency axes are labelled.

use egui::Ui;

use crate::app::state::viewing::Look;
use crate::app::ui::controls::is_activated;
use crate::app::views::Context;
use crate::plots::chart::Notation;

/// Returns each notation switch: its name, its tooltip, whether it is on, and the notation that toggling it gives.
pub fn notations(now: Notation) -> [(&'static str, &'static str, bool, Notation); 3] {
    let Notation { omega, fy_up, wavelengths } = now;
    [
        (
            "Axes in ω/π",
            "Label the frequency axes in omega over pi, as a textbook does",
            omega,
            Notation { omega: !omega, ..now },
        ),
        ("fy upward", "Let fy grow upward, not downward as in an image", fy_up, Notation { fy_up: !fy_up, ..now }),
        (
            "Axes in wavelengths",
            "Read physical units as wavelengths",
            wavelengths,
            Notation { wavelengths: !wavelengths, ..now },
        ),
    ]
}

pub fn notation_ui(ui: &mut Ui, context: &Context) {
    for (name, tip, mut is_on, toggled) in notations(context.state.viewing.notation) {
        let entry = ui.checkbox(&mut is_on, name).on_hover_text(tip);
        if is_activated(ui, &entry) {
            context.look(Look::Notation(toggled));
        }
    }
}
