//! The bands' outlines and handles on the plane, and dragging them.

use egui::{Align2, Color32, CursorIcon, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2, vec2};
use egui_plot::{PlotPoint, PlotTransform};

use super::cut_path::CutPath;
use super::{Context, menu};
use crate::app::editing::{self, Frame, Grip, Place};
use crate::app::theme;
use crate::app::units::Units;
use crate::app::widgets::{caption, handle};
use crate::engine::design::Design;
use crate::engine::numeric::{Point, linspace, point, significant};
use crate::engine::spec::Shape;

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
    fn resolution(self) -> f64 {
        self.0.dvalue_dpos()[0].abs()
    }
}

/// What the pointer has hold of. `sign` is -1 on a shape's mirror image.
#[derive(Clone, Copy)]
struct Hold {
    place: Place,
    grip: Grip,
    sign: f64,
}

struct Drag {
    hold: Hold,
    design: Design,
    from: Point,
    to: Point,
}

#[derive(Default)]
pub struct Overlay {
    drag: Option<Drag>,
    /// The outline under the pointer when it was last free to move.
    hovered: Option<Hold>,
}

fn outline(shape: &Shape) -> Vec<Point> {
    let steps = linspace(0.0, 1.0, if matches!(shape, Shape::Ellipse { .. }) { 97 } else { 2 });
    let mut points: Vec<Point> =
        shape.figure().curves().iter().flat_map(|curve| steps[1..].iter().map(|t| curve.at(*t))).collect();
    points.dedup();
    points
}

fn nearest_outline(design: &Design, f: Point, reach: f64) -> Option<Hold> {
    let holds = editing::places(design).filter(|(_, shape)| shape.check().is_ok()).flat_map(|(place, shape)| {
        [1.0, -1.0]
            .map(|sign| (shape.figure().depth(f * sign).abs() - 1e-9 * sign, Hold { place, grip: Grip::Outline, sign }))
    });
    holds.filter(|(distance, _)| *distance < reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hold)| hold)
}

fn value_text(shape: &Shape, grip: Grip, units: Units) -> String {
    let frame = Frame::of(shape);
    match (grip, shape) {
        (Grip::Corner(index), Shape::Polygon { points }) => {
            points.get(index).map_or(String::new(), |corner| units.describe(*corner))
        }
        (Grip::Center, _) => units.describe(frame.center),
        (Grip::Turn, Shape::Polygon { .. }) => "turn".into(),
        (Grip::Turn, _) => format!("{}°", significant(frame.angle, 4)),
        (_, Shape::Wedge { angle, half_angle }) => match units.velocity(angle + half_angle) {
            Some((velocity, unit)) => format!("{} {unit}", significant(velocity.abs(), 4)),
            None => format!("±{}°", significant(*half_angle, 3)),
        },
        _ => units.describe(frame.size),
    }
}

/// A double click adds a corner on a polygon's side, or removes the corner under it.
fn with_corner_toggled(shape: &Shape, grip: Grip, f: Point) -> Option<Shape> {
    let Shape::Polygon { points } = shape else { return None };
    let mut points = points.clone();
    match grip {
        Grip::Corner(index) if points.len() > 3 => {
            let opposite = editing::opposite_corner(&points, index).filter(|_| points.len() > 4);
            points.remove(index.max(opposite.unwrap_or(0)));
            opposite.map(|opposite| points.remove(index.min(opposite)));
        }
        Grip::Outline => {
            let ends = |side: usize| (points[side], points[(side + 1) % points.len()]);
            let foot = |side: usize| {
                let (a, b) = ends(side);
                a.lerp(b, ((f - a).dot(b - a) / (b - a).dot(b - a).max(1e-18)).clamp(0.0, 1.0))
            };
            let side = (0..points.len()).min_by(|a, b| (foot(*a) - f).length().total_cmp(&(foot(*b) - f).length()))?;
            let (corner, opposite) = (foot(side), editing::opposite_corner(&points, side));
            points.insert(side + 1, corner);
            opposite.inspect(|opposite| points.insert(opposite + 1 + usize::from(*opposite > side), -corner));
        }
        _ => return None,
    }
    Some(Shape::Polygon { points })
}

