//! What is drawn over the plane: the cut's path, the bands' outlines, and the marked frequencies.

use egui::{Color32, Painter, Pos2, Stroke};

use crate::app::state::arrangement::View;
use crate::app::state::editing::shapes::{Frame, Place, places};
use crate::app::ui::marks::Screen;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::numeric::{Point, linspace};
use crate::engine::spec::Shape;
use crate::plots::chart::VIOLATION;

/// `lit` is the shape under the pointer.
pub fn paint(painter: &Painter, screen: Screen, lit: Option<Place>, context: &Context) {
    if context.state.is_in_sight(View::Cut) {
        // Far off the screen, the dashes would be too many.
        let near = |f: &Point| painter.clip_rect().expand(2000.0).clamp(screen.screen_from_chart(*f));
        let line: Vec<Pos2> = context.cut_path().outline().iter().map(near).collect();
        painter.extend(egui::Shape::dashed_line(&line, Stroke::new(1.0, Color32::from_white_alpha(110)), 4.0, 5.0));
    }
    for (place, shape) in places(context.design()).filter(|(_, shape)| shape.check().is_ok()) {
        let width = if lit == Some(place) { 3.0 } else { 1.8 };
        paint_shape(painter, screen, shape, Stroke::new(width, theme::series(place.0)));
    }
    if let Some(report) = context.verdict().map(|verdict| &verdict.report) {
        let errors = report.compliance.iter().flat_map(|compliance| &compliance.bands);
        for missed in errors.filter(|band| band.ratio > 1.0) {
            paint_mark(painter, screen, missed.at, theme::colour(VIOLATION));
        }
        if let Some(fault) = &report.stability.fault {
            paint_mark(painter, screen, fault.frequency, theme::colour(VIOLATION));
        }
    }
    if let Some(marker) = context.state.viewing.marker {
        paint_mark(painter, screen, marker, Color32::WHITE);
    }
}

fn paint_shape(painter: &Painter, screen: Screen, shape: &Shape, stroke: Stroke) {
    let steps = linspace(0.0, 1.0, if matches!(shape, Shape::Ellipse { .. }) { 97 } else { 2 });
    let mut outline: Vec<Point> =
        shape.figure().curves().iter().flat_map(|curve| steps[1..].iter().map(|t| curve.at(*t))).collect();
    outline.dedup();
    let is_own_mirror_image =
        Frame::of(shape).center == Point::ZERO && !matches!(shape, Shape::Polygon { .. } | Shape::Wedge { .. });
    let signs: &[f64] = if is_own_mirror_image { &[1.0] } else { &[1.0, -1.0] };
    for sign in signs {
        let points: Vec<Pos2> = outline.iter().map(|f| screen.screen_from_chart(*f * *sign)).collect();
        painter.add(egui::Shape::closed_line(points.clone(), (stroke.width + 2.0, Color32::from_black_alpha(150))));
        painter.add(egui::Shape::closed_line(points, stroke));
    }
}

fn paint_mark(painter: &Painter, screen: Screen, f: Point, colour: Color32) {
    for at in [f, -f].map(|f| screen.screen_from_chart(f)) {
        painter.circle_stroke(at, 7.0, (4.0, Color32::from_black_alpha(200)));
        painter.circle_stroke(at, 7.0, (2.0, colour));
    }
}
