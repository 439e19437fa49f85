//! The table of operations, and the saved form of a step.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::{Map, Value};

use super::operations::{
    AdaptiveContrast, AdaptiveWiener, Align, Average, BackProject, Code, Deconvolve, Deinterlace, Edges, Equalize,
    FalseColour, Filter, InterpolateFrames, Median, Operate, Outliers, Project, Properties, Pyramid, Resample,
    Residual, SpectralSubtraction, Synthesize, Temporal,
};
use crate::engine::raster::Rate;
use crate::engine::{Result, ensure, limits};

macro_rules! operations {
    ($($purpose:literal { $($variant:ident, $name:literal, $does:literal;)* })*) => {
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(tag = "op")]
        pub enum Operation {
            $($(#[doc = $does] #[serde(rename = $name)] $variant($variant),)*)*
        }

        impl Operation {
            /// Returns every operation with its default fields, in groups that are named for their purpose.
            pub fn by_purpose() -> Vec<(&'static str, Vec<Self>)> {
                vec![$(($purpose, vec![$(Self::$variant(Default::default())),*])),*]
            }

            pub fn name(&self) -> &'static str {
                match self { $($(Self::$variant(_) => $name,)*)* }
            }

            /// Returns a one-line description for the user.
            pub fn does(&self) -> &'static str {
                match self { $($(Self::$variant(_) => $does,)*)* }
            }

            pub fn fields(&self) -> &dyn Operate {
                match self { $($(Self::$variant(fields) => fields,)*)* }
            }
        }
    };
}

operations! {
    "Filter and resize" {
        Filter, "filter", "The designed filter itself.";
        Residual, "residual", "The input minus the filtered input: what the designed filter removes.";
        Resample, "resample", "Changes the size, using the designed filter to interpolate or to stop aliasing.";
    }
    "Restore" {
        Median, "median", "The median of each neighbourhood, which removes specks and keeps edges.";
        Outliers, "outliers", "Replaces only the pixels that lie far from their neighbours.";
        AdaptiveWiener, "adaptive-wiener", "Lee's filter: smooths noise in flat areas, and keeps detail.";
        SpectralSubtraction, "spectral-subtraction", "Subtracts the noise power from the spectrum of each small block.";
        Deconvolve, "deconvolve", "Undoes a blur by iteration. An unknown blur is estimated from the spectrum.";
    }
    "Enhance" {
        AdaptiveContrast, "adaptive-contrast", "Raises the contrast around the local mean, which the designed low-pass gives.";
        Equalize, "equalize", "Spreads the brightness so that its histogram is flat, or peaks at mid-grey.";
        Pyramid, "pyramid", "Splits the image into octaves with the designed low-pass, and gives each a gain.";
        Edges, "edges", "Marks edges by the gradient, or by the Laplacian's zero crossings.";
        FalseColour, "false-colour", "Shows the designed band in green, lower frequencies in blue, higher in red.";
    }
    "Sequences" {
        Align, "align", "Shifts each frame onto a reference frame, to a fraction of a pixel.";
        Average, "average", "The mean of the frames, as one frame.";
        Temporal, "temporal", "Filters each frame along its paths of motion, through the frames around it.";
        InterpolateFrames, "interpolate-frames", "Puts new frames between the old ones, along the paths of motion.";
        Deinterlace, "deinterlace", "Keeps the rows of one field, and interpolates the others along edges.";
    }
    "Code and transform" {
        Code, "code", "Codes the picture at a stated rate, and decodes it again.";
        Project, "project", "Sums the image along parallel rays at each angle, into a sinogram.";
        BackProject, "back-project", "Makes the image from a sinogram, with the designed filter times the ramp.";
        Synthesize, "synthesize", "Makes an image from the phase or the magnitude of its transform alone.";
    }
}

impl Operation {
    pub const FILTER: Self = Self::Filter(Filter {});
    pub const RESIDUAL: Self = Self::Residual(Residual {});

    /// Returns every operation with its default fields.
    pub fn all() -> Vec<Self> {
        Self::by_purpose().into_iter().flat_map(|(_, operations)| operations).collect()
    }

