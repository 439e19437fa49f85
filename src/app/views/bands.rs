//! The list of bands and shapes, where every number can be typed.

use egui::{ComboBox, TextEdit, Ui};

use super::Context;
use crate::app::editing::{self, Place};
use crate::app::message::Message;
use crate::app::theme;
use crate::app::units::Units;
use crate::app::widgets::{button, check, heading_ui, note_ui, number, remove_button};
use crate::engine::design::Design;
use crate::engine::design::presets::PRESETS;
use crate::engine::numeric::{Point, decibels, point, significant};
use crate::engine::spec::{Band, Sampling, Shape, Spacing};

#[derive(Default)]
pub struct BandsView {
    tolerances_in_decibels: bool,
}

type Maker = fn(Point, f64) -> Shape;

const NEW_SHAPES: [(&str, Maker); 4] = [
    ("ellipse", Shape::circle),
    ("rectangle", |center, size| Shape::Rectangle { half_size: point(size, size), center, angle: 0.0 }),
    ("polygon", |center, size| Shape::Polygon {
        points: [0.0, 72.0, 144.0, 216.0, 288.0].map(|angle| center + Point::toward(angle) * 1.2 * size).to_vec(),
    }),
    ("wedge", |center, size| Shape::Wedge { angle: center.degrees(), half_angle: (100.0 * size).round() }),
];

/// A band that loses the last shape of its inside goes too: it would otherwise take the whole plane.
pub fn without_shape(design: &Design, (index, shape): Place) -> Design {
    let mut design = design.clone();
    let band = &mut design.bands[index];
    match shape.checked_sub(band.inside.len()) {
        Some(outside) => drop(band.outside.remove(outside)),
        None if band.inside.len() == 1 => design.remove_band(index),
        None => drop(band.inside.remove(shape)),
    }
    design
}

