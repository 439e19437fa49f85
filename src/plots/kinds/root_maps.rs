//! Both root maps of a recursive filter on one scale, with the unit circle.

use super::Subject;
use crate::engine::analysis::stability::loci::Loci;
use crate::engine::analysis::stability::radius_text;
use crate::engine::analysis::stability::root_map::Root;
use crate::engine::numeric::{Point, largest, point};
use crate::engine::{Control, Result};
use crate::plots::chart::{
    Axis, Chart, ColourMap, Geometry, Ink, Layer, Pen, Plot, Probe, Reading, Scale, Table, VIOLATION, series,
};

/// The largest root radius that the maps zoom out for. A larger one would shrink the unit circle to a dot.
const LARGEST_RADIUS: f64 = 12.0;
/// The maps extend to this multiple of the outermost root's radius.
const MARGIN: f64 = 1.15;
const SWEEP: Scale = Scale { map: ColourMap::Cyclic, range: [-1.0, 1.0], unit: "swept frequency (× Nyquist)" };

fn place(root: &Root) -> Point {
    point(root.value.re, root.value.im)
}

/// Plots the roots of one `section` (an index into the filter's leaves), or of all sections. The maps extend to
/// `extent` from the origin, or by default far enough to show the outermost root.
pub fn plot(subject: &Subject, section: Option<usize>, extent: Option<f64>, control: &Control) -> Result<Plot> {
    let loci = Loci::new(&subject.system, section, control)?;
    let radii = loci.roots.iter().chain(&loci.outermost).map(Root::radius);
    let extent = extent.unwrap_or(MARGIN * largest(radii).clamp(1.0, LARGEST_RADIUS));
    let charts = (0..2).map(|map| chart(subject, &loci, map, extent)).collect();
    let row = |root: &Root| [root.map as f64 + 1.0, root.sweep.unwrap_or(f64::NAN), root.value.re, root.value.im];
    let rows = loci.roots.iter().map(row);
    let table = Table::of_rows(&["map", "sweep", "real", "imaginary"], rows);
    Ok(Plot::new("root maps", charts, table).noting(findings(subject, &loci)))
}

fn findings(subject: &Subject, loci: &Loci) -> String {
    let Some(root) = loci.outermost else {
        return "This filter has no recursive denominator, and so no roots.".into();
    };
    let is_inside = root.radius() < 1.0;
    let lead = if is_inside {
        "Every root is inside the unit circle"
    } else {
        "Not stable: a root is not inside the unit circle"
    };
    let place = subject.units().describe(root.frequency);
    let tests = [("Marden-Jury", loci.passes_marden_jury), ("the argument principle", loci.passes_argument_principle)];
    let disagreeing: Vec<&str> =
        tests.into_iter().filter(|(_, passes)| *passes != is_inside).map(|(name, _)| name).collect();
    let checks = match disagreeing.is_empty() {
        true => "Marden-Jury and the argument principle agree.".into(),
        false => format!("Sampled tests miss this: {}.", disagreeing.join(" and ")),
    };
    let variables =
        if loci.has_oblique_masks { " Here z1 and z2 run along the edges of the mask's wedge." } else { "" };
    format!(
        "{lead}. The worst root is z{} of radius {} at frequency {place}. {checks}{variables}",
        root.map + 1,
        radius_text(root.radius())
    )
}

fn chart(subject: &Subject, loci: &Loci, map: usize, extent: f64) -> Chart {
    let [own, other] = [map + 1, 2 - map];
    let axes = [Axis::new(&format!("Re z{own}"), ""), Axis::new("Im z", "")];
    let roots = || loci.roots.iter().filter(|root| root.map == map && root.radius().is_finite());
    let is_swept = roots().any(|root| root.sweep.is_some()) || roots().next().is_none();
    let name = if is_swept {
        format!("roots in z{own}, with z{other} swept")
    } else {
        format!("roots in z{own} of the origin's {}", ["row", "column"][map])
    };
    let mut chart = Chart::new(&name, axes, [point(-extent, -extent), point(extent, extent)], Geometry::Plane);
    let circle = (0..=360).map(|degrees| Point::toward(degrees.into())).collect();
    chart.layers.push(Layer::lines(vec![circle], Pen::solid(Ink::Text, 1.2)));

    let ink = |root: &Root| root.sweep.map_or(Ink::Curve, |sweep| Ink::Fixed(SWEEP.colour(sweep)));
    let dots = roots().map(|root| (place(root), ink(root))).collect();
    chart.layers.push(Layer::Dots { name: String::new(), dots, radius: if is_swept { 1.7 } else { 3.0 } });
    let reading = |root: &Root| Reading {
        at: place(root),
        text: format!("radius {} at {}", radius_text(root.radius()), subject.units().describe(root.frequency)),
        frequency: Some(root.frequency),
    };
    chart.probe = Probe::Spots(roots().map(reading).collect());

    if let Some(root) = loci.outermost.filter(|root| root.map == map) {
        let is_beyond = root.radius() > extent || !root.radius().is_finite();
        let at =
            if is_beyond { Point::toward(root.value.arg().to_degrees()) * (extent / MARGIN) } else { place(&root) };
        let text = format!("worst: {}{}", radius_text(root.radius()), if is_beyond { ", further out" } else { "" });
        chart.layers.push(Layer::Callout { at, text, colour: if root.radius() < 1.0 { series(0) } else { VIOLATION } });
    }
    chart.colour_key = (map == 1).then_some(SWEEP);
    chart
}
