//! The lattice on which a Nyquist (Mth-band) filter has zero taps.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::engine::numeric::{Point, point};
use crate::engine::{Error, Result, ensure, failure};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub enum Nyquist {
    /// The taps whose offsets along x and y are multiples of these.
    Rectangular([usize; 2]),
    /// The taps whose two offsets have an even sum.
    Quincunx,
}

impl Nyquist {
    /// The longest period along an axis.
    pub const LONGEST_PERIOD: usize = 64;

    /// Returns whether the tap at this offset from the origin lies on the lattice. The origin itself does.
    pub fn holds(self, x: isize, y: isize) -> bool {
        match self {
            Self::Rectangular([across, down]) => x % across as isize == 0 && y % down as isize == 0,
            Self::Quincunx => (x + y) % 2 == 0,
        }
    }

    /// Returns the number of taps per lattice point. The tap at the origin must be the gain at DC divided by this.
    pub fn density(self) -> usize {
        match self {
            Self::Rectangular([across, down]) => across * down,
            Self::Quincunx => 2,
        }
    }

    /// Returns the frequency shifts, including zero, that map a frequency to its aliases. The gains at those aliases
    /// add up to the gain at DC.
    pub fn alias_shifts(self) -> Vec<Point> {
        let Self::Rectangular([across, down]) = self else { return vec![Point::ZERO, point(1.0, 1.0)] };
        let shift = |(i, j): (usize, usize)| point(i as f64 / across as f64, j as f64 / down as f64) * 2.0;
        ndarray::indices((across, down)).into_iter().map(shift).collect()
    }

    pub(super) fn check(self) -> Result<()> {
        let Self::Rectangular(periods) = self else { return Ok(()) };
        ensure!(
            periods.iter().all(|period| (1..=Self::LONGEST_PERIOD).contains(period)),
            Invalid,
            "nyquist is {self}; each period must be from 1 to {}",
            Self::LONGEST_PERIOD
        );
        Ok(())
    }
}

impl fmt::Display for Nyquist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rectangular([across, down]) => write!(f, "[{across}, {down}]"),
            Self::Quincunx => write!(f, "quincunx"),
        }
    }
}

/// Parses `quincunx`, one period for both axes, or one period for each, as in `2,1`.
impl FromStr for Nyquist {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim() == "quincunx" {
            return Ok(Self::Quincunx);
        }
        let (across, down) = text.split_once([',', 'x', '×']).unwrap_or((text, text));
        let periods = across.trim().parse().ok().zip(down.trim().parse().ok());
        let periods = periods.ok_or_else(|| failure!(Invalid, "`{text}` is not a lattice; write 2,2 or quincunx"))?;
        Ok(Self::Rectangular(periods.into()))
    }
}

impl TryFrom<Value> for Nyquist {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let period = |value: &Value| value.as_f64().filter(|v| v.fract() == 0.0 && *v >= 0.0).map(|v| v as usize);
        let periods = match &value {
            Value::String(name) if name == "quincunx" => return Ok(Self::Quincunx),
            Value::Array(pair) if pair.len() == 2 => period(&pair[0]).zip(period(&pair[1])),
            _ => None,
        };
        let periods =
            periods.ok_or_else(|| failure!(Invalid, "{value} is not a lattice; write [2, 2] or \"quincunx\""))?;
        Ok(Self::Rectangular(periods.into()))
    }
}

impl From<Nyquist> for Value {
    fn from(nyquist: Nyquist) -> Self {
        match nyquist {
            Nyquist::Rectangular(periods) => json!(periods),
            Nyquist::Quincunx => json!("quincunx"),
        }
    }
}

impl schemars::JsonSchema for Nyquist {
    fn schema_name() -> Cow<'static, str> {
        "Nyquist".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let period = json!({"type": "integer", "minimum": 1, "maximum": Self::LONGEST_PERIOD});
        schemars::json_schema!({
            "description": "The lattice's periods along x and y, or the quincunx lattice.",
            "anyOf": [{"const": "quincunx"}, {"type": "array", "items": period, "minItems": 2, "maxItems": 2}]
        })
    }
}
