//! The keyboard shortcuts that work anywhere in the window.

use egui::{Event, Key, Ui};
use strum::VariantArray;

use super::commands::MenuItem;
use crate::app::state::arrangement::Arranging;
use crate::app::state::editing::drawing::Pencil;
use crate::app::state::editing::neighbours::{stopping_short, with_neighbours};
use crate::app::state::editing::shapes::Frame;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::focus::arrow_presses;
use crate::app::views::Context;
use crate::engine::numeric::{Point, point};

/// How far one press of an arrow key moves the selected shape, as a fraction of Nyquist.
const NUDGE: f64 = 0.005;

#[derive(Default)]
pub struct Keyboard {
    /// A shortcut that was pressed while typing in a field. It is deferred by one frame, so that the field can first
    /// commit its text.
    deferred: Option<MenuItem>,
}

impl Keyboard {
    /// Handles this frame's key presses. A menu item's shortcut is not acted on, but returned to the caller.
    pub fn read(&mut self, ui: &Ui, context: &Context) -> Option<MenuItem> {
        if context.state.dialog.is_some() {
            return None;
        }
        let typing = ui.ctx().text_edit_focused();
        let is_pressed = |item: &MenuItem| {
            let belongs_to_text = typing && matches!(item, MenuItem::Undo | MenuItem::Redo);
            !belongs_to_text && ui.input_mut(|input| input.consume_shortcut(&item.shortcut()))
        };
        let pressed = MenuItem::VARIANTS.iter().copied().find(is_pressed);
        if typing {
            if pressed.is_some() {
                ui.memory_mut(|memory| memory.stop_text_input());
                ui.ctx().request_repaint();
            }
            return std::mem::replace(&mut self.deferred, pressed);
        }
        for event in ui.input(|input| input.events.clone()) {
            if let Event::Paste(text) = event {
                context.send(Message::Paste(text));
            }
        }
        if ui.memory(|memory| memory.focused().is_none()) && !egui::Popup::is_any_open(ui.ctx()) {
            move_selected_shape(ui, context);
            if ui.input(|input| input.key_pressed(Key::Escape)) {
                back_out(context);
            }
        }
        self.deferred.take().or(pressed)
    }
}

/// Handles Escape: stops drawing, or else closes the manual or the image's options, or else restores a maximised pane.
fn back_out(context: &Context) {
    let viewing = &context.state.viewing;
    if viewing.pencil.tool.is_some() {
        context.look(Look::Pencil(Pencil { tool: None, ..viewing.pencil }));
    } else if viewing.manual.is_some() {
        context.look(Look::CloseManual);
    } else if viewing.shows_image_options {
        context.look(Look::ImageOptions(false));
    } else if viewing.maximised.is_some() {
        context.arrange(Arranging::Maximise(None));
    }
}

fn move_selected_shape(ui: &Ui, context: &Context) {
    let Some((place, shape)) = context.selected() else { return };
    // Mac keyboards have only Backspace. While a polygon is being drawn, that key removes its last corner instead.
    let is_drawing = context.state.viewing.pencil.tool.is_some();
    if ui.input(|input| input.key_pressed(Key::Delete) || (input.key_pressed(Key::Backspace) && !is_drawing)) {
        return context.send(Message::DeleteShape(place));
    }
    let step = arrow_presses(ui) * NUDGE;
    if step == Point::ZERO {
        return;
    }
    let frame = Frame::of(shape);
    let modifiers = ui.input(|input| input.modifiers);
    let moved = stopping_short(|share| {
        let moved = if modifiers.shift {
            Frame { size: frame.size + point(step.x, -step.y) * share, ..frame }
        } else {
            Frame { center: frame.center + context.step_on_the_plane(step) * share, ..frame }
        };
        with_neighbours(context.design(), place, moved.applied_to(shape), !modifiers.command)
    });
    context.propose_bands(moved.bands);
}
