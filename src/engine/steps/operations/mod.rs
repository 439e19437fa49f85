//! A file for each operation. The formulas are those of Lim, *Two-Dimensional Signal and Image Processing*, chapters
//! 8 to 10.

mod adaptive_contrast;
mod adaptive_wiener;
mod deconvolve;
mod edges;
mod equalize;
mod filter;
mod median;
mod outliers;
mod parts;
mod pyramid;
mod resample;
mod residual;
mod spectral_subtraction;

pub use adaptive_contrast::AdaptiveContrast;
pub use adaptive_wiener::AdaptiveWiener;
pub use deconvolve::{Deconvolve, Iteration};
pub use edges::{Detector, Edges};
pub use equalize::Equalize;
pub use filter::Filter;
pub use median::Median;
pub use outliers::Outliers;
pub use parts::{
    Combine, Estimate, Operate, Properties, RankStrip, RankStrips, Reach, Scratch, Setting, Stage, Survey,
};
pub use pyramid::Pyramid;
pub use resample::Resample;
pub use residual::Residual;
pub use spectral_subtraction::SpectralSubtraction;
