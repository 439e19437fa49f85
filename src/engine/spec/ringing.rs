//! Limits on how a filter rings at an edge.

/// The directions in which the step response is measured. Each has a name, and the `[x, y]` of one sample across the
/// edge.
pub const STEP_DIRECTIONS: [(&str, [isize; 2]); 4] =
    [("x", [1, 0]), ("y", [0, 1]), ("x = y", [1, 1]), ("x = -y", [1, -1])];

/// A design's limits on ringing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ringing {
    /// How far the response to a unit step may leave the range from 0 to the gain at DC.
    pub overshoot: Option<f64>,
    /// If set, no sample of the impulse response may be negative.
    pub non_negative: bool,
}

impl Ringing {
    pub fn is_limited(self) -> bool {
        self != Self::default()
    }
}
