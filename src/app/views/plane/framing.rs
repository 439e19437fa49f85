//! The part of the plane that is shown before any zoom by hand.

use egui::Ui;

use crate::app::state::editing::shapes::{Frame, places, shape_at};
use crate::app::ui::controls::button;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::numeric::{Point, largest, point};
use crate::engine::spec::Shape;
use crate::plots::WHOLE_PLANE;

/// On the whole plane, the handles of a shape that reaches less far lie on top of each other.
const SMALL: f64 = 0.06;
/// A close-up reaches this many times as far as its shapes.
const MARGIN: f64 = 2.0;

#[derive(Default)]
pub struct Framing {
    close_up: Option<[Point; 2]>,
    /// The name of the design for which the framing was chosen.
    chosen_for: Option<String>,
}

/// Around the small shapes that share this centre, if there are any.
fn close_up(design: &Design, center: Point) -> Option<[Point; 2]> {
    let bounded = places(design).map(|(_, shape)| shape).filter(|shape| !matches!(shape, Shape::Wedge { .. }));
    let reaches = bounded.map(Frame::of).filter(|frame| frame.center == center).map(|frame| frame.size.reach());
    let reach = MARGIN * largest(reaches.filter(|reach| *reach < SMALL));
    (reach > 0.0).then(|| [center - point(reach, reach), center + point(reach, reach)])
}

impl Framing {
    /// A design that lies wholly close to DC opens close up.
    pub fn bounds(&mut self, design: &Design) -> [Point; 2] {
        if self.chosen_for.as_ref() != Some(&design.name) {
            self.chosen_for = Some(design.name.clone());
            let is_near_dc = |shape: &Shape| {
                let frame = Frame::of(shape);
                !matches!(shape, Shape::Wedge { .. }) && frame.center == Point::ZERO && frame.size.reach() < SMALL
            };
            self.close_up =
                close_up(design, Point::ZERO).filter(|_| places(design).all(|(_, shape)| is_near_dc(shape)));
        }
        self.close_up.unwrap_or(WHOLE_PLANE)
    }

    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        if self.close_up.is_some() {
            if button(ui, "Whole plane", "Leave the close-up") {
                self.close_up = None;
            }
            return;
        }
        let selected = context.state.viewing.selected.and_then(|place| shape_at(context.design(), place));
        let offered = selected.and_then(|shape| close_up(context.design(), Frame::of(shape).center));
        if offered.is_some() && button(ui, "Close up", "Zoom in on the selected shape") {
            self.close_up = offered;
        }
    }
}
