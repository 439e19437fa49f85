//! The form in which a filter is stored in its JSON file.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Kernel, Response, Section, System, Transformation};
use crate::engine::numeric::Point;
use crate::engine::spec::{Band, Constraints};
use crate::engine::{Error, Result, failure};

impl Serialize for System {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredSystem::from(self.clone()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for System {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_from(StoredSystem::<Self>::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl JsonSchema for System {
    fn schema_name() -> Cow<'static, str> {
        "System".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        StoredSystem::<Self>::json_schema(generator)
    }
}

/// A filter. `fir` has `taps`; `recursive` and `noncausal` have `numerator` and `denominator`; `cascade` and
/// `parallel` have `parts`; `response` has `bands`, and may have a `delay` and a `clearance`.
// This is one flat record and not a tagged enum. Serde buffers a tagged enum, so an error inside it would lose its
// position in the file.
#[derive(Serialize, Deserialize, JsonSchema)]
struct StoredSystem<Part> {
    #[schemars(extend("enum" = ["fir", "recursive", "noncausal", "cascade", "parallel", "response"]))]
    kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    taps: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    numerator: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    denominator: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parts: Option<Vec<Part>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bands: Option<Vec<Band>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clearance: Option<f64>,
    /// A record of how the taps were made by transformation. It never changes what the filter does, and is ignored if
    /// it has any other form.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Transformation>")]
    transformation: Option<serde_json::Value>,
}

/// A filter that is deserialised without [`System::check`]. A filter that the user left half typed may be unable to
/// run, but must still be restored.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "StoredSystem<Unchecked>", into = "StoredSystem<System>")]
pub struct Unchecked(pub System);

impl From<Unchecked> for System {
    fn from(unchecked: Unchecked) -> Self {
        unchecked.0
    }
}

impl From<Unchecked> for StoredSystem<System> {
    fn from(unchecked: Unchecked) -> Self {
        unchecked.0.into()
    }
}

impl TryFrom<StoredSystem<Unchecked>> for Unchecked {
    type Error = Error;

    fn try_from(stored: StoredSystem<Unchecked>) -> Result<Self> {
        System::assembled(stored).map(Self)
    }
}

impl TryFrom<StoredSystem<System>> for System {
    type Error = Error;

    fn try_from(stored: StoredSystem<System>) -> Result<Self> {
        let system = Self::assembled(stored)?;
        system.check()?;
        Ok(system)
    }
}

impl System {
    fn assembled(stored: StoredSystem<impl Into<Self>>) -> Result<Self> {
        let StoredSystem { kind, taps, numerator, denominator, parts, bands, delay, clearance, transformation } =
            stored;
        let missing = |field: &str| failure!(Malformed, "a filter of kind `{kind}` needs the field `{field}`");
        let section = || -> Result<Section> {
            let numerator = numerator.ok_or_else(|| missing("numerator"))?;
            Ok(Section { numerator, denominator: denominator.ok_or_else(|| missing("denominator"))? })
        };
        let parts: Option<Vec<Self>> = parts.map(|parts| parts.into_iter().map(Into::into).collect());
        let parts = parts.filter(|parts| !parts.is_empty()).ok_or_else(|| missing("parts`, with at least one `system"));
        Ok(match kind.as_str() {
            "fir" => {
                let record = transformation.and_then(|value| serde_json::from_value::<Transformation>(value).ok());
                let transformation = record.filter(|record| record.is_sound());
                Self::Fir { taps: taps.ok_or_else(|| missing("taps"))?, transformation }
            }
            "recursive" => Self::Recursive(section()?),
            "noncausal" => Self::Noncausal(section()?),
            "cascade" => Self::Cascade(parts?),
            "parallel" => Self::Parallel(parts?),
            "response" => {
                let constraints = Constraints { delay, clearance, ..Constraints::default() };
                Self::Response(Response::new(&bands.ok_or_else(|| missing("bands"))?, constraints)?)
            }
            _ => {
                return Err(failure!(
                    Malformed,
                    "unknown kind `{kind}`; use fir, recursive, noncausal, cascade, parallel or response"
                ));
            }
        })
    }
}

impl From<System> for StoredSystem<System> {
    fn from(system: System) -> Self {
        let stored = Self {
            kind: system.kind().into(),
            taps: None,
            numerator: None,
            denominator: None,
            parts: None,
            bands: None,
            delay: None,
            clearance: None,
            transformation: None,
        };
        match system {
            System::Fir { taps, transformation } => Self {
                taps: Some(taps),
                transformation: transformation.map(|record| serde_json::json!(record)),
                ..stored
            },
            System::Recursive(section) | System::Noncausal(section) => {
                Self { numerator: Some(section.numerator), denominator: Some(section.denominator), ..stored }
            }
            System::Cascade(parts) | System::Parallel(parts) => Self { parts: Some(parts), ..stored },
            System::Response(response) => {
                let Constraints { delay, clearance, .. } = response.spec.constraints;
                Self { bands: Some(response.spec.bands.clone()), delay, clearance, ..stored }
            }
        }
    }
}
