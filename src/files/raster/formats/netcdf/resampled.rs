//! Converts a netCDF file's dimensions and coordinates to a resampled grid.

use ndarray::{ArrayD, Axis};
use netcdf_reader::{NcDimension, NcVariable};

use super::axes::text;
use super::model::kind_of;
use super::reader::Native;
use crate::engine::Result;
use crate::engine::run::Retiming;
use crate::files::raster::Header;
use crate::files::raster::meaning::SourcePosition;

/// How the output's dimensions differ from the input's, after resampling or a change in the number of frames.
pub struct NewGrid<'a> {
    native: &'a Native,
    /// The dimensions that have changed.
    axes: Vec<NewAxis<'a>>,
}

#[derive(Clone)]
struct NewAxis<'a> {
    name: &'a str,
    /// The position of each new sample among the old ones, in stored order.
    positions: Vec<SourcePosition>,
}

fn source_positions(old_count: usize, count: usize, stretch: f64, shift: f64) -> Vec<SourcePosition> {
    (0..count).map(|index| SourcePosition::new(index as f64 * stretch + shift, old_count)).collect()
}

impl<'a> NewGrid<'a> {
    pub fn new(native: &'a Native, header: &Header) -> Self {
        let [rows, columns] = native.plane;
        let stored = [columns, rows].map(|index| &native.variable.dimensions[index]);
        let mut axes = Vec::new();
        for (axis, dimension) in native.turn.pair(stored).into_iter().enumerate() {
            let count = dimension.size as usize;
            if header.size[axis] == count && header.stretch[axis] == 1.0 {
                continue;
            }
            let mut positions = source_positions(count, header.size[axis], header.stretch[axis], header.shift[axis]);
            if native.turn.flips[axis] {
                let backward: Vec<usize> = (0..count).rev().collect();
                positions = positions.iter().rev().map(|position| position.renumbered(&backward)).collect();
            }
            axes.push(NewAxis { name: &dimension.name, positions });
        }
        let mut others = (0..native.variable.dimensions.len()).filter(|index| !native.plane.contains(index));
        if let Some(Retiming { axis, old_count, count, stretch, shift }) = header.retiming
            && let Some(index) = others.nth(axis)
        {
            let name = &native.variable.dimensions[index].name;
            axes.push(NewAxis { name, positions: source_positions(old_count, count, stretch, shift) });
        }
        Self { native, axes }
    }

    /// Returns the grid as seen inside a group, whose `own` dimensions hide any outer ones with the same names.
    pub fn within(&self, own: &[NcDimension]) -> Self {
        let is_visible = |axis: &&NewAxis| own.iter().all(|dimension| dimension.name != axis.name);
        Self { native: self.native, axes: self.axes.iter().filter(is_visible).cloned().collect() }
    }

    fn positions(&self, dimension: &NcDimension) -> Option<&[SourcePosition]> {
        self.axes.iter().find(|axis| axis.name == dimension.name).map(|axis| &axis.positions[..])
    }

    /// Returns `dimensions` with their new lengths.
    pub fn resized(&self, dimensions: &[NcDimension]) -> Vec<NcDimension> {
        let length = |dimension: &NcDimension| {
            self.positions(dimension).map_or(dimension.size, |positions| positions.len() as u64)
        };
        dimensions.iter().map(|dimension| NcDimension { size: length(dimension), ..dimension.clone() }).collect()
    }

    /// Whether `variable` has a dimension that has changed.
    pub fn changes(&self, variable: &NcVariable) -> bool {
        variable.dimensions.iter().any(|dimension| self.positions(dimension).is_some())
    }

    /// Returns a coordinate variable's values on the new grid, or `None` for any other variable. An auxiliary
    /// coordinate may jump, as a 2-D longitude does, so it is kept only if it needs no interpolation.
    pub fn coordinate(&self, variable: &NcVariable) -> Result<Option<Vec<f64>>> {
        let named = text(&self.native.variable, "coordinates").unwrap_or_default();
        let needs_no_interpolation = |axis: &NewAxis| axis.positions.iter().all(|position| position.is_on_a_sample());
        let can_resample = match &variable.dimensions[..] {
            [only] if only.name == variable.name => true,
            _ => {
                named.split_whitespace().any(|name| name == variable.name)
                    && self.axes.iter().all(needs_no_interpolation)
            }
        };
        if !can_resample || kind_of(&variable.dtype).is_none() {
            return Ok(None);
        }
        let stored = self.native.file.read_variable_as_f64(&variable.name)?;
        let mut values = ArrayD::from_shape_vec(stored.shape(), stored.iter().copied().collect())
            .expect("the shape is that of the values");
        for (axis, dimension) in variable.dimensions.iter().enumerate() {
            if let Some(positions) = self.positions(dimension) {
                values = interpolate_along(&values, Axis(axis), positions);
            }
        }
        Ok(Some(values.iter().copied().collect()))
    }
}

fn interpolate_along(values: &ArrayD<f64>, axis: Axis, positions: &[SourcePosition]) -> ArrayD<f64> {
    let mut shape = values.shape().to_vec();
    shape[axis.0] = positions.len();
    let mut result = ArrayD::zeros(shape);
    for (mut new, old) in result.lanes_mut(axis).into_iter().zip(values.lanes(axis)) {
        for (value, position) in new.iter_mut().zip(positions) {
            *value = position.interpolate(position.pair.map(|index| old[index]));
        }
    }
    result
}
