//! The border rules.

use crate::engine::apply;

/// How the input is extended beyond its edges. The result is that endless extension, filtered.
///
/// ```
/// let sum = filterplane::Filter::from_json("[1 1 1]")?;
/// assert_eq!(sum.apply(&[1.0, 2.0, 3.0], 3, filterplane::Border::Zero)?, [3.0, 6.0, 5.0]);
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Border {
    /// `0 0 | a b c`
    Zero,
    /// `a a | a b c`
    Nearest,
    /// `b a | a b c`
    #[default]
    Reflect,
    /// `c b | a b c`
    Mirror,
    /// `y z | a b c`
    Wrap,
    /// `2a−c 2a−b | a b c`: reflection through the edge value, which carries a slope on.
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
