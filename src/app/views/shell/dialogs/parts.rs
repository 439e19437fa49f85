//! The parts that several dialogs share.

use egui::{Response, ScrollArea, Ui};

use crate::app::state::message::Message;
use crate::app::ui::focus::following_focus;
use crate::app::views::Context;

/// Shows the body of a dialog. It scrolls if the window is too short for it together with the heading and the buttons.
pub fn body_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    const HEADING_AND_BUTTONS: f32 = 110.0;
    let tallest = ui.ctx().content_rect().height() - HEADING_AND_BUTTONS;
    let body = ScrollArea::vertical().max_height(tallest).min_scrolled_height(tallest).auto_shrink([false, true]);
    body.show(ui, |ui| following_focus(ui, contents));
}

pub fn cancel_ui(ui: &mut Ui, text: &str, context: &Context) -> Response {
    let response = ui.button(text).on_hover_text("Or press Escape");
    if response.clicked() {
        context.send(Message::Cancel);
    }
    response
}
