//! The built-in designs and filters.

use super::Design;
use crate::engine::raster::scenes::Scene;
use crate::engine::steps::Operation;
use crate::engine::{Error, Result, names};

/// The headings of the window's gallery.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr, strum::VariantArray)]
pub enum Group {
    #[strum(serialize = "Basic shapes")]
    Shapes,
    #[strum(serialize = "Cleaning and sharpening")]
    Cleaning,
    #[strum(serialize = "Resampling, slope and phase")]
    Phase,
    Geophysics,
    #[strum(serialize = "Daniel and Willsky's noncausal filters")]
    Noncausal,
}

pub struct Preset {
    pub name: &'static str,
    pub summary: &'static str,
    pub group: Group,
    /// The sample image that best shows the preset's effect.
    pub scene: Scene,
    json: &'static str,
}

macro_rules! presets {
    ($($name:literal in $group:ident on $scene:ident: $summary:literal,)*) => {
        pub const PRESETS: &[Preset] = &[$(Preset {
            name: $name,
            summary: $summary,
            group: Group::$group,
            scene: Scene::$scene,
            json: include_str!(concat!("../../../presets/", $name, ".json")),
        }),*];
    };
}

presets! {
    "lowpass" in Shapes on DeadLeaves: "Smooths alike in every direction",
    "highpass" in Shapes on DeadLeaves: "Keeps fine detail and drops the background",
    "bandpass" in Shapes on ZonePlate: "Keeps one range of scales",
    "bandstop" in Shapes on ZonePlate: "Drops one range of scales",
    "elliptical" in Shapes on DeadLeaves: "Smooths more across a tilted direction than along it",
    "diamond" in Shapes on ZonePlate: "The anti-alias filter for quincunx sampling",
    "fan" in Shapes on ZonePlate: "Keeps one range of directions",
    "notch" in Shapes on ZonePlate: "Drops one periodic pattern",
    "destripe" in Cleaning on Striped: "Removes oblique stripes",
    "descreen" in Cleaning on Halftone: "Removes a halftone screen",
    "denoise" in Cleaning on Noisy: "A radial curve like Wiener's, for a natural scene in white noise",
    "deblur" in Cleaning on Blurred: "Undoes a sideways shake of nine pixels",
    "sharpen" in Cleaning on Soft: "An unsharp mask",
    "derivative" in Phase on DeadLeaves: "The slope along x, without the finest noise",
    "hilbert" in Phase on ZonePlate: "Turns a cosine along x into a sine, for envelopes and local phase",
    "half-band" in Phase on ZonePlate: "A diamond low-pass in which every second tap is zero",
    "interpolator" in Phase on DeadLeaves: "Doubles the width and the height, and keeps the original samples",
    "pyramid-coder" in Phase on DeadLeaves: "Codes a picture at 1 bit per pixel, with a low-pass that suits a pyramid",
    "half-pixel-shift" in Phase on DeadLeaves: "Moves the picture half a pixel right and down",
    "cubic-smoother" in Cleaning on Noisy: "Smooths noise, and leaves cubic surfaces exactly as they are",
    "gaussian" in Cleaning on DeadLeaves: "A Gaussian blur of any width",
    "background" in Cleaning on DeadLeaves:
        "Removes shading that is slower than 400 pixels, and keeps all that is faster than 100",
    "butterworth-highpass" in Cleaning on DeadLeaves: "Flattens a micrograph, with little ringing",
    "rings" in Cleaning on Sinogram: "Notches a sinogram's stripes and back-projects it, which leaves no rings",
    "gabor" in Phase on ZonePlate: "The local strength of one frequency and direction",
    "continuation" in Geophysics on Magnetic: "A gravity or magnetic field as it would be higher up",
    "vertical-derivative" in Geophysics on Magnetic: "The downward gradient of a potential field, per metre",
    "reduction-to-pole" in Geophysics on Magnetic: "Centres magnetic anomalies over their sources",
    "ground-roll" in Geophysics on Gather: "Rejects slow surface waves from a seismic gather",
    "noncausal-lowpass" in Noncausal on DeadLeaves: "Daniel and Willsky's low-pass filter",
    "noncausal-highpass" in Noncausal on DeadLeaves: "Daniel and Willsky's high-pass filter",
    "noncausal-edges" in Noncausal on DeadLeaves: "Daniel and Willsky's edge enhancer",
    "noncausal-fan" in Noncausal on ZonePlate: "Daniel and Willsky's fan filter",
}

impl Preset {
    pub fn named(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name == name)
    }

    /// Returns advice for someone who has typed `name`, which is not a preset's.
    pub fn advice_for(name: &str) -> String {
        if Operation::all().iter().any(|operation| operation.name() == name) {
            return format!("`{name}` is a step, so give '[1]' as the filter, and add --step {name}");
        }
        format!(
            "`filterplane presets` lists the presets{}",
            names::suggestion(name, PRESETS.iter().map(|preset| preset.name))
        )
    }

    /// Returns the preset called `name`, or an error with advice.
    pub fn find(name: &str) -> Result<&'static Self> {
        Self::named(name).ok_or_else(|| Error::UnknownPreset { name: name.into(), advice: Self::advice_for(name) })
    }

    pub fn json(&self) -> &'static str {
        self.json
    }

    /// Returns the name that the window shows.
    pub fn title(&self) -> String {
        let of_a_ready_filter = || self.name.replace("noncausal-", "Noncausal ").replace("pass", "-pass");
        self.design().map_or_else(of_a_ready_filter, |design| design.name)
    }

    /// Returns the preset's design, or `None` if the preset is a finished filter.
    pub fn design(&self) -> Option<Design> {
        serde_json::from_str(self.json).ok()
    }
}
