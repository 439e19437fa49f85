//! Motion estimation between two frames.

use ndarray::{Array3, ArrayView3};

use super::{Error, Stop};
use crate::engine::raster::{Channels, Raster};
use crate::engine::{failure, motion, names};

/// The displacement of each pixel from one frame to another, as `filterplane motion` estimates it.
///
/// ```
/// use filterplane::{Motion, Stop};
///
/// let blob = |left: f64| {
///     ndarray::Array3::from_shape_fn((1, 48, 48), |(_, y, x)| {
///         let distance = (x as f64 - left).hypot(y as f64 - 24.0);
///         (-distance.powi(2) / 50.0).exp()
///     })
/// };
/// let motion = Motion::between(blob(22.0).view(), blob(23.5).view(), "constraint", &Stop::default())?;
/// assert!((motion.shift[0] - 1.5).abs() < 0.05 && motion.shift[1].abs() < 0.05);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Motion {
    /// The motion field, as rows × columns × (dx, dy), where later(x, y) = earlier(x − dx, y − dy).
    pub field: Array3<f32>,
    /// The medians of dx and dy.
    pub shift: [f32; 2],
    /// Warnings that the field may be meaningless, such as for a blank frame or a cut between scenes.
    pub warnings: Vec<String>,
}

fn frame(colours: ArrayView3<f64>) -> Result<Raster, Error> {
    if colours.is_empty() {
        return Err(failure!(Invalid, "a frame has no pixels").into());
    }
    let planes: Vec<_> = colours.outer_iter().map(|plane| plane.as_standard_layout().into_owned()).collect();
    Ok(Raster::new(planes, Channels::default()))
}

impl Motion {
    /// Estimates the motion from `earlier` to `later`.
    ///
    /// Each frame is colours × rows × columns, with NaN where it has no data. `method` is `constraint` or `matching`.
    pub fn between(earlier: ArrayView3<f64>, later: ArrayView3<f64>, method: &str, stop: &Stop) -> Result<Self, Error> {
        let method = names::variant(method).map_err(|error| error.within("method"))?;
        let (earlier, later) = rayon::join(|| frame(earlier), || frame(later));
        let (motion, warnings) = motion::Motion::between(&earlier?, &later?, method, &stop.0)?;
        Ok(Self { shift: motion.field.median(), field: motion.field.into_array(), warnings })
    }
}
