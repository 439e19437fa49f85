//! Every method on the present bands, as a table that fills while they are designed.

use std::sync::Arc;

use egui::{CursorIcon, Label, RichText, Sense, Ui};

use crate::app::jobs::derived::Derived;
use crate::app::state::editing::Edit;
use crate::app::ui::controls::button;
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::design::compare::{COLUMNS, Entry, cheapest, compare};

#[derive(Default)]
pub struct CompareView {
    /// The bands that the table is for.
    asked: Option<Design>,
    table: Derived<Design, Vec<Entry>>,
}

impl CompareView {
    /// A table for other bands would mislead, so it goes as soon as they change.
    pub fn forget_if_outdated(&mut self, design: &Design) {
        let is_outdated = |asked: &Design| {
            let conditions = |design: &Design| (design.transition, design.ringing(), design.bits);
            asked.bands != design.bands || conditions(asked) != conditions(design)
        };
        if self.asked.as_ref().is_some_and(is_outdated) {
            self.forget();
        }
    }

    fn forget(&mut self) {
        self.asked = None;
        self.table.clear();
    }

    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        if let Some(design) = &self.asked {
            self.table.follow(ui.ctx(), design.clone(), |design, control, draft| {
                compare(design, control, &|entries| draft(entries.to_vec()))
            });
        }
        ui.horizontal(|ui| self.controls_ui(ui, context));
        if let Some(entries) = self.table.latest() {
            egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
                egui::Grid::new("comparison")
                    .striped(true)
                    .spacing([22.0, 2.0])
                    .show(ui, |ui| table_ui(ui, entries, context));
            });
        }
    }

    fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        if self.asked.is_none() {
            if button(ui, "Compare all methods", "Design these bands with every method, each at its smallest size") {
                self.asked = Some(context.design().clone());
                ui.ctx().request_repaint();
            }
        } else if self.table.is_busy() {
            let method = self.table.progress.as_ref().map_or("minimax", |progress| &progress.stage);
            note_ui(ui, format!("Designing with {method}…"));
            if button(ui, "Stop", "Stop comparing") {
                self.forget();
            }
        } else if let Some(error) = self.table.error() {
            ui.colored_label(theme::bad(ui), error.to_string());
        } else {
            note_ui(ui, "Click a row to adopt it. The cheapest meets the bands with the fewest multiplies.");
        }
    }
}

fn table_ui(ui: &mut Ui, entries: &[Entry], context: &Context) {
    for title in ["method"].iter().chain(&COLUMNS) {
        ui.weak(*title);
    }
    ui.end_row();
    let best = cheapest(entries);
    let mut rows: Vec<(usize, &Entry)> = entries.iter().enumerate().collect();
    // Those that meet the bands, then those that miss, then those that cannot; each from the cheapest.
    rows.sort_by_key(|(_, entry)| match &entry.outcome {
        Ok(outcome) => (u8::from(!outcome.report.is_good()), outcome.report.multiplies),
        Err(_) => (2, 0),
    });
    for (index, entry) in rows {
        row_ui(ui, entry, best == Some(index), context);
        ui.end_row();
    }
}

fn row_ui(ui: &mut Ui, entry: &Entry, is_cheapest: bool, context: &Context) {
    let name = entry.method.name();
    let (outcome, [verdict, cells @ ..]) = match entry.outcome.clone().and_then(|outcome| Ok((outcome, entry.cells()?)))
    {
        Ok(row) => row,
        Err(error) => {
            ui.weak(name);
            ui.weak("cannot").on_hover_text(error.to_string());
            return;
        }
    };
    let adopt = ui.selectable_label(context.design().method == outcome.design.method, name);
    let mut adopted = adopt.accessible_name(format!("Adopt {name}")).on_hover_text(entry.method.when()).clicked();
    let colour = if outcome.report.is_good() { theme::good(ui) } else { theme::bad(ui) };
    let verdict = RichText::new(if is_cheapest { verdict + ", cheapest" } else { verdict }).color(colour);
    for text in [verdict].into_iter().chain(cells.map(RichText::new)) {
        adopted |= ui.add(Label::new(text).sense(Sense::CLICK)).on_hover_cursor(CursorIcon::PointingHand).clicked();
    }
    if adopted {
        context.edit(Edit::Method(outcome.design.method.clone()));
    }
    let pin = ui.small_button("Pin").accessible_name(format!("Pin {name}"));
    if pin.on_hover_text("Lay this design over the others in the cut").clicked() {
        context.edit(Edit::Pin { name: name.into(), system: Arc::new(outcome.system().clone()) });
    }
}
