//! A relief in the window. A drag turns it, a double click turns it back, and a click pins a read-out.

use egui::{Align2, CursorIcon, Sense, Ui};

use super::marks::{area, place, pos, shapes};
use super::painting::{corner_caption, pinned_caption};
use super::theme;
use crate::plots::chart::Relief;
use crate::plots::drawing::{Drawing, Eye, draw_relief};

/// For each point that the pointer moves.
const DEGREES_A_POINT: f64 = 0.4;
/// How near, on the screen, a click must come to a pin to remove it.
const REACH: f64 = 12.0;

#[derive(Default)]
pub struct ReliefView {
    /// Its turn and its tilt, once it has been dragged.
    pub viewpoint: Option<[f64; 2]>,
    pins: Vec<(usize, usize)>,
}

impl ReliefView {
    pub fn ui(&mut self, ui: &mut Ui, relief: &Relief) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Surface plot"));
        let response = response.on_hover_and_drag_cursor(CursorIcon::Move);
        let own = [relief.turn, relief.tilt];
        let [turn, tilt] = self.viewpoint.filter(|_| !response.double_clicked()).unwrap_or(own);
        let moved = place(response.drag_delta().to_pos2()) * DEGREES_A_POINT;
        let viewpoint = [turn - moved.x, (tilt + moved.y).clamp(5.0, 90.0)];
        self.viewpoint = Some(viewpoint);

        let eye = Eye::new(relief, area(response.rect), viewpoint);
        let mut drawing = Drawing::default();
        draw_relief(&mut drawing, relief, eye, theme::palette(ui));
        painter.extend(shapes(&painter, &drawing));

        self.pins.retain(|node| relief.heights.get(*node).is_some());
        let pointed =
            response.hover_pos().filter(|_| !response.dragged()).and_then(|at| eye.node_at(relief, place(at)));
        if let Some(node) = pointed.filter(|_| response.clicked()) {
            let count = self.pins.len();
            self.pins
                .retain(|pin| (eye.page_from_node(relief, *pin) - eye.page_from_node(relief, node)).length() > REACH);
            if self.pins.len() == count {
                self.pins.push(node);
            }
        }
        for node in &self.pins {
            pinned_caption(&painter, pos(eye.page_from_node(relief, *node)), &relief.describe(*node));
        }
        if let Some(node) = pointed {
            corner_caption(&painter, Align2::LEFT_TOP, relief.describe(node));
        }
    }
}
