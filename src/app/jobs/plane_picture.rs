//! Paints the magnitude on the visible part of the plane, with contour lines and violations.

use egui::Color32;
use rayon::prelude::*;

use crate::app::state::viewing::Canvas;
use crate::app::ui::heat::Heat;
use crate::app::ui::theme::{self, VIOLATION, VIOLATION_SHADE};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::report::Report;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::point;
use crate::engine::spec::{Band, Spec};
use crate::plots::{Field, Scale, cell_centres};

/// How far a contour line darkens the colour under it.
const LINE_STRENGTH: f32 = 0.35;
/// A narrower picture is painted sooner than the other cores would leave the image that they are filtering.
const SHARED_FROM: usize = 500;

/// `measured` is the report on a finished filter, with the bands that it was measured against.
pub fn paint(
    ctx: &egui::Context,
    canvas: Canvas,
    system: &System,
    bands: &[Band],
    measured: Option<(&Report, &[Band])>,
) -> Heat {
    let [xs, ys] = cell_centres(canvas.bounds, canvas.pixels);
    let gains = Magnitude::of(system).on_grid(&xs, &ys);
    let scale = Scale::of_gain(bands, measured.map_or(0.0, |(report, _)| report.peak_gain), canvas.decibels);
    let mut field = Field { values: gains.clone(), bounds: canvas.bounds, scale };
    if canvas.decibels {
        field.values.mapv_inplace(|gain| 20.0 * f64::from((gain as f32).max(1e-30).log10()));
    }
    let missed = measured.filter(|(report, _)| report.worst_ratio() > Some(1.0));
    let missed = missed.and_then(|(_, bands)| Spec::new(bands).ok());
    let step = scale.step(10.0);
    let pixel = |[row, column]: [usize; 2]| {
        let f = point(xs[column], ys[row]).wrapped();
        let breaks = |band: &Band| (gains[[row, column]] - band.gain_at(f)).abs() > band.tolerance;
        if missed.as_ref().is_some_and(|spec| spec.each().any(|(band, region)| breaks(band) && region.contains(f))) {
            return if (row + column) % 6 < 4 { VIOLATION } else { VIOLATION_SHADE };
        }
        let level = field.values[[row, column]];
        // The line at the gain of a pass band would only trace its ripple.
        let has_lines = level > scale.range[0] + step / 2.0 && level < scale.range[1] - step / 2.0;
        let cover = if has_lines { field.contour_cover([row, column], step) } else { 0.0 };
        let colour = theme::on_scale(&scale, level);
        if cover > 0.0 { colour.lerp_to_gamma(Color32::BLACK, LINE_STRENGTH * cover) } else { colour }
    };
    let mut pixels = vec![Color32::TRANSPARENT; gains.len()];
    let paint_row = |(row, colours): (usize, &mut [Color32])| {
        for (column, colour) in colours.iter_mut().enumerate() {
            *colour = pixel([row, column]);
        }
    };
    if canvas.pixels < SHARED_FROM {
        for row in pixels.chunks_mut(canvas.pixels).enumerate() {
            paint_row(row);
        }
    } else {
        pixels.par_chunks_mut(canvas.pixels).enumerate().for_each(paint_row);
    }
    Heat::painted(ctx, field, pixels)
}
