//! Where the samples of some data lie.

use super::Error;
use crate::engine::spec::{Sampling, Spacing};

/// The physical steps between samples, and which way the axes point.
#[derive(Clone, Debug)]
pub struct Grid {
    pub(super) steps: Sampling,
    pub(super) bearings: Option<[f64; 2]>,
}

impl Grid {
    /// From the step and its unit along x, and along y. Steps in degrees become lengths at a `latitude`.
    pub fn new(steps: [(f64, &str); 2], latitude: Option<f64>) -> Result<Self, Error> {
        let [x, y] = steps.map(|(step, unit)| Spacing::new(step, unit));
        let steps = Sampling { x, y, latitude };
        steps.check()?;
        Ok(Self { steps, bearings: None })
    }

    /// Reads steps as `--sampling` takes them, such as `25m,4ms`.
    pub fn parse(steps: &str) -> Result<Self, Error> {
        Ok(Self { steps: steps.parse()?, bearings: None })
    }

    /// With x and y pointing so many degrees east of north. North at the top is `[90, 180]`.
    pub fn turned(self, bearings: [f64; 2]) -> Self {
        Self { bearings: Some(bearings).filter(|bearings| *bearings != [90.0, 180.0]), ..self }
    }
}
