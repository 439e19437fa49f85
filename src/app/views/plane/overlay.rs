//! Lets the user drag the bands' outlines and handles on the plane.

use egui::{Align2, Color32, CursorIcon, EventFilter, Modifiers, Painter, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};

use super::outlines;
use crate::app::state::editing::neighbours::{stopping_short, with_neighbours};
use crate::app::state::editing::shapes::{Frame, Grip, Place, places, shape_at, with_corner_toggled, with_shape};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::focus::arrow_presses;
use crate::app::ui::marks::Screen;
use crate::app::ui::painting::{caption, handle, nearest_in};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Band, Shape};
use crate::plots::chart::Units;

/// How close the pointer must be to an outline to grab it, in points.
const PICK_RADIUS: f64 = 6.0;
/// How far one press of an arrow key moves the focused handle, as a fraction of Nyquist.
const NUDGE: f64 = 0.01;

/// The part of a shape that the pointer has grabbed. `sign` is -1 on the shape's mirror image, and otherwise 1.
#[derive(Clone, Copy)]
struct Grab {
    place: Place,
    grip: Grip,
    sign: f64,
}

struct Drag {
    grab: Grab,
    /// The design when the drag began.
    design: Design,
    from: Point,
    to: Point,
    /// The bands that the drag last produced.
    last_bands: Vec<Band>,
}

#[derive(Default)]
pub struct Overlay {
    drag: Option<Drag>,
    /// The outline under the pointer. It is updated only while no button is down.
    hovered: Option<Grab>,
}

impl Overlay {
    pub fn ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        // End the drag if something else, such as an undo, has changed the bands. Continuing would overwrite that
        // change.
        self.drag.take_if(|drag| drag.last_bands != context.design().bands);
        let pointer = ui.ctx().pointer_latest_pos();
        if !ui.input(|input| input.pointer.any_down()) {
            let on_plane =
                pointer.filter(|_| ui.rect_contains_pointer(screen.rect())).map(|at| screen.chart_from_screen(at));
            self.hovered =
                on_plane.and_then(|f| nearest_outline(context.design(), f, PICK_RADIUS * screen.0.resolution()));
            self.drag = None;
        }
        outlines::paint(painter, screen, self.hovered.map(|grab| grab.place), context);
        if let Some((grab, at)) = self.hovered.zip(pointer) {
            let around_pointer = Rect::from_center_size(at, Vec2::splat(24.0));
            let response = ui.interact(around_pointer, egui::Id::unique("outline"), Sense::CLICK | Sense::DRAG);
            self.interact_with(ui, &response.on_hover_and_drag_cursor(CursorIcon::Grab), grab, screen, context);
        }
        self.handles_ui(ui, painter, screen, context);
    }

    fn handles_ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        let Some((place, shape)) = context.selected() else { return };
        // A handle outside the view is drawn at the view's edge.
        let in_view = |at: Pos2| nearest_in(painter.clip_rect().shrink(6.0), at);
        for (grip, f) in Grip::all(shape) {
            let mut at = in_view(screen.screen_from_chart(f));
            let mut colour = theme::series(place.0);
            if grip == Grip::Turn {
                let stem = at;
                at = in_view(at + (at - screen.screen_from_chart(Frame::of(shape).center)).normalized() * 16.0);
                colour = Color32::LIGHT_GRAY;
                painter.line_segment([stem, at], (1.0, Color32::WHITE));
            }
            let name = format!("{} handle of shape {} of band {}", grip.name(), place.1 + 1, place.0 + 1);
            let response = handle(ui, painter, at, colour, &name);
            self.interact_with(ui, &response, Grab { place, grip, sign: 1.0 }, screen, context);
        }
    }

    /// Handles clicks, drags and arrow keys on one outline or handle, and shows its value beside the pointer.
    fn interact_with(&mut self, ui: &Ui, response: &Response, grab: Grab, screen: Screen, context: &Context) {
        let design = context.design();
        let Some(shape) = shape_at(design, grab.place) else { return };
        let on_plane = |at: Pos2| screen.chart_from_drag(at) * grab.sign;
        let pointer = response.interact_pointer_pos().map(on_plane);
        let modifiers = ui.input(|input| input.modifiers);
        if response.clicked() || response.drag_started() {
            context.look(Look::Select(grab.place));
        }
        if response.double_clicked()
            && let Some(toggled) = pointer.and_then(|f| with_corner_toggled(shape, grab.grip, f))
        {
            context.propose_bands(with_shape(design, grab.place, toggled).bands);
        }
        if response.drag_started()
            && let Some(origin) = ui.input(|input| input.pointer.press_origin())
        {
            self.drag = Some(Drag::new(grab, context, on_plane(origin)));
            context.send(Message::HintSeen);
        }
        if response.dragged()
            && let Some((drag, to)) = self.drag.as_mut().zip(pointer)
            && drag.to != to
        {
            context.propose_bands(drag.move_to(to, modifiers));
        }
        if response.has_focus() {
            let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
            let from = screen.chart_from_screen(response.rect.center());
            let step = context.step_on_the_plane(arrow_presses(ui)) * NUDGE;
            if step != Point::ZERO {
                context.propose_bands(Drag::new(grab, context, from).move_to(from + step, modifiers));
            }
        }
        if let Some(at) = ui.ctx().pointer_latest_pos().filter(|_| response.hovered() || response.dragged()) {
            let painter = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, response.id));
            let mut text = value_text(shape, grab.grip, context.units());
            if matches!(grab.grip, Grip::Outline | Grip::Width | Grip::Height) && !modifiers.command {
                text += &format!("\nHold {} to change the transition", ui.ctx().format_modifiers(Modifiers::COMMAND));
            }
            caption(&painter, at + vec2(14.0, -10.0), Align2::LEFT_BOTTOM, text);
        }
    }
}

