//! The designs that are built in.

use super::Design;

pub struct Preset {
    pub name: &'static str,
    pub summary: &'static str,
    json: &'static str,
}

macro_rules! presets {
    ($($name:literal: $summary:literal,)*) => {
        pub const PRESETS: &[Preset] = &[$(Preset {
            name: $name,
            summary: $summary,
            json: include_str!(concat!("../../../presets/", $name, ".json")),
        }),*];
    };
}

presets! {
    "lowpass": "Smooths alike in every direction",
    "highpass": "Keeps fine detail and drops the background",
    "bandpass": "Keeps one range of scales",
    "bandstop": "Drops one range of scales",
    "elliptical": "Smooths more across a tilted direction than along it",
    "diamond": "The anti-alias filter for quincunx sampling",
    "fan": "Keeps one range of directions",
    "notch": "Drops one periodic pattern",
}

impl Preset {
    pub fn named(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name == name)
    }

    pub fn json(&self) -> &'static str {
        self.json
    }

    pub fn design(&self) -> Design {
        serde_json::from_str(self.json).expect("the tests read every preset")
    }
}
