//! Manages the keyboard focus, so that the window can be used without a mouse.

use egui::{Context, FocusDirection, Id, Key, Response, Ui};

use crate::engine::numeric::{Point, point};

/// Remembers which controls have had the keyboard focus.
///
/// egui drops the focus when Enter ends an edit or a menu closes. Without this history, Tab would then start again from
/// the File menu.
#[derive(Default)]
pub struct FocusHistory {
    /// The most recently focused or clicked controls, the newest last.
    controls: Vec<Id>,
    /// A Tab press that is deferred by one frame, because a number field takes the focus back unless it has had it for
    /// a whole frame.
    pending: Option<FocusDirection>,
}

impl FocusHistory {
    /// How many controls are remembered. This is more than any dialog has, so the control that was focused before a
    /// dialog opened is still known when it closes.
    const LENGTH: usize = 64;

    /// If Tab is pressed while nothing has the focus, continues from the newest remembered control that still exists.
    /// Call this before the controls are drawn.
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

    /// Adds the focused or clicked control to the history. Call this after the controls are drawn.
    pub fn record(&mut self, ctx: &Context) {
        let clicked = ctx.interaction_snapshot(|interaction| interaction.clicked);
        let Some(id) = ctx.memory(|memory| memory.focused()).or(clicked) else { return };
        self.controls.retain(|known| *known != id);
        self.controls.push(id);
        self.controls.drain(..self.controls.len().saturating_sub(Self::LENGTH));
    }
}

/// Focuses a dialog's default control whenever nothing else has the focus, so that Enter always does something.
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

/// Returns the net number of arrow-key presses in this frame. Right and down are positive.
pub fn arrow_presses(ui: &Ui) -> Point {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    point(presses(Key::ArrowRight) - presses(Key::ArrowLeft), presses(Key::ArrowDown) - presses(Key::ArrowUp))
}
