//! A card for each band, with its shapes and its profile.

use egui::{Align, Layout, Ui};

use super::levels::{Measure, dot_ui, gain_ui, result_ui, tolerance_ui};
use super::shape;
use crate::app::state::editing::neighbours::{follower, with_new_shape, with_typed_shape};
use crate::app::state::editing::shapes::Place;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, menu, number, remove_button, row, toggle};
use crate::app::ui::text::{heading_ui, sentence};
use crate::app::views::Context;
use crate::app::views::panel::profile;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{Band, Shape};

/// Makes a shape from a centre and a size.
type Maker = fn(Point, f64) -> Shape;

const NEW_SHAPES: [(&str, Maker); 4] = [
    ("ellipse", Shape::circle),
    ("rectangle", |center, size| Shape::Rectangle { half_size: point(size, size), center, angle: 0.0 }),
    ("polygon", |center, size| Shape::Polygon {
        points: [0.0, 72.0, 144.0, 216.0, 288.0].map(|angle| center + Point::toward(angle) * 1.2 * size).to_vec(),
    }),
    ("wedge", |center, size| Shape::Wedge { angle: center.degrees(), half_angle: (100.0 * size).round() }),
];

pub fn ui(ui: &mut Ui, context: &Context) {
    let mut bands = context.design().bands.clone();
    for (index, band) in bands.iter_mut().enumerate() {
        ui.push_id(index, |ui| egui::Frame::group(ui.style()).show(ui, |ui| band_ui(ui, index, band, context)));
    }
    context.propose_bands(bands);
}

/// Shows one band's card. Edits to this band alone change `band` in place. Edits that affect other bands are sent as
/// messages.
fn band_ui(ui: &mut Ui, index: usize, band: &mut Band, context: &Context) {
    ui.set_width(ui.available_width());
    ui.horizontal(|ui| header_ui(ui, index, band, context));
    row(ui, "Gain", "The gain that is wanted in this band", |ui| gain_ui(ui, index, band, context));
    let measure = Measure::of(band, context);
    row(ui, measure.label(), measure.tip(), |ui| tolerance_ui(ui, index, band, context));
    result_ui(ui, index, context);
    for (number, shape) in band.shapes().enumerate() {
        shape_ui(ui, (index, number), number < band.inside.len(), shape, context);
    }
    if band.gain != 0.0 {
        profile::choice_ui(ui, index, &mut band.profile, context);
    }
    if let Some(profile) = &mut band.profile {
        ui.push_id("profile", |ui| profile::numbers_ui(ui, index, profile, context));
    }
}

fn header_ui(ui: &mut Ui, index: usize, band: &Band, context: &Context) {
    dot_ui(ui, index);
    ui.strong(format!("{} band {}", sentence(band.role()), index + 1));
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if remove_button(ui, &format!("band {}", index + 1)) {
            let mut design = context.design().clone();
            design.remove_band(index);
            context.propose_bands(design.bands);
        }
        new_shape_ui(ui, index, context);
    });
}

fn shape_ui(ui: &mut Ui, place: Place, is_inside: bool, shape: &Shape, context: &Context) {
    let is_selected = context.state.viewing.selected == Some(place);
    let name = format!("shape {} of band {}", place.1 + 1, place.0 + 1);
    row(ui, &format!("Shape {}", place.1 + 1), "", |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let [side, other] = if is_inside { ["inside", "outside"] } else { ["outside", "inside"] };
        let flip = ui.add(egui::Button::new(side).min_size(egui::vec2(56.0, 0.0)));
        let tip = format!("The band lies {side} this shape. Click to put it {other}");
        if flip.accessible_name(format!("Switch the side of {name}")).on_hover_text(tip).clicked() {
            context.send(Message::FlipShape(place));
        }
        let select = toggle(ui, is_selected, shape.name(), "Show this shape's handles and numbers");
        if select.accessible_name(format!("Select {name}")).clicked() {
            context.look(Look::Select(place));
        }
        if remove_button(ui, &name) {
            context.send(Message::DeleteShape(place));
        }
    });
    if is_selected {
        let mut edited = shape.clone();
        shape::ui(ui, &mut edited, context.units());
        transition_ui(ui, place, shape, context);
        if edited != *shape {
            let is_dragged = ui.ctx().dragged_id().is_some();
            context.propose_bands(with_typed_shape(context.design(), place, edited, is_dragged).bands);
        }
    }
}

/// Edits the width of the transition between a shape and the opposite band. If the width is not uniform, the row says
/// so instead of disappearing.
fn transition_ui(ui: &mut Ui, place: Place, shape: &Shape, context: &Context) {
    row(ui, "Transition", "The width of the gap to the opposite band, as a fraction of Nyquist", |ui| {
        let Some(mut follower) = follower(context.design(), place) else {
            ui.weak("not uniform");
            return;
        };
        let mut width = follower.distance.abs();
        let speed = 0.01 * width;
        if number(ui, &mut width, 1e-6..=1.0, speed, "Transition width (× Nyquist)").changed() {
            follower.distance = width.copysign(follower.distance);
            context.propose_bands(follower.laid_along(shape, context.design().clone()).bands);
        }
    });
}

fn new_shape_ui(ui: &mut Ui, index: usize, context: &Context) {
    let sides = [(true, "inside", "Add to the band"), (false, "outside", "Cut out of the band")];
    let menu = menu(ui, "Add shape", "Add a shape to this band", |ui| {
        for (is_inside, side, title) in sides {
            heading_ui(ui, title);
            for (name, make) in NEW_SHAPES {
                if button(ui, &format!("{side} a new {name}"), title) {
                    let (grown, place) = with_new_shape(context.design(), index, is_inside, make);
                    context.propose_bands(grown.bands);
                    context.look(Look::Select(place));
                }
            }
        }
    });
    menu.accessible_name(format!("Add a shape to band {}", index + 1));
}
