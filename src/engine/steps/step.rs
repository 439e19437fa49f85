//! The list of operations, and a step as it is saved.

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
            /// All of them with their default fields, in groups that are named for their purpose.
            pub fn by_purpose() -> Vec<(&'static str, Vec<Self>)> {
                vec![$(($purpose, vec![$(Self::$variant(Default::default())),*])),*]
            }

            pub fn name(&self) -> &'static str {
                match self { $($(Self::$variant(_) => $name,)*)* }
            }

            /// In one line.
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
        Residual, "residual", "The input less the filtered input: what the designed filter takes away.";
        Resample, "resample", "Changes the size, with the designed filter against aliasing or to interpolate.";
    }
    "Restore" {
        Median, "median", "The median of each neighbourhood, which removes specks and keeps edges.";
        Outliers, "outliers", "Replaces only the pixels that lie far from their neighbours.";
        AdaptiveWiener, "adaptive-wiener", "Lee's filter: smooths noise in flat areas, and leaves busy ones.";
        SpectralSubtraction, "spectral-subtraction", "Takes the noise's power from the spectrum of each small block.";
        Deconvolve, "deconvolve", "Undoes a blur by iteration. An unknown one is estimated from the spectrum.";
    }
    "Enhance" {
        AdaptiveContrast, "adaptive-contrast", "Raises the contrast around the local mean, which the designed low-pass gives.";
        Equalize, "equalize", "Spreads the brightness so that its histogram is flat, or peaks at mid-grey.";
        Pyramid, "pyramid", "Splits the image into octaves with the designed low-pass, and gives each a gain.";
        Edges, "edges", "Marks edges by the gradient, or by the Laplacian's zero crossings.";
        FalseColour, "false-colour", "Shows the designed band in green, what lies below in blue, and above in red.";
    }
    "Sequences" {
        Align, "align", "Shifts each frame onto one of them, to a fraction of a pixel.";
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

    /// Each, with its default fields.
    pub fn all() -> Vec<Self> {
        Self::by_purpose().into_iter().flat_map(|(_, operations)| operations).collect()
    }

    /// The file that it names, which is read before it runs.
    pub fn file(&self) -> Option<&PathBuf> {
        if let Self::Synthesize(fields) = self { fields.other.as_ref() } else { None }
    }

    pub fn file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Self::Synthesize(fields) = self { fields.other.as_mut() } else { None }
    }

    pub fn properties(&self) -> Properties {
        self.fields().properties()
    }

    /// If it only runs the filter and keeps every nth sample, those n along x and y. They are 1 for the plain filter.
    pub fn decimation(&self) -> Option<[usize; 2]> {
        let rate = self.properties().rate;
        let only_keeps_samples = rate.up == [1; 2] && !rate.is_centred;
        (matches!(self, Self::Filter(_) | Self::Resample(_)) && only_keeps_samples).then_some(rate.down)
    }

    pub fn uses_the_filter(&self) -> bool {
        self.properties().uses_the_filter
    }
}

/// One thing that is done to an image.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Step {
    #[serde(flatten)]
    pub operation: Operation,
    /// It stays in the list, and does nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
}

impl From<Operation> for Step {
    fn from(operation: Operation) -> Self {
        Self { operation, off: false }
    }
}

impl Step {
    /// A list that does this and no more.
    pub fn alone(operation: Operation) -> Vec<Self> {
        let no_filter = (!operation.uses_the_filter()).then_some(Self { operation: Operation::FILTER, off: true });
        [operation.into()].into_iter().chain(no_filter).collect()
    }

    /// With the filter at the end, unless a step that is on uses it, or it has a place of its own.
    pub fn completed(steps: &[Self]) -> Vec<Self> {
        let has_it =
            |step: &Self| step.operation == Operation::FILTER || (step.operation.uses_the_filter() && !step.off);
        let last = (!steps.iter().any(has_it)).then(|| Operation::FILTER.into());
        steps.iter().cloned().chain(last).collect()
    }
}

// By hand, since serde passes over unknown fields beside a flattened one.
impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut fields = Map::deserialize(deserializer)?;
        let off = fields.remove("off").map_or(Ok(false), bool::deserialize);
        let off = off.map_err(|error| de::Error::custom(format!("off: {error}")))?;
        let operation = Operation::deserialize(Value::Object(fields)).map_err(de::Error::custom)?;
        Ok(Self { operation, off })
    }
}

/// The files that the steps which are on name.
pub fn files(steps: &[Step]) -> impl Iterator<Item = &PathBuf> {
    steps.iter().filter(|step| !step.off).filter_map(|step| step.operation.file())
}

/// For each grid that the designed filter runs on, the distance between its samples over the input's.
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

/// The one operation that these steps run, if there is only one. With no steps, it is the filter.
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
