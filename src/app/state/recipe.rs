//! The common jobs that the gallery offers, and the best way to view each.

use strum::{IntoStaticStr, VariantArray};

use super::arrangement::View;
use super::display::{Colours, Comparison};
use super::viewing::{Backdrop, Viewing};
use crate::engine::raster::scenes::Scene;

#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr, VariantArray)]
pub enum Recipe {
    Smooth,
    Sharpen,
    #[strum(serialize = "Remove background")]
    Background,
    #[strum(serialize = "Remove stripes")]
    Stripes,
    Denoise,
    Deblur,
    #[strum(serialize = "Denoise a sequence")]
    Sequence,
    #[strum(serialize = "Fan by velocity")]
    Fan,
    #[strum(serialize = "Survey grids")]
    Survey,
    #[strum(serialize = "Kernel for hardware")]
    Hardware,
    Stability,
}

impl Recipe {
    pub fn summary(self) -> &'static str {
        match self {
            Self::Smooth => "Keep the coarse detail, and drop the fine",
            Self::Sharpen => "Raise the fine detail with an unsharp mask",
            Self::Background => "Flatten gradual shading across the image",
            Self::Stripes => "Find patterns and streaks, and notch them",
            Self::Denoise => "Measure the noise, and fit a Wiener filter",
            Self::Sequence => "Average frames along their motion",
            Self::Deblur => "Find a motion blur, and undo it",
            Self::Fan => "Reject slow events, such as ground roll",
            Self::Survey => "Split a field into regional and residual",
            Self::Hardware => "A small kernel of integers that meets its bands",
            Self::Stability => "A recursive filter, with its root maps",
        }
    }

    /// Returns the sample image that the job is shown on until the user opens an image.
    pub fn scene(self) -> Scene {
        match self {
            Self::Smooth | Self::Hardware | Self::Stability => Scene::DeadLeaves,
            Self::Sharpen => Scene::Soft,
            Self::Background => Scene::Shaded,
            Self::Stripes => Scene::Striped,
            Self::Denoise => Scene::Noisy,
            Self::Sequence => Scene::Sequence,
            Self::Deblur => Scene::Blurred,
            Self::Fan => Scene::Gather,
            Self::Survey => Scene::Magnetic,
        }
    }

    /// Returns the views to bring to the front.
    pub fn views(self) -> [View; 3] {
        let [beside, under] = match self {
            Self::Sharpen | Self::Background | Self::Survey => [View::Image, View::Profile],
            Self::Sequence => [View::Image, View::Motion],
            Self::Hardware => [View::Image, View::Coefficients],
            Self::Stability => [View::RootMaps, View::Coefficients],
            _ => [View::Image, View::Cut],
        };
        [View::Plane, under, beside]
    }

    pub fn set_up(self, viewing: &mut Viewing, is_in_colour: bool) {
        viewing.maximised = None;
        viewing.cut_angle = None;
        viewing.backdrop =
            if matches!(self, Self::Stripes | Self::Fan) { Backdrop::Spectrum } else { Backdrop::Response };
        viewing.decibels = !matches!(self, Self::Sharpen | Self::Denoise | Self::Deblur);
        viewing.notation.wavelengths = matches!(self, Self::Background | Self::Survey);
        viewing.display.comparison = if self == Self::Fan { Comparison::SideBySide } else { Comparison::Wipe };
        if self == Self::Survey && !is_in_colour {
            viewing.display.shading.colours = Colours::Viridis;
        }
    }
}
