//! The fields of the `code` step. Only those that the chosen coder uses are shown.

use egui::Ui;

use crate::app::state::arrangement::{Arranging, View};
use crate::app::ui::controls::{Field, button, check_row, labelled_choice, optional_number, row, variants};
use crate::app::views::Context;
use crate::engine::coding::{Coder, QuantiserKind};
use crate::engine::steps::operations::{Code, Predictor};

pub fn ui(ui: &mut Ui, fields: &mut Code, context: &Context) {
    if labelled_choice(
        ui,
        "Coder",
        &mut fields.coder,
        &variants(),
        "The pyramid and two-channel coders use the designed low-pass",
    ) {
        *fields = fields.without_unused_fields();
    }
    row(ui, "Rate", "Bits per pixel for all colours together, including the coder's tables", |ui| {
        Field::new("Rate", Code::RATES[0]..=Code::RATES[1], 0.01).showing("bpp").show(ui, &mut fields.rate);
    });
    row(ui, "Bit errors", "The chance that a bit flips on its way to the decoder", |ui| {
        Field::new("Chance of a bit error", 0.0..=1.0, 1e-5).show(ui, &mut fields.errors);
    });
    if fields.has("quantiser") {
        let usual = (None, if fields.coder == Coder::Pcm { "uniform" } else { "entropy-coded" });
        let kinds = variants().into_iter().map(|(kind, name)| (Some(kind), name));
        let is_new = |(kind, _): &(Option<QuantiserKind>, &str)| {
            fields.coder != Coder::Pcm || *kind != Some(QuantiserKind::Uniform)
        };
        let choices: Vec<_> = [usual].into_iter().chain(kinds.filter(is_new)).collect();
        labelled_choice(
            ui,
            "Quantiser",
            &mut fields.quantiser,
            &choices,
            "All but the entropy code use a whole number of bits",
        );
        check_row(ui, "Dither", &mut fields.dither, "Roberts' noise, which turns false contours into grain");
    }
    if fields.has("predictor") {
        let choices =
            [(None, "automatic"), (Some(Predictor::Fitted), "fitted"), (Some(Predictor::Design), "the design's")];
        labelled_choice(
            ui,
            "Predictor",
            &mut fields.predictor,
            &choices,
            "Fit it to the image, or use the design's denominator",
        );
    }
    if fields.has("down") {
        let tip = "The low-pass channel keeps one sample in this many along each axis";
        optional_number(ui, ["Down by", "automatic"], &mut fields.down, 8, 2.0..=Code::MOST_DOWN as f64, tip);
    }
    if fields.has("form") {
        labelled_choice(
            ui,
            "Form",
            &mut fields.form,
            &variants(),
            "Send the large coefficients, or a zone of low frequencies",
        );
    }
    if fields.has("block") {
        let blocks = [(4, "4"), (8, "8"), (16, "16"), (32, "32")];
        labelled_choice(ui, "Block", &mut fields.block, &blocks, "The side of a block, in pixels");
    }
    if fields.has("deblock") {
        check_row(ui, "Deblock", &mut fields.deblock, "Smooth the borders between blocks");
    }
    if button(ui, "Compare the coders…", View::Rate.tip()) {
        context.arrange(Arranging::Show(View::Rate));
    }
}