impl Overlay {
    pub fn ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &mut Context) {
        let design = &context.work.design;
        let pointer = ui.ctx().pointer_latest_pos().filter(|at| painter.clip_rect().contains(*at));
        if !ui.input(|input| input.pointer.any_down()) {
            self.drag = None;
            self.hovered =
                pointer.and_then(|at| nearest_outline(design, screen.plane_from_screen(at), 6.0 * screen.resolution()));
        }
        self.paint(painter, screen, context);
        if context.for_print {
            return;
        }
        if let Some((hold, at)) = self.hovered.zip(ui.ctx().pointer_latest_pos()) {
            let response = ui.interact(
                Rect::from_center_size(at, Vec2::splat(24.0)),
                egui::Id::unique("outline"),
                Sense::CLICK | Sense::DRAG,
            );
            self.act(ui, &response.on_hover_and_drag_cursor(CursorIcon::Grab), hold, screen, context);
        }
        let Some((place, shape)) =
            context.shared.selected.and_then(|place| Some((place, editing::shape_at(design, place)?)))
        else {
            return;
        };
        for (grip, at) in Grip::all(shape) {
            let name = format!("{} handle of shape {} of band {}", grip.name(), place.1 + 1, place.0 + 1);
            // A handle beyond the view waits at its edge.
            let mut at = painter.clip_rect().shrink(6.0).clamp(screen.screen_from_plane(at));
            if grip == Grip::Turn {
                let stem = at;
                at += (at - screen.screen_from_plane(Frame::of(shape).center)).normalized() * 16.0;
                at = painter.clip_rect().shrink(6.0).clamp(at);
                painter.line_segment([stem, at], (1.0, Color32::WHITE));
            }
            let response = handle(
                ui,
                painter,
                at,
                if grip == Grip::Turn { Color32::LIGHT_GRAY } else { theme::series(place.0) },
                &name,
            );
            self.act(ui, &response, Hold { place, grip, sign: 1.0 }, screen, context);
        }
    }

    fn paint(&self, painter: &Painter, screen: Screen, context: &mut Context) {
        let design = &context.work.design;
        if !context.for_print {
            let near = |f: &Point| painter.clip_rect().expand(2000.0).clamp(screen.screen_from_plane(*f));
            let line: Vec<Pos2> = CutPath::of(context).outline().iter().map(near).collect();
            painter.extend(egui::Shape::dashed_line(&line, Stroke::new(1.0, Color32::from_white_alpha(110)), 4.0, 5.0));
        }
        for (place, shape) in editing::places(design).filter(|(_, shape)| shape.check().is_ok()) {
            let lit = self.hovered.is_some_and(|hold| hold.place == place) && !context.for_print;
            let (points, centred) = (
                outline(shape),
                Frame::of(shape).center == Point::ZERO && !matches!(shape, Shape::Polygon { .. } | Shape::Wedge { .. }),
            );
            for sign in if centred { &[1.0][..] } else { &[1.0, -1.0] } {
                let points: Vec<Pos2> = points.iter().map(|f| screen.screen_from_plane(*f * *sign)).collect();
                let width = if lit { 3.0 } else { 1.8 };
                painter.add(egui::Shape::closed_line(points.clone(), (width + 2.0, Color32::from_black_alpha(150))));
                painter.add(egui::Shape::closed_line(points, (width, theme::series(place.0))));
            }
        }
        let report = context.verdict().map(|verdict| &verdict.report);
        let misses = report
            .iter()
            .filter_map(|report| report.compliance.as_ref())
            .flat_map(|c| &c.bands)
            .filter(|band| band.ratio > 1.0)
            .map(|band| band.at);
        let fault = report.and_then(|report| report.stability.fault.as_ref()).map(|fault| fault.frequency);
        let marks = misses
            .chain(fault)
            .map(|f| (f, theme::VIOLATION))
            .chain(context.shared.marker.take().map(|f| (f, Color32::WHITE)));
        for (at, colour) in marks.flat_map(|(f, colour)| [f, -f].map(|f| (screen.screen_from_plane(f), colour))) {
            painter.circle_stroke(at, 7.0, (4.0, Color32::from_black_alpha(200)));
            painter.circle_stroke(at, 7.0, (2.0, colour));
        }
    }

    fn act(&mut self, ui: &Ui, response: &Response, hold: Hold, screen: Screen, context: &mut Context) {
        let design = &context.work.design;
        let Some(shape) = editing::shape_at(design, hold.place) else { return };
        let on_plane = |at: Option<Pos2>| {
            at.map(|at| screen.plane_from_screen(screen.0.frame().expand(40.0).clamp(at)) * hold.sign)
        };
        let pointer = on_plane(response.interact_pointer_pos());
        if response.clicked() || response.drag_started() {
            context.shared.selected = Some(hold.place);
        }
        if let Some(toggled) =
            pointer.filter(|_| response.double_clicked()).and_then(|f| with_corner_toggled(shape, hold.grip, f))
        {
            let mut changed = design.clone();
            editing::replace(&mut changed, hold.place, toggled);
            context.propose(changed);
        }
        if let Some(from) = on_plane(ui.input(|input| input.pointer.press_origin())).filter(|_| response.drag_started())
        {
            self.drag = Some(Drag { hold, design: design.clone(), from, to: from });
            context.settings.hint_seen = true;
        }
        if let Some((drag, to)) =
            self.drag.as_mut().zip(pointer).filter(|(drag, to)| response.dragged() && drag.to != *to)
        {
            drag.to = to;
            context.propose(drag.design(ui));
        }
        if response.has_focus() {
            ui.memory_mut(|memory| {
                memory.set_focus_lock_filter(
                    response.id,
                    egui::EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() },
                )
            });
            let (from, step) = (screen.plane_from_screen(response.rect.center()), menu::arrows(ui) * 0.01);
            if step != Point::ZERO {
                context.propose(Drag { hold, design: design.clone(), from, to: from + step }.design(ui));
            }
        }
        if let Some(at) = ui.ctx().pointer_latest_pos().filter(|_| response.hovered() || response.dragged()) {
            let painter = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, response.id));
            caption(
                &painter,
                at + vec2(14.0, -10.0),
                Align2::LEFT_BOTTOM,
                value_text(shape, hold.grip, context.units()),
            );
        }
    }
}

impl Drag {
    fn design(&self, ui: &Ui) -> Design {
        let (Hold { place, grip, .. }, modifiers) = (self.hold, ui.input(|input| input.modifiers));
        let Some(shape) = editing::shape_at(&self.design, place) else { return self.design.clone() };
        editing::stopping_short(|share| {
            let mut design = self.design.clone();
            if share > 0.0 {
                let dragged = grip.dragged(shape, [self.from, self.from.lerp(self.to, share)], modifiers.shift);
                if modifiers.alt {
                    editing::replace(&mut design, place, dragged)
                } else {
                    design = editing::with_neighbours(&design, place, dragged)
                }
            }
            design
        })
    }
}
