//! The editor for a gain that varies over its band.

use egui::Ui;

use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::{Estimate, Message};
use crate::app::ui::controls::{button, choice, labelled_choice, labelled_number, number, remove_button};
use crate::app::ui::text::note_ui;
use crate::app::views::Context;
use crate::engine::design::Method;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Blur, Inverse, Profile};

/// Picks among values of an enum by their variant alone, so that the one in hand keeps its numbers.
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
    if matches!(blur, Blur::Measured { .. }) {
        kinds.push((blur.clone(), "loaded"));
    }
    variant_ui(ui, "Blur", blur, kinds, "What blurred the image");
    match blur {
        Blur::Motion { length, angle } => {
            labelled_number(ui, "Length", length, 1.0..=120.0, "How far the picture moved, in pixels");
            labelled_number(ui, "Angle", angle, -180.0..=180.0, "The direction of the motion, in degrees");
        }
        Blur::Defocus { radius } => {
            labelled_number(ui, "Radius", radius, 0.1..=50.0, "Of the disc that a point becomes, in pixels");
        }
        Blur::Gaussian { sigma } => sigma_ui(ui, sigma),
        Blur::Measured { .. } => {}
    }
}

fn sigma_ui(ui: &mut Ui, sigma: &mut f64) {
    labelled_number(ui, "Sigma", sigma, 0.1..=50.0, "The Gaussian's standard deviation, in pixels");
}

pub fn choice_ui(ui: &mut Ui, index: usize, profile: &mut Option<Profile>, context: &Context) {
    let curve = [(0.0, 1.0), (0.3, 1.0), (0.6, 0.4), (0.9, 0.1)].map(|(radius, gain)| point(radius, gain)).to_vec();
    let kinds = [
        ("flat", None),
        ("Gaussian", Some(Profile::Gaussian { sigma: 1.5 })),
        ("Butterworth", Some(Profile::Butterworth { cutoff: 0.3, order: 3.0 })),
        ("Laplacian of Gaussian", Some(Profile::LaplacianOfGaussian { sigma: 1.5 })),
        ("unsharp mask", Some(Profile::Unsharp { sigma: 1.5, amount: 1.0 })),
        ("radial curve", Some(Profile::Radial { points: curve })),
        ("derivative", Some(Profile::Derivative { angle: 0.0 })),
        (
            "deblur",
            Some(Profile::Deblur {
                blur: Blur::Motion { length: 9.0, angle: 0.0 },
                inverse: Inverse::Wiener { noise: 0.2 },
            }),
        ),
    ];
    let wiener = kinds.len();
    let array = kinds.len() + 1;
    let mut chosen = match profile {
        Some(Profile::Wiener { .. }) => wiener,
        Some(Profile::Array { .. }) => array,
        _ => kinds
            .iter()
            .position(|(_, kind)| {
                kind.as_ref().map(std::mem::discriminant) == profile.as_ref().map(std::mem::discriminant)
            })
            .unwrap_or(0),
    };
    let names: Vec<_> =
        kinds.iter().map(|(name, _)| *name).chain(["Wiener denoising", "loaded array"]).enumerate().collect();
    if choice(
        ui,
        &format!("Target of band {}", index + 1),
        &mut chosen,
        &names,
        "A flat gain, or a curve or surface that the gain multiplies",
    ) {
        match kinds.get(chosen) {
            Some((_, kind)) => *profile = kind.clone(),
            None if chosen == wiener => context.send(Message::Estimate(index, Estimate::Wiener)),
            None => context.send(Message::Ask(Purpose::Load(Slot::Array(index)))),
        }
    }
}

