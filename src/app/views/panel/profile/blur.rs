//! Controls for a blur, and for the inverse filter that undoes it.

use egui::Ui;

use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::{Estimate, Message};
use crate::app::ui::controls::{button, labelled_choice, labelled_number};
use crate::app::ui::text::note_ui;
use crate::app::views::Context;
use crate::engine::design::Method;
use crate::engine::spec::{Blur, Inverse};

/// A drop-down list of an enum's variants. It compares variants and ignores their fields, so the current one keeps its
/// values.
fn variant_ui<T: Clone + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, mut options: Vec<(T, &str)>, tip: &str) {
    for (option, _) in
        options.iter_mut().filter(|(option, _)| std::mem::discriminant(option) == std::mem::discriminant(value))
    {
        *option = value.clone();
    }
    labelled_choice(ui, label, value, &options, tip);
}

pub fn blur_ui(ui: &mut Ui, blur: &mut Blur) {
    let mut kinds = vec![
        (Blur::Motion { length: 9.0, angle: 0.0 }, "motion"),
        (Blur::Defocus { radius: 2.5 }, "defocus"),
        (Blur::Gaussian { sigma: 1.2 }, "Gaussian"),
    ];
    if matches!(blur, Blur::Measured { .. } | Blur::PointSpread { .. }) {
        kinds.push((blur.clone(), "loaded"));
    }
    variant_ui(ui, "Blur", blur, kinds, "What blurred the image");
    match blur {
        Blur::Motion { length, angle } => {
            labelled_number(ui, "Length", length, 1.0..=120.0, "How far the picture moved, in pixels");
            labelled_number(ui, "Angle", angle, -180.0..=180.0, "The direction of the motion, in degrees");
        }
        Blur::Defocus { radius } => {
            labelled_number(ui, "Radius", radius, 0.1..=50.0, "The radius of the disc that a point becomes, in pixels");
        }
        Blur::Gaussian { sigma } => {
            labelled_number(ui, "Sigma", sigma, 0.1..=100.0, "The Gaussian's standard deviation, in pixels");
        }
        Blur::Measured { .. } | Blur::PointSpread { .. } => {}
    }
}

pub fn deblur_ui(ui: &mut Ui, index: usize, blur: &mut Blur, inverse: &mut Inverse, context: &Context) {
    blur_ui(ui, blur);
    if button(ui, "Find the motion", "Measure the length and the angle of motion blur in the image on screen") {
        context.send(Message::Estimate(index, Estimate::Motion));
    }
    if button(ui, "Load a point spread…", "A point spread function, as a small image or matrix") {
        context.send(Message::Ask(Purpose::Load(Slot::PointSpread(index))));
    }
    if matches!(context.design().method.options, Method::Minimax(_)) {
        note_ui(ui, "A long blur needs the taper, or the large sizes of frequency-sampling.");
    }
    let kinds = vec![
        (Inverse::Wiener { noise: 0.2 }, "Wiener's"),
        (Inverse::Capped { cap: 3.0 }, "capped"),
        (Inverse::Iterative { steps: 20 }, "iterative"),
    ];
    variant_ui(ui, "Inverse", inverse, kinds, "How the gain is limited where the blur has left only noise");
    match inverse {
        Inverse::Capped { cap } => {
            labelled_number(ui, "Largest gain", cap, 1.0..=100.0, "Higher is sharper and noisier")
        }
        Inverse::Iterative { steps } => {
            labelled_number(ui, "Iterations", steps, 1.0..=1000.0, "More is sharper and noisier")
        }
        Inverse::Wiener { noise } => {
            let tip = "Roughly the noise-to-signal ratio at Nyquist. Lower is sharper and noisier";
            labelled_number(ui, "Noise", noise, 1e-5..=100.0, tip)
        }
    };
}
