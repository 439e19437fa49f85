//! Where the samples of the data lie.

use crate::engine::spec::Sampling;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    pub sampling: Option<Sampling>,
    /// Where x and y point, in degrees east of north, on a map that does not have north at the top.
    pub bearings: Option<[f64; 2]>,
    /// The axes were found from labels, as in netCDF and xarray.
    pub is_labelled: bool,
}
