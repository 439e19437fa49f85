//! What the operations share.

pub mod brightness;
pub mod polyphase;
mod setting;
mod stage;
mod survey;
pub mod tally;
pub mod windows;

pub use setting::{Estimate, Setting, check_noise, sorted};
pub use stage::{Combine, Operate, Properties, RankStrip, RankStrips, Reach, Stage};
pub use survey::Survey;
