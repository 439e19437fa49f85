//! The delay, the clearance, and the conditions on the taps.

use egui::{CollapsingHeader, Grid, Ui};

use crate::app::state::editing::Edit;
use crate::app::ui::controls::{choice, number, optional};
use crate::app::ui::text::note_ui;
use crate::app::views::Context;
use crate::engine::limits;
use crate::engine::numeric::point;
use crate::engine::numeric::series::HIGHEST_ORDER;
use crate::engine::spec::{Constraints, Nyquist, Support};

/// The values that each starts with when it is switched on.
const FIRST_DELAY: [f64; 2] = [0.5, 0.0];
const FIRST_FLATNESS: usize = 3;
const FIRST_PERIODS: [usize; 2] = [2, 2];
const FIRST_CLEARANCE: f64 = 0.1;
/// The size of a new mask where there is no kernel on screen.
const FIRST_MASK_SIZE: [usize; 2] = [9, 9];

/// `size` is that of the kernel on screen.
pub fn ui(ui: &mut Ui, size: Option<[usize; 2]>, context: &Context) {
    let before = context.design().constraints();
    let mut constraints = before.clone();
    let is_used = before != Constraints::default();
    // The section opens by itself when a design that uses it arrives, and may then be closed again.
    let was_used = ui
        .data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(egui::Id::unique("uses conditions")), is_used));
    let header = CollapsingHeader::new("More conditions").open((is_used && !was_used).then_some(true));
    let section = header.show_unindented(ui, |ui| {
        Grid::new("conditions").num_columns(2).spacing([8.0, 4.0]).show(ui, |ui| {
            delay_ui(ui, &mut constraints);
            flatness_ui(ui, &mut constraints);
            clearance_ui(ui, &mut constraints);
            nyquist_ui(ui, &mut constraints.nyquist);
            support_ui(ui, &mut constraints.support, size.unwrap_or(FIRST_MASK_SIZE));
        });
        if constraints.support.size().is_some() {
            note_ui(ui, "Right-click a tap under Coefficients to take it out of the support, or to put it back.");
        }
    });
    section
        .header_response
        .on_hover_text("A delay, flatness at DC, a clearance between bands, a Nyquist lattice and a support");
    if constraints != before {
        context.edit(Edit::Constraints(constraints));
    }
}

fn delay_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Move the picture right and down by any fraction of a sample";
    optional(ui, &mut constraints.delay, point(FIRST_DELAY[0], FIRST_DELAY[1]), "Delay", tip);
    if let Some(delay) = &mut constraints.delay {
        let most = (limits::DESIGN_SIDE / 2) as f64;
        ui.horizontal(|ui| {
            number(ui, &mut delay.x, -most..=most, 0.01, "Delay along x");
            number(ui, &mut delay.y, -most..=most, 0.01, "Delay along y");
            ui.label("samples");
        });
    }
    ui.end_row();
}

fn flatness_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Match the target's derivatives at DC. A low-pass then keeps polynomial surfaces of this degree exactly";
    optional(ui, &mut constraints.flatness, FIRST_FLATNESS, "Flatness", tip);
    if let Some(order) = &mut constraints.flatness {
        ui.horizontal(|ui| {
            ui.label("to order");
            number(ui, order, 0.0..=HIGHEST_ORDER as f64, 0.05, "Order of flatness");
        });
    }
    ui.end_row();
}

fn clearance_ui(ui: &mut Ui, constraints: &mut Constraints) {
    let tip = "Keep bands that conflict this far apart, so that any method can design bands that touch";
    optional(ui, &mut constraints.clearance, FIRST_CLEARANCE, "Clearance", tip);
    if let Some(clearance) = &mut constraints.clearance {
        ui.horizontal(|ui| {
            number(ui, clearance, 0.001..=2.0, 0.002, "Width of the clearance");
            ui.label("× Nyquist");
        });
    }
    ui.end_row();
}

fn nyquist_ui(ui: &mut Ui, nyquist: &mut Option<Nyquist>) {
    let tip = "Make the taps on a lattice zero, except at the origin. A half-band filter then needs half the multiplies, \
               and an interpolator keeps the original samples";
    let periods = if let Some(Nyquist::Rectangular(periods)) = nyquist { *periods } else { FIRST_PERIODS };
    let lattices =
        [(None, "none"), (Some(Nyquist::Rectangular(periods)), "every"), (Some(Nyquist::Quincunx), "quincunx")];
    ui.label("Nyquist lattice").on_hover_text(tip);
    ui.horizontal(|ui| {
        choice(ui, "Nyquist lattice", nyquist, &lattices, tip);
        if let Some(Nyquist::Rectangular([across, down])) = nyquist {
            let range = 1.0..=Nyquist::LONGEST_PERIOD as f64;
            number(ui, across, range.clone(), 0.05, "Period of the lattice along x");
            number(ui, down, range, 0.05, "Period of the lattice along y");
        }
    });
    ui.end_row();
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
    ui.label("Support").on_hover_text(tip);
    choice(ui, "Support of the kernel", support, &supports, tip);
    ui.end_row();
}
