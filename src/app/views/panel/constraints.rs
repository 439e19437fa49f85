//! Controls for the delay, the clearance, and the constraints on the taps.

use egui::Ui;

use crate::app::state::editing::Edit;
use crate::app::ui::controls::{labelled_choice, number, optional_row, row};
use crate::app::ui::text::note_ui;
use crate::app::views::Context;
use crate::engine::limits;
use crate::engine::numeric::point;
use crate::engine::numeric::series::HIGHEST_ORDER;
use crate::engine::spec::{Constraints, Nyquist, Support};

/// The initial value of each constraint when it is switched on.
const FIRST_DELAY: [f64; 2] = [0.5, 0.0];
const FIRST_FLATNESS: usize = 3;
const FIRST_PERIODS: [usize; 2] = [2, 2];
const FIRST_CLEARANCE: f64 = 0.1;
/// The size of a new mask if there is no kernel on screen.
const FIRST_MASK_SIZE: [usize; 2] = [9, 9];

/// Shows the controls for all the constraints. `size` is the size of the kernel on screen.
pub fn ui(ui: &mut Ui, size: Option<[usize; 2]>, context: &Context) {
    let before = context.design().constraints();
    let mut constraints = before.clone();
    delay_ui(ui, &mut constraints);
    flatness_ui(ui, &mut constraints);
    clearance_ui(ui, &mut constraints);
    nyquist_ui(ui, &mut constraints.nyquist);
    support_ui(ui, &mut constraints.support, size.unwrap_or(FIRST_MASK_SIZE));
    if constraints.support.size().is_some() {
        note_ui(ui, "Right-click a tap under Coefficients to take it out of the support, or to put it back.");
    }
    if constraints != before {
        context.edit(Edit::Constraints(constraints));
    }
}

fn delay_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Move the picture right and down by this many samples, which may be a fraction";
    let first = point(FIRST_DELAY[0], FIRST_DELAY[1]);
    optional_row(ui, ["Delay", ""], &mut constraints.delay, first, tip, |ui, delay| {
        let most = (limits::DESIGN_SIDE / 2) as f64;
        number(ui, &mut delay.x, -most..=most, 0.01, "Delay along x");
        number(ui, &mut delay.y, -most..=most, 0.01, "Delay along y");
    });
}

fn flatness_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Match the target's derivatives at DC. A low-pass then keeps polynomial surfaces of this degree exactly";
    optional_row(ui, ["Flatness", ""], &mut constraints.flatness, FIRST_FLATNESS, tip, |ui, order| {
        ui.weak("to order");
        number(ui, order, 0.0..=HIGHEST_ORDER as f64, 0.05, "Order of flatness");
    });
}

fn clearance_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Keep bands that conflict this far apart, so that any method can design bands that touch";
    optional_row(ui, ["Clearance", ""], &mut constraints.clearance, FIRST_CLEARANCE, tip, |ui, clearance| {
        number(ui, clearance, 0.001..=2.0, 0.002, "Width of the clearance");
        ui.weak("× Nyquist");
    });
}

fn nyquist_ui(ui: &mut Ui, nyquist: &mut Option<Nyquist>) {
    let tip = "Make the taps on a lattice zero, except at the origin. A half-band filter then needs half the multiplies, \
               and an interpolator keeps the original samples";
    let periods = if let Some(Nyquist::Rectangular(periods)) = nyquist { *periods } else { FIRST_PERIODS };
    let lattices =
        [(None, "none"), (Some(Nyquist::Rectangular(periods)), "rectangular"), (Some(Nyquist::Quincunx), "quincunx")];
    labelled_choice(ui, "Nyquist lattice", nyquist, &lattices, tip);
    if let Some(Nyquist::Rectangular([across, down])) = nyquist {
        row(ui, "Period", "Along x and along y", |ui| {
            let range = 1.0..=Nyquist::LONGEST_PERIOD as f64;
            number(ui, across, range.clone(), 0.05, "Period of the lattice along x");
            number(ui, down, range, 0.05, "Period of the lattice along y");
        });
    }
}

fn support_ui(ui: &mut Ui, support: &mut Support, size: [usize; 2]) {
    let tip = "The taps outside the support are zero";
    let mask = Support::Mask(support.mask(support.size().unwrap_or(size)));
    let supports = [
        (Support::Rectangle, "rectangle"),
        (Support::Ellipse, "ellipse"),
        (Support::Diamond, "diamond"),
        (mask, "chosen taps"),
    ];
    labelled_choice(ui, "Support", support, &supports, tip);
}
