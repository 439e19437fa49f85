//! Between the plane and the screen.

use egui::Pos2;
use egui_plot::{PlotPoint, PlotTransform};

use crate::engine::numeric::{Point, point};

#[derive(Clone, Copy)]
pub struct Screen(pub PlotTransform);

impl Screen {
    pub fn screen_from_plane(self, f: Point) -> Pos2 {
        self.0.position_from_point(&PlotPoint::new(f.x, f.y))
    }

    pub fn plane_from_screen(self, at: Pos2) -> Point {
        let f = self.0.value_from_position(at);
        point(f.x, f.y)
    }

    /// The frequency that one point of the screen spans.
    pub fn resolution(self) -> f64 {
        self.0.dvalue_dpos()[0].abs()
    }
}
