//! The plane of samples that a coder takes, and the encoder that it returns.

use ndarray::Array2;

use super::bits::Outgoing;
use crate::engine::Result;

pub struct Plane {
    pub values: Array2<f64>,
    /// The range of values that a uniform quantiser must cover.
    pub range: [f64; 2],
}

/// Encodes a prepared plane. Its number is the quantiser step for an entropy code, and otherwise the bits per sample.
pub type Encoder<'a> = Box<dyn Fn(f64, &mut Outgoing) -> Result<()> + Send + Sync + 'a>;

pub fn size_of_plane(plane: &Array2<f64>) -> [usize; 2] {
    [plane.ncols(), plane.nrows()]
}

pub fn samples(plane: &Array2<f64>) -> &[f64] {
    plane.as_slice().expect("planes have the standard layout")
}

pub fn plane_of([width, height]: [usize; 2], samples: Vec<f64>) -> Array2<f64> {
    Array2::from_shape_vec((height, width), samples).expect("one sample for each pixel")
}
