//! The frequency response or the impulse response as a 3-D surface.

use ndarray::Array2;

use super::poles::visible_peak;
use super::{Subject, scheme};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::impulse;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::{Point, decibels, largest, linspace, point, smallest};
use crate::plots::chart::{Axis, Bounds, Content, Fence, Ink, Plot, Relief, Scale, Table};

/// The number of nodes along each side. It is small enough to sort the cells by depth in every frame.
const NODES: usize = 81;
const FURTHEST_TAP: isize = 40;
/// The initial azimuth and elevation of the view, in degrees.
pub const VIEWPOINT: [f64; 2] = [30.0, 28.0];

fn plot(title: &str, relief: Relief) -> Plot {
    let row = |(node, height): ((usize, usize), &f64)| [relief.place(node).x, relief.place(node).y, *height];
    let [x, y] = if relief.axes[2].name == "h" { ["x", "y"] } else { ["fx", "fy"] };
    let table = Table::of_rows(&[x, y, relief.scale.column()], relief.heights.indexed_iter().map(row));
    Plot { title: title.into(), note: String::new(), content: Content::Relief(Box::new(relief)), table }
}

/// Plots the magnitude response. With `tolerances`, a wall along each band's edges spans the gains that the band
/// allows.
pub fn of_response(subject: &Subject, tolerances: bool, is_mesh: bool) -> Plot {
    let [first, last] = subject.region;
    let gains =
        Magnitude::of(&subject.system).on_grid(&linspace(first.x, last.x, NODES), &linspace(first.y, last.y, NODES));
    let peak = visible_peak(&subject.system, largest(gains.iter().copied()));
    let scale = Scale::of_gain(&subject.bands, peak, subject.in_decibels);
    let height_of =
        |gain: f64| if subject.in_decibels { decibels(gain.max(0.0)).max(scale.range[0]) } else { gain.max(0.0) };
    let mut heights = gains.mapv(height_of);
    let mut bounds = subject.region;
    if subject.notation.fy_up {
        heights.invert_axis(ndarray::Axis(0));
        bounds = [point(first.x, last.y), point(last.x, first.y)];
    }
    let range = [scale.range[0], height_of(peak).max(scale.range[1])];
    let [x, y] = subject.units().axes();
    let axes = [x, y, Axis::new("gain", if subject.in_decibels { "dB" } else { "" })];
    let fences = if tolerances { fences(subject, height_of) } else { Vec::new() };
    let [azimuth, elevation] = VIEWPOINT;
    plot("magnitude response", Relief { heights, bounds, range, axes, scale, fences, is_mesh, azimuth, elevation })
}

fn fences(subject: &Subject, height_of: impl Fn(f64) -> f64) -> Vec<Fence> {
    let [first, last]: Bounds = subject.region;
    let spacing = (last.x - first.x) / 60.0;
    let is_in_view = |p: &Point| (*p - first.lerp(last, 0.5)).max_norm() <= (last.x - first.x) / 2.0 + 1e-9;
    let corners = [first, point(last.x, first.y), last, point(first.x, last.y), first];
    let rim: Vec<Point> = corners
        .windows(2)
        .flat_map(|side| linspace(0.0, 1.0, 61).into_iter().map(|t| side[0].lerp(side[1], t)))
        .collect();
    let mut fences = Vec::new();
    for (index, band, region) in subject.regions() {
        let edges = scheme::edges(band, &region, spacing);
        let along_edges = edges.iter().flat_map(|edge| edge.split(|p| !is_in_view(p)));
        for run in along_edges.chain(rim.split(|p| !region.contains(*p))).filter(|run| run.len() > 1) {
            let post =
                |p: &Point| (*p, [-band.tolerance, band.tolerance].map(|offset| height_of(band.gain_at(*p) + offset)));
            fences.push(Fence { posts: run.iter().map(post).collect(), ink: Ink::Series(index) });
        }
    }
    fences
}

pub fn of_impulse(subject: &Subject, is_mesh: bool) -> Plot {
    let response = impulse::response(&subject.system);
    // Add a border of zeros, and make sure that each axis has several nodes.
    let [[left, right], [top, bottom]] = response.extent().map(|[low, high]| {
        let first = (low - 1).max(-FURTHEST_TAP);
        [first, (high + 1).min(FURTHEST_TAP).max(first + 2)]
    });
    let shape = ((bottom - top + 1) as usize, (right - left + 1) as usize);
    let heights = Array2::from_shape_fn(shape, |(r, c)| response.at(left + c as isize, top + r as isize).re);
    let lowest = smallest(heights.iter().copied()).min(0.0);
    let relief = Relief {
        range: [lowest, largest(heights.iter().copied()).max(lowest + 1e-300)],
        scale: Scale::signed(&heights, "h"),
        heights,
        bounds: [point(left as f64, top as f64), point(right as f64, bottom as f64)],
        axes: [Axis::new("x", "samples"), Axis::new("y", "samples"), Axis::new("h", "")],
        fences: Vec::new(),
        is_mesh,
        azimuth: VIEWPOINT[0],
        elevation: VIEWPOINT[1],
    };
    plot("impulse response", relief)
}
