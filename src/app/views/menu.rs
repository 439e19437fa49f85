//! The menu bar and the keyboard.

use egui::{Button, Event, Key, KeyboardShortcut, Modifiers, Ui};
use strum::VariantArray;

use super::Context;
use crate::app::dialog::{Dialog, Purpose};
use crate::app::editing::{self, Frame};
use crate::app::message::Message;
use crate::app::picture::{Source, file_name};
use crate::app::widgets::{button, segments};
use crate::engine::numeric::{Point, point};
use crate::engine::raster::scenes::Scene;
use crate::files::export::ExportFormat;
use crate::files::raster::{Encoding, Format};

#[derive(Clone, Copy)]
pub enum Command {
    Open,
    Save,
    SaveAs,
    Export,
    SaveImage,
    Quit,
    Undo,
    Redo,
    Help,
}

impl Command {
    /// Those with Shift come first, since the same keys without it would match too.
    const ALL: [Self; 9] = [
        Self::SaveAs,
        Self::Redo,
        Self::Open,
        Self::Save,
        Self::Export,
        Self::SaveImage,
        Self::Quit,
        Self::Undo,
        Self::Help,
    ];

    fn describe(self) -> (&'static str, KeyboardShortcut, &'static str) {
        let (plain, shifted) = (Modifiers::COMMAND, Modifiers::COMMAND | Modifiers::SHIFT);
        let (text, modifiers, key, tip) = match self {
            Self::Open => ("Open…", plain, Key::O, "Open an image, a grid, a design or a filter"),
            Self::Save => ("Save design", plain, Key::S, "Save the bands and the method"),
            Self::SaveAs => ("Save design as…", shifted, Key::S, "Save the bands and the method under a new name"),
            Self::Export => ("Export filter…", plain, Key::E, "Write the coefficients as JSON, or for another tool"),
            Self::SaveImage => ("Save filtered image…", plain, Key::I, "Filter the whole image and save it"),
            Self::Quit => ("Quit", plain, Key::Q, "Close the workbench"),
            Self::Undo => ("Undo", plain, Key::Z, "Take back the last change"),
            Self::Redo => ("Redo", shifted, Key::Z, "Make the change again"),
            Self::Help => ("Gestures and shortcuts", Modifiers::NONE, Key::F1, "What the pointer and the keys do"),
        };
        (text, KeyboardShortcut::new(modifiers, key), tip)
    }

    pub fn run(self, context: &mut Context) {
        match self {
            Self::Open => context.ask(Purpose::Open),
            Self::Save => context.send(Message::Save { then_quit: false }),
            Self::SaveAs => context.ask(Purpose::Save { then_quit: false }),
            Self::Export => context.ask(Purpose::Export(ExportFormat::Json)),
            Self::SaveImage => ask_to_save_image(context),
            Self::Quit => context.send(Message::Quit),
            Self::Undo => context.send(Message::Undo),
            Self::Redo => context.send(Message::Redo),
            Self::Help => context.send(Message::Show(Dialog::Help)),
        }
    }

    fn item_ui(self, ui: &mut Ui, context: &mut Context) {
        let (text, shortcut, tip) = self.describe();
        let enabled = match self {
            Self::Undo => context.history.can_undo(),
            Self::Redo => context.history.can_redo(),
            _ => true,
        };
        let item = Button::new(text).shortcut_text(ui.ctx().format_shortcut(&shortcut));
        if ui.add_enabled(enabled, item).accessible_name(text).on_hover_text(tip).clicked() {
            self.run(context);
        }
    }
}

fn ask_to_save_image(context: &mut Context) {
    let Some(picture) = context.picture else { return };
    let unsigned = picture.header.kind.range().filter(|[low, _]| *low == 0.0);
    let name = match &picture.source {
        Source::File(path) if Format::of(path).is_ok() => {
            format!("{}-filtered.{}", path.file_stem().unwrap_or_default().display(), crate::files::suffix(path))
        }
        _ => format!("{}-filtered.{}", picture.name(), if unsigned.is_some() { "png" } else { "tif" }),
    };
    let offset = unsigned.filter(|_| context.shared.signed_result).map_or(0.0, |[_, high]| (high + 1.0) / 2.0);
    context.ask_named(Purpose::SaveImage(Encoding { offset, ..Encoding::default() }), &name);
}

