//! A motion field as arrows over the later frame, beside the displaced frame difference.

use ndarray::{Array2, s};

use crate::engine::motion::{self, displaced_difference};
use crate::engine::numeric::{Point, largest, point, significant};
use crate::engine::raster::levels::bulk_range_of;
use crate::engine::raster::{Raster, Tile};
use crate::engine::spec::PIXELS;
use crate::plots::chart::{Axis, Chart, ColourMap, Field, Heat, Ink, Layer, Pen, Plot, Scale, Table, series};

const ARROWS_ACROSS: usize = 20;
/// A larger frame is subsampled for display.
const MOST_PIXELS_ACROSS: usize = 1024;
/// Arrows are scaled so that the longest fills its cell, but as if it were at least this many pixels long. Shorter
/// vectors are mostly estimation error.
const SHORTEST_SHOWN: f64 = 0.25;
/// The arrowhead's length as a fraction of the arrow's, and its angle to the shaft in degrees.
const HEAD: f64 = 0.35;
const HEAD_ANGLE: f64 = 25.0;

fn chart(name: &str, values: &Array2<f64>, scale: Scale) -> Chart {
    let stride = values.ncols().max(values.nrows()).div_ceil(MOST_PIXELS_ACROSS);
    let bounds = [point(-0.5, -0.5), point(values.ncols() as f64 - 0.5, values.nrows() as f64 - 0.5)];
    let heat = Heat::new(Field { values: values.slice(s![..;stride, ..;stride]).to_owned(), bounds, scale });
    Chart::of_heat(name, [Axis::new("x", PIXELS), Axis::new("y", PIXELS)], bounds, &heat)
}

/// Returns the shaft and the head of an arrow that ends at `tip`.
fn arrow(tip: Point, vector: Point) -> [Vec<Point>; 2] {
    let barb = |angle: f64| tip - vector.rotated(Point::toward(angle)) * HEAD;
    [vec![tip - vector, tip], vec![barb(HEAD_ANGLE), tip, barb(-HEAD_ANGLE)]]
}

/// Formats the root mean square of the finite values.
fn rms(values: &Array2<f64>) -> String {
    let (sum, count) =
        values.iter().filter(|value| value.is_finite()).fold((0.0, 0.0), |(sum, count), v| (sum + v * v, count + 1.0));
    significant((sum / f64::max(count, 1.0)).sqrt(), 3)
}

pub fn plot([earlier, later]: [&Raster; 2], field: &motion::Field) -> Plot {
    let [width, height] = later.size();
    let cell = width.max(height).div_ceil(ARROWS_ACROSS);
    let places = |length: usize| ((cell / 2).min(length / 2)..length).step_by(cell);
    let at = |x: usize, y: usize| (point(x as f64, y as f64), Point::from(field.0[[y, x]].map(f64::from)));
    let vectors: Vec<(Point, Point)> = places(height).flat_map(|y| places(width).map(move |x| at(x, y))).collect();
    let longest = largest(vectors.iter().map(|(_, vector)| vector.length())).max(SHORTEST_SHOWN);
    let magnification = 0.9 * cell as f64 / longest;

    let [before, brightness] = [earlier, later].map(|frame| frame.grey(Tile::whole([width, height])));
    let mut field_chart = chart("Field", &brightness, Scale::grey(&brightness));
    let arrows: Vec<_> = vectors.iter().flat_map(|(place, vector)| arrow(*place, *vector * magnification)).collect();
    field_chart.layers.push(Layer::lines(arrows, Pen::solid(Ink::Fixed(series(0)), 1.3)));
    field_chart.colour_key = None;

    // Use the scale of the plain frame difference, to show how much of that difference the motion explains.
    let plain = brightness - before;
    let [_, most] = bulk_range_of([width, height], |x, y| plain[[y, x]].abs());
    let most = if most > 0.0 { most } else { 1.0 };
    let scale = Scale { map: ColourMap::Diverging, range: [-most, most], unit: "difference" };
    let displaced = displaced_difference(earlier, later, field);

    let [dx, dy] = field.median().map(|part| format!("{part:.2}"));
    let note = format!(
        "The median vector is ({dx}, {dy}) px, and arrows are drawn at {}× their length. The RMS difference is {}, and {} \
         without the motion.",
        significant(magnification, 2),
        rms(&displaced),
        rms(&plain)
    );
    let table = Table::of_rows(&["x", "y", "dx", "dy"], vectors.iter().map(|(at, d)| [at.x, at.y, d.x, d.y]));
    Plot::new("motion", vec![field_chart, chart("Displaced frame difference", &displaced, scale)], table).noting(note)
}