impl BandsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let mut design = context.work.design.clone();
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            let presets =
                ComboBox::from_id_salt("presets").selected_text("Preset").width(0.0).height(600.0).show_ui(ui, |ui| {
                    ui.horizontal_top(|ui| {
                        for column in PRESETS.chunks(PRESETS.len().div_ceil(2)) {
                            ui.vertical(|ui| {
                                for preset in column {
                                    if ui.selectable_label(false, preset.name).on_hover_text(preset.summary).clicked() {
                                        context.send(Message::LoadPreset(preset.name));
                                    }
                                }
                            });
                        }
                    });
                });
            presets.response.accessible_name("Preset").on_hover_text("Start from a built-in design");
            ui.add(TextEdit::singleline(&mut design.name).desired_width(f32::INFINITY))
                .accessible_name("Name")
                .on_hover_text("The design's name");
        });
        ui.horizontal(|ui| {
            heading_ui(ui, "Bands");
            check(ui, &mut self.tolerances_in_decibels, "in dB", "Show and type tolerances in decibels");
        });
        let mut restructured = None;
        for index in 0..design.bands.len() {
            let frame = egui::Frame::new().fill(ui.visuals().extreme_bg_color).corner_radius(5.0).inner_margin(6.0);
            ui.push_id(index, |ui| {
                frame.show(ui, |ui| {
                    restructured = self.band_ui(ui, index, &mut design.bands[index], context).or(restructured.take())
                })
            });
        }
        ui.horizontal(|ui| {
            for (text, gain) in [("+ pass band", 1.0), ("+ stop band", 0.0)] {
                if button(ui, text, "Add a band with one small ellipse, and clear a transition around it") {
                    let mut grown = design.clone();
                    grown.bands.push(Band::new(gain, 0.05, Vec::new(), Vec::new()));
                    let (grown, place) = editing::with_new_shape(&grown, design.bands.len(), true, Shape::circle);
                    (restructured, context.shared.selected) = (Some(grown), Some(place));
                }
            }
        });
        units_ui(ui, &mut design.sampling, &mut context.shared.wavelengths);
        context.propose(restructured.unwrap_or(design));
    }

    /// Gives a whole new design where more than this band has to change.
    fn band_ui(&self, ui: &mut Ui, index: usize, band: &mut Band, context: &mut Context) -> Option<Design> {
        let (design, title, mut changed) = (&context.work.design, format!("band {}", index + 1), None);
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            let (dot, _) = ui.allocate_exact_size(egui::vec2(10.0, 10.0), egui::Sense::hover());
            ui.painter().circle_filled(dot.center(), 5.0, theme::series(index));
            ui.label(format!("{} {}", index + 1, band.role()));
            number(ui, &mut band.gain, 0.0..=1e6, 0.01, &format!("Gain of {title}"));
            self.tolerance_ui(ui, band, &format!("Tolerance of {title}"));
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if remove_button(ui, &title) {
                    changed.insert(design.clone()).remove_band(index);
                }
            });
        });
        if let Some(measured) =
            context.verdict().and_then(|verdict| verdict.report.compliance.as_ref()?.bands.get(index))
        {
            let error = significant(measured.error, 3);
            let text = match measured.ratio {
                _ if measured.error > 1e100 => "the error is unbounded".into(),
                ratio if ratio > 10.0 => format!("error {error}, {} times the tolerance", significant(ratio, 3)),
                ratio => format!("error {error}, {:.0} % of the tolerance", 100.0 * ratio),
            };
            ui.label(egui::RichText::new(text).size(12.0).color(if measured.ratio <= 1.0 {
                ui.visuals().weak_text_color()
            } else {
                theme::bad(ui)
            }));
        } else {
            note_ui(ui, "…");
        }
        for (number, shape) in band.shapes().enumerate() {
            let (place, side) = ((index, number), if number < band.inside.len() { "inside" } else { "outside" });
            ui.horizontal(|ui| {
                let name = format!("shape {} of {title}", number + 1);
                let row =
                    ui.selectable_label(context.shared.selected == Some(place), format!("{side} {}", shape.name()));
                if row
                    .accessible_name(format!("Select {name}"))
                    .on_hover_text("Show this shape's handles and numbers")
                    .clicked()
                {
                    context.shared.selected = Some(place);
                }
                if remove_button(ui, &name) {
                    changed = Some(without_shape(design, place));
                }
            });
            if context.shared.selected == Some(place) {
                let mut edited = shape.clone();
                ui.indent("numbers", |ui| shape_ui(ui, &mut edited, context.units()));
                if edited != *shape {
                    changed = Some(with_typed_shape(design, place, edited, ui.ctx().dragged_id().is_some()));
                }
            }
        }
        band.profile.iter_mut().for_each(|profile| super::profile::numbers_ui(ui, index, profile, context));
        ui.horizontal(|ui| {
            let menu = ui.menu_button("+ shape", |ui| {
                for (inside, (name, make)) in
                    [true, false].into_iter().flat_map(|inside| NEW_SHAPES.map(|shape| (inside, shape)))
                {
                    let (side, tip) = if inside {
                        ("inside", "Add this area to the band")
                    } else {
                        ("outside", "Cut this area out of the band")
                    };
                    if button(ui, &format!("{side} a new {name}"), tip) {
                        let (grown, place) = editing::with_new_shape(design, index, inside, make);
                        (changed, context.shared.selected) = (Some(grown), Some(place));
                    }
                }
            });
            menu.response.accessible_name(format!("Add a shape to {title}")).on_hover_text("Add a shape to this band");
            if band.gain != 0.0 {
                super::profile::choice_ui(ui, index, &mut band.profile, context);
            }
        });
        changed
    }

    /// In decibels, a stop band's tolerance is its level, and a pass band's is its ripple about the gain.
    fn tolerance_ui(&self, ui: &mut Ui, band: &mut Band, name: &str) {
        ui.label(if self.tolerances_in_decibels && band.gain == 0.0 { "≤" } else { "±" });
        if !self.tolerances_in_decibels {
            let speed = 0.01 * band.tolerance.abs();
            // A typed number stands, and gets its message. A drag stops short of zero.
            let least = if ui.ctx().dragged_id().is_some() { 1e-12 } else { -1e6 };
            return drop(number(ui, &mut band.tolerance, least..=1e6, speed, name));
        }
        let (reference, range, speed) =
            if band.gain == 0.0 { (0.0, -240.0..=120.0, 0.2) } else { (1.0, 1e-9..=60.0, 0.005) };
        let scale = if band.gain == 0.0 { 1.0 } else { band.gain };
        let mut level = decibels(reference + band.tolerance / scale);
        if number(ui, &mut level, range, speed, name).changed() {
            band.tolerance = scale * (10f64.powf(level / 20.0) - reference);
        }
        ui.label("dB");
    }
}

