//! The response or the impulse response in perspective. A drag turns it.

use egui::{Align2, Color32, CursorIcon, FontId, Mesh, Painter, Pos2, Rect, Sense, Ui, vec2};
use ndarray::{Array2, s};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::View;
use crate::app::ui::controls::segments;
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::ui::units::Units;
use crate::app::views::{Context, plot_bar};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, point, significant};
use crate::plots::relief::Relief;

/// For each point that the pointer moves.
const DEGREES_A_POINT: f64 = 0.4;
const FLOOR: [Point; 4] = [point(0.0, 0.0), point(1.0, 0.0), point(1.0, 1.0), point(0.0, 1.0)];

pub struct SurfaceView {
    /// From the filter, whether it is of the impulse response, and whether it is in decibels.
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

impl SurfaceView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(system) = context.system() else { return };
        let bands = context.design().bands.clone();
        let key = (system.clone(), self.of_impulse, context.state.viewing.decibels);
        self.relief.follow(ui.ctx(), key, move |(system, of_impulse, in_decibels), _, _| {
            Ok(if *of_impulse { Relief::of_impulse(system) } else { Relief::of_response(system, &bands, *in_decibels) })
        });
        let Some(relief) = self.relief.latest() else { return };
        let kinds =
            [(false, "Response", "Show the magnitude"), (true, "Impulse response", "Show the impulse response")];
        let csv = || relief.csv();
        plot_bar::ui(ui, context, View::Surface, csv, |ui| {
            segments(ui, &mut self.of_impulse, &kinds);
            note_ui(ui, "Drag to turn it.");
        });

        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::drag());
        let response = response.accessible_name("Surface plot").on_hover_and_drag_cursor(CursorIcon::Move);
        self.turn -= DEGREES_A_POINT * f64::from(response.drag_delta().x);
        self.tilt = (self.tilt + DEGREES_A_POINT * f64::from(response.drag_delta().y)).clamp(0.0, 90.0);

        let eye = Perspective::new(response.rect, self.turn, self.tilt, relief.range());
        let ink = ui.visuals().text_color();
        let floor = FLOOR.map(|corner| eye.on_floor(corner)).to_vec();
        painter.add(egui::Shape::closed_line(floor, (1.0, ink.gamma_multiply(0.5))));
        painter.add(mesh(relief, &eye));
        paint_axes(&painter, relief, &eye, ink, Units { wavelengths: false, ..context.units() });
    }
}

/// A unit floor with a box half as high on it, as it is seen in a part of the screen.
struct Perspective {
    middle: Pos2,
    /// The length of the floor's side on the screen.
    side: f64,
    turn: Point,
    tilt: Point,
    /// The heights at the bottom and at the top of the box.
    range: [f64; 2],
}

impl Perspective {
    /// How much larger a thing looks for each unit that it is nearer.
    const DEPTH: f64 = 0.2;

    fn new(rect: Rect, turn: f64, tilt: f64, range: [f64; 2]) -> Self {
        let tilt = Point::toward(tilt);
        // The floor's diagonal and the box's height, with room for the names.
        let by_height = f64::from(rect.height() - 24.0) / (1.55 * tilt.y + 0.5 * tilt.x);
        let side = by_height.min(f64::from(rect.width()) / 1.8);
        Self { middle: rect.center() - vec2(0.0, 10.0), side, turn: Point::toward(turn), tilt, range }
    }

    fn span(&self) -> f64 {
        (self.range[1] - self.range[0]).max(1e-300)
    }

    /// Where a point lands on the screen, and how near it is.
    fn project(&self, share: Point, height: f64) -> (Pos2, f64) {
        let floor = (share - point(0.5, 0.5)).turned(self.turn);
        let up = 0.5 * ((height - self.range[0]) / self.span() - 0.5);
        let enlarged = self.side / (1.0 - Self::DEPTH * (floor.y * self.tilt.x + up * self.tilt.y));
        let offset = point(floor.x, floor.y * self.tilt.y - up * self.tilt.x) * enlarged;
        (self.middle + vec2(offset.x as f32, offset.y as f32), floor.y)
    }

    fn on_floor(&self, share: Point) -> Pos2 {
        self.project(share, self.range[0]).0
    }
}

/// The cells from the furthest to the nearest, shaded by their slope along x.
fn mesh(relief: &Relief, eye: &Perspective) -> Mesh {
    let nodes =
        Array2::from_shape_fn(relief.heights.dim(), |index| eye.project(relief.share(index), relief.heights[index]));
    let mut cells: Vec<(usize, usize)> = ndarray::indices((nodes.nrows() - 1, nodes.ncols() - 1)).into_iter().collect();
    cells.sort_unstable_by(|a, b| nodes[*a].1.total_cmp(&nodes[*b].1));
    let mut mesh = Mesh::default();
    for (row, column) in cells {
        let heights = relief.heights.slice(s![row..row + 2, column..column + 2]);
        let slope = (heights.column(1).sum() - heights.column(0).sum()) / eye.span() * nodes.ncols() as f64;
        let shade = (0.16 + 0.16 * (slope / 8.0).tanh()) as f32;
        let first = mesh.vertices.len() as u32;
        for ((r, c), height) in heights.indexed_iter() {
            let colour = theme::on_scale(&relief.scale, *height).lerp_to_gamma(Color32::BLACK, shade);
            mesh.colored_vertex(nodes[[row + r, column + c]].0, colour);
        }
        mesh.indices.extend([0, 1, 2, 1, 3, 2].map(|corner| first + corner));
    }
    mesh
}

/// The names go on the two sides nearest the eye, and the height on the leftmost corner.
fn paint_axes(painter: &Painter, relief: &Relief, eye: &Perspective, ink: Color32, units: Units) {
    let write = |at, anchor, text: String| painter.text(at, anchor, text, FontId::proportional(12.0), ink);
    let near = |toward: f64| if toward >= 0.0 { 1.2 } else { -0.2 };
    for (axis, share) in [point(0.5, near(eye.turn.x)), point(near(eye.turn.y), 0.5)].into_iter().enumerate() {
        let name = relief.names[axis];
        let is_physical = units.sampling.is_some() && name.starts_with('f');
        let ends = relief.bounds.map(|bound| [bound.x, bound.y][axis]);
        let [from, to] = ends.map(|end| significant(if is_physical { units.shown(axis, end) } else { end }, 4));
        let unit = if is_physical { units.unit(axis) } else { String::new() };
        write(eye.on_floor(share), Align2::CENTER_CENTER, format!("{name}: {from} to {to} {unit}"));
    }
    let post = FLOOR.into_iter().min_by(|a, b| eye.on_floor(*a).x.total_cmp(&eye.on_floor(*b).x)).unwrap_or_default();
    painter.line_segment(eye.range.map(|height| eye.project(post, height).0), (1.0, ink));
    for height in eye.range {
        write(
            eye.project(post, height).0,
            Align2::RIGHT_CENTER,
            format!("{} {}  ", significant(height, 3), relief.names[2]),
        );
    }
}
