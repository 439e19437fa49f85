//! Presents frequencies in the user's units and notation.

use super::axis::Axis;
use super::field::{Bounds, Heat};
use super::flat::{Chart, Geometry};
use crate::engine::numeric::{Point, significant};
use crate::engine::spec::{Dimension, Sampling, Spacing};

/// The conventions by which the frequency plane is labelled and drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Notation {
    /// Show wavelengths instead of cycles per unit.
    pub wavelengths: bool,
    /// Label the axes as ω/π, whatever the sampling.
    pub omega: bool,
    /// fy grows upward as in a textbook, not downward as in an image.
    pub fy_up: bool,
}

/// The sampling and the notation, which together decide how frequencies are shown.
#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub sampling: Option<&'a Sampling>,
    pub notation: Notation,
}

impl Units<'_> {
    /// Returns a frequency axis: fx for `index` 0, and fy for 1.
    pub fn axis(self, index: usize) -> Axis {
        let letter = ["x", "y"][index];
        if self.notation.omega {
            return Axis::new(&format!("ω{letter}/π"), "");
        }
        let Some(spacing @ Spacing { unit, .. }) = self.sampling.map(|sampling| sampling.along(index)) else {
            return Axis::new(&format!("f{letter}"), "× Nyquist");
        };
        let named = match unit.as_str() {
            _ if self.notation.wavelengths => Axis::new(&format!("wavelength {letter}"), unit),
            "s" => Axis::new(&format!("f{letter}"), "Hz"),
            _ => Axis::new(&format!("f{letter}"), &format!("cycles/{unit}")),
        };
        Axis { scale: spacing.nyquist(), is_reciprocal: self.notation.wavelengths, ..named }
    }

    pub fn axes(self) -> [Axis; 2] {
        [self.axis(0), self.axis(1)]
    }

    pub fn geometry(self) -> Geometry {
        if self.notation.fy_up { Geometry::Plane } else { Geometry::Picture }
    }

    /// Makes an empty chart of the frequency plane.
    pub fn chart(self, name: &str, bounds: Bounds) -> Chart {
        Chart::new(name, self.axes(), bounds, self.geometry())
    }

    /// Makes a chart of a heat map on the frequency plane.
    pub fn chart_of_heat(self, name: &str, bounds: Bounds, heat: &Heat) -> Chart {
        Chart { geometry: self.geometry(), ..Chart::of_heat(name, self.axes(), bounds, heat) }
    }

    pub fn describe(self, f: Point) -> String {
        let part = |axis: Axis, f: f64| format!("{} {}", significant(axis.shown(f), 3), axis.unit);
        match self.sampling.filter(|_| !self.notation.omega) {
            Some(_) => format!("({}, {})", part(self.axis(0), f.x), part(self.axis(1), f.y)),
            None => f.to_string(),
        }
    }

    /// Returns the apparent velocity, and its unit, of events that lie along `angle` on the frequency plane. Returns
    /// `None` unless y is time.
    pub fn velocity(self, angle: f64) -> Option<(f64, String)> {
        let Sampling { x, y, .. } = self.sampling.filter(|sampling| sampling.y.dimension() == Some(Dimension::Time))?;
        Some((angle.to_radians().tan() * x.step / y.step, format!("{}/{}", x.unit, y.unit)))
    }
}
