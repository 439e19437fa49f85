//! The Bands section. Rings and fans are shown as a table, and other bands as one card each, with its shapes.

mod cards;
mod levels;
mod shape;
mod table;

use egui::{Align, Button, Layout, Ui};

use crate::app::state::document::DocumentId;
use crate::app::state::editing::table::BandTable;
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, check, menu, segments};
use crate::app::views::Context;
use crate::engine::limits;

#[derive(Default)]
pub struct BandsView {
    /// The document for which cards are shown. Once shown, the cards stay even if the bands fit a table again, so that
    /// the view never changes while someone is typing.
    shows_cards_for: Option<DocumentId>,
}

pub fn decibels_ui(ui: &mut Ui, context: &Context) {
    let mut in_decibels = !context.state.settings.linear_bands;
    if check(ui, &mut in_decibels, "in dB", "Show and type gains, ripple and attenuation in decibels") {
        context.send(Message::LinearBands(!in_decibels));
    }
}

impl BandsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let document = Some(context.state.document().id);
        let table = BandTable::of(&context.design().bands);
        let mut shows_cards = table.is_none() || self.shows_cards_for == document;
        let shown_table = table.clone().filter(|_| !shows_cards);
        ui.horizontal(|ui| {
            let views = [
                (false, "Table", "Type the edges of rings around DC, or of a fan"),
                (true, "Shapes", "Give each band any shapes, and a gain that varies"),
            ];
            ui.add_enabled_ui(table.is_some(), |ui| segments(ui, &mut shows_cards, &views));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| add_ui(ui, shown_table.as_ref(), context));
        });
        self.shows_cards_for = document.filter(|_| shows_cards);
        match &shown_table {
            Some(table) => table::ui(ui, table, context),
            None => cards::ui(ui, context),
        }
    }
}

fn add_ui(ui: &mut Ui, table: Option<&BandTable>, context: &Context) {
    let Some(table) = table else {
        menu(ui, "Add band", "Add a band with one small ellipse, and clear a transition around it", |ui| {
            for (text, tip, gain) in [("Pass band", "With a gain of 1", 1.0), ("Stop band", "With a gain of 0", 0.0)] {
                if button(ui, text, tip) {
                    context.send(Message::AddBand(gain));
                }
            }
        });
        return;
    };
    let add = ui.add_enabled(table.rows.len() < limits::BANDS, Button::new("Add band"));
    if add.on_hover_text("Add a row to the table").clicked() {
        context.send(Message::MoveEdges(table.clone().with_new_band()));
    }
}
