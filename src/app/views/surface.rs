//! The response or the impulse response in perspective. A drag turns it.

use egui::{Align2, FontId, Mesh, Pos2, Sense, Ui, vec2};
use ndarray::{Array2, s};

use super::heat::{Scale, csv};
use super::plane_picture::scale_for;
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::widgets::{note_ui, segments};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::impulse;
use crate::engine::analysis::survey::Surface;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, decibels, largest, linspace, point, significant, smallest};

pub struct SurfaceView {
    relief: Derived<(Same<System>, bool, bool), Relief>,
    of_impulse: bool,
    /// Degrees about the vertical, and above the floor.
    turn: f64,
    tilt: f64,
}

impl Default for SurfaceView {
    fn default() -> Self {
        Self { relief: Derived::default(), of_impulse: false, turn: 30.0, tilt: 24.0 }
    }
}

struct Relief {
    heights: Array2<f64>,
    /// The coordinates of the first and of the last node.
    bounds: [Point; 2],
    names: [&'static str; 3],
    scale: Scale,
}

impl Relief {
    const NODES: usize = 81;

    fn of_response(system: &System, bands: &[crate::engine::spec::Band], in_decibels: bool) -> Self {
        let axis = linspace(-1.0, 1.0, Self::NODES);
        let gains = Magnitude(system).on_grid(&axis, &axis);
        let scale = scale_for(bands, largest(gains.iter().copied()), in_decibels);
        let heights = gains.mapv(|gain| if in_decibels { decibels(gain).max(scale.range[0]) } else { gain });
        Self { heights, bounds: super::plane::WHOLE_PLANE, names: ["fx", "fy", scale.unit], scale }
    }

    fn of_impulse(system: &System) -> Self {
        let response = impulse::response(system);
        let [[left, right], [top, bottom]] =
            response.extent().map(|[low, high]| [(low - 1).max(-45), (high + 1).min(45).max(low.max(-45) + 1)]);
        let heights = Array2::from_shape_fn(((bottom - top + 1) as usize, (right - left + 1) as usize), |(r, c)| {
            response.at(left + c as isize, top + r as isize).re
        });
        let bounds = [point(left as f64, top as f64), point(right as f64, bottom as f64)];
        Self { scale: Scale::signed(&heights, "h"), heights, bounds, names: ["x", "y", "h"] }
    }

