//! Shows a 3-D surface plot in the window. A drag rotates it, a double click resets the view, and a click pins a
//! read-out.

use egui::{Align2, CursorIcon, Sense, Ui};

use super::marks::{area, place, pos, shapes};
use super::painting::{corner_caption, pinned_caption};
use super::theme;
use crate::plots::chart::Relief;
use crate::plots::drawing::{Drawing, Projection, draw_relief};

/// How far the surface rotates per point dragged.
const DEGREES_PER_POINT: f64 = 0.4;
/// How close a click must be to a pin to remove it, in points.
const PICK_RADIUS: f64 = 12.0;

#[derive(Default)]
pub struct ReliefView {
    /// The azimuth and elevation of the view, in degrees. With `None`, the plot's own are used.
    pub viewpoint: Option<[f64; 2]>,
    pins: Vec<(usize, usize)>,
}

impl ReliefView {
    pub fn ui(&mut self, ui: &mut Ui, relief: &Relief) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Surface plot"));
        let response = response.on_hover_and_drag_cursor(CursorIcon::Move);
        let default_viewpoint = [relief.azimuth, relief.elevation];
        let [azimuth, elevation] = self.viewpoint.filter(|_| !response.double_clicked()).unwrap_or(default_viewpoint);
        let moved = place(response.drag_delta().to_pos2()) * DEGREES_PER_POINT;
        let viewpoint = [azimuth - moved.x, (elevation + moved.y).clamp(5.0, 90.0)];
        self.viewpoint = Some(viewpoint);

        let projection = Projection::new(relief, area(response.rect), viewpoint);
        let mut drawing = Drawing::default();
        draw_relief(&mut drawing, relief, projection, theme::palette(ui));
        painter.extend(shapes(&painter, &drawing));

        self.pins.retain(|node| relief.heights.get(*node).is_some());
        let pointed =
            response.hover_pos().filter(|_| !response.dragged()).and_then(|at| projection.node_at(relief, place(at)));
        if let Some(node) = pointed.filter(|_| response.clicked()) {
            let count = self.pins.len();
            self.pins.retain(|pin| {
                (projection.page_from_node(relief, *pin) - projection.page_from_node(relief, node)).length()
                    > PICK_RADIUS
            });
            if self.pins.len() == count {
                self.pins.push(node);
            }
        }
        for node in &self.pins {
            pinned_caption(&painter, pos(projection.page_from_node(relief, *node)), &relief.describe(*node));
        }
        if let Some(node) = pointed {
            corner_caption(&painter, Align2::LEFT_TOP, relief.describe(node));
        }
    }
}
