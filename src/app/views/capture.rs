//! Saves a plot as a PNG, by drawing it alone in the whole window for a moment.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use egui::{CentralPanel, Color32, ColorImage, Frame, Ui};

use super::{Context, Figure, Views};
use crate::app::message::Message;
use crate::app::picture::file_name;
use crate::engine::failure;
use crate::files::atomic;

pub struct Capture {
    figure: Figure,
    path: PathBuf,
    frames: usize,
    requested: bool,
}

impl Capture {
    /// Larger type, since the picture will be printed at a fraction of its size.
    const ZOOM: f32 = 1.5;

    pub fn new(figure: Figure, path: PathBuf) -> Self {
        Self { figure, path, frames: 0, requested: false }
    }

    pub fn ui(&mut self, ui: &mut Ui, views: &mut Views, context: &mut Context, idle: bool, mail: &Sender<Message>) {
        let ctx = ui.ctx().clone();
        if self.frames == 0 {
            ctx.set_zoom_factor(ctx.zoom_factor() * Self::ZOOM);
        }
        self.frames += 1;
        ui.input_mut(|input| input.pointer = Default::default());
        CentralPanel::default()
            .frame(Frame::new().fill(Color32::WHITE).inner_margin(12.0))
            .show(ui, |ui| views.figure_ui(ui, self.figure, context));
        if idle && self.frames > 5 && !std::mem::replace(&mut self.requested, true) {
            let (mail, path, theirs) = (mail.clone(), self.path.clone(), ctx.clone());
            ctx.request_screenshot(move |screen| {
                theirs.set_zoom_factor(theirs.zoom_factor() / Self::ZOOM);
                let save = Message::task(move || {
                    let mut png = std::io::Cursor::new(Vec::new());
                    trimmed(&screen)
                        .write_to(&mut png, image::ImageFormat::Png)
                        .map_err(|error| failure!(Unwritable, "{error}"))?;
                    atomic::write_bytes(&path, png.get_ref())
                        .map(|()| Message::Notice(format!("Saved {}.", file_name(&path))))
                });
                drop(mail.send(Message::Captured(Box::new(save))));
            });
        }
        ctx.request_repaint();
    }
}

/// Without the white around the plot, but for a narrow margin.
fn trimmed(screen: &ColorImage) -> image::RgbImage {
    let inked = || {
        screen
            .pixels
            .iter()
            .enumerate()
            .filter(|(_, pixel)| **pixel != Color32::WHITE)
            .map(|(i, _)| [i % screen.width(), i / screen.width()])
            // Rounding can leave the window's last pixels unpainted.
            .filter(|[x, y]| x + 3 < screen.width() && y + 3 < screen.height())
    };
    let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
        let places = || inked().map(|place| place[axis]);
        [places().min().unwrap_or(0).saturating_sub(12), (places().max().unwrap_or(0) + 13).min(screen.size[axis] - 3)]
    });
    image::RgbImage::from_fn((right - left) as u32, (bottom - top) as u32, |x, y| {
        let pixel = screen[(left + x as usize, top + y as usize)];
        image::Rgb([pixel.r(), pixel.g(), pixel.b()])
    })
}
