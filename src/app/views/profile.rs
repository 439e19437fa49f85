//! The editor for a gain that varies over its band.

use egui::Ui;
use ndarray::Array2;

use super::Context;
use super::spectrum::part_of;
use crate::app::dialog::Purpose;
use crate::app::file_tasks::Slot;
use crate::app::message::Message;
use crate::app::widgets::{button, choice, labelled_choice, labelled_number, note_ui, number, remove_button};
use crate::engine::analysis::spectrum::motion;
use crate::engine::design::from_image::wiener_profile;
use crate::engine::numeric::point;
use crate::engine::spec::{Blur, Inverse, Profile};
use crate::engine::{Control, Result};

/// Picks among values of an enum by their variant alone, so that the one in hand keeps its numbers.
fn variant_ui<T: Clone + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, mut options: Vec<(T, &str)>, tip: &str) {
    options
        .iter_mut()
        .filter(|(option, _)| std::mem::discriminant(option) == std::mem::discriminant(value))
        .for_each(|(option, _)| *option = value.clone());
    labelled_choice(ui, label, value, &options, tip);
}

pub fn blur_ui(ui: &mut Ui, blur: &mut Blur) {
    let mut kinds = vec![
        (Blur::Motion { length: 9.0, angle: 0.0 }, "motion"),
        (Blur::Defocus { radius: 2.5 }, "defocus"),
        (Blur::Gaussian { sigma: 1.2 }, "Gaussian"),
    ];
    kinds.extend(matches!(blur, Blur::Measured { .. }).then(|| (blur.clone(), "loaded")));
    variant_ui(ui, "Blur", blur, kinds, "What blurred the image");
    match blur {
        Blur::Motion { length, angle } => {
            labelled_number(ui, "Length", length, 1.0..=120.0, "How far the picture moved, in pixels");
            labelled_number(ui, "Angle", angle, -180.0..=180.0, "The direction of the motion, in degrees");
        }
        Blur::Defocus { radius } => {
            _ = labelled_number(ui, "Radius", radius, 0.1..=50.0, "Of the disc that a point becomes, in pixels")
        }
        Blur::Gaussian { sigma } => sigma_ui(ui, sigma),
        Blur::Measured { .. } => {}
    }
}

fn sigma_ui(ui: &mut Ui, sigma: &mut f64) {
    labelled_number(ui, "Sigma", sigma, 0.1..=50.0, "The Gaussian's standard deviation, in pixels");
}

/// Sets the target of band `index` from the image on screen.
fn estimate(
    index: usize,
    context: &mut Context,
    profile: impl FnOnce(&Array2<f64>) -> Result<Profile> + Send + 'static,
) {
    let Some(raster) = context.shared.input.clone() else { return };
    let (mut design, part) = (context.work.design.clone(), part_of(&raster, context.shared.region));
    context.send(Message::task(move || {
        design.bands[index].profile = Some(profile(&raster.grey(part))?);
        Ok(Message::SetDesign(design))
    }));
}

fn estimate_wiener(index: usize, context: &mut Context) {
    estimate(index, context, |image| wiener_profile(image, &Control::default()));
}

pub fn choice_ui(ui: &mut Ui, index: usize, profile: &mut Option<Profile>, context: &mut Context) {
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
    let (wiener, array) = (kinds.len(), kinds.len() + 1);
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
            None if chosen == wiener => estimate_wiener(index, context),
            None => context.ask(Purpose::Load(Slot::Array(index))),
        }
    }
}

pub fn numbers_ui(ui: &mut Ui, index: usize, profile: &mut Profile, context: &mut Context) {
    match profile {
        Profile::Gaussian { sigma } | Profile::LaplacianOfGaussian { sigma } => sigma_ui(ui, sigma),
        Profile::Butterworth { cutoff, order } => {
            ui.horizontal(|ui| (ui.label("Cutoff"), context.units().field(ui, 0, cutoff, "Cutoff")));
            labelled_number(ui, "Order", order, 0.5..=20.0, "Higher is steeper");
        }
        Profile::Unsharp { sigma, amount } => {
            sigma_ui(ui, sigma);
            labelled_number(ui, "Amount", amount, -1.0..=20.0, "How much fine detail is added");
        }
        Profile::Radial { points } => {
            note_ui(ui, "Drag the points in the cut.");
            let (count, mut removed) = (points.len(), None);
            for (n, p) in points.iter_mut().enumerate().take(32) {
                ui.horizontal(|ui| {
                    context.units().field(ui, 0, &mut p.x, &format!("Radius of point {}", n + 1));
                    number(ui, &mut p.y, 0.0..=100.0, 0.005, &format!("Gain of point {}", n + 1));
                    removed = removed.or((count > 1 && remove_button(ui, &format!("point {}", n + 1))).then_some(n));
                });
            }
            removed.map(|n| points.remove(n));
            if button(ui, "+ point", "Add a point in the widest gap") {
                let widest = points.windows(2).max_by(|a, b| (a[1].x - a[0].x).total_cmp(&(b[1].x - b[0].x)));
                points.push(widest.map_or(points[0] + point(0.3, 0.0), |pair| pair[0].lerp(pair[1], 0.5)));
                points.sort_by(|a, b| a.x.total_cmp(&b.x));
            }
        }
        Profile::Array { .. } => {
            if button(ui, "Load another…", "An array of gains over the plane, with zero frequency in its middle") {
                context.ask(Purpose::Load(Slot::Array(index)));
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
                estimate_wiener(index, context);
            }
        }
        Profile::Deblur { blur, inverse } => {
            blur_ui(ui, blur);
            if button(ui, "Find the motion", "Measure the length and the angle of motion blur in the image on screen") {
                let inverse = inverse.clone();
                estimate(index, context, |image| Ok(Profile::Deblur { blur: motion::find(image)?, inverse }));
            }
            if button(ui, "Load a point spread…", "A small image or matrix of what the blur makes of one point") {
                context.ask(Purpose::Load(Slot::PointSpread(index)));
            }
            if matches!(context.work.design.method.options, crate::engine::design::Method::Minimax(_)) {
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
                Inverse::Wiener { noise } => labelled_number(
                    ui,
                    "Noise",
                    noise,
                    1e-5..=100.0,
                    "About the noise over the signal at Nyquist. Lower is sharper and noisier",
                ),
            };
        }
    }
}
