//! The gallery of jobs.

use egui::{Align2, CursorIcon, FontId, Rect, Sense, StrokeKind, TextureHandle, TextureOptions, Ui, Vec2, vec2};
use strum::VariantArray;

use crate::app::jobs::derived::Derived;
use crate::app::jobs::thumbnails::{SIZE, thumbnail};
use crate::app::state::dialog::Purpose;
use crate::app::state::message::Message;
use crate::app::state::recipe::Recipe;
use crate::app::ui::controls::button;
use crate::app::ui::marks::{picture, texture};
use crate::app::views::Context;

const COLUMNS: usize = 5;
const CARD: Vec2 = vec2(164.0, 166.0);
const GAP: f32 = 8.0;
pub const WIDTH: f32 = COLUMNS as f32 * (CARD.x + GAP) - GAP;

#[derive(Default)]
pub struct Gallery {
    /// They come one by one.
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
        ui.spacing_mut().item_spacing.x = GAP;
        for (row, recipes) in Recipe::VARIANTS.chunks(COLUMNS).enumerate() {
            ui.horizontal(|ui| {
                for (column, recipe) in recipes.iter().enumerate() {
                    if card_ui(
                        ui,
                        *recipe,
                        self.pictures.latest().and_then(|pictures| pictures.get(row * COLUMNS + column)),
                    ) {
                        context.send(Message::Start(*recipe));
                    }
                }
            });
        }
        ui.horizontal(|ui| {
            if button(ui, "Open an image…", "Then come back here") {
                context.send(Message::Ask(Purpose::Open));
            }
            if button(ui, "Close", "Change nothing") {
                context.send(Message::Cancel);
            }
        });
    }
}

/// Says whether it has been clicked.
fn card_ui(ui: &mut Ui, recipe: Recipe, thumbnail: Option<&TextureHandle>) -> bool {
    let name: &str = recipe.into();
    let (rect, response) = ui.allocate_exact_size(CARD, Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    let painter = ui.painter();
    let visuals = ui.visuals();
    painter.rect_filled(rect, 4.0, visuals.extreme_bg_color);
    let above = Rect::from_min_size(rect.min, vec2(CARD.x, CARD.x * SIZE[1] as f32 / SIZE[0] as f32));
    if let Some(thumbnail) = thumbnail {
        painter.add(picture(thumbnail, above));
    } else {
        painter.text(
            above.center(),
            Align2::CENTER_CENTER,
            "drawing…",
            FontId::proportional(12.0),
            visuals.weak_text_color(),
        );
    }
    let title = painter.text(
        above.left_bottom() + vec2(7.0, 6.0),
        Align2::LEFT_TOP,
        name,
        FontId::proportional(14.0),
        visuals.strong_text_color(),
    );
    let summary =
        painter.layout(recipe.summary().into(), FontId::proportional(12.0), visuals.weak_text_color(), CARD.x - 14.0);
    painter.galley(title.left_bottom() + vec2(0.0, 3.0), summary, visuals.weak_text_color());
    if response.hovered() || response.has_focus() {
        painter.rect_stroke(rect, 4.0, (2.0, visuals.hyperlink_color), StrokeKind::Outside);
    }
    response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}
