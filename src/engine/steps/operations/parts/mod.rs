//! What the operations share.

pub mod agreement;
pub mod brightness;
pub mod polyphase;
mod sample;
mod sequence;
mod setting;
mod stage;
mod survey;
pub mod tally;
mod values;
pub mod windows;

pub use sample::Sample;
pub use sequence::{AcrossFrames, Compensation, Frame, Sequence, Timing};
pub use setting::{Estimate, Setting, check_noise};
pub use stage::{Combine, Operate, Properties, RankStrip, RankStrips, Reach, Stage};
pub use survey::Survey;
pub use values::{Scratch, Values};
