//! The operations that steps can run, one per file. The formulas are from Lim, *Two-Dimensional Signal and Image
//! Processing*, chapters 8 to 10.

mod adaptive_contrast;
mod adaptive_wiener;
mod align;
mod average;
mod back_project;
mod code;
mod deconvolve;
mod deinterlace;
mod edges;
mod equalize;
mod false_colour;
mod filter;
mod interpolate_frames;
mod median;
mod outliers;
mod parts;
mod project;
mod pyramid;
mod resample;
mod residual;
mod spectral_subtraction;
mod synthesize;
mod temporal;

pub use adaptive_contrast::AdaptiveContrast;
pub use adaptive_wiener::AdaptiveWiener;
pub use align::Align;
pub use average::Average;
pub use back_project::BackProject;
pub use code::{Code, Predictor};
pub use deconvolve::{Deconvolve, Iteration};
pub use deinterlace::Deinterlace;
pub use edges::{Detector, Edges};
pub use equalize::Equalize;
pub use false_colour::FalseColour;
pub use filter::Filter;
pub use interpolate_frames::InterpolateFrames;
pub use median::Median;
pub use outliers::Outliers;
pub use parts::{
    AcrossFrames, Combine, Compensation, Estimate, Frame, Operate, Properties, RankStrip, RankStrips, Reach, Reshape,
    Scratch, Sequence, Setting, Stage, Survey, Timing,
};
pub use project::Project;
pub use pyramid::Pyramid;
pub use resample::Resample;
pub use residual::{Residual, residual_of};
pub use spectral_subtraction::SpectralSubtraction;
pub use synthesize::Synthesize;
pub use temporal::Temporal;
