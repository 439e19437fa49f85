//! The coefficients as a table, where they can be changed or pasted, and the noise of rounding them.

use egui::{Align, Layout, Rect, ScrollArea, Sense, StrokeKind, TextEdit, Ui, UiBuilder, Vec2, vec2};

use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::{CoefficientEdit, other_kind, section_of};
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, choice, number, segments};
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::analysis::roundoff;
use crate::engine::design::MethodChoice;
use crate::engine::filter::{Kernel, System};

const CELL: Vec2 = vec2(80.0, 22.0);

#[derive(Default)]
pub struct CoefficientsView {
    /// Which of the filter's kernels is shown, or is to be once it exists.
    wanted: usize,
    imaginary: bool,
    shows_rounded: bool,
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

impl CoefficientsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        self.shows_rounded &= context.design().bits.is_some();
        let exact = context.jobs.filter.exact_filter(context.state.work()).map(|system| &**system);
        let editable = exact.filter(|_| !self.shows_rounded);
        let Some(system) = editable.or(context.system().map(|system| &**system)) else { return };
        if system.kernels().is_empty() {
            return no_coefficients_ui(ui, context);
        }
        let index = self.wanted.min(system.kernels().len() - 1);
        let kernel = system.kernels()[index];
        self.imaginary &= !kernel.is_real();

        ui.horizontal_wrapped(|ui| {
            self.choice_ui(ui, system, index, context);
            ui.add_enabled_ui(editable.is_some(), |ui| structure_ui(ui, system, index, context));
            note_ui(
                ui,
                match (exact, editable) {
                    (_, Some(_)) => "Drag or type an entry. The outlined one is the origin.",
                    (Some(_), None) => "Change the exact ones, and these follow.",
                    (None, None) => "They can be changed once the design has finished.",
                },
            );
        });
        egui::Panel::right("paste").exact_size(290.0).resizable(false).show(ui, |ui| {
            ScrollArea::vertical().show(ui, |ui| {
                self.paste_ui(ui, exact, index, context);
                noise_ui(ui, context);
            });
        });
        ScrollArea::both().auto_shrink(false).show_viewport(ui, |ui, view| {
            ui.add_enabled_ui(editable.is_some(), |ui| self.table_ui(ui, view, kernel, index, context));
        });
    }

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
            let kinds = [(false, "exact", "Before rounding"), (true, "rounded", "As they are measured and exported")];
            segments(ui, &mut self.shows_rounded, &kinds);
        }
    }

    fn paste_ui(&mut self, ui: &mut Ui, exact: Option<&System>, kernel: usize, context: &Context) {
        let field = TextEdit::multiline(&mut self.pasted)
            .code_editor()
            .desired_rows(3)
            .desired_width(f32::INFINITY)
            .hint_text("Paste a matrix: [1 -0.6; -0.6 0]");
        ui.add(field).accessible_name("Matrix to paste").on_hover_text("Rows of numbers, or MATLAB or NumPy brackets");
        let section = exact.and_then(|system| section_of(system, kernel));
        let uses = [
            ("As numerator", false, "Use it in the section that is shown, and keep its denominator"),
            ("As denominator", true, "Use it in the section that is shown, and keep its numerator or taps"),
        ];
        ui.horizontal(|ui| {
            for (text, as_denominator, tip) in uses {
                let clicked = ui.add_enabled(section.is_some(), egui::Button::new(text)).on_hover_text(tip).clicked();
                if let Some(section) = section.filter(|_| clicked) {
                    self.wanted = section.first_kernel + usize::from(as_denominator);
                    let text = self.pasted.clone();
                    context.send(Message::EditCoefficients(CoefficientEdit::Paste { kernel, text, as_denominator }));
                }
            }
        });
    }

    /// Only the cells in `view` are made, so a large kernel costs no more than a small one.
    fn table_ui(&self, ui: &mut Ui, view: Rect, kernel: &Kernel, index: usize, context: &Context) {
        let size = kernel.size();
        let (table, _) = ui.allocate_exact_size(Vec2::from(size.map(|side| side as f32)) * CELL, Sense::hover());
        let in_view = |axis: usize| {
            (view.min[axis] / CELL[axis]) as usize..((view.max[axis] / CELL[axis]) as usize + 1).min(size[axis])
        };
        for row in in_view(1) {
            for column in in_view(0) {
                let rect =
                    Rect::from_min_size(table.min + vec2(column as f32, row as f32) * CELL, CELL - vec2(3.0, 3.0));
                let layout = Layout::top_down_justified(Align::Center);
                let mut cell = ui.new_child(UiBuilder::new().id_salt((row, column)).max_rect(rect).layout(layout));
                let entry = kernel.values[[row, column]];
                let shown = if self.imaginary { entry.im } else { entry.re };
                let mut value = shown;
                number(&mut cell, &mut value, -1e30..=1e30, 0.002, &format!("Row {row}, column {column}"));
                if value != shown && !shown.is_nan() {
                    let edit = CoefficientEdit::Entry {
                        kernel: index,
                        index: [row, column],
                        imaginary: self.imaginary,
                        value,
                    };
                    context.send(Message::EditCoefficients(edit));
                }
                if [row as isize, column as isize] == kernel.origin {
                    ui.painter().rect_stroke(rect, 2.0, (1.5, theme::series(0)), StrokeKind::Inside);
                }
            }
        }
    }
}

fn no_coefficients_ui(ui: &mut Ui, context: &Context) {
    note_ui(ui, "A taper has no coefficients. Exporting it as a kernel makes one, and says what that costs.");
    if button(ui, "Design a kernel", "Change the method to minimax") {
        context.edit(Edit::Method(MethodChoice::default()));
    }
}

/// The kernel's origin, and the filter's kind.
fn structure_ui(ui: &mut Ui, system: &System, index: usize, context: &Context) {
    let kernel = system.kernels()[index];
    let [width, height] = kernel.size().map(|side| side as f64);
    let mut origin = kernel.origin;
    ui.label("Origin");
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
    note_ui(ui, rounding.rounded.noise_lines().join("\n"));
    let better_order = rounding.rounded.noise.as_ref().filter(|noise| noise.best_gain < 0.999 * noise.gain);
    if let Some(noise) = better_order.filter(|_| matches!(*verdict.exact, System::Cascade(_)))
        && button(ui, "Order for the least noise", "Put the sections in the order with the least round-off noise")
    {
        context.edit(Edit::Coefficients(roundoff::reordered(&verdict.exact, noise)));
    }
}
