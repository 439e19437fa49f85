//! The toolbar above the image.

use egui::Ui;

use super::viewport::{CLOSEST_ZOOM, Camera, Viewport};
use super::{pages, reading};
use crate::app::state::dialog::Purpose;
use crate::app::state::display::Display;
use crate::app::state::message::Message;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{Field, button, choice, toggle, variants};
use crate::app::views::Context;

/// The smallest zoom that can be typed, in percent.
const LEAST_PERCENT: f64 = 0.1;

pub fn ui(ui: &mut Ui, camera: &mut Camera, viewport: Option<Viewport>, picture: &Picture, context: &Context) {
    let viewing = &context.state.viewing;
    ui.horizontal_wrapped(|ui| {
        let mut comparison = viewing.display.comparison;
        if choice(ui, "Comparison", &mut comparison, &variants(), viewing.display.comparison.tip()) {
            context.look(Look::Display(Display { comparison, ..viewing.display }));
        }
        if let Some(viewport) = viewport {
            zoom_ui(ui, camera, viewport);
        }
        if button(ui, "Open image…", "Open an image, a grid or a section. The File menu has samples") {
            context.send(Message::Ask(Purpose::Open));
        }
        let tip = "Borders, the tone scale, colours, contrast and the test bench";
        if toggle(ui, viewing.shows_image_options, "Options", tip).clicked() {
            context.look(Look::ImageOptions(!viewing.shows_image_options));
        }
    });
    if picture.header.pages > 1 || reading::has_gathers(picture) {
        ui.horizontal(|ui| {
            if reading::has_gathers(picture) {
                reading::gathers_ui(ui, picture, context);
            }
            if picture.header.pages > 1 {
                pages::ui(ui, picture, context);
            }
        });
    }
}

/// Shows the zoom field and the Fit button. At 100 %, one image pixel covers one screen pixel.
fn zoom_ui(ui: &mut Ui, camera: &mut Camera, viewport: Viewport) {
    let percent_per_point = 100.0 * f64::from(ui.pixels_per_point());
    let mut percent = f64::from(viewport.zoom.x) * percent_per_point;
    let field = Field::new("Zoom", LEAST_PERCENT..=f64::from(CLOSEST_ZOOM) * percent_per_point, 0.01 * percent);
    if (Field { digits: 3, ..field.showing("%") }).show(ui, &mut percent).changed() {
        *camera = Camera::At { centre: viewport.centre, zoom: (percent / percent_per_point) as f32 };
    }
    if toggle(ui, *camera == Camera::Fit, "Fit", "Show the whole image").clicked() {
        *camera = Camera::Fit;
    }
}
