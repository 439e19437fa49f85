//! The controls for the options of each design method.

use std::ops::RangeInclusive;

use egui::Ui;

use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::Message;
use crate::app::ui::controls::{
    button, check_row, labelled_choice, labelled_number, number, optional_number, remove_button, row,
};
use crate::app::ui::text::note_ui;
use crate::app::ui::units::UnitFields;
use crate::app::views::Context;
use crate::engine::design::fir::frequency_sampling::Samples;
use crate::engine::design::fir::transformation::{Contours, mcclellan};
use crate::engine::design::fir::window::{Support, WindowShape};
use crate::engine::design::fir::{FrequencySampling, Window};
use crate::engine::design::recursive::magnitude::{MagnitudeFit, Mask};
use crate::engine::design::recursive::rotated::{Prototype, Rotated};
use crate::engine::design::recursive::spatial::SpatialFit;
use crate::engine::design::{Method, Size};
use crate::engine::limits;
use crate::engine::numeric::point;

pub fn ui(ui: &mut Ui, method: &mut Method, context: &Context) {
    match method {
        Method::Minimax(_) | Method::Sparse(_) | Method::Taper(_) => {}
        Method::Separable(options) => {
            let tip = "How many separable kernels are summed. By default, the fewest that meet the bands";
            optional_number(ui, ["Rank", "the lowest"], &mut options.rank, 2, 1.0..=limits::DESIGN_SIDE as f64, tip);
        }
        Method::LeastSquares(options) => {
            let tip = "A smaller value keeps the transition closer to a straight ramp";
            labelled_number(ui, "Ramp tolerance", &mut options.transition_tolerance, 1e-3..=1e4, tip);
        }
        Method::Window(options) => window_ui(ui, options),
        Method::FrequencySampling(options) => frequency_sampling_ui(ui, options, context),
        Method::Transformation(options) => contours_ui(ui, &mut options.kernel),
        Method::Pade(options)
        | Method::Prony(options)
        | Method::ModifiedProny(options)
        | Method::Prefiltering(options)
        | Method::Descent(options) => spatial_fit_ui(ui, options, context),
        Method::Magnitude(options) => magnitude_ui(ui, options),
        Method::Rotated(options) => rotated_ui(ui, options),
        Method::NoncausalMinimax(options) => {
            let tip = "The least value of the denominator. Higher gives a shorter impulse response, and a larger error";
            labelled_number(ui, "Floor of |A|", &mut options.floor, 1e-6..=0.5, tip);
        }
    }
}

fn window_ui(ui: &mut Ui, options: &mut Window) {
    let tapers = [
        (WindowShape::Kaiser, "Kaiser"),
        (WindowShape::Hamming, "Hamming"),
        (WindowShape::Hann, "Hann"),
        (WindowShape::Rectangular, "rectangular"),
    ];
    labelled_choice(ui, "Window", &mut options.window, &tapers, "The taper on the ideal impulse response");
    let supports = [(Support::Circular, "circular"), (Support::Separable, "separable")];
    labelled_choice(ui, "Window shape", &mut options.support, &supports, "A rotated 1-D window, or the product of two");
    if options.window == WindowShape::Kaiser {
        let tip = "Kaiser's parameter. By default, the best one is chosen";
        optional_number(ui, ["Kaiser's β", "the best"], &mut options.beta, 2.0, 0.0..=30.0, tip);
    }
}

fn frequency_sampling_ui(ui: &mut Ui, options: &mut FrequencySampling, context: &Context) {
    let samples = [
        (Samples::Interpolated, "interpolated"),
        (Samples::Optimised, "optimised"),
        (Samples::BandEdges, "band edges"),
    ];
    let tip = "How the samples between the bands are chosen";
    labelled_choice(ui, "Samples", &mut options.samples, &samples, tip);
    let mut removed = None;
    for (index, f) in options.points.iter_mut().enumerate() {
        let name = format!("Point {}", index + 1);
        row(ui, "Exact at", "", |ui| {
            context.units().field(ui, 0, &mut f.x, &format!("{name} x"));
            context.units().field(ui, 1, &mut f.y, &format!("{name} y"));
            if remove_button(ui, &name.to_lowercase()) {
                removed = Some(index);
            }
        });
    }
    if let Some(index) = removed {
        options.points.remove(index);
    }
    if row(ui, "", "", |ui| button(ui, "Add exact point", "A frequency off the grid at which the gain is made exact")) {
        options.points.push(point(0.1, 0.05 * options.points.len() as f64 % 1.0));
    }
}

