//! The panel on the left, where every number of the design can be typed.

mod bands;
mod code_fields;
mod conditions;
mod constraints;
mod file_field;
mod method;
mod method_options;
mod pixels;
mod profile;
mod sampling;
mod step_fields;
mod steps;

use egui::{Frame, TextEdit, Ui};

pub use file_field::file_ui;
pub use method::{FIRST_BITS, word_length_ui};
pub use pixels::pixels_ui;
pub use profile::blur_ui;
pub use sampling::first_sampling;
pub use steps::{first_step, has_room, with_step};

use super::Context;
use crate::app::state::dialog::Dialog;
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::controls::button;
use crate::app::ui::section::{self, Section};
use crate::app::ui::text::text_field_ui;
use bands::BandsView;

pub struct PanelView {
    bands: BandsView,
    /// The Bands, Method and Steps sections.
    sections: [Section; 3],
}

impl Default for PanelView {
    fn default() -> Self {
        Self { bands: BandsView::default(), sections: ["Bands", "Method", "Steps"].map(Section::new) }
    }
}

impl PanelView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        ui.spacing_mut().item_spacing.y = 0.0;
        Frame::NONE.inner_margin(section::MARGIN).show(ui, |ui| ui.horizontal(|ui| name_ui(ui, context)));
        let heights = section::heights(self.sections.each_ref(), ui.available_height());
        let [bands, method, steps] = &mut self.sections;

        bands.header_ui(ui, |ui| bands::decibels_ui(ui, context));
        bands.body_ui(ui, heights[0], |ui| {
            self.bands.ui(ui, context);
            sampling::ui(ui, context);
        });

        let is_folded = !method.is_open;
        method.header_ui(ui, |ui| {
            if is_folded {
                ui.weak(context.design().method.options.name());
            }
        });
        method.body_ui(ui, heights[1], |ui| method::ui(ui, context));

        let mut has_added = false;
        steps.header_ui(ui, |ui| has_added = steps::add_ui(ui, context));
        steps.is_open |= has_added;
        steps.body_ui(ui, heights[2], |ui| steps::ui(ui, context));
    }
}

fn name_ui(ui: &mut Ui, context: &Context) {
    if button(ui, "Presets…", "Start from a built-in design") {
        context.send(Message::Show(Dialog::Presets));
    }
    let mut name = context.design().name.clone();
    let field = text_field_ui(ui, TextEdit::singleline(&mut name).desired_width(f32::INFINITY));
    if field.accessible_name("Name").on_hover_text("The design's name").changed() {
        context.edit(Edit::Name(name));
    }
}
