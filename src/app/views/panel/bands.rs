//! The list of bands and their shapes.

use egui::{Align, Layout, RichText, Ui};

use super::{edges, profile, shape};
use crate::app::state::editing::neighbours::{follower, with_new_shape, with_typed_shape};
use crate::app::state::editing::shapes::{Place, without_shape};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, check, number, remove_button};
use crate::app::ui::text::{heading_ui, note_ui};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::analysis::report::UNBOUNDED;
use crate::engine::design::Design;
use crate::engine::design::physical::BandEdges;
use crate::engine::numeric::{Point, decibels, point, significant};
use crate::engine::spec::{Band, Shape, ripple_db, tolerance_for_attenuation, tolerance_for_ripple};

type Maker = fn(Point, f64) -> Shape;

const NEW_SHAPES: [(&str, Maker); 4] = [
    ("ellipse", Shape::circle),
    ("rectangle", |center, size| Shape::Rectangle { half_size: point(size, size), center, angle: 0.0 }),
    ("polygon", |center, size| Shape::Polygon {
        points: [0.0, 72.0, 144.0, 216.0, 288.0].map(|angle| center + Point::toward(angle) * 1.2 * size).to_vec(),
    }),
    ("wedge", |center, size| Shape::Wedge { angle: center.degrees(), half_angle: (100.0 * size).round() }),
];

#[derive(Default)]
pub struct BandsView {
    tolerances_in_decibels: bool,
}

impl BandsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        ui.horizontal(|ui| {
            heading_ui(ui, "Bands");
            check(ui, &mut self.tolerances_in_decibels, "in dB", "Show and type tolerances in decibels");
        });
        edges::ui(ui, context);
        let mut bands = context.design().bands.clone();
        for (index, band) in bands.iter_mut().enumerate() {
            let frame = egui::Frame::new().fill(ui.visuals().extreme_bg_color).corner_radius(5.0).inner_margin(6.0);
            ui.push_id(index, |ui| frame.show(ui, |ui| self.band_ui(ui, index, band, context)));
        }
        context.propose_bands(bands);
        ui.horizontal(|ui| {
            for (text, gain) in [("+ pass band", 1.0), ("+ stop band", 0.0)] {
                if button(ui, text, "Add a band with one small ellipse, and clear a transition around it") {
                    context.send(Message::AddBand(gain));
                }
            }
        });
    }

    /// Changes `band` itself in place, and sends any change that reaches other bands.
    fn band_ui(&self, ui: &mut Ui, index: usize, band: &mut Band, context: &Context) {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| self.header_ui(ui, index, band, context));
        error_ui(ui, index, context);
        for (number, shape) in band.shapes().enumerate() {
            let side = if number < band.inside.len() { "inside" } else { "outside" };
            shape_row_ui(ui, (index, number), side, shape, context);
        }
        if let Some(profile) = &mut band.profile {
            profile::numbers_ui(ui, index, profile, context);
        }
        ui.horizontal(|ui| {
            new_shape_ui(ui, index, context);
            if band.gain != 0.0 {
                profile::choice_ui(ui, index, &mut band.profile, context);
            }
        });
    }

    fn header_ui(&self, ui: &mut Ui, index: usize, band: &mut Band, context: &Context) {
        let title = format!("band {}", index + 1);
        let (dot, _) = ui.allocate_exact_size(egui::vec2(10.0, 10.0), egui::Sense::hover());
        ui.painter().circle_filled(dot.center(), 5.0, theme::series(index));
        ui.label(format!("{} {}", index + 1, band.role()));
        number(ui, &mut band.gain, 0.0..=1e6, 0.01, &format!("Gain of {title}"));
        let name = format!("Tolerance of {title}");
        if self.tolerances_in_decibels {
            tolerance_in_decibels_ui(ui, band, &name)
        } else {
            tolerance_ui(ui, band, &name)
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if remove_button(ui, &title) {
                let mut design = context.design().clone();
                design.remove_band(index);
                context.propose_bands(design.bands);
            }
        });
    }
}

fn tolerance_ui(ui: &mut Ui, band: &mut Band, name: &str) {
    ui.label("±");
    let speed = 0.01 * band.tolerance.abs();
    // A typed number stands, and gets its message. A drag stops short of zero.
    let least = if ui.ctx().dragged_id().is_some() { 1e-12 } else { -1e6 };
    number(ui, &mut band.tolerance, least..=1e6, speed, name);
}

