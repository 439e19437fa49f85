//! The coefficients as a table, where they can be changed or pasted, and the noise of rounding them.

use egui::{ScrollArea, TextEdit, Ui, vec2};

use super::Context;
use crate::app::message::Message;
use crate::app::theme;
use crate::app::widgets::{button, choice, note_ui, number, segments};
use crate::engine::analysis::roundoff;
use crate::engine::filter::{Kernel, Section, System};
use crate::engine::{Result, ensure};
use crate::files::matrix;

#[derive(Default)]
pub struct CoefficientsView {
    /// Which of the filter's kernels is shown.
    index: usize,
    imaginary: bool,
    pasted: String,
    problem: Option<String>,
}

/// A kernel's conjugate twin changes with it, so that a real filter stays real.
fn with_kernel(system: &System, index: usize, kernel: &Kernel) -> System {
    let (old, mut next) = (system.kernels()[index].clone(), 0..);
    let mut twin = (!old.is_real()).then(|| old.map(|value| value.conj()));
    system.map_kernels(|other| match next.next() == Some(index) {
        true => kernel.clone(),
        false => twin.take_if(|twin| twin == other).map_or_else(|| other.clone(), |_| kernel.map(|value| value.conj())),
    })
}

/// A pasted denominator starts at its top left, as a recursion's does, unless it is a noncausal one.
fn with_pasted(system: &System, text: &str, as_denominator: bool, index: usize) -> Result<System> {
    let values = matrix::parse(text)?;
    ensure!(values.iter().all(|value| value.is_finite()), Invalid, "every cell needs a number");
    let firsts: Vec<usize> = system
        .leaves()
        .iter()
        .scan(0, |first, leaf| Some(std::mem::replace(first, *first + leaf.kernels().len())))
        .collect();
    let section = firsts.partition_point(|first| *first <= index) - 1;
    let changed = match (system.leaves()[section], as_denominator) {
        (System::Fir { .. }, true) => System::recursive(Kernel::constant(1.0), Kernel::real(&values, [0, 0])),
        (System::Recursive(_), _) => {
            with_kernel(system, firsts[section] + usize::from(as_denominator), &Kernel::real(&values, [0, 0]))
        }
        _ => with_kernel(system, firsts[section] + usize::from(as_denominator), &Kernel::centred(&values)),
    };
    changed.check().map(|()| changed)
}

