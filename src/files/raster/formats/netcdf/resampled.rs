//! Carries a file's dimensions and coordinates over to a resampled grid.

use ndarray::{ArrayD, Axis};
use netcdf_reader::{NcDimension, NcVariable};

use super::axes::text;
use super::model::kind_of;
use super::reader::Native;
use crate::engine::Result;
use crate::engine::run::Retiming;
use crate::files::raster::Header;
use crate::files::raster::meaning::Among;

pub struct NewGrid<'a> {
    native: &'a Native,
    /// The dimensions that have changed.
    axes: Vec<NewAxis<'a>>,
}

#[derive(Clone)]
struct NewAxis<'a> {
    name: &'a str,
    /// In the stored order.
    places: Vec<Among>,
}

fn places_among(old_count: usize, count: usize, stretch: f64, shift: f64) -> Vec<Among> {
    (0..count).map(|index| Among::new(index as f64 * stretch + shift, old_count)).collect()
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
            let mut places = places_among(count, header.size[axis], header.stretch[axis], header.shift[axis]);
            if native.turn.flips[axis] {
                let backward: Vec<usize> = (0..count).rev().collect();
                places = places.iter().rev().map(|place| place.among(&backward)).collect();
            }
            axes.push(NewAxis { name: &dimension.name, places });
        }
        let mut others = (0..native.variable.dimensions.len()).filter(|index| !native.plane.contains(index));
        if let Some(Retiming { axis, old_count, count, stretch, shift }) = header.retiming
            && let Some(index) = others.nth(axis)
        {
            let name = &native.variable.dimensions[index].name;
            axes.push(NewAxis { name, places: places_among(old_count, count, stretch, shift) });
        }
        Self { native, axes }
    }

    /// The grid within a group, whose `own` dimensions hide any outer ones of the same names.
    pub fn within(&self, own: &[NcDimension]) -> Self {
        let is_visible = |axis: &&NewAxis| own.iter().all(|dimension| dimension.name != axis.name);
        Self { native: self.native, axes: self.axes.iter().filter(is_visible).cloned().collect() }
    }

    fn places(&self, dimension: &NcDimension) -> Option<&[Among]> {
        self.axes.iter().find(|axis| axis.name == dimension.name).map(|axis| &axis.places[..])
    }

    /// The dimensions with their new lengths.
    pub fn resized(&self, dimensions: &[NcDimension]) -> Vec<NcDimension> {
        let length =
            |dimension: &NcDimension| self.places(dimension).map_or(dimension.size, |places| places.len() as u64);
        dimensions.iter().map(|dimension| NcDimension { size: length(dimension), ..dimension.clone() }).collect()
    }

    pub fn changes(&self, variable: &NcVariable) -> bool {
        variable.dimensions.iter().any(|dimension| self.places(dimension).is_some())
    }

    /// A coordinate's values at the new places, or `None` for any other variable. One with two dimensions may jump, as
    /// longitude does, so that is only picked from.
    pub fn coordinate(&self, variable: &NcVariable) -> Result<Option<Vec<f64>>> {
        let named = text(&self.native.variable, "coordinates").unwrap_or_default();
        let is_picked = |axis: &NewAxis| axis.places.iter().all(|place| place.is_on_a_sample());
        let follows = match &variable.dimensions[..] {
            [only] if only.name == variable.name => true,
            _ => named.split_whitespace().any(|name| name == variable.name) && self.axes.iter().all(is_picked),
        };
        if !follows || kind_of(&variable.dtype).is_none() {
            return Ok(None);
        }
        let stored = self.native.file.read_variable_as_f64(&variable.name)?;
        let mut values = ArrayD::from_shape_vec(stored.shape(), stored.iter().copied().collect())
            .expect("the shape is that of the values");
        for (axis, dimension) in variable.dimensions.iter().enumerate() {
            if let Some(places) = self.places(dimension) {
                values = at_places(&values, Axis(axis), places);
            }
        }
        Ok(Some(values.iter().copied().collect()))
    }
}

fn at_places(values: &ArrayD<f64>, axis: Axis, places: &[Among]) -> ArrayD<f64> {
    let mut shape = values.shape().to_vec();
    shape[axis.0] = places.len();
    let mut result = ArrayD::zeros(shape);
    for (mut new, old) in result.lanes_mut(axis).into_iter().zip(values.lanes(axis)) {
        for (value, place) in new.iter_mut().zip(places) {
            *value = place.between(place.pair.map(|index| old[index]));
        }
    }
    result
}
