//! Draws a 3-D surface plot in its box, from back to front (the painter's algorithm).

use ndarray::{Array2, s};

use super::axes::{horizontal_ticks, vertical_ticks};
use super::font;
use super::frame::Area;
use super::marks::{Drawing, Mark, TICK_TEXT, TITLE_TEXT, Text};
use crate::engine::numeric::{Point, largest, point};
use crate::plots::chart::{Fence, Ink, Palette, Relief, blended, with_opacity};

/// The height of the box, as a fraction of the side of its floor.
const HEIGHT: f64 = 0.55;
/// The margins for the labels, in points: left and top, then right and bottom.
const MARGINS: [Point; 2] = [point(62.0, 10.0), point(50.0, 38.0)];
const FLOOR: [Point; 4] = [point(0.0, 0.0), point(1.0, 0.0), point(1.0, 1.0), point(0.0, 1.0)];
/// How much nearer a fence counts in the depth sort, as a fraction of the floor's side. A fence stands on the surface,
/// and the cells under it must not hide it.
const FENCE_DEPTH_BIAS: f64 = 0.03;

/// The orthographic projection of a surface plot's box onto the page. Floor coordinates run from 0 to 1.
#[derive(Clone, Copy)]
pub struct Projection {
    middle: Point,
    /// The length of the floor's side on the page.
    side: f64,
    azimuth: Point,
    elevation: Point,
    range: [f64; 2],
}

impl Projection {
    pub fn new(relief: &Relief, room: Area, [azimuth, elevation]: [f64; 2]) -> Self {
        let elevation = Point::toward(elevation);
        let inner = Area { min: room.min + MARGINS[0], max: room.max - MARGINS[1] };
        // Fit the floor's diagonal, so that the scale stays the same as the box rotates.
        let extent = point(2f64.sqrt(), 2f64.sqrt() * elevation.y + HEIGHT * elevation.x);
        let fit = inner.size().divided(extent);
        Self {
            middle: inner.middle(),
            side: fit.x.min(fit.y).max(10.0),
            azimuth: Point::toward(azimuth),
            elevation,
            range: relief.range,
        }
    }

    /// Returns the depth-sorting key of a point on the floor. Larger is nearer to the viewer.
    fn nearness(self, share: Point) -> f64 {
        (share - point(0.5, 0.5)).rotated(self.azimuth).y
    }

