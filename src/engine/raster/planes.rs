//! The planes of a raster, in either precision.

use ndarray::Array2;

#[derive(Clone, Debug, PartialEq)]
pub enum Planes {
    Single(Vec<Array2<f32>>),
    Double(Vec<Array2<f64>>),
}

/// Runs the same code on the planes of either precision.
macro_rules! with_planes {
    ($planes:expr, $name:ident => $body:expr) => {
        match $planes {
            $crate::engine::raster::Planes::Single($name) => $body,
            $crate::engine::raster::Planes::Double($name) => $body,
        }
    };
}

pub(crate) use with_planes;

impl From<Vec<Array2<f32>>> for Planes {
    fn from(planes: Vec<Array2<f32>>) -> Self {
        Self::Single(planes)
    }
}

impl From<Vec<Array2<f64>>> for Planes {
    fn from(planes: Vec<Array2<f64>>) -> Self {
        Self::Double(planes)
    }
}
