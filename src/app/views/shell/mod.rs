//! The frame around the views: the panes, the menus, the status bar and the dialogs.

mod actions;
mod commands;
mod dialogs;
mod keyboard;
mod menu;
mod notation;
mod panes;
mod pointed_topic;
mod status;
mod tiles;

use std::time::Instant;

use egui::{CentralPanel, Frame, Panel, Ui};

use super::Context;
use super::manual::Manual;
use super::panel::PanelView;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::focus::FocusHistory;
use commands::MenuItem;
use dialogs::Dialogs;
use keyboard::Keyboard;
use panes::{Panes, Views};

/// The side panel's default and minimum width, in points. It fits the table of bands.
const PANEL_WIDTH: f32 = 296.0;
const WIDEST_PANEL: f32 = 420.0;

#[derive(Default)]
pub struct Shell {
    panel: PanelView,
    views: Views,
    panes: Panes,
    dialogs: Dialogs,
    manual: Manual,
    keyboard: Keyboard,
    focus: FocusHistory,
}

impl Shell {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        self.views.begin_frame(context);
        self.views.pointed_topic.begin_frame(ui);
        self.focus.resume(ui.ctx());
        let command = self.keyboard.read(ui, context);
        Panel::top("menu").show(ui, |ui| menu::ui(ui, &self.views, context));
        Panel::bottom("status").show(ui, |ui| status::ui(ui, context));
        let frame = Frame::central_panel(ui.style()).inner_margin(0.0);
        let panel =
            Panel::left("controls").frame(frame).default_size(PANEL_WIDTH).size_range(PANEL_WIDTH..=WIDEST_PANEL);
        panel.show(ui, |ui| {
            self.views.pointed_topic.offer(ui, || "window.md#bands".into());
            self.panel.ui(ui, context);
        });
        CentralPanel::default().frame(frame).show(ui, |ui| self.panes.ui(ui, &mut self.views, context));
        // Send the shortcut's message after the views' messages, so that it acts on their changes.
        if let Some(command) = command {
            egui::Popup::close_all(ui.ctx());
            context.send(match (command, self.views.pointed_topic.link()) {
                (MenuItem::Help, Some(link)) => Message::Look(Look::Manual(link)),
                _ => command.message(),
            });
        }
        self.manual.ui(ui.ctx(), context);
        self.dialogs.ui(ui.ctx(), &self.views, context);
        self.focus.record(ui.ctx());
    }

    pub fn show_newest_response(&mut self, context: &Context) {
        self.views.plane.show_newest_response(context);
    }

    /// Returns the time at which the filter shown on the plane was requested.
    pub fn response_asked_at(&self) -> Option<Instant> {
        self.views.plane.response_asked_at()
    }
}
