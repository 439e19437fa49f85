//! The pixels that hardware takes and gives. The export dialog and the image's options share these rows.

use egui::Ui;

use crate::app::ui::controls::{number, row, segments};
use crate::engine::apply::{PIXEL_BITS, ResultForm};
use crate::engine::design::ImageOptions;
use crate::files::export::USUAL_PIXEL_BITS;

pub fn pixels_ui(ui: &mut Ui, options: &mut ImageOptions) {
    let mut bits = options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS);
    row(ui, "Pixels", "Results are clamped to the range of such a pixel", |ui| {
        number(ui, &mut bits, f64::from(*PIXEL_BITS.start())..=f64::from(*PIXEL_BITS.end()), 0.05, "Bits of a pixel");
        ui.weak("bits, unsigned");
    });
    // The default is left out of the design, so that it does not clamp a deeper image.
    if bits != options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS) {
        options.pixel_bits = Some(bits).filter(|bits| *bits != USUAL_PIXEL_BITS);
    }
    let forms = [
        (ResultForm::Clamped, "clamped", "Negative results become 0"),
        (ResultForm::Signed, "signed", "Two's complement, wide enough never to clip"),
        (ResultForm::Absolute, "absolute", "The size of the result, as for an edge detector"),
    ];
    row(ui, "Result", "What becomes of negative results", |ui| segments(ui, &mut options.result, &forms));
}
