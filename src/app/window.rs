//! Runs the window. Each frame collects the finished jobs, draws the views, and applies the views' messages.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};

use egui::{Event, Key, ThemePreference, Vec2, ViewportCommand, vec2};

use super::jobs::derived;
use super::jobs::storage::Storage;
use super::jobs::timings::{FrameClock, Timings};
use super::state::Settings;
use super::state::message::Message;
use super::system;
use super::ui::theme;
use super::update::Store;
use super::views::{Context, Shell};
use crate::engine::{Result, failure};

/// The window's default and minimum sizes, in points.
const USUAL_SIZE: Vec2 = vec2(1280.0, 720.0);
const LEAST_SIZE: Vec2 = vec2(720.0, 420.0);
/// A window that is too large for its screen shrinks to this fraction of the screen, which leaves room for a title bar
/// and a task bar.
const SHARE_OF_THE_SCREEN: f32 = 0.9;

fn wanted_size(settings: &Settings) -> Vec2 {
    settings.window_size.map(Vec2::from).filter(|size| size.is_finite()).map_or(USUAL_SIZE, |size| size.max(LEAST_SIZE))
}

/// Opens the window on `files`, and returns when it closes. If `hand_back` is given, closing writes the design to that
/// file instead of asking whether to save.
pub fn run(files: Vec<PathBuf>, hand_back: Option<PathBuf>) -> Result<()> {
    let storage = Storage::default_folder().and_then(|folder| Storage::open(&folder));
    let settings = storage.as_ref().map(Storage::settings).unwrap_or_default();
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("filterplane")
        .with_inner_size(wanted_size(&settings))
        .with_min_inner_size(LEAST_SIZE)
        .with_icon(icon);
    let event_loop_builder = system::event_loop_hook();
    let options = eframe::NativeOptions { viewport, dithering: false, event_loop_builder, ..Default::default() };
    let start: eframe::AppCreator = Box::new(|creation| {
        let mut app = App::new(&creation.egui_ctx, storage, files);
        app.store.hand_back = hand_back;
        app.store.chooser = rfd::FileDialog::new().set_parent(creation);
        Ok(Box::new(app))
    });
    let has_no_console = system::close_own_console();
    let result = eframe::run_native("filterplane", options, start)
        .map_err(|cause| failure!(Unavailable, "the workbench cannot open a window on this display ({cause})"));
    if let Err(error) = &result
        && has_no_console
    {
        rfd::MessageDialog::new().set_title("filterplane").set_description(error.to_string()).show();
    }
    result
}

pub struct App {
    pub store: Store,
    shell: Shell,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    /// Whether the last frame had no running jobs and no messages.
    pub idle: bool,
    pub title: String,
    timings: Timings,
    /// The window's size in the last frame.
    size: Option<Vec2>,
    has_fitted_the_screen: bool,
    /// The control that had the keyboard focus in the last frame.
    focused: Option<egui::Id>,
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
            size: None,
            has_fitted_the_screen: false,
            focused: None,
        }
    }

    /// Turns the desktop's events (dropped files, focus, closing and resizing) into messages.
    fn desktop_messages(&mut self, ctx: &egui::Context) -> Vec<Message> {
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
        let viewport = ctx.input(|input| input.viewport().clone());
        let size = viewport.inner_rect.map(|rect| (rect.size() * ctx.zoom_factor()).round());
        let fills_the_screen = viewport.maximized == Some(true) || viewport.fullscreen == Some(true);
        if let Some((before, size)) = std::mem::replace(&mut self.size, size).zip(size)
            && before != size
            && !fills_the_screen
        {
            messages.push(Message::Resized(size.into()));
        }
        messages
    }

    /// Shrinks the window once if it does not fit the screen, whose size is known only after the window has opened.
    fn fit_the_screen(&mut self, ctx: &egui::Context) {
        let screen = ctx.input(|input| input.viewport().monitor_size).filter(|size| size.min_elem() > 1.0);
        let Some(screen) = screen.filter(|_| !self.has_fitted_the_screen) else { return };
        self.has_fitted_the_screen = true;
        let wanted = wanted_size(&self.store.state().settings);
        if wanted.min(screen) != wanted {
            ctx.send_viewport_cmd(ViewportCommand::InnerSize(wanted.min(screen * SHARE_OF_THE_SCREEN)));
        }
    }

    /// Whether the next edit starts a new undo step. A drag is one step, as is holding an arrow key or typing in one
    /// field.
    fn has_ended_a_gesture(&mut self, ctx: &egui::Context) -> bool {
        // Only the arrow keys count, because egui can see other keys as held for ever: Shift can turn ";" into ":"
        // between its press and its release.
        const ARROWS: [Key; 4] = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown];
        let focused = ctx.memory(|memory| memory.focused());
        let has_moved_the_focus = std::mem::replace(&mut self.focused, focused) != focused;
        let is_typing = ctx.text_edit_focused();
        ctx.input(|input| {
            let is_busy = is_typing || input.pointer.any_down() || ARROWS.iter().any(|key| input.key_down(*key));
            !is_busy || has_moved_the_focus || input.pointer.any_pressed()
        })
    }

    fn tell_desktop(&mut self, ctx: &egui::Context) {
        self.fit_the_screen(ctx);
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

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let clock = FrameClock::start();
        let ctx = ui.ctx().clone();
        let has_finished_a_task = self.store.collect_jobs();

        let context = Context::new(self.store.state(), self.store.jobs(), &self.sender);
        self.shell.ui(ui, &context);

        let mut messages: Vec<Message> = self.messages.try_iter().collect();
        messages.extend(self.desktop_messages(&ctx));
        messages.extend(derived::take_panic(&ctx).map(Message::Failed));
        let acted = has_finished_a_task || !messages.is_empty();
        let revision = self.store.state().history.revision();
        if self.has_ended_a_gesture(&ctx) {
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
        // During a drag, wait briefly so that a quick filter is shown in the same frame that moved its band.
        if self.store.state().history.revision() != revision && ctx.dragged_id().is_some() {
            self.store.wait_for_first_picture();
            self.shell.show_newest_response(&Context::new(self.store.state(), self.store.jobs(), &self.sender));
        }

        self.tell_desktop(&ctx);
        self.idle = !derived::take_busy(&ctx) && !acted && self.store.jobs().tasks.is_idle();
        self.timings.end_frame(self.shell.response_asked_at());
    }
}