/// A typed number stands as typed, and neighbours give way only if they must. A dragged one stops short of an error.
fn with_typed_shape(design: &Design, place: Place, shape: Shape, dragged: bool) -> Design {
    let (mut alone, pushed) = (design.clone(), editing::with_neighbours(design, place, shape.clone()));
    editing::replace(&mut alone, place, shape);
    match dragged {
        true => editing::stopping_short(|share| if share < 1.0 { design.clone() } else { pushed.clone() }),
        false if alone.spec().is_err() && pushed.spec().is_ok() => pushed,
        false => alone,
    }
}

fn shape_ui(ui: &mut Ui, shape: &mut Shape, units: Units) {
    let pair_ui = |ui: &mut Ui, label: &str, pair: &mut Point| {
        ui.label(label);
        units.field(ui, 0, &mut pair.x, &format!("{label} x"));
        units.field(ui, 1, &mut pair.y, &format!("{label} y"));
    };
    let angle_ui = |ui: &mut Ui, label: &str, angle: &mut f64, range| {
        ui.label(label);
        number(ui, angle, range, 0.3, &format!("{label} in degrees"));
        ui.end_row();
    };
    let size_label = if matches!(shape, Shape::Ellipse { .. }) { "radii" } else { "half size" };
    egui::Grid::new("shape").spacing([6.0, 3.0]).min_col_width(10.0).show(ui, |ui| match shape {
        Shape::Ellipse { radii: size, center, angle } | Shape::Rectangle { half_size: size, center, angle } => {
            for (label, pair) in [(size_label, size), ("centre", center)] {
                pair_ui(ui, label, pair);
                ui.end_row();
            }
            angle_ui(ui, "angle", angle, -360.0..=360.0);
        }
        Shape::Wedge { angle, half_angle } => {
            angle_ui(ui, "angle", angle, -360.0..=360.0);
            angle_ui(ui, "half angle", half_angle, 0.1..=89.9);
            velocities_ui(ui, angle, half_angle, units);
        }
        Shape::Polygon { points } => {
            let (count, mut removed) = (points.len(), None);
            for (index, corner) in points.iter_mut().enumerate().take(64) {
                pair_ui(ui, &format!("corner {}", index + 1), corner);
                if count > 3 && remove_button(ui, &format!("corner {}", index + 1)) {
                    removed = Some(index);
                }
                ui.end_row();
            }
            removed.map(|index| points.remove(index));
            if button(ui, "+ corner", "Add a corner on the last side. A double click on any side does too") {
                points.push(points[0].lerp(points[points.len() - 1], 0.5));
            }
        }
    });
}

/// A wedge's two edges as apparent velocities, where y is time.
fn velocities_ui(ui: &mut Ui, angle: &mut f64, half_angle: &mut f64, units: Units) {
    let Some((at_45_degrees, unit)) = units.velocity(45.0) else { return };
    let mut edges = [*angle - *half_angle, *angle + *half_angle];
    ui.label(format!("edges, {unit}"));
    for side in 0..2 {
        let mut velocity = edges[side].to_radians().tan() * at_45_degrees;
        if number(
            ui,
            &mut velocity,
            -1e12..=1e12,
            0.005 * at_45_degrees,
            &format!("Apparent velocity of edge {}", side + 1),
        )
        .changed()
        {
            edges[side] = (velocity / at_45_degrees).atan().to_degrees();
            *half_angle = ((edges[1] - edges[0]).rem_euclid(180.0) / 2.0).clamp(0.1, 89.9);
            *angle = edges[0] + *half_angle;
        }
    }
}

fn units_ui(ui: &mut Ui, sampling: &mut Option<Sampling>, wavelengths: &mut bool) {
    let mut physical = sampling.is_some();
    if check(
        ui,
        &mut physical,
        "Physical units",
        "Give the distance between samples, and read frequencies in your own units",
    ) {
        *sampling = physical.then(|| Sampling { x: Spacing::new(1.0, "m"), y: Spacing::new(1.0, "m") });
    }
    let Some(Sampling { x, y }) = sampling else { return };
    ui.indent("sampling", |ui| {
        for (axis, spacing) in [("x", x), ("y", y)] {
            ui.horizontal(|ui| {
                ui.label(format!("{axis} step"));
                let speed = 0.01 * spacing.step;
                number(ui, &mut spacing.step, 1e-20..=1e20, speed, &format!("Step along {axis}"));
                ui.add(TextEdit::singleline(&mut spacing.unit).desired_width(50.0))
                    .accessible_name(format!("Unit along {axis}"))
                    .on_hover_text("Such as m, µm or s");
            });
        }
        check(ui, wavelengths, "As wavelengths", "Read and type wavelengths in place of cycles per unit");
    });
}