pub fn numbers_ui(ui: &mut Ui, index: usize, profile: &mut Profile, context: &Context) {
    match profile {
        Profile::Gaussian { sigma } | Profile::LaplacianOfGaussian { sigma } => sigma_ui(ui, sigma),
        Profile::Butterworth { cutoff, order } => {
            ui.horizontal(|ui| {
                ui.label("Cutoff");
                context.units().field(ui, 0, cutoff, "Cutoff");
            });
            labelled_number(ui, "Order", order, 0.5..=20.0, "Higher is steeper");
        }
        Profile::Unsharp { sigma, amount } => {
            sigma_ui(ui, sigma);
            labelled_number(ui, "Amount", amount, -1.0..=20.0, "How much fine detail is added");
        }
        Profile::Radial { points } => radial_ui(ui, points, context),
        Profile::Array { .. } => {
            if button(ui, "Load another…", "An array of gains over the plane, with zero frequency in its middle") {
                context.send(Message::Ask(Purpose::Load(Slot::Array(index))));
            }
        }
        Profile::Derivative { angle } => {
            labelled_number(ui, "Direction", angle, -180.0..=180.0, "In degrees from +x toward +y");
            note_ui(ui, "Keep the band off the plane's edges, where a derivative jumps.");
        }
        Profile::Wiener { noise, alpha, beta, .. } => {
            labelled_number(ui, "Noise variance", noise, 0.0..=1e30, "As estimated from the image");
            labelled_number(ui, "α", alpha, 0.0..=100.0, "Above 1 removes more noise, and more detail");
            labelled_number(ui, "β", beta, 0.05..=4.0, "1 is Wiener's filter, and 0.5 restores the power spectrum");
            if button(ui, "Estimate again", "Measure the signal and the noise in the image on screen") {
                context.send(Message::Estimate(index, Estimate::Wiener));
            }
        }
        Profile::Deblur { blur, inverse } => deblur_ui(ui, index, blur, inverse, context),
    }
}

fn radial_ui(ui: &mut Ui, points: &mut Vec<Point>, context: &Context) {
    note_ui(ui, "Drag the points in the cut.");
    let can_remove = points.len() > 1;
    let mut removed = None;
    for (n, p) in points.iter_mut().enumerate().take(32) {
        ui.horizontal(|ui| {
            context.units().field(ui, 0, &mut p.x, &format!("Radius of point {}", n + 1));
            number(ui, &mut p.y, 0.0..=100.0, 0.005, &format!("Gain of point {}", n + 1));
            if can_remove && remove_button(ui, &format!("point {}", n + 1)) {
                removed = Some(n);
            }
        });
    }
    if let Some(n) = removed {
        points.remove(n);
    }
    if button(ui, "+ point", "Add a point in the widest gap") {
        let widest = points.windows(2).max_by(|a, b| (a[1].x - a[0].x).total_cmp(&(b[1].x - b[0].x)));
        points.push(widest.map_or(points[0] + point(0.3, 0.0), |pair| pair[0].lerp(pair[1], 0.5)));
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
}

fn deblur_ui(ui: &mut Ui, index: usize, blur: &mut Blur, inverse: &mut Inverse, context: &Context) {
    blur_ui(ui, blur);
    if button(ui, "Find the motion", "Measure the length and the angle of motion blur in the image on screen") {
        context.send(Message::Estimate(index, Estimate::Motion));
    }
    if button(ui, "Load a point spread…", "A small image or matrix of what the blur makes of one point") {
        context.send(Message::Ask(Purpose::Load(Slot::PointSpread(index))));
    }
    if matches!(context.design().method.options, Method::Minimax(_)) {
        note_ui(ui, "A long blur needs the large sizes of frequency-sampling.");
    }
    let kinds = vec![
        (Inverse::Wiener { noise: 0.2 }, "Wiener's"),
        (Inverse::Capped { cap: 3.0 }, "capped"),
        (Inverse::Iterative { steps: 20 }, "iterative"),
    ];
    variant_ui(ui, "Inverse", inverse, kinds, "How the gain is held down where the blur has left only noise");
    match inverse {
        Inverse::Capped { cap } => {
            labelled_number(ui, "Largest gain", cap, 1.0..=100.0, "Higher is sharper and noisier")
        }
        Inverse::Iterative { steps } => {
            labelled_number(ui, "Steps", steps, 1.0..=1000.0, "More is sharper and noisier")
        }
        Inverse::Wiener { noise } => {
            let tip = "About the noise over the signal at Nyquist. Lower is sharper and noisier";
            labelled_number(ui, "Noise", noise, 1e-5..=100.0, tip)
        }
    };
}
