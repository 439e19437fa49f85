//! Each step's own fields.

use egui::Ui;

use super::blur_ui;
use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::Message;
use crate::app::ui::controls::{
    button, check_row, labelled_choice, labelled_number, number, optional_number, optional_row, row, variants,
};
use crate::app::views::Context;
use crate::engine::spec::Blur;
use crate::engine::steps::operations::{Deconvolve, Detector, Iteration, Pyramid, Resample};
use crate::engine::steps::{Numbers, Operation, Pair};

const ESTIMATED: &str = "Left alone, it is estimated from the image";

pub fn ui(ui: &mut Ui, operation: &mut Operation, index: usize, context: &Context) {
    match operation {
        Operation::Filter(_) | Operation::Residual(_) => {}
        Operation::Median(fields) => {
            pair_ui(ui, "Window", &mut fields.size, Pair::WIDEST_WINDOW);
            check_row(
                ui,
                "Separable",
                &mut fields.separable,
                "Along the rows and then down the columns, which keeps corners",
            );
        }
        Operation::Outliers(fields) => {
            odd_window_ui(ui, &mut fields.size);
            optional_number(ui, ["Threshold", "estimated"], &mut fields.threshold, 30.0, 0.0..=1e12, ESTIMATED);
            labelled_choice(ui, "Replace by the", &mut fields.with, &variants(), "Of the pixel's neighbours");
            check_row(
                ui,
                "Spare stars",
                &mut fields.spare_stars,
                "Keep a bright pixel whose neighbours are bright too",
            );
        }
        Operation::AdaptiveWiener(fields) => {
            odd_window_ui(ui, &mut fields.size);
            noise_ui(ui, &mut fields.noise);
        }
        Operation::SpectralSubtraction(fields) => {
            let blocks = [(8, "8"), (16, "16"), (32, "32"), (64, "64")];
            labelled_choice(ui, "Block", &mut fields.size, &blocks, "The side of a block, in pixels");
            labelled_number(
                ui,
                "Strength α",
                &mut fields.alpha,
                0.0..=100.0,
                "More removes more noise, and more detail",
            );
            noise_ui(ui, &mut fields.noise);
        }
        Operation::AdaptiveContrast(fields) => {
            curve_ui(ui, "Contrast", &mut fields.contrast, "The gain of the detail, from dark areas to bright ones");
            curve_ui(ui, "Mean", &mut fields.mean, "What dark and bright areas become, from 0 to 1");
        }
        Operation::Equalize(fields) => {
            labelled_choice(ui, "Histogram", &mut fields.histogram, &variants(), "The shape of the new histogram");
        }
        Operation::Edges(fields) => {
            labelled_choice(ui, "Detector", &mut fields.detector, &variants(), "What counts as an edge");
            if fields.detector != Detector::Magnitude {
                optional_number(ui, ["Threshold", "estimated"], &mut fields.threshold, 20.0, 0.0..=1e12, ESTIMATED);
            }
        }
        Operation::Deconvolve(fields) => deconvolve_ui(ui, fields, index, context),
        Operation::Resample(fields) => {
            pair_ui(ui, "Up by", &mut fields.up, Resample::MOST_UP);
            pair_ui(ui, "Down by", &mut fields.down, Resample::MOST_DOWN);
        }
        Operation::Pyramid(fields) => pyramid_ui(ui, fields),
    }
}

/// While the two are equal, the second follows the first.
fn pair_ui(ui: &mut Ui, label: &str, Pair([x, y]): &mut Pair, most: usize) {
    let range = 1.0..=most.max(*x).max(*y) as f64;
    row(ui, label, "Along x and along y", |ui| {
        let were_equal = x == y;
        if number(ui, x, range.clone(), 0.05, &format!("{label} along x")).changed() && were_equal {
            *y = *x;
        }
        ui.weak("×");
        number(ui, y, range, 0.05, &format!("{label} along y"));
    });
}

fn odd_window_ui(ui: &mut Ui, size: &mut Pair) {
    let before = *size;
    pair_ui(ui, "Window", size, Pair::WIDEST_WINDOW);
    for (side, was) in size.0.iter_mut().zip(before.0).filter(|(side, _)| **side % 2 == 0) {
        *side = if *side < was { *side - 1 } else { *side + 1 };
    }
    if *size == Pair([1; 2]) {
        *size = before;
    }
}

fn noise_ui(ui: &mut Ui, variance: &mut Option<f64>) {
    optional_number(ui, ["Noise variance", "estimated"], variance, 100.0, 0.0..=1e24, ESTIMATED);
}

/// It shows two ends at least.
fn curve_ui(ui: &mut Ui, label: &str, curve: &mut Numbers, tip: &str) {
    let mut values = curve.0.clone();
    values.extend(values.first().copied().filter(|_| values.len() == 1));
    let mut has_changed = false;
    for (line, pair) in values.chunks_mut(2).enumerate() {
        row(ui, if line == 0 { label } else { "" }, tip, |ui| {
            for (index, value) in (2 * line..).zip(pair) {
                has_changed |= number(ui, value, -1e6..=1e6, 0.01, &format!("{label} {}", index + 1)).changed();
            }
        });
    }
    if has_changed {
        curve.0 = values;
    }
}

fn deconvolve_ui(ui: &mut Ui, fields: &mut Deconvolve, index: usize, context: &Context) {
    optional_row(
        ui,
        ["Known blur", "estimated"],
        &mut fields.blur,
        Blur::Gaussian { sigma: 1.2 },
        ESTIMATED,
        |_, _| (),
    );
    if let Some(blur) = &mut fields.blur {
        blur_ui(ui, blur);
        if button(ui, "Load its point spread…", "A small image or matrix of what the blur makes of one point") {
            context.send(Message::Ask(Purpose::Load(Slot::SpreadOfStep(index))));
        }
    }
    let tip = "Left alone, they are as many as the noise allows";
    optional_number(ui, ["Iterations", "automatic"], &mut fields.iterations, 20, 1.0..=1e5, tip);
    let methods = [
        (None, "automatic"),
        (Some(Iteration::RichardsonLucy), "Richardson–Lucy"),
        (Some(Iteration::Landweber), "Landweber"),
    ];
    let tip = "Richardson–Lucy keeps the light and gives nothing negative. It is the default for unsigned data";
    labelled_choice(ui, "Iteration", &mut fields.method, &methods, tip);
    if matches!(fields.blur, Some(Blur::PointSpread { .. })) {
        let tip = "The level that the point spread stands on, such as a camera's offset";
        optional_number(ui, ["Offset", "estimated"], &mut fields.offset, 0.0, -1e12..=1e12, tip);
    }
}

fn pyramid_ui(ui: &mut Ui, fields: &mut Pyramid) {
    if labelled_number(ui, "Levels", &mut fields.levels, 1.0..=Pyramid::MOST_LEVELS as f64, "Each is an octave") {
        fields.gains.0.truncate(fields.levels);
    }
    let mut gains = fields.gains.clone();
    gains.0.resize(fields.levels + 1, 1.0);
    let shown = gains.clone();
    curve_ui(ui, "Gains", &mut gains, "For each level from the finest, and last for what is left");
    if gains != shown {
        fields.gains = gains;
    }
}
