//! The image's display settings. They do not affect what is filtered or saved.

use strum::{IntoStaticStr, VariantArray};

use super::picture::Picture;

#[derive(Clone, Copy, Debug, Default, PartialEq, IntoStaticStr, VariantArray)]
pub enum Comparison {
    #[default]
    Wipe,
    #[strum(serialize = "Side by side")]
    SideBySide,
    Difference,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Colours {
    /// Grey, or the image's own colours.
    #[default]
    Plain,
    Diverging,
    Viridis,
}

/// The mapping from sample values to colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shading {
    pub colours: Colours,
    /// The percentile of the values at which the colour scale ends. `None` uses the image's own levels.
    pub clip: Option<f64>,
    /// The factor by which the contrast is multiplied.
    pub gain: f64,
    /// Each value is multiplied by its relative row position to this power, like the time gain of a seismic trace.
    pub time_power: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Display {
    pub comparison: Comparison,
    pub shading: Shading,
    /// A pixel's height divided by its width. `None` stretches the image to fill the pane.
    pub stretch: Option<f64>,
    pub has_axes: bool,
}

impl Comparison {
    pub fn tip(self) -> &'static str {
        match self {
            Self::Wipe => "Before on the left of a line, after on its right",
            Self::SideBySide => "Before and after next to each other",
            Self::Difference => "What the filter took away: the residual",
        }
    }
}

impl Default for Display {
    fn default() -> Self {
        let shading = Shading { colours: Colours::Plain, clip: None, gain: 1.0, time_power: 0.0 };
        Self { comparison: Comparison::Wipe, shading, stretch: Some(1.0), has_axes: false }
    }
}

impl Display {
    /// The clipping percentile for a seismic section. Without clipping, strong early arrivals would leave the rest of
    /// the section blank.
    pub const SEISMIC_CLIP: f64 = 99.0;

    /// Returns the default display settings for `picture`.
    pub fn suiting(picture: &Picture, comparison: Comparison) -> Self {
        let mut display = Self { comparison, has_axes: picture.header.sampling.is_some(), ..Self::default() };
        if picture.is_seismic() {
            display.stretch = None;
            display.shading.colours = Colours::Diverging;
            display.shading.clip = Some(Self::SEISMIC_CLIP);
        } else {
            let steps = picture.sampling();
            display.stretch = Some(steps.step_in(1, &steps.x.unit).map_or(1.0, |height| height / steps.x.step));
        }
        display
    }
}
