//! The conditions that a design sets on a filter, apart from its bands and its limits on ringing.

use super::{Nyquist, Support};
use crate::engine::numeric::series::HIGHEST_ORDER;
use crate::engine::numeric::{Point, significant};
use crate::engine::{Result, ensure, limits};

/// The smallest clearance. No kernel that can be designed could use a narrower transition.
const LEAST_CLEARANCE: f64 = 1e-6;
/// The largest clearance, which is the width of the whole plane.
const MOST_CLEARANCE: f64 = 2.0;

/// A design's conditions. Each field is documented with the design file's field of the same name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraints {
    pub delay: Option<Point>,
    pub flatness: Option<usize>,
    pub nyquist: Option<Nyquist>,
    pub support: Support,
    pub clearance: Option<f64>,
}

impl Constraints {
    /// Returns the names of the conditions in use that apply to a kernel's taps.
    pub fn on_the_taps(&self) -> Vec<&'static str> {
        let asked = [
            ("flatness", self.flatness.is_some()),
            ("nyquist", self.nyquist.is_some()),
            ("support", self.support != Support::Rectangle),
        ];
        asked.into_iter().filter(|(_, is_asked)| *is_asked).map(|(name, _)| name).collect()
    }

    /// Keeps only the conditions that change the target response: the delay and the clearance.
    pub fn on_the_response(&self) -> Self {
        Self { delay: self.delay, clearance: self.clearance, ..Self::default() }
    }

    /// Returns whether the tap at `[row, column]` of a centred kernel of this `[width, height]` may be non-zero.
    pub fn allow(&self, size: [usize; 2], tap: [usize; 2]) -> bool {
        let x = tap[1] as isize - (size[0] / 2) as isize;
        let y = tap[0] as isize - (size[1] / 2) as isize;
        let is_zeroed = self.nyquist.is_some_and(|lattice| lattice.holds(x, y)) && [x, y] != [0, 0];
        self.support.allows(size, tap) && !is_zeroed
    }

    pub fn check(&self) -> Result<()> {
        if let Some(delay) = self.delay {
            let most = (limits::KERNEL_SIDE / 2) as f64;
            ensure!(
                delay.x.abs() <= most && delay.y.abs() <= most,
                Invalid,
                "delay is [{}, {}]; each part must be within ±{most} samples",
                significant(delay.x, 6),
                significant(delay.y, 6)
            );
        }
        if let Some(order) = self.flatness {
            ensure!(order <= HIGHEST_ORDER, Invalid, "flatness is {order}; it must be from 0 to {HIGHEST_ORDER}");
        }
        if let Some(clearance) = self.clearance {
            ensure!(
                clearance == 0.0 || (LEAST_CLEARANCE..=MOST_CLEARANCE).contains(&clearance),
                Invalid,
                "clearance is {}; it is a distance on the plane, from {LEAST_CLEARANCE:e} to {MOST_CLEARANCE}, \
                 such as 0.1",
                significant(clearance, 6)
            );
        }
        self.nyquist.map_or(Ok(()), Nyquist::check)?;
        self.support.check()
    }
}
