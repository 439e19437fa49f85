//! The sampling grid of the data.

use super::Error;
use crate::engine::job::Geometry;
use crate::engine::spec::{Sampling, Spacing};

/// A sampling grid: the physical spacing of the samples, and the directions of the axes.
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

    /// Creates a grid from the spacing and its unit along x and along y. Spacings in degrees are converted to lengths
    /// at `latitude`.
    pub fn new(steps: [(f64, &str); 2], latitude: Option<f64>) -> Result<Self, Error> {
        let [x, y] = steps.map(|(step, unit)| Spacing::new(step, unit));
        let steps = Sampling { x, y, latitude };
        steps.check()?;
        Ok(Self::of(steps))
    }

    /// Parses spacings written as for `--sampling`, such as `25m,4ms`.
    pub fn parse(steps: &str) -> Result<Self, Error> {
        Ok(Self::of(steps.parse()?))
    }

    /// Sets the bearings of the x and y axes, in degrees east of north. A map with north at the top has `[90, 180]`.
    pub fn turned(self, bearings: [f64; 2]) -> Self {
        Self(Geometry { bearings: Some(bearings).filter(|bearings| *bearings != [90.0, 180.0]), ..self.0 })
    }
}
