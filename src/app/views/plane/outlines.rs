//! What is drawn over the plane: the cut's path, the bands' outlines, and the marked frequencies.

use egui::{Color32, Painter, Pos2, Stroke};

use crate::app::state::arrangement::View;
use crate::app::state::editing::shapes::{Frame, Place, places};
use crate::app::state::viewing::Backdrop;
use crate::app::ui::marks::Screen;
use crate::app::ui::painting::nearest_in;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::numeric::{Point, linspace};
use crate::engine::spec::{Outline, Shape, Spec};
use crate::plots::chart::VIOLATION;

/// The approximate total number of points through which a polygon's outline is drawn.
const OUTLINE_POINTS: usize = 400;

/// Paints the outlines and marks. `hovered` is the shape under the pointer, which is drawn thicker.
pub fn paint(painter: &Painter, screen: Screen, hovered: Option<Place>, context: &Context) {
    if context.state.is_in_sight(View::Cut) {
        // Clamp the path to near the screen. At high zoom it would otherwise have too many dashes.
        let near = |f: &Point| nearest_in(painter.clip_rect().expand(2000.0), screen.screen_from_chart(*f));
        let line: Vec<Pos2> = context.cut_path().outline().iter().map(near).collect();
        painter.extend(egui::Shape::dashed_line(&line, Stroke::new(1.0, Color32::from_white_alpha(110)), 4.0, 5.0));
    }
    for (place, shape) in places(context.design()).filter(|(_, shape)| shape.check().is_ok()) {
        let width = if hovered == Some(place) { 3.0 } else { 1.8 };
        paint_shape(painter, screen, shape, Stroke::new(width, theme::series(place.0)));
    }
    if let Some(spec) = context.jobs.filter.solved.latest().and_then(|solved| solved.cleared.as_ref()) {
        paint_clearance(painter, screen, spec);
    }
    // These rings are left out over a spectrum, where rings mark the peaks that can be notched.
    let is_over_the_response = context.state.viewing.backdrop == Backdrop::Response;
    if let Some(report) = context.verdict().map(|verdict| &verdict.report).filter(|_| is_over_the_response) {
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

/// Paints the edges to which the clearance has shrunk the bands.
fn paint_clearance(painter: &Painter, screen: Screen, spec: &Spec) {
    /// The distance between the points of an edge, as a fraction of Nyquist.
    const SPACING: f64 = 0.01;
    for (index, region) in spec.regions.iter().enumerate() {
        for edge in region.edges.iter().filter(|edge| edge.outline == Outline::Clearance) {
            for sign in [1.0, -1.0] {
                let line: Vec<Pos2> =
                    edge.points(SPACING).iter().map(|f| screen.screen_from_chart(*f * sign)).collect();
                painter.line(line.clone(), (2.5, Color32::from_black_alpha(110)));
                painter.line(line, (1.0, theme::series(index)));
            }
        }
    }
}

/// Paints a shape and its mirror image. Parts of the outline that lie inside the mirror image are not band edges, so
/// they are drawn faintly.
fn paint_shape(painter: &Painter, screen: Screen, shape: &Shape, stroke: Stroke) {
    let figure = shape.figure();
    let curves = figure.curves();
    let count = if matches!(shape, Shape::Ellipse { .. }) { 97 } else { (OUTLINE_POINTS / curves.len()).max(2) };
    let steps = linspace(0.0, 1.0, count);
    let mut outline: Vec<Point> = curves.iter().flat_map(|curve| steps.iter().map(|t| curve.at(*t))).collect();
    outline.dedup();
    let is_covered = |f: &Point| curves.len() < OUTLINE_POINTS && figure.depth(-*f) > 1e-6;
    let bounding: Vec<&[Point]> = outline.split(is_covered).filter(|run| run.len() > 1).collect();
    let is_own_mirror_image =
        Frame::of(shape).center == Point::ZERO && !matches!(shape, Shape::Polygon { .. } | Shape::Wedge { .. });
    let signs: &[f64] = if is_own_mirror_image { &[1.0] } else { &[1.0, -1.0] };
    for sign in signs {
        let on_screen =
            |line: &[Point]| -> Vec<Pos2> { line.iter().map(|f| screen.screen_from_chart(*f * *sign)).collect() };
        painter.line(on_screen(&outline), (1.0, stroke.color.gamma_multiply(0.35)));
        for run in &bounding {
            painter.line(on_screen(run), (stroke.width + 2.0, Color32::from_black_alpha(150)));
            painter.line(on_screen(run), stroke);
        }
    }
}

fn paint_mark(painter: &Painter, screen: Screen, f: Point, colour: Color32) {
    for at in [f, -f].map(|f| screen.screen_from_chart(f)) {
        painter.circle_stroke(at, 7.0, (4.0, Color32::from_black_alpha(200)));
        painter.circle_stroke(at, 7.0, (2.0, colour));
    }
}
