//! Every method on the present bands, as a table that fills while they are designed.

use std::cmp::Ordering;

use egui::{Button, CursorIcon, Label, RichText, Sense, Ui, vec2};

use super::common::Tab;
use crate::app::jobs::derived::Derived;
use crate::app::state::editing::Edit;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::button;
use crate::app::ui::table::{Row, table_ui};
use crate::app::ui::text::{note_ui, placard_ui};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::design::compare::{COLUMNS, Entry, cheapest, compare, fastest};

/// For the method, each of [`COLUMNS`], and the pin.
const WIDTHS: [f32; 11] = [146.0, 150.0, 100.0, 80.0, 100.0, 130.0, 92.0, 80.0, 84.0, 122.0, 44.0];
/// Among the titles, which start with the method's.
const VERDICT: usize = 1;
const MULTIPLIES: usize = 6;

pub struct CompareView {
    table: Derived<Design, Vec<Entry>>,
    sorted_by: usize,
    is_descending: bool,
}

impl Default for CompareView {
    fn default() -> Self {
        Self { table: Derived::default(), sorted_by: VERDICT, is_descending: false }
    }
}

impl Tab for CompareView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(asked) = &context.state.viewing.compared else {
            self.table.clear();
            return placard_ui(
                ui,
                "Design these bands with every method, each at its smallest size, and set them side by side.",
                |ui| {
                    if button(ui, "Compare all methods", "It takes from seconds to minutes, and can be stopped") {
                        context.look(Look::Compare(Some(Box::new(context.design().clone()))));
                    }
                },
            );
        };
        if self.table.latest_with_key().is_some_and(|(design, _)| design != &**asked) {
            self.table.clear();
        }
        self.table.follow(ui.ctx(), Design::clone(asked), |design, control, draft| {
            compare(design, control, &|entries| draft(entries.to_vec()))
        });
        ui.horizontal(|ui| self.summary_ui(ui, context));
        let Some(entries) = self.table.latest().cloned() else { return };
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_by(|a, b| self.compare(&entries[*a], &entries[*b]));
        let honours = [(cheapest(&entries), "cheapest"), (fastest(&entries), "fastest")];
        table_ui(
            ui,
            &WIDTHS,
            order.len(),
            |row| self.header_ui(row),
            |place, row| {
                let own: Vec<&str> =
                    honours.iter().filter(|(index, _)| *index == Some(order[place])).map(|(_, word)| *word).collect();
                row_ui(row, &entries[order[place]], &own, context);
            },
        );
    }
}

impl CompareView {
    fn summary_ui(&self, ui: &mut Ui, context: &Context) {
        if self.table.is_busy() {
            let method = self.table.progress.as_ref().map_or("minimax", |progress| &progress.stage);
            note_ui(ui, format!("Designing with {method}…"));
            if button(ui, "Stop", "Stop comparing") {
                context.look(Look::Compare(None));
            }
        } else if let Some(error) = self.table.error() {
            ui.colored_label(theme::bad(ui), error.to_string());
        } else if let Some(entries) = self.table.latest() {
            let name = |index: Option<usize>| index.map_or("none", |index| entries[index].method.name());
            ui.label(format!(
                "Fewest multiplies: {}. Fastest on this machine: {}.",
                name(cheapest(entries)),
                name(fastest(entries))
            ));
            note_ui(ui, "Click a row to adopt it.");
        }
    }

    /// Rows with no figure come last either way, and equal ones go from the cheapest.
    fn compare(&self, a: &Entry, b: &Entry) -> Ordering {
        let by_column = |column: usize, is_descending: bool| {
            let order = match column.checked_sub(1).map(|index| [a.figures()[index], b.figures()[index]]) {
                None => a.method.name().cmp(b.method.name()),
                Some([Some(a), Some(b)]) => a.total_cmp(&b),
                Some([a, b]) => return a.is_none().cmp(&b.is_none()),
            };
            if is_descending { order.reverse() } else { order }
        };
        by_column(self.sorted_by, self.is_descending).then(by_column(MULTIPLIES, false))
    }

    fn header_ui(&mut self, row: &mut Row) {
        for (column, title) in ["method"].iter().chain(&COLUMNS).enumerate() {
            let is_sorted = column == self.sorted_by;
            let header = Button::new(RichText::new(*title).weak()).small().frame_when_inactive(false);
            let response = row.cell(|ui| {
                let response = ui.add(header).accessible_name(format!("Sort by {title}"));
                if is_sorted {
                    arrow_ui(ui, self.is_descending);
                }
                response
            });
            if response.on_hover_text("Sort by this column").clicked() {
                self.is_descending = is_sorted && !self.is_descending;
                self.sorted_by = column;
            }
        }
    }
}

/// The fonts have none.
fn arrow_ui(ui: &Ui, points_down: bool) {
    let middle = ui.cursor().left_center();
    let rise = if points_down { -3.0 } else { 3.0 };
    let corners = [vec2(-4.0, rise), vec2(0.0, -rise), vec2(4.0, rise)].map(|corner| middle + corner);
    ui.painter().add(egui::Shape::convex_polygon(corners.to_vec(), ui.visuals().text_color(), egui::Stroke::NONE));
}

/// `honours` are what it is best at.
fn row_ui(row: &mut Row, entry: &Entry, honours: &[&str], context: &Context) {
    let name = entry.method.name();
    let (outcome, [verdict, cells @ ..]) = match entry.outcome.clone().and_then(|outcome| Ok((outcome, entry.cells()?)))
    {
        Ok(found) => found,
        Err(error) => {
            row.cell(|ui| {
                ui.add(Button::new(RichText::new(name).weak()).frame_when_inactive(false).sense(Sense::hover()))
            });
            row.cell(|ui| ui.weak("cannot").on_hover_text(error.to_string()));
            return;
        }
    };
    let mut adopted = row.cell(|ui| {
        let adopt = ui.selectable_label(context.design().method == outcome.design.method, name);
        adopt.accessible_name(format!("Adopt {name}")).on_hover_text(entry.method.when()).clicked()
    });
    let verdict = [&[verdict.as_str()], honours].concat().join(", ");
    for (index, text) in [verdict].into_iter().chain(cells).enumerate() {
        adopted |= row.cell(|ui| {
            let colour = if entry.is_good() { theme::good(ui) } else { theme::bad(ui) };
            let text = if index == 0 { RichText::new(text).color(colour) } else { RichText::new(text) };
            ui.add(Label::new(text).sense(Sense::CLICK)).on_hover_cursor(CursorIcon::PointingHand).clicked()
        });
    }
    if adopted {
        context.edit(Edit::Method(outcome.design.method.clone()));
    }
    let tip = "Lay this design over the others in the cut";
    if row.cell(|ui| ui.small_button("Pin").accessible_name(format!("Pin {name}")).on_hover_text(tip).clicked()) {
        context.edit(Edit::Pin(outcome.pinned(outcome.design.clone())));
    }
}
