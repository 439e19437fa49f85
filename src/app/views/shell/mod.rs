//! What holds the views: the layout, the menus, the status bar and the dialogs.

mod capture;
mod commands;
mod dialogs;
mod file_dialog;
mod keyboard;
mod menu;
mod status;

use std::time::Instant;

use egui::{CentralPanel, Frame, Panel, Ui};

use super::Context;
use super::image::ImageView;
use super::panel::PanelView;
use super::plane::PlaneView;
use super::tabs::Tabs;
use crate::app::state::viewing::View;
use capture::Capture;
use dialogs::Dialogs;
use keyboard::Keyboard;

#[derive(Default)]
pub struct Shell {
    panel: PanelView,
    plane: PlaneView,
    image: ImageView,
    tabs: Tabs,
    dialogs: Dialogs,
    keyboard: Keyboard,
    capture: Capture,
}

impl Shell {
    /// `idle` says that nothing was being computed in the last frame.
    pub fn ui(&mut self, ui: &mut Ui, context: &Context, idle: bool) {
        match context.state.capture {
            Some((View::Plane, _)) => self.capture.ui(ui, context, idle, |ui| self.plane.ui(ui, context)),
            Some((tab, _)) => self.capture.ui(ui, context, idle, |ui| self.tabs.tab_ui(ui, tab, context)),
            None => {
                self.capture = Capture::default();
                self.workbench_ui(ui, context);
                self.dialogs.ui(ui.ctx(), context);
            }
        }
    }

    pub fn show_newest_response(&mut self, context: &Context) {
        self.plane.show_newest_response(context);
    }

    /// When the filter whose response is on the plane was asked for.
    pub fn response_asked_at(&self) -> Option<Instant> {
        self.plane.response_asked_at()
    }

    fn workbench_ui(&mut self, ui: &mut Ui, context: &Context) {
        let command = self.keyboard.read(ui, context);
        Panel::top("menu").show(ui, |ui| menu::ui(ui, context));
        Panel::bottom("status").show(ui, |ui| status::ui(ui, context));
        Panel::left("controls").default_size(270.0).size_range(250.0..=420.0).show(ui, |ui| self.panel.ui(ui, context));
        let height = ui.available_height();
        Panel::bottom("tabs")
            .resizable(true)
            .default_size(0.37 * height)
            .size_range(0.3 * height..=0.75 * height)
            .show(ui, |ui| self.tabs.ui(ui, context));
        let side = (ui.available_height() + 50.0).min(0.55 * ui.available_width());
        Panel::left("plane")
            .resizable(false)
            .exact_size(side)
            .frame(Frame::central_panel(ui.style()))
            .show(ui, |ui| self.plane.ui(ui, context));
        CentralPanel::default().show(ui, |ui| self.image.ui(ui, context));
        // Last, so that it sees what the views have changed.
        if let Some(command) = command {
            context.send(command.message());
        }
    }
}
