//! Fields for frequencies and lengths, in the user's units.

use std::ops::RangeInclusive;

use egui::Ui;

use super::controls::{Field, number, row};
use crate::engine::spec::PIXELS;
use crate::plots::chart::Units;

pub trait UnitFields {
    /// Edits the frequency `f` along one axis. When wavelengths are shown, 0 means zero frequency (an infinite
    /// wavelength).
    fn field(self, ui: &mut Ui, axis: usize, f: &mut f64, name: &str);

    /// Shows a row that edits a length in the user's unit. The length is stored in samples along x.
    fn length_ui(self, ui: &mut Ui, label: &str, samples: &mut f64, range: RangeInclusive<f64>, tip: &str);
}

impl UnitFields for Units<'_> {
    fn field(self, ui: &mut Ui, axis: usize, f: &mut f64, name: &str) {
        let axis = self.axis(axis);
        let mut shown = Some(axis.shown(*f)).filter(|shown| shown.is_finite()).unwrap_or(0.0);
        let speed = if axis.is_reciprocal { 0.01 * shown.abs().max(1.0 / axis.scale) } else { 0.002 * axis.scale };
        let name = if axis.unit.is_empty() { name.into() } else { format!("{name} ({})", axis.unit) };
        let field = Field { unit: &axis.unit, ..Field::new(&name, -1e30..=1e30, speed) };
        if field.show(ui, &mut shown).changed() {
            *f = if axis.is_reciprocal && shown != 0.0 { 1.0 / shown } else { shown } / axis.scale;
        }
    }

    fn length_ui(self, ui: &mut Ui, label: &str, samples: &mut f64, range: RangeInclusive<f64>, tip: &str) {
        let (spacing, unit) = self.sampling.map_or((1.0, PIXELS), |sampling| (sampling.x.step, &sampling.x.unit));
        let mut length = *samples * spacing;
        let speed = 0.01 * length.abs().max(0.1 * spacing);
        row(ui, label, tip, |ui| {
            if number(ui, &mut length, range.start() * spacing..=range.end() * spacing, speed, label).changed() {
                *samples = length / spacing;
            }
            ui.label(unit);
        });
    }
}