pub fn samples_ui(ui: &mut Ui, context: &mut Context) {
    for scene in Scene::VARIANTS {
        if button(ui, scene.into(), "Show this generated image") {
            context.send(Message::LoadSample(*scene));
        }
    }
}

pub fn ui(ui: &mut Ui, context: &mut Context) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.menu_button("File", |ui| {
            Command::Open.item_ui(ui, context);
            ui.add_enabled_ui(!context.settings.recent.is_empty(), |ui| {
                ui.menu_button("Open recent", |ui| {
                    for path in context.settings.recent.clone() {
                        if button(ui, &file_name(&path), &path.display().to_string()) {
                            context.send(Message::Open(path));
                        }
                    }
                });
            });
            ui.menu_button("Sample images", |ui| samples_ui(ui, context));
            ui.separator();
            [Command::Save, Command::SaveAs, Command::Export, Command::SaveImage]
                .into_iter()
                .for_each(|item| item.item_ui(ui, context));
            ui.separator();
            Command::Quit.item_ui(ui, context);
        });
        ui.menu_button("Edit", |ui| {
            [Command::Undo, Command::Redo].into_iter().for_each(|item| item.item_ui(ui, context));
            if button(ui, "Paste a kernel…", "Type or paste a matrix, and use it as the filter") {
                context.send(Message::Show(Dialog::Paste(String::new())));
            }
        });
        ui.menu_button("View", |ui| {
            let themes = [
                (None, "System theme", "Follow the desktop"),
                (Some(true), "Dark", "Light on dark"),
                (Some(false), "Light", "Dark on light"),
            ];
            segments(ui, &mut context.settings.dark, &themes);
            ui.separator();
            egui::gui_zoom::zoom_menu_buttons(ui);
        });
        ui.menu_button("Help", |ui| Command::Help.item_ui(ui, context));
    });
}

pub fn shortcuts(ui: &mut Ui, context: &mut Context) {
    let typing = ui.ctx().text_edit_focused();
    for command in Command::ALL {
        let belongs_to_text = typing && matches!(command, Command::Undo | Command::Redo);
        if !belongs_to_text && ui.input_mut(|input| input.consume_shortcut(&command.describe().1)) {
            command.run(context);
        }
    }
    if typing {
        return;
    }
    ui.input(|input| {
        let pasted = input
            .events
            .iter()
            .filter_map(|event| if let Event::Paste(text) = event { Some(text.clone()) } else { None });
        context.messages.extend(pasted.map(Message::Paste));
    });
    if ui.memory(|memory| memory.focused().is_none()) {
        nudge(ui, context);
    }
}

/// How far the arrow keys have been pressed in this frame.
pub fn arrows(ui: &Ui) -> Point {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    point(presses(Key::ArrowRight) - presses(Key::ArrowLeft), presses(Key::ArrowDown) - presses(Key::ArrowUp))
}

fn nudge(ui: &Ui, context: &mut Context) {
    let design = &context.work.design;
    let Some((place, shape)) =
        context.shared.selected.and_then(|place| Some((place, editing::shape_at(design, place)?)))
    else {
        return;
    };
    if ui.input(|input| input.key_pressed(Key::Delete)) {
        return context.propose(super::bands::without_shape(design, place));
    }
    let (step, frame) = (arrows(ui) * 0.005, Frame::of(shape));
    if step != Point::ZERO {
        let resize = ui.input(|input| input.modifiers.shift);
        context.propose(editing::stopping_short(|share| {
            let moved = if resize {
                Frame { size: frame.size + point(step.x, -step.y) * share, ..frame }
            } else {
                Frame { center: frame.center + step * share, ..frame }
            };
            editing::with_neighbours(design, place, moved.applied_to(shape))
        }));
    }
}
