//! A table whose header stays in view.

use egui::{Align, Layout, Rect, ScrollArea, Ui, UiBuilder, vec2};

const ROW_HEIGHT: f32 = 24.0;

/// The cells of one row, from left to right.
pub struct Row<'a> {
    ui: &'a mut Ui,
    rest: Rect,
    widths: std::slice::Iter<'a, f32>,
}

impl Row<'_> {
    pub fn cell<R>(&mut self, contents: impl FnOnce(&mut Ui) -> R) -> R {
        let (rect, rest) =
            self.rest.split_left_right_at_x(self.rest.left() + self.widths.next().copied().unwrap_or(0.0));
        self.rest = rest;
        self.show_in(rect, contents)
    }

    /// Shows one cell that fills the rest of the row.
    pub fn rest<R>(&mut self, contents: impl FnOnce(&mut Ui) -> R) -> R {
        self.widths.next();
        self.show_in(self.rest, contents)
    }

    fn show_in<R>(&mut self, rect: Rect, contents: impl FnOnce(&mut Ui) -> R) -> R {
        let builder = UiBuilder::new().id_salt(self.widths.len()).max_rect(rect.shrink2(vec2(3.0, 0.0)));
        let mut cell = self.ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
        cell.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        contents(&mut cell)
    }
}

fn row_ui(ui: &mut Ui, widths: &[f32], is_shaded: bool, cells: impl FnOnce(&mut Row)) {
    let (_, rect) = ui.allocate_space(vec2(widths.iter().sum(), ROW_HEIGHT));
    if is_shaded {
        ui.painter().rect_filled(rect, 2.0, ui.visuals().faint_bg_color);
    }
    cells(&mut Row { ui, rest: rect, widths: widths.iter() });
}

/// Shows a table with one `header` row and `count` scrolling rows. `widths` has the width of each column.
pub fn table_ui(
    ui: &mut Ui,
    widths: &[f32],
    count: usize,
    header: impl FnOnce(&mut Row),
    mut row: impl FnMut(usize, &mut Row),
) {
    ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        row_ui(ui, widths, false, header);
        ScrollArea::vertical().min_scrolled_height(ROW_HEIGHT).auto_shrink([true, false]).show(ui, |ui| {
            for index in 0..count {
                ui.push_id(index, |ui| row_ui(ui, widths, index % 2 == 0, |cells| row(index, cells)));
            }
        });
    });
}
