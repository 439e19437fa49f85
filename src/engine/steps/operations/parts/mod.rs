//! The traits that operations implement, and the building blocks that they have in common.

pub mod agreement;
pub mod brightness;
mod sample;
mod sequence;
mod setting;
mod stage;
mod survey;
pub mod tally;
mod values;
mod whole;
pub mod windows;

pub use sample::Sample;
pub use sequence::{AcrossFrames, Compensation, Decoded, Frame, Sequence, Timing};
pub use setting::{Estimate, Setting, check_low_pass, check_noise};
pub use stage::{Combine, Operate, Properties, RankStrip, RankStrips, Reach, Reshape, Stage};
pub use survey::Survey;
pub use values::{Scratch, Values};
pub use whole::{filled_colours, like_the_input};
