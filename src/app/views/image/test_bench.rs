//! The test bench's controls. The bench degrades a clean image in a known way, so that a restoration can be scored.

use egui::Ui;

use crate::app::state::arrangement::{Arranging, View};
use crate::app::ui::controls::{Field, button, labelled_number, optional_row, row};
use crate::app::ui::units::UnitFields;
use crate::app::views::Context;
use crate::app::views::panel::blur_ui;
use crate::engine::apply::degrade::Degradation;
use crate::engine::numeric::point;
use crate::engine::spec::Blur;

pub fn ui(
    ui: &mut Ui,
    Degradation { blur, noise_snr, stripes, specks, speckle_looks, bits, pan }: &mut Degradation,
    context: &Context,
) {
    let tip = "White noise, at this signal-to-noise ratio against the image's own variance";
    optional_row(ui, ["Add noise", ""], noise_snr, Degradation::USUAL_SNR, tip, |ui, snr| {
        Field::new("Signal-to-noise ratio", -20.0..=80.0, 0.1).showing("dB").show(ui, snr);
        ui.weak("SNR");
    });
    let tip = "Salt and pepper: this percentage of the pixels turns white or black";
    optional_row(ui, ["Add specks", ""], specks, Degradation::USUAL_SPECKS, tip, |ui, share| {
        Field::new("Share of specks", 0.0..=100.0, 0.05).showing("%").show(ui, share);
    });
    let tip = "Multiplicative noise, as in radar. More looks make it weaker";
    optional_row(ui, ["Add speckle", ""], speckle_looks, Degradation::USUAL_LOOKS, tip, |ui, looks| {
        Field::new("Looks", 1.0..=u8::MAX.into(), 0.1).show(ui, looks);
        ui.weak("looks");
    });
    let tip = "Keep only this many bits of each pixel, which leaves false contours";
    optional_row(ui, ["Quantise", ""], bits, Degradation::USUAL_BITS, tip, |ui, bits| {
        Field::new("Bits to keep", 1.0..=Degradation::MOST_BITS.into(), 0.05).show(ui, bits);
        ui.weak("bits");
    });
    optional_row(
        ui,
        ["Add stripes", ""],
        stripes,
        (point(0.36, 0.2), 0.7),
        "A sinusoid of this frequency",
        |ui, (f, _)| {
            context.units().field(ui, 0, &mut f.x, "Stripes fx");
            context.units().field(ui, 1, &mut f.y, "Stripes fy");
        },
    );
    if let Some((_, amplitude)) = stripes {
        labelled_number(
            ui,
            "Amplitude",
            amplitude,
            0.0..=10.0,
            "The stripes' amplitude, in standard deviations of the image",
        );
    }
    let shake = Blur::Motion { length: 9.0, angle: 0.0 };
    optional_row(ui, ["Add blur", ""], blur, shake, "Blur the image before the noise is added", |_, _| ());
    if let Some(blur) = blur {
        blur_ui(ui, blur);
    }
    let tip = "Make a sequence in which the image moves right and down by this many pixels per frame";
    optional_row(ui, ["Pan", ""], pan, Degradation::USUAL_PAN, tip, |ui, pan| {
        for (name, speed) in [("Pan along x", &mut pan.x), ("Pan along y", &mut pan.y)] {
            Field::new(name, -Degradation::FASTEST_PAN..=Degradation::FASTEST_PAN, 0.02).show(ui, speed);
        }
    });
    if row(ui, "Results", "", |ui| button(ui, "Scores…", View::Scores.tip())) {
        context.arrange(Arranging::Show(View::Scores));
    }
}
