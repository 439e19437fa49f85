//! How the input goes on beyond its edges.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

/// How the input is extended beyond its edges. The result is that endless extension, filtered.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Border(Border),
    /// `−b −a 0 | a b c`: the extension under which the sine transform solves a Dirichlet problem.
    Sine,
}

impl Extension {
    /// The sample at `index` of a line of `length`, as indices with weights. Unused entries weigh nothing.
    #[inline(always)]
    pub fn terms(self, index: isize, length: usize) -> [(usize, f64); 3] {
        let n = length as isize;
        let none = (0, 0.0);
        let one = |index: isize, weight: f64| [(index as usize, weight), none, none];
        if (0..n).contains(&index) {
            return one(index, 1.0);
        }
        let period = self.period(length).unwrap_or(1) as isize;
        let near = if index < 0 { index + period } else { index };
        // Nearly always this saves the division.
        let phase = if (0..period).contains(&near) { near } else { index.rem_euclid(period) };
        match self {
            Self::Border(Border::Zero) => [none; 3],
            Self::Border(Border::Nearest) => one(index.clamp(0, n - 1), 1.0),
            Self::Border(Border::Wrap) => one(phase, 1.0),
            Self::Border(Border::Reflect) => one(phase.min(2 * n - 1 - phase), 1.0),
            Self::Border(Border::Mirror) => one(phase.min(2 * n - 2 - phase), 1.0),
            Self::Border(Border::Odd) if n == 1 => one(0, 1.0),
            Self::Border(Border::Odd) => {
                // Each double reflection repeats the line, raised by twice its rise.
                let turns = 2.0 * index.div_euclid(2 * n - 2) as f64;
                let phase = index.rem_euclid(2 * n - 2);
                let (index, weight, pivot) = if phase < n { (phase, 1.0, 0.0) } else { (2 * n - 2 - phase, -1.0, 2.0) };
                [(index as usize, weight), (0, -turns), (length - 1, turns + pivot)]
            }
            Self::Sine if phase < n => one(phase, 1.0),
            Self::Sine if phase == n || phase == 2 * n + 1 => [none; 3],
            Self::Sine => one(2 * n - phase, -1.0),
        }
    }

    /// After how many samples the extension repeats, if it does.
    pub fn period(self, length: usize) -> Option<usize> {
        match self {
            Self::Border(Border::Wrap) => Some(length),
            Self::Border(Border::Reflect) => Some(2 * length),
            Self::Border(Border::Mirror) => Some((2 * length - 2).max(1)),
            Self::Sine => Some(2 * length + 2),
            Self::Border(Border::Zero | Border::Nearest | Border::Odd) => None,
        }
    }
}
