//! Border rules, which extend the input beyond its edges.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::engine::{Error, Result, failure};

/// How the input is extended beyond its edges. The result is that infinite extension, filtered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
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
    /// `2a−c 2a−b | a b c`: reflection through the edge value, which continues a slope.
    Odd,
}

impl Border {
    /// Returns the index of the sample that position `index` copies in a line of `length` samples, or `None` if the
    /// position is zero. Not valid for the odd rule, which combines several samples.
    pub fn source(self, index: isize, length: usize) -> Option<usize> {
        let [(source, weight), ..] = Extension::Border(self).terms(index, length);
        (weight != 0.0).then_some(source)
    }
}

/// The border rules: one for both axes, such as "wrap", or one for x and one for y, such as "wrap,reflect".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
pub struct Borders {
    pub x: Border,
    pub y: Border,
}

impl From<Border> for Borders {
    fn from(both: Border) -> Self {
        Self { x: both, y: both }
    }
}

impl FromStr for Borders {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let rule = |name: &str| {
            let found = Border::VARIANTS.iter().find(|rule| name.trim().eq_ignore_ascii_case((**rule).into()));
            let names: Vec<&str> = Border::VARIANTS.iter().map(|rule| (*rule).into()).collect();
            found.copied().ok_or_else(|| {
                failure!(
                    Invalid,
                    "`{name}` is not a border rule; use one of {}, or one for each axis, as in wrap,reflect",
                    names.join(", ")
                )
            })
        };
        let (x, y) = text.split_once(',').unwrap_or((text, text));
        Ok(Self { x: rule(x)?, y: rule(y)? })
    }
}

impl fmt::Display for Borders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.x == self.y { write!(f, "{}", self.x) } else { write!(f, "{},{}", self.x, self.y) }
    }
}

impl TryFrom<String> for Borders {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Borders> for String {
    fn from(borders: Borders) -> Self {
        borders.to_string()
    }
}

/// The extensions along x and along y.
pub type Extensions = [Extension; 2];

impl From<Borders> for Extensions {
    fn from(Borders { x, y }: Borders) -> Self {
        [x, y].map(Extension::Border)
    }
}

/// A border rule, or an extension that only the boundary-value solver uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Border(Border),
    /// `−b −a 0 | a b c`: the extension under which the sine transform solves a Dirichlet problem.
    Sine,
}

impl Extension {
    /// Returns the sample at `index` of the extended line, as `(index, weight)` terms over the line's own `length`
    /// samples. Unused terms have weight 0.
    #[inline(always)]
    pub fn terms(self, index: isize, length: usize) -> [(usize, f64); 3] {
        let n = length as isize;
        let none = (0, 0.0);
        let one = |index: isize, weight: f64| [(index as usize, weight), none, none];
        if (0..n).contains(&index) {
            return one(index, 1.0);
        }
        let period = self.period(length).unwrap_or(1) as isize;
        let shifted = if index < 0 { index + period } else { index };
        // Most indices lie within one period of the line, which avoids the division.
        let phase = if (0..period).contains(&shifted) { shifted } else { index.rem_euclid(period) };
        match self {
            Self::Border(Border::Zero) => [none; 3],
            Self::Border(Border::Nearest) => one(index.clamp(0, n - 1), 1.0),
            Self::Border(Border::Wrap) => one(phase, 1.0),
            Self::Border(Border::Reflect) => one(phase.min(2 * n - 1 - phase), 1.0),
            Self::Border(Border::Mirror) => one(phase.min(2 * n - 2 - phase), 1.0),
            Self::Border(Border::Odd) if n == 1 => one(0, 1.0),
            Self::Border(Border::Odd) => {
                // Every two reflections repeat the line, offset by twice the difference between its last and first
                // samples.
                let rises = 2.0 * index.div_euclid(2 * n - 2) as f64;
                let phase = index.rem_euclid(2 * n - 2);
                let (index, weight, pivot) = if phase < n { (phase, 1.0, 0.0) } else { (2 * n - 2 - phase, -1.0, 2.0) };
                [(index as usize, weight), (0, -rises), (length - 1, rises + pivot)]
            }
            Self::Sine if phase < n => one(phase, 1.0),
            Self::Sine if phase == n || phase == 2 * n + 1 => [none; 3],
            Self::Sine => one(2 * n - phase, -1.0),
        }
    }

    /// Returns the period of the extended line in samples, or `None` if it is not periodic.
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
