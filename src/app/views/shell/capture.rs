//! Takes a picture of a plot, by drawing it alone in the whole window for a moment.

use egui::{CentralPanel, Color32, ColorImage, Frame, Ui};
use image::{Rgb, RgbImage};

use crate::app::state::message::Message;
use crate::app::views::Context;

/// Larger type, since the picture will be printed at a fraction of its size.
const ZOOM: f32 = 1.5;
/// The plots take a few frames to fit their new room.
const SETTLING_FRAMES: usize = 5;

#[derive(Default)]
pub struct Capture {
    frames: usize,
    requested: bool,
}

impl Capture {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context, idle: bool, plot: impl FnOnce(&mut Ui)) {
        let ctx = ui.ctx().clone();
        if self.frames == 0 {
            ctx.set_zoom_factor(ctx.zoom_factor() * ZOOM);
        }
        self.frames += 1;
        ui.input_mut(|input| input.pointer = Default::default());
        CentralPanel::default().frame(Frame::new().fill(Color32::WHITE).inner_margin(12.0)).show(ui, plot);
        if idle && self.frames > SETTLING_FRAMES && !self.requested {
            self.requested = true;
            let sender = context.sender.clone();
            let zoomed = ctx.clone();
            ctx.request_screenshot(move |screen| {
                zoomed.set_zoom_factor(zoomed.zoom_factor() / ZOOM);
                // It fails only once the window has gone.
                let _ = sender.send(Message::Captured(opaque(&screen)));
            });
        }
        ctx.request_repaint();
    }
}

fn opaque(screen: &ColorImage) -> RgbImage {
    RgbImage::from_fn(screen.width() as u32, screen.height() as u32, |x, y| {
        let pixel = screen[(x as usize, y as usize)];
        Rgb([pixel.r(), pixel.g(), pixel.b()])
    })
}