    /// From 0 to 1 across the floor.
    fn share(&self, (row, column): (usize, usize)) -> Point {
        point(column as f64 / (self.heights.ncols() - 1) as f64, row as f64 / (self.heights.nrows() - 1) as f64)
    }
}

impl SurfaceView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let (Some(system), bands) = (context.system(), context.work.design.bands.clone()) else { return };
        self.relief.follow(
            ui.ctx(),
            (system.clone(), self.of_impulse, context.shared.decibels),
            move |(system, of_impulse, in_decibels), _, _| {
                Ok(if *of_impulse {
                    Relief::of_impulse(system)
                } else {
                    Relief::of_response(system, &bands, *in_decibels)
                })
            },
        );
        let Some(relief) = self.relief.latest().cloned() else { return };
        let place = |share: Point| relief.bounds[0] + (relief.bounds[1] - relief.bounds[0]).scaled(share);
        let data = || {
            csv(
                relief.names,
                relief
                    .heights
                    .indexed_iter()
                    .map(|(index, h)| (place(relief.share(index)), *h))
                    .map(|(p, h)| [p.x, p.y, h]),
            )
        };
        context.toolbar_ui(ui, Figure::Surface, data, |ui, _| {
            segments(
                ui,
                &mut self.of_impulse,
                &[(false, "Response", "Show the magnitude"), (true, "Impulse response", "Show the impulse response")],
            );
            note_ui(ui, "Drag to turn it.");
        });
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::drag());
        let response = response.accessible_name("Surface plot").on_hover_and_drag_cursor(egui::CursorIcon::Move);
        self.turn -= 0.4 * f64::from(response.drag_delta().x);
        self.tilt = (self.tilt + 0.4 * f64::from(response.drag_delta().y)).clamp(0.0, 90.0);

        let (axis, lean, rect) = (Point::toward(self.turn), Point::toward(self.tilt), response.rect);
        let (low, high) = (smallest(relief.heights.iter().copied()), largest(relief.heights.iter().copied()));
        let size = f64::from(rect.height() - 24.0) / (1.55 * lean.y + 0.5 * lean.x);
        let size = size.min(f64::from(rect.width()) / 1.8);
        // Where a point lands on the screen, and how near it is.
        let project = |share: Point, height: f64| -> (Pos2, f64) {
            let (floor, up) =
                ((share - point(0.5, 0.5)).turned(axis), 0.5 * ((height - low) / (high - low).max(1e-300) - 0.5));
            let enlarged = size / (1.0 - 0.2 * (floor.y * lean.x + up * lean.y));
            (
                rect.center()
                    + vec2((floor.x * enlarged) as f32, ((floor.y * lean.y - up * lean.x) * enlarged) as f32 - 10.0),
                floor.y,
            )
        };
        let nodes =
            Array2::from_shape_fn(relief.heights.dim(), |index| project(relief.share(index), relief.heights[index]));
        let mut cells: Vec<(usize, usize)> =
            ndarray::indices((nodes.nrows() - 1, nodes.ncols() - 1)).into_iter().collect();
        cells.sort_unstable_by(|a, b| nodes[*a].1.total_cmp(&nodes[*b].1));
        let mut mesh = Mesh::default();
        for (row, column) in cells {
            let heights = relief.heights.slice(s![row..row + 2, column..column + 2]);
            let slope = (heights[[0, 1]] + heights[[1, 1]] - heights[[0, 0]] - heights[[1, 0]])
                / (high - low).max(1e-300)
                * nodes.ncols() as f64;
            let (first, shade) = (mesh.vertices.len() as u32, (0.16 + 0.16 * (slope / 8.0).tanh()) as f32);
            for ((r, c), height) in heights.indexed_iter() {
                mesh.colored_vertex(
                    nodes[[row + r, column + c]].0,
                    relief.scale.colour(*height).lerp_to_gamma(egui::Color32::BLACK, shade),
                );
            }
            mesh.indices.extend([0, 1, 2, 1, 3, 2].map(|corner| first + corner));
        }
        let (ink, font) = (ui.visuals().text_color(), FontId::proportional(12.0));
        let corners = [point(0.0, 0.0), point(1.0, 0.0), point(1.0, 1.0), point(0.0, 1.0)];
        painter.add(egui::Shape::closed_line(
            corners.map(|corner| project(corner, low).0).to_vec(),
            (1.0, ink.gamma_multiply(0.5)),
        ));
        painter.add(mesh);
        // The names go on the two sides nearest the eye, and the height on the leftmost corner.
        let near = |toward: f64| if toward >= 0.0 { 1.2 } else { -0.2 };
        for (index, share) in [point(0.5, near(axis.x)), point(near(axis.y), 0.5)].into_iter().enumerate() {
            let (units, name) =
                (crate::app::units::Units { wavelengths: false, ..context.units() }, relief.names[index]);
            let physical = units.sampling.is_some() && name.starts_with('f');
            let ends = relief.bounds.map(|bound| [bound.x, bound.y][index]);
            let [from, to] = ends.map(|end| significant(if physical { units.shown(index, end) } else { end }, 4));
            let unit = if physical { units.unit(index) } else { String::new() };
            painter.text(
                project(share, low).0,
                Align2::CENTER_CENTER,
                format!("{name}: {from} to {to} {unit}"),
                font.clone(),
                ink,
            );
        }
        let post = corners
            .into_iter()
            .min_by(|a, b| project(*a, low).0.x.total_cmp(&project(*b, low).0.x))
            .unwrap_or_default();
        painter.line_segment([low, high].map(|height| project(post, height).0), (1.0, ink));
        for height in [low, high] {
            let text = format!("{} {}  ", significant(height, 3), relief.names[2]);
            painter.text(project(post, height).0, Align2::RIGHT_CENTER, text, font.clone(), ink);
        }
    }
}
