//! Frequencies as the user reads and types them.

use std::ops::RangeInclusive;

use egui::Ui;
use egui_plot::{GridMark, Plot};

use super::axes::round_marks;
use super::controls::{labelled_number, number};
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Dimension, PIXELS, Sampling, Spacing};

#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub sampling: Option<&'a Sampling>,
    /// Wavelengths in place of cycles per unit.
    pub wavelengths: bool,
}

impl<'a> Units<'a> {
    fn spacing(self, axis: usize) -> Option<&'a Spacing> {
        self.sampling.map(|sampling| if axis == 0 { &sampling.x } else { &sampling.y })
    }

    pub fn nyquist(self, axis: usize) -> f64 {
        self.spacing(axis).map_or(1.0, Spacing::nyquist)
    }

    fn inverted(self) -> bool {
        self.wavelengths && self.sampling.is_some()
    }

    pub fn quantity(self, axis: usize) -> String {
        format!("{}{}", if self.inverted() { "wavelength " } else { "f" }, ["x", "y"][axis])
    }

    pub fn unit(self, axis: usize) -> String {
        match self.spacing(axis) {
            None => "× Nyquist".into(),
            Some(spacing) if self.wavelengths => spacing.unit.clone(),
            Some(spacing) if spacing.unit == "s" => "Hz".into(),
            Some(spacing) => format!("cycles/{}", spacing.unit),
        }
    }

    pub fn shown(self, axis: usize, f: f64) -> f64 {
        if self.inverted() { 1.0 / (f * self.nyquist(axis)) } else { f * self.nyquist(axis) }
    }

    pub fn describe(self, f: Point) -> String {
        let part = |axis: usize, f: f64| format!("{} {}", significant(self.shown(axis, f), 3), self.unit(axis));
        if self.sampling.is_some() { format!("({}, {})", part(0, f.x), part(1, f.y)) } else { f.to_string() }
    }

    /// The apparent velocity of events that lie along `angle` on the plane, where y is time.
    pub fn velocity(self, angle: f64) -> Option<(f64, String)> {
        let Sampling { x, y, .. } = self.sampling.filter(|sampling| sampling.y.dimension() == Some(Dimension::Time))?;
        Some((angle.to_radians().tan() * x.step / y.step, format!("{}/{}", x.unit, y.unit)))
    }

    /// Edits a frequency along one axis. A wavelength of 0 stands for no frequency at all.
    pub fn field(self, ui: &mut Ui, axis: usize, f: &mut f64, name: &str) {
        let mut shown = Some(self.shown(axis, *f)).filter(|shown| shown.is_finite()).unwrap_or(0.0);
        let speed =
            if self.inverted() { 0.01 * shown.abs().max(1.0 / self.nyquist(axis)) } else { 0.002 * self.nyquist(axis) };
        if number(ui, &mut shown, -1e30..=1e30, speed, &format!("{name} ({})", self.unit(axis))).changed() {
            *f = if self.inverted() && shown != 0.0 { 1.0 / shown } else { shown } / self.nyquist(axis);
        }
    }

    /// A row that edits a length, which is kept in samples along x.
    pub fn length_ui(self, ui: &mut Ui, label: &str, samples: &mut f64, range: RangeInclusive<f64>, tip: &str) {
        let (step, unit) = self.spacing(0).map_or((1.0, PIXELS), |spacing| (spacing.step, &spacing.unit));
        let mut length = *samples * step;
        ui.horizontal(|ui| {
            if labelled_number(ui, label, &mut length, range.start() * step..=range.end() * step, tip) {
                *samples = length / step;
            }
            ui.label(unit);
        });
    }

    /// Names a plot's axes, and puts their marks on round values in these units.
    pub fn label_axes(self, plot: Plot<'a>) -> Plot<'a> {
        let title = |axis: usize| format!("{} ({})", self.quantity(axis), self.unit(axis));
        let text = move |axis: usize| {
            move |mark: GridMark, _: &RangeInclusive<f64>| {
                significant(self.shown(axis, mark.value), 4).replace("inf", "∞")
            }
        };
        plot.x_axis_label(title(0))
            .y_axis_label(title(1))
            .x_grid_spacer(round_marks(self.nyquist(0), 6.0))
            .y_grid_spacer(round_marks(self.nyquist(1), 5.0))
            .x_axis_formatter(text(0))
            .y_axis_formatter(text(1))
    }
}
