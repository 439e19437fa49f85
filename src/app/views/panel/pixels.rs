//! Controls for the pixel format of a hardware filter's input and output. The export dialog and the image's options
//! both show them.

use egui::Ui;

use crate::app::ui::controls::{number, row, segments};
use crate::engine::apply::{PIXEL_BITS, ResultForm};
use crate::engine::design::ImageOptions;
use crate::files::export::USUAL_PIXEL_BITS;

pub fn pixels_ui(ui: &mut Ui, options: &mut ImageOptions) {
    let mut bits = options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS);
    row(ui, "Pixels", "Bits per pixel. Results are clamped to this range", |ui| {
        number(ui, &mut bits, f64::from(*PIXEL_BITS.start())..=f64::from(*PIXEL_BITS.end()), 0.05, "Bits of a pixel");
        ui.weak("bits, unsigned");
    });
    // The default depth is not stored in the design, where it would clamp images with more bits.
    if bits != options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS) {
        options.pixel_bits = Some(bits).filter(|bits| *bits != USUAL_PIXEL_BITS);
    }
    let forms = [
        (ResultForm::Clamped, "clamped", "Negative results become 0"),
        (ResultForm::Signed, "signed", "Two's complement, wide enough never to clip"),
        (ResultForm::Absolute, "absolute", "The magnitude of the result, as for an edge detector"),
    ];
    row(ui, "Result", "How negative results are handled", |ui| segments(ui, &mut options.result, &forms));
}
