//! The controls for the fields of each step.

use egui::Ui;

use super::{blur_ui, code_fields, file_ui};
use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::Message;
use crate::app::ui::controls::{
    button, check_row, labelled_choice, labelled_number, number, optional_number, optional_row, row, variants,
};
use crate::app::views::Context;
use crate::engine::spec::Blur;
use crate::engine::steps::operations::{
    Compensation, Deconvolve, Detector, InterpolateFrames, Iteration, Project, Pyramid, Resample, Synthesize, Temporal,
};
use crate::engine::steps::{Numbers, Operation, Pair};

const ESTIMATED: &str = "By default, it is estimated from the image";

pub fn ui(ui: &mut Ui, operation: &mut Operation, index: usize, context: &Context) {
    match operation {
        Operation::Filter(_) | Operation::Residual(_) | Operation::Average(_) | Operation::BackProject(_) => {}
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
            labelled_choice(
                ui,
                "Replace by the",
                &mut fields.with,
                &variants(),
                "What to take from the pixel's neighbours",
            );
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
            check_row(
                ui,
                "Four directions",
                &mut fields.directional,
                "Along four lines in turn, which also smooths along edges",
            );
            if fields.directional {
                fields.size.0[1] = fields.size.0[0];
            }
        }
        Operation::SpectralSubtraction(fields) => {
            let blocks = [(8, "8"), (16, "16"), (32, "32"), (64, "64")];
            labelled_choice(ui, "Block", &mut fields.size, &blocks, "The side of a block, in pixels");
            labelled_number(
                ui,
                "Strength α",
                &mut fields.alpha,
                0.0..=100.0,
                "Higher removes more noise, and more detail",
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
            if ![Detector::Magnitude, Detector::Laplacian].contains(&fields.detector) {
                check_row(ui, "Thin", &mut fields.thin, "Keep only the peak of the slope across each edge");
            }
        }
        Operation::Deconvolve(fields) => deconvolve_ui(ui, fields, index, context),
        Operation::Resample(fields) => {
            pair_ui(ui, "Up by", &mut fields.up, Resample::MOST_UP);
            pair_ui(ui, "Down by", &mut fields.down, Resample::MOST_DOWN);
            let tip = "Align the pixels' centres as video scalers do, so that both grids cover the same area";
            check_row(ui, "Centred", &mut fields.centred, tip);
        }
        Operation::Pyramid(fields) => pyramid_ui(ui, fields),
        Operation::Deinterlace(fields) => {
            labelled_choice(ui, "Field", &mut fields.field, &variants(), "The field whose rows are kept");
        }
        Operation::Align(fields) => {
            let tip = "The frame that stays in its place, counted from 0";
            labelled_number(ui, "Reference", &mut fields.reference, 0.0..=1e9, tip);
        }
        Operation::Code(fields) => code_fields::ui(ui, fields, context),
        Operation::Project(fields) => {
            labelled_number(
                ui,
                "Angles",
                &mut fields.angles,
                1.0..=Project::MOST_ANGLES as f64,
                "The number of projections",
            );
        }
        Operation::Synthesize(fields) => synthesize_ui(ui, fields, index, context),
        Operation::FalseColour(fields) => {
            labelled_number(
                ui,
                "Gain",
                &mut fields.gain,
                0.0..=1e6,
                "Multiplies the frequency bands shown in green and red",
            );
        }
        Operation::Temporal(fields) => temporal_ui(ui, fields),
        Operation::InterpolateFrames(fields) => {
            let most = InterpolateFrames::MOST_UP as f64;
            labelled_number(ui, "Up by", &mut fields.up, 1.0..=most, "Multiplies the frame rate by this factor");
            compensation_ui(ui, &mut fields.motion);
        }
    }
}

