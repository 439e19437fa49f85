//! Compares every method on the current bands, in a table that fills in as each design finishes.

use std::cmp::Ordering;

use egui::{Button, CursorIcon, Label, RichText, Sense, Ui, Vec2};

use super::common::Tab;
use crate::app::jobs::derived::Derived;
use crate::app::state::editing::Edit;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, number, segments, toggle, triangle};
use crate::app::ui::table::{Row, table_ui};
use crate::app::ui::text::{design_problem, note_ui, placeholder_ui, sentence};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::compare::{COLUMNS, Entry, cheapest, compare, fastest};
use crate::engine::design::{Design, Size};
use crate::engine::limits;

/// The columns that follow the method's name, in display order: each is an index into [`COLUMNS`] and a width. The
/// first five fit a pane of the default size.
const SHOWN: [(usize, f32); COLUMNS.len()] =
    [(0, 92.0), (4, 88.0), (2, 68.0), (3, 78.0), (5, 70.0), (1, 80.0), (6, 76.0), (7, 80.0), (8, 104.0)];
const METHOD_WIDTH: f32 = 128.0;
const PIN_WIDTH: f32 = 44.0;
/// The initial size for "One size" if there is no kernel on screen.
const FIRST_SIDE: usize = 11;
/// Column numbers for sorting. Column 0 is the method, and the rest follow the order of [`COLUMNS`].
const VERDICT: usize = 1;
const MULTIPLIES: usize = 6;

pub struct CompareView {
    table: Derived<(Design, Size), Vec<Entry>>,
    /// The size that all methods must use, or `Auto` to let each find its smallest.
    size: Size,
    sorted_by: usize,
    is_descending: bool,
}

impl Default for CompareView {
    fn default() -> Self {
        Self { table: Derived::default(), size: Size::Auto, sorted_by: VERDICT, is_descending: false }
    }
}

impl Tab for CompareView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        ui.horizontal(|ui| self.size_ui(ui, context));
        let Some(asked) = &context.state.viewing.compared else {
            self.table.clear();
            return placeholder_ui(
                ui,
                "Design these bands with every method, and set the results side by side.",
                |ui| {
                    if button(ui, "Compare all methods", "It takes from seconds to minutes, and can be stopped") {
                        context.look(Look::Compare(Some(Box::new(context.design().clone()))));
                    }
                },
            );
        };
        let key = (Design::clone(asked), self.size);
        if self.table.latest_with_key().is_some_and(|(known, _)| *known != key) {
            self.table.clear();
        }
        self.table.follow(ui.ctx(), key, |(design, size), control, draft| {
            compare(design, *size, control, &|entries| draft(entries.to_vec()))
        });
        ui.horizontal_wrapped(|ui| self.summary_ui(ui, context));
        let Some(entries) = self.table.latest().cloned() else { return };
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_by(|a, b| self.compare(&entries[*a], &entries[*b]));
        let badges = [(cheapest(&entries), "cheapest"), (fastest(&entries), "fastest")];
        let widths = [&[METHOD_WIDTH][..], &SHOWN.map(|(_, width)| width), &[PIN_WIDTH]].concat();
        table_ui(
            ui,
            &widths,
            order.len(),
            |row| self.header_ui(row),
            |place, row| {
                let own: Vec<&str> =
                    badges.iter().filter(|(index, _)| *index == Some(order[place])).map(|(_, word)| *word).collect();
                row_ui(row, &entries[order[place]], &own, context);
            },
        );
    }
}

impl CompareView {
    fn size_ui(&mut self, ui: &mut Ui, context: &Context) {
        let on_screen = context.system().and_then(|system| Some(system.kernels().first()?.size()[0]));
        let side = self.size.fixed().map(|[side, _]| side).or(on_screen).unwrap_or(FIRST_SIDE).min(limits::DESIGN_SIDE);
        let sizes = [
            (Size::Auto, "Smallest size", "Give each method the smallest size at which it meets the bands"),
            (Size::Fixed([side; 2]), "One size", "Give every kernel, numerator and denominator the same size"),
        ];
        segments(ui, &mut self.size, &sizes);
        if let Size::Fixed([width, height]) = &mut self.size {
            number(ui, width, 1.0..=limits::DESIGN_SIDE as f64, 0.1, "Size for every method");
            *height = *width;
            ui.weak(format!("× {height}"));
        }
    }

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
            note_ui(ui, "Click a row to use it.");
        }
    }

    /// Orders two rows by the sort column. Rows with no value come last in either direction, and ties go to the row
    /// with fewer multiplies.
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
        for (column, title) in [(0, "method")].into_iter().chain(SHOWN.map(|(index, _)| (index + 1, COLUMNS[index]))) {
            let is_sorted = column == self.sorted_by;
            let header = Button::new(RichText::new(title).size(11.5));
            let response = row.cell(|ui| {
                ui.spacing_mut().button_padding.x = 3.0;
                let response = ui.add(header).accessible_name(format!("Sort by {title}"));
                if is_sorted {
                    let direction = if self.is_descending { Vec2::DOWN } else { Vec2::UP };
                    ui.painter().add(triangle(ui.cursor().left_center(), direction, ui.visuals().text_color()));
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

/// Shows one method's row. `badges` says what it is best at, such as "cheapest".
fn row_ui(row: &mut Row, entry: &Entry, badges: &[&str], context: &Context) {
    let name = entry.method.name();
    let (outcome, mut cells) = match entry.outcome.clone().and_then(|outcome| Ok((outcome, entry.cells()?))) {
        Ok(found) => found,
        Err(error) => {
            row.cell(|ui| ui.weak(name));
            row.rest(|ui| ui.weak(sentence(&design_problem(&error))));
            return;
        }
    };
    let mut adopted = row.cell(|ui| {
        ui.spacing_mut().button_padding.x = 3.0;
        let adopt = toggle(ui, context.design().method == outcome.design.method, name, entry.method.when());
        adopt.accessible_name(format!("Adopt {name}")).clicked()
    });
    cells[0] = [&[cells[0].as_str()], badges].concat().join(", ");
    for (index, text) in SHOWN.map(|(index, _)| (index, &cells[index])) {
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
