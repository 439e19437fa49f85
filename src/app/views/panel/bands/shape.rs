//! The number fields of one shape.

use std::ops::RangeInclusive;

use egui::Ui;

use crate::app::ui::controls::{Field, button, number, remove_button, row, toggle};
use crate::app::ui::units::UnitFields;
use crate::engine::numeric::Point;
use crate::engine::spec::Shape;
use crate::plots::chart::Units;

/// A polygon with more corners than this has its list collapsed at first.
const FEW_CORNERS: usize = 8;
/// The maximum number of corners that are listed.
const MOST_CORNERS: usize = 64;

pub fn ui(ui: &mut Ui, shape: &mut Shape, units: Units) {
    let size_label = if matches!(shape, Shape::Ellipse { .. }) { "Radii" } else { "Half size" };
    match shape {
        Shape::Ellipse { radii: size, center, angle } | Shape::Rectangle { half_size: size, center, angle } => {
            for (label, pair) in [(size_label, size), ("Centre", center)] {
                row(ui, label, "Along fx and along fy", |ui| pair_ui(ui, label, pair, units));
            }
            angle_ui(ui, "Angle", angle, -360.0..=360.0);
        }
        Shape::Wedge { angle, half_angle } => {
            angle_ui(ui, "Angle", angle, -360.0..=360.0);
            angle_ui(ui, "Half angle", half_angle, 0.1..=89.9);
            velocities_ui(ui, angle, half_angle, units);
        }
        Shape::Polygon { points } => {
            let id = ui.scope_id().with("lists the corners");
            let mut is_listed = ui.data(|data| data.get_temp(id)).unwrap_or(false);
            if points.len() > FEW_CORNERS {
                let text = format!("List all {}", points.len());
                is_listed ^= row(ui, "Corners", "", |ui| toggle(ui, is_listed, &text, "List the corners").clicked());
                ui.data_mut(|data| data.insert_temp(id, is_listed));
            }
            if is_listed || points.len() <= FEW_CORNERS {
                corners_ui(ui, points, units);
            }
        }
    }
}

fn pair_ui(ui: &mut Ui, label: &str, pair: &mut Point, units: Units) {
    ui.spacing_mut().item_spacing.x = 3.0;
    units.field(ui, 0, &mut pair.x, &format!("{label} x"));
    units.field(ui, 1, &mut pair.y, &format!("{label} y"));
}

fn angle_ui(ui: &mut Ui, label: &str, angle: &mut f64, range: RangeInclusive<f64>) {
    row(ui, label, "", |ui| Field::new(&format!("{label} in degrees"), range, 0.3).showing("°").show(ui, angle));
}

fn corners_ui(ui: &mut Ui, points: &mut Vec<Point>, units: Units) {
    let can_remove = points.len() > 3;
    let mut removed = None;
    for (index, corner) in points.iter_mut().enumerate().take(MOST_CORNERS) {
        let label = format!("Corner {}", index + 1);
        row(ui, &label, "", |ui| {
            pair_ui(ui, &label, corner, units);
            if can_remove && remove_button(ui, &label.to_lowercase()) {
                removed = Some(index);
            }
        });
    }
    if let Some(index) = removed {
        points.remove(index);
    }
    if row(ui, "", "", |ui| {
        button(ui, "Add corner", "Add a corner on the last side. A double click on any side does too")
    }) {
        points.push(points[0].lerp(points[points.len() - 1], 0.5));
    }
}

/// Edits a wedge's two edges as apparent velocities. It shows nothing unless y is time.
fn velocities_ui(ui: &mut Ui, angle: &mut f64, half_angle: &mut f64, units: Units) {
    let Some((at_45_degrees, unit)) = units.velocity(45.0) else { return };
    let mut edges = [*angle - *half_angle, *angle + *half_angle];
    row(ui, &format!("Edges ({unit})"), "The apparent velocity along each edge", |ui| {
        for side in 0..2 {
            let mut velocity = edges[side].to_radians().tan() * at_45_degrees;
            let name = format!("Apparent velocity of edge {}", side + 1);
            if number(ui, &mut velocity, -1e12..=1e12, 0.005 * at_45_degrees, &name).changed() {
                edges[side] = (velocity / at_45_degrees).atan().to_degrees();
                *half_angle = ((edges[1] - edges[0]).rem_euclid(180.0) / 2.0).clamp(0.1, 89.9);
                *angle = edges[0] + *half_angle;
            }
        }
    });
}
