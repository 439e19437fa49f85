//! The gallery of jobs.

use egui::{
    Align2, CursorIcon, FontId, Pos2, Rect, Response, Sense, StrokeKind, TextureHandle, TextureOptions, Ui, Vec2, vec2,
};
use strum::VariantArray;

use super::parts::{body_ui, cancel_ui};
use crate::app::jobs::derived::Derived;
use crate::app::jobs::thumbnails::{SIZE, thumbnail};
use crate::app::state::dialog::Purpose;
use crate::app::state::message::Message;
use crate::app::state::recipe::Recipe;
use crate::app::ui::controls::button;
use crate::app::ui::focus::focus_by_default;
use crate::app::ui::marks::{picture, texture};
use crate::app::views::Context;

const CARD: Vec2 = vec2(216.0, 156.0);

#[derive(Default)]
pub struct Gallery {
    /// The thumbnails, which arrive one at a time.
    pictures: Derived<(), Vec<TextureHandle>>,
}

impl Gallery {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let ctx = ui.ctx().clone();
        self.pictures.follow(ui.ctx(), (), move |(), control, draft| {
            let mut pictures = Vec::new();
            for recipe in Recipe::VARIANTS {
                pictures.push(texture(&ctx, &thumbnail(*recipe, control)?, TextureOptions::LINEAR));
                draft(pictures.clone());
            }
            Ok(pictures)
        });
        ui.heading("Start a job");
        ui.label(match context.state.own_picture() {
            Some(picture) => format!("Each sets up the bands, the units and the views for {}.", picture.name()),
            None => {
                "Each sets up the bands, the units and the views: for your image if you open one, or else for a sample."
                    .into()
            }
        });
        body_ui(ui, |ui| {
            ui.spacing_mut().item_spacing = Vec2::splat(8.0);
            ui.horizontal_wrapped(|ui| {
                for (index, recipe) in Recipe::VARIANTS.iter().enumerate() {
                    let thumbnail = self.pictures.latest().and_then(|pictures| pictures.get(index));
                    let card = recipe_ui(ui, *recipe, thumbnail);
                    if card.clicked() {
                        context.send(Message::Start(*recipe));
                    }
                    focus_by_default(&card);
                }
            });
        });
        ui.horizontal(|ui| {
            if button(ui, "Open an image…", "Then come back here") {
                context.send(Message::Ask(Purpose::Open));
            }
            cancel_ui(ui, "Close", context);
        });
    }
}

/// Shows a clickable card with no text. Its thumbnail is drawn in `place`, which is relative to the card's top left
/// corner.
pub fn card_ui(ui: &mut Ui, name: &str, size: Vec2, place: Rect, thumbnail: Option<&TextureHandle>) -> Response {
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    let painter = ui.painter();
    let visuals = ui.visuals();
    painter.rect_filled(rect, 4.0, visuals.extreme_bg_color);
    if let Some(thumbnail) = thumbnail {
        painter.add(picture(thumbnail.id(), place.translate(rect.min.to_vec2())));
    }
    let is_lit = response.hovered() || response.has_focus();
    let outline = if is_lit { visuals.widgets.active.bg_stroke } else { visuals.widgets.noninteractive.bg_stroke };
    painter.rect_stroke(rect, 4.0, outline, StrokeKind::Inside);
    response.on_hover_cursor(CursorIcon::PointingHand)
}

fn recipe_ui(ui: &mut Ui, recipe: Recipe, thumbnail: Option<&TextureHandle>) -> Response {
    const PADDING: f32 = 7.0;
    let name: &str = recipe.into();
    let place = Rect::from_min_size(Pos2::ZERO, vec2(CARD.x, CARD.x * SIZE[1] as f32 / SIZE[0] as f32));
    let response = card_ui(ui, name, CARD, place, thumbnail);
    let painter = ui.painter();
    let visuals = ui.visuals();
    let start = response.rect.min + vec2(PADDING, place.height() + PADDING);
    let title = painter.text(start, Align2::LEFT_TOP, name, FontId::proportional(14.0), visuals.strong_text_color());
    let weak = visuals.weak_text_color();
    let summary = painter.layout(recipe.summary().into(), FontId::proportional(12.0), weak, CARD.x - 2.0 * PADDING);
    painter.galley(title.left_bottom() + vec2(0.0, 3.0), summary, weak);
    response
}
