//! The numbers of one shape.

use egui::Ui;

use crate::app::ui::controls::{button, number, remove_button};
use crate::app::ui::units::UnitFields;
use crate::engine::numeric::Point;
use crate::engine::spec::Shape;
use crate::plots::chart::Units;

/// A longer list of corners is folded away.
const FEW_CORNERS: usize = 8;

/// Where the design `has_edges` of its own in the panel, those give its velocities.
pub fn ui(ui: &mut Ui, shape: &mut Shape, units: Units, has_edges: bool) {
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
            if !has_edges {
                velocities_ui(ui, angle, half_angle, units);
            }
        }
        Shape::Polygon { points } => {
            let mut is_listed = ui.data(|data| data.get_temp(ui.scope_id())).unwrap_or(false);
            if points.len() > FEW_CORNERS {
                ui.toggle_value(&mut is_listed, format!("{} corners", points.len())).on_hover_text("List the corners");
                ui.data_mut(|data| data.insert_temp(ui.scope_id(), is_listed));
                ui.end_row();
            }
            if is_listed || points.len() <= FEW_CORNERS {
                corners_ui(ui, points, pair_ui);
            }
        }
    });
}

fn corners_ui(ui: &mut Ui, points: &mut Vec<Point>, pair_ui: impl Fn(&mut Ui, &str, &mut Point)) {
    let count = points.len();
    let mut removed = None;
    for (index, corner) in points.iter_mut().enumerate().take(64) {
        pair_ui(ui, &format!("corner {}", index + 1), corner);
        if count > 3 && remove_button(ui, &format!("corner {}", index + 1)) {
            removed = Some(index);
        }
        ui.end_row();
    }
    if let Some(index) = removed {
        points.remove(index);
    }
    if button(ui, "+ corner", "Add a corner on the last side. A double click on any side does too") {
        points.push(points[0].lerp(points[points.len() - 1], 0.5));
    }
}

/// A wedge's two edges as apparent velocities, where y is time.
fn velocities_ui(ui: &mut Ui, angle: &mut f64, half_angle: &mut f64, units: Units) {
    let Some((at_45_degrees, unit)) = units.velocity(45.0) else { return };
    let mut edges = [*angle - *half_angle, *angle + *half_angle];
    ui.label(format!("edges, {unit}"));
    for side in 0..2 {
        let mut velocity = edges[side].to_radians().tan() * at_45_degrees;
        let name = format!("Apparent velocity of edge {}", side + 1);
        if number(ui, &mut velocity, -1e12..=1e12, 0.005 * at_45_degrees, &name).changed() {
            edges[side] = (velocity / at_45_degrees).atan().to_degrees();
            *half_angle = ((edges[1] - edges[0]).rem_euclid(180.0) / 2.0).clamp(0.1, 89.9);
            *angle = edges[0] + *half_angle;
        }
    }
}
