//! The filter file format: the coefficients, and a record of where they came from.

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

/// The contents of a filter file.
#[derive(Clone, Debug)]
pub struct FilterFile {
    pub system: System,
    /// The design that produced the filter. A design with no bands is kept in `workbench` instead.
    pub design: Option<Design>,
    pub workbench: Leftovers,
}

/// Extra state that the window needs to reopen the filter as it was left.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Leftovers {
    /// Whether the coefficients were typed in by hand, in which case the design cannot reproduce them.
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
    /// The design that produced the filter, with the size that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    design: Option<D>,
    /// The report that `check` prints. It is ignored when the file is read.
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
    /// Creates a filter file. A `design` with no bands is kept only for its settings.
    pub fn new(system: System, design: Option<Design>) -> Self {
        match design {
            Some(design) if design.bands.is_empty() => {
                Self { system, design: None, workbench: Leftovers { design: Some(design), ..Leftovers::default() } }
            }
            design => Self { system, design, workbench: Leftovers::default() },
        }
    }

    /// Parses and checks a filter file. `fields` must be the top-level fields of `text`, already parsed.
    pub(super) fn parse(text: &str, fields: &Map<String, Value>) -> Result<Self> {
        let file = if fields.get("design") == Some(&json!({})) {
            let StoredFilter::<Value> { system, workbench, .. } = json::parse(text)?;
            Self { system, design: None, workbench }
        } else {
            let StoredFilter::<Design> { system, design, workbench, .. } = json::parse(text)?;
            Self { system, design, workbench }
        };
        let file = file.with_design_from_taper();
        if let Some(design) = &file.design {
            design.spec().map_err(|error| error.within("design"))?;
        }
        if let Some(design) = &file.workbench.design {
            design.check_settings().map_err(|error| error.within("workbench.design"))?;
        }
        Ok(file)
    }

    /// If the filter is a taper with no design, rebuilds the design from the taper's own bands.
    fn with_design_from_taper(self) -> Self {
        let (None, System::Response(response)) = (&self.design, &self.system) else { return self };
        let mut design = self.settings().cloned().unwrap_or_else(|| Design::new("", Vec::new()));
        design.bands = response.spec.bands.clone();
        design.set_constraints(response.spec.constraints.clone());
        design.method = Method::TAPER.into();
        Self::new(self.system, Some(design))
    }

    /// Returns a warning if the coefficients have the opposite sign to the one that the recorded design asks for.
    pub fn sign_warning(&self) -> Option<String> {
        let spec = self.design.as_ref()?.spec().ok()?;
        sign::reversal(&self.system, &spec).map(Inversion::warning)
    }

    /// Returns the recorded design, whether or not it has bands.
    pub fn settings(&self) -> Option<&Design> {
        self.design.as_ref().or(self.workbench.design.as_ref())
    }

    /// Converts the file to the form in which a job takes a finished filter.
    pub fn into_origin(self) -> Origin {
        Origin::Finished { system: Arc::new(self.system), design: self.design.or(self.workbench.design) }
    }

    pub fn settings_mut(&mut self) -> Option<&mut Design> {
        self.design.as_mut().or(self.workbench.design.as_mut())
    }

    /// Applies `change` to the recorded design. If there is none, an empty one is created to store the settings.
    pub fn change_settings(&mut self, change: impl FnOnce(&mut Design)) {
        match &mut self.design {
            Some(design) => change(design),
            None => change(self.workbench.design.get_or_insert_with(|| Design::new("", Vec::new()))),
        }
    }

    pub fn steps(&self) -> &[Step] {
        self.settings().map_or(&[], |design| &design.steps)
    }

    /// Returns the design that can reproduce the filter, or `None` if there is none or the coefficients were typed in.
    pub fn reproducing_design(&self) -> Option<&Design> {
        self.design.as_ref().filter(|_| !self.workbench.typed)
    }

    /// Returns the design's word length if the coefficients really fit it, since only they decide what the filter does.
    pub fn bits(&self) -> Option<u32> {
        self.settings()?.bits.filter(|bits| word_length::fits(&self.system, *bits))
    }

    /// Returns the filter as it was before rounding, if the file records it and it still rounds to the current
    /// coefficients. Otherwise returns a copy.
    pub fn unrounded(&self) -> Self {
        let rounds_to_it = |(system, bits): &(System, u32)| {
            word_length::rounded(system, *bits).is_ok_and(|rounded| rounded == self.system)
        };
        match self.workbench.unrounded.clone().zip(self.bits()).filter(rounds_to_it) {
            Some((system, _)) => self.with_system(system, None),
            None => self.clone(),
        }
    }

    /// Returns a copy with the coefficients replaced by `system`, which has been rounded to `bits`.
    pub fn with_system(&self, system: System, bits: Option<u32>) -> Self {
        // A bare matrix has no design, so create an empty one to store the word length.
        let mut design = self.settings().cloned().or_else(|| bits.map(|_| Design::new("", Vec::new())));
        if let Some(design) = &mut design {
            design.bits = bits;
        }
        let mut file = Self::new(system, design);
        file.workbench.typed = self.workbench.typed;
        file
    }

    /// Returns a copy with the stabilised `system`, and a warning if its coefficients have lost the word length.
    pub fn stabilized_to(&self, system: System) -> (Self, Option<&'static str>) {
        let bits = self.bits().filter(|_| system == self.system);
        let warning = "the stable filter's coefficients are not rounded; round them with `export --bits`";
        (self.with_system(system, bits), (bits != self.bits()).then_some(warning))
    }

    pub fn to_json(&self, report: Option<&Report>) -> String {
        self.to_json_with(report.map(|report| json!(report)))
    }

    /// Like [`Self::to_json`], but takes the report as JSON so that it can have extra fields.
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
