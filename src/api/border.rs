//! The border rules, which extend an image beyond its edges.

use crate::engine::apply;

/// How the input is extended beyond its edges. The filter is applied to this infinite extension.
///
/// ```
/// let sum = filterplane::Filter::from_json("[1 1 1]")?;
/// assert_eq!(sum.apply(&[1.0, 2.0, 3.0], 3, filterplane::Border::Zero)?, [3.0, 6.0, 5.0]);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// Pads with zeros: `0 0 | a b c`.
    Zero,
    /// Repeats the edge sample: `a a | a b c`.
    Nearest,
    /// Reflects about the edge, so that the edge sample appears twice: `b a | a b c`.
    #[default]
    Reflect,
    /// Reflects about the edge sample, which appears once: `c b | a b c`.
    Mirror,
    /// Repeats the image periodically: `y z | a b c`.
    Wrap,
    /// Reflects through the edge value, which continues a slope: `2a−c 2a−b | a b c`.
    Odd,
}

impl Border {
    pub(super) fn rule(self) -> apply::Border {
        match self {
            Self::Zero => apply::Border::Zero,
            Self::Nearest => apply::Border::Nearest,
            Self::Reflect => apply::Border::Reflect,
            Self::Mirror => apply::Border::Mirror,
            Self::Wrap => apply::Border::Wrap,
            Self::Odd => apply::Border::Odd,
        }
    }
}
