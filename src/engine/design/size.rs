//! The requested size of a kernel: fixed, or to be found by a search.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::engine::{Error, Result, ensure, failure, limits};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub enum Size {
    /// The smallest square with which the method meets the specification.
    #[default]
    Auto,
    /// The width and height with the fewest taps with which the method meets the specification.
    Fewest,
    /// A fixed `[width, height]`.
    Fixed([usize; 2]),
}

impl Size {
    pub fn checked(width: usize, height: usize) -> Result<Self> {
        let most = limits::DESIGN_SIDE;
        ensure!(
            width.min(height) >= 1 && width.max(height) <= most,
            Invalid,
            "the size is {width}×{height}; each side must be from 1 to {most}"
        );
        Ok(Self::Fixed([width, height]))
    }

    pub fn fixed(self) -> Option<[usize; 2]> {
        match self {
            Self::Auto | Self::Fewest => None,
            Self::Fixed(size) => Some(size),
        }
    }

    pub fn is_auto(&self) -> bool {
        *self == Self::Auto
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => write!(f, "auto"),
            Self::Fewest => write!(f, "fewest"),
            Self::Fixed([width, height]) => write!(f, "{width}×{height}"),
        }
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(open) = [Self::Auto, Self::Fewest].into_iter().find(|open| open.to_string() == text) {
            return Ok(open);
        }
        let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
        let sides = width.trim().parse().ok().zip(height.trim().parse().ok());
        let (width, height) =
            sides.ok_or_else(|| failure!(Invalid, "`{text}` is not a size; write 27, 31x15, auto or fewest"))?;
        Self::checked(width, height)
    }
}

impl TryFrom<Value> for Size {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let side = |value: &Value| value.as_f64().filter(|v| v.fract() == 0.0 && *v >= 0.0).map(|v| v as usize);
        let sides = match &value {
            Value::String(text) => return text.parse(),
            Value::Array(pair) if pair.len() == 2 => side(&pair[0]).zip(side(&pair[1])),
            one => side(one).zip(side(one)),
        };
        let (width, height) = sides
            .ok_or_else(|| failure!(Invalid, "{value} is not a size; write 27, [31, 15], \"auto\" or \"fewest\""))?;
        Self::checked(width, height)
    }
}

impl From<Size> for Value {
    fn from(size: Size) -> Self {
        size.fixed().map_or(json!(size.to_string()), |sides| json!(sides))
    }
}

impl schemars::JsonSchema for Size {
    fn schema_name() -> Cow<'static, str> {
        "Size".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let side = json!({"type": "integer", "minimum": 1, "maximum": limits::DESIGN_SIDE});
        schemars::json_schema!({
            "description": "[width, height], one number for a square, the smallest square that meets the bands, or the fewest taps that do.",
            "anyOf": [{"enum": ["auto", "fewest"]}, side, {"type": "array", "items": side, "minItems": 2, "maxItems": 2}]
        })
    }
}
