//! Runs the steps that span several pages: those on sequences, and the filter on a volume.

mod axes;
mod frames;
mod retiming;
mod run;
mod spanning;
mod volume;

pub use axes::{PageAxis, PageRole, Stack};
pub use retiming::Retiming;
pub use run::{StackRun, StackSource};
