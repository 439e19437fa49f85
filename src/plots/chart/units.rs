//! Frequencies as the user reads them.

use super::axis::Axis;
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Dimension, Sampling, Spacing};

#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub sampling: Option<&'a Sampling>,
    /// Wavelengths in place of cycles per unit.
    pub wavelengths: bool,
}

impl Units<'_> {
    /// 0 is fx, and 1 is fy.
    pub fn axis(self, index: usize) -> Axis {
        let letter = ["x", "y"][index];
        let Some(spacing @ Spacing { unit, .. }) = self.sampling.map(|sampling| sampling.along(index)) else {
            return Axis::new(&format!("f{letter}"), "× Nyquist");
        };
        let named = match unit.as_str() {
            _ if self.wavelengths => Axis::new(&format!("wavelength {letter}"), unit),
            "s" => Axis::new(&format!("f{letter}"), "Hz"),
            _ => Axis::new(&format!("f{letter}"), &format!("cycles/{unit}")),
        };
        Axis { scale: spacing.nyquist(), is_reciprocal: self.wavelengths, ..named }
    }

    pub fn axes(self) -> [Axis; 2] {
        [self.axis(0), self.axis(1)]
    }

    pub fn describe(self, f: Point) -> String {
        let part = |axis: Axis, f: f64| format!("{} {}", significant(axis.shown(f), 3), axis.unit);
        match self.sampling {
            Some(_) => format!("({}, {})", part(self.axis(0), f.x), part(self.axis(1), f.y)),
            None => f.to_string(),
        }
    }

    /// The apparent velocity of events that lie along `angle` on the plane, where y is time.
    pub fn velocity(self, angle: f64) -> Option<(f64, String)> {
        let Sampling { x, y, .. } = self.sampling.filter(|sampling| sampling.y.dimension() == Some(Dimension::Time))?;
        Some((angle.to_radians().tan() * x.step / y.step, format!("{}/{}", x.unit, y.unit)))
    }
}
