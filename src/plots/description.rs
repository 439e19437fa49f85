//! Describes a plot as JSON, for another library to draw. The Python package draws it with matplotlib.
//!
//! Coordinates are in the units of the axes. Colours are red, green, blue and opacity, from 0 to 255.

use ndarray::Array2;
use serde_json::{Value, json};

use super::chart::{Axis, Chart, ColourMap, Content, Geometry, Layer, Palette, Pen, Plot, Relief, Scale};
use super::drawing::inset_share;
use crate::engine::numeric::Point;

pub fn describe(plot: &Plot, palette: Palette) -> Value {
    let charts = match &plot.content {
        Content::Charts(charts) => charts.iter().map(|chart| of_chart(chart, palette)).collect(),
        Content::Relief(relief) => vec![of_relief(relief)],
    };
    json!({"title": plot.title, "charts": charts})
}

fn in_units(place: Point, axes: &[Axis]) -> [f64; 2] {
    let along = |place: f64, axis: &Axis| if *axis == Axis::blank() { place } else { place * axis.scale + axis.offset };
    [along(place.x, &axes[0]), along(place.y, &axes[1])]
}

fn of_axes(axes: &[Axis]) -> Vec<Value> {
    axes.iter().map(|axis| json!({"label": axis.title(), "is_reciprocal": axis.is_reciprocal})).collect()
}

fn of_scale(scale: Scale) -> Value {
    let map = match scale.map {
        ColourMap::Sequential => "sequential",
        ColourMap::Diverging => "diverging",
        ColourMap::Cyclic => "cyclic",
        ColourMap::Spectrum => "spectrum",
        ColourMap::Grey => "grey",
    };
    json!({"map": map, "range": scale.range, "label": scale.unit})
}

/// Returns `values` row by row. JSON has no infinity, so infinite values are replaced by the ends of the scale.
fn rows(values: &Array2<f64>, scale: Scale) -> Vec<Vec<f64>> {
    let finite = |value: &f64| if value.is_infinite() { scale.range[usize::from(*value > 0.0)] } else { *value };
    values.outer_iter().map(|row| row.iter().map(finite).collect()).collect()
}

fn of_pen(pen: Pen, palette: Palette) -> Value {
    json!({"colour": palette.of(pen.ink), "width": pen.width, "is_dashed": pen.is_dashed})
}

fn of_chart(chart: &Chart, palette: Palette) -> Value {
    let legend = chart.legend.iter().map(|(name, pen)| json!({"name": name, "pen": of_pen(*pen, palette)}));
    let inset = chart.inset.as_ref().map(|inset| {
        // matplotlib expects left, bottom, width and height, as fractions of the frame.
        let share = inset_share(inset, chart.bounds);
        let place = [share.min.x, 1.0 - share.max.y, share.size().x, share.size().y];
        json!({"place": place, "chart": of_chart(inset, palette)})
    });
    json!({
        "inset": inset,
        "name": chart.name,
        "axes": of_axes(&chart.axes),
        "bounds": chart.bounds.map(|corner| in_units(corner, &chart.axes)),
        "is_square": chart.geometry != Geometry::Graph,
        "y_grows_downward": chart.geometry == Geometry::Picture,
        "layers": chart.layers.iter().map(|layer| of_layer(layer, &chart.axes, palette)).collect::<Vec<_>>(),
        "legend": legend.collect::<Vec<_>>(),
    })
}

fn of_layer(layer: &Layer, axes: &[Axis], palette: Palette) -> Value {
    let line = |points: &[Point]| points.iter().map(|point| in_units(*point, axes)).collect::<Vec<_>>();
    match layer {
        Layer::Heat(heat) => json!({
            "kind": "heat",
            "rows": rows(&heat.field.values, heat.field.scale),
            "bounds": line(&heat.field.bounds),
            "scale": of_scale(heat.field.scale),
        }),
        Layer::Curve { points, pen, .. } => {
            json!({"kind": "lines", "lines": [line(points)], "pen": of_pen(*pen, palette), "label": ""})
        }
        Layer::Lines { lines, pen, label, .. } => {
            let lines: Vec<_> = lines.iter().map(|points| line(points)).collect();
            json!({"kind": "lines", "lines": lines, "pen": of_pen(*pen, palette), "label": label})
        }
        Layer::Shade { rungs, ink } => {
            let one_side = rungs.iter().map(|rung| rung[0]);
            let outline: Vec<Point> = one_side.chain(rungs.iter().rev().map(|rung| rung[1])).collect();
            json!({"kind": "shade", "outline": line(&outline), "colour": palette.of(*ink)})
        }
        Layer::Dots { dots, radius, .. } => {
            let (points, colours): (Vec<Point>, Vec<_>) = dots.iter().map(|(at, ink)| (*at, palette.of(*ink))).unzip();
            json!({"kind": "dots", "points": line(&points), "colours": colours, "radius": radius})
        }
        Layer::Label { at, anchor, text, ink, .. } => {
            json!({"kind": "label", "at": in_units(*at, axes), "anchor": anchor, "text": text, "colour": palette.of(*ink)})
        }
        Layer::Callout { at, text, colour } => {
            json!({"kind": "callout", "at": in_units(*at, axes), "text": text, "colour": colour})
        }
    }
}

fn of_relief(relief: &Relief) -> Value {
    json!({
        "name": "",
        "axes": of_axes(&relief.axes),
        "bounds": relief.bounds.map(|corner| in_units(corner, &relief.axes)),
        "heights": rows(&relief.heights, relief.scale),
        "range": relief.range,
        "is_mesh": relief.is_mesh,
        "scale": of_scale(relief.scale),
    })
}
