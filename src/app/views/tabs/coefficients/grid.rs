//! A scrolling grid of one kernel's entries, with their indices. It starts centred on the origin.

use egui::{Align, Align2, FontId, Layout, Rect, ScrollArea, Sense, StrokeKind, Ui, UiBuilder, Vec2, pos2, vec2};

use crate::app::ui::controls::Field;
use crate::app::ui::theme;
use crate::engine::filter::Kernel;
use crate::engine::numeric::{largest, significant};
use crate::engine::spec::Constraints;

const ROW_HEIGHT: f32 = 23.0;
const FRACTION_WIDTH: f32 = 74.0;
/// The space for the indices on the left and at the top, in points.
const MARGIN: Vec2 = vec2(44.0, 18.0);
const GAP: Vec2 = vec2(3.0, 3.0);

/// The kernel to show, and how to show it.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub kernel: &'a Kernel,
    pub imaginary: bool,
    /// For fixed point, the number of fractional bits. Entries are then shown as integers, multiplied by `2^shift`.
    pub shift: Option<i32>,
    pub is_editable: bool,
    /// The support and the Nyquist lattice, if they apply to this kernel.
    pub constraints: Option<&'a Constraints>,
}

/// What the user has done to an entry, which is given as `[row, column]`.
#[derive(Clone, Copy)]
pub enum Action {
    Set([usize; 2], f64),
    /// Remove the tap from the support, or put it back.
    ToggleSupport([usize; 2]),
}

#[derive(Default)]
pub struct Grid {
    /// The sizes of the kernel, of a cell and of the view when the origin was last centred. It is centred again when
    /// any of them changes.
    centred_for: Option<([usize; 2], Vec2, Vec2)>,
}

impl Entries<'_> {
    fn value(self, place: [usize; 2]) -> f64 {
        let entry = self.kernel.values[place];
        (if self.imaginary { entry.im } else { entry.re }) * 2f64.powi(self.shift.unwrap_or(0))
    }

    /// Returns the size of a cell. For integers, it is wide enough for the largest.
    fn cell(self) -> Vec2 {
        let Some(shift) = self.shift else { return vec2(FRACTION_WIDTH, ROW_HEIGHT) };
        let most =
            largest(self.kernel.values.iter().map(|entry| entry.re.abs().max(entry.im.abs()))) * 2f64.powi(shift);
        const PADDING: f32 = 26.0;
        const DIGIT_WIDTH: f32 = 7.5;
        let digits = most.max(10.0).log10().ceil() as f32;
        vec2(PADDING + DIGIT_WIDTH * digits, ROW_HEIGHT)
    }
}

impl Grid {
    pub fn ui(&mut self, ui: &mut Ui, entries: Entries) -> Option<Action> {
        let size = entries.kernel.size();
        let cell = entries.cell();
        let room = ui.available_rect_before_wrap();
        let body = Rect::from_min_max(room.min + MARGIN, room.max.max(room.min + MARGIN + cell));
        let whole = Vec2::from(size.map(|side| side as f32)) * cell;
        let [origin_row, origin_column] = entries.kernel.origin;

        let mut scroll = ScrollArea::both().auto_shrink(false);
        if self.centred_for.replace((size, cell, body.size())) != Some((size, cell, body.size())) {
            let origin = vec2(origin_column as f32 + 0.5, origin_row as f32 + 0.5) * cell;
            let whole_cells = ((origin - body.size() / 2.0) / cell).round() * cell;
            scroll = scroll.scroll_offset(whole_cells.min(whole - body.size()).max(Vec2::ZERO));
        }
        let mut changed = None;
        let mut inner = ui.new_child(UiBuilder::new().max_rect(body));
        inner.shrink_clip_rect(body);
        scroll.show_viewport(&mut inner, |inner, view| {
            let (table, _) = inner.allocate_exact_size(whole, Sense::hover());
            let rect_of = |row: usize, column: usize| {
                Rect::from_min_size(table.min + vec2(column as f32, row as f32) * cell, cell - GAP)
            };
            // Only the visible cells are created, so a large kernel costs no more than a small one.
            let in_view = |axis: usize| {
                (view.min[axis] / cell[axis]) as usize..((view.max[axis] / cell[axis]) as usize + 1).min(size[axis])
            };
            for row in in_view(1) {
                let at = pos2(body.left() - 6.0, rect_of(row, 0).center().y);
                index_ui(ui, room.with_min_y(body.top()), at, Align2::RIGHT_CENTER, "y", row as isize - origin_row);
                for column in in_view(0) {
                    changed = entry_ui(inner, rect_of(row, column), [row, column], entries).or(changed);
                }
            }
            for column in in_view(0) {
                let at = pos2(rect_of(0, column).center().x, body.top() - 2.0);
                index_ui(
                    ui,
                    room.with_min_x(body.left()),
                    at,
                    Align2::CENTER_BOTTOM,
                    "x",
                    column as isize - origin_column,
                );
            }
        });
        changed
    }
}

