//! Plots of curves, and the marks on their axes.

use std::ops::RangeInclusive;

use egui::Ui;
use egui_plot::{GridInput, GridMark, Plot};

use crate::engine::numeric::significant;
use crate::plots::round_step;

/// A plot of curves, with a quiet grid.
pub fn line_plot<'a>(ui: &Ui, id: impl std::hash::Hash + std::fmt::Debug, [x, y]: [&str; 2]) -> Plot<'a> {
    let text = |mark: GridMark, _: &RangeInclusive<f64>| significant(mark.value, 6);
    Plot::new(id)
        .x_axis_label(x)
        .y_axis_label(y)
        .y_axis_min_width(36.0)
        .allow_scroll(false)
        .x_grid_spacer(round_marks(1.0, 4.0))
        .y_grid_spacer(round_marks(1.0, 2.0))
        .x_axis_formatter(text)
        .y_axis_formatter(text)
        .grid_spacing(12.0..=120.0)
        .grid_color(ui.visuals().text_color().gamma_multiply(0.2))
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
