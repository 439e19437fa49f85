//! The coefficients as a table in which they can be edited or pasted, and their round-off noise.

mod grid;

use egui::{ScrollArea, TextEdit, Ui};

use super::common::{Tab, redesign_ui, subject_ui};
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::{CoefficientEdit, other_kind, section_of};
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, choice, number, segments, toggle};
use crate::app::ui::text::{note_ui, placeholder_ui, sentence, text_field_ui};
use crate::app::views::Context;
use crate::engine::analysis::roundoff;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::filter::System;
use crate::engine::spec::{Constraints, Support};
use crate::files::export::{USUAL_PIXEL_BITS, accumulator_note};
use grid::{Action, Entries, Grid};

/// In a pane of this width, in points, the notes on round-off fit beside a 7×7 kernel.
const WIDE_PANE: f32 = 640.0;

#[derive(Default)]
pub struct CoefficientsView {
    /// The index of the kernel to show. After a paste, that kernel may not exist yet.
    wanted: usize,
    imaginary: bool,
    /// Whether to show the coefficients before rounding. It matters only if there is a word length.
    shows_exact: bool,
    grid: Grid,
    is_pasting: bool,
    /// Whether the user has asked for the round-off noise, in a pane that is too narrow to show it unasked.
    shows_noise: bool,
    pasted: String,
}

fn kernel_names(system: &System) -> Vec<String> {
    let leaves = system.leaves();
    let mut names = Vec::new();
    for (index, leaf) in leaves.iter().enumerate() {
        let section = if leaves.len() > 1 { format!("section {}: ", index + 1) } else { String::new() };
        let parts: &[&str] = match leaf.kernels().len() {
            0 => &[],
            1 => &["taps"],
            _ => &["numerator", "denominator"],
        };
        names.extend(parts.iter().map(|part| format!("{section}{part}")));
    }
    names
}

impl Tab for CoefficientsView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let exact = context.jobs.filter.exact_filter(context.state.work()).map(|system| &**system);
        let bits = context.design().bits.filter(|_| !self.shows_exact);
        let editable = exact.filter(|_| bits.is_none());
        let Some(system) = editable.or(context.system().map(|system| &**system)).or(exact) else {
            subject_ui(ui, context);
            return;
        };
        if system.kernels().is_empty() {
            let text = "A taper has no coefficients. Exporting it as a kernel makes one, and says what that costs.";
            return placeholder_ui(ui, text, |ui| redesign_ui(ui, "Design a kernel", "minimax", context));
        }
        let index = self.wanted.min(system.kernels().len() - 1);
        let kernel = system.kernels()[index];
        self.imaginary &= !kernel.is_real();
        let shift = bits.and_then(|bits| shift_of(kernel, bits));
        let is_one_kernel = matches!(system, System::Fir { .. });
        let constraints = (is_one_kernel && !context.design().bands.is_empty()).then(|| context.design().constraints());

        let has_noise = context.verdict().is_some_and(|verdict| verdict.rounding.is_some());
        let is_wide = ui.available_width() >= WIDE_PANE;

        ui.horizontal_wrapped(|ui| {
            self.choice_ui(ui, system, index, context);
            ui.add_enabled_ui(editable.is_some(), |ui| structure_ui(ui, system, index, context));
            self.is_pasting ^= toggle(ui, self.is_pasting, "Paste", "Replace them by a matrix of your own").clicked();
            if has_noise && !is_wide {
                let tip = "Show the accumulator's width and the round-off noise";
                self.shows_noise ^= toggle(ui, self.shows_noise, "Noise", tip).clicked();
            }
        });
        ui.horizontal_wrapped(|ui| {
            match (shift, editable) {
                (Some(shift), _) => {
                    note_ui(ui, format!("Each integer is divided by 2^{shift}. To edit, choose exact."))
                }
                (None, Some(_)) => note_ui(ui, "Drag or type an entry. The origin is outlined."),
                (None, None) => note_ui(ui, "They can be changed once the design has finished."),
            }
            if let Some(constraints) = &constraints {
                legend_ui(ui, constraints);
            }
        });
        if self.is_pasting || (has_noise && (is_wide || self.shows_noise)) {
            let width = (0.35 * ui.available_width()).clamp(110.0, 290.0);
            egui::Panel::right("paste").exact_size(width).resizable(false).show(ui, |ui| {
                ScrollArea::vertical().show(ui, |ui| {
                    if self.is_pasting {
                        self.paste_ui(ui, exact, index, context);
                    }
                    noise_ui(ui, context);
                });
            });
        }
        let constraints = constraints.as_ref();
        let entries =
            Entries { kernel, imaginary: self.imaginary, shift, is_editable: editable.is_some(), constraints };
        match self.grid.ui(ui, entries) {
            Some(Action::Set(place, value)) => {
                let edit = CoefficientEdit::Entry { kernel: index, index: place, imaginary: self.imaginary, value };
                context.send(Message::EditCoefficients(edit));
            }
            Some(Action::ToggleSupport(place)) => toggle_support(kernel.size(), place, context),
            None => {}
        }
    }
}

