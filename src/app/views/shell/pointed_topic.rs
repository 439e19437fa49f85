//! Tracks which section of the manual describes the part of the window under the pointer, for F1.

use egui::{Event, Key, Ui};

/// The link to that section. It is forgotten when a key is pressed, because a pointer that is at rest says nothing about
/// where a keyboard user is working.
#[derive(Default)]
pub struct PointedTopic {
    link: Option<String>,
    pointer_has_moved: bool,
}

impl PointedTopic {
    pub fn begin_frame(&mut self, ui: &Ui) {
        let has_event = |is_it: fn(&Event) -> bool| ui.input(|input| input.events.iter().any(is_it));
        self.pointer_has_moved = has_event(|event| matches!(event, Event::PointerMoved(_)));
        let has_typed = has_event(|event| matches!(event, Event::Key { key, pressed: true, .. } if *key != Key::F1));
        if self.pointer_has_moved || has_typed {
            self.link = None;
        }
    }

    /// Takes `link` as the topic if the pointer has just moved within `ui`.
    pub fn offer(&mut self, ui: &Ui, link: impl FnOnce() -> String) {
        if self.pointer_has_moved && ui.rect_contains_pointer(ui.max_rect()) {
            self.link = Some(link());
        }
    }

    pub fn link(&self) -> Option<String> {
        self.link.clone()
    }
}