fn index_ui(ui: &Ui, within: Rect, at: egui::Pos2, anchor: Align2, axis: &str, index: isize) {
    let (text, colour) = match index {
        0 => (format!("{axis} = 0"), ui.visuals().strong_text_color()),
        _ => (index.to_string().replace('-', "−"), ui.visuals().weak_text_color()),
    };
    ui.painter_at(within).text(at, anchor, text, FontId::proportional(11.5), colour);
}

fn entry_ui(ui: &mut Ui, rect: Rect, place: [usize; 2], entries: Entries) -> Option<Action> {
    let [row, column] = place;
    let layout = Layout::centered_and_justified(egui::Direction::TopDown).with_cross_align(Align::Center);
    let mut cell = ui.new_child(UiBuilder::new().id_salt(place).max_rect(rect).layout(layout));
    let name = format!("Row {row}, column {column}");
    let shown = entries.value(place);
    let mut value = shown;
    if entries.is_editable {
        Field { width: Some(rect.width()), ..Field::new(&name, -1e30..=1e30, 0.002) }.show(&mut cell, &mut value);
    } else {
        let text = if entries.shift.is_some() { format!("{}", shown + 0.0) } else { significant(shown, 4) };
        cell.painter().rect_filled(rect, 2.0, cell.visuals().extreme_bg_color);
        cell.painter().text(
            rect.center(),
            Align2::CENTER_CENTER,
            &text,
            FontId::proportional(13.0),
            cell.visuals().text_color(),
        );
        let response = cell.allocate_rect(rect, Sense::hover());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Cell, true, format!("{name}: {text}")));
    }
    if let Some(constraints) = entries.constraints {
        mark_constraints(ui, rect, place, entries.kernel, constraints);
        if ui.rect_contains_pointer(rect) && ui.input(|input| input.pointer.secondary_clicked()) {
            return Some(Action::ToggleSupport(place));
        }
    }
    if [row as isize, column as isize] == entries.kernel.origin {
        ui.painter().rect_stroke(rect, 2.0, (1.5, theme::series(0)), StrokeKind::Inside);
    }
    (value != shown && !shown.is_nan()).then_some(Action::Set(place, value))
}

/// Fades and strikes through a tap outside the support, and puts a dot in each tap on the Nyquist lattice.
fn mark_constraints(ui: &Ui, rect: Rect, place: [usize; 2], kernel: &Kernel, constraints: &Constraints) {
    let painter = ui.painter();
    if !constraints.support.allows(kernel.size(), place) {
        painter.rect_filled(rect, 2.0, ui.visuals().panel_fill.gamma_multiply(0.8));
        painter.line_segment(
            [rect.left_bottom(), rect.right_top()],
            (1.0, ui.visuals().weak_text_color().gamma_multiply(0.5)),
        );
    }
    let [y, x] = [0, 1].map(|axis| place[axis] as isize - kernel.origin[axis]);
    if constraints.nyquist.is_some_and(|lattice| lattice.holds(x, y)) {
        painter.circle_filled(rect.left_center() + vec2(7.0, 0.0), 3.0, theme::series(1));
    }
}
