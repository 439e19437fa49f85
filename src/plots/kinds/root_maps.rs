//! Both root maps of a recursive filter on one scale, with the unit circle.

use super::Subject;
use crate::engine::analysis::stability::loci::Loci;
use crate::engine::analysis::stability::root_map::Root;
use crate::engine::numeric::{Point, largest, point, significant};
use crate::engine::{Control, Result};
use crate::plots::chart::{
    Axis, Chart, ColourMap, Geometry, Ink, Layer, Pen, Plot, Probe, Reading, Scale, Table, VIOLATION, series,
};

/// A root further out would shrink the unit circle to a dot.
const FURTHEST: f64 = 12.0;
/// The room around the outermost root.
const MARGIN: f64 = 1.15;
const SWEEP: Scale = Scale { map: ColourMap::Cyclic, range: [-1.0, 1.0], unit: "swept frequency (× Nyquist)" };

fn place(root: &Root) -> Point {
    point(root.value.re, root.value.im)
}

/// Of the section at one place among the filter's leaves, or of them all.
pub fn plot(subject: &Subject, section: Option<usize>, control: &Control) -> Result<Plot> {
    let loci = Loci::new(&subject.system, section, control)?;
    let radii = loci.roots.iter().chain(&loci.outermost).map(Root::radius);
    let reach = MARGIN * largest(radii).clamp(1.0, FURTHEST);
    let charts = (0..2).map(|map| chart(subject, &loci, map, reach)).collect();
    let rows = loci.roots.iter().map(|root| [root.map as f64 + 1.0, root.sweep, root.value.re, root.value.im]);
    let table = Table::of_rows(&["map", "sweep", "real", "imaginary"], rows);
    Ok(Plot::new("root maps", charts, table).noting(findings(subject, &loci)))
}

fn findings(subject: &Subject, loci: &Loci) -> String {
    let Some(root) = loci.outermost else {
        return "This filter has no recursive denominator, and so no roots.".into();
    };
    let radius = significant(root.radius(), 5);
    let place = subject.units().describe(root.frequency);
    let side = if root.radius() < 1.0 { "inside" } else { "not inside" };
    let word = |passes: bool| if passes { "stable" } else { "not stable" };
    let tests = match (loci.passes_marden_jury, loci.passes_argument_principle) {
        (one, other) if one == other => format!("Marden-Jury and the argument principle say {}", word(one)),
        (one, other) => format!("Marden-Jury says {}, and the argument principle {}", word(one), word(other)),
    };
    format!(
        "The worst root, z{} of radius {radius} at {place}, is {side} the unit circle. On samples, {tests}.",
        root.map + 1
    )
}

fn chart(subject: &Subject, loci: &Loci, map: usize, reach: f64) -> Chart {
    let [own, other] = [map + 1, 2 - map];
    let axes = [Axis::new(&format!("Re z{own}"), ""), Axis::new("Im z", "")];
    let is_swept = map == 1 || !loci.has_half_plane_masks;
    let name = if is_swept {
        format!("roots in z{own}, with z{other} swept")
    } else {
        "roots in z1 of the origin's line".into()
    };
    let mut chart = Chart::new(&name, axes, [point(-reach, -reach), point(reach, reach)], Geometry::ComplexPlane);
    let circle = (0..=360).map(|degrees| Point::toward(degrees.into())).collect();
    chart.layers.push(Layer::lines(vec![circle], Pen::solid(Ink::Text, 1.2)));

    let roots = || loci.roots.iter().filter(|root| root.map == map && root.radius().is_finite());
    let mut dots: Vec<_> = roots().map(|root| (place(root), Ink::Fixed(SWEEP.colour(root.sweep)))).collect();
    if !is_swept {
        dots = roots().filter(|root| root.sweep == -1.0).map(|root| (place(root), Ink::Curve)).collect();
    }
    chart.layers.push(Layer::Dots { dots, radius: if is_swept { 1.7 } else { 3.0 } });
    let reading = |root: &Root| Reading {
        at: place(root),
        text: format!("radius {} at {}", significant(root.radius(), 5), subject.units().describe(root.frequency)),
        frequency: Some(root.frequency),
    };
    chart.probe = Probe::Spots(roots().map(reading).collect());

    if let Some(root) = loci.outermost.filter(|root| root.map == map) {
        let is_beyond = root.radius() > reach || !root.radius().is_finite();
        let at = if is_beyond { Point::toward(root.value.arg().to_degrees()) * (reach / MARGIN) } else { place(&root) };
        let text = format!("worst: {}{}", significant(root.radius(), 4), if is_beyond { ", further out" } else { "" });
        chart.layers.push(Layer::Callout { at, text, colour: if root.radius() < 1.0 { series(0) } else { VIOLATION } });
    }
    chart.colour_key = (map == 1).then_some(SWEEP);
    chart
}
