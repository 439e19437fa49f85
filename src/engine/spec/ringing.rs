//! Limits on how a filter rings at an edge.

/// The directions in which a step is measured: each name, and the `[x, y]` of one sample across the edge.
pub const STEP_DIRECTIONS: [(&str, [isize; 2]); 4] =
    [("x", [1, 0]), ("y", [0, 1]), ("x = y", [1, 1]), ("x = -y", [1, -1])];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ringing {
    /// How far the response to a unit step may leave the range from 0 to the gain at DC.
    pub overshoot: Option<f64>,
    /// No sample of the impulse response may be under zero.
    pub non_negative: bool,
}

impl Ringing {
    pub fn is_limited(self) -> bool {
        self != Self::default()
    }
}
