//! Keeps the keyboard's place among the controls.

use egui::{Context, FocusDirection, Id, Key, Response, Ui};

use crate::engine::numeric::{Point, point};

/// Remembers where the keyboard's focus has been.
///
/// egui drops the focus when Enter ends a field or a menu closes, and Tab would then start again from the File menu.
#[derive(Default)]
pub struct FocusTrail {
    /// The controls that were last focused or clicked, the newest last.
    controls: Vec<Id>,
    /// A Tab that waits a frame. A number field takes the focus back if it has not had it for a whole frame.
    pending: Option<FocusDirection>,
}

impl FocusTrail {
    /// Enough to reach back past the controls of any dialog.
    const LENGTH: usize = 64;

    /// Call it before the controls are drawn. It makes Tab go on from the newest one that is still there.
    pub fn resume(&mut self, ctx: &Context) {
        if let Some(direction) = self.pending.take() {
            return ctx.memory_mut(|memory| memory.move_focus(direction));
        }
        if !ctx.input(|input| input.key_pressed(Key::Tab)) || ctx.memory(|memory| memory.focused().is_some()) {
            return;
        }
        let can_have_focus = |control: &Response| {
            control.enabled()
                && control.sense.is_focusable()
                && ctx.memory(|memory| memory.allows_interaction(control.layer_id))
        };
        if let Some(control) = self.controls.iter().rev().filter_map(|id| ctx.read_response(*id)).find(can_have_focus) {
            control.request_focus();
            let is_backward = ctx.input(|input| input.modifiers.shift);
            self.pending = Some(if is_backward { FocusDirection::Previous } else { FocusDirection::Next });
            ctx.memory_mut(|memory| memory.move_focus(FocusDirection::None));
            ctx.request_repaint();
        }
    }

    /// Call it after the controls are drawn.
    pub fn record(&mut self, ctx: &Context) {
        let clicked = ctx.interaction_snapshot(|interaction| interaction.clicked);
        let Some(id) = ctx.memory(|memory| memory.focused()).or(clicked) else { return };
        self.controls.retain(|known| *known != id);
        self.controls.push(id);
        self.controls.drain(..self.controls.len().saturating_sub(Self::LENGTH));
    }
}

/// Gives a dialog's control the focus while no other has it, so that Enter always does something.
pub fn focus_by_default(response: &Response) {
    let ctx = &response.ctx;
    if ctx.memory(|memory| memory.focused().is_none()) && !ctx.input(|input| input.pointer.any_down()) {
        response.request_focus();
    }
}

/// Draws the contents of a scroll area, and scrolls to a control in it that has just gained the focus.
pub fn following_focus(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let ctx = ui.ctx().clone();
    let newly_focused = || {
        let id = ctx.memory(|memory| memory.focused().filter(|id| !memory.had_focus_last_frame(*id)))?;
        ctx.viewport(|viewport| Some(viewport.this_pass.widgets.get(id)?.rect))
    };
    let was_drawn_earlier = newly_focused().is_some();
    contents(ui);
    if let Some(rect) = newly_focused().filter(|_| !was_drawn_earlier) {
        ui.scroll_to_rect(rect, None);
    }
}

/// How far the arrow keys have been pressed in this frame, to the right and down the screen.
pub fn arrow_presses(ui: &Ui) -> Point {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    point(presses(Key::ArrowRight) - presses(Key::ArrowLeft), presses(Key::ArrowDown) - presses(Key::ArrowUp))
}
