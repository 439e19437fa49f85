//! The gallery of presets.

use egui::{FontId, Rect, Response, TextureHandle, TextureOptions, Ui, Vec2, pos2, vec2};
use strum::VariantArray;

use super::gallery::card_ui;
use super::parts::{body_ui, cancel_ui};
use crate::app::jobs::derived::Derived;
use crate::app::jobs::thumbnails;
use crate::app::state::message::Message;
use crate::app::ui::focus::focus_by_default;
use crate::app::ui::marks::texture;
use crate::app::ui::text::heading_ui;
use crate::app::views::Context;
use crate::engine::design::presets::{Group, PRESETS, Preset};

const CARD: Vec2 = vec2(172.0, 54.0);
const PADDING: f32 = 4.0;

#[derive(Default)]
pub struct Presets {
    /// The presets' titles and thumbnails, which arrive one at a time.
    cards: Derived<(), Vec<(String, TextureHandle)>>,
}

impl Presets {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let ctx = ui.ctx().clone();
        self.cards.follow(ui.ctx(), (), move |(), control, draft| {
            let mut cards = Vec::new();
            for preset in PRESETS {
                control.check()?;
                cards.push((preset.title(), texture(&ctx, &thumbnails::of_preset(preset)?, TextureOptions::LINEAR)));
                draft(cards.clone());
            }
            Ok(cards)
        });
        ui.heading("Presets");
        body_ui(ui, |ui| {
            ui.spacing_mut().item_spacing = Vec2::splat(5.0);
            for group in Group::VARIANTS {
                heading_ui(ui, group.into());
                ui.horizontal_wrapped(|ui| self.group_ui(ui, *group, context));
            }
        });
        cancel_ui(ui, "Close", context);
    }

    fn group_ui(&self, ui: &mut Ui, group: Group, context: &Context) {
        for (index, preset) in PRESETS.iter().enumerate().filter(|(_, preset)| preset.group == group) {
            let card = preset_ui(ui, preset, self.cards.latest().and_then(|cards| cards.get(index)));
            if card.clicked() {
                context.send(Message::Cancel);
                context.send(Message::OpenPreset(preset));
            }
            focus_by_default(&card);
        }
    }
}

fn preset_ui(ui: &mut Ui, preset: &Preset, card: Option<&(String, TextureHandle)>) -> Response {
    let title = card.map_or(preset.name, |(title, _)| title);
    let place = Rect::from_min_max(pos2(PADDING, PADDING), pos2(CARD.y - PADDING, CARD.y - PADDING));
    let response = card_ui(ui, title, CARD, place, card.map(|(_, thumbnail)| thumbnail));
    let ink = ui.visuals().text_color();
    let text = ui.painter().layout(title.into(), FontId::proportional(13.0), ink, CARD.x - CARD.y - 2.0 * PADDING);
    let corner = response.rect.min + vec2(CARD.y + PADDING, (CARD.y - text.size().y) / 2.0);
    ui.painter().galley(corner, text, ink);
    response.on_hover_text(format!("{}.\nOn the command line: {}", preset.summary, preset.name))
}