/// Adds a tap to the support, or removes it. The opposite tap changes too, unless the design needs a kernel with no
/// central symmetry.
fn toggle_support(size: [usize; 2], [row, column]: [usize; 2], context: &Context) {
    let mut constraints = context.design().constraints();
    let mut mask = constraints.support.mask(size);
    let is_allowed = !mask[[row, column]];
    mask[[row, column]] = is_allowed;
    if !context.design().spec().is_ok_and(|spec| spec.needs_a_general_kernel()) {
        mask[[size[1] - 1 - row, size[0] - 1 - column]] = is_allowed;
    }
    constraints.support = Support::Mask(mask);
    context.edit(Edit::Constraints(constraints));
}

/// Explains the marks for the support and the Nyquist lattice.
fn legend_ui(ui: &mut Ui, constraints: &Constraints) {
    if constraints.support != Support::Rectangle {
        note_ui(ui, "Taps outside the support are struck through.");
    }
    if constraints.nyquist.is_some() {
        note_ui(ui, "Dots mark the Nyquist lattice.");
    }
}

impl CoefficientsView {
    fn choice_ui(&mut self, ui: &mut Ui, system: &System, mut index: usize, context: &Context) {
        let names = kernel_names(system);
        let kernels: Vec<_> = names.iter().map(String::as_str).enumerate().collect();
        let is_real = system.kernels()[index].is_real();
        if choice(ui, "Kernel", &mut index, &kernels, "Which coefficients to show") {
            self.wanted = index;
        }
        if !is_real {
            let parts = [(false, "real", "Show the real parts"), (true, "imaginary", "Show the imaginary parts")];
            segments(ui, &mut self.imaginary, &parts);
        }
        if context.design().bits.is_some() {
            let kinds =
                [(false, "integers", "As they are measured and exported"), (true, "exact", "Before any rounding")];
            segments(ui, &mut self.shows_exact, &kinds);
        }
    }

    fn paste_ui(&mut self, ui: &mut Ui, exact: Option<&System>, kernel: usize, context: &Context) {
        let field = TextEdit::multiline(&mut self.pasted)
            .code_editor()
            .desired_rows(3)
            .desired_width(f32::INFINITY)
            .hint_text("Paste a matrix: [1 -0.6; -0.6 0]");
        text_field_ui(ui, field)
            .accessible_name("Matrix to paste")
            .on_hover_text("Rows of numbers, or MATLAB or NumPy brackets");
        let section = exact.and_then(|system| section_of(system, kernel));
        let uses = [
            ("As numerator", false, "Use it in the section that is shown, and keep its denominator"),
            ("As denominator", true, "Use it in the section that is shown, and keep its numerator or taps"),
        ];
        ui.horizontal_wrapped(|ui| {
            for (text, as_denominator, tip) in uses {
                let clicked = ui.add_enabled(section.is_some(), egui::Button::new(text)).on_hover_text(tip).clicked();
                if let Some(section) = section.filter(|_| clicked) {
                    self.wanted = section.first_kernel + usize::from(as_denominator);
                    let text = self.pasted.clone();
                    context.send(Message::EditCoefficients(CoefficientEdit::Paste { kernel, text, as_denominator }));
                }
            }
            if button(ui, "As 1 / A", "Make it the denominator of a new filter, with no numerator and no bands") {
                self.wanted = 1;
                context.send(Message::PasteDenominator(self.pasted.clone()));
            }
        });
    }
}

/// Shows the controls for the kernel's origin and for the kind of filter.
fn structure_ui(ui: &mut Ui, system: &System, index: usize, context: &Context) {
    let kernel = system.kernels()[index];
    let [width, height] = kernel.size().map(|side| side as f64);
    let mut origin = kernel.origin;
    ui.weak("Origin");
    number(ui, &mut origin[0], 0.0..=height - 1.0, 0.05, "Origin row");
    number(ui, &mut origin[1], 0.0..=width - 1.0, 0.05, "Origin column");
    if origin != kernel.origin {
        context.send(Message::EditCoefficients(CoefficientEdit::Origin { kernel: index, origin }));
    }
    if let Some(other) = other_kind(system)
        && button(ui, &format!("Make it {}", other.kind()), "Keep the coefficients, and change how they are run")
    {
        context.send(Message::EditCoefficients(CoefficientEdit::ChangeKind));
    }
}

fn noise_ui(ui: &mut Ui, context: &Context) {
    let Some(verdict) = context.verdict() else { return };
    let Some(rounding) = &verdict.rounding else { return };
    let accumulator = accumulator_note(verdict.system(), rounding.rounded.bits, USUAL_PIXEL_BITS);
    for line in accumulator.into_iter().chain(rounding.rounded.noise_lines()) {
        note_ui(ui, sentence(&line) + ".");
    }
    let better_order = rounding.rounded.noise.as_ref().filter(|noise| noise.best_gain < 0.999 * noise.gain);
    if let Some(noise) = better_order.filter(|_| matches!(*verdict.exact, System::Cascade(_)))
        && button(ui, "Order for the least noise", "Put the sections in the order with the least round-off noise")
    {
        context.edit(Edit::Coefficients(roundoff::reordered(&verdict.exact, noise)));
    }
}
