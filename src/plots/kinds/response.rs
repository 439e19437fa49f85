//! The magnitude response over the frequency plane, as a heat map.

use rayon::prelude::*;

use super::poles::visible_peak;
use super::{Subject, scheme};
use crate::engine::analysis::compliance::{Magnitude, centred_response_on_grid};
use crate::engine::analysis::report::Report;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::point;
use crate::engine::spec::{Band, Spec};
use crate::plots::chart::{
    Bounds, Colour, Content, Field, Heat, Pen, Plot, Probe, Scale, TRANSPARENT, Table, VIOLATION, blended, cell_centres,
};

/// The darker of the two colours in a violation's hatching.
const VIOLATION_SHADE: Colour = [0x78, 0x0a, 0x0a, 255];
/// Heat maps at least this many pixels wide are painted in parallel. A narrower one is finished on one thread before
/// the others, which may be filtering the image, could join in.
const PARALLEL_FROM: usize = 500;

/// The part of the plane to paint, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Canvas {
    pub bounds: Bounds,
    pub pixels: usize,
    pub decibels: bool,
    /// Whether to hatch the places where a band's tolerance is exceeded.
    pub hatching: bool,
}

/// Paints the magnitude response, on a scale set by `bands`. A finished filter has a `report`, and `spec` then returns
/// the specification that it was measured against.
pub fn paint(
    canvas: Canvas,
    system: &System,
    bands: &[Band],
    report: Option<&Report>,
    spec: impl FnOnce() -> Option<Spec>,
) -> Heat {
    let [xs, ys] = cell_centres(canvas.bounds, canvas.pixels);
    let gains = Magnitude::of(system).on_grid(&xs, &ys);
    let scale =
        Scale::of_gain(bands, report.map_or(0.0, |report| visible_peak(system, report.peak_gain)), canvas.decibels);
    let mut field = Field { values: gains.clone(), bounds: canvas.bounds, scale };
    if canvas.decibels {
        field.values.mapv_inplace(|gain| 20.0 * f64::from((gain as f32).max(1e-30).log10()));
    }
    let is_missed = report.is_some_and(|report| report.worst_ratio() > Some(1.0));
    let missed = (canvas.hatching && is_missed).then(spec).flatten();
    let has_phase = missed.as_ref().is_some_and(|spec| spec.bands.iter().any(|band| spec.has_phase(band)));
    let responses = has_phase.then(|| centred_response_on_grid(system, &xs, &ys));
    let pixel = |row: usize, column: usize| {
        let f = point(xs[column], ys[row]).wrapped();
        let response = responses.as_ref().map_or(gains[[row, column]].into(), |responses| responses[[row, column]]);
        let is_violated = |spec: &Spec| {
            spec.each().any(|(band, region)| spec.error(band, f, response) > band.tolerance && region.contains(f))
        };
        let colour = scale.colour(field.values[[row, column]]);
        if !missed.as_ref().is_some_and(is_violated) {
            return colour;
        }
        if (row + column) % 6 < 3 { VIOLATION } else { blended(colour, VIOLATION_SHADE, 0.35) }
    };
    let mut pixels = vec![TRANSPARENT; gains.len()];
    let paint_row = |(row, colours): (usize, &mut [Colour])| {
        for (column, colour) in colours.iter_mut().enumerate() {
            *colour = pixel(row, column);
        }
    };
    if canvas.pixels < PARALLEL_FROM {
        for row in pixels.chunks_mut(canvas.pixels).enumerate() {
            paint_row(row);
        }
    } else {
        pixels.par_chunks_mut(canvas.pixels).enumerate().for_each(paint_row);
    }
    Heat::painted(field, pixels)
}

/// Makes a plot of a heat map on the plane, with the bands' edges drawn over it.
pub fn under_the_bands(title: &str, heat: &Heat, subject: &Subject) -> Plot {
    let mut chart = subject.units().chart_of_heat("Frequency plane", heat.field.bounds, heat);
    chart.layers.extend(scheme::outlines("", &subject.regions(), Pen::solid));
    Plot::new(title, vec![chart], Table::of_fields(&["fx", "fy", heat.field.scale.column()], vec![heat.field.clone()]))
}

pub fn plot(subject: &Subject, hatching: bool) -> Plot {
    let pixels = (4 * subject.system.span()).clamp(512, 1024);
    let canvas = Canvas { bounds: subject.region, pixels, decibels: subject.in_decibels, hatching };
    let report = subject.report.as_ref();
    let heat = paint(canvas, &subject.system, &subject.bands, report, || subject.spec().ok());
    let mut plot = under_the_bands("magnitude response", &heat, subject);
    if let Content::Charts(charts) = &mut plot.content {
        charts[0].probe = Probe::Gain(subject.system.clone());
    }
    let is_hatched = hatching && report.is_some_and(|report| report.worst_ratio() > Some(1.0));
    plot.noting(if is_hatched { "Hatched where a tolerance is broken." } else { "" })
}
