//! Values on a grid of cells, to be shown as colour.

use ndarray::Array2;

use super::{ColourMap, Scale, csv};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::analysis::spectrum::Estimator;
use crate::engine::analysis::{impulse, phase};
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::{Point, largest, linspace, point};
use crate::engine::raster::levels::bulk_range_of;
use crate::engine::{Control, Result};

pub const WHOLE_PLANE: [Point; 2] = [point(-1.0, -1.0), point(1.0, 1.0)];

pub struct Field {
    pub values: Array2<f64>,
    /// The outer corners of the first and of the last cell.
    pub bounds: [Point; 2],
    pub scale: Scale,
}

/// The centres of `count` cells along each axis.
pub fn cell_centres([first, last]: [Point; 2], count: usize) -> [Vec<f64>; 2] {
    let half = (last - first) * (0.5 / count as f64);
    [linspace(first.x + half.x, last.x - half.x, count), linspace(first.y + half.y, last.y - half.y, count)]
}

impl Field {
    /// Cells across a plot that is one of several in a tab.
    const SMALL: usize = 200;
    const SPECTRUM_SIDE: usize = 512;

    /// The magnitude over the whole plane.
    pub fn of_magnitude(system: &System, unit: &'static str) -> Self {
        let [xs, ys] = cell_centres(WHOLE_PLANE, Self::SMALL);
        let values = Magnitude::of(system).on_grid(&xs, &ys);
        let scale = Scale { map: ColourMap::Sequential, range: [0.0, largest(values.iter().copied())], unit };
        Self { values, bounds: WHOLE_PLANE, scale }
    }

    /// An image of values that swing about zero.
    pub fn of_signed_image(values: Array2<f64>) -> Self {
        let bounds = [Point::ZERO, point(values.ncols() as f64, values.nrows() as f64)];
        Self { scale: Scale::signed(&values, ""), values, bounds }
    }

    pub fn of_impulse(system: &System) -> Self {
        let response = impulse::response(system);
        let [[left, right], [top, bottom]] = response.extent();
        let bounds = [point(left as f64 - 0.5, top as f64 - 0.5), point(right as f64 + 0.5, bottom as f64 + 0.5)];
        let values = response.real_part();
        Self { scale: Scale::signed(&values, "h"), values, bounds }
    }

    /// The phase, and the group delay along x and along y.
    pub fn of_phase(system: &System) -> [Self; 3] {
        let [xs, ys] = cell_centres(WHOLE_PLANE, Self::SMALL);
        let phase = phase::on_grid(system, &xs, &ys);
        // Beside a zero the delay has no bound, and would take the whole scale.
        let longest = 4.0 * system.span().max(4) as f64;
        let [along_x, along_y] = phase.delays.map(|values| {
            let most = Scale::signed(&values, "").range[1].clamp(1.0, longest);
            let scale = Scale { map: ColourMap::Diverging, range: [-most, most], unit: "samples" };
            Self { values, bounds: WHOLE_PLANE, scale }
        });
        let scale = Scale { map: ColourMap::Cyclic, range: [-180.0, 180.0], unit: "degrees" };
        [Self { values: phase.degrees, bounds: WHOLE_PLANE, scale }, along_x, along_y]
    }

    /// An image's power in decibels, shown over 10 to 90 of them.
    pub fn of_spectrum(channels: &[Array2<f64>], estimator: Estimator, control: &Control) -> Result<Self> {
        let size = [Self::SPECTRUM_SIDE; 2];
        let values =
            estimator.mean_estimate(channels, size, None, control)?.mapv(|power| 10.0 * power.max(1e-30).log10());
        let top = largest(values.iter().copied());
        let [floor, _] = bulk_range_of(size, |x, y| values[[y, x]]);
        let scale = Scale { map: ColourMap::Spectrum, range: [floor.clamp(top - 90.0, top - 10.0), top], unit: "dB" };
        let half_cell = point(1.0, 1.0) * (1.0 / Self::SPECTRUM_SIDE as f64);
        Ok(Self { values, bounds: WHOLE_PLANE.map(|corner| corner - half_cell), scale })
    }

    pub fn value_at(&self, p: Point) -> Option<f64> {
        let share = (p - self.bounds[0]).divided(self.bounds[1] - self.bounds[0]);
        let index = [share.y * self.values.nrows() as f64, share.x * self.values.ncols() as f64];
        self.values.get(index.map(|i| i as usize)).copied().filter(|_| share.x >= 0.0 && share.y >= 0.0)
    }

    /// The offset and the value at each whole step along the axis that `unit` points along.
    pub fn along_axis(&self, unit: Point) -> Vec<[f64; 2]> {
        let [first, last] = self.bounds.map(|corner| corner.dot(unit));
        let offsets = (first.ceil() as i32..=last.floor() as i32).map(f64::from);
        offsets.filter_map(|offset| Some([offset, self.value_at(unit * offset)?])).collect()
    }

    /// How much of a cell the nearest contour line covers, from the value there and its change over a cell.
    pub fn contour_cover(&self, [row, column]: [usize; 2], step: f64) -> f32 {
        let value = self.values[[row, column]];
        let change = |other: [usize; 2]| self.values.get(other).map_or(0.0, |other| other - value);
        let slope = point(change([row, column + 1]), change([row + 1, column])).length();
        let distance = (value - step * (value / step + 0.5).floor()).abs() / slope.max(1e-6 * step);
        // Lines closer than a few cells would only be a smear.
        ((1.0 - distance).max(0.0) * (step / slope / 3.0 - 0.5).clamp(0.0, 1.0)) as f32
    }

    pub fn csv(&self, names: [&str; 3]) -> String {
        let counts = point(self.values.ncols() as f64, self.values.nrows() as f64);
        let cell = (self.bounds[1] - self.bounds[0]).divided(counts);
        let rows = self.values.indexed_iter().map(|((row, column), value)| {
            let p = self.bounds[0] + point(column as f64 + 0.5, row as f64 + 0.5).scaled(cell);
            [p.x, p.y, *value]
        });
        csv(names, rows)
    }
}
