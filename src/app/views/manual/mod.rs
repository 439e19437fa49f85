//! The manual, in a floating window that can stay open while the user works.

mod markdown;
mod pages;
#[cfg(test)]
mod tests;
mod typesetting;

use egui::{Button, Panel, ScrollArea, TextEdit, Ui, Vec2, vec2};

use super::Context;
use crate::app::state::viewing::{Look, ManualRequest};
use crate::app::ui::text::{note_ui, text_field_ui};
use pages::{PAGES, Section};
use typesetting::Typesetter;

/// The window's sizes, in points.
const USUAL_SIZE: Vec2 = vec2(760.0, 560.0);
const LEAST_SIZE: Vec2 = vec2(480.0, 240.0);
const MARGIN: Vec2 = vec2(16.0, 40.0);
const CONTENTS_WIDTH: f32 = 176.0;

#[derive(Default)]
pub struct Manual {
    /// The last request that was followed.
    request: Option<ManualRequest>,
    /// The sections that have been visited. The last is the one that is shown.
    history: Vec<Section>,
    /// The number of frames for which the page is still scrolled to its section.
    frames_to_scroll: u8,
    query: String,
    matches: Vec<Section>,
    typesetter: Typesetter,
}

impl Manual {
    pub fn ui(&mut self, ctx: &egui::Context, context: &Context) {
        let Some(request) = &context.state.viewing.manual else {
            *self = Self::default();
            return;
        };
        let is_opening = self.request.is_none();
        if self.request.as_ref() != Some(request) {
            self.request = Some(request.clone());
            self.visit(Section::linked(&request.link, 0).unwrap_or_default());
        }
        let screen = ctx.content_rect();
        let mut is_open = true;
        let size = USUAL_SIZE.min(screen.size() - 2.0 * MARGIN);
        let mut window = egui::Window::new(concat!("Manual of filterplane ", env!("CARGO_PKG_VERSION")));
        if is_opening {
            // Open on the side away from the pointer, so that what the user is asking about stays in view.
            let points_right =
                ctx.pointer_latest_pos().is_some_and(|at| at.x > screen.left() + size.x + 2.0 * MARGIN.x);
            let left = if points_right { screen.left() + MARGIN.x } else { screen.right() - size.x - MARGIN.x };
            window = window.current_pos([left, MARGIN.y]);
        }
        window.open(&mut is_open).default_size(size).min_size(LEAST_SIZE).show(ctx, |ui| {
            let contents = Panel::left("contents").resizable(false).exact_size(CONTENTS_WIDTH);
            contents.frame(egui::Frame::NONE.inner_margin(4.0)).show(ui, |ui| self.contents_ui(ui));
            egui::CentralPanel::default().show(ui, |ui| self.page_ui(ui));
        });
        if !is_open {
            context.look(Look::CloseManual);
        }
    }

    fn current(&self) -> Section {
        self.history.last().copied().unwrap_or_default()
    }

    fn visit(&mut self, section: Section) {
        if self.history.last() != Some(&section) {
            self.history.push(section);
        }
        // A new window takes two frames to find its size, and the page can be scrolled only after that.
        self.frames_to_scroll = 3;
    }

    fn contents_ui(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let back = ui.add_enabled(self.history.len() > 1, Button::new("Back"));
            if back.on_hover_text("Return to the previous section").clicked() {
                self.history.pop();
                self.visit(self.current());
            }
            let field = TextEdit::singleline(&mut self.query).hint_text("Search").desired_width(ui.available_width());
            if text_field_ui(ui, field).accessible_name("Search the manual").changed() {
                self.matches = Section::search(&self.query);
            }
        });
        let is_searching = !self.query.trim().is_empty();
        let titles = (0..PAGES.len()).map(|page| Section { page, block: 0 });
        let entries = if is_searching { self.matches.clone() } else { titles.collect() };
        ScrollArea::vertical().id_salt("entries").auto_shrink(false).show(ui, |ui| {
            if entries.is_empty() {
                note_ui(ui, "No section has these words.");
            }
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.with_layout(egui::Layout::top_down_justified(egui::Align::LEFT), |ui| {
                for entry in entries {
                    let is_shown =
                        if is_searching { entry == self.current() } else { entry.page == self.current().page };
                    let button = ui.add(Button::selectable(is_shown, entry.title()).truncate());
                    if button.on_hover_text(Section { block: 0, ..entry }.title()).clicked() {
                        self.visit(entry);
                    }
                }
            });
        });
    }

    fn page_ui(&mut self, ui: &mut Ui) {
        let section = self.current();
        let scroll_to = (self.frames_to_scroll > 0).then_some(section.block);
        if scroll_to.is_some() {
            self.frames_to_scroll -= 1;
            ui.ctx().request_repaint();
        }
        let area = ScrollArea::vertical().id_salt("page").auto_shrink(false);
        let shown = area.show(ui, |ui| {
            let clicked = self.typesetter.page_ui(ui, section.page, scroll_to);
            // Blank space at the end lets the last headings scroll to the top.
            ui.add_space(ui.clip_rect().height() * 0.8);
            clicked
        });
        if let Some(target) = shown.inner {
            self.visit(target);
        }
    }
}
