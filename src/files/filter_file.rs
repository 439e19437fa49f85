//! A filter file: the coefficients, and a record of where they came from.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::json;
use crate::engine::Result;
use crate::engine::analysis::report::Report;
use crate::engine::analysis::sign::{self, Inversion};
use crate::engine::analysis::word_length;
use crate::engine::design::{Design, FORMAT_VERSION, Method, Outcome, is_default};
use crate::engine::filter::System;
use crate::engine::job::Origin;
use crate::engine::steps::Step;

pub const FILTER: &str = "filterplane-filter";

#[derive(Clone, Debug)]
pub struct FilterFile {
    pub system: System,
    /// The design that made it. It has bands.
    pub design: Option<Design>,
    pub workbench: Leftovers,
}

/// What else the window needs to open the filter as it was left.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Leftovers {
    /// The coefficients were typed, so the design cannot make them again.
    #[serde(skip_serializing_if = "is_default")]
    pub typed: bool,
    /// The coefficients before they were rounded to the design's `bits`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unrounded: Option<System>,
    /// The name, the word length and the options of a filter that has no bands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub design: Option<Design>,
}

/// A two-dimensional filter. Only `system` decides what it does.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StoredFilter<D> {
    #[schemars(extend("const" = FILTER))]
    format: Option<String>,
    version: Option<u32>,
    system: System,
    /// The design file that made it, with the size that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    design: Option<D>,
    /// What `check` prints. It is never read back.
    #[serde(skip_serializing_if = "Option::is_none")]
    report: Option<Value>,
    #[serde(default, skip_serializing_if = "is_default")]
    workbench: Leftovers,
}

pub fn filter_schema() -> String {
    let mut schema = schemars::schema_for!(StoredFilter<Design>);
    schema.insert("title".into(), "Filter".into());
    json::pretty(&schema)
}

impl From<&Outcome> for FilterFile {
    fn from(outcome: &Outcome) -> Self {
        Self::new(outcome.system().clone(), Some(outcome.design.clone()))
    }
}

impl FilterFile {
    /// `design` need not have bands.
    pub fn new(system: System, design: Option<Design>) -> Self {
        match design {
            Some(design) if design.bands.is_empty() => {
                Self { system, design: None, workbench: Leftovers { design: Some(design), ..Leftovers::default() } }
            }
            design => Self { system, design, workbench: Leftovers::default() },
        }
    }

    /// `fields` are those of `text`.
    pub(super) fn parse(text: &str, fields: &Map<String, Value>) -> Result<Self> {
        let file = if fields.get("design") == Some(&json!({})) {
            let StoredFilter::<Value> { system, workbench, .. } = json::parse(text)?;
            Self { system, design: None, workbench }
        } else {
            let StoredFilter::<Design> { system, design, workbench, .. } = json::parse(text)?;
            Self { system, design, workbench }
        };
        let file = file.with_own_bands();
        if let Some(design) = &file.design {
            design.spec().map_err(|error| error.within("design"))?;
        }
        if let Some(design) = &file.workbench.design {
            design.check_settings().map_err(|error| error.within("workbench.design"))?;
        }
        Ok(file)
    }

    /// A taper that comes with no design is its own.
    fn with_own_bands(self) -> Self {
        let (None, System::Response(response)) = (&self.design, &self.system) else { return self };
        let mut design = self.settings().cloned().unwrap_or_else(|| Design::new("", Vec::new()));
        design.bands = response.spec.bands.clone();
        design.set_constraints(response.spec.constraints.clone());
        design.method = Method::TAPER.into();
        Self::new(self.system, Some(design))
    }

    /// What to say if its coefficients have the opposite sign to the one that its own design asks for.
    pub fn sign_warning(&self) -> Option<String> {
        let spec = self.design.as_ref()?.spec().ok()?;
        sign::reversal(&self.system, &spec).map(Inversion::warning)
    }

    /// Its design, with bands or without.
    pub fn settings(&self) -> Option<&Design> {
        self.design.as_ref().or(self.workbench.design.as_ref())
    }

    /// The filter as a job takes it.
    pub fn into_origin(self) -> Origin {
        Origin::Finished { system: Arc::new(self.system), design: self.design.or(self.workbench.design) }
    }

    pub fn settings_mut(&mut self) -> Option<&mut Design> {
        self.design.as_mut().or(self.workbench.design.as_mut())
    }

    /// Changes its design, or the settings that stand in for one.
    pub fn change_settings(&mut self, change: impl FnOnce(&mut Design)) {
        match &mut self.design {
            Some(design) => change(design),
            None => change(self.workbench.design.get_or_insert_with(|| Design::new("", Vec::new()))),
        }
    }

    pub fn steps(&self) -> &[Step] {
        self.settings().map_or(&[], |design| &design.steps)
    }

    /// The design that can make it again.
    pub fn maker(&self) -> Option<&Design> {
        self.design.as_ref().filter(|_| !self.workbench.typed)
    }

    /// The word length of its design, if its coefficients have it. They alone decide what the filter does.
    pub fn bits(&self) -> Option<u32> {
        self.settings()?.bits.filter(|bits| word_length::fits(&self.system, *bits))
    }

    /// The filter before it was rounded, where the file holds that and it still rounds to the filter.
    pub fn unrounded(&self) -> Self {
        let rounds_to_it = |(system, bits): &(System, u32)| {
            word_length::rounded(system, *bits).is_ok_and(|rounded| rounded == self.system)
        };
        match self.workbench.unrounded.clone().zip(self.bits()).filter(rounds_to_it) {
            Some((system, _)) => self.with_system(system, None),
            None => self.clone(),
        }
    }

    /// The same record for other coefficients, which have been rounded to `bits`.
    pub fn with_system(&self, system: System, bits: Option<u32>) -> Self {
        // A bare matrix needs settings to hold its word length.
        let mut design = self.settings().cloned().or_else(|| bits.map(|_| Design::new("", Vec::new())));
        if let Some(design) = &mut design {
            design.bits = bits;
        }
        let mut file = Self::new(system, design);
        file.workbench.typed = self.workbench.typed;
        file
    }

    /// This record for the `system` that stabilising gave, and a warning if that has lost the word length.
    pub fn stabilized_to(&self, system: System) -> (Self, Option<&'static str>) {
        let bits = self.bits().filter(|_| system == self.system);
        let warning = "the stable filter's coefficients are not rounded; round them with `export --bits`";
        (self.with_system(system, bits), (bits != self.bits()).then_some(warning))
    }

    pub fn to_json(&self, report: Option<&Report>) -> String {
        self.to_json_with(report.map(|report| json!(report)))
    }

    /// [`Self::to_json`] with a report that has further fields.
    pub fn to_json_with(&self, report: Option<Value>) -> String {
        json::pretty(&StoredFilter {
            format: Some(FILTER.into()),
            version: Some(FORMAT_VERSION),
            system: self.system.clone(),
            design: self.design.as_ref(),
            report,
            workbench: self.workbench.clone(),
        })
    }
}
