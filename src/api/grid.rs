//! Where the samples of some data lie.

use super::Error;
use crate::engine::job::Geometry;
use crate::engine::spec::{Sampling, Spacing};

/// The physical steps between samples, and which way the axes point.
///
/// ```
/// use filterplane::{Design, Grid};
///
/// // On cells of 25 m, a wavelength of 100 m is half of Nyquist.
/// let design = Design::preset("lowpass")?.with_edges("250m,100m", Some(&Grid::parse("25m")?))?;
/// assert!(design.filter()?.gain(0.5, 0.0) < 0.03);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grid(pub(super) Geometry);

impl Grid {
    fn of(sampling: Sampling) -> Self {
        Self(Geometry { sampling: Some(sampling), ..Geometry::default() })
    }

    /// From the step and its unit along x, and along y. Steps in degrees become lengths at a `latitude`.
    pub fn new(steps: [(f64, &str); 2], latitude: Option<f64>) -> Result<Self, Error> {
        let [x, y] = steps.map(|(step, unit)| Spacing::new(step, unit));
        let steps = Sampling { x, y, latitude };
        steps.check()?;
        Ok(Self::of(steps))
    }

    /// Reads steps as `--sampling` takes them, such as `25m,4ms`.
    pub fn parse(steps: &str) -> Result<Self, Error> {
        Ok(Self::of(steps.parse()?))
    }

    /// With x and y pointing so many degrees east of north. North at the top is `[90, 180]`.
    pub fn turned(self, bearings: [f64; 2]) -> Self {
        Self(Geometry { bearings: Some(bearings).filter(|bearings| *bearings != [90.0, 180.0]), ..self.0 })
    }
}