impl CoefficientsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let Some(system) = context.work.given.as_deref().or(context.system().map(|system| &**system)) else { return };
        let leaves = system.leaves();
        let parts =
            |leaf: &System| if leaf.section().is_some() { &["numerator", "denominator"][..] } else { &["taps"] };
        let prefix =
            |section: usize| if leaves.len() > 1 { format!("section {}: ", section + 1) } else { String::new() };
        let names: Vec<String> = leaves
            .iter()
            .enumerate()
            .flat_map(|(n, leaf)| parts(leaf).iter().map(move |part| prefix(n) + part))
            .collect();
        self.index = self.index.min(names.len() - 1);
        let mut kernel = system.kernels()[self.index].clone();
        ui.horizontal_wrapped(|ui| {
            choice(
                ui,
                "Kernel",
                &mut self.index,
                &names.iter().map(String::as_str).enumerate().collect::<Vec<_>>(),
                "Which coefficients to show",
            );
            self.imaginary &= !kernel.is_real();
            if !kernel.is_real() {
                segments(
                    ui,
                    &mut self.imaginary,
                    &[(false, "real", "Show the real parts"), (true, "imaginary", "Show the imaginary parts")],
                );
            }
            ui.label("Origin");
            let (size, [row, column]) = (kernel.size(), &mut kernel.origin);
            let moved = number(ui, row, 0.0..=size[1] as f64 - 1.0, 0.05, "Origin row").changed()
                | number(ui, column, 0.0..=size[0] as f64 - 1.0, 0.05, "Origin column").changed();
            context.messages.extend(moved.then(|| Message::SetSystem(with_kernel(system, self.index, &kernel))));
            if let Some(other) = other_kind(system).filter(|other| {
                button(ui, &format!("Make it {}", other.kind()), "Keep the coefficients, and change how they are run")
            }) {
                context.send(Message::SetSystem(other));
            }
            note_ui(ui, "Drag or type an entry. The outlined one is the origin.");
        });
        egui::Panel::right("paste")
            .exact_size(290.0)
            .resizable(false)
            .show(ui, |ui| ScrollArea::vertical().show(ui, |ui| self.side_ui(ui, system, context)));
        if self.table_ui(ui, &mut kernel) {
            context.send(Message::SetSystem(with_kernel(system, self.index, &kernel)));
        }
    }

    fn side_ui(&mut self, ui: &mut Ui, system: &System, context: &mut Context) {
        let field = TextEdit::multiline(&mut self.pasted)
            .code_editor()
            .desired_rows(3)
            .desired_width(f32::INFINITY)
            .hint_text("Paste a matrix: [1 -0.6; -0.6 0]");
        ui.add(field).accessible_name("Matrix to paste").on_hover_text("Rows of numbers, or MATLAB or NumPy brackets");
        ui.horizontal(|ui| {
            for (text, as_denominator) in [("As numerator", false), ("As denominator", true)] {
                if button(ui, text, "Use the matrix in the section that is shown. In place of an FIR filter, a denominator A gives 1 / A") {
                    let changed = with_pasted(system, &self.pasted, as_denominator, self.index);
                    self.problem = changed.map(|changed| context.send(Message::SetSystem(changed))).err().map(|error| error.to_string());
                    self.index |= usize::from(as_denominator);
                }
            }
        });
        self.problem.as_ref().inspect(|problem| drop(ui.colored_label(theme::bad(ui), *problem)));
        let Some((verdict, rounded)) =
            context.verdict().and_then(|verdict| Some((verdict, verdict.word_length.as_ref()?)))
        else {
            return;
        };
        note_ui(ui, rounded.noise_lines().join("\n"));
        if let Some(noise) = rounded
            .noise
            .as_ref()
            .filter(|noise| noise.best_gain < 0.999 * noise.gain && matches!(*verdict.exact, System::Cascade(_)))
            && button(ui, "Order for the least noise", "Put the sections in the order with the least round-off noise")
        {
            context.send(Message::SetSystem(roundoff::reordered(&verdict.exact, noise)));
        }
    }

    /// Only the cells in view are made, so a large kernel costs no more than a small one.
    fn table_ui(&self, ui: &mut Ui, kernel: &mut Kernel) -> bool {
        let (cell, [width, height], mut changed) = (vec2(80.0, 22.0), kernel.size(), false);
        ScrollArea::both().auto_shrink(false).show_viewport(ui, |ui, view| {
            let (corner, _) = ui.allocate_exact_size(vec2(width as f32, height as f32) * cell, egui::Sense::hover());
            let span = |axis: usize, count: usize| {
                (view.min[axis] / cell[axis]) as usize..((view.max[axis] / cell[axis]) as usize + 1).min(count)
            };
            for (row, column) in span(1, height).flat_map(|row| span(0, width).map(move |column| (row, column))) {
                let rect = egui::Rect::from_min_size(
                    corner.min + vec2(column as f32, row as f32) * cell,
                    cell - vec2(3.0, 3.0),
                );
                let mut place = ui.new_child(
                    egui::UiBuilder::new()
                        .id_salt((row, column))
                        .max_rect(rect)
                        .layout(egui::Layout::top_down_justified(egui::Align::Center)),
                );
                let value = &mut kernel.values[[row, column]];
                changed |= number(
                    &mut place,
                    if self.imaginary { &mut value.im } else { &mut value.re },
                    -1e30..=1e30,
                    0.002,
                    &format!("Row {row}, column {column}"),
                )
                .changed();
                if [row as isize, column as isize] == kernel.origin {
                    ui.painter().rect_stroke(rect, 2.0, (1.5, theme::series(0)), egui::StrokeKind::Inside);
                }
            }
        });
        changed
    }
}

fn other_kind(system: &System) -> Option<System> {
    match system {
        System::Fir { taps, .. } => Some(System::recursive(taps.clone(), Kernel::constant(1.0))),
        System::Recursive(Section { numerator, denominator }) => Some(System::Noncausal(Section {
            numerator: numerator.clone(),
            denominator: Kernel::centred(&denominator.real_part()),
        })),
        System::Noncausal(section) => {
            Some(System::recursive(section.numerator.clone(), Kernel { origin: [0, 0], ..section.denominator.clone() }))
        }
        _ => None,
    }
}
