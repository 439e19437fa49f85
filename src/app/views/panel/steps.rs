//! The Steps section: the list of operations that are applied to the image.

use egui::{Align, Layout, RichText, Ui, Vec2};

use super::step_fields;
use crate::app::state::editing::Edit;
use crate::app::ui::controls::{arrow_button, button, check, menu, remove_button};
use crate::app::ui::text::{note_ui, sentence};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::physical::regridding_warning;
use crate::engine::limits;
use crate::engine::steps::{Operation, Pair, Step};

enum Change {
    /// Swaps the step at this index with the one before it.
    Swap(usize),
    Remove(usize),
}

/// Makes a new step for the list. `resample` starts by halving the size, because its defaults would have no visible
/// effect.
pub fn first_step(mut operation: Operation) -> Step {
    if let Operation::Resample(fields) = &mut operation {
        fields.down = Pair([2; 2]);
    }
    operation.into()
}

/// Returns whether another step can be added. One place is reserved for the filter, which the list may imply.
pub fn has_room(steps: &[Step]) -> bool {
    steps.len() + 1 < limits::STEPS
}

/// Returns `steps` with `new` appended. If the list ends with the filter, `new` goes before it, or replaces it if `new`
/// uses the filter itself.
pub fn with_step(steps: &[Step], new: Step) -> Vec<Step> {
    let mut steps = steps.to_vec();
    if steps.last().is_some_and(|last| last.operation == Operation::FILTER) {
        let filter = steps.pop();
        let is_replaced = new.operation.uses_the_filter();
        steps.push(new);
        steps.extend(filter.filter(|_| !is_replaced));
    } else {
        steps.push(new);
    }
    steps
}

pub fn ui(ui: &mut Ui, context: &Context) {
    let saved = &context.design().steps;
    let sampling = context.design().sampling.as_ref();
    if let Some(warning) = regridding_warning(sampling, saved) {
        let brief = RichText::new("On the new grid, the wavelengths differ.").size(12.0).color(theme::warning(ui));
        ui.label(brief).on_hover_text(sentence(&warning));
    }
    if saved.is_empty() {
        note_ui(ui, "Only the filter is applied to the image.");
    } else {
        list_ui(ui, context);
    }
}

fn list_ui(ui: &mut Ui, context: &Context) {
    let shown = Step::completed(&context.design().steps);
    let mut steps = shown.clone();
    let mut change = None;
    for (index, step) in steps.iter_mut().enumerate() {
        let row = egui::Frame::group(ui.style()).inner_margin(4.0).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.push_id(index, |ui| step_ui(ui, step, index, shown.len(), context)).inner
        });
        change = change.or(row.inner);
    }
    let is_filter_implied = shown.len() > context.design().steps.len() && steps.last() == shown.last();
    let has_changed = steps != shown || change.is_some();
    if is_filter_implied && change.is_none() {
        // Do not store the implied filter. Otherwise, when a step that uses the filter is switched on again, the filter
        // would also run after it.
        steps.pop();
    }
    match change {
        Some(Change::Swap(index)) => steps.swap(index - 1, index),
        Some(Change::Remove(index)) => drop(steps.remove(index)),
        None => {}
    }
    if has_changed {
        let is_plain = steps == [Operation::FILTER.into()];
        context.edit(Edit::Steps(if is_plain { Vec::new() } else { steps }));
    }
}

/// Returns whether a step was added.
pub fn add_ui(ui: &mut Ui, context: &Context) -> bool {
    let steps = &context.design().steps;
    let mut added = None;
    let operations = |ui: &mut Ui| {
        /// With more groups per column, the menu would not fit the smallest window.
        const GROUPS_PER_COLUMN: usize = 3;
        const COLUMN_WIDTH: f32 = 135.0;
        ui.horizontal_top(|ui| {
            for groups in Operation::by_purpose().chunks(GROUPS_PER_COLUMN) {
                ui.allocate_ui_with_layout(
                    Vec2::new(COLUMN_WIDTH, 0.0),
                    Layout::top_down_justified(Align::Min),
                    |ui| {
                        for (purpose, operations) in groups {
                            ui.label(RichText::new(*purpose).weak().size(12.0));
                            for operation in operations {
                                if button(ui, operation.name(), operation.does()) {
                                    added = Some(operation.clone());
                                }
                            }
                            ui.add_space(4.0);
                        }
                    },
                );
            }
        });
    };
    let tip = "Add an operation on the image, before or after the filter";
    ui.add_enabled_ui(has_room(steps), |ui| menu(ui, "Add step", tip, operations));
    let Some(operation) = added else { return false };
    context.edit(Edit::Steps(with_step(steps, first_step(operation))));
    true
}

fn step_ui(ui: &mut Ui, step: &mut Step, index: usize, count: usize, context: &Context) -> Option<Change> {
    let name = format!("step {}", index + 1);
    let mut change = None;
    ui.horizontal(|ui| {
        let mut is_on = !step.off;
        check(ui, &mut is_on, step.operation.name(), step.operation.does());
        step.off = !is_on;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            if remove_button(ui, &name) {
                change = Some(Change::Remove(index));
            }
            for (way, later, direction) in [("later", index + 1, Vec2::DOWN), ("earlier", index, Vec2::UP)] {
                let can_move = (1..count).contains(&later);
                if arrow_button(ui, can_move, direction, &format!("Move {name} {way}")) {
                    change = Some(Change::Swap(later));
                }
            }
        });
    });
    if !step.off {
        step_fields::ui(ui, &mut step.operation, index, context);
    }
    change
}
