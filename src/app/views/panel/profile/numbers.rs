//! The number fields of each kind of profile.

use egui::Ui;

use super::blur::deblur_ui;
use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::{Estimate, Message};
use crate::app::ui::controls::{
    button, check_row, labelled_choice, labelled_number, number, optional_number, remove_button, row, variants,
};
use crate::app::ui::text::note_ui;
use crate::app::ui::units::UnitFields;
use crate::app::views::Context;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Formula, GaborPhase, Join, Profile};
use crate::plots::chart::Units;

/// The largest length that can be entered, in samples. It is wider than any image that the window can hold.
const LONGEST: f64 = 1e5;
/// The initial limit on the gain. It is an empirical choice: high enough to sharpen a field without drowning it in
/// noise.
const FIRST_CAP: f64 = 10.0;

pub fn numbers_ui(ui: &mut Ui, index: usize, profile: &mut Profile, context: &Context) {
    formula_ui(ui, index, &mut profile.formula, context);
    let is_a_low_pass = matches!(
        profile.formula,
        Formula::Gaussian { .. } | Formula::Butterworth { .. } | Formula::Continuation { .. } | Formula::Array { .. }
    );
    if is_a_low_pass || profile.complement {
        check_row(
            ui,
            "Complement",
            &mut profile.complement,
            "Use 1 minus this gain, to keep exactly what the profile would remove",
        );
    }
}

fn formula_ui(ui: &mut Ui, index: usize, formula: &mut Formula, context: &Context) {
    let units = context.units();
    match formula {
        Formula::Gaussian { sigma } | Formula::LaplacianOfGaussian { sigma } => sigma_ui(ui, sigma, units),
        Formula::Butterworth { cutoff, order } => {
            row(ui, "Cutoff", "", |ui| units.field(ui, 0, cutoff, "Cutoff"));
            labelled_number(ui, "Order", order, 0.5..=20.0, "Higher is steeper");
        }
        Formula::Unsharp { sigma, amount } => {
            sigma_ui(ui, sigma, units);
            labelled_number(ui, "Amount", amount, -1.0..=20.0, "How much fine detail is added");
        }
        Formula::Radial { points, join } => {
            radial_ui(ui, points, context);
            let joins = [(Join::Smooth, "smooth"), (Join::Straight, "straight")];
            labelled_choice(ui, "Joins", join, &joins, "A curve that eases into each end, or straight lines");
        }
        Formula::Array { .. } => {
            if button(ui, "Load another…", "An array of gains over the plane, with zero frequency in its middle") {
                context.send(Message::Ask(Purpose::Load(Slot::Array(index))));
            }
        }
        Formula::Derivative { angle, per } => {
            direction_ui(ui, angle);
            let tip = "A slope per unit is divided by the sample spacing, which is set under Physical units";
            labelled_choice(ui, "Slope per", per, &variants(), tip);
            note_ui(ui, "Keep the band off the plane's edges, where a derivative jumps.");
        }
        Formula::Hilbert { angle } => {
            direction_ui(ui, angle);
            note_ui(ui, "Keep the band off the plane's edges, and off the line through DC across this direction.");
        }
        Formula::Wiener { noise, alpha, beta, .. } => {
            labelled_number(ui, "Noise variance", noise, 0.0..=1e30, "As estimated from the image");
            labelled_number(ui, "α", alpha, 0.0..=100.0, "Above 1 removes more noise, and more detail");
            labelled_number(ui, "β", beta, 0.05..=4.0, "1 is Wiener's filter, and 0.5 restores the power spectrum");
            if button(ui, "Estimate again", "Measure the signal and the noise in the image on screen") {
                context.send(Message::Estimate(index, Estimate::Wiener));
            }
        }
        Formula::Deblur { blur, inverse } => deblur_ui(ui, index, blur, inverse, context),
        Formula::Gabor { frequency, sigma, phase } => gabor_ui(ui, frequency, sigma, phase, units),
        Formula::Continuation { height, cap } => {
            units.length_ui(
                ui,
                "Height",
                height,
                -LONGEST..=LONGEST,
                "A positive height (upward) smooths the field, and a negative one sharpens it",
            );
            *cap = cap.or((*height < 0.0).then_some(FIRST_CAP));
            cap_ui(ui, cap);
        }
        Formula::VerticalDerivative { order } => {
            labelled_number(ui, "Order", order, 0.0..=8.0, "1 is the gradient downward, and 2 the second derivative");
        }
        Formula::ReductionToPole { inclination, declination, cap } => {
            labelled_number(
                ui,
                "Inclination",
                inclination,
                -90.0..=90.0,
                "The dip of the Earth's field, in degrees down",
            );
            labelled_number(ui, "Declination", declination, -180.0..=180.0, "In degrees east of the top of the image");
            cap_ui(ui, cap);
        }
    }
}

fn direction_ui(ui: &mut Ui, angle: &mut f64) {
    labelled_number(ui, "Direction", angle, -180.0..=180.0, "In degrees from +x toward +y");
}

fn sigma_ui(ui: &mut Ui, sigma: &mut f64, units: Units) {
    units.length_ui(ui, "Sigma", sigma, 0.1..=LONGEST, "The Gaussian's standard deviation");
}

fn cap_ui(ui: &mut Ui, cap: &mut Option<f64>) {
    optional_number(
        ui,
        ["Largest gain", "no limit"],
        cap,
        FIRST_CAP,
        1.0..=1e6,
        "Keeps noise from growing without bound",
    );
}

fn gabor_ui(ui: &mut Ui, frequency: &mut Point, sigma: &mut f64, phase: &mut GaborPhase, units: Units) {
    row(ui, "Frequency", "Along fx and along fy", |ui| {
        units.field(ui, 0, &mut frequency.x, "Frequency x");
        units.field(ui, 1, &mut frequency.y, "Frequency y");
    });
    sigma_ui(ui, sigma, units);
    labelled_choice(
        ui,
        "Wave's phase",
        phase,
        &variants(),
        "Even finds lines, odd finds edges, and the magnitude finds both",
    );
}

fn radial_ui(ui: &mut Ui, points: &mut Vec<Point>, context: &Context) {
    note_ui(ui, "Drag the points in the cut.");
    let can_remove = points.len() > 1;
    let mut removed = None;
    for (n, p) in points.iter_mut().enumerate().take(32) {
        row(ui, &format!("Point {}", n + 1), "A radius and its gain", |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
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
    if row(ui, "", "", |ui| button(ui, "Add point", "Add a point in the widest gap")) {
        let widest = points.windows(2).max_by(|a, b| (a[1].x - a[0].x).total_cmp(&(b[1].x - b[0].x)));
        points.push(widest.map_or(points[0] + point(0.3, 0.0), |pair| pair[0].lerp(pair[1], 0.5)));
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
}