impl Drag {
    fn new(grab: Grab, context: &Context, from: Point) -> Self {
        let design = context.design();
        Self { grab, design: design.clone(), from, to: from, last_bands: design.bands.clone() }
    }

    /// Returns the bands with the grip moved to `to`, or as far towards it as keeps the bands apart.
    fn move_to(&mut self, to: Point, modifiers: Modifiers) -> Vec<Band> {
        let Grab { place, grip, .. } = self.grab;
        let at_share = |share: f64| match shape_at(&self.design, place).filter(|_| share > 0.0) {
            Some(shape) => {
                let dragged = grip.dragged(shape, [self.from, self.from.lerp(to, share)], modifiers.shift);
                if modifiers.alt {
                    with_shape(&self.design, place, dragged)
                } else {
                    with_neighbours(&self.design, place, dragged, !modifiers.command)
                }
            }
            None => self.design.clone(),
        };
        // A wedge that is rotated off the axes touches its opposite band across the plane's periodic edge. Do not stop
        // the drag there, because the taper method can take over.
        let rotates_a_wedge = grip == Grip::Turn && matches!(shape_at(&self.design, place), Some(Shape::Wedge { .. }));
        let rotated = rotates_a_wedge.then(|| at_share(1.0)).filter(|rotated| rotated.spec().is_ok());
        self.last_bands = rotated.unwrap_or_else(|| stopping_short(at_share)).bands;
        self.to = to;
        self.last_bands.clone()
    }
}

fn nearest_outline(design: &Design, f: Point, radius: f64) -> Option<Grab> {
    let grabs = places(design).filter(|(_, shape)| shape.check().is_ok()).flat_map(|(place, shape)| {
        // The tiny bias breaks a tie between a shape and its mirror image in favour of the shape.
        [1.0, -1.0]
            .map(|sign| (shape.figure().depth(f * sign).abs() - 1e-9 * sign, Grab { place, grip: Grip::Outline, sign }))
    });
    grabs.filter(|(distance, _)| *distance < radius).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, grab)| grab)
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
