//! The row of controls over a plot, which ends in a menu that saves the plot or its data.

use egui::Ui;

use super::Context;
use crate::app::state::dialog::Purpose;
use crate::app::state::message::Message;
use crate::app::state::viewing::View;
use crate::app::ui::controls::button;

pub fn ui(ui: &mut Ui, context: &Context, view: View, csv: impl FnOnce() -> String, controls: impl FnOnce(&mut Ui)) {
    if context.for_print() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        controls(ui);
        let menu = ui.menu_button("Save plot", |ui| {
            if button(ui, "As PNG…", "Save this plot alone, large and on white") {
                context.send(Message::Ask(Purpose::SavePlot(view)));
            }
            if button(ui, "Data as CSV…", "Save the numbers behind this plot") {
                context.send(Message::Ask(Purpose::SaveData(view, csv().into())));
            }
        });
        menu.response
            .accessible_name(format!("Save the {view} plot"))
            .on_hover_text("Save this plot as a picture, or its data");
    });
}
