//! Every method on the present bands, as a table that fills while they are designed.

use egui::{RichText, Ui};

use super::Context;
use crate::app::derived::{Derived, Same};
use crate::app::message::Message;
use crate::app::theme;
use crate::app::widgets::{button, note_ui};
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
        if self.asked.take_if(|asked| asked.bands != design.bands || asked.transition != design.transition).is_some() {
            self.table.clear();
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        if let Some(design) = &self.asked {
            self.table.follow(ui.ctx(), design.clone(), |design, control, draft| {
                compare(design, control, &|entries| draft(entries.to_vec()))
            });
        }
        ui.horizontal(|ui| match (&self.asked, self.table.is_busy(), self.table.error()) {
            (None, ..) => {
                if button(ui, "Compare all methods", "Design these bands with every method, each at its smallest size")
                {
                    self.asked = Some(context.work.design.clone());
                    ui.ctx().request_repaint();
                }
            }
            (_, true, _) => {
                note_ui(
                    ui,
                    format!(
                        "Designing with {}…",
                        self.table.progress.as_ref().map_or("minimax", |progress| &progress.stage)
                    ),
                );
                if button(ui, "Stop", "Stop comparing") {
                    *self = Self::default();
                }
            }
            (_, _, Some(error)) => drop(ui.colored_label(theme::bad(ui), error)),
            _ => note_ui(ui, "Click a row to adopt it. The cheapest meets the bands with the fewest multiplies."),
        });
        let Some(entries) = self.table.latest() else { return };
        let (best, mut order) = (cheapest(entries), (0..entries.len()).collect::<Vec<_>>());
        order.sort_by_key(|index| {
            entries[*index]
                .outcome
                .as_ref()
                .map_or((2, 0), |outcome| (u8::from(!outcome.report.is_good()), outcome.report.multiplies))
        });
        egui::ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            egui::Grid::new("comparison").striped(true).spacing([22.0, 2.0]).show(ui, |ui| {
                ["method"].iter().chain(&COLUMNS).for_each(|title| drop(ui.weak(*title)));
                ui.end_row();
                for index in order {
                    row_ui(ui, &entries[index], best == Some(index), context);
                    ui.end_row();
                }
            });
        });
    }
}

fn row_ui(ui: &mut Ui, entry: &Entry, is_cheapest: bool, context: &mut Context) {
    let name = entry.method.name();
    let (Ok(outcome), Ok([verdict, cells @ ..])) = (&entry.outcome, entry.cells()) else {
        ui.weak(name);
        return drop(
            ui.weak("cannot").on_hover_text(entry.outcome.as_ref().err().map_or(String::new(), ToString::to_string)),
        );
    };
    let adopt = ui.selectable_label(context.work.design.method == outcome.design.method, name);
    let mut adopted = adopt.accessible_name(format!("Adopt {name}")).on_hover_text(entry.method.when()).clicked();
    let colour = if outcome.report.is_good() { theme::good(ui) } else { theme::bad(ui) };
    let verdict = RichText::new(if is_cheapest { verdict + ", cheapest" } else { verdict }).color(colour);
    for text in std::iter::once(verdict).chain(cells.map(RichText::new)) {
        adopted |= ui
            .add(egui::Label::new(text).sense(egui::Sense::CLICK))
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .clicked();
    }
    if adopted {
        let mut design = context.work.design.clone();
        design.method = outcome.design.method.clone();
        context.send(Message::SetDesign(design));
    }

    if ui
        .small_button("Pin")
        .accessible_name(format!("Pin {name}"))
        .on_hover_text("Lay this design over the others in the cut")
        .clicked()
    {
        context.shared.pin(name, Same::new(outcome.proposal.system.clone()));
    }
}
