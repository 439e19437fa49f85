//! Lets the user draw a shape on the plane.

use egui::{Color32, CursorIcon, Key, Painter, Pos2, Response, Sense, Ui};
use strum::VariantArray;

use super::outlines;
use crate::app::state::editing::drawing::{Effect, Pencil, Tool, USUAL_TRANSITION};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, optional_number, settings_menu, toggle};
use crate::app::ui::marks::Screen;
use crate::app::ui::text::{heading_ui, sentence};
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::numeric::Point;

/// The precision of a hand-drawn stroke, in points. Positions closer than this count as the same.
const STROKE_TOLERANCE: f64 = 3.0;
/// A click within this many points of the first or last corner closes a polygon.
const CLOSING_RADIUS: f32 = 9.0;

#[derive(Default)]
pub struct PencilView {
    stroke: Option<Stroke>,
}

/// A shape that is being drawn: the pointer's path so far, and the design that the shape is added to.
struct Stroke {
    tool: Tool,
    base_design: Design,
    path: Vec<Point>,
}

pub fn menu_ui(ui: &mut Ui, context: &Context) {
    let mut pencil = context.state.viewing.pencil;
    if pencil.tool.is_some() {
        if toggle(ui, true, "Stop drawing", "Or press Escape").clicked() {
            pencil.tool = None;
        }
    } else {
        settings_menu(ui, "Draw", "Draw a pass band or a stop band on the plane", |ui| options_ui(ui, &mut pencil));
    }
    if pencil != context.state.viewing.pencil {
        context.look(Look::Pencil(pencil));
    }
}

fn options_ui(ui: &mut Ui, pencil: &mut Pencil) {
    ui.horizontal(|ui| {
        for tool in Tool::VARIANTS {
            if button(ui, &sentence(tool.into()), tool.hint()) {
                pencil.tool = Some(*tool);
                ui.close();
            }
        }
    });
    ui.separator();
    heading_ui(ui, "What the shape does");
    for effect in Effect::VARIANTS {
        ui.radio_value(&mut pencil.effect, *effect, <&str>::from(effect));
    }
    ui.separator();
    let tip = "The gap between a new shape and the opposite band, as a fraction of Nyquist";
    optional_number(ui, ["Transition", "automatic"], &mut pencil.transition, USUAL_TRANSITION, 1e-4..=1.0, tip);
}

impl PencilView {
    pub fn ui(&mut self, ui: &Ui, painter: &Painter, screen: Screen, context: &Context) {
        let pencil = context.state.viewing.pencil;
        self.stroke.take_if(|stroke| Some(stroke.tool) != pencil.tool);
        let Some(tool) = pencil.tool else { return };
        outlines::paint(painter, screen, None, context);
        let response = ui.interact(screen.rect(), egui::Id::unique("pencil"), Sense::CLICK | Sense::DRAG);
        let response = response.on_hover_and_drag_cursor(CursorIcon::Crosshair);
        let is_done = match tool {
            Tool::Polygon => self.click_corners(ui, &response, screen, context),
            _ => self.drag(ui, &response, tool, screen, context),
        };
        if let Some(stroke) = self.stroke.as_ref().filter(|_| matches!(tool, Tool::Polygon | Tool::Lasso)) {
            stroke.paint(painter, screen, response.hover_pos());
        }
        if is_done {
            self.stroke = None;
            context.look(Look::Pencil(Pencil { tool: None, ..pencil }));
            context.send(Message::HintSeen);
        }
    }

    fn stroke(&mut self, tool: Tool, context: &Context) -> &mut Stroke {
        self.stroke.get_or_insert_with(|| Stroke { tool, base_design: context.design().clone(), path: Vec::new() })
    }

    /// Follows a drag, and returns whether it has finished a shape. Every tool but the lasso updates the design as the
    /// shape grows.
    fn drag(&mut self, ui: &Ui, response: &Response, tool: Tool, screen: Screen, context: &Context) -> bool {
        let on_plane = |at: Pos2| screen.chart_from_drag(at);
        if let Some(origin) = ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started()) {
            self.stroke = None;
            self.stroke(tool, context).path.push(on_plane(origin));
        }
        let Some(stroke) = &mut self.stroke else { return false };
        if let Some(at) = response.interact_pointer_pos().map(on_plane).filter(|at| stroke.path.last() != Some(at)) {
            stroke.path.push(at);
            if tool != Tool::Lasso {
                stroke.draw(ui, screen, context);
            }
        }
        !response.dragged() && self.stroke.take().is_some_and(|stroke| stroke.draw(ui, screen, context))
    }

    /// Adds a polygon's corner on each click. Returns whether the polygon has been closed.
    fn click_corners(&mut self, ui: &Ui, response: &Response, screen: Screen, context: &Context) -> bool {
        let stroke = self.stroke(Tool::Polygon, context);
        let mut closes = ui.input(|input| input.key_pressed(Key::Enter));
        if ui.input(|input| input.key_pressed(Key::Backspace)) {
            stroke.path.pop();
        }
        if let Some(at) = response.interact_pointer_pos().filter(|_| response.clicked() || response.drag_stopped()) {
            let mut ends = stroke.path.first().into_iter().chain(stroke.path.last());
            closes = ends.any(|end| screen.screen_from_chart(*end).distance(at) < CLOSING_RADIUS);
            if !closes {
                stroke.path.push(screen.chart_from_screen(at));
            }
        }
        stroke.base_design = context.design().clone();
        closes && stroke.draw(ui, screen, context)
    }
}

impl Stroke {
    /// Sends the stroke's shape to be added to the design. Returns false if the stroke makes no shape.
    fn draw(&self, ui: &Ui, screen: Screen, context: &Context) -> bool {
        let is_even = ui.input(|input| input.modifiers.shift);
        let Some(shape) = self.tool.shape(&self.path, STROKE_TOLERANCE * screen.0.resolution(), is_even) else {
            return false;
        };
        context.send(Message::Draw(Box::new(self.base_design.clone()), shape));
        true
    }

    fn paint(&self, painter: &Painter, screen: Screen, pointer: Option<Pos2>) {
        let corners: Vec<Pos2> = self.path.iter().map(|f| screen.screen_from_chart(*f)).collect();
        let line: Vec<Pos2> = corners.iter().copied().chain(pointer).collect();
        painter.line(line.clone(), (3.5, Color32::from_black_alpha(160)));
        painter.line(line, (1.5, Color32::WHITE));
        for corner in corners.into_iter().take(if self.tool == Tool::Polygon { usize::MAX } else { 1 }) {
            painter.circle(corner, 3.5, Color32::WHITE, (1.0, Color32::BLACK));
        }
    }
}
