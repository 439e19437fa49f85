//! What holds the views: the panes, the menus, the status bar and the dialogs.

mod actions;
mod commands;
mod dialogs;
mod keyboard;
mod menu;
mod panes;
mod status;
mod tiles;

use std::time::Instant;

use egui::{CentralPanel, Frame, Panel, Ui};

use super::Context;
use super::panel::PanelView;
use dialogs::Dialogs;
use keyboard::Keyboard;
use panes::{Panes, Views};

#[derive(Default)]
pub struct Shell {
    panel: PanelView,
    views: Views,
    panes: Panes,
    dialogs: Dialogs,
    keyboard: Keyboard,
}

impl Shell {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        self.views.begin_frame(context);
        let command = self.keyboard.read(ui, context);
        Panel::top("menu").show(ui, |ui| menu::ui(ui, &self.views, context));
        Panel::bottom("status").show(ui, |ui| status::ui(ui, context));
        Panel::left("controls").default_size(270.0).size_range(250.0..=420.0).show(ui, |ui| self.panel.ui(ui, context));
        let frame = Frame::central_panel(ui.style()).inner_margin(0.0);
        CentralPanel::default().frame(frame).show(ui, |ui| self.panes.ui(ui, &mut self.views, context));
        // Last, so that it sees what the views have changed.
        if let Some(command) = command {
            context.send(command.message());
        }
        self.dialogs.ui(ui.ctx(), &self.views, context);
    }

    pub fn show_newest_response(&mut self, context: &Context) {
        self.views.plane.show_newest_response(context);
    }

    /// When the filter whose response is on the plane was asked for.
    pub fn response_asked_at(&self) -> Option<Instant> {
        self.views.plane.response_asked_at()
    }
}
