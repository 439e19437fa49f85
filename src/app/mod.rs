//! The window. Its thread only draws: views read the state and queue messages, `update` applies them, and
//! workers do everything slow.

mod derived;
mod dialog;
mod editing;
mod file_tasks;
mod message;
mod picture;
mod storage;
#[cfg(test)]
mod tests;
mod theme;
mod timings;
mod units;
mod update;
mod views;
mod widgets;
mod work;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Instant;

use derived::{Derived, Same};
use dialog::Dialog;
use message::Message;
use picture::{Picture, Source};
use storage::{Recovery, Settings, Storage};
use timings::Timings;
use views::{Canvas, Context, Shared, Views};
use work::{History, Solved, Work};

use crate::engine::design::presets::PRESETS;
use crate::engine::raster::scenes::Scene;

pub fn run(files: Vec<PathBuf>) -> Result<(), String> {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("filterplane")
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([900.0, 560.0]);
    let options = eframe::NativeOptions { viewport: viewport.with_icon(icon), dithering: false, ..Default::default() };
    let storage = Storage::default_folder().and_then(|folder| Storage::open(&folder));
    eframe::run_native(
        "filterplane",
        options,
        Box::new(|creation| Ok(Box::new(App::new(&creation.egui_ctx, storage, files)))),
    )
    .map_err(|error| error.to_string())
}

/// A line for the user, which stays until it is dismissed or replaced.
pub struct Notice {
    pub text: String,
    pub is_error: bool,
}

struct App {
    work: Work,
    history: History,
    /// The work as it was last opened or saved, if it has been.
    saved: Option<Work>,
    design_path: Option<PathBuf>,
    settings: Settings,

    solved: Derived<Work, Solved>,
    /// The last finished result, for the next design to start from.
    previous: Option<Same<Solved>>,
    picture: Option<Picture>,
    views: Views,
    shared: Shared,
    dialog: Option<Dialog>,
    notice: Option<Notice>,
    /// A plot that is being drawn alone, to be saved.
    capture: Option<views::Capture>,

    storage: Option<Arc<Storage>>,
    stored: Derived<(Settings, Option<Recovery>), ()>,
    /// Answers from tasks.
    mail: (Sender<Message>, Receiver<Message>),
    tasks: usize,
    /// Close once the tasks have finished.
    leaving: bool,
    /// Nothing is being computed.
    idle: bool,
    title: String,
    timings: Timings,
}

impl App {
    fn new(ctx: &egui::Context, storage: Option<Storage>, files: Vec<PathBuf>) -> Self {
        theme::install(ctx);
        let (start, recovery) = (
            Work { design: PRESETS[0].design().expect("the first preset is a design"), given: None, bits: None },
            storage.as_ref().and_then(Storage::recovery),
        );
        let mut app = Self {
            work: recovery.as_ref().map_or(start.clone(), |recovery| recovery.work.clone()),
            history: History::default(),
            saved: recovery.is_none().then_some(start),
            design_path: None,
            settings: storage.as_ref().map(Storage::settings).unwrap_or_default(),
            solved: Derived::default(),
            previous: None,
            picture: None,
            views: Views::default(),
            shared: Shared::default(),
            dialog: None,
            notice: recovery
                .is_some()
                .then(|| Notice { text: "Your unsaved work from last time is back.".into(), is_error: false }),
            capture: None,
            storage: storage.map(Arc::new),
            stored: Derived::default(),
            mail: channel(),
            tasks: 0,
            leaving: false,
            idle: false,
            title: String::new(),
            timings: Timings::default(),
        };
        let source = recovery.and_then(|recovery| recovery.picture);
        // One task, so that the files arrive in order and after the first picture.
        let open_all = Message::task(move || {
            let sample = || Picture::load(Source::Sample(Scene::DeadLeaves));
            let first = Message::OpenedPicture(
                source.map_or_else(sample, |source| Picture::load(source).or_else(|_| sample()))?,
            );
            let opened = files
                .into_iter()
                .map(|file| file_tasks::open(file).unwrap_or_else(|error| Message::Failed(error.to_string())));
            Ok(Message::All(std::iter::once(first).chain(opened).collect()))
        });
        app.update(open_all, ctx);
        app
    }

