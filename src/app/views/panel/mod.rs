//! The panel on the left, where every number of the design can be typed.

mod bands;
mod conditions;
mod constraints;
mod edges;
mod method;
mod method_options;
mod profile;
mod sampling;
mod shape;
mod step_fields;
mod steps;

use egui::{ComboBox, Frame, Margin, Panel, ScrollArea, TextEdit, Ui};

pub use method::{FIRST_BITS, word_length_ui};
pub use profile::blur_ui;
pub use sampling::first_sampling;
pub use steps::{first_step, has_room, with_step};

use super::Context;
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::design::presets::PRESETS;
use bands::BandsView;

/// Of the height. The first band and its shape stay in sight above.
const SHARE_FOR_STEPS: f32 = 0.45;

#[derive(Default)]
pub struct PanelView {
    bands: BandsView,
}

impl PanelView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        // Apart from the design, so that the list is always in sight.
        let most_for_steps = SHARE_FOR_STEPS * ui.available_height();
        let frame = Frame::NONE.inner_margin(Margin::symmetric(0, 5));
        Panel::bottom("steps").resizable(false).frame(frame).show(ui, |ui| steps::ui(ui, most_for_steps, context));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                presets_ui(ui, context);
                name_ui(ui, context);
            });
            self.bands.ui(ui, context);
            sampling::ui(ui, context);
            ui.separator();
            method::ui(ui, context);
        });
    }
}

fn presets_ui(ui: &mut Ui, context: &Context) {
    let list = ComboBox::from_id_salt("presets").selected_text("Preset").width(0.0).height(600.0).show_ui(ui, |ui| {
        ui.horizontal_top(|ui| {
            for column in PRESETS.chunks(PRESETS.len().div_ceil(3)) {
                ui.vertical(|ui| {
                    for preset in column {
                        if ui.selectable_label(false, preset.name).on_hover_text(preset.summary).clicked() {
                            context.send(Message::OpenPreset(preset));
                        }
                    }
                });
            }
        });
    });
    list.response.accessible_name("Preset").on_hover_text("Start from a built-in design");
}

fn name_ui(ui: &mut Ui, context: &Context) {
    let mut name = context.design().name.clone();
    let field = ui.add(TextEdit::singleline(&mut name).desired_width(f32::INFINITY));
    if field.accessible_name("Name").on_hover_text("The design's name").changed() {
        context.edit(Edit::Name(name));
    }
}