    /// Returns the file that the operation names, if any. It must be read before the operation runs.
    pub fn file(&self) -> Option<&PathBuf> {
        if let Self::Synthesize(fields) = self { fields.other.as_ref() } else { None }
    }

    pub fn file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Self::Synthesize(fields) = self { fields.other.as_mut() } else { None }
    }

    pub fn properties(&self) -> Properties {
        self.fields().properties()
    }

    /// Returns the decimation factors along x and y, if the operation only runs the filter and keeps every nth sample.
    /// They are 1 for the plain filter.
    pub fn decimation(&self) -> Option<[usize; 2]> {
        let rate = self.properties().rate;
        let only_keeps_samples = rate.up == [1; 2] && !rate.is_centred;
        (matches!(self, Self::Filter(_) | Self::Resample(_)) && only_keeps_samples).then_some(rate.down)
    }

    pub fn uses_the_filter(&self) -> bool {
        self.properties().uses_the_filter
    }
}

/// One operation in the list that is applied to an image.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Step {
    #[serde(flatten)]
    pub operation: Operation,
    /// Whether the step is skipped. It stays in the list.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
}

impl From<Operation> for Step {
    fn from(operation: Operation) -> Self {
        Self { operation, off: false }
    }
}

impl Step {
    /// Returns a list of steps that runs only this operation, with the designed filter switched off unless the
    /// operation uses it.
    pub fn alone(operation: Operation) -> Vec<Self> {
        let no_filter = (!operation.uses_the_filter()).then_some(Self { operation: Operation::FILTER, off: true });
        [operation.into()].into_iter().chain(no_filter).collect()
    }

    /// Returns the steps with the designed filter appended, unless the list already has a `filter` step or an enabled
    /// step that uses the filter.
    pub fn completed(steps: &[Self]) -> Vec<Self> {
        let has_it =
            |step: &Self| step.operation == Operation::FILTER || (step.operation.uses_the_filter() && !step.off);
        let last = (!steps.iter().any(has_it)).then(|| Operation::FILTER.into());
        steps.iter().cloned().chain(last).collect()
    }
}

// This is not derived, because serde ignores unknown fields in a struct that has a flattened field.
impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut fields = Map::deserialize(deserializer)?;
        let off = fields.remove("off").map_or(Ok(false), bool::deserialize);
        let off = off.map_err(|error| de::Error::custom(format!("off: {error}")))?;
        let operation = Operation::deserialize(Value::Object(fields)).map_err(de::Error::custom)?;
        Ok(Self { operation, off })
    }
}

/// Returns the files that the enabled steps name.
pub fn files(steps: &[Step]) -> impl Iterator<Item = &PathBuf> {
    steps.iter().filter(|step| !step.off).filter_map(|step| step.operation.file())
}

/// Returns, for each distinct grid that the designed filter runs on, its sample spacing divided by the input's.
pub fn filter_stretches(steps: &[Step]) -> Vec<[f64; 2]> {
    let mut stretches = Vec::new();
    let mut so_far = Rate::SAME;
    for Step { operation, .. } in Step::completed(steps).iter().filter(|step| !step.off) {
        let Rate { up, down, .. } = operation.properties().rate;
        so_far.up = [0, 1].map(|axis| so_far.up[axis].saturating_mul(up[axis]));
        if operation.uses_the_filter() && !stretches.contains(&so_far.stretch()) {
            stretches.push(so_far.stretch());
        }
        so_far.down = [0, 1].map(|axis| so_far.down[axis].saturating_mul(down[axis]));
    }
    stretches
}

/// Returns the operation that these steps run, if there is exactly one. With no steps, that is the filter.
pub fn only_operation(steps: &[Step]) -> Option<Operation> {
    let mut running = Step::completed(steps).into_iter().filter(|step| !step.off).map(|step| step.operation);
    running.next().filter(|_| running.next().is_none())
}

pub fn check(steps: &[Step]) -> Result<()> {
    ensure!(steps.len() <= limits::STEPS, TooLarge, "there are {} steps; the limit is {}", steps.len(), limits::STEPS);
    for Step { operation, .. } in steps {
        operation.fields().check().map_err(|error| error.within(operation.name()))?;
    }
    Ok(())
}
