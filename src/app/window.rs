//! One frame of the window: take in what the jobs have finished, draw, and apply what the views have asked for.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};

use egui::{Event, ThemePreference, ViewportCommand};

use super::jobs::derived;
use super::jobs::storage::Storage;
use super::jobs::timings::{FrameClock, Timings};
use super::state::message::Message;
use super::ui::theme;
use super::update::Store;
use super::views::{Context, Shell};
use crate::engine::{Result, failure};

/// With `hand_back`, closing writes the design to that file and asks nothing.
pub fn run(files: Vec<PathBuf>, hand_back: Option<PathBuf>) -> Result<()> {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("filterplane")
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([900.0, 560.0])
        .with_icon(icon);
    let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    let storage = Storage::default_folder().and_then(|folder| Storage::open(&folder));
    let start: eframe::AppCreator = Box::new(|creation| {
        let mut app = App::new(&creation.egui_ctx, storage, files);
        app.store.hand_back = hand_back;
        Ok(Box::new(app))
    });
    eframe::run_native("filterplane", options, start)
        .map_err(|cause| failure!(Unavailable, "the workbench cannot open a window on this display ({cause})"))
}

pub struct App {
    pub store: Store,
    shell: Shell,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    /// Nothing was being computed, or asked for, in the last frame.
    pub idle: bool,
    pub title: String,
    timings: Timings,
}

impl App {
    pub fn new(ctx: &egui::Context, storage: Result<Storage>, files: Vec<PathBuf>) -> Self {
        theme::install(ctx);
        let (sender, messages) = channel();
        let store = Store::new(ctx, storage, files);
        Self {
            store,
            shell: Shell::default(),
            sender,
            messages,
            idle: false,
            title: String::new(),
            timings: Timings::default(),
        }
    }

    /// What the desktop has asked of the window.
    fn desktop_messages(&self, ctx: &egui::Context) -> Vec<Message> {
        let mut messages = Vec::new();
        let dropped: Vec<PathBuf> =
            ctx.input(|input| input.raw.dropped_files.iter().map(|file| file.path().into()).collect());
        if !dropped.is_empty() {
            messages.push(Message::Open(dropped));
        }
        if ctx.input(|input| input.events.contains(&Event::WindowFocused(true))) {
            messages.push(Message::CheckFile);
        }
        if ctx.input(|input| input.viewport().close_requested()) {
            messages.push(Message::Quit);
        }
        messages
    }

    fn tell_desktop(&mut self, ctx: &egui::Context) {
        if self.store.may_close() {
            ctx.send_viewport_cmd(ViewportCommand::Close);
        } else if ctx.input(|input| input.viewport().close_requested()) {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
        }
        let state = self.store.state();
        let title = format!("{} - filterplane", state.document().title());
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        let dark = state.settings.dark;
        ctx.set_theme(dark.map_or(ThemePreference::System, |dark| egui::Theme::from_dark_mode(dark).into()));
    }
}

fn hands_are_at_rest(ctx: &egui::Context) -> bool {
    !ctx.input(|input| input.pointer.any_down() || !input.keys_down.is_empty()) && !ctx.text_edit_focused()
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let clock = FrameClock::start();
        let ctx = ui.ctx().clone();
        let landed = self.store.take_in_jobs();

        let context = Context::new(self.store.state(), self.store.jobs(), &self.sender);
        self.shell.ui(ui, &context);

        let mut messages: Vec<Message> = self.messages.try_iter().collect();
        messages.extend(self.desktop_messages(&ctx));
        messages.extend(derived::take_panic(&ctx).map(Message::Failed));
        let acted = landed || !messages.is_empty();
        let revision = self.store.state().history.revision();
        if hands_are_at_rest(&ctx) {
            messages.push(Message::EndGesture);
        }
        for message in messages {
            self.store.update(message);
        }
        if acted {
            self.store.follow();
            ctx.request_repaint();
        }

        clock.stop();
        // During a drag, a quick filter is shown in the very frame that moved its band.
        if self.store.state().history.revision() != revision && ctx.dragged_id().is_some() {
            self.store.wait_for_first_picture();
            self.shell.show_newest_response(&Context::new(self.store.state(), self.store.jobs(), &self.sender));
        }

        self.tell_desktop(&ctx);
        self.idle = !derived::take_busy(&ctx) && !acted && self.store.jobs().tasks.is_idle();
        self.timings.end_frame(self.shell.response_asked_at());
    }
}
