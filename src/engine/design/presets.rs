//! The designs that are built in.

use super::Design;
use crate::engine::raster::scenes::Scene;

pub struct Preset {
    pub name: &'static str,
    pub summary: &'static str,
    /// The sample image that shows it best.
    pub scene: Scene,
    json: &'static str,
}

macro_rules! presets {
    ($($name:literal on $scene:ident: $summary:literal,)*) => {
        pub const PRESETS: &[Preset] = &[$(Preset {
            name: $name,
            summary: $summary,
            scene: Scene::$scene,
            json: include_str!(concat!("../../../presets/", $name, ".json")),
        }),*];
    };
}

presets! {
    "lowpass" on DeadLeaves: "Smooths alike in every direction",
    "highpass" on DeadLeaves: "Keeps fine detail and drops the background",
    "bandpass" on ZonePlate: "Keeps one range of scales",
    "bandstop" on ZonePlate: "Drops one range of scales",
    "elliptical" on DeadLeaves: "Smooths more across a tilted direction than along it",
    "diamond" on ZonePlate: "The anti-alias filter for quincunx sampling",
    "fan" on ZonePlate: "Keeps one range of directions",
    "notch" on ZonePlate: "Drops one periodic pattern",
    "destripe" on Striped: "Removes oblique stripes",
    "descreen" on Halftone: "Removes a halftone screen",
    "denoise" on Noisy: "A radial curve like Wiener's, for a natural scene in white noise",
    "deblur" on Blurred: "Undoes a sideways shake of nine pixels",
    "sharpen" on Soft: "An unsharp mask",
    "derivative" on DeadLeaves: "The slope along x, without the finest noise",
    "hilbert" on ZonePlate: "Turns a cosine along x into a sine, for envelopes and local phase",
    "half-band" on ZonePlate: "A diamond low-pass in which every second tap is zero",
    "interpolator" on DeadLeaves: "Doubles the width and the height, and keeps the original samples",
    "half-pixel-shift" on DeadLeaves: "Moves the picture half a pixel right and down",
    "cubic-smoother" on Noisy: "Smooths noise, and leaves cubic surfaces exactly as they are",
    "gaussian" on DeadLeaves: "A Gaussian blur of any width",
    "background" on DeadLeaves: "Removes shading that is slower than 400 pixels, and keeps all that is faster than 100",
    "butterworth-highpass" on DeadLeaves: "Flattens a micrograph, with little ringing",
    "gabor" on ZonePlate: "The strength of one wave at each place",
    "continuation" on Magnetic: "A gravity or magnetic field as it would be higher up",
    "vertical-derivative" on Magnetic: "The downward gradient of a potential field, for each metre",
    "reduction-to-pole" on Magnetic: "Centres magnetic anomalies over their sources",
    "ground-roll" on Gather: "Rejects slow surface waves from a seismic gather",
    "noncausal-lowpass" on DeadLeaves: "Daniel and Willsky's low-pass filter",
    "noncausal-highpass" on DeadLeaves: "Their high-pass filter",
    "noncausal-edges" on DeadLeaves: "Their edge enhancer",
    "noncausal-fan" on ZonePlate: "Their fan filter",
}

impl Preset {
    pub fn named(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name == name)
    }

    pub fn json(&self) -> &'static str {
        self.json
    }

    /// `None` for one that is a ready filter.
    pub fn design(&self) -> Option<Design> {
        serde_json::from_str(self.json).ok()
    }
}
