//! Plots of curves, and the marks on their axes.

use std::ops::RangeInclusive;

use egui::Ui;
use egui_plot::{GridInput, GridMark, Plot, PlotResponse, PlotUi};

use crate::engine::numeric::significant;
use crate::plots::round_step;

/// Fits the usual labels, so that a plot does not shift as they change.
const Y_AXIS_WIDTH: f32 = 36.0;

/// A plot of curves, with a quiet grid.
pub fn line_plot<'a>(ui: &Ui, id: impl std::hash::Hash + std::fmt::Debug, [x, y]: [&str; 2]) -> Plot<'a> {
    let text = |mark: GridMark, _: &RangeInclusive<f64>| significant(mark.value, 6);
    Plot::new(id)
        .x_axis_label(x)
        .y_axis_label(y)
        .y_axis_min_width(Y_AXIS_WIDTH)
        .allow_scroll(false)
        .x_grid_spacer(round_marks(1.0, 4.0))
        .y_grid_spacer(round_marks(1.0, 2.0))
        .x_axis_formatter(text)
        .y_axis_formatter(text)
        .grid_spacing(12.0..=120.0)
        .grid_color(ui.visuals().text_color().gamma_multiply(0.2))
}

/// Shows a plot on which a unit is as long along y as along x.
///
/// There the y axis's width sets the range, the range sets the labels, and the labels set the width, which can go round
/// without end. So the width only grows, until a double click resets the view.
pub fn show_to_scale(ui: &mut Ui, plot: Plot<'_>, draw: impl FnOnce(&mut PlotUi)) -> PlotResponse<()> {
    let id = ui.next_auto_id().with("y axis width");
    let width = ui.data(|data| data.get_temp(id)).unwrap_or(Y_AXIS_WIDTH);
    let left = ui.available_rect_before_wrap().left();
    let shown = plot.data_aspect(1.0).y_axis_min_width(width).show(ui, draw);
    let taken = (shown.transform.frame().left() - left).round();
    let kept = if shown.response.double_clicked() { Y_AXIS_WIDTH } else { width.max(taken) };
    ui.data_mut(|data| data.insert_temp(id, kept));
    shown
}

/// Marks on round values of `scale` times an axis, at least `apart` of the plot's finest grid steps apart.
pub fn round_marks(scale: f64, apart: f64) -> impl Fn(GridInput) -> Vec<GridMark> {
    move |input| {
        let step = round_step(apart * input.base_step_size * scale) / scale;
        let (from, to) = input.bounds;
        let first = (from.min(to) / step).floor();
        let count = ((to - from).abs() / step).min(100.0) as usize + 2;
        let values = (0..count).map(|n| (first + n as f64) * step);
        let inside = values.filter(|value| (value - from) * (to - value) >= -1e-3 * step * step);
        // A mark that claims a wide step keeps its label from fading.
        inside.map(|value| GridMark { value, step_size: 2.0 * step }).collect()
    }
}
