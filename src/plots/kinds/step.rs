//! The response to a unit step, along each axis and each diagonal.

use super::Subject;
use crate::engine::analysis::step::StepResponse;
use crate::engine::numeric::{Point, largest, point, significant};
use crate::engine::{Result, ensure};
use crate::plots::chart::{Axis, Chart, Ink, Layer, Pen, Plot, Table, VIOLATION, series};

/// A curve has settled once it stays within this fraction of its height from its final value. Curves that differ by
/// less than this are drawn as one.
const SETTLED: f64 = 5e-4;
/// The number of samples shown on each side after the curves have settled.
const MARGIN: usize = 3;
/// Differences in the output below this are round-off.
const ROUND_OFF: f64 = 1e-9;

/// Plots the step responses. `limit` is the allowed overshoot.
pub fn plot(subject: &Subject, limit: Option<f64>) -> Result<Plot> {
    ensure!(
        !subject.is_unstable(),
        Invalid,
        "the filter is not stable, so its response to a step never settles; stabilise it first"
    );
    let settled = subject.system.dc_gain().re;
    let steps = StepResponse::all(&subject.system);
    let extent = (steps.iter().map(|step| settling_distance(step, settled)).max().unwrap_or(0) + MARGIN) as isize;
    let points = |step: &StepResponse| (-extent..extent).map(|offset| point(offset as f64, step.at(offset))).collect();
    let curves: Vec<(&str, Vec<Point>)> = steps.iter().map(|step| (step.direction, points(step))).collect();

    let axes = [Axis::new("offset from the edge", "samples"), Axis::new("output", "")];
    let mut chart = Chart::of_curves("Step response", axes, distinct(&curves));
    let level = |height: f64| vec![point(-extent as f64, height), point(extent as f64, height)];
    let [low, high] = [settled.min(0.0), settled.max(0.0)];
    chart.layers.insert(0, Layer::lines(vec![level(low), level(high)], Pen::solid(Ink::Faint, 1.0)));
    if let Some(limit) = limit {
        let pen = Pen::dashed(Ink::Fixed(VIOLATION), 1.0);
        chart.layers.push(Layer::named_lines("limit", vec![level(low - limit), level(high + limit)], pen));
        chart.legend.push(("limit".into(), pen));
    }

    let beyond = |p: &Point| (p.y - high).max(low - p.y);
    // A symmetric filter undershoots as far as it overshoots. Always mark the later point, so that round-off does not
    // decide which is marked.
    let all_points = || curves.iter().flat_map(|(_, points)| points);
    let overshoot = largest(all_points().map(beyond));
    let furthest = all_points().rfind(|p| beyond(p) >= overshoot - ROUND_OFF);
    let mut note = "No overshoot".to_owned();
    if let Some(at) = furthest.filter(|p| beyond(p) > ROUND_OFF) {
        chart.layers.push(Layer::Callout { at: *at, text: String::new(), colour: series(2) });
        note = format!("Overshoot {} %", significant(100.0 * beyond(at), 3));
    }
    let rows = (-extent..extent)
        .map(|offset| [offset as f64].into_iter().chain(steps.iter().map(move |step| step.at(offset))));
    let table = Table::of_rows(&["offset", "x", "y", "diagonal", "antidiagonal"], rows);
    Ok(Plot::new("step response", vec![chart], table).noting(note))
}

/// Merges curves that look the same, and names each for all the directions that it represents.
fn distinct(curves: &[(&str, Vec<Point>)]) -> Vec<(String, Vec<Point>)> {
    let mut distinct: Vec<(String, Vec<Point>)> = Vec::new();
    for (direction, points) in curves {
        let is_alike = |other: &[Point]| other.iter().zip(points).all(|(a, b)| (a.y - b.y).abs() < SETTLED);
        match distinct.iter_mut().find(|(_, other)| is_alike(other)) {
            Some((name, _)) => *name += &format!(" and {direction}"),
            None => distinct.push((format!("along {direction}"), points.clone())),
        }
    }
    for (name, _) in &mut distinct {
        *name = name.replace("x = y and x = -y", "both diagonals");
    }
    distinct
}

/// Returns the greatest distance from the edge, in samples, at which the response has not yet settled.
fn settling_distance(step: &StepResponse, settled: f64) -> usize {
    let height = largest(step.values.iter().map(|value| value.abs()));
    let is_off = |value: f64, wanted: f64| (value - wanted).abs() > SETTLED * height;
    let is_unsettled =
        |extent: &usize| is_off(step.at(*extent as isize), settled) || is_off(step.at(-(*extent as isize)), 0.0);
    (0..step.values.len() / 2).rev().find(is_unsettled).unwrap_or(0)
}
