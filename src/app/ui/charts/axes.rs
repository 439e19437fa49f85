//! Gives egui_plot the ticks and titles of a chart's axes, so that they match those of a saved plot.

use std::cell::RefCell;

use egui::{FontId, RichText};
use egui_plot::{AxisHints, GridInput, GridMark};

use crate::app::ui::theme::colour;
use crate::plots::chart::{Axis, Palette};
use crate::plots::drawing::{TICK_TEXT, horizontal_ticks, title_size, vertical_ticks};

/// A spacing range that stops egui_plot from fading or dropping ticks. Our ticks are already far enough apart.
pub const ANY_SPACING: std::ops::RangeInclusive<f32> = 0.0..=1.0;
/// How much longer than its axis a title may be, in points.
const OVERHANG: f64 = 14.0;

/// Computes the ticks and tick labels of one axis when egui_plot asks for them.
pub struct AxisTicks<'a> {
    axis: &'a Axis,
    direction: egui_plot::Axis,
    /// The length of the axis on the screen, in points.
    length: f64,
    /// The most recently computed ticks, with their labels.
    ticks: RefCell<Vec<(f64, String)>>,
}

impl<'a> AxisTicks<'a> {
    pub fn new(axis: &'a Axis, direction: egui_plot::Axis, length: f64) -> Self {
        Self { axis, direction, length, ticks: RefCell::default() }
    }

    pub fn marks(&self, GridInput { bounds: (first, last), .. }: GridInput) -> Vec<GridMark> {
        let ticks = match self.direction {
            egui_plot::Axis::X => horizontal_ticks(self.axis, [first, last], self.length),
            egui_plot::Axis::Y => vertical_ticks(self.axis, [first, last], self.length),
        };
        let step_size = ticks.first_chunk().map_or(last - first, |[(one, _), (next, _)]| (next - one).abs());
        let marks = ticks.iter().map(|(value, _)| GridMark { value: *value, step_size }).collect();
        self.ticks.replace(ticks);
        marks
    }

    fn text_of(&self, mark: GridMark) -> String {
        let ticks = self.ticks.borrow();
        ticks.iter().find(|(value, _)| *value == mark.value).map_or_else(String::new, |(_, text)| text.clone())
    }

    /// Returns the axis's title and label style. `thickness` must fit the labels, so that egui_plot never resizes the
    /// frame for them.
    pub fn hints(&self, thickness: f64, palette: Palette) -> Vec<AxisHints<'_>> {
        let title = self.axis.title();
        let size = title_size(&title, self.length + OVERHANG);
        let hints = AxisHints::new(self.direction)
            .label(RichText::new(title).size(size as f32))
            .formatter(|mark, _| self.text_of(mark))
            .min_thickness(thickness as f32)
            .label_spacing(ANY_SPACING)
            .tick_label_color(colour(palette.text()))
            .tick_label_font(FontId::proportional(TICK_TEXT as f32));
        vec![hints]
    }
}