    fn project(self, share: Point, height: f64) -> Point {
        let floor = (share - point(0.5, 0.5)).rotated(self.azimuth);
        let up = HEIGHT * (((height - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0) - 0.5);
        self.middle + point(floor.x, floor.y * self.elevation.y - up * self.elevation.x) * self.side
    }

    fn on_floor(self, share: Point) -> Point {
        self.project(share, self.range[0])
    }

    pub fn page_from_node(self, relief: &Relief, node: (usize, usize)) -> Point {
        self.project(share_of(relief, relief.place(node)), relief.heights[node])
    }

    /// Returns the frontmost of the nodes that are drawn at or near `at`.
    pub fn node_at(self, relief: &Relief, at: Point) -> Option<(usize, usize)> {
        let pick_radius = (1.5 * self.side / relief.heights.ncols() as f64).max(4.0);
        let nodes = ndarray::indices(relief.heights.dim()).into_iter();
        let nearness = |node: &(usize, usize)| self.nearness(share_of(relief, relief.place(*node)));
        let near = nodes.filter(|node| (self.page_from_node(relief, *node) - at).length() < pick_radius);
        near.max_by(|a, b| nearness(a).total_cmp(&nearness(b)))
    }
}

fn share_of(relief: &Relief, place: Point) -> Point {
    (place - relief.bounds[0]).divided(relief.bounds[1] - relief.bounds[0])
}

pub fn draw_relief(drawing: &mut Drawing, relief: &Relief, projection: Projection, palette: Palette) {
    draw_heights(drawing, relief, projection, palette);
    for axis in 0..2 {
        draw_floor_axis(drawing, relief, projection, axis, palette);
    }
    let mut parts = if relief.is_mesh { mesh(relief, projection, palette) } else { facets(relief, projection) };
    for fence in &relief.fences {
        parts.extend(fence_parts(relief, fence, projection, palette));
    }
    parts.sort_by(|a, b| a.0.total_cmp(&b.0));
    drawing.0.extend(parts.into_iter().map(|(_, mark)| mark));
}

/// Returns each cell as a filled facet, with its nearness. A facet is shaded by its slope along x.
fn facets(relief: &Relief, projection: Projection) -> Vec<(f64, Mark)> {
    let (rows, columns) = relief.heights.dim();
    let nodes = Array2::from_shape_fn((rows, columns), |node| projection.page_from_node(relief, node));
    let facet = |(row, column): (usize, usize)| {
        let heights = relief.heights.slice(s![row..row + 2, column..column + 2]);
        let rise = (heights.column(1).sum() - heights.column(0).sum()) / (relief.range[1] - relief.range[0]);
        // Darken by up to twice `FLAT_SHADE`. Both constants are empirical choices that only affect the look.
        const FLAT_SHADE: f64 = 0.14;
        const SLOPE_SCALE: f64 = 8.0;
        let shade = FLAT_SHADE + FLAT_SHADE * (rise * columns as f64 / SLOPE_SCALE).tanh();
        let colour = blended(relief.scale.colour(heights.sum() / 4.0), [0, 0, 0, 255], shade as f32);
        let rungs = vec![
            [nodes[[row, column]], nodes[[row, column + 1]]],
            [nodes[[row + 1, column]], nodes[[row + 1, column + 1]]],
        ];
        let middle = relief.place((row, column)).lerp(relief.place((row + 1, column + 1)), 0.5);
        (projection.nearness(share_of(relief, middle)), Mark::Fill { rungs, colour })
    };
    ndarray::indices((rows - 1, columns - 1)).into_iter().map(facet).collect()
}

/// Returns the marks of a wire mesh, with their nearness. Each cell is a blank face, which hides what is behind it,
/// followed by the wires on its sides.
fn mesh(relief: &Relief, projection: Projection, palette: Palette) -> Vec<(f64, Mark)> {
    /// The maximum number of wires along a side. More would merge in print.
    const MOST_WIRES: usize = 41;
    let (rows, columns) = relief.heights.dim();
    let has_wire = |index: usize, count: usize| index.is_multiple_of(count.div_ceil(MOST_WIRES)) || index + 1 == count;
    let mut parts = Vec::new();
    for ((row, column), (nearness, facet)) in
        ndarray::indices((rows - 1, columns - 1)).into_iter().zip(facets(relief, projection))
    {
        let Mark::Fill { rungs, .. } = facet else { continue };
        let [top, bottom] = [rungs[0], rungs[1]];
        let sides = [
            (has_wire(row, rows), top),
            (has_wire(row + 1, rows), bottom),
            (has_wire(column, columns), [top[0], bottom[0]]),
            (has_wire(column + 1, columns), [top[1], bottom[1]]),
        ];
        parts.push((nearness, Mark::Fill { rungs, colour: palette.background() }));
        for (_, ends) in sides.into_iter().filter(|(has_wire, _)| *has_wire) {
            parts.push((
                nearness,
                Mark::Line { points: ends.to_vec(), width: 0.7, colour: palette.text(), is_dashed: false },
            ));
        }
    }
    parts
}

fn fence_parts(relief: &Relief, fence: &Fence, projection: Projection, palette: Palette) -> Vec<(f64, Mark)> {
    let colour = palette.of(fence.ink);
    let mut parts = Vec::new();
    for pair in fence.posts.windows(2) {
        let rungs = [pair[0], pair[1]]
            .map(|(place, limits)| limits.map(|limit| projection.project(share_of(relief, place), limit)));
        let nearness = projection.nearness(share_of(relief, pair[0].0.lerp(pair[1].0, 0.5))) + FENCE_DEPTH_BIAS;
        parts.push((nearness, Mark::Fill { rungs: rungs.to_vec(), colour: with_opacity(colour, 0.22) }));
        for (from, to) in rungs[0].into_iter().zip(rungs[1]) {
            let points = vec![from, to];
            parts.push((nearness, Mark::Line { points, width: 1.6, colour, is_dashed: false }));
        }
    }
    parts
}

/// Draws the floor, the two far walls with a grid line at each tick, and the height labels on the leftmost corner.
fn draw_heights(drawing: &mut Drawing, relief: &Relief, projection: Projection, palette: Palette) {
    let mut corners = FLOOR;
    corners.sort_by(|a, b| projection.nearness(*a).total_cmp(&projection.nearness(*b)));
    let far = corners[0];
    let mut ends = [point(1.0 - far.x, far.y), point(far.x, 1.0 - far.y)];
    ends.sort_by(|a, b| projection.on_floor(*a).x.total_cmp(&projection.on_floor(*b).x));
    let walls = [ends[0], far, ends[1]];
    let floor = [[FLOOR[0], FLOOR[1]], [FLOOR[3], FLOOR[2]]].map(|side| side.map(|corner| projection.on_floor(corner)));
    let posts = walls.map(|corner| projection.range.map(|height| projection.project(corner, height)));
    for rungs in [floor.to_vec(), posts.to_vec()] {
        drawing.0.push(Mark::Fill { rungs, colour: palette.background() });
    }
    for post in posts {
        drawing.line(post, 1.0, palette.of(Ink::Faint));
    }
    let [foot, top] = posts[0];
    // Seen from nearly above, the vertical axis is too short for labels.
    if foot.y - top.y < 3.0 * TICK_TEXT {
        return;
    }
    let ticks = vertical_ticks(&relief.axes[2], projection.range, foot.y - top.y);
    for (height, text) in &ticks {
        drawing.line(walls.map(|corner| projection.project(corner, *height)), 1.0, palette.grid());
        let at = projection.project(walls[0], *height) - point(6.0, 0.0);
        drawing.text(Text::new(text, point(at.x, at.y.min(foot.y - 6.0)), 1.0, TICK_TEXT, palette.text()));
    }
    let widest = largest(ticks.iter().map(|(_, text)| font::width(text, TICK_TEXT))).max(0.0);
    let beside = foot.lerp(top, 0.5) - point(widest + 17.0, 0.0);
    drawing
        .text(Text { degrees: -90.0, ..Text::new(&relief.axes[2].title(), beside, 0.5, TITLE_TEXT, palette.text()) });
}

/// Draws the x or y axis along the side of the floor that is nearer to the viewer.
fn draw_floor_axis(drawing: &mut Drawing, relief: &Relief, projection: Projection, axis: usize, palette: Palette) {
    let share = |along: f64, across: f64| if axis == 0 { point(along, across) } else { point(across, along) };
    let near = f64::from(projection.nearness(share(0.5, 1.0)) >= projection.nearness(share(0.5, 0.0)));
    let [start, end] = [0.0, 1.0].map(|along| projection.on_floor(share(along, near)));
    drawing.line([start, end], 1.0, palette.of(Ink::Faint));
    let length = (end - start).length();
    if length < 4.0 * TICK_TEXT {
        return;
    }
    let along = (end - start) * length.recip();
    let normal = point(-along.y, along.x);
    let outward = normal * normal.dot(start - projection.on_floor(point(0.5, 0.5))).signum();

    let ends = relief.bounds.map(|corner| [corner.x, corner.y][axis]);
    let ticks = horizontal_ticks(&relief.axes[axis], ends, length);
    let mut label_depth: f64 = 0.0;
    for (place, text) in &ticks {
        let along = (place - ends[0]) / (ends[1] - ends[0]);
        let at = start.lerp(end, along);
        drawing.line([at, projection.on_floor(share(along, 1.0 - near))], 1.0, palette.grid());
        drawing.line([at, at + outward * 4.0], 1.0, palette.of(Ink::Faint));
        let half = (font::width(text, TICK_TEXT) * outward.x.abs() + TICK_TEXT * outward.y.abs()) / 2.0;
        // The two axes meet at a corner, so move their end labels inward to keep them apart.
        let is_at_an_end = along.min(1.0 - along) < 0.05;
        let inward = (end - start) * if is_at_an_end { (0.5 - along) * 8.0 / length } else { 0.0 };
        drawing.text(Text::new(text, at + inward + outward * (6.0 + half), 0.5, TICK_TEXT, palette.text()));
        label_depth = label_depth.max(2.0 * half);
    }
    let at = start.lerp(end, 0.5) + outward * (label_depth + 16.0);
    let degrees = (along.degrees() + 90.0).rem_euclid(180.0) - 90.0;
    drawing.text(Text { degrees, ..Text::new(&relief.axes[axis].title(), at, 0.5, TITLE_TEXT, palette.text()) });
}
