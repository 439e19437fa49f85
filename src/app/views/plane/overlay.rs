//! Dragging the bands' outlines and handles on the plane.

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

/// How near, on the screen, the pointer must come to take hold of an outline.
const REACH: f64 = 6.0;
/// How far one press of an arrow moves a handle that has the focus.
const NUDGE: f64 = 0.01;

/// What the pointer has hold of. `sign` is -1 on a shape's mirror image.
#[derive(Clone, Copy)]
struct Hold {
    place: Place,
    grip: Grip,
    sign: f64,
}

struct Drag {
    hold: Hold,
    /// As it was when the drag began.
    design: Design,
    from: Point,
    to: Point,
    /// The bands as the drag last left them.
    made: Vec<Band>,
}

#[derive(Default)]
pub struct Overlay {
    drag: Option<Drag>,
    /// The outline under the pointer when it was last free to move.
    hovered: Option<Hold>,
}

impl Overlay {
    pub fn ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        // Once anything else has changed the bands, such as an undo, going on would write over that.
        self.drag.take_if(|drag| drag.made != context.design().bands);
        let pointer = ui.ctx().pointer_latest_pos();
        if !ui.input(|input| input.pointer.any_down()) {
            let on_plane =
                pointer.filter(|_| ui.rect_contains_pointer(screen.rect())).map(|at| screen.chart_from_screen(at));
            self.hovered = on_plane.and_then(|f| nearest_outline(context.design(), f, REACH * screen.0.resolution()));
            self.drag = None;
        }
        outlines::paint(painter, screen, self.hovered.map(|hold| hold.place), context);
        if let Some((hold, at)) = self.hovered.zip(pointer) {
            let around_pointer = Rect::from_center_size(at, Vec2::splat(24.0));
            let response = ui.interact(around_pointer, egui::Id::unique("outline"), Sense::CLICK | Sense::DRAG);
            self.act(ui, &response.on_hover_and_drag_cursor(CursorIcon::Grab), hold, screen, context);
        }
        self.handles_ui(ui, painter, screen, context);
    }

    fn handles_ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        let Some((place, shape)) = context.selected() else { return };
        // A handle beyond the view waits at its edge.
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
            self.act(ui, &response, Hold { place, grip, sign: 1.0 }, screen, context);
        }
    }

    fn act(&mut self, ui: &Ui, response: &Response, hold: Hold, screen: Screen, context: &Context) {
        let design = context.design();
        let Some(shape) = shape_at(design, hold.place) else { return };
        let on_plane = |at: Pos2| screen.chart_from_drag(at) * hold.sign;
        let pointer = response.interact_pointer_pos().map(on_plane);
        let modifiers = ui.input(|input| input.modifiers);
        if response.clicked() || response.drag_started() {
            context.look(Look::Select(hold.place));
        }
        if response.double_clicked()
            && let Some(toggled) = pointer.and_then(|f| with_corner_toggled(shape, hold.grip, f))
        {
            context.propose_bands(with_shape(design, hold.place, toggled).bands);
        }
        if response.drag_started()
            && let Some(origin) = ui.input(|input| input.pointer.press_origin())
        {
            self.drag = Some(Drag::new(hold, context, on_plane(origin)));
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
                context.propose_bands(Drag::new(hold, context, from).move_to(from + step, modifiers));
            }
        }
        if let Some(at) = ui.ctx().pointer_latest_pos().filter(|_| response.hovered() || response.dragged()) {
            let painter = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, response.id));
            let mut text = value_text(shape, hold.grip, context.units());
            if matches!(hold.grip, Grip::Outline | Grip::Width | Grip::Height) && !modifiers.command {
                text += &format!("\nHold {} to change the transition", ui.ctx().format_modifiers(Modifiers::COMMAND));
            }
            caption(&painter, at + vec2(14.0, -10.0), Align2::LEFT_BOTTOM, text);
        }
    }
}

impl Drag {
    fn new(hold: Hold, context: &Context, from: Point) -> Self {
        let design = context.design();
        Self { hold, design: design.clone(), from, to: from, made: design.bands.clone() }
    }

    /// The bands with the grip at `to`, or as near to it as leaves them apart.
    fn move_to(&mut self, to: Point, modifiers: Modifiers) -> Vec<Band> {
        let Hold { place, grip, .. } = self.hold;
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
        // A wedge off the axes meets its opposite band across the plane's periodic edge. The taper takes over there.
        let turns_a_wedge = grip == Grip::Turn && matches!(shape_at(&self.design, place), Some(Shape::Wedge { .. }));
        let turned = turns_a_wedge.then(|| at_share(1.0)).filter(|turned| turned.spec().is_ok());
        self.made = turned.unwrap_or_else(|| stopping_short(at_share)).bands;
        self.to = to;
        self.made.clone()
    }
}

fn nearest_outline(design: &Design, f: Point, reach: f64) -> Option<Hold> {
    let holds = places(design).filter(|(_, shape)| shape.check().is_ok()).flat_map(|(place, shape)| {
        // Where a shape and its mirror image are as near, the shape itself wins.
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
