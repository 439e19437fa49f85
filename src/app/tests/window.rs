//! The test harness: a window to drive, and a temporary folder for its files.

use std::path::{Path, PathBuf};

use egui::{Key, Modifiers, Pos2, Rect, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::screen::Screen;
use crate::app::jobs::solving::Verdict;
use crate::app::jobs::storage::Storage;
use crate::app::state::editing::shapes::{Frame, shape_at};
use crate::app::state::message::Message;
use crate::app::state::work::Work;
use crate::app::state::{Mood, State};
use crate::app::window::App;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::design::presets::Preset;
use crate::files::document::Document;

/// The label of the handle that most tests drag.
pub const WIDTH: &str = "width handle of shape 1 of band 1";

/// A temporary folder that holds the user's files and the windows' data folder.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// Writes a small low-pass design, which is quick to run.
    pub fn write_design(&self, name: &str, radius: f64) -> PathBuf {
        let disc = |radius: f64| serde_json::json!([{"shape": "ellipse", "radii": [radius, radius]}]);
        let bands = serde_json::json!([
            {"gain": 1, "tolerance": 0.2, "inside": disc(radius)},
            {"gain": 0, "tolerance": 0.2, "outside": disc(0.8)},
        ]);
        self.write(name, serde_json::json!({"name": "Small", "bands": bands, "method": {"size": 5}}).to_string())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn work_in(&self, name: &str) -> Work {
        Work::of(Document::read(&self.path(name)).unwrap(), "")
    }

    /// Opens a window on `files`, which are names in this folder or names of presets. Dropping the window simulates a
    /// crash.
    pub fn window(&self, files: &[&str]) -> Window {
        let files = files.iter().map(|name| if name.contains('.') { self.path(name) } else { name.into() }).collect();
        let storage = Storage::open(&self.path("home"));
        let screen = Screen::default();
        let builder = Harness::builder().with_size(vec2(1280.0, 720.0)).renderer(screen.clone());
        let mut window = Window(builder.build_eframe(|creation| App::new(&creation.egui_ctx, storage, files)), screen);
        window.settle();
        window
    }
}

pub struct Window(pub Harness<'static, App>, pub Screen);

impl Window {
    pub fn app(&self) -> &App {
        self.0.state()
    }

    pub fn state(&self) -> &State {
        self.app().store.state()
    }

    pub fn work(&self) -> Work {
        self.state().work().clone()
    }

    pub fn design(&self) -> &Design {
        &self.state().work().design
    }

    pub fn title(&self) -> &str {
        self.app().title.strip_suffix(" - filterplane").unwrap()
    }

    pub fn verdict(&self) -> &Verdict {
        self.app().store.jobs().filter.verdict().unwrap()
    }

    pub fn report(&self) -> &Report {
        &self.verdict().report
    }

    pub fn frame_of(&self, band: usize) -> Frame {
        Frame::of(shape_at(self.design(), (band, 0)).unwrap())
    }

    pub fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    /// Runs one frame for each waiting event, or one frame if there is none. A job that has panicked fails the test.
    pub fn step(&mut self) {
        self.0.step();
        let fault = self.state().notice.as_ref().filter(|notice| notice.mood == Mood::Fault);
        assert!(fault.is_none(), "{fault:?}\n{:?}", self.work());
    }

    pub fn step_until(&mut self, done: impl Fn(&Self) -> bool) {
        /// A plot takes a few frames to fit its labels. A layout that changes this many times is taken to be repainting
        /// for ever.
        const MOST_CANVASES: usize = 100;
        let mut canvases = vec![self.state().viewing.canvas];
        self.step();
        while !done(self) {
            std::thread::sleep(std::time::Duration::from_millis(1));
            self.step();
            canvases.push(self.state().viewing.canvas);
            canvases.dedup();
            assert!(canvases.len() < MOST_CANVASES, "the plane never comes to rest: {:?}", canvases.last_chunk::<4>());
        }
    }

    /// Waits for every job, and then for the widgets that open or close to finish doing so.
    pub fn settle(&mut self) {
        for _ in 0..3 {
            self.step_until(|window| window.app().idle);
        }
    }

    /// Applies a message directly, between two frames.
    pub fn send(&mut self, message: Message) {
        self.0.state_mut().store.update(message);
    }

    pub fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.settle();
    }

    /// Presses and releases within one frame, as a touchpad can.
    pub fn tap(&mut self, label: &str) {
        let pos = self.0.get_all_by_label(label).last().unwrap().rect().center();
        self.0.event(egui::Event::PointerMoved(pos));
        self.step();
        let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
        let events = [true, false].map(|pressed| egui::Event::PointerButton { pos, button, pressed, modifiers });
        self.0.input_mut().events.extend(events);
        self.settle();
    }

    pub fn choose(&mut self, list: &str, option: &str) {
        self.0.get_by_role_and_label(egui::accesskit::Role::ComboBox, list).click();
        self.settle();
        self.click(option);
    }

    /// Opens a preset through the gallery.
    pub fn preset(&mut self, name: &str) {
        self.click("Presets…");
        let title = Preset::named(name).unwrap().title();
        self.0.get_by_role_and_label(egui::accesskit::Role::Button, &title).click();
        self.settle();
    }

    /// Returns the name of the control that has the keyboard focus.
    pub fn focused(&self) -> String {
        let node = self.0.query_all_by(|node| node.is_focused()).next_back();
        node.and_then(|node| node.accesskit_node().label()).unwrap_or_default()
    }

    pub fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.settle();
    }

    pub fn control(&mut self, key: Key) {
        self.0.key_press_modifiers(Modifiers::COMMAND, key);
        self.settle();
    }

    pub fn control_shift(&mut self, key: Key) {
        self.0.key_press_modifiers(Modifiers::COMMAND | Modifiers::SHIFT, key);
        self.settle();
    }

    /// Replaces a field's text, without pressing Enter or waiting for jobs.
    pub fn type_over(&mut self, label: &str, text: &str) {
        self.0.get_by_label(label).focus();
        self.step();
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(egui::Event::Text(text.into()));
        self.step();
    }

    pub fn enter(&mut self, label: &str, text: &str) {
        self.type_over(label, text);
        self.press(Key::Enter);
    }

    pub fn enter_path(&mut self, path: &Path) {
        self.enter("Path", path.to_str().unwrap());
    }

    pub fn open(&mut self, path: &Path) {
        self.control(Key::O);
        self.enter_path(path);
    }

    pub fn save_as(&mut self, path: &Path) {
        self.control_shift(Key::S);
        self.enter_path(path);
    }

    pub fn export(&mut self, path: &Path) {
        self.control(Key::E);
        self.enter_path(path);
    }

    pub fn come_to_the_front(&mut self) {
        self.0.event(egui::Event::WindowFocused(true));
        self.settle();
    }

    pub fn drag(&mut self, from: Pos2, by: Vec2) {
        self.0.hover_at(from);
        self.step();
        self.0.drag_at(from);
        for step in 1..=3 {
            self.0.hover_at(from + by * step as f32 / 3.0);
        }
        self.0.drop_at(from + by);
        self.step();
    }

    pub fn drag_handle(&mut self, label: &str, x: f32, y: f32) {
        self.drag(self.0.get_by_label(label).rect().center(), vec2(x, y));
        self.settle();
    }

    /// Runs an action through the command palette.
    pub fn command(&mut self, words: &str) {
        self.control(Key::K);
        self.enter("Command", words);
    }

    pub fn rect_of(&self, label: &str) -> Rect {
        let node = self.0.get_by_label(label);
        assert!(node.accesskit_node().bounding_box().is_some(), "{label} has no place");
        node.rect()
    }

    /// Returns the screen position of a frequency, provided that the whole plane is shown.
    pub fn on_plane(&self, fx: f32, fy: f32) -> Pos2 {
        let plane = self.rect_of("Frequency plane");
        plane.center() + vec2(fx, fy) * plane.size() / 2.0
    }

    /// Drags along `path`, pressing at its first point and releasing at its last.
    pub fn trace(&mut self, path: &[Pos2]) {
        self.0.hover_at(path[0]);
        self.step();
        self.0.drag_at(path[0]);
        for at in &path[1..] {
            self.0.hover_at(*at);
        }
        self.0.drop_at(path[path.len() - 1]);
        self.settle();
    }

    /// Makes a small change to the bands.
    pub fn change_a_band(&mut self) {
        let before = self.work();
        self.drag_handle(WIDTH, -12.0, 0.0);
        assert_ne!(self.design().bands, before.design.bands);
    }
}