fn contours_ui(ui: &mut Ui, contours: &mut Contours) {
    let own = match contours {
        Contours::Given(_) => contours.clone(),
        _ => Contours::Given(mcclellan().outer_iter().map(|row| row.to_vec()).collect()),
    };
    let kernels = [
        (Contours::Auto, "auto"),
        (Contours::Mcclellan, "McClellan's"),
        (Contours::Fitted, "fitted"),
        (own, "your own"),
    ];
    labelled_choice(ui, "Transformation", contours, &kernels, "The small kernel whose contours the filter follows");
    if let Contours::Given(rows) = contours {
        egui::Grid::new("transformation").show(ui, |ui| symmetric_kernel_ui(ui, rows));
    }
}

/// Edits a kernel. Changing an entry also changes the opposite one, so that the kernel stays zero-phase.
fn symmetric_kernel_ui(ui: &mut Ui, rows: &mut [Vec<f64>]) {
    for row in 0..rows.len() {
        for column in 0..rows[row].len() {
            let name = format!("Transformation entry {row}, {column}");
            if number(ui, &mut rows[row][column], -100.0..=100.0, 0.002, &name).changed() {
                let value = rows[row][column];
                if let Some(opposite) = rows[rows.len() - 1 - row].iter_mut().rev().nth(column) {
                    *opposite = value;
                }
            }
        }
        ui.end_row();
    }
}

fn spatial_fit_ui(ui: &mut Ui, options: &mut SpatialFit, context: &Context) {
    match &options.target {
        Some(target) => note_ui(ui, format!("It fits your {} impulse response.", Size::Fixed(target.size()))),
        None => note_ui(ui, "It fits the bands' impulse response."),
    }
    if button(
        ui,
        "Load a target…",
        "Fit an impulse response from a file. A plain matrix has its origin at the top left",
    ) {
        context.send(Message::Ask(Purpose::Load(Slot::ImpulseResponse)));
    }
    if options.target.is_some() && button(ui, "Use the bands", "Drop the loaded target") {
        options.target = None;
    }
}

fn magnitude_ui(ui: &mut Ui, options: &mut MagnitudeFit) {
    let masks = [(Mask::HalfPlane, "half plane"), (Mask::Quadrant, "quadrant"), (Mask::Separable, "separable")];
    labelled_choice(ui, "Mask", &mut options.denominator, &masks, "Which earlier outputs the recursion uses");
    check_row(ui, "Zero phase", &mut options.zero_phase, "Run each recursion forward and then backward");
    labelled_number(ui, "Power p", &mut options.p, 2.0..=1024.0, "2 is least squares; higher is nearer to minimax");
}

fn rotated_ui(ui: &mut Ui, options: &mut Rotated) {
    let prototypes = [
        (Prototype::Butterworth, "Butterworth"),
        (Prototype::Chebyshev, "Chebyshev"),
        (Prototype::Gaussian, "Gaussian"),
    ];
    let tip = "The 1-D filter that is rotated. Its order is the size minus one";
    labelled_choice(ui, "Prototype", &mut options.prototype, &prototypes, tip);
    if options.prototype == Prototype::Chebyshev {
        let tip = "The pass-band ripple of each rotated filter";
        labelled_number(ui, "Ripple in dB", &mut options.ripple, 1e-3..=2.0, tip);
    }
    check_row(ui, "Zero phase", &mut options.zero_phase, "Follow each section by its reverse");
    let tip = "How many rotated filters to spread over 180°";
    if labelled_number(ui, "Angles", &mut options.count, 1.0..=16.0, tip) {
        options.angles.clear();
        options.cutoffs.clear();
    }
    let count = if options.angles.is_empty() { options.count } else { options.angles.len() };
    let spread = || (0..count).map(|n| 270.0 + 180.0 * (n as f64 + 0.5) / count as f64).collect();
    own_values_ui(ui, "Set each angle", &mut options.angles, spread, -360.0..=720.0, 0.5);
    own_values_ui(ui, "Set each cutoff", &mut options.cutoffs, || vec![0.2; count], 0.005..=0.95, 0.002);
}

/// Edits an optional list with one value per rotated filter. An empty list leaves the values to the method.
fn own_values_ui(
    ui: &mut Ui,
    label: &str,
    values: &mut Vec<f64>,
    start: impl FnOnce() -> Vec<f64>,
    range: RangeInclusive<f64>,
    speed: f64,
) {
    let mut own = !values.is_empty();
    if check_row(ui, label, &mut own, "Give your own values, one for each rotated filter") {
        *values = if own { start() } else { Vec::new() };
    }
    if values.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        for (index, value) in values.iter_mut().enumerate() {
            number(ui, value, range.clone(), speed, &format!("{label} {}", index + 1));
        }
    });
}