fn synthesize_ui(ui: &mut Ui, fields: &mut Synthesize, index: usize, context: &Context) {
    labelled_choice(ui, "Keep the", &mut fields.keep, &variants(), "The part of the image's transform that is kept");
    file_ui(ui, ["The rest from", "second image"], &mut fields.other, Slot::OtherOfStep(index), context);
    let tip = "Iterations that use the image's finite size to recover the other part";
    labelled_number(ui, "Iterations", &mut fields.iterations, 0.0..=Synthesize::MOST_ITERATIONS.into(), tip);
}

fn compensation_ui(ui: &mut Ui, motion: &mut Compensation) {
    labelled_choice(
        ui,
        "Motion",
        motion,
        &variants(),
        "Follow no motion, one shift for each frame, or a vector for each pixel",
    );
}

fn temporal_ui(ui: &mut Ui, fields: &mut Temporal) {
    let before = fields.length();
    let mut length = before;
    labelled_number(
        ui,
        "Frames",
        &mut length,
        1.0..=Temporal::MOST_FRAMES as f64,
        "How many input frames contribute to each output frame",
    );
    length = nearest_odd(length, before);
    let mut has_taps = fields.taps.is_some();
    check_row(ui, "Own taps", &mut has_taps, "Weight the frames by your own taps, instead of averaging them");
    if length != before || has_taps != fields.taps.is_some() {
        fields.frames = (!has_taps).then_some(length);
        fields.taps = has_taps.then(|| Numbers(vec![1.0 / length as f64; length]));
    }
    if let Some(taps) = &mut fields.taps {
        curve_ui(ui, "Taps", taps, "The first is for the latest frame, as in a convolution");
        taps.0.truncate(length);
    }
    compensation_ui(ui, &mut fields.motion);
}

/// Rounds an edited `number` to an odd one, continuing in the direction in which it moved from `before`.
fn nearest_odd(number: usize, before: usize) -> usize {
    if number % 2 == 1 {
        number
    } else if number < before {
        number - 1
    } else {
        number + 1
    }
}

/// Edits a pair of values for x and y. While they are equal, editing x changes y too.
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
    for (side, was) in size.0.iter_mut().zip(before.0) {
        *side = nearest_odd(*side, was);
    }
    if *size == Pair([1; 2]) {
        *size = before;
    }
}

fn noise_ui(ui: &mut Ui, variance: &mut Option<f64>) {
    optional_number(ui, ["Noise variance", "estimated"], variance, 100.0, 0.0..=1e24, ESTIMATED);
}

/// Edits a list of numbers, two per row. A single value is shown twice, so that both ends of the curve can be edited.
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
        if button(ui, "Load its point spread…", "A point spread function, as a small image or matrix") {
            context.send(Message::Ask(Purpose::Load(Slot::SpreadOfStep(index))));
        }
    }
    let tip = "By default, as many as the noise allows";
    optional_number(ui, ["Iterations", "automatic"], &mut fields.iterations, 20, 1.0..=1e5, tip);
    let methods = [
        (None, "automatic"),
        (Some(Iteration::RichardsonLucy), "Richardson–Lucy"),
        (Some(Iteration::Landweber), "Landweber"),
    ];
    let tip = "Richardson–Lucy conserves flux and is never negative. It is the default for unsigned data";
    labelled_choice(ui, "Iteration", &mut fields.method, &methods, tip);
    if matches!(fields.blur, Some(Blur::PointSpread { .. })) {
        let tip = "The background level of the point spread function, such as a camera's offset";
        optional_number(ui, ["Offset", "estimated"], &mut fields.offset, 0.0, -1e12..=1e12, tip);
    }
}

fn pyramid_ui(ui: &mut Ui, fields: &mut Pyramid) {
    if labelled_number(ui, "Levels", &mut fields.levels, 1.0..=Pyramid::MOST_LEVELS as f64, "Each level is an octave") {
        fields.gains.0.truncate(fields.levels);
    }
    let mut gains = fields.gains.clone();
    gains.0.resize(fields.levels + 1, 1.0);
    let shown = gains.clone();
    curve_ui(ui, "Gains", &mut gains, "One for each level, finest first, and a last one for the low-pass remainder");
    if gains != shown {
        fields.gains = gains;
    }
}
