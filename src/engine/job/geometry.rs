//! The geometry of the data: its sample spacing and the directions of its axes.

use crate::engine::spec::Sampling;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    pub sampling: Option<Sampling>,
    /// The directions of x and y, in degrees east of north, for a map that does not have north at the top.
    pub bearings: Option<[f64; 2]>,
    /// Whether the axes were found from labels, as in netCDF and xarray.
    pub is_labelled: bool,
}
