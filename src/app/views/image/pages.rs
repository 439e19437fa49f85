//! The controls for a stack: choosing a page, playing the pages, and filtering them as a volume.

use std::time::Duration;

use egui::{Slider, Ui};

use crate::app::state::message::Message;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{check, toggle};
use crate::app::views::Context;
use crate::engine::run::PageRole;

/// The shortest and longest time for which a frame is shown, in seconds. A stack with no frame rate uses the longest.
const FRAME_TIMES: [f64; 2] = [1.0 / 60.0, 0.1];
/// The width kept free for the controls after the slider, in points.
const BESIDE_THE_SLIDER: f32 = 170.0;

pub fn ui(ui: &mut Ui, picture: &Picture, context: &Context) {
    let viewing = &context.state.viewing;
    if toggle(ui, viewing.is_playing, "Play", "Play the pages in order, as fast as they are filtered").clicked() {
        context.look(Look::Play(!viewing.is_playing));
    }
    let pages = picture.header.pages;
    let mut page = viewing.page + 1;
    ui.spacing_mut().slider_width = (ui.available_width() - BESIDE_THE_SLIDER).max(40.0);
    if ui.add(Slider::new(&mut page, 1..=pages)).accessible_name("Page slider").changed() {
        context.send(Message::TurnTo(page - 1));
    }
    ui.weak(format!("of {pages}"));
    let tip = "Treat the pages as a third axis, and ring-shaped bands as spherical shells";
    context.change_image_options(|options| {
        check(ui, &mut options.volume, "Volume", tip);
    });
}

/// Advances through a stack's frames while it is playing.
#[derive(Default)]
pub struct Player {
    /// The time of the last page change, in seconds.
    advanced_at: f64,
}

impl Player {
    /// Moves to the next frame, once the current one `is_painted` and has been shown for long enough.
    pub fn follow(&mut self, ui: &Ui, picture: &Picture, is_painted: bool, context: &Context) {
        let viewing = &context.state.viewing;
        let stack = picture.header.stack();
        let Some(axis) = stack.axis_of_frames().filter(|_| viewing.is_playing) else { return };
        let time_spacing = stack.axes[axis].spacing.as_ref().filter(|_| stack.axes[axis].role == PageRole::Time);
        let frame_time = time_spacing.and_then(|spacing| spacing.step_in("s")).unwrap_or(FRAME_TIMES[1]);
        let now = ui.input(|input| input.time);
        let wait = self.advanced_at + frame_time.clamp(FRAME_TIMES[0], FRAME_TIMES[1]) - now;
        if wait > 0.0 {
            return ui.ctx().request_repaint_after(Duration::from_secs_f64(wait));
        }
        if is_painted && viewing.page == picture.page && !context.jobs.image.is_busy() {
            self.advanced_at = now;
            let along = stack.along(axis);
            let next = (along.index_of(picture.page) + 1) % along.length;
            context.send(Message::TurnTo(along.page_at(picture.page, next, along.length)));
        }
    }
}