/// A stop band's tolerance is its level, and a pass band's is its ripple about the gain.
fn tolerance_in_decibels_ui(ui: &mut Ui, band: &mut Band, name: &str) {
    if band.gain == 0.0 {
        ui.label("≤");
        let mut level = decibels(band.tolerance);
        if number(ui, &mut level, -240.0..=120.0, 0.2, name).changed() {
            band.tolerance = tolerance_for_attenuation(-level);
        }
    } else {
        ui.label("±");
        let mut ripple = ripple_db(band.gain, (band.gain - band.tolerance).max(0.0));
        if number(ui, &mut ripple, 1e-9..=60.0, 0.005, name).changed() {
            band.tolerance = tolerance_for_ripple(band.gain, ripple);
        }
    }
    ui.label("dB");
}

fn error_ui(ui: &mut Ui, index: usize, context: &Context) {
    let Some(measured) = context.verdict().and_then(|verdict| verdict.report.compliance.as_ref()?.bands.get(index))
    else {
        return note_ui(ui, "…");
    };
    let error = measured.in_decibels().unwrap_or_else(|| format!("error {}", significant(measured.error, 3)));
    let text = match measured.ratio {
        _ if measured.error > UNBOUNDED => "the error is unbounded".into(),
        ratio if ratio > 10.0 => format!("{error}, {} times the tolerance", significant(ratio, 3)),
        ratio => format!("{error}, {:.0} % of the tolerance", 100.0 * ratio),
    };
    let colour = if measured.ratio <= 1.0 { ui.visuals().weak_text_color() } else { theme::bad(ui) };
    let label = ui.label(RichText::new(text).size(12.0).color(colour));
    label.on_hover_text(format!("The largest error is {}, at {}", significant(measured.error, 3), measured.at));
}

fn shape_row_ui(ui: &mut Ui, place: Place, side: &str, shape: &Shape, context: &Context) {
    let is_selected = context.state.viewing.selected == Some(place);
    let name = format!("shape {} of band {}", place.1 + 1, place.0 + 1);
    ui.horizontal(|ui| {
        let row = ui.selectable_label(is_selected, format!("{side} {}", shape.name()));
        if row
            .accessible_name(format!("Select {name}"))
            .on_hover_text("Show this shape's handles and numbers")
            .clicked()
        {
            context.look(Look::Select(place));
        }
        if remove_button(ui, &name) {
            context.propose_bands(without_shape(context.design(), place).bands);
        }
    });
    if is_selected {
        let mut edited = shape.clone();
        ui.indent("numbers", |ui| {
            if context.keeps_transition() {
                transition_ui(ui, place, shape, context);
            }
            shape::ui(ui, &mut edited, context.units(), BandEdges::of(context.design()).is_some());
        });
        if edited != *shape {
            let dragged = ui.ctx().dragged_id().is_some();
            context.propose_bands(
                with_typed_shape(context.design(), place, edited, context.keeps_transition(), dragged).bands,
            );
        }
    }
}

/// How far the opposite band keeps from a shape.
fn transition_ui(ui: &mut Ui, place: Place, shape: &Shape, context: &Context) {
    let Some(mut follower) = follower(context.design(), place) else { return };
    let mut width = follower.distance.abs();
    ui.horizontal(|ui| {
        ui.label("transition");
        let speed = 0.01 * width;
        if number(ui, &mut width, 1e-6..=1.0, speed, "Transition width (× Nyquist)").changed() {
            follower.distance = width.copysign(follower.distance);
            context.propose_bands(follower.laid_along(shape, context.design().clone()).bands);
        }
    });
}

fn new_shape_ui(ui: &mut Ui, index: usize, context: &Context) {
    let sides = [(true, "inside", "Add this area to the band"), (false, "outside", "Cut this area out of the band")];
    let menu = ui.menu_button("+ shape", |ui| {
        for (inside, side, tip) in sides {
            for (name, make) in NEW_SHAPES {
                if button(ui, &format!("{side} a new {name}"), tip) {
                    add_shape(context.design(), index, inside, make, context);
                }
            }
        }
    });
    menu.response
        .accessible_name(format!("Add a shape to band {}", index + 1))
        .on_hover_text("Add a shape to this band");
}

fn add_shape(design: &Design, band: usize, inside: bool, make: Maker, context: &Context) {
    let (grown, place) = with_new_shape(design, band, inside, make);
    context.propose_bands(grown.bands);
    context.look(Look::Select(place));
}
