//! The types of step fields that accept either one number or several.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::engine::{Error, Result, ensure, failure};

/// A count along x and along y. A single number sets both.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub struct Pair(pub [usize; 2]);

impl Pair {
    /// The largest side of a window. The number of samples in a window then fits in 16 bits.
    pub const WIDEST_WINDOW: usize = 255;

    pub fn check_odd_window(self) -> Result<()> {
        self.check("size", Self::WIDEST_WINDOW)?;
        ensure!(self.0.iter().all(|side| side % 2 == 1), Invalid, "size is {}; it must be odd", Value::from(self));
        Ok(())
    }

    pub fn check(self, name: &str, most: usize) -> Result<()> {
        let is_valid = self.0.iter().all(|count| (1..=most).contains(count));
        ensure!(is_valid, Invalid, "{name} is {}; it must be from 1 to {most}", Value::from(self));
        Ok(())
    }
}

impl TryFrom<Value> for Pair {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let count = |value: &Value| value.as_f64().filter(|v| v.fract() == 0.0 && *v >= 0.0).map(|v| v as usize);
        let both = match &value {
            Value::Array(pair) if pair.len() == 2 => count(&pair[0]).zip(count(&pair[1])),
            Value::String(text) => text.split_once(['x', '×']).and_then(|(x, y)| x.parse().ok().zip(y.parse().ok())),
            one => count(one).zip(count(one)),
        };
        let both = both.ok_or_else(|| failure!(Invalid, "{value} is not a count; write a whole number, or [x, y]"))?;
        Ok(Self(both.into()))
    }
}

impl From<Pair> for Value {
    fn from(Pair([x, y]): Pair) -> Self {
        if x == y { json!(x) } else { json!([x, y]) }
    }
}

impl JsonSchema for Pair {
    fn schema_name() -> Cow<'static, str> {
        "Pair".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let count = json!({"type": "integer", "minimum": 1});
        json_schema!({"anyOf": [count, {"type": "array", "items": count, "minItems": 2, "maxItems": 2}]})
    }
}

/// A list of numbers. A single number is read as a list of one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub struct Numbers(pub Vec<f64>);

impl Numbers {
    /// `MOST` and `LARGEST` are generous limits on the list's length and on its magnitudes, which refuse only absurd
    /// input.
    const MOST: usize = 256;
    const LARGEST: f64 = 1e6;

    pub fn check(&self, name: &str) -> Result<()> {
        let is_valid = self.0.len() <= Self::MOST && self.0.iter().all(|number| number.abs() <= Self::LARGEST);
        ensure!(is_valid, Invalid, "{name} takes up to {} numbers, each within ±{}", Self::MOST, Self::LARGEST);
        Ok(())
    }
}

impl TryFrom<Value> for Numbers {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let items = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
        let numbers: Option<Vec<f64>> = items.iter().map(Value::as_f64).collect();
        numbers
            .map(Self)
            .ok_or_else(|| failure!(Invalid, "{value} is not a number, or a list of numbers such as [2, 1.5]"))
    }
}

impl JsonSchema for Numbers {
    fn schema_name() -> Cow<'static, str> {
        "Numbers".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]})
    }
}