    fn is_unsaved(&self) -> bool {
        self.saved.as_ref() != Some(&self.work)
    }

    /// Sets the workers going on whatever has changed.
    fn follow(&mut self, ctx: &egui::Context) {
        let (previous, asked, canvas, painter) =
            (self.previous.clone(), Instant::now(), self.views.plane.canvas, ctx.clone());
        self.solved.follow(ctx, self.work.essentials(), move |work, control, draft| {
            // Painting the plane here, and not in a job of its own, shows it a frame sooner.
            let painted = |solved: Solved| {
                let paint = |canvas: Canvas| (canvas, Same::new(canvas.paint(&painter, &solved, &work.design.bands)));
                let picture = canvas.map(paint);
                timings::report("ready", asked);
                Solved { picture, ..solved }
            };
            work.solve(previous.as_deref(), asked, control, &|solved| draft(painted(solved))).map(painted)
        });
        self.previous =
            self.solved.latest().filter(|solved| solved.verdict.is_some()).or(self.previous.as_ref()).cloned();
        if let Some(storage) = self.storage.clone() {
            let picture = self
                .picture
                .as_ref()
                .map(|picture| picture.source.clone())
                .filter(|source| serde_json::to_value(source).is_ok());
            let recovery = (self.is_unsaved() && !self.leaving).then(|| Recovery { work: self.work.clone(), picture });
            self.stored.follow(ctx, (self.settings.clone(), recovery), move |(settings, recovery), _, _| {
                storage.write(settings, recovery.as_ref())
            });
        }
    }

    fn window_chores(&mut self, ctx: &egui::Context, messages: &mut Vec<Message>) {
        ctx.input(|input| {
            messages.extend(input.raw.dropped_files.iter().map(|file| Message::Open(file.path().into())))
        });
        let settled = self.tasks == 0 && !self.stored.is_busy();
        if ctx.input(|input| input.viewport().close_requested()) && !(self.leaving && settled) {
            ctx.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            messages.push(Message::Quit);
        } else if self.leaving && settled {
            ctx.send_viewport_cmd(egui::ViewportCommand::Close);
        }
        let title = format!("{}{} - filterplane", self.work.design.name, if self.is_unsaved() { " *" } else { "" })
            .replace(char::is_control, " ");
        if title != self.title {
            ctx.send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        let dark = if self.capture.is_some() { Some(false) } else { self.settings.dark };
        ctx.set_theme(dark.map_or(egui::ThemePreference::System, |dark| egui::Theme::from_dark_mode(dark).into()));
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.storage.iter().for_each(|storage| storage.release());
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let (ctx, started) = (ui.ctx().clone(), Instant::now());
        let mut messages: Vec<Message> = self.mail.1.try_iter().collect();
        self.follow(&ctx);
        messages.extend(derived::take_internal_error(&ctx).map(Message::Failed));
        self.window_chores(&ctx, &mut messages);
        let mut context = Context {
            work: &self.work,
            history: &self.history,
            solved: &self.solved,
            picture: self.picture.as_ref(),
            settings: &mut self.settings,
            notice: &mut self.notice,
            shared: &mut self.shared,
            messages: &mut messages,
            for_print: self.capture.is_some(),
            file_tasks: self.tasks,
        };
        match &mut self.capture {
            Some(capture) => capture.ui(ui, &mut self.views, &mut context, self.idle, &self.mail.0),
            None => {
                self.views.ui(ui, &mut context, self.dialog.is_none());
                dialog::ui(&ctx, &mut self.dialog, &mut context);
            }
        }
        let acted = !messages.is_empty();
        messages.into_iter().for_each(|message| self.update(message, &ctx));
        if !ctx.input(|input| input.pointer.any_down() || !input.keys_down.is_empty()) && !ctx.text_edit_focused() {
            self.history.end_gesture();
        }
        if acted {
            self.follow(&ctx);
            ctx.request_repaint();
        }
        self.idle = !derived::take_busy(&ctx) && !acted && self.tasks == 0;
        self.timings.end_frame(started, self.views.plane.response.as_ref().map(|(_, asked)| *asked));
    }
}
